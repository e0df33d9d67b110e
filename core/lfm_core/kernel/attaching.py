"""The loops of refining."""

import numpy as np

from .jit import entry, inlined
from .state import NONE, Links
from .tally import weight


@entry
def distinct(
    count: int, offsets: np.ndarray, members: np.ndarray, order: np.ndarray, share: float
) -> np.ndarray:
    """Which communities, taken in this order, have less than `share` of their members covered already."""
    covered, kept = np.zeros(count, np.bool_), np.zeros(len(offsets) - 1, np.bool_)
    for community in order:
        nodes, known = members[offsets[community] : offsets[community + 1]], 0
        for node in nodes:
            known += covered[node]
        if known < share * len(nodes):
            kept[community] = True
            for node in nodes:
                covered[node] = True
    return kept


@entry
def spread(links: Links, offsets: np.ndarray, members: np.ndarray) -> np.ndarray:
    """The community of each node that none holds: the one it has most link to, in rounds.

    The nodes that a round reaches have no link to those of earlier rounds but the last. Nodes that no round
    reaches form new communities, one for each connected component. Members, and nodes without links, get NONE.
    """
    count = len(links.volumes)
    homes, settled = np.full(count, NONE, np.int32), np.zeros(count, np.bool_)
    reached, touched = np.empty(count + 1, np.uint32), np.empty(count + 1, np.uint32)
    pull, best = np.zeros(count), np.zeros(count)
    front = np.empty(max(count, len(members)), np.int64)  # a community above, a node below
    for community in range(len(offsets) - 1):
        for place in range(offsets[community], offsets[community + 1]):
            front[place], settled[members[place]] = community << 32 | members[place], True
    size, communities, unreached = len(members), len(offsets) - 1, 0
    while True:
        while size:
            size = _round(links, front[:size], homes, settled, reached, touched, pull, best)
            for index in range(size):
                front[index], settled[reached[index]] = (
                    np.int64(homes[reached[index]]) << 32 | reached[index],
                    True,
                )
            _heapsort(front[:size])
        while unreached < count and (
            settled[unreached] or links.offsets[unreached] == links.offsets[unreached + 1]
        ):
            unreached += 1
        if unreached == count:
            return homes
        homes[unreached], settled[unreached], front[0] = communities, True, communities << 32 | unreached
        size, communities = 1, communities + 1


@inlined
def _heapsort(a):
    n = len(a)
    for i in range(n // 2 - 1 + n, -1, -1):
        if i >= n:
            root, end = i - n, n
        else:
            a[0], a[i] = a[i], a[0]
            root, end = 0, i
        while 2 * root + 1 < end:
            c = 2 * root + 1
            if c + 1 < end and a[c + 1] > a[c]:
                c += 1
            if a[root] >= a[c]:
                break
            a[root], a[c] = a[c], a[root]
            root = c


@inlined
def _round(links, front, homes, settled, reached, touched, pull, best):
    size = count = 0
    for index, item in enumerate(front):
        community, node = item >> 32, item & 0xFFFFFFFF
        for at in range(links.offsets[node], links.offsets[node + 1]):
            other = links.neighbours[at]
            if not settled[other]:
                touched[count] = other
                count += pull[other] == 0.0
                pull[other] += weight(links, at)
        if index + 1 == len(front) or front[index + 1] >> 32 != community:
            for other in touched[:count]:
                reached[size] = other
                size += homes[other] == NONE
                if pull[other] > best[other]:
                    homes[other], best[other] = community, pull[other]
                pull[other] = 0.0
            count = 0
    return size
