"""Whole lfm-neo4j processes against a real server: start-up, time for each phase, and peak memory.

python -m benchmarks.end_to_end [--skip-large]

The large graph is ten copies of com-dblp with 1% of the links led into another copy.
Loading it takes minutes.
"""

import json
import os
import subprocess
import sys
import time
from typing import Any

import neo4j
import numpy as np

from benchmarks import networks
from benchmarks.live import loaded, timed_command
from benchmarks.timing import REPEATS
from lfm_neo4j.sandbox import Sandbox

COPIES = 10
_RUN = ("run", "--label", "Node", "--alpha", "1")
_LARGE_SERVER = {"heap": "3g", "settings": {"server.memory.pagecache.size": "3g"}}
_BATCH = 50_000

# A child's peak starts from its parent's size, so a small process stands between this one and the command.
_PEAK = """
import resource, subprocess, sys
code = subprocess.call(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(code)
"""


def _timed(command: list[str], env: dict[str, str]) -> tuple[float, str]:
    started = time.perf_counter()
    done = subprocess.run(command, env=os.environ | env, stdout=subprocess.PIPE, text=True, check=True)
    return time.perf_counter() - started, done.stdout


def _first_run(sandbox: Sandbox) -> dict[str, Any]:
    command = [sys.executable, "-c", _PEAK, sys.executable, "-m", "lfm_neo4j", *_RUN, "--json"]
    seconds, output = _timed(command, sandbox.env)
    shown, peak = map(json.loads, output.splitlines())
    return {
        "nodes": shown["nodes"],
        "links": shown["links"],
        "seconds": seconds,
        "phases": shown["timings"],
        "peak_mb": peak / 1e6,
        "estimate_mb": shown["memory"]["needed_bytes"] / 1e6,
    }


def _best_first_run(network: str) -> dict[str, Any]:
    runs = []
    with loaded(network) as (sandbox, _):
        for repeat in range(REPEATS):
            if repeat:
                timed_command(sandbox, "drop", "--yes")
            runs.append(_first_run(sandbox))
    return min(runs, key=lambda run: run["seconds"])


def _start_up() -> dict[str, float]:
    helps = [_timed([sys.executable, "-m", "lfm_neo4j", "--help"], {})[0] for _ in range(REPEATS)]
    sweeps = []
    with loaded("karate") as (sandbox, _):
        for _repeat in range(REPEATS + 1):  # the first may compile the kernel
            sweeps.append(timed_command(sandbox, "run")[0])
            timed_command(sandbox, "drop", "--yes")
    return {"help": min(helps), "karate": min(sweeps)}


def _load_copies(driver: neo4j.Driver) -> None:
    graph = networks.read("com-dblp").graph
    count, links, rng = graph.vcount(), np.array(graph.get_edgelist()), np.random.default_rng(0)
    driver.execute_query("CREATE CONSTRAINT FOR (n:Node) REQUIRE n.id IS UNIQUE")
    for first in range(0, COPIES * count, _BATCH):
        last = min(first + _BATCH, COPIES * count) - 1
        driver.execute_query("UNWIND range($a, $b) AS id CREATE (:Node {id: id})", a=first, b=last)
    for copy in range(COPIES):
        others = np.where(rng.random(len(links)) < 0.01, rng.integers(COPIES, size=len(links)), copy)
        sources, targets = links[:, 0] + copy * count, links[:, 1] + others * count
        for first in range(0, len(links), _BATCH):
            driver.execute_query(
                "UNWIND range(0, size($a) - 1) AS i MATCH (a:Node {id: $a[i]}), (b:Node {id: $b[i]}) "
                "CREATE (a)-[:LINK]->(b)",
                a=sources[first : first + _BATCH].tolist(),
                b=targets[first : first + _BATCH].tolist(),
            )


def measure(large: bool = True) -> dict[str, Any]:
    """`run --alpha 1` into an empty analysis: best of three on com-dblp, and once on the large graph."""
    figures: dict[str, Any] = {"start_up": _start_up(), "com-dblp": _best_first_run("com-dblp")}
    if large:
        with Sandbox(**_LARGE_SERVER) as sandbox, sandbox.driver() as driver:
            _load_copies(driver)
            figures["large"] = _first_run(sandbox)
        figures["large_over_com-dblp"] = figures["large"]["seconds"] / figures["com-dblp"]["seconds"]
    return figures


if __name__ == "__main__":
    found = measure(large="--skip-large" not in sys.argv)
    print(
        "--help {help:.2f} s; a first run on karate, with the sweep, {karate:.2f} s".format(
            **found["start_up"]
        )
    )
    for name in filter(found.__contains__, ("com-dblp", "large")):
        run = found[name]
        print(f"\n{name}: {run['nodes']:,} nodes, {run['links']:,} links")
        for phase, seconds in (run["phases"] | {"whole process": run["seconds"]}).items():
            print(f"  {phase:16}{seconds:8.1f} s")
        print(f"  {'peak memory':16}{run['peak_mb']:8.0f} MB (estimated: {run['estimate_mb']:.0f})")
