"""How many ids outlive a change of the graph, and what a re-analysis costs beside the first run.

python -m benchmarks.reanalysis
"""

from typing import Any

from benchmarks.live import change_links, loaded, timed_command
from benchmarks.timing import REPEATS

_FIRST = ("run", "--label", "Node", "--alpha", "1")


def _measure_on(network: str) -> dict[str, Any]:
    """Whole processes on one server, best of three."""
    seconds: dict[str, list[float]] = {"first": [], "unchanged": [], "after_0.1%": []}
    with loaded(network) as (sandbox, driver):
        for repeat in range(REPEATS):
            if repeat:
                timed_command(sandbox, "drop", "--yes")
            seconds["first"].append(timed_command(sandbox, *_FIRST)[0])
            seconds["unchanged"].append(timed_command(sandbox, "run")[0])
            change_links(driver, 0.001, seed=repeat)
            seconds["after_0.1%"].append(timed_command(sandbox, "run")[0])
        change_links(driver, 0.01, seed=REPEATS)
        took, shown = timed_command(sandbox, "run")
    best = {name: min(times) for name, times in seconds.items()} | {"after_1%": took}
    changes = shown["changes"]
    return {
        "seconds": best,
        "all_seconds": seconds,
        "reanalysis_over_first": best["after_0.1%"] / best["first"],
        "ids_kept_after_1%": changes["kept"] / (changes["kept"] + changes["ended"]),
    }


def measure() -> dict[str, Any]:
    return {network: _measure_on(network) for network in ("pgp", "com-dblp")}


if __name__ == "__main__":
    print("              first  unchanged  0.1% change  1% change  0.1%/first  ids kept")
    for name, figures in measure().items():
        times = zip(figures["seconds"].values(), (7, 9, 11, 9), strict=True)
        print(
            f"{name:10}{''.join(f'{time:{width}.1f} s' for time, width in times)}"
            f"{figures['reanalysis_over_first']:12.2f}{figures['ids_kept_after_1%']:10.1%}"
        )
