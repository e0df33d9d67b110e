"""Clocks for the benchmarks."""

import time
from collections.abc import Callable, Mapping

REPEATS = 3


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def best(work: Callable[[], object], repeats: int = REPEATS) -> float:
    return min(seconds(work) for _ in range(repeats))


def side_by_side(rivals: Mapping[str, Callable[[], object]]) -> dict[str, float]:
    """The best time of each. They take turns, so that a slow spell of the machine falls on all alike."""
    rounds = [{name: seconds(work) for name, work in rivals.items()} for _ in range(REPEATS)]
    return {name: min(times[name] for times in rounds) for name in rivals}
