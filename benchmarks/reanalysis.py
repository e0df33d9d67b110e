"""What the later runs of the default tree cost, as shares of its first run on the same server.

    python -m benchmarks.reanalysis [NETWORK | tastes] [--in-a-row N] [--gds]

Runs are whole processes, and new links join random nodes. `tastes` is a generated two-sided graph, which is
analysed with --via. With --gds the server has Graph Data Science, whose Leiden is timed too.
"""

import argparse
import random
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import neo4j

from benchmarks import gds, live, markdown, two_sided_graphs
from lfm_neo4j.sandbox import Sandbox

Row = tuple[str, float, int | None]  # what was timed, the seconds, and the memberships written
NEWCOMERS = 5

_LINK = "UNWIND $pairs AS pair MATCH (a:Node {id: pair[0]}), (b:%s {id: pair[1]}) CREATE (a)-[:LINK]->(b)"
_NEWCOMER = """
MATCH (:Node {id: $model})-[:LINK]-(other) WITH collect(other)[..5] AS others
CREATE (n:Node {id: $key, at: datetime()})
FOREACH (other IN others | CREATE (n)-[:LINK {at: datetime()}]->(other))
"""
_JOINED = "RETURN EXISTS { (:Node {id: $key})-[:IN_COMMUNITY]->(:LFMCommunity {analysis: 'default'}) }"


@contextmanager
def _tastes(**options: Any) -> Iterator[tuple[Sandbox, neo4j.Driver]]:
    sides = two_sided_graphs.tastes(0.2, users=10_000, groups=100)
    pairs = list(zip(sides.members.tolist(), sides.vias.tolist(), strict=True))
    with Sandbox(**options) as sandbox, sandbox.driver(notifications_min_severity="OFF") as driver:
        for label, ids in (("Node", sides.members), ("Via", sides.vias)):
            driver.execute_query(f"CREATE CONSTRAINT FOR (n:{label}) REQUIRE n.id IS UNIQUE")
            driver.execute_query(
                f"UNWIND $ids AS id CREATE (:{label} {{id: id}})", ids=sorted(set(ids.tolist()))
            )
        for first in range(0, len(pairs), 20_000):
            driver.execute_query(_LINK % "Via", pairs=pairs[first : first + 20_000])
        yield sandbox, driver


def _rows(sandbox: Sandbox, driver: neo4j.Driver, via: bool, in_a_row: int) -> Iterator[Row]:
    far, rng = "Via" if via else "Node", random.Random(0)
    selection = ("--label", "Node", "--type", "LINK", *("--via", "Via") * via)
    ends = live.node_keys(driver), live.node_keys(driver, far)

    def run(name: str, new_links: int, *options: str) -> Row:
        driver.execute_query(_LINK % far, pairs=[list(map(rng.choice, ends)) for _ in range(new_links)])
        seconds, shown = live.timed_command(sandbox, "run", *options)
        print(name, shown["timings"], shown["counts"], file=sys.stderr)
        return name, seconds, shown["counts"]["memberships_written"]

    links = driver.execute_query("MATCH ()-[r:LINK]->() RETURN count(r)").records[0][0]
    unlinked = run(
        "a first run with `--memberships none`", 0, *selection, "--name", "b", "--memberships", "none"
    )
    yield run("a first run", 0, *selection)
    yield unlinked
    yield run("nothing changed", 0)
    yield run("ten new links", 10)
    yield run("0.1% new links", links // 1000)
    yield run("1% new links", links // 100)
    if row := [run("in a row", links // 1000) for _ in range(in_a_row)]:
        seconds, written = (statistics.mean(each[i] or 0 for each in row) for i in (1, 2))  # type: ignore[type-var]
        yield f"0.1% new links, mean of {in_a_row} in a row", seconds, round(written)
    yield from _live_rows(sandbox, driver, rng.sample(ends[0], NEWCOMERS))


def _live_rows(sandbox: Sandbox, driver: neo4j.Driver, models: list[Any]) -> Iterator[Row]:
    """Each newcomer takes up to five of the links of some node."""
    for pattern in ("(x:Node)", "(x:Via)", "()-[x:LINK]-()"):
        driver.execute_query(f"CREATE INDEX FOR {pattern} ON (x.at)")
    driver.execute_query("CALL db.awaitIndexes()")
    with live.started(
        sandbox, "watch", "--live", "--updated-at", "at", "--every", "1h", stdout=subprocess.PIPE
    ) as watch:
        assert watch.stdout is not None
        watch.stdout.readline()
        waits = []
        for key, model in enumerate(models, -NEWCOMERS):
            driver.execute_query(_NEWCOMER, key=key, model=model)
            started = time.perf_counter()
            while not driver.execute_query(_JOINED, key=key).records[0][0] and watch.poll() is None:
                time.sleep(0.05)
            waits.append(time.perf_counter() - started)
            print(watch.stdout.readline(), file=sys.stderr, end="")
            time.sleep(1)
        yield f"`--live --updated-at`: a newcomer, median of {NEWCOMERS}", statistics.median(waits), None
        driver.execute_query("MATCH (n:Node {id: -1}) DETACH DELETE n")
        started = time.perf_counter()
        print(watch.stdout.readline(), file=sys.stderr, end="")
        yield "`--live --updated-at`: a deletion", time.perf_counter() - started, None


def measure(network: str = "com-dblp", in_a_row: int = 0, with_gds: bool = False) -> dict[str, Any]:
    shares: dict[str, Any] = {}

    def shown(rows: Iterator[Row]) -> Iterator[list[str]]:
        whole = None
        for name, seconds, written in rows:
            whole = whole or (seconds, written or 1)
            shares[name] = seconds / whole[0]
            part = "" if written is None else f"{written:,} ({written / whole[1]:.2%})"
            yield [name, f"{seconds:.1f}", f"{shares[name]:.2f}", part]

    with (
        gds.gds_options() if with_gds else nullcontext({}) as options,
        _tastes(heap="3g") if network == "tastes" else live.loaded(network, heap="3g", **options) as server,
    ):

        def rows() -> Iterator[Row]:
            yield from _rows(*server, network == "tastes", in_a_row)
            if with_gds:
                yield "Graph Data Science's Leiden", gds.time_theirs(server[1], *gds.THEIRS["leiden"]), None

        markdown.print_table(network, ["", "seconds", "of the first", "memberships written"], shown(rows()))
    return shares


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", nargs="?", default="com-dblp")
    parser.add_argument("--in-a-row", type=int, default=0)
    parser.add_argument("--gds", action="store_true")
    given = parser.parse_args()
    measure(given.network, given.in_a_row, given.gds)
