"""Sums that do not drift, and a hash."""

import math

import numpy as np

from .jit import inlined


@inlined
def add(high: float, low: float, term: float) -> tuple[float, float]:
    """Add to a sum kept as two floats (106 bits), whose `high` part is the rounded total.

    So a sum depends on its terms alone: not on their order, nor on terms that came and went.
    """
    total = high + term
    part = total - high
    low += (high - (total - part)) + (term - part)
    high = total + low
    return high, low - (high - total)


@inlined
def mix(value: np.uint64) -> np.uint64:
    """The SplitMix64 hash."""
    value = np.uint64(np.uint64(value) + np.uint64(0x9E3779B97F4A7C15))
    value = np.uint64((value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9))
    value = np.uint64((value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB))
    return value ^ (value >> np.uint64(31))


@inlined
def divergence(share: float, chance: float) -> float:
    """KL(share ‖ chance) in nats, for a yes/no event; 0 unless the share is the larger."""
    if not 0.0 < chance < min(share, 1.0):
        return 0.0
    rest = (1.0 - share) * math.log((1.0 - share) / (1.0 - chance)) if share < 1.0 else 0.0
    return share * math.log(share / chance) + rest
