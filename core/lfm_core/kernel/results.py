"""Sums over the communities of a finished cover."""

import numpy as np

from .arithmetic import add
from .jit import entry
from .simd import WIDTH, bit_count, bits, following, load, spread
from .state import NONE, Links, link_weight

MOST_COUNTED = 512  # members. Counting the smaller ones is the quickest way to sort a few


@entry
def inner_links(links: Links, offsets: np.ndarray, members: np.ndarray) -> np.ndarray:
    """For each membership, the node's link to the other members."""
    inner, inside = np.zeros(len(members)), np.full(len(links.volumes), NONE, np.int32)
    for community in range(len(offsets) - 1):
        for place in range(offsets[community], offsets[community + 1]):
            inside[members[place]] = community
        for place in range(offsets[community], offsets[community + 1]):
            node, total = members[place], 0.0
            for at in range(links.offsets[node], links.offsets[node + 1]):
                total += link_weight(links, at) * (inside[links.neighbours[at]] == community)
            inner[place] = total
    return inner


@entry
def in_vertex_order(
    offsets: np.ndarray, members: np.ndarray, vertices: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The members as the caller's vertices, ascending in each community; and the place that each came from.

    Communities above MOST_COUNTED keep their order, for the caller to sort.
    """
    listed, places = np.empty(len(members), np.int64), np.empty(len(members), np.int64)
    own = np.zeros(len(members) + WIDTH, np.int32)
    for place, node in enumerate(members):
        own[np.uint64(place)] = vertices[node]
    for community in range(len(offsets) - 1):
        first, last = offsets[community], offsets[community + 1]
        for place in range(first, last):
            vertex, target = own[np.uint64(place)], place
            if last - first <= MOST_COUNTED:
                target = at = first
                while at < last:
                    smaller = bits(spread(vertex) > load(own, at)) & (1 << min(WIDTH, last - at)) - 1
                    target, at = target + bit_count(smaller), following(at + WIDTH - 1)
            listed[np.uint64(target)], places[np.uint64(target)] = vertex, place
    return listed, places


@entry
def best_linked(count: int, offsets: np.ndarray, members: np.ndarray, link: np.ndarray) -> np.ndarray:
    """For each node the community that it has most link to; of equals, the first; or NONE."""
    homes, best = np.full(count, NONE, np.int32), np.full(count, -1.0)
    for community in range(len(offsets) - 1):
        for place in range(np.uint64(offsets[community]), np.uint64(offsets[community + 1])):
            node = members[place]
            homes[node] += (community - homes[node]) * (link[place] > best[node])
            best[node] = max(best[node], link[place])
    return homes


@entry
def volumes_of(links: Links, offsets: np.ndarray, members: np.ndarray) -> np.ndarray:
    """k_tot of each community, as the running sums would have it."""
    k_tot = np.empty(len(offsets) - 1)
    for community in range(len(k_tot)):
        high = low = 0.0
        for at in range(offsets[community], offsets[community + 1]):
            high, low = add(high, low, links.volumes[members[at]])
        k_tot[community] = high
    return k_tot
