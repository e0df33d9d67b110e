"""Ceilings for the many moves of a small set, from bounds on the slopes of f.

f is evaluated at one move that is likely to be the best. By the mean value theorem no other move leads higher
than that, plus its differences in x and in y times the least favourable slopes. This takes a tenth of the
operations of interval arithmetic on each move. The slopes are close to each other only over short moves, so
the part of a volume that goes beyond `near` has a slope of its own.
"""

import math

import numpy as np

from ..jit import Record, as_int, called, inlined
from ..simd import WIDTH, bits, first_bit, highest, load, spread, store, times_plus, where
from ..small_set import SmallSet, exact
from ..state import NONE
from ..sums import loses_digits
from .calls import ROUNDING, call

NEAR = 1 / 24  # of k_tot
SLACK = 2.0**-21  # eight times the rounding of a 32-bit float


@called
def write_ceilings(f: Record, small: SmallSet, first: int, count: int, sign: int) -> int:
    """Gives the slot of the likely move; or NONE, where the slopes do not serve."""
    sums, slots = small.sums, small.slots
    most_x, most_y = _extent(slots, first, count)
    near, far_slope = min(most_y, NEAR * sums.k_tot), 0.0
    if loses_digits(sums, sign * most_x, sign * most_y):
        return NONE
    if near < most_y:
        far_slope = _slopes(f, sums, most_x, near, most_y, sign)[3]
    low_x, high_x, low_y, high_y = _slopes(f, sums, most_x, 0.0, near, sign)
    steep_x, steep_y = max(-low_x, high_x), max(-low_y, high_y) + abs(far_slope)
    if not 1e-25 < steep_x + steep_y < 1e15:
        return NONE
    likely = _highest_on_plane(slots, first, count, high_x, low_y)
    x, _, y = exact(small, likely)
    k_in, k_tot = (sums.k_in + sign * x) * f.unit, (sums.k_tot + sign * y) * f.unit
    value = call(f.exact, (k_in, k_tot, sums.size + sign, f.total, sums.alpha))
    if not (y <= near and abs(value) < 1e30):
        return NONE
    value += SLACK * (abs(value) + steep_x * (x + most_x) + steep_y * (y + most_y)) + 1e-30
    value += ROUNDING * (steep_x + steep_y) * (sums.k_in + sums.k_tot)
    for at in range(first, first + count, WIDTH):
        volume = load(slots.y, at)
        short = where(volume > near, near, volume)
        more_x, more_y = load(slots.x, at) + -x, short + -y
        gain = more_x * where(more_x > 0.0, spread(high_x), low_x)
        gain = times_plus(more_y, where(more_y > 0.0, spread(high_y), low_y), gain)
        store(slots.ceiling, at, times_plus(times_plus(short, -1.0, volume), far_slope, gain) + value)
    return likely


@inlined
def _extent(slots: Record, first: int, count: int) -> tuple[float, float]:
    """What no link and no volume in these slots exceeds."""
    most_x, most_y = spread(0.0), spread(0.0)
    for at in range(first, first + count, WIDTH):
        x, y = load(slots.x, at), load(slots.y, at)
        most_x, most_y = where(x > most_x, x, most_x), where(y > most_y, y, most_y)
    return highest(most_x) * (1.0 + SLACK), highest(most_y) * (1.0 + SLACK)


@inlined
def _slopes(
    f: Record, sums: Record, most_x: float, least_y: float, most_y: float, sign: int
) -> tuple[float, float, float, float]:
    """How little and how much f gains by a unit of link, and by one of volume, in such moves; or NaN."""
    k_in, far_in = sums.k_in * f.unit, (sums.k_in + sign * most_x) * f.unit
    k_tot, far_tot = (sums.k_tot + sign * least_y) * f.unit, (sums.k_tot + sign * most_y) * f.unit
    ranges = min(k_in, far_in), max(k_in, far_in), min(k_tot, far_tot), max(k_tot, far_tot)
    status = call(f.slopes, (ranges[0], ranges[1], ranges[2], ranges[3], sums.size + sign, sign, f))
    scale = sign * f.unit + status + 0.0 * (f.other_x + f.by_x + f.other_y + f.by_y)
    return f.other_x * scale, f.by_x * scale, f.other_y * scale, f.by_y * scale


@inlined
def _highest_on_plane(slots: Record, first: int, count: int, by_x: float, by_y: float) -> int:
    top = spread(-math.inf)
    for at in range(first, first + count, WIDTH):
        height = times_plus(load(slots.x, at), by_x, load(slots.y, at) * by_y)
        store(slots.ceiling, at, height)
        top = where(height > top, height, top)
    return first_to_reach(slots, first, highest(top))


@inlined
def first_to_reach(slots: Record, at: int, top: float | np.float32) -> int:
    """The first slot from `at` on whose ceiling is so high. There must be one."""
    while bits(load(slots.ceiling, at) >= top) == 0:
        at += WIDTH
    return as_int(at + first_bit(bits(load(slots.ceiling, at) >= top)))
