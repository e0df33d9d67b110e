"""A public network in a private Neo4j, for the benchmarks that go through a server."""

import json
import os
import random
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import neo4j

import lfm_neo4j
from benchmarks import networks
from lfm_neo4j.sandbox import Sandbox


@contextmanager
def loaded(name: str, **options: Any) -> Iterator[tuple[Sandbox, neo4j.Driver]]:
    """A server that holds the network as `(:Node {id})-[:LINK]->()`. `options` are those of Sandbox."""
    path = networks.path_of(f"{name}.edges")
    if path is None:
        raise FileNotFoundError(f"{name}.edges is not in {networks.data_dir()}: set LFM_DATA_DIR")
    with Sandbox(**options) as sandbox, sandbox.driver(notifications_min_severity="OFF") as driver:
        lfm_neo4j.load(driver, path)
        yield sandbox, driver


def timed_command(sandbox: Sandbox, *arguments: str) -> tuple[float, dict[str, Any]]:
    """The seconds that a whole lfm-neo4j process takes, and what it prints with --json."""
    command = [sys.executable, "-m", "lfm_neo4j", *arguments, "--json"]
    started = time.perf_counter()
    done = subprocess.run(command, env=os.environ | sandbox.env, capture_output=True, text=True)
    seconds = time.perf_counter() - started
    if done.returncode:
        raise RuntimeError(f"lfm-neo4j {' '.join(arguments)} failed: {done.stderr}")
    return seconds, json.loads(done.stdout)


def change_links(driver: neo4j.Driver, share: float, seed: int = 0) -> None:
    """Change that share of the links: half of the changes delete one, and half join two random nodes."""
    rng = random.Random(seed)
    keys = node_keys(driver)
    ((links,),) = driver.execute_query("MATCH ()-[r:LINK]->() RETURN count(r)").records
    count = round(links * share / 2)
    driver.execute_query(
        "MATCH ()-[r:LINK]->() WITH collect(r) AS links UNWIND $places AS place DELETE links[place]",
        places=rng.sample(range(links), count),
    )
    driver.execute_query(
        "UNWIND $pairs AS pair MATCH (a:Node {id: pair[0]}), (b:Node {id: pair[1]}) CREATE (a)-[:LINK]->(b)",
        pairs=[rng.sample(keys, 2) for _ in range(count)],
    )


def node_keys(driver: neo4j.Driver) -> list[Any]:
    return sorted(driver.execute_query("MATCH (n:Node) RETURN collect(n.id)").records[0][0])
