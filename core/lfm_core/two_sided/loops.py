"""The compiled search for each member's most similar others."""

from typing import NamedTuple

import numpy as np

from ..kernel.jit import as_int, entry, inlined


class Lists(NamedTuple):
    """A sparse matrix by rows, with the entries of a row ascending."""

    offsets: np.ndarray
    entries: np.ndarray
    values: np.ndarray


class Best(NamedTuple):
    """A row for each chooser, best first. The caller fills it with −1 and with the value to beat."""

    choices: np.ndarray
    values: np.ndarray


@entry
def find_nearest(
    by_member: Lists,
    by_via: Lists,
    choosers: np.ndarray,
    pivots: np.ndarray,
    reach: int,
    words: np.ndarray,
    best: Best,
) -> None:
    """The others with the largest dot product, among the `reach` after the chooser's pivot in each list.

    The lists are circles. A chooser so meets the same others in all of its long lists, and the best of them
    are then compared in full.
    """
    sums, met = np.zeros(len(words)), np.zeros(len(words) + 1, np.int64)
    for row in range(len(choosers)):
        member, count, partial = as_int(choosers[row]), 0, False
        for link in range(by_member.offsets[member], by_member.offsets[member + 1]):
            start, end = by_via.offsets[by_member.entries[link]], by_via.offsets[by_member.entries[link] + 1]
            at = start
            if end - start > reach:
                at, partial = _seek(by_via.entries, start, end, pivots[member]), True
            for _ in range(min(end - start, reach)):
                at = at if at < end else start
                other = by_via.entries[at]
                met[count] = other
                count += sums[other] == 0.0
                sums[other] += by_member.values[link] * by_via.values[at] + 1e-300
                at += 1
        for index in range(count):
            other = met[index]
            if other != member:
                _insert(best, row, best.values.shape[1], other, sums[other] * _jitter(words, member, other))
            sums[other] = 0.0
        for index in range(best.values.shape[1] * partial):
            other = as_int(best.choices[row, index])
            if other >= 0:
                best.values[row, index] = 0.0
                _insert(
                    best,
                    row,
                    index + 1,
                    other,
                    _product(by_member, member, other) * _jitter(words, member, other),
                )


@inlined
def _jitter(words: np.ndarray, a: int, b: int) -> float:
    """A factor next to 1 that settles equal similarities by both keys, so that all do not pick alike."""
    mixed = np.uint64((words[a] ^ words[b]) * np.uint64(0x9E3779B97F4A7C15))
    return 1.0 + 1e-9 * (mixed >> np.uint64(40)) / 2.0**24


@inlined
def _insert(best: Best, row: int, width: int, choice: int, value: float) -> None:
    at = width - 1
    if value > best.values[row, at]:
        while at > 0 and value > best.values[row, at - 1]:
            best.choices[row, at], best.values[row, at] = best.choices[row, at - 1], best.values[row, at - 1]
            at -= 1
        best.choices[row, at], best.values[row, at] = choice, value


@inlined
def _seek(entries: np.ndarray, at: int, end: int, wanted: int) -> int:
    """The first place from `at` on whose entry is not below `wanted`, in steps that double."""
    step = 1
    while at + step <= end and entries[at + step - 1] < wanted:
        at, step = at + step, 2 * step
    while step > 1:
        step //= 2
        if at + step <= end and entries[at + step - 1] < wanted:
            at += step
    return at


@inlined
def _product(rows: Lists, a: int, b: int) -> float:
    """The dot product of two rows, in time that the shorter one decides."""
    if rows.offsets[a + 1] - rows.offsets[a] > rows.offsets[b + 1] - rows.offsets[b]:
        a, b = b, a
    total, at, end = 0.0, rows.offsets[b], rows.offsets[b + 1]
    for link in range(rows.offsets[a], rows.offsets[a + 1]):
        at = _seek(rows.entries, at, end, rows.entries[link])
        if at < end and rows.entries[at] == rows.entries[link]:
            total += rows.values[link] * rows.values[at]
    return total
