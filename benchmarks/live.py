"""A public network in a private Neo4j, for the benchmarks that go through a server."""

import json
import os
import random
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import neo4j

import lfm_neo4j
from benchmarks import networks
from lfm_neo4j.sandbox import Sandbox

ROOT = Path(__file__).resolve().parents[1]


@contextmanager
def loaded(name: str, **options: Any) -> Iterator[tuple[Sandbox, neo4j.Driver]]:
    """A server that holds the network as `(:Node {id})-[:LINK]->()`. `options` are those of Sandbox."""
    path = networks.path_of(f"{name}.edges")
    if path is None:
        raise FileNotFoundError(f"{name}.edges is not in {networks.data_dir()}: set LFM_DATA_DIR")
    with Sandbox(**options) as sandbox, sandbox.driver(notifications_min_severity="OFF") as driver:
        lfm_neo4j.load(driver, path)
        yield sandbox, driver


def _process(sandbox: Sandbox, arguments: tuple[str, ...], checkout: Path) -> dict[str, Any]:
    env = os.environ | sandbox.env | {"PYTHONPATH": os.pathsep.join(map(str, (checkout / "core", checkout)))}
    return {
        "args": [sys.executable, "-m", "lfm_neo4j", *arguments],
        "env": env,
        "cwd": checkout,
        "text": True,
    }


def timed_command(sandbox: Sandbox, *arguments: str, checkout: Path = ROOT) -> tuple[float, dict[str, Any]]:
    """The seconds that a whole lfm-neo4j process of that checkout takes, and what it prints with --json."""
    began = time.perf_counter()
    done = subprocess.run(**_process(sandbox, (*arguments, "--json"), checkout), capture_output=True)
    seconds = time.perf_counter() - began
    if done.returncode:
        raise RuntimeError(f"lfm-neo4j {' '.join(arguments)} failed: {done.stderr}")
    return seconds, json.loads(done.stdout)


@contextmanager
def started(sandbox: Sandbox, *arguments: str, **options: Any) -> Iterator[subprocess.Popen[str]]:
    """An lfm-neo4j process that runs until the block ends."""
    with subprocess.Popen(**_process(sandbox, arguments, ROOT), **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def change_links(driver: neo4j.Driver, share: float, seed: int = 0) -> None:
    """Change that share of the links: half of the changes delete one, and half join two random nodes."""
    rng = random.Random(seed)
    ((links,),) = driver.execute_query("MATCH ()-[r:LINK]->() RETURN count(r)").records
    count = round(links * share / 2)
    driver.execute_query(
        "MATCH ()-[r:LINK]->() WITH collect(r) AS links UNWIND $places AS place DELETE links[place]",
        places=rng.sample(range(links), count),
    )
    add_links(driver, count, rng)


def add_links(driver: neo4j.Driver, count: int, rng: random.Random, label: str = "Node") -> None:
    """Join so many pairs of random nodes."""
    keys = node_keys(driver, label)
    driver.execute_query(
        f"UNWIND $pairs AS pair MATCH (a:{label} {{id: pair[0]}}), (b:{label} {{id: pair[1]}}) "
        "CREATE (a)-[:LINK]->(b)",
        pairs=[rng.sample(keys, 2) for _ in range(count)],
    )


def node_keys(driver: neo4j.Driver, label: str = "Node") -> list[Any]:
    return sorted(driver.execute_query(f"MATCH (n:{label}) RETURN collect(n.id)").records[0][0])
