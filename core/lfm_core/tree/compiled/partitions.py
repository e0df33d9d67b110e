"""Single passes over the links of a graph whose nodes have labels."""

import numpy as np

from ...kernel.jit import as_int, busy_entry, entry, inlined
from . import Rows


@busy_entry
def inner_weights(rows: Rows, labels: np.ndarray, out: np.ndarray) -> None:
    """Write each node's link weight to the others of its label."""
    for node in range(len(labels)):
        total = 0.0
        for at in range(rows.offsets[node], rows.offsets[node + 1]):
            total += rows.weights[at] * (labels[rows.neighbours[at]] == labels[node])
        out[node] = total


@busy_entry
def renumber(labels: np.ndarray, numbers: np.ndarray, out: np.ndarray) -> None:
    """Number the labels in the order of their first nodes. `numbers` comes filled with −1."""
    count = 0
    for node in range(len(labels)):
        label = labels[node]
        if label >= 0 and numbers[label] < 0:
            numbers[label] = count
            count += 1
        out[node] = numbers[label] if label >= 0 else -1


@busy_entry
def join_linked(rows: Rows, labels: np.ndarray, leaders: np.ndarray) -> None:
    """Give the nodes of each connected piece of a label one leader. Each node comes as its own."""
    for node in range(len(labels)):
        for at in range(rows.offsets[node], rows.offsets[node + 1]):
            other = as_int(rows.neighbours[at])
            if other < node and labels[other] == labels[node]:
                _join(leaders, node, other)
    for node in range(len(labels)):
        leaders[node] = leaders[leaders[node]]


@entry
def join_sharing(holders: Rows, labels: np.ndarray, last: np.ndarray, leaders: np.ndarray) -> None:
    """The same where nodes are joined by standing in one row of `holders`. `last` has −1 for each label."""
    for row in range(len(holders.offsets) - 1):
        for at in range(holders.offsets[row], holders.offsets[row + 1]):
            node = as_int(holders.neighbours[at])
            if last[labels[node]] >= 0:
                _join(leaders, node, as_int(last[labels[node]]))
            last[labels[node]] = node
        for at in range(holders.offsets[row], holders.offsets[row + 1]):
            last[labels[holders.neighbours[at]]] = -1
    for node in range(len(labels)):
        leaders[node] = leaders[leaders[node]]


@inlined
def _join(leaders: np.ndarray, a: int, b: int) -> None:
    """Rem's union-find, in which a leader is never above its followers."""
    while leaders[a] != leaders[b]:
        if leaders[a] < leaders[b]:
            a, b = b, a
        above = as_int(leaders[a])
        leaders[a] = leaders[b]
        a = above


@busy_entry
def aggregate(
    rows: Rows,
    labels: np.ndarray,
    starts: np.ndarray,
    nodes: np.ndarray,
    fences: np.ndarray,
    places: np.ndarray,
    out: Rows,
) -> None:
    """Add up the links between labels of the same fence. Label c has nodes[starts[c]:starts[c + 1]].

    `places` comes filled with −1.
    """
    end = 0
    for label in range(len(starts) - 1):
        first = end
        for place in range(starts[label], starts[label + 1]):
            node = nodes[place]
            for at in range(rows.offsets[node], rows.offsets[node + 1]):
                other = labels[rows.neighbours[at]]
                if other < 0 or other == label or fences[other] != fences[label]:
                    continue
                if places[other] < first:
                    places[other], out.neighbours[end], out.weights[end] = end, other, 0.0
                    end += 1
                out.weights[places[other]] += rows.weights[at]
        out.offsets[label + 1] = end


@busy_entry
def share_bundles(
    rows: Rows,
    labels: np.ndarray,
    starts: np.ndarray,
    nodes: np.ndarray,
    from_label: np.ndarray,
    to_label: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write each link's weight over the number of links that one of its ends has to the other's label.

    The end with more counts. All nodes have labels, and the two arrays of counts come, and are left, all 0.
    """
    for label in range(len(starts) - 1):
        for step in (1, 0, -1):
            for place in range(starts[label], starts[label + 1]):
                first, last = rows.offsets[nodes[place]], rows.offsets[nodes[place] + 1]
                for at in range(first, last):
                    from_label[rows.neighbours[at]] += step
                    to_label[labels[rows.neighbours[at]]] += step == 0
                if step == 0:
                    for at in range(first, last):
                        other = rows.neighbours[at]
                        out[at] = rows.weights[at] / max(from_label[other], to_label[labels[other]])
                    for at in range(first, last):
                        to_label[labels[rows.neighbours[at]]] = 0


@busy_entry
def add_by_label(labels: np.ndarray, values: np.ndarray, out: np.ndarray) -> None:
    for node in range(len(labels)):
        if labels[node] >= 0:
            out[labels[node]] += values[node]


@entry
def note_others(labels: np.ndarray, others: np.ndarray, firsts: np.ndarray, mixed: np.ndarray) -> None:
    """For each label, write the other label of its first node that has one, and whether any has a third."""
    for node in range(len(labels)):
        label, other = labels[node], others[node]
        if label >= 0 and other >= 0:
            if firsts[label] < 0:
                firsts[label] = other
            mixed[label] |= firsts[label] != other
