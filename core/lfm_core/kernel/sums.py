"""The running sums of a set of nodes, and the fitness that a move leads to."""

import numpy as np

from .arithmetic import add, mix
from .custom import calls
from .jit import Record, by_fitness, inlined

MOST_CORRECTED_ALPHA = 2.0  # above it, the bound in `moves` fails for the corrected fitness


@inlined
def clear(sums: Record, alpha: float) -> None:
    """The sums of the empty set."""
    sums.alpha, sums.beta = alpha, max(0.0, 1.0 - alpha)
    sums.chance = 1.0 / sums.total if sums.total > 0.0 else 0.0
    # Not quite 0 at α = 2, so that a set with no inner link still looks at losing all of its volume.
    sums.curve = max(2.0 - alpha, 1e-15) * sums.chance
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
def by_chance(sums: Record, k_tot: float) -> float:
    """What the corrected fitness takes off k_in in a set of this volume. It is 0 under the others."""
    return sums.chance * k_tot * k_tot


@inlined
def price(sums: Record, k_in: float, k_tot: float) -> float:
    """The k_in that a set with these sums must gain to keep its fitness, per share that k_tot grows."""
    return sums.alpha * k_in + sums.curve * k_tot * k_tot


@inlined
def built_in(f: Record | None, sums: Record, k_in: float, k_tot: float, size: int) -> float:
    """(k_in − k_tot² / total) / k_tot^α, or the paper's k_in / k_tot^α."""
    if k_tot <= 0.0:
        return 0.0
    if sums.total > 0.0:
        k_in -= k_tot * k_tot / sums.total
    return k_in / (k_tot if sums.alpha == 1.0 else k_tot**sums.alpha)


@inlined
def _custom(f: Record, sums: Record, k_in: float, k_tot: float, size: int) -> float:
    return calls.evaluate(f, k_in, k_tot, size, sums.alpha)


evaluate = by_fitness(built_in, _custom)  # the fitness of a set with these sums
