"""Two-sided graphs in the database, and the queries that they replace."""

import csv
import json

import pytest

import lfm_neo4j
from lfm_neo4j import Selection
from lfm_neo4j.database.connection import Database
from lfm_neo4j.publishing import publisher
from lfm_neo4j.reading.query import looks_like_projection
from tests.stores import ask, assert_tidy, blocks, cliques, groups, one, put, run, users_data

RINGS = [range(0, 5), range(10, 13), range(20, 28)]
SIDES = Selection(labels=["N"], via=["Phone", "Place"], key="id")


@pytest.fixture
def rings(driver):
    """Each ring shares a phone and a place. All have a phone of their own, and most live in the capital."""
    ask(driver, "UNWIND range(0, 59) AS i CREATE (:N {id: i})-[:HAS]->(:Phone {id: i})")
    ask(
        driver,
        "CREATE (p:Place {name: 'capital'}) WITH p MATCH (n:N) WHERE n.id % 4 > 0 CREATE (p)-[:HOUSES]->(n)",
    )
    ask(
        driver,
        """UNWIND $rings AS ring CREATE (a:Phone {id: 100 + ring[0]}), (b:Place {name: '=den ' + ring[0]})
        WITH * MATCH (n:N) WHERE n.id IN ring CREATE (n)-[:HAS]->(a), (n)<-[:HOUSES]-(b)""",
        rings=list(map(list, RINGS)),
    )
    ask(driver, "MATCH (a:N {id: 0}), (b:N {id: 10}) CREATE (a)-[:KNOWS]->(b)")
    return driver


def typical(driver):
    rows = ask(
        driver,
        """MATCH (v)-[t:LFM_TYPICAL_OF]->(c:LFMCommunity {primary: true})
        RETURN c.lfmKeys[0], collect(coalesce(v.name, v.id)), collect(t.members)""",
    )
    return {first: (set(names), set(members)) for first, names, members in rows}


EXPECTED = {ring[0]: ({100 + ring[0], f"=den {ring[0]}"}, {len(ring)}) for ring in RINGS}


@pytest.mark.e2e
def test_rings_come_out_whole_with_what_they_share(cli, rings, tmp_path):
    before = users_data(rings)
    done = cli("run", "--label", "N", "--via", "Phone", "--via", "Place", "--key", "id")
    assert sorted(map(sorted, groups(rings).values())) == list(map(list, RINGS))
    assert typical(rings) == EXPECTED
    assert "=den 20" in done.out
    assert (
        one(
            rings,
            "MATCH (v:Phone|Place) RETURN count(v.lfmCommunity) + sum(COUNT { (v)-[:IN_COMMUNITY]-() })",
        )
        == 0
    )
    again = lfm_neo4j.run(rings)
    assert (again.changed, again.analysis.nodes) == (False, 60)
    assert {100 + 20, "=den 20"} == set(ask(rings, again.query)[0][-1])
    assert_tidy(rings)

    for name in ("out.csv", "out.json", "out.graphml"):
        assert cli("export", tmp_path / name).code == 0
    assert all(
        "den " in row["via"] and row["via"][0] != "=" for row in csv.DictReader((tmp_path / "out.csv").open())
    )
    (level,) = json.loads((tmp_path / "out.json").read_text())["levels"]
    assert sorted(via["members"] for each in level["communities"] for via in each["via"]) == [
        3,
        3,
        5,
        5,
        8,
        8,
    ]
    assert cli("report", tmp_path / "out.html").code == 0
    assert '"vias":[' in (tmp_path / "out.html").read_text()
    around = lfm_neo4j.local_community(rings, "Phone:110")
    assert {each.key for each in around.members} == set(RINGS[1])

    dropped = lfm_neo4j.drop(rings)
    assert (dropped.additions.total, users_data(rings)) == (0, before)
    assert one(rings, "MATCH ()-[t:LFM_TYPICAL_OF]->() RETURN count(t)") == 0


@pytest.mark.parametrize("room", [10**6, 0])
def test_the_typical_via_nodes_follow_changes_and_are_mended(rings, monkeypatch, room):
    monkeypatch.setattr(publisher, "SWAP_ROOM", room)
    run(rings, selection=SIDES, alpha=())
    ask(rings, "MATCH (c:LFMCommunity) SET c.summary = 'mine'")
    ask(rings, "MATCH (:Phone {id: 120})-[t:LFM_TYPICAL_OF]->() DELETE t")
    ask(
        rings,
        "MATCH (n:N {id: 13}), (a:Phone {id: 110}), (b:Place {name: '=den 10'}) "
        "CREATE (n)-[:HAS]->(a), (b)-[:HOUSES]->(n)",
    )
    assert lfm_neo4j.run(rings).run.counts["joins"] == 1
    assert typical(rings) == EXPECTED | {10: (EXPECTED[10][0], {4})}
    assert one(rings, "MATCH ()-[t:LFM_TYPICAL_OF]->() RETURN count(t)") == 6
    assert_tidy(rings)


def test_types_apply_to_the_links_between_the_sides(cli, rings):
    assert (
        cli("run", "--label", "N", "--via", "Place", "--type", "HOUSES", "--alpha", 1, "--json").json["links"]
        == 45 + 16
    )
    refused = cli("run", "--label", "N", "--via", "Place", "--type", "KNOWS")
    assert (refused.code, "no links to a --via node" in refused.err) == (2, True)
    assert "Did you mean 'Place'" in cli("run", "--label", "N", "--via", "place").err


def test_a_query_runs_once_and_says_that_it_is_weighted(cli, driver, monkeypatch):
    put(driver, cliques(*blocks(2)))
    real, statements = Database.reading, []

    class Listening:
        def __init__(self, tx):
            self.tx = tx

        def run(self, statement, *arguments, **parameters):
            statements.append(statement)
            return self.tx.run(statement, *arguments, **parameters)

    monkeypatch.setattr(
        Database, "reading", lambda db, work, *a, **k: real(db, lambda tx: work(Listening(tx)), *a, **k)
    )
    query = "MATCH (a:N)-[:L]-(m)-[:L]-(b:N) WHERE a.id < b.id "
    query += "RETURN a AS source, b AS target, count(m) AS weight"
    done = cli("run", "--alpha", 1, "--query", query)
    assert sum(query in each and "EXPLAIN" not in each for each in statements) == 1
    assert "weighted links" in done.out
    assert "--via" in done.err


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("(a)-[:ACTED_IN]->(:Movie)<-[:DIRECTED]-(b)", True),
        ("(a)<--(m)-->(b)", True),
        ("(a)-[:HAS]->(p) MATCH (b)-[r:HAS]->(p)", True),
        ("(a)-[:HAS*2]-(b)", True),
        ("(a)-[r:KNOWS]->(b) WHERE r.since > 2000", False),
        ("(a)-[:SENT]->(:Mail)-[:TO]->(b)", False),
    ],
)
def test_what_looks_like_a_projection(pattern, expected):
    assert looks_like_projection(f"MATCH {pattern} RETURN a AS source, b AS target") is expected
