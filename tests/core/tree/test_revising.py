"""A tree that goes on from an earlier one is steady, and still shows what has changed."""

import itertools
import json

import igraph
import numpy as np
import pandas
import pytest

from benchmarks import generators
from benchmarks.scores import best_match_f1, kept_share
from lfm_core import overlapping_nmi
from lfm_core.tree import TreeStart, find_tree
from lfm_core.tree.memo import as_start

from ...datasets import data_file, dataset
from .promises import check_shape, facts, member_sets


@pytest.fixture(scope="module")
def before():
    graph, _ = generators.three_levels((10, 3, 1.5, 1), tops=3)
    tree = find_tree(graph)
    assert [len(level) for level in tree.levels] == [75, 15, 3]
    return graph, tree


def start_for(graph, tree):
    new = graph.vcount() - tree.primary.node_count
    homes = [np.append(level.homes, [-1] * new).astype(int) for level in tree.levels]
    return as_start(tree)._replace(homes=homes, sketches=np.append(tree.sketches, np.zeros(new, int)))


def after(graph, tree, **options):
    revised = find_tree(graph, start=start_for(graph, tree), **options)
    check_shape(revised, graph, options.get("max_size"))
    return revised


def residents(level, community):
    return np.flatnonzero(level.homes == community).tolist()


def home_sets(level):
    return {frozenset(residents(level, community)) for community in range(len(level))}


def linked(graph, pairs, share=1.0):
    pairs = list(pairs)
    drawn = np.random.default_rng(0).random(len(pairs)) < share
    return (graph + list(itertools.compress(pairs, drawn))).simplify()


def without_links(graph, first, second):
    copy = graph.copy()
    copy.delete_edges(copy.es.select(_between=(first, second)))
    return copy


def strangers(tree):
    """Two finest communities with different parents at the top."""
    fine, top = tree.levels[0], tree.levels[-1]
    return [residents(fine, fine.homes[residents(top, community)[0]]) for community in (0, 1)]


def test_an_unchanged_graph_gives_the_same_tree_whatever_the_labels(before):
    graph, tree = before
    labels = [10**12 - 7 * level.homes.astype(np.int64) for level in tree.levels]
    assert facts(find_tree(graph, start=TreeStart(labels, tree.memo))) == facts(tree)


@pytest.mark.parametrize("memo", ["", "{}", "[1]", '{"format": 99}', None])
def test_an_unreadable_memo_gives_a_fresh_tree(before, memo):
    graph, tree = before
    homes = [np.zeros(graph.vcount(), int)] * 3
    assert facts(find_tree(graph, start=TreeStart(homes, memo))) == facts(tree)


def test_a_few_new_links_move_no_home(before):
    graph, tree = before
    revised = after(generators.with_more_links(graph, 0.001), tree)
    assert list(map(home_sets, revised.levels)) == list(map(home_sets, tree.levels))


def test_a_real_network_keeps_its_ids():
    graph = dataset("pgp").graph
    tree = find_tree(graph)
    revised = find_tree(generators.with_more_links(graph, 0.001), start=tree)
    assert all(kept_share(*pair) > 0.98 for pair in zip(tree.levels, revised.levels, strict=True))
    assert len(member_sets(revised.levels[0]) - member_sets(tree.levels[0])) < 0.1 * len(tree.levels[0])


@pytest.mark.parametrize("new_nodes", [True, False])
def test_a_new_group_appears(before, new_nodes):
    graph, tree = before
    n = graph.vcount()
    if new_nodes:
        group = range(n, n + 20)
        graph = linked(
            graph + 20 + [(node, 37 * node % n) for node in group], itertools.combinations(group, 2), 0.5
        )
    else:
        group = [residents(tree.levels[0], community)[0] for community in range(30)]
        graph = linked(graph, itertools.combinations(group, 2))
    revised = after(graph, tree)
    assert frozenset(group) in home_sets(revised.levels[0])
    assert (len(revised.levels), len(revised.levels[0])) == (3, 76)


def test_two_groups_merge(before):
    graph, tree = before
    first, second = strangers(tree)
    revised = after(linked(graph, itertools.product(first, second), 0.3), tree)
    assert home_sets(revised.levels[0]) - home_sets(tree.levels[0]) == {frozenset(first + second)}


