"""Choosing the cores, and giving each node that they leave out a home."""

import numpy as np

from .jit import entry, inlined
from .memberships import PULL, Memberships, add_up_pulls, clear, home
from .state import NONE, Links


@entry
def distinct_cores(
    count: int, offsets: np.ndarray, members: np.ndarray, order: np.ndarray, share: float
) -> np.ndarray:
    """Which communities, taken in this order, have less than `share` of their members covered already."""
    covered, kept = np.zeros(count, np.bool_), np.zeros(len(offsets) - 1, np.bool_)
    for community in order:
        nodes, known = members[offsets[community] : offsets[community + 1]], 0
        for node in nodes:
            known += 1 if covered[node] else 0
        if known < share * len(nodes):
            kept[community] = True
            for node in nodes:
                covered[node] = True
    return kept


@entry
def attach(links: Links, memberships: Memberships, cores: int) -> np.ndarray:
    """Put each homeless node in the community that it has most link to. Gives its link to that core.

    That takes rounds: first the nodes next to a core, then those next to them, and so on. Each connected
    component that no round reaches becomes a community, numbered from `cores` on, and is its own core.
    """
    count = len(links.volumes)
    queue, choices, queued = (
        np.empty(count, np.uint32),
        np.empty(count, np.int32),
        np.copy(memberships.in_core),
    )
    pulls, touched, link = np.zeros(cores, PULL), np.empty(cores + 1, np.uint32), np.zeros(count)
    first = last = 0
    for node in range(count):
        if not queued[node] and _next_to_core(links, memberships, node):
            queue[last], queued[node] = node, True
            last += 1
    while first < last:
        for index in range(first, last):
            node = queue[index]
            choices[index], link[node] = _strongest(
                pulls, touched, add_up_pulls(links, memberships, node, pulls, touched)
            )
        for index in range(first, end := last):
            memberships.communities[memberships.starts[queue[index]]] = choices[index]
            last = _queue_neighbours(links, queue[index], queue, queued, last)
        first = end
    _add_components(links, memberships, cores, queue, queued, link)
    return link


@inlined
def _next_to_core(links: Links, memberships: Memberships, node: int) -> bool:
    """Whether the node has a neighbour in a core."""
    at, end = links.offsets[node], links.offsets[node + 1]
    while at < end and not memberships.in_core[links.neighbours[at]]:
        at += 1
    return at < end


@inlined
def _strongest(pulls: np.ndarray, touched: np.ndarray, count: int) -> tuple[int, float]:
    """The community that pulls most (of equals, the first), and its core's part in that."""
    best, most, on_core = NONE, 0.0, 0.0
    for index in range(count):
        community = touched[index]
        pull = pulls[community]
        if pull.weight > most or (pull.weight == most and community < best):
            best, most, on_core = community, pull.weight, pull.on_core
        clear(pulls, community)
    return best, on_core


@inlined
def _queue_neighbours(links: Links, node: int, queue: np.ndarray, queued: np.ndarray, last: int) -> int:
    """Queue those not queued before. Gives the new end of the queue."""
    for at in range(links.offsets[node], links.offsets[node + 1]):
        other = links.neighbours[at]
        if not queued[other]:
            queue[last], queued[other] = other, True
            last += 1
    return last


@inlined
def _add_components(
    links: Links,
    memberships: Memberships,
    community: int,
    queue: np.ndarray,
    queued: np.ndarray,
    link: np.ndarray,
) -> None:
    """Make a community, numbered from `community` on, of each component that is still without one."""
    for start in range(len(queued)):
        if home(memberships, start) != NONE or links.offsets[start] == links.offsets[start + 1]:
            continue
        queue[0], queued[start] = start, True
        first, last = 0, 1
        while first < last:
            node = queue[first]
            memberships.communities[memberships.starts[node]], memberships.in_core[node] = community, True
            link[node] = links.strengths[node]
            first, last = first + 1, _queue_neighbours(links, node, queue, queued, last)
        community += 1
