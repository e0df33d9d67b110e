"""Which communities and members the page lists: all of them, or as many as fit its size."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lfm_neo4j.storage.result import StoredLevel, StoredResult

_BRIDGES = 40  # for each level
_MOST_MEMBERSHIPS = 400_000  # more would not fit, even under the shortest names

# The most communities of a level and the most members of a community, from generous to sparing.
_LIMITS = ((10**9, 10**9), (20_000, 200), (10_000, 50), (5_000, 30), (3_000, 20), (1_000, 15), (300, 10))
_LAST_LIMITS = (100, 5)


@dataclass(frozen=True)
class ListedLevel:
    stored: StoredLevel
    communities: np.ndarray  # positions in `stored.ids`, largest first
    memberships: np.ndarray  # a mask over `stored.members`
    bridges: np.ndarray  # nodes, those in most communities first
    held: np.ndarray  # for each node, how many communities it is in


@dataclass(frozen=True)
class Listing:
    levels: list[ListedLevel]
    ids: set[int]
    nodes: np.ndarray  # ascending
    left_out: str | None  # in words


def listings(result: StoredResult) -> Iterator[Listing]:
    """Ever shorter listings, of which the caller takes the first that fits."""
    for limits in (*_LIMITS, _LAST_LIMITS):
        listing = _listing(result, *limits)
        memberships = sum(level.memberships.sum() for level in listing.levels)
        if memberships <= _MOST_MEMBERSHIPS or limits == _LAST_LIMITS:
            yield listing


def _listing(result: StoredResult, most_communities: int, most_members: int) -> Listing:
    """The largest communities, those of the bridges, and the parents of both, so that each can be reached."""
    parents = np.array([link[:2] for link in result.parents], dtype=np.int64).reshape(-1, 2)
    levels, ids = [], np.empty(0, np.int64)
    for level in result.levels:
        owners = np.repeat(np.arange(len(level.ids)), level.sizes)
        held = np.bincount(level.members, minlength=len(result.keys))
        bridges = _bridges(level, held)
        bridging = np.isin(level.members, bridges)

        by_size = np.argsort(-level.sizes, kind="stable")
        listed = np.isin(level.ids, parents[np.isin(parents[:, 0], ids), 1])
        listed[by_size[:most_communities]] = listed[owners[bridging]] = True
        firm = np.arange(len(owners)) - level.offsets[owners] < most_members
        memberships = (listed[owners] & firm) | bridging
        levels.append(ListedLevel(level, by_size[listed[by_size]], memberships, bridges, held))
        ids = np.concatenate([ids, level.ids[listed]])

    nodes = np.unique(np.concatenate([level.stored.members[level.memberships] for level in levels]))
    left_out = None
    if not all(level.memberships.all() for level in levels):
        left_out = (
            f"It lists {len(ids):,} of the {sum(len(level.ids) for level in result.levels):,} communities of "
            f"all levels, the largest first, and up to about {most_members} of the firmest members of each. "
            f"So the search knows {len(nodes):,} of the {len(result.keys):,} nodes that are members."
        )
    return Listing(levels, set(ids.tolist()), nodes, left_out)


def _bridges(level: StoredLevel, held: np.ndarray) -> np.ndarray:
    """The nodes in most communities and, among equals, those that add most to them, for their size."""
    added = np.bincount(level.members, level.node_fitness * np.repeat(level.sizes, level.sizes), len(held))
    shared = np.flatnonzero(held > 1)
    return shared[np.lexsort((-added[shared], -held[shared]))[:_BRIDGES]]
