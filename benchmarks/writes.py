"""A first run and a run after 1% new links, beside another checkout's and beside bare Bolt.

python -m benchmarks.writes [--beside CHECKOUT] [--store FOLDER] [--repeats N] [--heap SIZE]
                            [--quick] [--tree]

Each contender gets a new server on a copy of one store, which holds com-dblp, and email-Enron to warm the
server up on. FOLDER keeps that store for the next time. Bare Bolt writes the same communities, memberships
and member properties from lists that are ready, in batches of 20,000, with no lease, no check and no swap.
The contenders take turns N times, and the medians come last. --quick leaves out the warming up and the
later run. The runs are at α = 1; --tree times the default tree instead, without bare Bolt.
"""

import argparse
import random
import shutil
import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import neo4j

import lfm_neo4j
from benchmarks import networks
from benchmarks.live import ROOT, add_links, timed_command
from lfm_neo4j.sandbox import Sandbox
from lfm_neo4j.sandbox.launch import DEFAULT_HEAP

NETWORKS = {"Warm": "email-Enron", "Node": "com-dblp"}  # by label, in the order in which they are analysed
_BATCH = 20_000
_BARE = "bare Bolt"

Seconds = dict[str, float]  # by what was timed

_EACH = "UNWIND range(0, size($a) - 1) AS i"
_COMMUNITIES = f"""{_EACH}
CREATE (c:Bare {{id: $a[i], size: size($b[i]), keys: $b[i], fitness: $c[i], level: 0, alpha: 1.0}})
RETURN count(*), collect(elementId(c))"""
_MEMBERSHIPS = f"""{_EACH}
MATCH (c) WHERE elementId(c) = $a[i] MATCH (m) WHERE elementId(m) = $b[i]
CREATE (m)-[:IN_COMMUNITY {{fitness: $c[i], share: $d[i], core: $e[i]}}]->(c)
RETURN count(*), []"""
_MEMBERS = f"""{_EACH}
MATCH (m) WHERE elementId(m) = $a[i] SET m.communities = $b[i], m.fitness = $c[i], m.community = $b[i][0]
RETURN count(*), []"""


@dataclass(frozen=True)
class Setup:
    store: Path
    beside: Path | None
    heap: str
    quick: bool
    tree: bool


def _fill(store: Path) -> None:
    with Sandbox() as sandbox:
        with sandbox.driver() as driver:
            for label, name in reversed(NETWORKS.items()):
                lfm_neo4j.load(driver, networks.path_of(f"{name}.edges"), label=label)
        sandbox.stop()
        shutil.copytree(sandbox.home / "data", store, ignore=shutil.ignore_patterns("system", "dbms"))


@contextmanager
def _server_on(setup: Setup) -> Iterator[tuple[Sandbox, neo4j.Driver]]:
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(setup.store, folder, dirs_exist_ok=True)
        settings = {"server.directories.data": folder}
        with Sandbox(heap=setup.heap, settings=settings) as sandbox, sandbox.driver() as driver:
            yield sandbox, driver


def _runs(setup: Setup, checkout: Path) -> tuple[Seconds, list[lfm_neo4j.StoredResult]]:
    """The times on the last network and, for this checkout, the first result on each."""
    results, times = [], {}
    with _server_on(setup) as (sandbox, driver):
        for label in ["Node"] if setup.quick else NETWORKS:
            run = ("run", "--name", label, "--label", label, *(() if setup.tree else ("--alpha", "1")))
            times["first run"], shown = timed_command(sandbox, *run, checkout=checkout)
            times["its writing"] = shown["timings"]["publish"] + shown["timings"]["properties"]
            _show(f"{checkout.name}, {NETWORKS[label]}, first run", times["first run"], shown)
            if checkout == ROOT and not setup.tree:
                results.append(lfm_neo4j.read_result(driver, label))
            if not setup.quick:
                add_links(driver, round(shown["links"] / 100), random.Random(0), label)
                times["later run"], shown = timed_command(sandbox, *run, checkout=checkout)
                _show("  after 1% new links", times["later run"], shown)
    return {f"{checkout.name}, {name}": seconds for name, seconds in times.items()}, results


def _write_bare(driver: neo4j.Driver, result: lfm_neo4j.StoredResult, label: str) -> float:
    def write(statement: str, *columns: list[Any]) -> list[Any]:
        answers = []
        for first in range(0, len(columns[0]), _BATCH):
            given = {name: rows[first : first + _BATCH] for name, rows in zip("abcde", columns, strict=False)}
            written, answer = driver.execute_query(statement, given).records[0]
            if written != len(given["a"]):
                raise RuntimeError(f"Only {written} of {len(given['a'])} rows found their nodes.")
            answers += answer
        return answers

    # Each copy of the store is another database, with element ids of its own.
    pairs = driver.execute_query(f"MATCH (n:{label}) RETURN collect([n.id, elementId(n)])").records[0][0]
    element_ids = list(map(dict(pairs).get, result.keys))
    level = result.primary
    owners, nodes = level.ids.repeat(level.sizes).tolist(), level.members.tolist()
    values = [column.tolist() for column in (level.node_fitness, level.share, level.core)]
    keys, ids, fitness = defaultdict(list), defaultdict(list), defaultdict(list)
    for owner, node, value in zip(owners, nodes, values[0], strict=True):
        keys[owner].append(result.keys[node])
        ids[element_ids[node]].append(owner)
        fitness[element_ids[node]].append(value)
    members = sorted(ids, key=lambda element_id: (len(element_id), element_id))  # in the store's order

    started = time.perf_counter()
    made = dict(
        zip(keys, write(_COMMUNITIES, list(keys), list(keys.values()), level.fitness.tolist()), strict=True)
    )
    write(_MEMBERSHIPS, [made[each] for each in owners], [element_ids[each] for each in nodes], *values)
    write(_MEMBERS, members, [ids[each] for each in members], [fitness[each] for each in members])
    return time.perf_counter() - started


def _show(name: str, seconds: float, shown: dict[str, Any]) -> None:
    phases = ", ".join(f"{phase} {took:.1f}" for phase, took in shown["timings"].items())
    written = shown["counts"]["memberships_written"]
    print(f"{name}: {seconds:.1f} s ({phases}), {written:,} memberships written", flush=True)


def _one_round(setup: Setup) -> Seconds:
    times, results = _runs(setup, ROOT)
    if setup.beside:
        times |= _runs(setup, setup.beside.resolve())[0]
    if setup.tree:
        return times
    with _server_on(setup) as (_, driver):
        for label, result in zip(list(NETWORKS)[-len(results) :], results, strict=True):
            times[_BARE] = _write_bare(driver, result, label)
    print(f"{_BARE}: {times[_BARE]:.1f} s", flush=True)
    return times


def main(setup: Setup, repeats: int) -> None:
    if not setup.store.exists():
        _fill(setup.store)
    rounds = [_one_round(setup) for _ in range(repeats)]
    for name in rounds[0]:
        seconds = [times[name] for times in rounds]
        print(f"{name}: median {statistics.median(seconds):.1f} s, {min(seconds):.1f} to {max(seconds):.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT")
    parser.add_argument("--store", type=Path, metavar="FOLDER")
    parser.add_argument("--repeats", type=int, default=3, metavar="N")
    parser.add_argument("--heap", default=DEFAULT_HEAP, metavar="SIZE")
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--tree", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        store = options.store or Path(scratch, "store")
        main(Setup(store, options.beside, options.heap, options.quick, options.tree), options.repeats)
