"""Clocks for the benchmarks."""

import time
from collections.abc import Callable, Mapping

Clock = Callable[[], float]
REPEATS = 3


def seconds(work: Callable[[], object], clock: Clock = time.perf_counter) -> float:
    started = clock()
    work()
    return clock() - started


def best(work: Callable[[], object], repeats: int = REPEATS) -> float:
    return min(seconds(work) for _ in range(repeats))


def side_by_side(
    rivals: Mapping[str, Callable[[], object]], clock: Clock = time.perf_counter
) -> dict[str, float]:
    """The best time of each. They take turns, so that a slow spell of the machine falls on all alike."""
    rounds = [{name: seconds(work, clock) for name, work in rivals.items()} for _ in range(REPEATS)]
    return {name: min(times[name] for times in rounds) for name in rivals}
