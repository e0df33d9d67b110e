"""A server's limits on memory and time, its administrators, and its refusals."""

import logging
import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress

import neo4j
import pytest

import lfm_neo4j
from lfm_neo4j import DatabaseError
from lfm_neo4j.database import batching, catalog, connection, retrying
from lfm_neo4j.database.connection import Database, TooBig
from lfm_neo4j.sandbox.launch import release
from tests.database.servers import cap, refusing, setting
from tests.processes import eventually
from tests.proxy import Proxy
from tests.publishing import story
from tests.stores import (
    ask,
    assert_tidy,
    blocks,
    cliques,
    everything,
    groups,
    one,
    put,
    result,
    run,
    users_data,
)

POOL = "dbms.memory.transaction.total.max"
ENDLESS = "UNWIND range(1, 10000000000) AS i WITH i WHERE i < 0 RETURN count(*)"
FOUR_MEGABYTES = "UNWIND range(1, 4000) AS i WITH collect($text + i) AS texts RETURN size(texts)"


@contextmanager
def filled_pool(driver):
    """Another client holds all the memory that transactions share, until it is rolled back."""
    with driver.session(database="neo4j") as session, session.begin_transaction() as greedy:
        greedy.run("UNWIND range(1, 40) AS i CREATE ({text: $text + i})", text="x" * 10**6).consume()
        with setting(driver, POOL, "30m"):
            try:
                yield greedy
            finally:
                if not greedy.closed():
                    greedy.rollback()


@pytest.mark.e2e
def test_a_run_waits_while_another_client_fills_the_pool(driver, caplog, monkeypatch):
    monkeypatch.setattr(retrying, "_WORTH_TELLING", 0)
    caplog.set_level(logging.INFO)
    put(driver, cliques(*blocks(3)))
    with filled_pool(driver) as greedy, ThreadPoolExecutor(1) as pool:
        running = pool.submit(run, driver)
        eventually(lambda: "share is used up" in caplog.text or running.done())
        assert not running.done()
        greedy.rollback()
        running.result()
    assert len(groups(driver)) == 3
    assert_tidy(driver)


def test_a_pool_that_stays_full_is_named(driver, monkeypatch):
    monkeypatch.setattr(connection, "PATIENCE", 0.3)
    db = Database(driver)
    with filled_pool(driver), pytest.raises(DatabaseError, match=f"used up.*{POOL}.*another client"):
        db.read(FOUR_MEGABYTES, text="x" * 1000)


def test_batches_shrink_in_a_full_pool_and_grow_again(driver):
    db, sizes = Database(driver), []

    def write(part):
        db.write(
            "UNWIND range($a, $b - 1) AS i CREATE ({text: $text + i})", a=part.start, b=part.stop, text=text
        )
        sizes.append(part.stop - part.start)

    text = "x" * 100_000
    with filled_pool(driver) as greedy:
        relief = threading.Timer(1, greedy.rollback)
        relief.start()
        batching.in_batches(400, write, 64)
        relief.join()
    assert sizes[0] < 64 == max(sizes)
    assert one(driver, "MATCH (n) RETURN count(DISTINCT n.text)") == sum(sizes) == 400


def test_batches_seldom_try_to_outgrow_a_lasting_limit():
    tried = []

    def write(part):
        tried.append(part.stop - part.start)
        if tried[-1] > 100:
            raise TooBig("no room")
        return list(range(part.start, part.stop))

    assert sum(batching.in_batches(100_000, write), []) == list(range(100_000))  # noqa: RUF017
    assert sum(size > 100 for size in tried) < 15


@pytest.mark.e2e
def test_the_servers_timeout_ends_no_read_of_ours(driver):
    def slowly(tx):
        tx.run("RETURN 1").consume()
        eventually(timed_out)
        return tx.run("RETURN 2").single()[0]

    def timed_out():
        with suppress(neo4j.exceptions.ClientError):
            return not theirs.run("RETURN 1").single()
        return True

    with setting(driver, "db.transaction.timeout", "300ms"), driver.session() as session:
        theirs = session.begin_transaction()
        assert Database(driver).reading(slowly) == 2


def test_a_read_that_runs_out_of_time_does_not_blame_the_heap(driver, monkeypatch):
    db = Database(driver)
    monkeypatch.setattr(connection, "READ_TIMEOUT", 0.2)
    with pytest.raises(DatabaseError, match=r"read took the server longer than the 0\.2 s") as failure:
        db.read(ENDLESS)
    assert not isinstance(failure.value, TooBig)
    assert not re.search("heap|memory", str(failure.value))


@pytest.mark.e2e
@pytest.mark.parametrize("statement", [ENDLESS, "MATCH (n:Locked) SET n.by = 'us'"], ids=["busy", "blocked"])
def test_what_an_administrator_terminates_is_not_tried_again(driver, statement):
    def ours():
        listing = "SHOW TRANSACTIONS YIELD transactionId, currentQuery WHERE currentQuery = $text"
        return [row[0] for row in ask(driver, listing, text=statement)]

    ask(driver, "CREATE (:Locked)")
    attempts = []
    with driver.session() as session, session.begin_transaction() as other, ThreadPoolExecutor(1) as pool:
        other.run("MATCH (n:Locked) SET n.by = 'them'").consume()
        writing = pool.submit(
            Database(driver).writing,
            lambda tx: attempts.append(1) or list(tx.run(statement)),
            gives_way=False,
        )
        eventually(ours)
        ask(driver, "TERMINATE TRANSACTIONS $ids", ids=ours())
        with pytest.raises(DatabaseError, match=r"terminated.*administrator"):
            writing.result()
    assert attempts == [1]


