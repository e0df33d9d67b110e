"""Small helpers over NumPy arrays of nodes, ids and hashes."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Indices = NDArray[np.signedinteger[Any]]


def joined(parts: Iterable[NDArray[Any]], dtype: DTypeLike = np.int64) -> NDArray[Any]:
    """The pages as one array, also where there is none."""
    return np.concatenate([np.empty(0, dtype), *parts])


def floats(values: Sequence[Any]) -> NDArray[np.float64]:
    """The values as an array, with NaN for whatever is not a number."""
    if not set(map(type, values)) <= {int, float}:
        values = [value if type(value) in (int, float) else np.nan for value in values]
    return np.array(values, np.float64)


def integers(values: Sequence[Any]) -> Indices:
    """The values as an array, with -1 for whatever is not an integer."""
    return np.array([value if type(value) is int else -1 for value in values], np.int64)


def distinct(nodes: Indices) -> Indices:
    """In ascending order. Quicker than sorting, as the numbers of nodes are dense."""
    return np.flatnonzero(np.bincount(nodes))


def stretches(ids: Indices) -> tuple[Indices, Indices]:
    """Where each run of equal values starts and stops."""
    starts = np.flatnonzero(np.concatenate([[True], ids[1:] != ids[:-1]])[: len(ids)])
    return starts, np.append(starts[1:], len(ids))[: len(starts)]


def ranges(starts: Indices, sizes: Indices) -> Indices:
    """The numbers of the ranges that begin at `starts`, in a row."""
    return np.arange(sizes.sum()) + np.repeat(starts - (np.cumsum(sizes) - sizes), sizes)


def scramble(words: NDArray[Any]) -> NDArray[np.uint64]:
    """A 64-bit hash of each integer: the finaliser of SplitMix64."""
    mixed = words.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed ^= mixed >> np.uint64(shift)
        mixed *= np.uint64(factor)
    return mixed ^ (mixed >> np.uint64(31))


def set_hashes(groups: Indices, words: NDArray[Any], count: int) -> NDArray[np.uint64]:
    """For each of `count` groups, a hash of its words that ignores their order. An empty group has 0."""
    hashes = np.zeros(count, np.uint64)
    np.add.at(hashes, groups, scramble(words))
    return hashes
