"""Windows, conditions, type weights and the two kinds of tie, as a run and the other commands follow them."""

import csv
import json
import threading
from contextlib import closing

import igraph
import pytest

import lfm_neo4j
from lfm_neo4j import InputError, Live, RunOptions, Selection
from lfm_neo4j.database.connection import Database
from lfm_neo4j.model.keys import KeyRules
from lfm_neo4j.reading import graph as graph_module
from lfm_neo4j.reading.contents import read_relationships
from lfm_neo4j.reading.graph import read_graph
from lfm_neo4j.reading.selection import settle
from lfm_neo4j.selection.amending import amend
from tests.processes import PATIENCE
from tests.stores import ask, blocks, cliques, groups, one, put, users_data

FORMS = [
    "t",
    "localdatetime(t)",
    "date(t)",
    "toString(datetime({datetime: t, timezone: 'Pacific/Auckland'}))",
    "toString(date(t))",
    "t.epochSeconds",
    "t.epochMillis",
    "t.epochMillis / 1000.0",
]


def read(driver, **options):
    """The links by the keys of their ends, and the graph."""
    db, selection = Database(driver), amend(None, Selection(**{"labels": ["N"], "key": "id"} | options))
    graph = read_graph(db, settle(db, selection), KeyRules({"": ["id"]}))
    links = graph.links
    weights = [None] * len(links) if links.weights is None else links.weights.tolist()
    ends = zip(links.sources, links.targets, strict=True)
    return {(graph.keys[a], graph.keys[b]): w for (a, b), w in zip(ends, weights, strict=True)}, graph


def exported_links(cli, tmp_path):
    assert cli("export", tmp_path / "g.graphml").code == 0
    return igraph.Graph.Read_GraphML(str(tmp_path / "g.graphml")).ecount()


def stamp(driver, expression, where="true"):
    ask(driver, f"MATCH (a)-[r:L]->(b) WHERE {where} SET r.at = {expression}")


@pytest.mark.e2e
def test_every_form_of_time_gives_one_window_with_and_without_an_index(driver, monkeypatch):
    """Node 0 has a link to 100 × form + day, made at noon on that day of March."""
    ask(
        driver,
        f"""CREATE (hub:N {{id: 0}}) WITH hub UNWIND range(1, 31) AS day
        WITH hub, day, datetime({{year: 2024, month: 3, day: day, hour: 12}}) AS t
        WITH hub, day, [{", ".join(FORMS)}] AS forms UNWIND range(0, size(forms) - 1) AS form
        CREATE (hub)-[:L {{at: forms[form]}}]->(:N {{id: 100 * form + day}})""",
    )
    window = {"time": "at", "last": "10d", "until": "2024-03-20"}
    due = {(0, 100 * form + day): None for form in range(len(FORMS)) for day in range(11, 21)}
    assert read(driver, **window)[0] == due

    ask(driver, "CREATE INDEX times FOR ()-[r:L]-() ON (r.at)")
    ask(driver, "CALL db.awaitIndexes()")
    ask(
        driver,
        """MATCH (hub:N {id: 0}) CREATE (hub)-[:OWNS]->(:N {id: -1}) WITH hub
        UNWIND [null, '2024-03-15 or so'] AS t
        CREATE (hub)-[:L {at: t}]->(:N {id: -2 - size(coalesce(t, ''))})""",
    )
    with monkeypatch.context() as patch:
        patch.setattr(graph_module, "read_pages", None)  # so no scan can stand in
        links, graph = read(driver, **window)
    assert (links, graph.counts["without_time"]) == (due | {(-1, 0): None}, 2)
    assert graph.selection.facts.timeless == ["OWNS"]

    outside = one(driver, "MATCH (n:N) WHERE n.id % 100 > 20 RETURN collect(elementId(n))")
    told = read_relationships(Database(driver), graph.selection, [*graph.element_ids, *outside], None)
    assert len(told) == len(links)

    query = "MATCH (source)-[r:L]->(target) RETURN source, target, r.at AS at"
    assert read(driver, labels=(), query=query, **window)[0] == due
    faded = read(driver, types=["L"], half_life="2d", **window)[0]
    assert [faded[0, day] for day in (20, 18, 12, 118, 318, 518, 618)] == [1, 0.5, 1 / 16, *[0.5] * 4]


@pytest.mark.parametrize("value", ["2019", "'03/04/2021'", "duration('P1D')", "1700000000000000"])
def test_a_property_that_is_not_surely_a_time_is_refused(driver, cli, value):
    put(driver, cliques(range(3)))
    stamp(driver, value)
    outcome = cli("run", "--time", "at", "--half-life", "1d")
    assert (outcome.code, "cannot be read as a time" in outcome.text) == (2, True)


