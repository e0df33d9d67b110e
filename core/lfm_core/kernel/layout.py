"""Laying a graph out in memory."""

import numpy as np

from .arithmetic import add
from .jit import entry

_LOW_HALF = np.uint64(0xFFFFFFFF)


@entry
def adjacency(
    count: int, pairs: np.ndarray, weights: np.ndarray, numbers: np.ndarray
) -> tuple[np.ndarray, ...]:
    """CSR offsets, neighbours and weights from packed pairs of nodes, with node v renamed to numbers[v]."""
    offsets = np.zeros(count + 2, np.uint32)
    for pair in pairs:
        offsets[numbers[pair >> np.uint64(32)] + 2] += 1
        offsets[numbers[pair & _LOW_HALF] + 2] += 1
    for node in range(count):
        offsets[node + 2] += offsets[node + 1]
    neighbours, both_ways = np.empty(2 * len(pairs), np.uint32), np.empty(2 * len(weights))
    for index, pair in enumerate(pairs):
        node, other = numbers[pair >> np.uint64(32)], numbers[pair & _LOW_HALF]
        for _ in range(2):
            at = offsets[node + 1]
            offsets[node + 1] += 1
            neighbours[at] = other
            if len(weights):
                both_ways[at] = weights[index]
            node, other = other, node
    return offsets[:-1], neighbours, both_ways


@entry
def totals(count: int, bins: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """Like `np.bincount`, but each sum is rounded once, whatever the order of its terms."""
    high, low = np.zeros(count), np.zeros(count)
    for index, at in enumerate(bins):
        high[at], low[at] = add(high[at], low[at], terms[index])
    return high


@entry
def neighbourhoods(offsets: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """A label for each node that many of its neighbours share: a few rounds of label propagation.

    Numbering the nodes by label puts a community on few cache lines.
    """
    count = len(offsets) - 1
    labels, votes, sizes = np.empty(count, np.uint32), np.zeros(count, np.uint32), np.ones(count, np.int64)
    for node in range(count):
        labels[node] = node
    for _ in range(3):
        for node in range(count):
            best, most = labels[node], 0
            for at in range(offsets[node], offsets[node + 1]):
                label = labels[neighbours[at]]
                votes[label] += 1
                if votes[label] > most and sizes[label] < 1024:
                    best, most = label, votes[label]
            for at in range(offsets[node], offsets[node + 1]):
                votes[labels[neighbours[at]]] = 0
            sizes[labels[node]] -= 1
            sizes[best] += 1
            labels[node] = best
    return labels
