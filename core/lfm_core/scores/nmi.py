"""The paper's normalised mutual information between two covers."""

from typing import Any

import numpy as np

from .. import checks
from ..graph.groups import incidence, on_common_indices


def overlapping_nmi(a: Any, b: Any, n: int) -> float:
    """How alike two covers of `n` nodes are, from 0 to 1: 1 − (H(X|Y) + H(Y|X)) / 2.

    Each side is a Cover, or any iterable of iterables of nodes from 0 to n − 1, and may leave nodes out.
    Beside a Cover of a NetworkX graph or a frame, the nodes are given by their names.
    H(X|Y) is the mean, over the communities of one side, of the share of a community's entropy that its best
    match on the other side leaves unexplained. Every community counts alike, so a few stray pairs cost as
    much as a few lost giants. Empty groups are ignored. NetworKit computes another variant, McDaid's.

    >>> overlapping_nmi([[0, 1, 2], [2, 3]], [{2, 3}, {0, 1, 2}], 5)
    1.0
    """
    n = checks.whole_number("n", n, 0)
    a, b = on_common_indices(a, b, n)
    x, y = (matrix[np.diff(matrix.indptr) > 0] for matrix in (incidence(a, n), incidence(b, n)))
    x_sizes, y_sizes = np.diff(x.indptr), np.diff(y.indptr)
    if len(x_sizes) == 0 or len(y_sizes) == 0:
        return float(len(x_sizes) == len(y_sizes))
    shared = (x @ y.T).tocoo()
    return nmi_of_overlaps(x_sizes, y_sizes, shared.row, shared.col, shared.data, n)


def nmi_of_overlaps(
    x_sizes: np.ndarray,
    y_sizes: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    shared: np.ndarray,
    n: int,
) -> float:
    """The same from the sizes, and the number of nodes shared by each pair that shares any."""
    same = (shared == x_sizes[rows]) & (shared == y_sizes[columns])
    if np.bincount(rows[same], minlength=len(x_sizes)).all() and (
        np.bincount(columns[same], minlength=len(y_sizes)).all()
    ):
        return 1.0

    x_told, y_told = np.zeros(len(x_sizes)), np.zeros(len(y_sizes))
    told = _information(x_sizes[rows], y_sizes[columns], shared, n)
    np.maximum.at(x_told, rows, told)
    np.maximum.at(y_told, columns, told)
    _count_disjoint(x_sizes, y_sizes, rows, columns, x_told, y_told, n)
    _count_disjoint(y_sizes, x_sizes, columns, rows, y_told, x_told, n)
    return float(np.clip((_mean_share(x_told, x_sizes, n) + _mean_share(y_told, y_sizes, n)) / 2, 0.0, 1.0))


def _h(count: Any, n: int) -> np.ndarray:
    return -count / n * np.log(np.maximum(count, 1) / n)


def _entropy(size: Any, n: int) -> np.ndarray:
    return _h(size, n) + _h(n - size, n)


def _information(x: Any, y: Any, shared: Any, n: int) -> np.ndarray:
    """H(X_k) − H(X_k|Y_l), which is symmetric; 0 where Y_l is more like the complement of X_k."""
    agree, differ = _h(shared, n) + _h(n - x - y + shared, n), _h(x - shared, n) + _h(y - shared, n)
    return np.where(agree > differ, _entropy(x, n) + _entropy(y, n) - agree - differ, 0.0)


def _count_disjoint(
    sizes: np.ndarray,
    other_sizes: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    told: np.ndarray,
    other_told: np.ndarray,
    n: int,
) -> None:
    """Disjoint communities are eligible only if the two hold over half of the nodes, so one a quarter."""
    for row in np.flatnonzero(sizes > n // 4):
        eligible = other_sizes > n // 2 - sizes[row]
        eligible[columns[rows == row]] = False
        information = _information(sizes[row], other_sizes[eligible], 0, n)
        told[row] = information.max(initial=told[row])
        other_told[eligible] = np.maximum(other_told[eligible], information)


def _mean_share(told: np.ndarray, sizes: np.ndarray, n: int) -> float:
    entropy = _entropy(sizes, n)
    return float(np.divide(told, entropy, out=np.zeros(len(told)), where=entropy > 0).mean())
