"""Sparse lists as the compiled loops take them, and the bound that keeps their work linear."""

from collections.abc import Iterator

import numpy as np

from ..graph.groups import offsets_of, owners
from .loops import Best, Lists

STEPS_A_LINK, ALWAYS_AFFORDABLE = 64, 10**8
SPELL = 50_000  # choosers between which Ctrl-C is heard


def as_lists(count: int, rows: np.ndarray, entries: np.ndarray, values: np.ndarray) -> Lists:
    """From cells that are sorted by row."""
    return Lists(offsets_of(np.bincount(rows, minlength=count)), entries.astype(np.int32), values)


def transposed(lists: Lists) -> Lists:
    order = np.argsort(lists.entries, kind="stable")
    return as_lists(0, lists.entries, owners(lists.offsets)[order], lists.values[order])


def affordable_length(lengths: np.ndarray, readers: np.ndarray, steps_a_link: int = STEPS_A_LINK) -> int:
    """How much of each list may be read, if list i has lengths[i] entries and is read readers[i] times."""
    budget = (ALWAYS_AFFORDABLE // STEPS_A_LINK + int(readers.sum())) * steps_a_link
    length = steps_a_link
    while length < lengths.max(initial=0) and readers @ np.minimum(lengths, 2 * length) <= budget:
        length *= 2
    return length


def no_choices(count: int, width: int, to_beat: float) -> Best:
    return Best(np.full((count, width), -1, np.int32), np.full((count, width), to_beat))


def spells(choosers: np.ndarray, best: Best) -> Iterator[tuple[np.ndarray, Best]]:
    for first in range(0, len(choosers), SPELL):
        part = slice(first, first + SPELL)
        yield choosers[part], Best(best.choices[part], best.values[part])


def places_in_runs(labels: np.ndarray) -> np.ndarray:
    """0, 1, 2, ... along each run of sorted labels."""
    return np.arange(len(labels)) - offsets_of(np.bincount(labels))[labels]
