"""The memberships that a node has besides its homes."""

from itertools import pairwise

import numpy as np

from ..graph.groups import offsets_of
from ..kernel import partition
from .compiled.guests import COMMUNITY, PULL, Holdings, find_guests
from .graph import LABEL, LOW_HALF, Graph, label_count, label_sums, label_values, ratio

ROUNDS = 2  # the second knows the guests of the first


def memberships(graph: Graph, levels: list[np.ndarray], guests: list[np.ndarray]) -> list[np.ndarray]:
    """The guests of each level, finest first, made consistent.

    A community's members are members of its parent, and none lies wholly inside another of its level.
    """
    guests = list(guests)
    parents = [label_values(fine, coarse).astype(np.int64) for fine, coarse in pairwise(levels)]

    def lifted(pairs: np.ndarray, level: int) -> np.ndarray:
        return pairs >> 32 << 32 | parents[level][pairs & LOW_HALF]

    for level, coarse in enumerate(levels[1:]):
        pairs = np.union1d(guests[level + 1], lifted(guests[level], level))
        guests[level + 1] = pairs[coarse[pairs >> 32] != pairs & LOW_HALF]
    for level in reversed(range(len(levels))):
        if len(unwanted := _swallowed(graph, levels[level], guests[level])):
            for lower in range(level + 1):
                pairs = guests[lower]
                for step in range(lower, level):
                    pairs = lifted(pairs, step)
                guests[lower] = guests[lower][~np.isin(pairs, unwanted)]
    return guests


def _swallowed(graph: Graph, homes: np.ndarray, guests: np.ndarray) -> np.ndarray:
    """The guests whose whole home is with them at their host."""
    visits = homes[guests >> 32].astype(np.int64) << 32 | guests & LOW_HALF
    _, which, counts = np.unique(visits, return_inverse=True, return_counts=True)
    return guests[counts[which] == label_sums(homes, graph.sizes)[visits >> 32]]


def guests_of(graph: Graph, homes: np.ndarray) -> np.ndarray:
    """node << 32 | community for each guest, ascending."""
    count = label_count(homes)
    starts, residents = partition.by_label(homes, count)
    scratch = np.zeros(count, PULL), np.empty(count + 1, LABEL), np.empty(len(graph), LABEL)
    communities = _described(graph, homes)
    out = np.empty(len(graph.rows.neighbours), np.int64)
    guests = out[:0]
    for _ in range(ROUNDS):
        hosts = offsets_of(np.bincount(guests >> 32, minlength=len(graph))), guests.astype(LABEL)
        communities["flow_from"] = -1
        found = find_guests(
            graph.rows, Holdings(homes, *hosts), starts, residents, communities, *scratch, out
        )
        guests = np.sort(out[:found])
    return guests


def _described(graph: Graph, homes: np.ndarray) -> np.ndarray:
    scopes, sizes = label_values(homes, graph.scopes), label_sums(homes)
    strengths, inner = label_sums(homes, graph.strengths), label_sums(homes, graph.own_links(homes))
    communities = np.zeros(len(sizes), COMMUNITY)
    communities["strength"], communities["inside"] = strengths, ratio(inner, strengths)
    communities["outward"] = ratio(strengths - inner, np.bincount(scopes, strengths - inner)[scopes])
    communities["usual"] = inner / sizes
    communities["price"] = np.log(np.bincount(graph.scopes)[scopes] / sizes)
    return communities
