"""One community of a result, drawn with its surroundings as they are now."""

from typing import Any

import neo4j
import numpy as np

from lfm_core.drawing import MAX_NODES, community_drawing
from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.errors import InputError
from lfm_neo4j.extras import needs_extra
from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.graph import NodeIndex
from lfm_neo4j.model.keys import KeyRules
from lfm_neo4j.reading.graph import GraphReader
from lfm_neo4j.reading.surroundings import Surroundings
from lfm_neo4j.settings import DEFAULT_NAME
from lfm_neo4j.storage.naming import read_naming
from lfm_neo4j.storage.result import StoredLevel, StoredResult, given_or_read


def draw_community(
    driver: neo4j.Driver,
    community: int,
    name: str | StoredResult = DEFAULT_NAME,
    *,
    database: str | None = None,
    max_nodes: int = MAX_NODES,
) -> Any:
    """The members, guests marked, and their neighbours.

    `community` is an id of any level of the analysis `name`, which may also be a result of `stream` or
    `read_result`. The answer is a `neo4j_viz.VisualizationGraph`, which shows itself in a notebook.
    """
    with needs_extra("notebook", "Drawing"):
        import neo4j_viz  # noqa: F401
    if not (isinstance(max_nodes, int) and max_nodes >= 3):
        raise InputError(f"max_nodes is {max_nodes!r}. Give a whole number, 3 or more.")
    db, result = Database(driver, database), given_or_read(driver, name, database)
    if result.at is not None:
        raise InputError(
            "A drawing takes the links as of today, so it cannot show a past result. Leave out `at`."
        )
    level, rows = _find(result, community)
    analysis, index = result.analysis, NodeIndex()
    members = index.numbers([result.element_ids[member] for member in level.members[rows].tolist()])
    homes = dict(
        zip(level.members[level.home].tolist(), np.repeat(level.ids, level.sizes)[level.home], strict=True)
    )
    home_of = {result.element_ids[member]: int(home) for member, home in homes.items()}

    def describe(nodes: Indices) -> list[dict[str, Any]]:
        element_ids = index.element_ids(nodes)
        naming = read_naming(db, element_ids, analysis.keys, analysis.captions)
        return [
            {"name": caption or str(own if key is None else key), "label": label}
            | ({} if key is None else {"key": str(key)})  # JavaScript would round a large integer
            | ({"home": home_of[own]} if own in home_of else {})
            for own, label, key, caption in zip(element_ids, *naming, strict=True)
        ]

    return community_drawing(
        members, level.home[rows], lambda nodes: _links(db, result, index, nodes), describe, max_nodes
    )


def _find(result: StoredResult, community: int) -> tuple[StoredLevel, slice]:
    for level in result.levels if isinstance(community, int | np.integer) else ():
        for at in np.flatnonzero(level.ids == community):
            return level, slice(*level.offsets[at : at + 2])
    raise InputError(
        f"The result has no community {community!r:.40} with members. Give an id from its communities()."
    )


def _links(db: Database, result: StoredResult, index: NodeIndex, nodes: Indices) -> tuple[Indices, Indices]:
    """As numbers in `index`. Only the whole --query can tell the links of some nodes."""
    selection, rules = result.analysis.settings.selection, KeyRules(result.analysis.keys)
    if selection.query:
        graph = GraphReader(db, selection, rules, may_be_empty=True).read(index)
        return graph.nodes[graph.links.sources], graph.nodes[graph.links.targets]

    def read(tx: Transaction) -> tuple[Indices, Indices]:
        around = Surroundings(tx, selection, rules)
        around.read(around.index.numbers(index.element_ids(nodes)))
        sources, targets = (index.numbers(around.index.element_ids(ends)) for ends in around.links[:2])
        return sources, targets

    return db.reading(read)
