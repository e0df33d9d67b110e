"""A run on com-dblp beside Graph Data Science's SLLPA, on one server: python -m benchmarks.gds

Ours is the whole process: start, read, detect and publish. Theirs is project, SLLPA and write, with a thread
for each core, up to the four that its open edition allows. Every timing starts from a graph with no result on
it, but for the re-analysis, which follows a change of 0.1% of the links. Each figure is the best of three.
"""

import os
import tempfile
import time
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
_SLLPA = (
    "CALL gds.sllpa.write('g', {maxIterations: $iterations, writeProperty: 'sllpa_', concurrency: $threads})"
)
_CLEAR = "MATCH (n:Node) CALL (n) { REMOVE n.sllpa_communityIds } IN TRANSACTIONS"


def measure(repeats: int = REPEATS) -> dict[str, Any]:
    lfm_core.compile_kernel()
    seconds: dict[str, list[float]] = {"run": [], "reanalysis": [], "sllpa_100": [], "sllpa_20": []}
    with tempfile.TemporaryDirectory() as folder:
        plugins = str(Path(folder, "plugins"))
        fetch_jars([f"org.neo4j.gds:{name}:{GDS}" for name in _ARTIFACTS], Path(plugins))
        settings = {"server.directories.plugins": plugins, "dbms.security.procedures.unrestricted": "gds.*"}
        server = loaded(NETWORK, version=NEO4J, heap="3g", settings=settings, class_path=[Path(plugins, "*")])
        with server as (sandbox, driver):
            for repeat in range(repeats):
                seconds["run"].append(timed_command(sandbox, "run", "--label", "Node", "--alpha", "1")[0])
                change_links(driver, 0.001, seed=repeat)
                seconds["reanalysis"].append(timed_command(sandbox, "run")[0])
                lfm_neo4j.drop(driver)
                for iterations in (100, 20):
                    seconds[f"sllpa_{iterations}"].append(_time_sllpa(driver, iterations))
    best = {name: min(times) for name, times in seconds.items()}
    return {
        "network": NETWORK,
        "neo4j": NEO4J,
        "gds": GDS,
        "seconds": best,
        "all_seconds": seconds,
        "sllpa_100_over_run": best["sllpa_100"] / best["run"],
        "sllpa_20_over_reanalysis": best["sllpa_20"] / best["reanalysis"],
    }


def _time_sllpa(driver: neo4j.Driver, iterations: int) -> float:
    threads = min(os.cpu_count() or 1, 4)
    with driver.session() as session:
        started = time.perf_counter()
        session.run(_PROJECT, threads=threads).consume()
        done = session.run(_SLLPA, iterations=iterations, threads=threads).single(strict=True)
        seconds = time.perf_counter() - started
        if not done["nodePropertiesWritten"]:
            raise RuntimeError("SLLPA wrote nothing")
        session.run("CALL gds.graph.drop('g') YIELD graphName RETURN graphName").consume()
        session.run(_CLEAR).consume()
    return seconds


if __name__ == "__main__":
    figures = measure()
    print(f"{NETWORK} on Neo4j {NEO4J} with Graph Data Science {GDS}, best of {REPEATS}")
    for name, label in {
        "run": "lfm-neo4j run --alpha 1",
        "sllpa_100": "project, SLLPA at 100 iterations, write",
        "reanalysis": "lfm-neo4j run, after a 0.1% change",
        "sllpa_20": "project, SLLPA at 20 iterations, write",
    }.items():
        print(f"{label:42}{figures['seconds'][name]:7.1f} s")
