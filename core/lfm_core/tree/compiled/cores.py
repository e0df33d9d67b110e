"""Loops over the members of communities, of which `core` marks some."""

import numpy as np

from ...kernel.jit import entry
from . import Rows

MOST_PASSES = 100


@entry
def core_links(
    rows: Rows, offsets: np.ndarray, members: np.ndarray, core: np.ndarray, marks: np.ndarray, out: np.ndarray
) -> None:
    """Write each member's link weight to the core of its group. `marks` comes, and is left, all false."""
    for group in range(len(offsets) - 1):
        for place in range(offsets[group], offsets[group + 1]):
            marks[members[place]] = core[place]
        for place in range(offsets[group], offsets[group + 1]):
            total = 0.0
            for at in range(rows.offsets[members[place]], rows.offsets[members[place] + 1]):
                total += rows.weights[at] * marks[rows.neighbours[at]]
            out[place] = total
        for place in range(offsets[group], offsets[group + 1]):
            marks[members[place]] = False


@entry
def trim_cores(
    rows: Rows,
    volumes: np.ndarray,
    offsets: np.ndarray,
    members: np.ndarray,
    core: np.ndarray,
    places: np.ndarray,
    link: np.ndarray,
) -> None:
    """Members change sides while that clearly raises k_in / k_tot. Writes each one's link to the core.

    `places` comes filled with −1. Sums of weights drift with rounding, so with those the result is only a
    good place to begin the exact search.
    """
    for group in range(len(offsets) - 1):
        first, last, k_in, k_tot = offsets[group], offsets[group + 1], 0.0, 0.0
        for place in range(first, last):
            places[members[place]] = place
        for place in range(first, last):
            node, total = members[place], 0.0
            for at in range(rows.offsets[node], rows.offsets[node + 1]):
                total += rows.weights[at] * (places[rows.neighbours[at]] >= first)
            link[place], k_in, k_tot = total, k_in + total / 2, k_tot + volumes[node]
        for _ in range(MOST_PASSES):
            moves = 0
            for place in range(first, last):
                node, sign = members[place], -1.0 if core[place] else 1.0
                new_in, new_tot = k_in + sign * link[place], k_tot + sign * volumes[node]
                if new_tot > 1e-6 * k_tot and new_in / new_tot > k_in / k_tot * (1.0 + 1e-9):
                    k_in, k_tot, core[place], moves = new_in, new_tot, sign > 0.0, moves + 1
                    for at in range(rows.offsets[node], rows.offsets[node + 1]):
                        if places[rows.neighbours[at]] >= first:
                            link[places[rows.neighbours[at]]] += sign * rows.weights[at]
            if moves == 0:
                break
