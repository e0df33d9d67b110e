"""The links of single nodes, merged as a run merges them."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.graph import Graph, NodeIndex
from lfm_neo4j.model.keys import KeyRules
from lfm_neo4j.reading.graph import read_graph
from lfm_neo4j.reading.selection import link_filter, type_filter
from lfm_neo4j.reading.surroundings import Surroundings
from lfm_neo4j.reading.window import only_timely, time_of_link
from lfm_neo4j.selection import Selection
from lfm_neo4j.storage.selected import has_label

_MOST_SHARERS = 1_000  # of one via node

_SHARERS = """
UNWIND $vias AS _id
MATCH (_near) WHERE elementId(_near) = _id AND NOT ({is_member})
RETURN _id, COLLECT {{
  MATCH (_near)-[_link{types}]-(_far) WHERE {selected} AND elementId(_far) <> $own
  RETURN DISTINCT [elementId(_far), {time}] LIMIT $most
}}
"""


@dataclass(frozen=True)
class Ties:
    """Nodes go by their element ids."""

    weights: dict[str, float]  # of the links to each neighbour, in either direction
    sharers: dict[str, list[str]] = field(default_factory=dict)  # the other members at each via node
    notes: list[str] = field(default_factory=list)


def read_ties(db: Database, selection: Selection, rules: KeyRules, nodes: list[str]) -> list[Ties]:
    if selection.query:
        graph = read_graph(db, selection, rules)
        return [_in_whole_graph(graph, node) for node in nodes]

    def read(tx: Transaction, node: str) -> Ties:
        around = Surroundings(tx, selection, rules)
        around.read(around.index.numbers([node]))
        weights = _weights(around.index, node, *around.links)
        if not selection.via:
            return Ties(weights)
        statement = _SHARERS.format(
            is_member=has_label("_near", selection.labels),
            types=type_filter(selection),
            selected=link_filter(selection),
            time=time_of_link(selection),
        )
        sharers, cut = {}, False
        for via, rows in tx.run(statement, vias=list(weights), own=node, most=_MOST_SHARERS):
            sharers[via] = list({member for member, _ in only_timely(selection, rows)})
            cut |= len(rows) == _MOST_SHARERS
        return Ties(
            weights, sharers, [f"Of each shared node, only {_MOST_SHARERS:,} members were looked at."] * cut
        )

    return db.reading(lambda tx: [read(tx, node) for node in nodes])


def _in_whole_graph(graph: Graph, node: str) -> Ties:
    links = graph.nodes[graph.links.sources], graph.nodes[graph.links.targets], graph.links.weights
    weights = _weights(graph.index, node, *links)
    is_via = graph.is_via[graph.positions()[graph.index.numbers(list(weights))]]
    sharers = {
        via: [other for other in _weights(graph.index, via, *links) if other != node]
        for via in compress(weights, is_via)
    }
    return Ties(weights, sharers, ["Only the whole --query can tell a node's links, so it was run again."])


def _weights(
    index: NodeIndex, node: str, sources: Indices, targets: Indices, weights: np.ndarray | None
) -> dict[str, float]:
    (own,) = index.numbers([node])
    rows = np.flatnonzero((sources == own) | (targets == own))
    found: dict[str, float] = defaultdict(float)
    others = index.element_ids(sources[rows] + targets[rows] - own)
    for other, weight in zip(others, np.ones(len(rows)) if weights is None else weights[rows], strict=True):
        found[other] += float(weight)
    return dict(found)
