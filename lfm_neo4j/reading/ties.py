"""The links of single nodes, merged as a run merges them."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.graph import NodeIndex
from lfm_neo4j.model.keys import KeyRules
from lfm_neo4j.reading.graph import read_graph
from lfm_neo4j.reading.selection import link_filter, type_filter
from lfm_neo4j.reading.surroundings import Surroundings
from lfm_neo4j.selection import Selection

_MOST_SHARERS = 1_000  # of one via node

_SHARERS = """
UNWIND $vias AS id
MATCH (n) WHERE elementId(n) = id
RETURN id, COLLECT {{
  MATCH (n)-[{types}]-(m) WHERE {selected} AND elementId(m) <> $own RETURN DISTINCT elementId(m) LIMIT $most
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
        links, note = graph.links, "Only the whole --query can tell a node's links, so it was run again."
        ends = graph.nodes[links.sources], graph.nodes[links.targets]
        return [Ties(_weights(graph.index, node, *ends, links.weights), notes=[note]) for node in nodes]

    def read(tx: Transaction, node: str) -> Ties:
        around = Surroundings(tx, selection, rules)
        around.read(around.index.numbers([node]))
        weights = _weights(around.index, node, *around.links)
        if not selection.via:
            return Ties(weights)
        statement = _SHARERS.format(types=type_filter(selection), selected=link_filter(selection, "n", "m"))
        sharers = dict(tx.run(statement, vias=list(weights), own=node, most=_MOST_SHARERS).values())
        cut = any(len(each) == _MOST_SHARERS for each in sharers.values())
        return Ties(
            weights, sharers, [f"Of each shared node, only {_MOST_SHARERS:,} members were looked at."] * cut
        )

    return db.reading(lambda tx: [read(tx, node) for node in nodes])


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
