"""Other runs, other writers and readers, all at the same time."""

import itertools
import os
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

import lfm_neo4j
from lfm_neo4j import LeaseError
from lfm_neo4j.database import batching
from lfm_neo4j.database.connection import Database
from lfm_neo4j.publishing import publisher
from lfm_neo4j.storage import lease
from tests.publishing import story
from tests.stores import ask, assert_tidy, blocks, cliques, groups, one, put, result, run


@contextmanager
def throughout(action):
    """Repeat `action` in another thread while the block runs. Gives the list of what it returned."""
    stop, outcomes = threading.Event(), []

    def repeat():
        while not stop.is_set():
            outcomes.append(action())

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(repeat)
        try:
            yield outcomes
        finally:
            stop.set()
        future.result()


@pytest.mark.e2e
def test_three_runs_started_together_take_turns(driver, new):
    told = story.begin(driver)
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(lambda _: story.run(driver, wait=60), range(3)))
    assert sorted((each.run.number, each.changed) for each in runs) == [(2, True), (3, False), (4, False)]
    told.assert_ended(new)


@pytest.mark.e2e
def test_our_nodes_can_be_seen_without_their_properties_while_another_run_deletes_them(driver):
    put(driver, cliques(*blocks(2)))
    run(driver)
    ask(driver, "CREATE (:LFMLease {analysis: 'default', holder: 'one who is leaving'})")
    assert lfm_neo4j.status(driver).holder is None
    assert run(driver, wait=0).run.number == 2
    assert_tidy(driver)

    told = lfm_neo4j.story(driver, node=0)
    ask(driver, "CREATE (:LFMEvents {analysis: 'default', run: 2})")
    assert lfm_neo4j.story(driver, community=0).events
    assert lfm_neo4j.story(driver, node=0) == told


def test_a_long_run_keeps_its_lease_and_others_are_told_who_has_it(driver, monkeypatch):
    monkeypatch.setattr(lease, "LIFETIME", 3.0)
    put(driver, cliques(*blocks(3)))
    run(driver)
    refusals = []

    def progress(phase, done, total):
        if not refusals:
            with pytest.raises(LeaseError, match=f"process {os.getpid()} on .*--wait") as refusal:
                run(driver, wait=4)
            refusals.append(refusal)
            assert str(os.getpid()) in lfm_neo4j.status(driver).holder
            run(driver, name="other")

    run(driver, progress=progress)
    assert refusals
    assert lfm_neo4j.status(driver).holder is None


@pytest.mark.parametrize("where", ["between transactions", "holding the locks"])
def test_a_paused_run_that_wakes_up_writes_nothing(driver, new, monkeypatch, where):
    told = story.begin(driver)
    monkeypatch.setattr(lease, "LIFETIME", 0.5)
    monkeypatch.setattr(lease.Lease, "_keep_alive", lambda self, stop: None)
    real, paused, publishing_now = Database.writing, [], []

    def pause():
        paused.append(True)
        with ThreadPoolExecutor(1) as pool:
            pool.submit(story.run, driver, wait=60).result()

    def progress(phase, done, total):
        if phase == "Publishing":
            publishing_now.append(True)
            if where == "between transactions":
                pause()

    def writing(self, work, timeout=30, *arguments, **options):
        if paused or not publishing_now or timeout <= lease.WRITE_TIMEOUT:
            return real(self, work, timeout, *arguments, **options)
        return real(self, lambda tx: (work(tx), paused or pause())[0], 3.0, *arguments, **options)  # the swap

    monkeypatch.setattr(Database, "writing", writing)
    with pytest.raises(LeaseError, match="lost its lease"):
        story.run(driver, progress=progress)
    assert paused
    told.assert_ended(new)
    assert len(lfm_neo4j.history(driver)) == 2


def test_an_interrupted_run_frees_its_lease(driver):
    def interrupt(phase, done, total):
        if phase == "Publishing":
            raise KeyboardInterrupt

    put(driver, cliques(*blocks(3)))
    with pytest.raises(KeyboardInterrupt):
        run(driver, progress=interrupt)
    run(driver, wait=0)
    assert_tidy(driver)


def test_another_client_writes_to_the_same_nodes_throughout(driver, monkeypatch):
    monkeypatch.setattr(batching, "BATCH_SIZE", 40)
    put(driver, cliques(*blocks(30)))
    rng, keys = random.Random(0), [key for block in blocks(30) for key in block]
    guests = itertools.count(10_000)

    def write():
        guest = next(guests)
        ask(
            driver,
            """UNWIND $keys AS key MATCH (n:N {id: key}) SET n.visits = coalesce(n.visits, 0) + 1
            WITH collect(n) AS hosts CREATE (guest:N {id: $guest})
            FOREACH (host IN hosts | CREATE (guest)-[:L]->(host))""",
            keys=rng.sample(keys, 3),
            guest=guest,
        )
        ask(driver, "MATCH (n:N {id: $guest}) DETACH DELETE n", guest=guest - 3 if guest > 10_002 else -1)

    with throughout(write) as writes:
        for alpha in (1.0, 1.2, 0.9, 1.0):
            run(driver, alpha=alpha)
    assert one(driver, "MATCH (n:N) RETURN sum(n.visits)") == 3 * len(writes) > 0
    run(driver)
    assert_tidy(driver)


@pytest.mark.e2e
def test_no_membership_lands_on_a_node_that_took_anothers_place(driver):
    put(driver, cliques(*blocks(3)))

    def progress(phase, done, total):
        if phase == "Writing communities" and not done:
            ask(driver, "MATCH (n:N {id: 1}) DETACH DELETE n")
            ask(driver, "MATCH (n:N {id: 2}) SET n.id = 'a stranger under the same element id'")

    assert run(driver, progress=progress).run.counts["changed_while_writing"] == 4
    assert {0, 3, 4, 5} in groups(driver).values()
    assert one(driver, "MATCH (n:N) WHERE n.id IS :: STRING RETURN keys(n)") == ["id"]


@pytest.mark.parametrize("room", [10**6, story.ROOM])
def test_a_reader_sees_the_old_result_or_the_new_one(driver, new, monkeypatch, room):
    monkeypatch.setattr(publisher, "SWAP_ROOM", room)
    told = story.begin(driver)

    def by_hand():
        revision = "MATCH (a:LFMAnalysis) RETURN a.revision"
        before, seen, after = one(driver, revision), unchecked(), one(driver, revision)
        return seen if before == after else None

    def unchecked():
        try:
            return result(driver)
        except AssertionError:
            return "an id twice"

    def ours():
        levels = lfm_neo4j.read_result(driver).levels
        return {number: size for level in levels for number, size in zip(level.ids, level.sizes, strict=True)}

    with throughout(by_hand) as seen, throughout(ours) as read:
        while not (seen and read):
            time.sleep(0.01)
        story.run(driver)
        counts = len(seen), len(read)
        while len(seen) < counts[0] + 2 or len(read) < counts[1] + 2:
            time.sleep(0.01)
    assert [each for each, _ in itertools.groupby(filter(None, seen))] == [told.old, new]
    sizes = [{number: each["size"] for number, each in stored.items()} for stored in (told.old, new)]
    assert [each for each, _ in itertools.groupby(read)] == sizes
    told.assert_ended(new)
