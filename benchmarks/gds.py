"""Runs on com-dblp beside Graph Data Science's Leiden and SLLPA, on one server.

python -m benchmarks.gds [--repeats N] [--only NAME]...

Ours is the whole process: start, read, detect and publish. Theirs is project, detect and write, with a thread
for each core, up to the four that its open edition allows. Every timing starts from a graph with no result on
it, but for the re-analysis, which follows a change of 0.1% of the links. `run` is at α = 1, and `tree` is the
default.
"""

import argparse
import os
import tempfile
import time
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import neo4j

import lfm_core
import lfm_neo4j
from benchmarks.live import change_links, loaded, timed_command
from benchmarks.timing import REPEATS
from lfm_neo4j.sandbox.maven import fetch_jars

NETWORK, NEO4J, GDS = "com-dblp", "5.26.30", "2.13.9"
_ARTIFACTS = ("proc", "opengds-extension", "open-model-catalog", "open-write-services")

_PROJECT = (
    "CALL gds.graph.project('g', 'Node', {LINK: {orientation: 'UNDIRECTED'}}, {readConcurrency: $threads})"
)
THEIRS = {
    "leiden": ("leiden", {"includeIntermediateCommunities": True}),
    "sllpa_20": ("sllpa", {"maxIterations": 20}),
    "sllpa_100": ("sllpa", {"maxIterations": 100}),
}
_OURS = {"run": ("--alpha", "1"), "tree": ()}
_CLEAR = "MATCH (n:Node) CALL (n) { REMOVE n.gds_, n.gds_communityIds } IN TRANSACTIONS"


@contextmanager
def gds_options() -> Iterator[dict[str, Any]]:
    """The arguments for a Sandbox with Graph Data Science."""
    with tempfile.TemporaryDirectory() as folder:
        plugins = Path(folder, "plugins")
        fetch_jars([f"org.neo4j.gds:{name}:{GDS}" for name in _ARTIFACTS], plugins)
        settings = {
            "server.directories.plugins": str(plugins),
            "dbms.security.procedures.unrestricted": "gds.*",
        }
        yield {"version": NEO4J, "settings": settings, "class_path": [plugins / "*"]}


def measure(repeats: int = REPEATS, only: Collection[str] = (*THEIRS, *_OURS)) -> dict[str, Any]:
    lfm_core.compile_kernel()
    seconds: dict[str, list[float]] = defaultdict(list)

    def note(name: str, took: float, details: object = "") -> None:
        seconds[name].append(took)
        print(f"{name:12}{took:7.1f} s  {details}", flush=True)

    with gds_options() as options, loaded(NETWORK, heap="3g", **options) as (sandbox, driver):
        stored = False
        for repeat, name in ((r, n) for r in range(repeats) for n in (*THEIRS, *_OURS) if n in only):
            if stored:
                lfm_neo4j.drop(driver)
            if stored := name in _OURS:
                took, shown = timed_command(sandbox, "run", "--label", "Node", *_OURS[name])
                note(name, took, (shown["timings"], [level["memberships"] for level in shown["levels"]]))
            else:
                note(name, time_theirs(driver, *THEIRS[name]))
            if name == "run":
                change_links(driver, 0.001, seed=repeat)
                note("reanalysis", timed_command(sandbox, "run")[0])
    best = {name: min(times) for name, times in seconds.items()}
    figures = {"network": NETWORK, "neo4j": NEO4J, "gds": GDS, "seconds": best, "all_seconds": dict(seconds)}
    ratios = [("sllpa_100", "run"), ("sllpa_20", "reanalysis")]
    return figures | {f"{a}_over_{b}": best[a] / best[b] for a, b in ratios if a in best and b in best}


def time_theirs(driver: neo4j.Driver, algorithm: str, options: dict[str, Any]) -> float:
    threads = min(os.cpu_count() or 1, 4)
    options = options | {"writeProperty": "gds_", "concurrency": threads}
    with driver.session() as session:
        started = time.perf_counter()
        session.run(_PROJECT, threads=threads).consume()
        done = session.run(f"CALL gds.{algorithm}.write('g', $options)", options=options).single(strict=True)
        seconds = time.perf_counter() - started
        if not done["nodePropertiesWritten"]:
            raise RuntimeError(f"{algorithm} wrote nothing")
        session.run("CALL gds.graph.drop('g') YIELD graphName RETURN graphName").consume()
        session.run(_CLEAR).consume()
    return seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=REPEATS)
    parser.add_argument("--only", action="append", choices=[*THEIRS, *_OURS])
    given = parser.parse_args()
    figures = measure(given.repeats, given.only or (*THEIRS, *_OURS))
    print(f"\n{NETWORK} on Neo4j {NEO4J} with Graph Data Science {GDS}, best of {given.repeats}")
    for name, took in figures["seconds"].items():
        print(f"{name:12}{took:7.1f} s")
