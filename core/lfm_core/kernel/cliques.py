"""The largest clique of each node, for growth from cliques.

GCE grows every maximal clique, largest first, and skips those that are covered already. The next clique that
holds an uncovered node is always a largest clique of that node, so one for each node is all that is needed.

Each link is turned toward the end of higher degree, and the cliques whose first node is v are sought among
the nodes that v points to: Bron and Kerbosch's search with pivots, on sets that fit one word. The two limits
below keep the work linear in the links. Where they bind, a node gets the largest clique that was met.
"""

import numpy as np

from .jit import as_int, entry, inlined
from .simd import bit_count, first_bit
from .state import NONE, Links

WIDEST = 63  # a node points to at most this many others
STEPS_A_LINK = 32  # the search from a node stops after this many steps for each of them
SMALLEST = 3


@entry
def forward_links(links: Links, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Node v points to targets[starts[v]:starts[v + 1]]: its first WIDEST neighbours after it in `order`."""
    count = len(order)
    place, starts, filled = (
        np.empty(count, np.uint32),
        np.zeros(count + 1, np.int64),
        np.zeros(count, np.uint8),
    )
    for index in range(count):
        place[order[index]] = index
    for node in range(count):
        later = 0
        for at in range(links.offsets[node], links.offsets[node + 1]):
            later += place[links.neighbours[at]] > place[node]
        starts[node + 1] = starts[node] + min(later, WIDEST)
    targets = np.empty(starts[count], np.uint32)
    for node in order:
        for at in range(links.offsets[node], links.offsets[node + 1]):
            other = links.neighbours[at]
            if place[other] < place[node] and filled[other] < WIDEST:
                targets[starts[other] + filled[other]] = node
                filled[other] += 1
    return starts, targets


@entry
def search(starts: np.ndarray, targets: np.ndarray, roots: np.ndarray, largest: np.ndarray) -> None:
    """Search from each of `roots`. Row v of `largest` is v's clique so far: size, root and set of bits."""
    bit_of, linked = np.full(len(largest), NONE, np.int8), np.zeros(WIDEST, np.int64)
    stack = np.zeros((WIDEST + 1, 3), np.int64)
    for root in roots:
        around = targets[starts[root] : starts[root + 1]]
        for bit in range(len(around)):
            bit_of[around[bit]], linked[bit] = bit, 0
        for bit in range(len(around)):
            for at in range(starts[around[bit]], starts[around[bit] + 1]):
                other = bit_of[targets[at]]
                if other != NONE:
                    linked[bit] |= 1 << other
                    linked[other] |= 1 << bit
        for node in around:
            bit_of[node] = NONE
        _search_around(as_int(root), around, linked, stack, largest)


@inlined
def _search_around(
    root: int, around: np.ndarray, linked: np.ndarray, stack: np.ndarray, largest: np.ndarray
) -> None:
    """A row of the stack holds a clique, the nodes linked to all of it, and those of them still to try."""
    depth, everyone = 0, (1 << len(around)) - 1
    stack[0, 0], stack[0, 1], stack[0, 2] = 0, everyone, _worth_trying(everyone, linked)
    for _ in range(STEPS_A_LINK * len(around)):
        while depth >= 0 and stack[depth, 2] == 0:
            depth -= 1
        if depth < 0:
            return
        bit = first_bit(stack[depth, 2])
        clique, candidates = stack[depth, 0] | 1 << bit, stack[depth, 1] & linked[bit]
        stack[depth, 1] ^= 1 << bit
        stack[depth, 2] ^= 1 << bit
        if candidates:
            depth += 1
            stack[depth, 0], stack[depth, 1] = clique, candidates
            stack[depth, 2] = _worth_trying(candidates, linked)
        elif depth + 2 >= SMALLEST:
            _offer(largest, root, depth + 2, root, clique)
            rest = clique
            while rest:
                _offer(largest, as_int(around[first_bit(rest)]), depth + 2, root, clique)
                rest &= rest - 1


@inlined
def _worth_trying(candidates: int, linked: np.ndarray) -> int:
    """Every maximal clique holds the best-linked candidate, or a candidate that is not linked to it."""
    most, skipped, rest = -1, 0, candidates
    while rest:
        shared = candidates & linked[first_bit(rest)]
        if bit_count(shared) > most:
            most, skipped = bit_count(shared), shared
        rest &= rest - 1
    return candidates & ~skipped


@inlined
def _offer(largest: np.ndarray, node: int, size: int, root: int, clique: int) -> None:
    """Make this the node's clique if it is larger than the one it has."""
    if size > largest[node, 0]:
        largest[node, 0], largest[node, 1], largest[node, 2] = size, root, clique


@entry
def companions(
    starts: np.ndarray, targets: np.ndarray, largest: np.ndarray, offsets: np.ndarray
) -> np.ndarray:
    """The other nodes of each node's clique, from offsets[v] on."""
    others = np.empty(offsets[-1], np.uint32)
    for node in range(len(largest)):
        at, root, rest = offsets[node], largest[node, 1], largest[node, 2]
        while rest:
            other = targets[starts[root] + first_bit(rest)]
            others[at] = root if other == node else other
            at, rest = at + 1, rest & (rest - 1)
    return others