def test_a_window_is_amended_inherited_and_followed(driver, cli, tmp_path):
    put(driver, links := cliques(*blocks(4)))
    stamp(driver, "datetime() - duration({days: CASE WHEN b.id >= 300 THEN 50 ELSE 5 END})")
    stamp(driver, "null", "a.id = 0 AND b.id = 1")
    stamp(driver, "datetime() + duration('P1D')", "a.id = 0 AND b.id = 2")
    assert cli("run", "--label", "N", "--key", "id").code == 0
    before = groups(driver)
    assert "Name that property with --time" in cli("run", "--last", "30d").text

    outcome = cli("run", "--time", "at", "--last", "30d", "--json")
    assert outcome.json["links"] == len(links) - 18 == exported_links(cli, tmp_path)
    assert "missing or no time: 1." in outcome.text
    assert "by the server's clock: 1." in outcome.text
    assert "afresh" not in outcome.err
    assert groups(driver).items() < before.items()
    assert not cli("run", "--json").json["changed"]
    assert "--label N --key id --time at --last 30d Window of the last run: at from" in cli("status").text
    assert sorted(cli("explain", 205, "--json").json["levels"][0]["neighbours"]) == [200, 201, 202, 203, 204]
    assert cli("explain", 205, "--json").json["weight"] == 5
    assert {each["key"] for each in cli("local", 205, "--json").json["members"]} == set(range(200, 206))

    assert "afresh" not in cli("run", "--half-life", "1y", "--type-weight", "L=2").text

    empty = cli("run", "--until", "2001-01-01")
    assert (empty.code, "ends at 2001-01-01 23:59:59 UTC" in empty.text) == (2, True)
    assert (
        "without the stored --time at --last 30d --half-life 1y"
        in cli("run", "--label", "N", "--key", "id").text
    )


def test_fading_follows_the_recent_links_and_time_alone_changes_nothing(driver, cli):
    old, new = [range(0, 6), range(6, 12)], [range(0, 12, 2), range(1, 12, 2)]
    for parts, day, times in ((old, "2020-01-01", 3), (new, "2020-12-01", 1)):
        put(driver, [pair for part in parts for pair in cliques(part)] * times)
        stamp(driver, f"date('{day}')", "r.at IS NULL")
    options = "--label", "N", "--key", "id", "--aggregate", "sum", "--time", "at", "--half-life", "30d"
    assert cli("run", *options, "--until", "2020-12-01").code == 0
    assert sorted(map(sorted, groups(driver).values())) == list(map(list, new))
    for until in ("2021-06-01", "none"):
        assert not cli("run", "--until", until, "--json").json["changed"]

    put(driver, [(0, 2)])  # a new link leaves the weights of all others as they are
    stamp(driver, "date('2021-01-15')", "r.at IS NULL")
    assert cli("run").code == 0
    churn = "MATCH (:N {id: $id})-[:IN_COMMUNITY]->(c {primary: true}) RETURN c.lfmChurn"
    assert one(driver, churn, id=0) > 0 == one(driver, churn, id=1)


@pytest.mark.parametrize("updated_at", [None, "changed"])
def test_a_live_window_slides_with_no_commit(driver, monkeypatch, updated_at):
    put(driver, cliques(*blocks(3)))
    stamp(driver, "timestamp() - 1000 + CASE WHEN b.id >= 200 THEN 2000 - 3600000 ELSE 0 END")
    ask(driver, "MATCH (n:N {id: 0}) SET n.changed = 0")
    began = one(driver, "MATCH ()-[r:L]->() RETURN max(r.at)") + 1000
    clock = [began]  # the server's, which stands still until the first result is in
    for module in ("selection", "mirror"):
        monkeypatch.setattr(f"lfm_neo4j.reading.{module}.server_clock", lambda db: clock[0])
    selection = Selection(["N"], key="id", time="at", last="1h")
    options, stop = RunOptions(selection=selection, alpha=1, updated_at=updated_at), threading.Event()
    (timer := threading.Timer(PATIENCE, stop.set)).start()
    with closing(lfm_neo4j.watch(driver, Live(), options, stop=stop)) as attempts:
        try:
            assert next(attempts).result.analysis.links == 47
            clock[0] += 1000
            slid = next(attempts).result
        finally:
            timer.cancel()
    assert (slid.analysis.links, len(slid.run.changes.ended)) == (31, 1)
    assert slid.analysis.settings.selection.window[1] == began + 1000


