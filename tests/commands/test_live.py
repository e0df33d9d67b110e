"""Following a database commit by commit."""

import random
import threading

import pytest

import lfm_neo4j
from lfm_neo4j import InputError, Live, RunOptions, Selection
from lfm_neo4j.commands.live import Dropped, Follower
from lfm_neo4j.database.connection import Database
from lfm_neo4j.reading import GraphReader, mirror
from lfm_neo4j.storage.lease import hold, holder
from tests.commands.test_reanalysis import without_ids
from tests.stores import ask, assert_tidy, blocks, cliques, groups, id_of, one, put, result, run

WEIGHTED = Selection(labels=["N"], types=["L"], key="id", weight="w", default_weight=1)
STAMPS = ["datetime()", "localdatetime()", "timestamp()", "timestamp() / 1000", "timestamp() / 1000.0"]


class Following:
    def __init__(self, driver, monkeypatch, **options):
        put(driver, cliques(*blocks(4)))
        options = RunOptions(**{"selection": WEIGHTED, "alpha": 1.0, "updated_at": "at"} | options)
        self.follower = Follower(driver, "neo4j", Live(3600), options, lambda *_: None)
        self.first, self.reads, real = self.follower.step(), 0, GraphReader.read_rows

        def counting(*arguments):
            self.reads += 1
            return real(*arguments)

        monkeypatch.setattr(GraphReader, "read_rows", counting)

    def step(self):
        """Gives the result, and whether the whole selection was read."""
        before, self.follower._next_look = self.reads, 0
        return self.follower.step(), self.reads > before


def join(driver, key, block, stamp):
    ask(
        driver,
        f"""CREATE (n:N {{id: $key, at: {stamp}}}) WITH n MATCH (m:N) WHERE m.id IN $block
        CREATE (n)-[:L {{at: {stamp}}}]->(m)""",
        key=key,
        block=list(block),
    )


@pytest.mark.e2e
def test_stamps_of_each_kind_spare_the_whole_read(driver, monkeypatch):
    ask(driver, "CREATE INDEX FOR (n:N) ON (n.at)")
    live = Following(driver, monkeypatch)
    assert any(note.endswith("create: CREATE INDEX FOR ()-[x:L]-() ON (x.at);") for note in live.first.notes)
    for key, stamp in enumerate(STAMPS, 50):
        join(driver, key, range(6), stamp)
        done, read_all = live.step()
        assert (done.run.counts["joins"], read_all) == (1, False)
        assert id_of(driver, key) == id_of(driver, 2)
    assert_tidy(driver)


@pytest.mark.parametrize("stamp", ["at", "none"])
def test_after_random_changes_the_result_is_that_of_a_fresh_run(driver, monkeypatch, stamp):
    live, rng = Following(driver, monkeypatch, updated_at=stamp), random.Random(0)
    pair = "MATCH (a:N {id: $a}), (b:N {id: $b})"
    changes = [
        (f"{pair} CREATE (a)-[:L {{at: datetime()}}]->(b)", False),
        (f"{pair} MATCH (a)-[r:L]-() SET r.w = 3, r.at = datetime()", False),
        (f"{pair} SET a.id = a.id + 50, a.at = datetime()", False),
        (f"{pair} CREATE (a)-[:L]->(b)", True),
        (f"{pair} CREATE (a)-[:L {{at: datetime('2001-01-01')}}]->(:N {{id: 999}})", True),
        (f"{pair} DETACH DELETE a", True),
        (
            f"{pair} MATCH (a)-[r:L]-() WITH * LIMIT 1 DELETE r CREATE (b)-[:L {{at: datetime()}}]->(a)",
            None,
        ),
        (f"{pair} REMOVE a:N SET a.at = datetime()", True),
    ]
    for statement, in_doubt in changes:
        keys = one(driver, "MATCH (n:N) WHERE n.id % 100 < 6 WITH n ORDER BY n.id RETURN collect(n.id)")
        ask(driver, statement, a=rng.choice(keys[:8]), b=rng.choice(keys[-8:]))
        done, read_all = live.step()
        assert done is not None, statement
        assert in_doubt is None or read_all == (in_doubt or stamp == "none"), statement
        run(driver, name="fresh", selection=WEIGHTED)
        assert without_ids(result(driver)) == without_ids(result(driver, "fresh")), statement
        assert_tidy(driver)
        assert live.step()[0] is None


