"""Every speed target in one table, and their plot: python -m benchmarks.speed [PART...] [--plot FILE]

Each part is a benchmark of its own and runs in a process of its own. Its full figures go to build/speed/.
"""

import argparse
import importlib
import json
import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

FOLDER = Path("build/speed")
PARTS = (
    "compiling",
    "covers",
    "tree_covers",
    "engines",
    "helpers",
    "heavy_hubs",
    "scaling",
    "huge",
    "cluster",
    "local",
    "reanalysis",
    "gds",
    "end_to_end",
)


class Target(NamedTuple):
    part: str
    title: str
    figure: Callable[[Any], float]
    least: float = float("-inf")
    most: float = float("inf")


def _sweeps(figures: Any, name: str) -> list[float]:
    return [sweep[name] for sweep in figures["sweep"].values()]


def _dearest_user_fitness(figures: Any) -> float:
    return float(max(ratio for one in figures.values() for ratio in one["user"].values()))


def _per_link(figures: Any, name: str) -> float:
    return float(figures["full"][name] / figures["tenth"][name])


TARGETS = [
    Target("covers", "raw cover, times NetworKit's speed", lambda f: f["raw"]["mean"], least=30),
    Target("covers", "  on the worst network", lambda f: min(f["raw"]["ratios"].values()), least=2),
    Target("covers", "  with weights", lambda f: f["weighted"]["mean"], least=18),
    Target("covers", "sweep in NetworKit covers, worst", lambda f: max(_sweeps(f, "covers_two")), most=40),
    Target("covers", "two threads over one, worst", lambda f: min(_sweeps(f, "speed_up")), least=1.6),
    Target("engines", "a user's fitness over ours, worst", _dearest_user_fitness, most=3),
    Target(
        "heavy_hubs",
        "weights on hubs over none, worst",
        lambda f: max(one["ratio"] for one in f.values()),
        most=3,
    ),
    Target("huge", "time a link, 100 M over 10 M", lambda f: _per_link(f, "ns_a_link"), most=1.25),
    Target("huge", "memory a link, 100 M over 10 M", lambda f: _per_link(f, "bytes_a_link"), most=1.25),
    Target("scaling", "refined cover at the paper's size, s", lambda f: f["paper-sized"]["refined"], most=5),
    Target("scaling", "refined cover of cnr-2000, s", lambda f: f["cnr-2000"]["refined"], most=5),
    Target("scaling", "time for 10 times the nodes, α 0.9", lambda f: f["growth"]["0.9"]["ratio"], most=20),
    Target("scaling", "time for 10 times the nodes, α 1.6", lambda f: f["growth"]["1.6"]["ratio"], most=20),
    Target("scaling", "NMI of two com-dblp covers, s", lambda f: f["nmi"], most=1),
    Target("local", "median local community, s", lambda f: f["seconds"]["median"], most=0.2),
    Target("reanalysis", "ten new links over the first run", lambda f: f["ten new links"], most=0.15),
    Target("reanalysis", "1% new links over the first run", lambda f: f["1% new links"], most=0.4),
    Target("gds", "SLLPA at 100 over a run", lambda f: f["sllpa_100_over_run"], least=1),
    Target("end_to_end", "peak memory on com-dblp, MB", lambda f: f["com-dblp"]["peak_mb"], most=800),
    Target("end_to_end", "  on ten times that graph", lambda f: f["large"]["peak_mb"], most=4000),
    Target("end_to_end", "time for ten times that graph", lambda f: f["large_over_com-dblp"], most=15),
    Target("end_to_end", "--help, s", lambda f: f["start_up"]["help"], most=0.4),
    Target("end_to_end", "run on karate, s", lambda f: f["start_up"]["karate"], most=3),
]


def _measure(part: str) -> dict[str, Any]:
    return importlib.import_module(f"benchmarks.{part}").measure()


def _show(target: Target, figures: dict[str, Any]) -> None:
    value = target.figure(figures)
    limit = f"≥ {target.least:.3g}" if target.least > 0 else f"≤ {target.most:.4g}"
    verdict = "met" if target.least <= value <= target.most else "MISSED"
    print(f"{target.title:42}{value:10.4g}  {limit:10}{verdict}", flush=True)


def _plot(covers: dict[str, Any], path: Path) -> None:
    figure = Figure(figsize=(7, 3.4), layout="constrained")
    axes = figure.subplots()
    names = list(covers["raw"]["ratios"])
    for shift, kind, label in ((-0.2, "raw", "unweighted"), (0.2, "weighted", "with weights")):
        places = [place + shift for place in range(len(names))]
        axes.bar_label(axes.barh(places, covers[kind]["ratios"].values(), 0.4, label=label), fmt=" %.1f×")
    axes.set_yticks(range(len(names)), names)
    axes.set_xlabel("speed as a multiple of NetworKit's LFM (raw cover, α = 1, one thread)")
    axes.invert_yaxis()
    axes.margins(x=0.1)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; by default all")
    parser.add_argument("--plot", type=Path, default=FOLDER / "speed.png")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}: choose from {', '.join(PARTS)}")
    FOLDER.mkdir(parents=True, exist_ok=True)
    for part in options.parts or PARTS:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            figures = process.submit(_measure, part).result()
        (FOLDER / f"{part}.json").write_text(json.dumps(figures, indent=2))
        for target in TARGETS:
            if target.part == part:
                _show(target, figures)
        if part == "covers":
            _plot(figures, options.plot)


if __name__ == "__main__":
    main()
