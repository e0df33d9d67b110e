"""Dividing rows into batches, and between two writers so that they never want the same node's lock."""

import numpy as np

from lfm_neo4j.database.batching import BatchSize
from lfm_neo4j.model.arrays import Indices, stretches
from lfm_neo4j.model.tables import Table

# The rows of a batch. A much larger one keeps the server's garbage collector busy, and much smaller ones
# cost more in round trips.
ROWS = 5_000
_RUN = 600  # rows that stay with one writer. Communities in a row lie close in the graph and in the store


def halves(rows: np.ndarray) -> list[np.ndarray]:
    """For rows that each have a node of their own. A few are not worth a second transaction."""
    return np.array_split(rows, 2) if len(rows) > _one_batch() // 4 else [rows]


def rounds_of(memberships: Table) -> list[list[Table]]:
    """Rounds that follow each other, each with the rows of its writers.

    Each community has one of two sides, and each node that of one of its communities. The first round links
    the nodes to the communities of their own side, and the second to those of the other.
    """
    if len(memberships) <= _one_batch():
        return [[memberships]]
    sides = _sides(memberships["id"])
    node_sides = np.zeros(memberships["node"].max() + 1, np.int8)
    node_sides[memberships["node"]] = sides
    own = node_sides[memberships["node"]] == sides
    return [[memberships[rows & (sides == side)] for side in (0, 1)] for rows in (own, ~own)]


def _one_batch() -> int:
    return BatchSize(ROWS).rows


def _sides(ids: Indices) -> Indices:
    """Each run of whole communities goes to the side that has fewer rows so far."""
    starts, _ = stretches(ids)
    runs, _ = stretches(starts // min(_RUN, len(ids) // 16 + 1))
    sizes = np.diff(starts[runs], append=len(ids))
    sides, lead = [], 0
    for size in sizes.tolist():
        sides.append(lead > 0)
        lead += -size if lead > 0 else size
    return np.repeat(np.array(sides, np.int8), sizes)
