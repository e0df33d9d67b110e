import gc
import threading
from contextlib import closing
from itertools import islice, pairwise

import pytest

import lfm_neo4j
from lfm_neo4j import Every, RunOptions, schedule
from lfm_neo4j.commands.demo_graphs import karate_club
from lfm_neo4j.database.connection import Connection
from tests.processes import eventually
from tests.stores import one

QUICK = Every(0.01)
OPTIONS = RunOptions(selection=lfm_neo4j.Selection(labels=["Node"]), alpha=[1.0])


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(schedule, "FIRST_RETRY", 0.01)


def test_runs_follow_each_other_and_see_changes(driver):
    lfm_neo4j.load(driver, karate_club())
    with closing(lfm_neo4j.watch(driver, QUICK, OPTIONS)) as attempts:
        results = [attempt.result for attempt in islice(attempts, 2)]
        driver.execute_query("CREATE (:Node {id: 35})-[:LINK]->(:Node {id: 36})")
        results.append(next(attempts).result)
    assert [(result.changed, result.analysis.nodes) for result in results] == [
        (True, 34),
        (False, 34),
        (True, 36),
    ]
    assert all(a.run.finished_at <= b.run.started_at for a, b in pairwise(results))


def test_it_waits_out_a_wipe_and_a_reload(driver):
    lfm_neo4j.load(driver, karate_club())
    with closing(lfm_neo4j.watch(driver, QUICK, OPTIONS)) as attempts:
        before = next(attempts).result
        driver.execute_query("MATCH (n:Node) DETACH DELETE n")
        failed = list(islice(attempts, 2))
        lfm_neo4j.load(driver, karate_club())
        mended = next(attempts)
    assert [(attempt.result, attempt.failures) for attempt in failed] == [(None, 1), (None, 2)]
    assert all(attempt.error for attempt in failed)
    assert (mended.failures, mended.result.run.changes.kept) == (0, before.run.counts["communities"])


def test_bad_input_ends_only_a_first_run(driver):
    with pytest.raises(lfm_neo4j.InputError, match="--label"):
        next(lfm_neo4j.watch(driver, QUICK, OPTIONS))
    assert "--label" in next(lfm_neo4j.watch(driver, QUICK, OPTIONS, keep_trying=True)).error


def test_stop_ends_the_wait(driver):
    lfm_neo4j.load(driver, karate_club())
    stop = threading.Event()
    attempts = lfm_neo4j.watch(driver, Every(86_400), OPTIONS, stop=stop)
    assert next(attempts).result.changed
    threading.Timer(0.05, stop.set).start()
    assert list(attempts) == []


def test_runs_leave_no_objects_threads_or_connections_behind(server, driver):
    lfm_neo4j.load(driver, karate_club())
    connection = Connection(server.uri, server.username, server.password)

    def held(attempts, runs):
        assert all(attempt.result for attempt in islice(attempts, runs))
        return len(gc.get_objects()), threading.active_count()

    def connections():
        return set(one(driver, "CALL dbms.listConnections() YIELD connectionId RETURN collect(connectionId)"))

    others = connections()  # this test's own driver may keep several
    with closing(lfm_neo4j.watch(connection, QUICK, OPTIONS)) as attempts:
        (objects, threads), (later_objects, later_threads) = held(attempts, 3), held(attempts, 12)
        eventually(lambda: connections() <= others)  # the server hears of a closed one a moment later
    assert later_objects - objects < 12
    assert later_threads <= threads + 1
