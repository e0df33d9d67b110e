"""The running sums of a set of nodes, and the fitness that a move leads to."""

import numpy as np

from .arithmetic import add, fitness, mix
from .jit import Record, inlined


@inlined
def clear(sums: Record, alpha: float) -> None:
    sums.alpha, sums.beta = alpha, max(0.0, 1.0 - alpha)
    sums.k_in = sums.k_in_low = sums.k_tot = sums.k_tot_low = 0.0
    sums.size = sums.seen = sums.hash = sums.check = 0


@inlined
def shift(sums: Record, node: int, x: float, x_low: float, y: float, whole: bool) -> None:
    """Account for a node that joins or leaves. `whole` says that all terms are integers."""
    word = mix(np.uint64(node))
    sums.hash ^= word
    sums.check ^= mix(word)
    if whole:
        sums.k_in += x
        sums.k_tot += y
    else:
        high, low = add(sums.k_in, sums.k_in_low, x)
        sums.k_in, sums.k_in_low = add(high, low, x_low)
        sums.k_tot, sums.k_tot_low = add(sums.k_tot, sums.k_tot_low, y)


@inlined
def dominant(sums: Record, y: float) -> bool:
    """Whether the move removes most of the volume. What is left then needs every digit."""
    return 2.0 * (sums.k_tot + y) < sums.k_tot


@inlined
def fitness_with(sums: Record, x: float, x_low: float, y: float, lightest: float) -> float:
    k_in, low = add(sums.k_in, sums.k_in_low, x)
    k_tot, _ = add(sums.k_tot, sums.k_tot_low, y)
    if dominant(sums, y):
        k_in, _ = add(k_in, low, x_low)
        k_in = k_in if 2.0 * k_in > lightest else 0.0
    return fitness(k_in, k_tot, sums.alpha)