def test_a_group_falls_apart(before):
    graph, tree = before
    group, _ = strangers(tree)
    revised = after(without_links(graph, group, group), tree)
    assert len(revised.levels[0]) == 74
    assert len(set(revised.levels[0].homes[group])) > 2


@pytest.mark.parametrize("bridges", [0, 2])
@pytest.mark.parametrize("level", [0, 1])
def test_a_group_falls_in_two(before, level, bridges):
    graph, tree = before
    group = residents(tree.levels[level], 0)
    group.sort(key=lambda node: tree.levels[0].homes[node])
    first, second = (group[:12], group[12:]) if level == 0 else (group[:50], group[50:])
    graph = without_links(graph, first, second) + list(zip(first, second[:bridges], strict=False))
    if level == 0:
        graph = linked(graph, [*itertools.combinations(first, 2), *itertools.combinations(second, 2)], 0.6)
    homes = after(graph, tree).levels[level].homes
    assert len(set(homes[first])) == len(set(homes[second])) == 1
    assert homes[first[0]] != homes[second[0]]


def test_a_node_follows_its_links(before):
    graph, tree = before
    (node, *mates), other = strangers(tree)
    graph = linked(without_links(graph, [node], mates), itertools.product([node], other[:12]))
    assert all(level.homes[node] == level.homes[other[0]] for level in after(graph, tree).levels)


def test_a_group_outgrows_max_size(before):
    graph, _ = before
    tree, n = find_tree(graph, max_size=28), graph.vcount()
    graph = linked(graph + 10, itertools.product(range(n, n + 10), residents(tree.levels[0], 0)), 0.3)
    revised = after(graph, tree, max_size=28)
    assert (revised.unsplit, len(revised.levels[0]) > len(tree.levels[0])) == ([], True)


def test_another_graph_gets_a_fresh_tree(before):
    graph, _ = generators.three_levels((10, 3, 1.5, 1), seed=1, tops=3)
    tree = find_tree(graph, start=before[1])
    assert facts(tree) == facts(find_tree(graph))
    assert ("most links are new" in tree.afresh, tree.continues) == (True, [-1] * 3)


def test_a_new_component_is_a_community_at_every_level(before):
    graph = igraph.disjoint_union([before[0], igraph.Graph.Full(4)])
    assert [len(level) for level in after(graph, before[1]).levels] == [76, 16, 4]


@pytest.mark.parametrize("level", [0, 1, 2])
def test_damaged_homes_are_mended(before, level):
    graph, tree = before
    homes = [each.homes.copy() for each in tree.levels]
    homes[level][homes[min(level, 1)] == 3] = -1
    homes[level][::50] = -1
    homes[level][1::200] = 0
    mended = find_tree(graph, start=TreeStart(homes, tree.memo))
    for ours, original in zip(mended.levels, tree.levels, strict=True):
        assert len(ours) == len(original)
        assert overlapping_nmi(ours, original, graph.vcount()) > 0.99


def test_a_new_setting_is_named_as_the_reason_for_a_fresh_tree(before):
    graph, tree = before
    assert "min_size was 2 and is now 3" in find_tree(graph, min_size=3, start=tree).afresh
    assert (tree.afresh, find_tree(graph, start=tree).afresh) == ("", "")


def test_nothing_changes_away_from_a_few_new_links():
    graph = dataset("pgp").graph
    tree, ends = find_tree(graph), np.random.default_rng(0).integers(graph.vcount(), size=(3, 2))
    revised = find_tree(linked(graph, map(tuple, ends.tolist())), start=tree)
    assert revised.continues == list(range(len(tree.levels)))
    for old, new in zip(tree.levels, revised.levels, strict=True):
        was, now = (
            {frozenset(each): (each.evidence, each.significant) for each in one} for one in (old, new)
        )
        assert all(now.get(members) == was[members] for members in was if members.isdisjoint(ends.flat))


