"""Whatever dies, one whole result is stored and the users' data is as it was."""

import itertools
import threading
from contextlib import contextmanager

import neo4j
import pytest

import lfm_neo4j
from lfm_neo4j.database import batching
from lfm_neo4j.database.connection import Database, TooBig
from lfm_neo4j.publishing import publisher
from tests.proxy import Proxy
from tests.publishing import story
from tests.stores import ask, assert_tidy, blocks, cliques, everything, one, put, result, run, users_data


class Died(BaseException):
    pass


@contextmanager
def dying(driver, number, when):
    """The client dies just before or just after the commit of that write, and so never frees its lease."""
    real, writes, deaths = Database.writing, itertools.count(1), []

    def die():
        deaths.append(number)
        raise Died

    def writing(self, work, *arguments, **options):
        if threading.current_thread().name == "lfm-lease":
            return None
        if deaths:
            die()
        if next(writes) != number:
            return real(self, work, *arguments, **options)
        real(self, work if when == "after" else lambda tx: (work(tx), die()), *arguments, **options)
        return die()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Database, "writing", writing)
        try:
            yield deaths
        except Died:
            for thread in threading.enumerate():
                if thread.name == "lfm-writer":
                    thread.join()
            ask(driver, "MATCH (l:LFMLease) SET l.expiresAt = datetime() - duration('PT1S')")


def test_the_client_dies_at_each_transaction_and_again_while_it_recovers(driver, new):
    """Dying after one commit leaves what dying before the next does, so the two ways take turns."""
    outcomes = []
    for commits in itertools.count(0):
        number, when = (commits, "after") if commits % 2 else (commits + 1, "before")
        told = story.begin(driver)
        with dying(driver, number, when) as deaths:
            story.run(driver)
        if not deaths:
            break
        outcomes.append(result(driver) == new)
        assert result(driver) == (new if outcomes[-1] else told.old), number
        assert bool(lfm_neo4j.story(driver).events) == outcomes[-1], number
        live = [row[:4] for row in story.additions(driver)]
        assert live == [row[:4] for row in told.additions if row[0] in {*result(driver)} or row[:4] in live]

        with dying(driver, 2 + commits % 9, when):
            story.run(driver)
        assert result(driver) in (new, told.old), number
        story.run(driver)
        told.assert_ended(new)
    assert outcomes == sorted(outcomes)
    assert min(outcomes.count(False), outcomes.count(True)) > 5


def test_a_first_run_with_two_writers_that_dies_leaves_all_or_nothing(driver, two_writers):
    for number in itertools.count(1):
        ask(driver, "MATCH (n) DETACH DELETE n")
        put(driver, cliques(*blocks(3)))
        with dying(driver, number, "after") as deaths:
            run(driver)
        stored = one(driver, "MATCH (a:LFMAnalysis) RETURN count(a)")
        assert [len(each["members"]) for each in result(driver).values()] == [6, 6, 6] * stored
        if not deaths:
            break
        run(driver)
        assert_tidy(driver)
    assert number > 5
    assert two_writers >= {"MainThread", "lfm-writer"}


def test_a_drop_that_dies_can_be_repeated(driver):
    for number in itertools.count(1):
        told = story.begin(driver)
        with dying(driver, number, "before") as deaths:
            lfm_neo4j.drop(driver)
        assert result(driver) in (told.old, {})
        if one(driver, "MATCH (n:LFMRun) RETURN count(n)"):
            lfm_neo4j.drop(driver)
        ask(driver, "MATCH (l:LFMLease) DELETE l")
        assert users_data(driver) == told.users_data
        assert len(everything(driver)) == len(told.users_data)
        assert one(driver, "MATCH (n) RETURN count(n.lfmCommunity)") == 0
        if not deaths:
            break
    assert number > 5


@pytest.mark.e2e
@pytest.mark.parametrize("when", ["before", "after"])
def test_the_connection_is_cut_during_every_commit(server, driver, new, two_writers, when):
    told = story.begin(driver)
    with (
        Proxy(server.port, lambda number: when if number % 2 else None) as proxy,
        neo4j.GraphDatabase.driver(proxy.uri, auth=(server.username, server.password)) as cut_off,
    ):
        story.run(cut_off)
    assert proxy.cuts > 15
    assert "lfm-writer" in two_writers
    told.assert_ended(new)
    assert [each.status for each in lfm_neo4j.history(driver)] == ["succeeded"] * 2


@pytest.mark.restarts
def test_the_server_crashes_and_restarts_during_a_run(server, driver, new):
    told = story.begin(driver)
    restart = threading.Thread(target=server.start)

    def progress(phase, done, total):
        if phase == "Publishing":
            server.stop(kill=True)
            restart.start()

    story.run(driver, progress=progress)
    restart.join()
    told.assert_ended(new)


def test_transactions_shrink_until_the_server_takes_them(driver, new, monkeypatch):
    told = story.begin(driver)
    real, refused = Database.writing, []

    def writing(self, work, *arguments, **options):
        def measured(tx):
            def count():
                return tx.run("MATCH ()-[r:IN_COMMUNITY]->() RETURN count(r)").single()[0]

            before, outcome = count(), work(tx)
            if abs(count() - before) > 6:
                refused.append(True)
                raise TooBig("no room")
            return outcome

        return real(self, measured, *arguments, **options)

    monkeypatch.setattr(publisher, "SWAP_ROOM", 1000)
    monkeypatch.setattr(batching, "BATCH_SIZE", 16)
    monkeypatch.setattr(Database, "writing", writing)
    story.run(driver)
    assert len(refused) > 3
    told.assert_ended(new)


def test_a_run_that_dies_while_fitness_follows_the_swap_leaves_the_new_members(driver, monkeypatch):
    monkeypatch.setattr(batching, "BATCH_SIZE", 4)
    put(driver, cliques(*blocks(3)))
    run(driver, tolerance=0.01)
    put(driver, [(50, node) for node in range(6)])

    def progress(phase, done, total):
        if phase == "Refreshing fitness" and done:
            raise Died

    with pytest.raises(Died):
        run(driver, progress=progress)
    assert sorted(each["size"] for each in result(driver).values()) == [6, 6, 7]
    assert all(each["size"] == len(each["members"]) for each in result(driver).values())
    assert not lfm_neo4j.status(driver).analysis.settled
    assert run(driver).run.counts["memberships_written"] == 2
    run(driver, name="fresh")
    members = [
        sorted(each["members"] for each in result(driver, name).values()) for name in ("default", "fresh")
    ]
    assert members[0] == members[1]
    assert_tidy(driver)
