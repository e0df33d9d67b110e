"""A cover seen from the nodes: which communities hold each, and how strongly each is drawn to them."""

from typing import NamedTuple

import numpy as np

from .jit import entry, inlined
from .simd import prefetch
from .state import NONE, Links, link_weight, record

PULL = record("weight on_core", links="i8")


class Memberships(NamedTuple):
    """Node v is in communities[starts[v]:starts[v + 1]]. The first is its home, or NONE while it has none."""

    starts: np.ndarray
    communities: np.ndarray
    in_core: np.ndarray  # a node is a core member of all its communities, or of none


@entry
def core_memberships(count: int, offsets: np.ndarray, members: np.ndarray, link: np.ndarray) -> Memberships:
    """From the cores. A node's home is the one that it has most link to; of equals, the first."""
    starts, best = np.zeros(count + 2, np.uint32), np.zeros(count)
    for node in members:
        starts[node + 2] += 1
    for node in range(count):
        starts[node + 2] = starts[node + 1] + max(1, starts[node + 2])
    communities, in_core = np.empty(starts[-1], np.int32), np.zeros(count, np.bool_)
    firsts = np.copy(starts[1:])
    for community in range(len(offsets) - 1):
        for place in range(offsets[community], offsets[community + 1]):
            node = members[place]
            at, first = starts[node + 1], firsts[node]
            starts[node + 1], communities[at], in_core[node] = at + 1, community, True
            if link[place] > best[node]:
                best[node], communities[at], communities[first] = link[place], communities[first], community
    for node in range(count):
        if not in_core[node]:
            communities[firsts[node]] = NONE
    return Memberships(firsts, communities, in_core)


@inlined
def home(memberships: Memberships, node: int) -> int:
    """The node's home community, or NONE."""
    return memberships.communities[memberships.starts[node]]


@inlined
def add_up_pulls(
    links: Links, memberships: Memberships, node: int, pulls: np.ndarray, touched: np.ndarray
) -> int:
    """Add up a node's links by community. Lists those in `touched`, and says how many they are.

    The caller clears their `pulls` again.
    """
    count, stretch = 0, range(links.offsets[node], links.offsets[node + 1])
    for at in stretch:  # a loop with no branch, so that its cache misses overlap
        prefetch(pulls, memberships.communities[np.uint64(memberships.starts[links.neighbours[at]])])
    for at in stretch:
        other, link = links.neighbours[at], link_weight(links, at)
        on_core = link * memberships.in_core[other]
        for place in range(memberships.starts[other], memberships.starts[other + 1]):
            community = memberships.communities[np.uint64(place)]
            if community != NONE:
                pull = pulls[np.uint32(community)]
                touched[count] = community
                count += pull.links == 0
                pull.weight, pull.on_core, pull.links = (
                    pull.weight + link,
                    pull.on_core + on_core,
                    pull.links + 1,
                )
    return count


@inlined
def clear(pulls: np.ndarray, community: int) -> None:
    """Reset a community's pull for the next node."""
    pull = pulls[community]
    pull.weight, pull.on_core, pull.links = 0.0, 0.0, 0


@inlined
def prefetched(links: Links, nodes: np.ndarray, turn: int) -> int:
    """nodes[turn]. Asks for the memory that the next few will need."""
    if turn + 8 < len(nodes):
        prefetch(links.offsets, nodes[turn + 8])
        prefetch(links.strengths, nodes[turn + 8])
        prefetch(links.neighbours, links.offsets[nodes[turn + 4]])
    return nodes[turn]
