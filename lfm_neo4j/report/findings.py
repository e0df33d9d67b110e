"""What a page tells of: a result, the nodes and links around it, and its latest events."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.events import Event, as_events
from lfm_neo4j.model.graph import Graph, NodeIndex
from lfm_neo4j.model.keys import KeyRules
from lfm_neo4j.reading.event_names import with_names
from lfm_neo4j.reading.graph import GraphReader
from lfm_neo4j.reading.named_nodes import Nodes, members_of, with_captions, with_keys
from lfm_neo4j.selection import ByLabel
from lfm_neo4j.storage.history import read_events
from lfm_neo4j.storage.naming import read_naming
from lfm_neo4j.storage.result import StoredResult

log = logging.getLogger(__name__)

MOST_EVENTS = 10_000
MOST_READ = 500_000  # nodes and links together; a larger graph is not read again for the page


@dataclass(frozen=True)
class Findings:
    """`nodes` has the members and the typical via nodes. Where it has links, it has all other nodes too."""

    result: StoredResult
    nodes: Nodes
    is_via: NDArray[np.bool_]  # aligned with `nodes`
    events: Sequence[Event] = ()

    @property
    def counts(self) -> dict[str, int]:
        return self.result.last_run.counts if self.result.last_run else {}

    @property
    def two_sided(self) -> bool:
        return self.result.analysis.settings.selection.two_sided

    @cached_property
    def member_labels(self) -> Counter[str]:
        return Counter(compress(self.nodes.labels, ~self.is_via))

    @cached_property
    def degrees(self) -> NDArray[np.int64] | None:
        if (links := self.nodes.links) is None:
            return None
        return np.bincount(np.concatenate([links.sources, links.targets]), minlength=len(self.is_via))

    @cached_property
    def unlinked(self) -> int:
        """How many of the selected nodes the run left out for having no link. No level counts them."""
        if self.result.analysis.settings.singletons:
            return 0
        seen = 0 if self.degrees is None else int(np.sum((self.degrees == 0) & ~self.is_via))
        return self.counts.get("isolated", seen)


def read_findings(db: Database, result: StoredResult, caption: ByLabel | None = None) -> Findings:
    graph, nodes = _graph_now(db, result), members_of(result)
    vias = [via.element_id for own in result.vias.values() for via in own]
    selected = graph.element_ids if graph else []
    position = {each: i for i, each in enumerate(dict.fromkeys([*nodes.element_ids, *vias, *selected]))}
    nodes = _with_more(db, result, nodes, list(position)[len(nodes.keys) :])
    is_via = np.zeros(len(position), bool)
    is_via[[position[each] for each in vias]] = True
    if graph:
        moved = np.array([position[each] for each in selected], np.int64)
        is_via[moved[graph.is_via]] = True
        links = replace(graph.links, sources=moved[graph.links.sources], targets=moved[graph.links.targets])
        nodes = replace(nodes, links=links)
    nodes = with_captions(db, with_keys(db, nodes), caption)
    if nodes.keys and not (nodes.has_keys or nodes.has_captions):
        log.warning("The analysis has no key, so nodes go by internal numbers. Name them with --caption.")
    return Findings(result, nodes, is_via, _latest_events(db, result) if result.is_stored else ())


def _latest_events(db: Database, result: StoredResult) -> list[Event]:
    analysis, until = result.analysis, result.last_run.number if result.last_run else 0
    rows = read_events(db, analysis.name, until if analysis.history_from is None else analysis.history_from)
    rows = rows[rows["run"] <= until]
    return with_names(db, analysis, as_events(rows, MOST_EVENTS))


def _graph_now(db: Database, result: StoredResult) -> Graph | None:
    """The selection as it is today, unless it is too large, cannot be read, or has lost its links."""
    analysis, selection = result.analysis, result.analysis.settings.selection
    if not analysis.links or analysis.nodes + analysis.links > MOST_READ:
        return None
    try:
        reader = GraphReader(
            db, selection, KeyRules(), keep_unlinked=bool(selection.labels), may_be_empty=True
        )
        graph = reader.read(NodeIndex())
    except InputError as error:
        cause = str(error)
    else:
        if len(graph.links):
            return graph
        cause = "The selection has no links any more."
    log.warning("The page shows no links, since the network cannot be read now. %s", cause)
    return None


def _with_more(db: Database, result: StoredResult, nodes: Nodes, element_ids: list[str]) -> Nodes:
    labels, keys, captions = read_naming(db, element_ids, result.analysis.keys, result.analysis.captions)
    return replace(
        nodes,
        element_ids=nodes.element_ids + element_ids,
        keys=nodes.keys + [own if key is None else key for key, own in zip(keys, element_ids, strict=True)],
        labels=nodes.labels + labels,
        captions=nodes.captions + captions,
    )