@pytest.mark.parametrize("goes_down", [True, False])
def test_only_the_member_that_ended_a_transaction_can_show_that_it_stays_up(server, driver, goes_down):
    """Two proxies stand for the members of a cluster. The driver takes the second when the first fails."""
    attempts = []

    def work(tx):
        attempts.append(tx.run("RETURN 1").consume().server.address[1])
        if len(attempts) == 1:
            listing = "SHOW TRANSACTIONS YIELD transactionId, metaData WHERE metaData.app = 'lfm-neo4j'"
            ask(driver, "TERMINATE TRANSACTIONS $ids", ids=[row[0] for row in ask(driver, listing)])
            try:
                tx.run("RETURN 2").consume()
            finally:
                if goes_down:
                    first.go_down()

    with Proxy(server.port, None) as first, Proxy(server.port, None) as second:
        members = [first.address, second.address]
        login = {"auth": (server.username, server.password), "resolver": lambda _: members}
        outcome = nullcontext() if goes_down else pytest.raises(DatabaseError, match="administrator")
        with neo4j.GraphDatabase.driver(f"neo4j://127.0.0.1:{server.port}", **login) as routing, outcome:
            Database(routing).reading(work)
    assert attempts == [port for _, port in members[: 1 + goes_down]]


def test_a_lock_that_is_never_freed_is_named(driver):
    ask(driver, "CREATE (:Locked)")
    lock = "MATCH (n:Locked) SET n.by = 1"
    with driver.session() as session, session.begin_transaction() as other:
        other.run(lock).consume()
        with pytest.raises(DatabaseError, match=r"keeps locks|blocks it"):
            Database(driver).writing(lambda tx: list(tx.run(lock)), timeout=0.1, patience=0, gives_way=False)


@pytest.mark.parametrize(("outages", "survived"), [(3, True), (100, False)])
def test_the_retry_window_opens_anew_after_progress_but_not_for_ever(
    server, driver, monkeypatch, outages, survived
):
    monkeypatch.setattr(retrying, "_LEAST_AGE", 0)
    monkeypatch.setattr(retrying, "_MOST_RESTARTS", 2)

    def work(tx):
        time.sleep(0.15)
        tx.run("CREATE (:Once) // as if for the LFMLease with our $token").consume()

    with (
        Proxy(server.port, lambda number: "before" if number <= outages else None) as proxy,
        neo4j.GraphDatabase.driver(proxy.uri, auth=(server.username, server.password)) as cut_off,
        suppress(DatabaseError),
    ):
        Database(cut_off).writing(work, patience=0.1, repeatable=True)
    assert (proxy.commits, one(driver, "MATCH (n:Once) RETURN count(n)")) == (4, survived)


@pytest.mark.parametrize("status", ["Cluster.NotALeader", "General.ForbiddenOnReadOnlyDatabase"])
def test_a_server_that_takes_no_writes_earns_a_hint_at_routing(driver, monkeypatch, status):
    monkeypatch.setattr(connection, "_ELECTION", 0.2)
    put(driver, cliques(*blocks(3)))
    run(driver)
    with refusing(driver, status), pytest.raises(DatabaseError, match=r"only the leader.*neo4j://"):
        run(driver)


@pytest.mark.parametrize(
    "answer",
    [
        "CALL limits.fail('Security.Forbidden')",
        "CALL limits.fail('Statement.UnsupportedAdministrationCommand')",
        "RETURN []",
    ],
)
def test_a_server_that_hides_its_settings_is_taken_for_a_small_one(driver, monkeypatch, answer):
    db = Database(driver)
    with setting(driver, "db.memory.transaction.max", "64m"):
        assert catalog.transaction_memory(db) == 64 * 2**20
        monkeypatch.setattr(catalog, "_LIMITS", answer)
        assert catalog.transaction_memory(db) == catalog._SMALL_SERVER


@pytest.mark.e2e
@pytest.mark.parametrize("left", ["LFMRun|LFMCommunity|LFMAnalysis", "LFMAnalysis", "LFMCommunity"])
def test_a_full_database_refuses_a_run_and_allows_a_drop(driver, left):
    put(driver, cliques(*blocks(3)))
    run(driver, name="other")
    before = everything(driver)
    run(driver)
    ask(driver, f"MATCH (n) WHERE 'default' IN [n.analysis, n.name] AND NOT n:{left} DETACH DELETE n")
    nodes = one(driver, "MATCH (n) RETURN count(n)")
    with cap(driver, nodes):
        with pytest.raises(DatabaseError, match=f"full: it takes at most {nodes} nodes.*drop"):
            run(driver)
        assert lfm_neo4j.drop(driver).dropped
    assert everything(driver) == before


def test_both_languages_give_one_result(server, driver):
    """The other tests speak the newest language that the server has."""
    default = "ALTER DATABASE neo4j SET DEFAULT LANGUAGE CYPHER %d"
    has_25 = release(server.version) >= (2025, 6)
    assert speaks_25(driver) == has_25
    story.begin(driver)
    story.run(driver)
    expected = result(driver)
    try:
        if has_25:
            driver.execute_query(default % 5, database_="system")
            eventually(lambda: not speaks_25(driver))
        told = story.begin(driver)
        story.run(driver)
        told.assert_ended(expected)
        lfm_neo4j.drop(driver)
        assert users_data(driver) == told.users_data
    finally:
        if has_25:
            driver.execute_query(default % 25, database_="system")
            eventually(lambda: speaks_25(driver))


def speaks_25(driver):
    with suppress(neo4j.exceptions.CypherSyntaxError):
        return one(driver, "LET only = true RETURN only")
    return False