@pytest.mark.e2e
def test_conditions_hold_for_every_command_and_their_values_stay_values(driver, cli, tmp_path):
    awkward = "a' OR true // \\u0027 $t {x} `"
    put(driver, [(a, b, 9 if (a, b) != (0, 1) else 1) for a, b in cliques(*blocks(4))])
    ask(driver, "MATCH (n:N) SET n.tenant = CASE WHEN n.id < 200 THEN $t ELSE 'b' END", t=awkward)
    theirs = users_data(driver)
    # These name what our own statements do, and must not meet it there.
    node = "n.tenant = $ids AND EXISTS { (n)-[r:L]-(m)--(page) } // of one tenant"
    conditions = "--where-node", node, "--where-link", "r.w > $pageSize.least"
    values = "--param", f"ids={awkward}", "--param", f"pageSize={json.dumps({'least': 1e0, 'more': [None]})}"
    assert cli("run", "--label", "N", "--key", "id", *conditions, *values, "--json").json["links"] == 30
    assert exported_links(cli, tmp_path) == 30
    assert cli("explain", 105, "--json").json["weight"] == 5
    assert "No node" in cli("explain", 200).text

    assert cli("run", "--param", "ids=b", "--json").json["links"] == 31
    assert sorted(map(min, groups(driver).values())) == [200, 300]
    assert one(driver, "MATCH (n:N) WHERE n.lfmCommunity IS NOT NULL RETURN min(n.id)") == 200
    for flag, condition, said in (
        ("--where-node", "m.id = 1", "about the n in (n)"),
        ("--where-node", "true WITH n DETACH DELETE n", "--where-node does not parse"),
        ("--where-link", "EXISTS { CREATE (:X) }", "--where-link does not parse"),
        ("--where-link", "1 / (r.w - 9) > 0", "--where-link failed"),
    ):
        outcome = cli("run", flag, condition)
        assert (outcome.code, said in outcome.text) == (2, True), outcome.text
    assert users_data(driver) == theirs


def test_type_weights_multiply_and_leave_the_merge_as_it_was(driver):
    put(driver, [(1, 2, 2), (2, 1, 4), (2, 3, 5)])
    ask(driver, "MATCH (a:N {id: 2}), (b:N {id: 3}) CREATE (a)-[:M {w: 1}]->(b)")
    for options, due in (
        ({}, (3, 7)),
        ({"weight": "w"}, (18, 22)),
        ({"weight": "w", "aggregate": "count"}, (6, 10)),
        ({"weight": "w", "aggregate": "max"}, (12, 15)),
    ):
        assert tuple(read(driver, type_weights={"L": 3, "M": 7}, **options)[0].values()) == due


@pytest.fixture
def rings(driver):
    """Two rings are held by their own links, and two by phones. All phones but one are of no tenant."""
    put(driver, [pair for block in blocks(2) for pair in cliques(block)])
    ask(
        driver,
        """UNWIND [200, 300] AS first
        CREATE (a:Phone {number: 'a' + first})-[:CALLED]->(b:Phone {number: 'b' + first})
        WITH * UNWIND range(first, first + 5) AS id
        CREATE (a)<-[:HAS]-(:N {id: id})-[:HAS]->(b)""",
    )
    ask(driver, "MATCH (n) WHERE n:N OR n.number = 'a200' SET n.tenant = CASE WHEN n:N THEN 1 ELSE 2 END")
    return list(map(list, blocks(4)))


def test_direct_links_and_shared_nodes_are_ties_of_one_analysis(driver, cli, rings):
    sides = "run", "--label", "N", "--via", "Phone", "--key", "id", "--key", "Phone=number"
    text = cli(*sides).text
    assert "two members are left out: 30 L. To take them as ties too, name all types" in text
    assert "two --via nodes are left out: 2 CALLED." in text
    assert sorted(map(sorted, groups(driver).values())) == rings[2:]

    assert "left out" not in cli(*sides, "--type", "L", "--type", "HAS", "--type-weight", "HAS=3").text
    assert sorted(map(sorted, groups(driver).values())) == rings
    assert cli("explain", 0, "--json").json["levels"][0]["neighbours"] == [1, 2, 3, 4, 5]
    assert cli("run", "--where-node", "n.tenant = 1").code == 0
    explained = cli("explain", 200, "--json").json
    assert (explained["levels"][0]["neighbours"], explained["weight"]) == (["b200"], 3)


def test_a_query_with_member_and_via_is_the_same_two_sided_graph(driver, cli, rings, tmp_path):
    def exported(*options):
        assert cli("run", "--key", "id", "--key", "Phone=number", *options).code == 0
        assert cli("export", tmp_path / "m.csv").code == 0
        return list(csv.DictReader((tmp_path / "m.csv").open(encoding="utf-8-sig")))

    query = "MATCH (member:N)-[:HAS]->(via) WHERE member.id < $below RETURN member, via"
    assert exported("--query", query, "--param", "below=999") == exported("--label", "N", "--via", "Phone")
    assert cli("run", "--query", query, "--param", "below=999", "--key", "id").code == 0
    assert one(driver, "MATCH (:Phone)-[r:LFM_TYPICAL_OF]-({primary: true}) RETURN count(r)") == 4
    assert [tie["members"] for tie in cli("explain", 200, "--json").json["levels"][0]["home"]["ties"]] == [
        5,
        5,
    ]
    before = groups(driver)
    assert cli("run", "--param", "below=300").code == 0
    assert groups(driver).items() < before.items()
    with pytest.raises(InputError, match="as a `member` and as a `via`"):
        read(driver, labels=(), query="MATCH (member)-[:L]->(via) RETURN member, via")
