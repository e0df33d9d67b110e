"""A ceiling is never below the function, and not far above it."""

import math

import numpy as np
import pytest

from lfm_core.cover.fitness import _compiled, as_fitness
from lfm_core.kernel.custom.calls import FITNESS
from lfm_core.kernel.custom.intervals import Undecided
from lfm_core.kernel.small_set import SLOTS


def every_operation(k_in, k_tot, size, total, alpha):
    """`size` picks one, so that a single function is compiled."""
    value = k_in - k_tot
    if size == 0:
        return k_in / k_tot**alpha
    if size == 1:
        return -(k_tot**-alpha) * math.pow(k_in, 0.3)
    if size == 2:
        return value * (k_in - 3) / (-2 - k_tot) + value**2
    if size == 3:
        return math.log(k_in) - np.log2(k_tot) * math.log10(k_tot) + math.log1p(k_in)
    if size == 4:
        return math.exp(-k_in / k_tot) / np.sqrt(k_tot)
    value *= 0.5
    return max(abs(value), 0.4 * k_in) - min(float(k_tot), total) if k_tot and k_in != -1 else 0.0


@pytest.mark.parametrize("size", range(6))
def test_the_three_kinds_of_bound_hold(size):
    code, rng = _compiled(as_fitness(every_operation))[0], np.random.default_rng(size)
    slots, f, checked = np.zeros(1, SLOTS)[0], np.zeros(1, FITNESS)[0], 0
    for _ in range(100):
        k_in, k_tot = 10 ** rng.uniform(-6, 9) * rng.uniform(0.2, 1, 2)
        total, alpha = 1e4, rng.choice([1.0, 2.0, rng.uniform(0.1, 4)])
        slots["x"][:64], slots["y"][:64] = rng.random((2, 64)) * [[k_in / 100], [k_tot / 100]]
        x, y = slots["x"][:64].astype(float), slots["y"][:64].astype(float)
        exact = np.array(
            [every_operation(k_in + a, k_tot + b, size, total, alpha) for a, b in zip(x, y, strict=True)]
        )
        f["unit"], f["total"], f["alpha"] = 1.0, total, alpha
        ranges = k_in, k_in + x.max(), k_tot, k_tot + y.max()
        assert code.ceiling(*ranges, size, total, alpha) >= exact.max()
        try:
            code.ceilings(slots, 0, 64, 1.0, k_in, k_tot, size, f)
            code.slopes(*ranges, size, 1, f)
        except Undecided:
            continue
        assert (slots["ceiling"][:64] >= exact).all()
        assert np.median((slots["ceiling"][:64] - exact) / (abs(exact) + 1e-20)) < 0.01
        plane = every_operation(k_in, k_tot, size, total, alpha) + f["by_x"] * x + f["by_y"] * y
        assert (plane + 1e-12 * abs(exact) >= exact).all()
        checked += 1
    assert checked > 75
