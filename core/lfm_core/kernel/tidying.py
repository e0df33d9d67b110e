"""Finding the communities that are not connected, and those that lie inside another."""

import numpy as np

from .jit import entry, inlined
from .state import NONE, Links


@entry
def pieces(links: Links, offsets: np.ndarray, members: np.ndarray) -> np.ndarray:
    """For each membership, which connected piece of its community it is in, counted from 0 in each."""
    piece, unreached = np.zeros(len(members), np.int32), np.zeros(len(links.volumes), np.uint32)
    queue = np.empty(len(links.volumes) + 1, np.uint32)  # of places in the community, counted from 1
    for community in range(len(offsets) - 1):
        base, size = offsets[community] - 1, offsets[community + 1] - offsets[community]
        for place in range(1, size + 1):
            unreached[members[base + place]] = place
        count = first = last = 0
        for place in range(1, size + 1):
            if unreached[members[base + place]]:
                queue[last], unreached[members[base + place]] = place, 0
                last += 1
                while first < last:
                    node, piece[base + queue[first]] = members[base + queue[first]], count
                    first += 1
                    if last < size:
                        last = _queue_unreached(links, node, unreached, queue, last)
                count += 1
    return piece


@inlined
def _queue_unreached(links: Links, node: int, unreached: np.ndarray, queue: np.ndarray, last: int) -> int:
    """Move the node's neighbours from `unreached` to the end of the queue, which is returned."""
    for at in range(links.offsets[node], links.offsets[node + 1]):
        other = links.neighbours[at]
        queue[last] = unreached[other]
        last += unreached[other] != 0
        unreached[other] = 0
    return last


@entry
def containers(
    offsets: np.ndarray, members: np.ndarray, starts: np.ndarray, holders: np.ndarray
) -> np.ndarray:
    """For each community, one that holds all of it and is larger, or equal and earlier; or NONE.

    Node v is in the communities holders[starts[v]:starts[v + 1]]. Only those of the member that is in the
    fewest need a look.
    """
    container = np.full(len(offsets) - 1, NONE, np.int64)
    for community in range(len(offsets) - 1):
        nodes = members[offsets[community] : offsets[community + 1]]
        rarest = nodes[0]
        for node in nodes:
            if starts[node + 1] - starts[node] < starts[rarest + 1] - starts[rarest]:
                rarest = node
        for other in holders[starts[rarest] : starts[rarest + 1]]:
            more = offsets[other + 1] - offsets[other] - len(nodes)
            if (more > 0 or (more == 0 and other < community)) and _holds_all(other, nodes, starts, holders):
                container[community] = other
                break
    return container


@inlined
def _holds_all(community: int, nodes: np.ndarray, starts: np.ndarray, holders: np.ndarray) -> bool:
    """Whether each of the nodes is in that community."""
    for node in nodes:
        at = starts[node]
        while at < starts[node + 1] and holders[at] != community:
            at += 1
        if at == starts[node + 1]:
            return False
    return True
