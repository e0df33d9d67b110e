"""The application's writes come before ours."""

import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

import lfm_neo4j
from lfm_neo4j import DatabaseError
from lfm_neo4j.database import giving_way
from lfm_neo4j.database.locks import Locks
from lfm_neo4j.publishing import publisher
from lfm_neo4j.storage import lease
from tests.processes import eventually
from tests.publishing import story
from tests.stores import ask, assert_tidy, blocks, cliques, groups, one, put, result, run

# Takes the lock of every node but the one that is held. The server ends it if it has to wait for long.
OTHERS = "MATCH (n:N|LFMCommunity) WHERE NOT elementId(n) IN $held SET n.touched = 1 REMOVE n.touched"


@contextmanager
def holding(driver, statement):
    """An open transaction that has run the statement. Gives it, and the element id that it returned."""
    with driver.session(database="neo4j") as session, session.begin_transaction({"app": "shop"}) as tx:
        yield tx, tx.run(statement).value()


@pytest.fixture
def log(caplog, monkeypatch):
    monkeypatch.setattr(giving_way, "_WORTH_TELLING", 0)
    caplog.set_level(logging.INFO)
    return caplog


@pytest.mark.e2e
@pytest.mark.parametrize(
    "statement",
    [
        "MATCH (n:N {id: 150}) SET n.busy = true RETURN elementId(n)",
        "MATCH (:N {id: 150})-[r:L]-() SET r.busy = true RETURN ''",
        "MATCH (:N {id: 204})-[r:L]-() SET r.busy = true RETURN ''",
        "MATCH (n:N {id: 601}) SET n.busy = true RETURN elementId(n)",
        "MATCH (n:N {id: 502}) SET n.busy = true RETURN elementId(n)",
        "MATCH (:N {id: 102})-[:IN_COMMUNITY]->(c) SET c.busy = true RETURN elementId(c)",
    ],
    ids=["joiner", "a joiner's links", "a leaver's links", "founder", "of an ending one", "community"],
)
def test_while_a_run_waits_for_a_lock_it_holds_none(driver, new, monkeypatch, log, statement):
    monkeypatch.setattr(publisher, "SWAP_ROOM", 10**6)
    told = story.begin(driver)
    ask(driver, "MATCH (a:N {id: 204}) CREATE (a)-[:L]->(a)")  # the only link of a node that leaves
    with ThreadPoolExecutor(1) as pool, holding(driver, statement) as (theirs, held):
        running = pool.submit(story.run, driver)
        eventually(lambda: "holding no lock meanwhile" in log.text or running.done())
        assert not running.done()
        with driver.session(database="neo4j") as session, session.begin_transaction(timeout=20) as tx:
            tx.run(OTHERS, held=held).consume()
        assert len(lfm_neo4j.read_result(driver).levels) == 2
        assert result(driver) in (told.old, new)
        theirs.rollback()
        running.result()
    ask(driver, "MATCH (a)-[r:L]->(a) DELETE r")
    told.assert_ended(new)


def test_a_run_that_gives_up_names_the_transaction(driver, new, monkeypatch):
    monkeypatch.setattr(giving_way, "PATIENCE", 0.3)
    told = story.begin(driver)
    with holding(driver, "MATCH (n:N {id: 150}) SET n.busy = true RETURN 1") as (theirs, _):
        name = one(
            driver,
            "SHOW TRANSACTIONS YIELD transactionId AS id, metaData WHERE metaData.app = 'shop' RETURN id",
        )
        with pytest.raises(DatabaseError, match=rf"{name} \(of neo4j at 127.*gave up.*TERMINATE"):
            story.run(driver)
        theirs.rollback()
    assert result(driver) == told.old
    assert name in lfm_neo4j.history(driver)[0].error
    story.run(driver)
    told.assert_ended(new)


def test_a_swap_that_keeps_a_client_waiting_is_done_in_smaller_pieces(driver, new, monkeypatch, log):
    monkeypatch.setattr(publisher, "SWAP_ROOM", 10**6)
    monkeypatch.setattr(giving_way, "_THEIR_WAIT", 0)
    told = story.begin(driver)
    real, met = publisher.swap_labels, threading.Event()

    def slowly(*arguments):
        """The first swap goes on only when the application has had its lock."""
        if not met.is_set():
            met.set()
            ask(driver, "MATCH (n:N {id: 150}) SET n.busy = true REMOVE n.busy")
        real(*arguments)

    monkeypatch.setattr(publisher, "swap_labels", slowly)
    story.run(driver)
    assert "kept another client waiting" in log.text
    told.assert_ended(new)


@pytest.mark.parametrize("change", ["SET n.id = n.id + 1000", "DETACH DELETE n"])
def test_a_run_whose_nodes_are_mostly_gone_keeps_the_old_result(driver, change):
    put(driver, cliques(*blocks(2)))
    run(driver)
    old = result(driver)
    put(driver, cliques(*blocks(5)[2:]))

    def progress(phase, done, total):
        if phase == "Writing communities" and not done:
            ask(driver, f"MATCH (n:N) WHERE n.id >= 200 {change}")

    with pytest.raises(DatabaseError, match=r"cannot be found.*Nothing was published"):
        run(driver, progress=progress)
    assert result(driver) == old
    assert [each.status for each in lfm_neo4j.history(driver)] == ["failed", "succeeded"]
    assert len(groups(driver)) == 2
    assert_tidy(driver)


@pytest.mark.e2e
@pytest.mark.parametrize("company", [False, True])
def test_batches_are_small_only_beside_another_writer(driver, monkeypatch, company):
    monkeypatch.setattr(lease, "_ROWS_BESIDE_OTHERS", 5)
    put(driver, cliques(*blocks(3)))
    written = set()

    def progress(phase, done, total):
        if phase == "Reading" and company:
            ask(driver, "CREATE (:Order)")
        if phase == "Writing member properties":
            written.add(done)

    run(driver, progress=progress)
    assert (len(written) > 2) == company
    assert_tidy(driver)


@pytest.mark.e2e
@pytest.mark.parametrize("write", ["SET n.visits = coalesce(n.visits, 0) + 1", "DETACH DELETE n"])
def test_a_client_that_waits_for_a_locked_member_is_no_victim_of_our_next_statement(driver, write):
    put(driver, cliques(*blocks(2)))
    run(driver)
    member = one(driver, "MATCH (n:N {id: 1}) RETURN elementId(n)")
    blocked = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked' RETURN count(*)"

    def application():
        with driver.session(database="neo4j") as session:
            session.run(f"MATCH (n:N {{id: 1}}) {write}").consume()

    with ThreadPoolExecutor(1) as pool, driver.session(database="neo4j") as session:
        with session.begin_transaction() as ours:
            Locks(losing=[member]).take(ours)
            waiting = pool.submit(application)
            eventually(lambda: one(driver, blocked))
            deleted = ours.run("MATCH (:N {id: 1})-[m:IN_COMMUNITY]->() DELETE m").consume().counters
        waiting.result()
    assert deleted.relationships_deleted == 1
