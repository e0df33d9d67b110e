"""The compiled search for each member's most similar others."""

from typing import NamedTuple

import numpy as np

from ..kernel.jit import entry, inlined


class Lists(NamedTuple):
    """A sparse matrix by rows."""

    offsets: np.ndarray
    entries: np.ndarray
    values: np.ndarray


@entry
def find_nearest(
    by_member: Lists,
    by_via: Lists,
    places: np.ndarray,
    reach: int,
    words: np.ndarray,
    first: int,
    sums: np.ndarray,
    met: np.ndarray,
    nearest: np.ndarray,
    similarities: np.ndarray,
) -> None:
    """Fill a row of `nearest` and `similarities`, best first, for each of the members from `first` on.

    Through each via node a member meets the `reach` others on either side of its own place in that node's
    list, which is a circle. Where that leaves some out, the best that it met are then compared in full.
    `sums` is all zero before and after.
    """
    for row in range(len(nearest)):
        member, count, partial = first + row, 0, False
        for link in range(by_member.offsets[member], by_member.offsets[member + 1]):
            start, end = by_via.offsets[by_member.entries[link]], by_via.offsets[by_member.entries[link] + 1]
            at, steps = start, end - start
            if steps > 2 * reach + 1:
                at, steps, partial = places[link] - reach, 2 * reach + 1, True
                at += (end - start) * (at < start)
            for _ in range(steps):
                other = by_via.entries[at]
                met[count] = other
                count += sums[other] == 0.0
                sums[other] += by_member.values[link] * by_via.values[at] + 1e-300
                at = at + 1 if at + 1 < end else start
        for index in range(count):
            other = met[index]
            if other != member:
                _insert(nearest[row], similarities[row], other, sums[other] * _jitter(words, member, other))
            sums[other] = 0.0
        if partial:
            for index in range(nearest.shape[1]):
                other = nearest[row, index]
                if other >= 0:
                    exact = _product(by_member, member, other) * _jitter(words, member, other)
                    similarities[row, index] = -1.0
                    _insert(nearest[row, : index + 1], similarities[row, : index + 1], other, exact)


@inlined
def _jitter(words: np.ndarray, a: int, b: int) -> float:
    """A factor next to 1 that settles equal similarities by both keys, so that all do not pick alike."""
    mixed = (words[a] ^ words[b]) * np.uint64(0x9E3779B97F4A7C15)
    return 1.0 + 1e-9 * (mixed >> np.uint64(40)) / 2.0**24


@inlined
def _insert(others: np.ndarray, values: np.ndarray, other: int, value: float) -> None:
    at = len(values) - 1
    if value > values[at]:
        while at > 0 and value > values[at - 1]:
            others[at], values[at] = others[at - 1], values[at - 1]
            at -= 1
        others[at], values[at] = other, value


@inlined
def _product(rows: Lists, a: int, b: int) -> float:
    """The dot product of two rows, in time that the shorter one decides."""
    if rows.offsets[a + 1] - rows.offsets[a] > rows.offsets[b + 1] - rows.offsets[b]:
        a, b = b, a
    total, at, end = 0.0, np.int64(rows.offsets[b]), np.int64(rows.offsets[b + 1])
    for link in range(rows.offsets[a], rows.offsets[a + 1]):
        wanted, step = rows.entries[link], 1
        while at < end and rows.entries[at] < wanted:
            if at + step < end and rows.entries[at + step] < wanted:
                at, step = at + step, 2 * step
            else:
                at, step = at + 1, 1
        if at < end and rows.entries[at] == wanted:
            total += rows.values[link] * rows.values[at]
    return total
