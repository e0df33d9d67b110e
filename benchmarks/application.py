"""What an application that writes to the members feels of a run: its waits and its deadlocks.

    python -m benchmarks.application [NETWORK] [--checkout OTHER_CLONE]

Two clients write, in turn: two members' properties in one transaction, a new link, the
deletion of that link, and a visitor that is linked to a member and deleted. The control has no run. Then one
client holds the lock of a member that is about to join a community, while the others go on.
"""

import argparse
import random
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import neo4j
import numpy as np

from benchmarks import live, markdown

CLIENTS, PAUSE = 2, 0.005  # seconds between a client's writes
_PAIR = "MATCH (a:Node {id: $a}) MATCH (b:Node {id: $b})"
WRITES = (
    f"{_PAIR} SET a.sent = coalesce(a.sent, 0) + 1 SET b.received = coalesce(b.received, 0) + 1",
    f"{_PAIR} CREATE (a)-[:PAID]->(b)",
    f"{_PAIR} MATCH (a)-[r:PAID]->(b) DELETE r",
    f"{_PAIR} CREATE (a)<-[:SAW]-(:Visitor)",
    f"{_PAIR} MATCH (a)<-[:SAW]-(v:Visitor) DETACH DELETE v",
)
_NEWCOMER = """
MATCH (a:Node {id: $host})-[:LINK]-(b) WITH a, collect(b)[..3] AS friends
CREATE (n:Node {id: -1})-[:LINK]->(a) FOREACH (friend IN friends | CREATE (n)-[:LINK]->(friend))
"""


@contextmanager
def writing(driver: neo4j.Driver, keys: list[Any]) -> Iterator[tuple[list[float], list[str]]]:
    """The application, while the block runs. Gives the seconds of each write, and the codes of its errors."""
    stop, waits, errors = threading.Event(), [], []

    def client(seed: int) -> None:
        rng = random.Random(seed)
        with driver.session() as session:
            while not stop.is_set():
                a, b = rng.sample(keys, 2)
                for statement in WRITES:
                    started = time.perf_counter()
                    try:
                        session.run(statement, a=a, b=b).consume()
                    except neo4j.exceptions.Neo4jError as error:
                        errors.append(error.code or "")
                    waits.append(time.perf_counter() - started)
                    time.sleep(PAUSE)

    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = [pool.submit(client, random.getrandbits(32)) for _ in range(CLIENTS)]
        try:
            yield waits, errors
        finally:
            stop.set()
        for each in clients:
            each.result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", nargs="?", default="dblp-part")
    parser.add_argument("--checkout", type=Path, default=live.ROOT, help="the version that runs")
    parser.add_argument("--hold", type=float, default=60, help="seconds for which the member is locked")
    arguments = parser.parse_args()
    random.seed(0)
    with live.loaded(arguments.network) as (sandbox, driver):
        keys = live.node_keys(driver)

        def run(*more: str) -> None:
            live.timed_command(
                sandbox, "run", "--label", "Node", "--type", "LINK", *more, checkout=arguments.checkout
            )

        def beside_a_lock() -> None:
            driver.execute_query(_NEWCOMER, host=keys[0])
            with driver.session() as session, ThreadPoolExecutor(1) as pool:
                holding = session.begin_transaction()
                holding.run("MATCH (n:Node {id: -1}) SET n.locked = true").consume()
                running = pool.submit(run)
                time.sleep(arguments.hold)
                holding.commit()
                running.result()

        def measure(name: str, action: Callable[[], object]) -> list[object]:
            started = time.perf_counter()
            with writing(driver, keys) as (waits, errors):
                action()
            deadlocks = sum(code.endswith("DeadlockDetected") for code in errors)
            times = [f"{1000 * np.percentile(waits, share):,.0f}" for share in (50, 99, 100)]
            seconds = f"{time.perf_counter() - started:.0f}"
            return [name, seconds, len(waits), deadlocks, len(errors) - deadlocks, *times]

        def rows() -> Iterator[list[object]]:
            with writing(driver, keys):  # the server compiles its code
                time.sleep(3)
            yield measure("no run", lambda: time.sleep(8))
            yield measure("a first run", run)
            live.change_links(driver, 0.01)
            yield measure("a run after a 1% change", run)
            yield measure(f"a run that waits {arguments.hold:g} s for a member", beside_a_lock)
            yield measure(
                "`drop`", lambda: live.timed_command(sandbox, "drop", "--yes", checkout=arguments.checkout)
            )

        head = [
            "beside",
            "seconds",
            "writes",
            "deadlocks",
            "other errors",
            "median, ms",
            "99th percentile",
            "longest",
        ]
        markdown.print_table(f"An application beside a run on {arguments.network}", head, rows())


if __name__ == "__main__":
    main()
