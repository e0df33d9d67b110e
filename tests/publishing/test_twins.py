"""What users do to a community while a twin stands in for it, or while it is being replaced, is kept."""

import pytest

from lfm_neo4j.publishing import publisher
from tests.publishing import story
from tests.stores import ask, assert_tidy, id_of, one, result

pytestmark = pytest.mark.e2e


def run_with(driver, phase, statement, nth=1, **parameters):
    """Run the story, and the statement when the phase reports for the nth time."""
    reports = []

    def progress(now, done, total):
        reports.append(now)
        if now == phase and reports.count(phase) == nth:
            assert ask(driver, f"{statement} RETURN 1", **parameters)

    story.run(driver, progress=progress)
    assert reports.count(phase) >= nth


@pytest.fixture
def told(driver, new, monkeypatch):
    monkeypatch.setattr(publisher, "SWAP_ROOM", 0)
    return story.begin(driver)


def test_a_twin_shows_the_additions(driver, new, told):
    seen = []

    def progress(phase, done, total):
        if phase == "Writing member properties":
            seen.append((story.holders(driver), story.additions(driver), result(driver)))

    story.run(driver, progress=progress)
    nodes, additions, stored = seen[0]
    assert len(nodes) == 3
    assert not nodes.items() & told.holders.items()
    assert additions == [row for row in told.additions if row[0] in new]
    assert stored == new
    told.assert_ended(new)


@pytest.mark.parametrize("phase", ["Publishing", "Writing member properties"])
def test_changes_before_and_after_the_swap_reach_the_original(driver, new, told, phase):
    a, b = id_of(driver, story.A[2]), id_of(driver, story.B[2])
    run_with(
        driver,
        phase,
        """MATCH (a:LFMCommunity {id: $a})<-[old:ABOUT]-(doc), (b:LFMCommunity {id: $b})<-[kept:ABOUT]-()
        SET a.summary = 'rewritten', a.when = date('2026-01-02'), a:Hot, kept.score = -1
        REMOVE a.embedding, a:Reviewed DELETE old
        CREATE (a)-[:ABOUT {score: 9}]->(doc), (b)-[:NEAR {score: 2}]->(a)""",
        a=a,
        b=b,
    )
    now = {row[0]: row[1:] for row in story.additions(driver)}
    assert now[a][:3] == ["rewritten", None, False]
    assert [link for link in now[a][3] if link[0] == "ABOUT"] == [["ABOUT", True, 9, 1000 + a]]
    links = [
        ["ABOUT", False, -1, 1000 + b],
        ["NEAR", False, 1, a],
        ["NEAR", True, 2, a],
        ["NEAR", True, None, b],
    ]
    assert sorted(now[b][3], key=str) == sorted(links, key=str)
    assert one(driver, "MATCH (c:Hot) RETURN toString(c.when)") == "2026-01-02"
    assert story.holders(driver) == told.holders
    assert result(driver) == new
    assert_tidy(driver)


def test_a_late_write_to_a_hidden_node_is_kept(driver, new, told):
    """A client that found its node before the swap writes to it afterwards."""
    plain, ending = id_of(driver, story.D[2]), id_of(driver, story.F[2])
    late = "MATCH (c:LFMReplaced) WHERE c.id IN $ids SET c.late = c.id"
    run_with(driver, "Clearing up", late, ids=[plain, ending])
    found = ask(driver, "MATCH (c) WHERE c.late = c.id RETURN c.id, labels(c)")
    assert dict(found) == {plain: ["LFMCommunity"], ending: ["LFMRetired"]}
    told.assert_ended(new)


def test_a_late_write_to_a_spent_twin_is_kept(driver, new, told):
    run_with(driver, "Clearing up", "MATCH (c:LFMStaged) SET c.late = c.summary", nth=2)
    assert one(driver, "MATCH (c:LFMCommunity) WHERE c.late = c.summary RETURN count(c)") == 3
    told.assert_ended(new)


def test_copies_break_no_constraint(driver, new, told):
    ask(driver, "CREATE CONSTRAINT FOR (c:Reviewed) REQUIRE c.summary IS UNIQUE")
    ask(driver, "CREATE CONSTRAINT FOR ()-[r:ABOUT]-() REQUIRE r.score IS UNIQUE")
    story.run(driver)
    told.assert_ended(new)


ODD_VALUES = """{
  far: date({year: 12000}), utc: datetime('2021-10-31T00:00:00Z'), dates: [date({year: -5})],
  odd: datetime('2021-01-01T00:00[SystemV/AST4]'), place: point({x: 1, y: 2})
}"""


def test_values_that_the_driver_cannot_carry_stay_exact(driver, new, told):
    """On a twin's copies, on what is edited there, and on what is made there."""
    ask(driver, f"MATCH (c:Reviewed)<-[r:ABOUT]-() SET r += {ODD_VALUES}, c += {ODD_VALUES}")
    exact = f"WITH *, {ODD_VALUES} AS odd WHERE all(name IN keys(odd) WHERE r[name] = odd[name])"
    run_with(
        driver,
        "Writing member properties",
        f"""MATCH (c:LFMCommunity {{id: $id}})<-[r:ABOUT]-(doc) {exact}
        SET r.far = date({{year: 13000}}) CREATE (doc)-[made:CITES]->(c) SET made = odd""",
        id=id_of(driver, story.A[2]),
    )
    assert one(driver, f"MATCH ()-[r:ABOUT|CITES]->() {exact} RETURN count(*)") == 4
    assert one(driver, f"MATCH (r:Reviewed) {exact} RETURN count(*)") == 4
    edited = "MATCH ()-[r:ABOUT]->(:LFMCommunity) WHERE r.far.year = 13000 RETURN toString(r.utc)"
    assert one(driver, edited) == "2021-10-31T00:00:00Z"
    assert_tidy(driver)
