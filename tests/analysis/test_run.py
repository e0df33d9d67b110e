"""What a run reads, and what it stores."""

import random
from collections import defaultdict

import igraph
import pytest

import lfm_core
import lfm_neo4j
from lfm_neo4j import Selection
from lfm_neo4j.database import graph, pages, query
from lfm_neo4j.database.connection import Database, TooBig
from lfm_neo4j.database.graph import read_graph
from tests.datasets import data_file
from tests.stores import (
    KEYED,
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

KARATE = igraph.Graph.Famous("Zachary")


def assert_true_to_the_graph(driver, directed):
    """Recompute each stored figure from the relationships, by the paper's formulas."""
    arcs = defaultdict(float)
    for a, b, weight in ask(driver, "MATCH (a)-[r:LINK]->(b) WHERE a <> b RETURN a.id, b.id, r.weight"):
        for arc in [(a, b)] if directed else [(a, b), (b, a)]:
            arcs[arc] = 1.0 if weight is None else arcs[arc] + weight
    strength, both_ways = defaultdict(float), defaultdict(lambda: defaultdict(float))
    for (a, b), weight in arcs.items():
        strength[b] += weight
        both_ways[a][b] += weight
        both_ways[b][a] += weight

    def toward(node, others):
        return sum(weight for other, weight in both_ways[node].items() if other in others)

    ties = defaultdict(list)
    for community in result(driver).values():

        def f(k_in, k_tot, alpha=community["alpha"]):
            return k_in / k_tot**alpha if k_tot > 1e-9 else 0.0

        members = {row[0] for row in community["members"]}
        core = {row[0] for row in community["members"] if row[3]}
        k_in, k_tot = sum(toward(node, core) for node in core) / 2, sum(strength[node] for node in core)
        assert community["fitness"] == pytest.approx(f(k_in, k_tot))
        for node, fitness, share, in_core in community["members"]:
            sign = -1 if in_core else 1
            other = f(k_in + sign * toward(node, core), k_tot + sign * strength[node])
            assert fitness == pytest.approx(sign * (other - f(k_in, k_tot)), abs=1e-9)
            ties[node].append((share, toward(node, members)))
    assert set(ties) == set(both_ways)
    for rows in ties.values():
        total = sum(weight for _, weight in rows)
        assert [share for share, _ in rows] == pytest.approx([weight / total for _, weight in rows])


@pytest.mark.parametrize(
    ("file", "options"),
    [
        pytest.param("karate.edges", [], marks=pytest.mark.e2e),
        pytest.param("yeast-collins.edges", ["--weight", "weight"], marks=pytest.mark.e2e),
        ("wiki-Vote.edges.gz", ["--directed"]),
    ],
)
def test_stored_fitness_is_that_of_the_graph(cli, driver, file, options):
    assert cli("load", data_file(file)).code == 0
    assert cli("run", "--label", "Node", "--alpha", 1, *options).code == 0
    assert_true_to_the_graph(driver, "--directed" in options)
    assert_tidy(driver)


def by_level(driver):
    levels = defaultdict(set)
    for community in result(driver).values():
        levels[community["level"]].add(frozenset(row[0] for row in community["members"]))
    return [levels[level] for level in sorted(levels)]


@pytest.mark.e2e
def test_a_sweep_stores_levels_that_can_be_repeated(driver):
    put(driver, KARATE.get_edgelist())
    analysis = run(driver, alpha=()).analysis
    hierarchy = lfm_core.find_hierarchy(KARATE)

    covers = [lfm_core.find_cover(KARATE, level.alpha, seed=level.seed) for level in analysis.levels]
    assert by_level(driver) == [set(map(frozenset, cover)) for cover in covers]
    assert [level.alpha for level in analysis.levels] == [cover.alpha for cover in hierarchy.levels]
    assert analysis.primary.level == hierarchy.primary_level
    assert {c["level"] for c in result(driver).values() if c["primary"]} == {hierarchy.primary_level}
    stored = one(driver, "MATCH (a:LFMAnalysis) RETURN properties(a)")
    assert stored["significant"] is bool(hierarchy.significant)
    assert stored["curveAlpha"] == [point.alpha for point in hierarchy.curve]
    assert stored["histogramCount"] == [peak.count for peak in hierarchy.histogram]
    assert lfm_neo4j.status(driver).analysis == analysis
    assert not run(driver, alpha=()).changed


@pytest.mark.e2e
def test_parents_hold_most_of_their_children(driver):
    put(driver, KARATE.get_edgelist())
    run(driver, alpha=[0.8, 1.6, 1.1])
    stored, members = result(driver), groups(driver)

    assert {(c["level"], c["alpha"]) for c in stored.values()} == {(0, 1.6), (1, 1.1), (2, 0.8)}
    for number, community in stored.items():
        above = [other for other in stored if stored[other]["level"] == community["level"] + 1]
        held = {other: len(members[number] & members[other]) / community["size"] for other in above}
        parents = dict(community["parents"])
        assert parents.items() <= held.items()
        assert max(parents.values(), default=None) == max(held.values(), default=None)
        assert {other for other in held if held[other] >= 0.5} <= set(parents)
    assert_tidy(driver)


@pytest.mark.parametrize("key", [int, "n{}".format, lambda i: i if i % 2 else str(i)])
def test_the_order_of_the_rows_does_not_matter(driver, key):
    links = [(key(a), key(b)) for a, b in KARATE.get_edgelist()]
    random.Random(1).shuffle(links)
    put(driver, links)
    run(driver, alpha=1.3, seed=5, refine=False)

    keys = [key(node) for node in range(34)]
    cover = lfm_core.find_cover(lfm_core.Network.from_igraph(KARATE, keys=keys), 1.3, seed=5, refine=False)
    assert by_level(driver) == [{frozenset(keys[node] for node in each) for each in cover}]
    assert not run(driver, alpha=1.3).changed


def links_of(driver, **options):
    graph = read_graph(Database(driver), Selection(**options), "id")
    links = graph.links
    weights = [None] * len(links) if links.weights is None else links.weights
    ends = [(graph.keys[a], graph.keys[b]) for a, b in zip(links.sources, links.targets, strict=True)]
    return dict(zip(ends, weights, strict=True)), graph.counts


ALL_PAIRS = "MATCH (a)-[r]->(b) RETURN a AS source, b AS target"


@pytest.mark.e2e
def test_relationships_merge_into_links(driver):
    put(driver, [(1, 2, 2.0), (1, 2, 3), (2, 1, 4.0), (2, 3, 0.0), (3, 3, 1.0), (1, 4)])
    weighted = {"weight": "w", "default_weight": 7}
    for options, expected in [
        ({}, {(1, 2): None, (1, 4): None, (2, 3): None}),
        ({"aggregate": "count"}, {(1, 2): 3, (1, 4): 1, (2, 3): 1}),
        (weighted, {(1, 2): 9, (1, 4): 7}),
        (weighted | {"aggregate": "max"}, {(1, 2): 4, (1, 4): 7}),
        (weighted | {"directed": True}, {(1, 2): 5, (1, 4): 7, (2, 1): 4}),
        (
            {"query": f"{ALL_PAIRS}, r.w * $k AS weight;", "parameters": {"k": 2}, "default_weight": 1},
            {(1, 2): 18, (1, 4): 1},
        ),
    ]:
        assert links_of(driver, **options)[0] == expected, options
    counts = links_of(driver, **weighted)[1]
    assert [counts[name] for name in ("nodes", "merged", "self_loops", "zero_weights", "isolated")] == [
        4,
        2,
        1,
        1,
        1,
    ]


@pytest.mark.parametrize("large", [False, True])
def test_labels_and_types_select(driver, monkeypatch, large):
    if large:
        monkeypatch.setattr("lfm_neo4j.database.graph._LINKS_PER_PAGE", 1)
    ask(
        driver, "CREATE (a:A {id: 1})-[:X]->(b:B {id: 2})-[:Y]->(:A:B {id: 3})-[:X]->(:C {id: 4}), (:Keyless)"
    )
    run(driver, selection=Selection())
    for addition in ("RETURN c", "CREATE (n)-[:X]->(c)"):
        ask(driver, f"MATCH (c:LFMCommunity), (n:A) {addition}")
        for options, expected in [
            ({}, {(1, 2), (2, 3), (3, 4)}),
            ({"labels": ["A", "B"]}, {(1, 2), (2, 3)}),
            ({"labels": ["B"], "types": ["Y"]}, {(2, 3)}),
            ({"types": ["X"]}, {(1, 2), (3, 4)}),
        ]:
            links, counts = links_of(driver, **options)
            assert (set(links), counts["changed_while_reading"]) == (expected, 0)


@pytest.mark.e2e
def test_nodes_that_come_and_go_during_the_read_are_counted(driver, monkeypatch):
    put(driver, [(1, 2), (2, 3), (3, 4)])
    real = graph._numbering

    def between_nodes_and_links(*arguments):
        put(driver, [(1, 5), (5, 6), (6, 2)])
        ask(driver, "MATCH (n:N {id: 4}) DETACH DELETE n")
        return real(*arguments)

    monkeypatch.setattr(graph, "_numbering", between_nodes_and_links)
    links, counts = links_of(driver)
    assert (set(links), counts["changed_while_reading"], counts["isolated"]) == ({(1, 2), (2, 3)}, 3, 1)


@pytest.mark.parametrize("options", [{}, {"query": ALL_PAIRS}])
def test_a_server_short_of_memory_is_read_in_smaller_pieces(driver, monkeypatch, options):
    put(driver, KARATE.get_edgelist())
    expected = links_of(driver, **options)
    real = Database.reading

    def refusing(self, work, fetch_size=1000):
        if fetch_size == pages.PAGES_AHEAD and refusals:
            raise refusals.pop()
        return real(self, work, fetch_size)

    refusals = [TooBig("no room")] * (1 if options else 4)
    monkeypatch.setattr(Database, "reading", refusing)
    monkeypatch.setattr(query, "PAGE_SIZE", 7)
    assert links_of(driver, **options) == expected
    assert not refusals


@pytest.mark.parametrize("selection", [Selection(), Selection(query=ALL_PAIRS)])
def test_our_own_nodes_are_never_input(driver, selection):
    put(driver, cliques(*blocks(3)))
    first = run(driver, selection=selection)
    assert "no --key" in first.notes[0]
    again = run(driver, selection=selection)
    assert (again.analysis.nodes, again.analysis.links, again.changed) == (18, 47, False)


def test_a_single_uniqueness_constraint_gives_the_key(driver):
    put(driver, cliques(*blocks(2)))
    selection = Selection(labels=["N"])
    ask(driver, "CREATE CONSTRAINT FOR (n:N) REQUIRE n.id IS UNIQUE")
    assert run(driver, selection=selection).analysis.key == "id"
    ask(driver, "CREATE CONSTRAINT FOR (n:N) REQUIRE n.mail IS UNIQUE")
    assert run(driver, selection=selection).analysis.key is None
    assert one(driver, "MATCH (c:LFMCommunity) RETURN count(c.lfmKeys)") == 0


@pytest.mark.e2e
def test_odd_names_are_quoted(driver):
    odd = "Zoë's `x` {a} %s $b"
    quoted = "`" + odd.replace("`", "``") + "`"
    put(driver, [(a, b, 2.5) for a, b in cliques(*blocks(2))])
    ask(driver, f"MATCH (n:N) SET n:{quoted}, n.{quoted} = n.id")
    ask(driver, f"MATCH (a)-[r:L]->(b) CREATE (a)-[:{quoted} {{{quoted}: r.w}}]->(b)")
    before = users_data(driver)

    done = run(driver, name=odd, selection=Selection(labels=[odd], types=[odd], key=odd, weight=odd))
    assert [row[1] for row in ask(driver, done.query)] == [6, 6]
    assert_tidy(driver, odd)
    assert lfm_neo4j.drop(driver, odd).dropped
    assert users_data(driver) == before


def test_a_dry_run_writes_nothing(driver):
    put(driver, cliques(*blocks(3)))
    before = everything(driver)
    foreseen = run(driver, dry_run=True)
    assert everything(driver) == before
    assert (foreseen.changed, foreseen.memory.nodes, foreseen.memory.relationships) == (True, 18, 47)
    assert foreseen.run.changes == run(driver).run.changes
    assert not run(driver, dry_run=True).changed


def test_read_result_gives_what_is_stored(driver):
    put(driver, KARATE.get_edgelist())
    ask(driver, "MATCH (n:N) SET n.double = 2 * n.id")
    run(driver, alpha=[1.3, 0.8])
    read, stored = lfm_neo4j.read_result(driver, properties=["double"]), result(driver)

    assert read.keys == list(range(34))
    assert read.properties == {"double": list(range(0, 68, 2))}
    assert sorted(read.parents) == sorted(
        (child, *link) for child in stored for link in stored[child]["parents"]
    )
    assert sum(len(level.ids) for level in read.levels) == len(stored)
    for level in read.levels:
        for number, start, stop in zip(level.ids, level.offsets, level.offsets[1:], strict=False):
            columns = (level.members, level.node_fitness, level.share, level.core)
            rows = [list(row) for row in zip(*(column[start:stop] for column in columns), strict=True)]
            assert rows == sorted(stored[number]["members"], key=lambda row: -row[1])


def test_a_cluster_gives_the_same_result(driver):
    distributed = pytest.importorskip("distributed")
    put(driver, KARATE.get_edgelist())
    run(driver, alpha=(), selection=KEYED)
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        assert not run(driver, alpha=(), retune=True, scheduler=cluster.scheduler_address).changed
