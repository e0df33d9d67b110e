"""Loops over a graph whose nodes have one label each."""

import numpy as np

from ...kernel.jit import as_int, inlined
from .jit import Rows, entry

CLEAR_GAIN = 1e-9  # of a node's volume: less may be rounding


@inlined
def add_pulls(
    rows: Rows, node: int, labels: np.ndarray, pulls: np.ndarray, touched: np.ndarray, count: int
) -> int:
    """Add a node's link weights to `pulls` by label. Lists new labels in touched[count:], and counts on."""
    for at in range(rows.offsets[node], rows.offsets[node + 1]):
        label = labels[rows.neighbours[at]]
        if label >= 0:
            touched[count] = label
            count += pulls[label] == 0.0
            pulls[label] += rows.weights[at]
    return count


@entry
def contract(
    rows: Rows,
    labels: np.ndarray,
    starts: np.ndarray,
    nodes: np.ndarray,
    scopes: np.ndarray,
    pulls: np.ndarray,
    touched: np.ndarray,
    out: Rows,
) -> None:
    """Write the links between labels of one scope. Label c is on nodes[starts[c]:starts[c + 1]]."""
    end = 0
    for label in range(len(starts) - 1):
        count = as_int(0)
        for place in range(starts[label], starts[label + 1]):
            count = add_pulls(rows, as_int(nodes[place]), labels, pulls, touched, count)
        for index in range(count):
            other = touched[index]
            if other != label and scopes[other] == scopes[label]:
                out.neighbours[end], out.weights[end] = other, pulls[other]
                end += 1
            pulls[other] = 0.0
        out.offsets[label + 1] = end


@entry
def own_links(rows: Rows, labels: np.ndarray, out: np.ndarray) -> None:
    """Write each node's link weight to the others of its label."""
    for node in range(len(labels)):
        total = 0.0
        for at in range(rows.offsets[node], rows.offsets[node + 1]):
            total += rows.weights[at] * (labels[rows.neighbours[at]] == labels[node])
        out[node] = total


@entry
def number_pieces(rows: Rows, labels: np.ndarray, queue: np.ndarray, pieces: np.ndarray) -> None:
    """Number the connected pieces of the labels, by their first nodes. `pieces` comes filled with −1."""
    count = 0
    for start in range(len(labels)):
        if pieces[start] >= 0 or labels[start] < 0:
            continue
        queue[0], pieces[start], first, last = start, count, 0, 1
        while first < last:
            for at in range(rows.offsets[queue[first]], rows.offsets[queue[first] + 1]):
                other = rows.neighbours[at]
                if labels[other] == labels[start] and pieces[other] < 0:
                    queue[last], pieces[other] = other, count
                    last += 1
            first += 1
        count += 1


@entry
def move_nodes(
    rows: Rows,
    volumes: np.ndarray,
    rates: np.ndarray,
    margins: np.ndarray,
    labels: np.ndarray,
    totals: np.ndarray,
    queue: np.ndarray,
    waiting: np.ndarray,
    pulls: np.ndarray,
    touched: np.ndarray,
) -> None:
    """Move single nodes to better labels until none waits. At first all do, and a move wakes the neighbours.

    A label is worth the node's link weight to it, less rate · volume · the label's total volume. The node
    takes the best neighbouring label if that beats its own by its margin. A node without a label takes any.
    """
    first, length, room = 0, len(queue), len(queue)
    while length:
        node = as_int(queue[first])
        first, length, waiting[node] = first + 1 if first + 1 < room else 0, length - 1, False
        own, volume = labels[node], volumes[node]
        if own >= 0 and margins[node] == np.inf:
            continue
        count = add_pulls(rows, node, labels, pulls, touched, as_int(0))
        best, most, rate = own, -np.inf, rates[node] * volume
        if own >= 0:
            most = pulls[own] - rate * (totals[own] - volume) + margins[node] + CLEAR_GAIN * volume
        for index in range(count):
            label = touched[index]
            worth = pulls[label] - rate * totals[label]
            if worth > most and label != own:
                best, most = label, worth
            pulls[label] = 0.0
        if best == own:
            continue
        if own >= 0:
            totals[own] -= volume
        labels[node], totals[best] = best, totals[best] + volume
        for at in range(rows.offsets[node], rows.offsets[node + 1]):
            other = rows.neighbours[at]
            if labels[other] != best and not waiting[other]:
                queue[(first + length) % room], waiting[other] = other, True
                length += 1
