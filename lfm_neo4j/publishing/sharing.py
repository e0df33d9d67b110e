"""Dividing rows into batches, and between two writers so that they never want the same node's lock."""

import numpy as np

from lfm_neo4j.model.arrays import Indices, stretches
from lfm_neo4j.model.tables import Table

_RUN = 600  # rows that stay with one writer. Communities in a row lie close in the graph and in the store


def halves(rows: np.ndarray, batch: int) -> list[np.ndarray]:
    """For rows that each have a node of their own. A few are not worth a second transaction."""
    return np.array_split(rows, 2) if len(rows) > batch // 4 else [rows]


def rounds_of(memberships: Table, batch: int) -> list[list[Table]]:
    """Rounds that follow each other, each with the rows of its writers.

    Each community gets one of two sides, and each node that of one of its communities. A community then
    changes sides if over two thirds of its members are on the other. The first round links the nodes to the
    communities of their own side, and the second to those of the other.
    """
    if len(memberships) <= batch:
        return [[memberships]]
    nodes, sides = memberships["node"], _even_sides(memberships["id"])
    node_sides = np.zeros(nodes.max() + 1, np.int8)
    node_sides[nodes] = sides  # the last counts, which in a tree is the topmost
    starts, stops = stretches(memberships["id"])
    away = np.add.reduceat(node_sides[nodes] != sides, starts, dtype=np.int64)
    sides ^= np.repeat(3 * away > 2 * (stops - starts), stops - starts)
    own = node_sides[nodes] == sides
    return [
        [_by_member(memberships[rows & (sides == side)], batch) for side in (0, 1)] for rows in (own, ~own)
    ]


def _by_member(rows: Table, batch: int) -> Table:
    """With all the rows of a node in one batch, the server rewrites it once, and not once for each level.

    Nodes come in the order of their first communities, and each batch in the order of its communities.
    """
    nodes, places = rows["node"], np.arange(len(rows))
    first = np.full(nodes.max(initial=0) + 1, len(rows))
    np.minimum.at(first, nodes, places)
    batches = np.empty_like(places)
    batches[np.argsort(first[nodes], kind="stable")] = places // batch
    return rows.take(np.argsort(batches, kind="stable"))


def _even_sides(ids: Indices) -> Indices:
    """Each run of whole communities goes to the side that has fewer rows so far."""
    starts, _ = stretches(ids)
    runs, _ = stretches(starts // min(_RUN, len(ids) // 16 + 1))
    sizes = np.diff(starts[runs], append=len(ids))
    sides, lead = [], 0
    for size in sizes.tolist():
        sides.append(lead > 0)
        lead += -size if lead > 0 else size
    return np.repeat(np.array(sides, np.int8), sizes)
