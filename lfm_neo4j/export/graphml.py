"""GraphML for Gephi: the network, with each node's communities as attributes to colour and filter by."""

import codecs
import os
import re
import shutil
import tempfile
from collections import defaultdict
from contextlib import suppress
from typing import Any, TextIO

import igraph
import numpy as np

from lfm_neo4j.reading.named_nodes import Nodes
from lfm_neo4j.storage.result import StoredLevel, StoredResult

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_graphml(file: TextIO, result: StoredResult, levels: list[StoredLevel], nodes: Nodes) -> None:
    assert nodes.links is not None
    graph = igraph.Graph(
        n=len(nodes.keys),
        edges=np.column_stack([nodes.links.sources, nodes.links.targets]),
        directed=result.analysis.settings.selection.directed,
    )
    if nodes.links.weights is not None:
        graph.es["weight"] = nodes.links.weights.tolist()
    columns: dict[str, list[Any]] = {"key": list(map(str, nodes.distinct_keys)), "label": nodes.names}
    if nodes.has_labels:
        columns["node_label"] = nodes.labels
    for level in levels:
        suffix = f"_{level.level}" if len(levels) > 1 else ""
        columns |= {name + suffix: each for name, each in _attributes(level, len(nodes.keys)).items()}
        if result.vias:
            columns[f"typical_of{suffix}"] = _typical_of(result, level, nodes)
    for name, column in columns.items():
        graph.vs[name] = [
            _NOT_IN_XML.sub("\ufffd", each) if isinstance(each, str) else each for each in column
        ]
    _write_whole(graph, file)


def _write_whole(graph: igraph.Graph, file: TextIO) -> None:
    """igraph writes only to a real file, and does not notice when its last write fails."""
    with tempfile.TemporaryFile() as draft:
        with suppress(igraph.InternalError):
            graph.write_graphml(draft)
        draft.seek(max(draft.seek(0, os.SEEK_END) - 20, 0))
        if not draft.read().rstrip().endswith(b"</graphml>"):
            raise OSError(f"it was cut short in {tempfile.gettempdir()}")
        draft.seek(0)
        shutil.copyfileobj(codecs.getreader("utf-8")(draft), file)


def _attributes(level: StoredLevel, node_count: int) -> dict[str, list[Any]]:
    """Ids are text, so that Gephi offers them as a partition and not as a ranking."""
    ids = np.repeat(level.ids, level.sizes)
    order = np.lexsort((ids, -level.share, ~level.home))
    captions = dict(zip(map(str, level.ids.tolist()), level.captions, strict=True))
    held: list[list[str]] = [[] for _ in range(node_count)]
    for node, community in zip(level.members[order].tolist(), ids[order].tolist(), strict=True):
        held[node].append(str(community))
    return {
        "community": [each[0] if each else "" for each in held],
        "communities": [" ".join(each) for each in held],
        "memberships": [len(each) for each in held],
        "community_caption": [captions[each[0]] or "" if each else "" for each in held],
    }


def _typical_of(result: StoredResult, level: StoredLevel, nodes: Nodes) -> list[str]:
    """For each via node, the communities that it is typical of."""
    communities = defaultdict(list)
    for community in level.ids.tolist():
        for via in result.vias.get(community, ()):
            communities[via.element_id].append(str(community))
    return [" ".join(communities.get(node, ())) for node in nodes.element_ids]