def test_a_change_is_followed_without_sketches_too(before):
    graph, tree = before
    group = [residents(tree.levels[0], community)[0] for community in range(30)]
    start = TreeStart([level.homes for level in tree.levels], tree.memo)
    revised = find_tree(linked(graph, itertools.combinations(group, 2)), start=start)
    assert frozenset(group) in home_sets(revised.levels[0])


def test_a_level_is_gained_and_lost_and_a_pin_follows_its_own():
    graph, (fine, middle, _) = generators.three_levels((10, 3, 0.3, 0.8), tops=2)
    ends, groups = np.array(graph.get_edgelist()), np.argsort(np.ravel(middle)) // 125
    flat = igraph.Graph(graph.vcount(), ends[groups[ends[:, 0]] == groups[ends[:, 1]]].tolist())
    flat = generators.with_more_links(flat, 0.05)
    rng = np.random.default_rng(0)
    pairs = [(rng.choice(middle[at]), rng.choice(middle[at ^ 1])) for at in range(10) for _ in range(40)]

    tree = find_tree(flat, primary=1)
    assert [len(level) for level in tree.levels] == [len(fine), 10]
    gained = find_tree(linked(flat, pairs), primary=1, start=tree)
    assert ([len(level) for level in gained.levels], gained.continues) == ([50, 10, 5], [0, 1, -1])
    lost = find_tree(flat, primary=1, start=gained)
    assert (lost.continues, lost.primary_level, lost.afresh) == ([0, 1], 1, "")


def test_a_pinned_number_follows_its_level_when_a_finer_one_comes(before):
    graph, _ = before
    tree = find_tree(graph, primary=2)
    memo = json.loads(tree.memo)
    memo |= {name: memo[name][1:] for name in ("resolutions", "alphas")}
    memo |= {"primary": memo["primary"] - 1, "pin": [1, 1]}
    revised = find_tree(
        graph, primary=1, start=TreeStart([each.homes for each in tree.levels[1:]], json.dumps(memo))
    )
    assert (revised.continues, revised.primary_level, len(revised.primary)) == ([-1, 0, 1], 2, 3)
    assert find_tree(graph, primary=1, start=revised).primary_level == 2


@pytest.mark.parametrize(("primary", "level"), [("finest", 0), ("coarsest", 2), (0, 0), (9, 2)])
def test_choosing_the_primary_level_changes_nothing_else(before, primary, level):
    graph, tree = before
    pinned = find_tree(graph, primary=primary, start=tree)
    assert (pinned.primary_level, pinned.afresh, facts(pinned)[0]) == (level, "", facts(tree)[0])
    assert facts(find_tree(graph, start=pinned)) == facts(tree)


def test_a_verdict_near_the_bar_does_not_flicker():
    graph = igraph.Graph.Famous("Zachary")
    tree, weakened = find_tree(graph), linked(graph, [(1, 33)])
    assert (tree.significant, find_tree(weakened).significant) == (True, False)
    assert find_tree(weakened, start=tree).significant


def test_no_community_of_a_sparse_graph_swallows_the_others_run_after_run():
    links = pandas.read_csv(
        data_file("graphrag-biology.edges"), sep="\t", names=["source", "target", "weight"]
    )
    tree = None
    for share in np.linspace(0.76, 1, 7):
        tree = find_tree(links[: round(share * len(links))], weights="weight", start=tree, workers=1)
    fresh = find_tree(links, weights="weight", workers=1)
    assert tree.primary.sizes.max() < 1.4 * fresh.primary.sizes.max()


def test_rings_in_noise_stay_at_the_primary_level_through_a_review():
    rng, rings = np.random.default_rng(0), np.arange(30).reshape(3, 10).tolist()
    links = [pair for ring in rings for pair in itertools.combinations(ring, 2) if rng.random() < 0.8]
    links += [(node, node + 1) for node in range(0, 1000, 2)] + rng.integers(1000, size=(2000, 2)).tolist()
    tree = find_tree(igraph.Graph(links).simplify(), workers=1)
    links += rng.integers(1000, size=(100, 2)).tolist()
    later = find_tree(igraph.Graph(links).simplify(), workers=1, start=tree)
    assert not later.afresh
    assert min(best_match_f1(each.primary, rings, 1000) for each in (tree, later)) > 0.9