def test_an_idle_database_gets_one_query_and_no_record(driver, monkeypatch):
    live = Following(driver, monkeypatch)
    ask(driver, "CREATE (:Order)")
    assert live.step() == (None, False)
    monkeypatch.delattr(mirror.Mirror, "look")
    assert live.step() == (None, False)
    assert (len(lfm_neo4j.history(driver)), holder(Database(driver), "default")) == (1, None)


def test_a_commit_that_comes_late_is_found_by_its_stamp(driver, monkeypatch):
    monkeypatch.setattr(mirror, "_MARGIN", 5)
    live = Following(driver, monkeypatch)
    before = result(driver)
    with driver.session(database="neo4j") as session, session.begin_transaction() as late:
        late.run("MATCH (:N {id: 305})-[r:L]-() SET r.w = 5, r.at = datetime.realtime()").consume()
        for _ in range(3):
            ask(driver, "CREATE (:Order)")
            assert live.step() == (None, False)
    done, read_all = live.step()
    assert (done.changed, read_all) == (True, False)
    assert result(driver) != before


def test_the_full_check_finds_what_no_stamp_shows(driver, monkeypatch):
    live = Following(driver, monkeypatch)
    ask(driver, "MATCH (:N {id: 305})-[r:L]-() SET r.w = 5")
    ask(driver, "MATCH (:N {id: 1})-[m:IN_COMMUNITY]->() DELETE m")
    assert live.step() == (None, False)
    live.follower._next_check = 0
    assert live.step()[0].changed
    run(driver, name="fresh", selection=WEIGHTED)
    assert without_ids(result(driver)) == without_ids(result(driver, "fresh"))
    live.follower._next_check = 0
    assert live.step() == (None, True)
    join(driver, 50, range(6), "datetime()")
    assert live.step()[0].run.counts["memberships_written"] == 7


def test_it_yields_to_a_run_and_ends_with_a_drop(driver, monkeypatch):
    live = Following(driver, monkeypatch)
    join(driver, 50, range(6), "datetime()")
    with hold(Database(driver), "default", 0):
        assert live.step() == (None, False)
    run(driver, selection=None, alpha=[1.2, 0.9])
    assert live.step()[0] is None
    join(driver, 51, range(6), "datetime()")
    assert live.step()[0].analysis.settings.alphas == (1.2, 0.9)
    assert [each.number for each in lfm_neo4j.history(driver)] == [3, 2, 1]
    lfm_neo4j.drop(driver, wait=0)
    with pytest.raises(Dropped):
        live.step()


def test_a_live_watch_of_a_tree_yields_what_it_publishes(driver):
    put(driver, cliques(*blocks(4)))
    options, stop = RunOptions(selection=WEIGHTED, updated_at="at"), threading.Event()
    attempts = lfm_neo4j.watch(driver, Live(), options, database="neo4j", stop=stop)
    assert next(attempts).result.run.number == 1
    join(driver, 50, range(6), "datetime()")
    assert next(attempts).result.run.counts["joins"] == 1
    assert {*range(6), 50} in groups(driver).values()
    ask(driver, "MATCH (n:N) WHERE n.id > 99 DETACH DELETE n")
    assert "shrunk" in next(attempts).error
    assert "shrunk" in lfm_neo4j.status(driver).last_failure.error
    lfm_neo4j.drop(driver, wait=0)
    assert list(attempts) == []


def test_what_cannot_be_followed_is_refused(driver):
    query = Selection(query="MATCH (a)--(b) RETURN a AS source, b AS target")
    for options, cause in (
        (RunOptions(dry_run=True), "--dry-run"),
        (RunOptions(selection=query, updated_at="at"), "--query"),
    ):
        with pytest.raises(InputError, match=cause):
            next(lfm_neo4j.watch(driver, Live(), options))
