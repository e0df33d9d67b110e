"""Which of a file's links the database lacks. Parallel links count one by one."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class LinkTable(NamedTuple):
    sources: NDArray[np.int32]
    targets: NDArray[np.int32]  # -1 for a node that is not in the file
    weights: NDArray[np.float64] | None  # NaN where a link has none

    @classmethod
    def joined(cls, parts: Sequence["LinkTable"]) -> "LinkTable":
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def missing_links(wanted: LinkTable, stored: LinkTable) -> tuple[NDArray[np.intp], int]:
    """The rows of `wanted` that no stored link stands for, and how many are stood for with another weight.

    A stored link stands for one row with its ends: one with its weight too, where there is a choice.
    """
    count = len(wanted.sources)
    pairs = np.concatenate([(t.sources.astype(np.int64) << 32) + t.targets for t in (wanted, stored)])
    is_wanted = np.arange(len(pairs)) < count
    rows = np.arange(len(pairs))
    if wanted.weights is None or stored.weights is None:
        left = rows[_unpaired(pairs, is_wanted)]
        return left[left < count], 0
    weights = np.concatenate([wanted.weights, stored.weights])
    rows = rows[_unpaired(_ranks(pairs) * len(pairs) + _ranks(weights), is_wanted)]
    left = rows[_unpaired(pairs[rows], is_wanted[rows])]
    return left[left < count], (len(rows) - len(left)) // 2


def _ranks(values: NDArray[Any]) -> NDArray[np.intp]:
    return np.unique(values, return_inverse=True)[1]


def _unpaired(values: NDArray[Any], is_wanted: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """What is left once equal values are paired off between the two sides. The wanted ones come first."""
    groups = _ranks(values)
    wanted, stored = (np.bincount(groups[side], minlength=len(values)) for side in (is_wanted, ~is_wanted))
    order = np.argsort(groups, kind="stable")
    place = np.empty_like(groups)
    place[order] = np.arange(len(values)) - np.searchsorted(groups[order], groups[order])
    place -= np.where(is_wanted, 0, wanted[groups])
    return place >= np.minimum(wanted, stored)[groups]
