"""The running sums of a set of nodes, and the fitness that a move leads to."""

import numpy as np

from .arithmetic import add, fitness, mix
from .custom import calls
from .jit import Record, by_fitness, inlined


@inlined
def clear(sums: Record, alpha: float) -> None:
    """The sums of the empty set."""
    sums.alpha, sums.beta = alpha, max(0.0, 1.0 - alpha)
    sums.k_in = sums.k_in_low = sums.k_tot = sums.k_tot_low = 0.0
    sums.size = sums.seen = sums.moves = sums.hash = sums.check = 0


@inlined
def shift(sums: Record, node: int, x: float, x_low: float, y: float, whole: bool) -> None:
    """Account for a node that joins or leaves. `whole` says that all terms are integers."""
    word = mix(np.uint64(node))
    sums.moves += 1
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
def loses_digits(sums: Record, x: float, y: float) -> bool:
    """Whether the move removes most of k_tot, or nearly all of k_in. What is left then needs every digit."""
    return 2.0 * (sums.k_tot + y) < sums.k_tot or 1024.0 * (sums.k_in + x) < sums.k_in


@inlined
def sums_after(sums: Record, x: float, x_low: float, y: float, lightest: float) -> tuple[float, float]:
    """k_in and k_tot after a move. A k_in below half the `lightest` link is a rounding error, and so 0."""
    k_in, low = add(sums.k_in, sums.k_in_low, x)
    k_tot, _ = add(sums.k_tot, sums.k_tot_low, y)
    if loses_digits(sums, x, y):
        k_in, _ = add(k_in, low, x_low)
        k_in = k_in if 2.0 * k_in > lightest else 0.0
    return k_in, k_tot


@inlined
def _paper(f: Record, k_in: float, k_tot: float, size: int, alpha: float) -> float:
    """The paper's fitness, with the arguments of `calls.evaluate`."""
    return fitness(k_in, k_tot, alpha)


evaluate = by_fitness(_paper, calls.evaluate)  # the fitness of a set with these sums
