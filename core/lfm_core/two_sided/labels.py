"""Partitions as one label for each member. −1 is none."""

import numpy as np

from ..graph.groups import Groups, offsets_of

NONE = -1


def label_count(labels: np.ndarray) -> int:
    return int(labels.max(initial=NONE)) + 1


def label_sums(labels: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
    """The sum of the values for each label, or its number of members."""
    return np.bincount(labels + 1, values, minlength=1)[1:]


def looked_up(values: np.ndarray, labels: np.ndarray, missing: float = NONE) -> np.ndarray:
    """The value of each member's label."""
    return np.append(values, values.dtype.type(missing))[labels]


def renumbered(labels: np.ndarray) -> np.ndarray:
    """The same groups, the largest first, and equal ones in the order of their first members."""
    known = labels >= 0
    _, firsts, inverse, sizes = np.unique(
        labels[known], return_index=True, return_inverse=True, return_counts=True
    )
    numbers = np.full(len(labels), NONE, np.int64)
    numbers[known] = np.argsort(np.lexsort((firsts, -sizes)))[inverse]
    return numbers


def overlaid(labels: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The groups of `others`, and of `labels` what they leave."""
    return renumbered(np.where(others >= 0, others + label_count(labels), labels))


def majorities(labels: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each label, the other label that most of its members have; −1 if none has any."""
    both = (labels >= 0) & (others >= 0)
    pairs, counts = np.unique(labels[both] << 32 | others[both], return_counts=True)
    pairs = pairs[np.lexsort((-counts, pairs >> 32))]
    pairs = pairs[np.diff(pairs >> 32, prepend=NONE) != 0]
    most = np.full(label_count(labels), NONE, np.int64)
    most[pairs >> 32] = pairs & 0xFFFFFFFF
    return most


def grouped(labels: np.ndarray, members: np.ndarray | None = None) -> Groups:
    """The members of each label. By default they are the places in `labels`."""
    order = np.argsort(labels, kind="stable")[np.count_nonzero(labels < 0) :]
    return Groups(offsets_of(label_sums(labels)), order if members is None else members[order])


def components(count: int, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The connected component of each of `count` nodes."""
    from scipy.sparse import coo_array, csgraph

    matrix = coo_array((np.ones(len(sources)), (sources, targets)), shape=(count, count))
    return csgraph.connected_components(matrix, directed=False)[1].astype(np.int64)
