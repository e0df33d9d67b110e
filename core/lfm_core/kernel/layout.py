"""Laying a graph out in memory.

On a large graph nearly every step here misses the cache. So the loops ask for their memory some steps ahead,
and the arrays come from NumPy, which unlike Numba puts large ones on huge pages.
"""

import numpy as np

from .arithmetic import add
from .jit import entry, inlined
from .simd import prefetch

_HALF, _LOW_HALF = np.uint64(32), np.uint64(0xFFFFFFFF)
AHEAD = 16
_LABEL = np.dtype([("votes", "u4"), ("holders", "u4")])


def adjacency(count: int, pairs: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, ...]:
    """CSR offsets, neighbours and weights from packed pairs of nodes."""
    offsets = np.zeros(count + 2, np.uint32)
    neighbours, both_ways = np.empty(2 * len(pairs), np.uint32), np.empty(2 * len(weights))
    _list_neighbours(pairs, weights, offsets, neighbours, both_ways)
    return offsets[:-1], neighbours, both_ways


@entry
def _list_neighbours(
    pairs: np.ndarray, weights: np.ndarray, offsets: np.ndarray, neighbours: np.ndarray, both_ways: np.ndarray
) -> None:
    starts, degrees = offsets[1:], offsets[2:]
    for index, pair in enumerate(pairs):
        prefetch(degrees, _ahead(pairs, index, 2 * AHEAD) & _LOW_HALF)
        degrees[pair >> _HALF] += 1
        degrees[pair & _LOW_HALF] += 1
    for node in range(len(degrees)):
        degrees[node] += starts[node]
    for index, pair in enumerate(pairs):
        prefetch(starts, _ahead(pairs, index, 2 * AHEAD) & _LOW_HALF)
        prefetch(neighbours, starts[_ahead(pairs, index, AHEAD) & _LOW_HALF])
        node, other = pair >> _HALF, pair & _LOW_HALF
        for _ in range(2):
            at = starts[node]
            starts[node], neighbours[at] = at + 1, other
            if len(weights):
                both_ways[at] = weights[index]
            node, other = other, node


@inlined
def _ahead(array: np.ndarray, index: int, steps: int) -> np.uint64:
    """A later element, or the last."""
    later, last = np.int64(index) + steps, len(array) - 1
    return np.uint64(array[np.uint64(later if later < last else last)])


def renumbered(
    lists: tuple[np.ndarray, ...], order: np.ndarray, numbers: np.ndarray
) -> tuple[np.ndarray, ...]:
    """The same `adjacency` with the nodes in this `order`, in which node v has the place numbers[v]."""
    offsets, neighbours, weights = lists
    new = np.zeros_like(offsets), np.empty_like(neighbours), np.empty_like(weights)
    np.cumsum(np.diff(offsets).take(order), out=new[0][1:])
    _move_lists(offsets, neighbours, weights, numbers, *new)
    return new


@entry
def _move_lists(
    offsets: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    numbers: np.ndarray,
    new_offsets: np.ndarray,
    new_neighbours: np.ndarray,
    new_weights: np.ndarray,
) -> None:
    for node, number in enumerate(numbers):
        prefetch(new_offsets, _ahead(numbers, node, AHEAD))
        prefetch(new_neighbours, new_offsets[_ahead(numbers, node, AHEAD // 4)])
        target = np.uint64(new_offsets[number])
        for at in range(offsets[node], offsets[node + 1]):
            prefetch(numbers, _ahead(neighbours, at, 2 * AHEAD))
            new_neighbours[target] = numbers[neighbours[at]]
            if len(weights):
                new_weights[target] = weights[at]
            target += np.uint64(1)


@entry
def totals(count: int, bins: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """Like `np.bincount`, but each sum is rounded once, whatever the order of its terms."""
    high, low = np.zeros(count), np.zeros(count)
    for index, at in enumerate(bins):
        high[at], low[at] = add(high[at], low[at], terms[index])
    return high


def neighbourhoods(offsets: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """A label for each node that many of its neighbours share: a few rounds of label propagation.

    Numbering the nodes by label puts a community on few cache lines.
    """
    labels, tally = np.arange(len(offsets) - 1, dtype=np.uint32), np.zeros(len(offsets) - 1, _LABEL)
    tally["holders"] = 1
    for _ in range(3):
        _vote(offsets, neighbours, labels, tally)
    return labels


@entry
def _vote(offsets: np.ndarray, neighbours: np.ndarray, labels: np.ndarray, tally: np.ndarray) -> None:
    for node in range(len(labels)):
        best, most = np.uint64(labels[node]), np.uint64(0)
        for at in range(offsets[node], offsets[node + 1]):
            prefetch(labels, _ahead(neighbours, at, 4 * AHEAD))
            prefetch(tally, labels[_ahead(neighbours, at, 2 * AHEAD)])
            label = np.uint64(labels[neighbours[at]])
            tally[label].votes += 1
            votes = np.uint64(tally[label].votes) * np.uint64(tally[label].holders < 1024)
            best, most = label if votes > most else best, max(votes, most)
        for at in range(offsets[node], offsets[node + 1]):
            tally[labels[neighbours[at]]].votes = 0
        tally[labels[node]].holders -= 1
        tally[best].holders += 1
        labels[node] = best
