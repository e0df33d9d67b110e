"""What a run stores."""

import random
from collections import defaultdict

import igraph
import pytest

import lfm_core
import lfm_neo4j
from lfm_neo4j import Selection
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
    analysis = run(driver, alpha=(), hierarchy="sweep").analysis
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


ALL_PAIRS = "MATCH (a)-[r]->(b) RETURN a AS source, b AS target"


@pytest.mark.parametrize("selection", [Selection(), Selection(query=ALL_PAIRS)])
def test_our_own_nodes_are_never_input(driver, selection):
    put(driver, cliques(*blocks(3)))
    first = run(driver, selection=selection)
    assert "no --key" in first.notes[0]
    again = run(driver, selection=selection)
    assert (again.analysis.nodes, again.analysis.links, again.changed) == (18, 47, False)


def test_a_uniqueness_constraint_gives_the_key_and_a_second_changes_nothing(driver):
    put(driver, cliques(*blocks(2)))
    selection = Selection(labels=["N"])
    ask(driver, "CREATE CONSTRAINT FOR (n:N) REQUIRE n.id IS UNIQUE")
    assert run(driver, selection=selection).analysis.key == "id"
    ask(driver, "CREATE CONSTRAINT FOR (n:N) REQUIRE n.mail IS UNIQUE")
    assert run(driver, selection=selection).analysis.key == "id"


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
    assert (foreseen.growth.nodes, foreseen.growth.relationships) == (3 + 2, 18)  # with the two records
    assert foreseen.run.changes == run(driver).run.changes
    assert not run(driver, dry_run=True).changed


def test_a_cluster_gives_the_same_result(driver):
    distributed = pytest.importorskip("distributed")
    put(driver, KARATE.get_edgelist())
    run(driver, alpha=(), selection=KEYED)
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        assert not run(driver, alpha=(), retune=True, scheduler=cluster.scheduler_address).changed
