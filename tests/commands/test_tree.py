"""The tree in the database: what is stored of it, and how it goes on from run to run."""

import itertools
import random

import igraph
import numpy as np
import pytest

import lfm_core
import lfm_neo4j
from tests.stores import ask, assert_tidy, groups, one, put, result, run


def nested(seed=0):
    """Sixteen groups of 8 within four of 32, and a hub (node 128) that is linked to four of the sixteen."""
    rng = random.Random(seed)
    pairs = itertools.combinations(range(128), 2)
    links = [
        (a, b)
        for a, b in pairs
        if rng.random() < (0.9 if a // 8 == b // 8 else 0.1 if a // 32 == b // 32 else 0.002)
    ]
    return links + [(node, 128) for node in range(128) if node // 8 % 5 == 0]


def tree(driver, **options):
    return run(driver, alpha=(), **options)


def homes(driver):
    """By level, each node's home."""
    rows = ask(
        driver, "MATCH (n:N)-[:IN_COMMUNITY {lfmHome: true}]->(c:LFMCommunity) RETURN c.level, n.id, c.id"
    )
    found = [{n: c for level, n, c in rows if level == each} for each in sorted({row[0] for row in rows})]
    assert sum(map(len, found)) == len(rows)
    return found


@pytest.fixture
def planted(driver):
    put(driver, nested())
    return tree(driver)


@pytest.mark.e2e
def test_the_default_stores_the_tree_of_the_core(driver, planted):
    expected = lfm_core.find_tree(igraph.Graph(nested()))
    read, stored, at_home = lfm_neo4j.read_result(driver), result(driver), homes(driver)
    assert len(read.levels) == len(expected.levels) > 1
    assert (planted.analysis.significant, planted.analysis.primary.level) == (True, expected.primary_level)
    for level, cover, home in zip(read.levels, expected.levels, at_home, strict=True):
        assert [set(level.members[a:b].tolist()) for a, b in itertools.pairwise(level.offsets)] == list(
            map(set, cover)
        )
        assert [home[node] for node in range(129)] == level.ids[cover.homes].tolist()
        assert level.significant == cover.significant.tolist()
        assert level.fitness == pytest.approx(cover.fitness)
        assert not any("128" in caption.split(", ") for caption in level.captions)
    for fine, coarse in itertools.pairwise(at_home):
        assert all(stored[fine[node]]["parents"] == [[coarse[node], 1.0]] for node in fine)
    assert (
        one(driver, "MATCH (:N {id: 128})-[:IN_COMMUNITY]->(c:LFMCommunity {level: 0}) RETURN count(c)") == 4
    )
    assert lfm_neo4j.status(driver).analysis == planted.analysis
    assert_tidy(driver)


def test_it_stays_as_it_is_through_damage_a_reload_and_small_changes(driver, planted):
    before, at_home = result(driver), homes(driver)
    assert not tree(driver).changed
    ask(driver, "MATCH (n:N)-[m:IN_COMMUNITY]->() WHERE n.id < 3 DELETE m")
    ask(driver, "MATCH (:N {id: 9})-[m:IN_COMMUNITY]->() SET m.lfmHome = NOT m.lfmHome")
    tree(driver)
    assert (result(driver), homes(driver)) == (before, at_home)

    ask(driver, "MATCH (n:N) DETACH DELETE n")
    put(driver, nested()[::-1])
    assert tree(driver).run.counts["joins"] == 0
    assert (result(driver), homes(driver)) == (before, at_home)

    put(driver, [(200, node) for node in range(6)])
    changes = tree(driver).run.changes
    assert (changes.kept, changes.born) == (len(before), [])
    assert {at_home[level][0] for level in range(len(at_home))} <= set(changes.grew)
    assert not tree(driver).changed
    assert_tidy(driver)


def test_without_a_key_it_goes_on_from_the_memberships(driver):
    put(driver, nested())
    tree(driver, selection=lfm_neo4j.Selection(labels=["N"]))
    put(driver, [(200, node) for node in range(6)])
    assert tree(driver, selection=None).run.changes.born == []
    assert not tree(driver, selection=None).changed


def test_retune_and_hierarchy_start_afresh(cli, driver, planted):
    put(driver, [(a, b) for a in range(4) for b in range(8, 12)])
    assert cli("run").code == cli("run", "--retune").code == 0
    afresh = lfm_core.find_tree(
        igraph.Graph(nested() + [(a, b) for a in range(4) for b in range(8, 12)]).simplify()
    )
    assert sorted(map(sorted, groups(driver).values())) == sorted(
        sorted(c) for level in afresh.levels for c in level
    )

    swept = cli("run", "--hierarchy", "sweep", "--json").json
    assert (swept["settings"]["hierarchy"], swept["levels"][0]["significant"]) == ("sweep", None)
    assert swept["changes"]["kept"] > 0
    assert (
        one(driver, "MATCH ()-[m:IN_COMMUNITY]->(c) RETURN count(m.lfmHome) + count(c.lfmSignificant)") == 0
    )
    assert_tidy(driver)


def test_max_size_limits_the_finest_homes_or_names_those_above_it(cli, driver):
    put(driver, nested() + list(itertools.combinations(range(300, 330), 2)))
    done = cli("run", "--label", "N", "--key", "id", "--max-size", 12, "--json").json
    ids, sizes = np.unique(list(homes(driver)[0].values()), return_counts=True)
    assert done["unsplit"] == ids[sizes > 12].tolist() == [homes(driver)[0][300]]
    assert any(f"the ids {done['unsplit'][0]}." in note for note in done["notes"])
    assert "--max-size 12" in cli("status").text


@pytest.mark.parametrize("alpha", [(), (1.5, 0.7)])
def test_singletons_give_every_node_a_community_at_every_level(driver, alpha):
    put(driver, nested())
    ask(driver, "CREATE (:N {id: 500}), (n:N {id: 501})-[:L]->(n)")
    plain = run(driver, alpha=alpha)
    without = groups(driver)
    done = run(driver, alpha=alpha, singletons=True)
    stored, added = result(driver), {n: keys for n, keys in groups(driver).items() if n not in without}
    levels = len(plain.analysis.levels)
    assert sorted(map(tuple, added.values())) == [(500,)] * levels + [(501,)] * levels
    for number, keys in added.items():
        assert [added[parent] for parent, _ in stored[number]["parents"]] == [keys] * (
            stored[number]["level"] < levels - 1
        )
    assert (done.run.changes.kept, done.run.counts["isolated"]) == (len(without), 2)
    assert not run(driver, alpha=alpha).changed
    assert_tidy(driver)
