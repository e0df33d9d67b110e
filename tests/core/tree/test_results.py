"""The tree finds what was planted, and what is known of real networks."""

import igraph
import numpy as np
import pytest

from benchmarks import generators, networks
from benchmarks.scores import effective_number, group_nmi, hub_scores
from lfm_core import Network
from lfm_core.sweep.rewiring import rewired
from lfm_core.tree import find_tree

from ...datasets import data_file, dataset
from .promises import check_shape, member_sets, ring_of_cliques


def memberships(level, graph, name):
    return np.count_nonzero(level.members == graph.vs["id"].index(name))


@pytest.mark.parametrize("degrees", generators.THREE_LEVEL_SETTINGS)
def test_three_planted_levels(degrees):
    graph, planted = generators.three_levels(degrees, seed=7)
    tree = find_tree(graph)
    for level, groups in zip(tree.levels, planted, strict=True):
        assert group_nmi(level, groups, graph.vcount()) >= 0.95
        assert level.significant.mean() >= 0.95


def test_flat_overlap_is_one_level():
    scores = []
    for setting in generators.PLANTED_SETTINGS:
        known = generators.planted_overlap(*setting, seed=7)
        (level,) = find_tree(known.graph).levels
        assert level.significant.mean() >= 0.95
        scores.append(group_nmi(level, known.groups, known.graph.vcount()))
    assert np.mean(scores) >= 0.925


@pytest.mark.parametrize("degrees", [(10, 3), (8, 4)])
def test_large_loose_groups_are_not_cut_up(degrees):
    chances = np.where(np.eye(8), degrees[0] / 300, degrees[1] / 2100)
    u, v = np.triu_indices(2400, 1)
    linked = np.random.default_rng(0).random(len(u)) < chances[u // 300, v // 300]
    assert [len(level) for level in find_tree(Network.from_arrays(2400, u[linked], v[linked])).levels] == [8]


def test_planted_hubs_are_in_their_groups():
    known, hubs = generators.planted_hubs(seed=7)
    recall, precision = hub_scores(find_tree(known.graph).primary, known.groups, hubs)
    assert recall >= 0.85
    assert precision >= 0.95


def test_a_few_groups_in_noise_are_the_significant_ones():
    known = generators.groups_in_noise(seed=7)
    tree = find_tree(known.graph)
    found = [community for community in tree.primary if community.significant]
    assert (tree.significant, len(found)) == (True, len(known.groups))
    assert group_nmi(found, known.groups, known.graph.vcount()) > 0.9


@pytest.mark.parametrize("weights", ["none", "Pareto"])
@pytest.mark.parametrize(("n", "degree"), [(40, 4), (100, 10), (300, 3), (2000, 6)])
def test_random_graphs_are_not_significant(n, degree, weights):
    graph = generators.erdos_renyi(n, degree).graph
    tree = find_tree(graph, generators.RANDOM_WEIGHTS[weights](np.random.default_rng(0), graph.ecount()))
    assert (tree.significant, len(tree.levels)) == (False, 1)


@pytest.mark.parametrize("leaves", [0, 4])
@pytest.mark.parametrize("pairs", [0, 100])
def test_leaves_and_islands_hide_nothing(leaves, pairs):
    ring = ring_of_cliques(4, 8, leaves)
    tree = find_tree(igraph.disjoint_union([ring] + [igraph.Graph.Full(2)] * pairs))
    (level,) = tree.levels
    assert level.sizes.tolist() == [8 + 8 * leaves] * 4 + [2] * pairs
    assert level.significant.tolist() == [True] * 4 + [False] * pairs
    assert tree.significant


@pytest.mark.parametrize("graph", [igraph.Graph.Famous("Zachary"), generators.erdos_renyi(200, 6).graph])
def test_small_components_sway_nothing(graph):
    n, islands = graph.vcount(), [igraph.Graph.Full(3), igraph.Graph.Star(5), igraph.Graph.Ring(7)] * 40
    alone, beside = find_tree(graph), find_tree(igraph.disjoint_union([graph, *islands]))
    assert (alone.primary_level, alone.significant) == (beside.primary_level, beside.significant)
    for level, other in zip(alone.levels, beside.levels, strict=True):
        expected = {(frozenset(each), each.significant) for each in level}
        assert {(frozenset(each), each.significant) for each in other if each.members[0] < n} == expected


def test_separate_cliques_are_significant():
    tree = find_tree(igraph.disjoint_union([igraph.Graph.Full(6)] * 12))
    assert (tree.primary.sizes.tolist(), tree.significant) == ([6] * 12, True)


@pytest.mark.parametrize("heavy", [5.0, 1000.0])
def test_weights_alone_can_make_communities(heavy):
    graph = igraph.Graph.Full(60)
    tree = find_tree(graph, [heavy if u % 6 == v % 6 else 1.0 for u, v in graph.get_edgelist()])
    assert member_sets(tree.primary) == {frozenset(range(first, 60, 6)) for first in range(6)}
    assert tree.significant


@pytest.mark.parametrize("weights", ["log-normal", "Pareto"])
def test_skewed_weights_do_not_hide_the_football_conferences(weights):
    known = dataset("football")
    tree = find_tree(known.graph, generators.RANDOM_WEIGHTS[weights](np.random.default_rng(1), 613))
    found = [community for community in tree.primary if community.significant]
    assert tree.significant
    assert group_nmi(found, known.groups, 115) > 0.7
    assert "power" in tree.notes[0]


def test_max_size_splits_all_but_stars_and_cliques():
    groups = generators.planted_overlap(0.2, 0.0, 1, n=400).graph
    graph = igraph.disjoint_union([groups, igraph.Graph.Full(30), igraph.Graph.Star(20)])
    for max_levels in (1, 6):
        tree = find_tree(graph, max_size=12, max_levels=max_levels)
        check_shape(tree, graph, 12)
        assert tree.levels[0].sizes[tree.unsplit].tolist() == [30, 20]
        assert "2 communities are the main community of more than 12 nodes" in tree.notes[0]
    assert member_sets(tree.primary) == member_sets(find_tree(graph).primary)


def test_min_size_and_max_levels():
    graph = dataset("pgp").graph
    tree = find_tree(graph, min_size=6, max_levels=2)
    assert len(tree.levels) == 2
    assert np.bincount(tree.levels[0].homes).min() >= 6


def test_a_large_real_network_has_levels_and_its_rewiring_none():
    graph = dataset("pgp").graph
    tree = find_tree(graph)
    scales = np.array([effective_number(level.homes) for level in tree.levels])
    assert len(scales) >= 3
    assert (scales[:-1] >= 2 * scales[1:]).all()
    assert max(level.sizes.max() for level in tree.levels) <= graph.vcount() / 2
    assert max(graph.modularity(level.homes) for level in tree.levels) >= 0.9 * 0.886  # Leiden's
    assert find_tree(rewired(Network.from_igraph(graph), 0)).primary.significant.mean() <= 0.01


@pytest.mark.parametrize("weights", [None, "weight"])
def test_valjean_and_scrooge_are_bridges(weights):
    graph = dataset("lesmis").graph
    assert memberships(find_tree(graph, weights).primary, graph, "Valjean") > 1
    data_file("property-graphs/graphrag-christmas-carol")
    graph = networks.read_property_graph("graphrag-christmas-carol", "RELATED", "name")
    tree = find_tree(graph, weights)
    assert tree.significant
    assert memberships(tree.primary, graph, "SCROOGE") > 1


@pytest.mark.parametrize("directed", [False, True])
def test_air_routes_part_europe_from_the_us_and_hubs_are_bridges(directed):
    data_file("property-graphs/air-routes")
    graph = networks.read_property_graph("air-routes", "ROUTE", "code", directed)
    primary = find_tree(graph).primary
    assert all(memberships(primary, graph, hub) > 1 for hub in ("IST", "DXB", "FRA", "LHR"))
    assert len({primary.homes[graph.vs["id"].index(code)] for code in ("ATL", "MUC", "PEK", "GRU")}) == 4


def test_raw_weights_are_not_evened():
    weights = generators.RANDOM_WEIGHTS["Pareto"](np.random.default_rng(1), 613)
    graph = dataset("football").graph
    evened, raw = (find_tree(graph, weights, raw_weights=choice) for choice in (False, True))
    assert not any("power" in note for note in raw.notes)
    assert graph.modularity(raw.primary.homes, weights) > graph.modularity(evened.primary.homes, weights)


def test_a_weight_that_is_not_used_gets_a_note():
    graph = ring_of_cliques(3, 5)
    graph.es["weight"] = 2.0
    assert "not used" in find_tree(graph).notes[0]
    assert find_tree(graph, "weight").notes == []


def test_cliques_under_min_size_join_their_neighbours():
    sizes = np.bincount(find_tree(ring_of_cliques(24, 5), min_size=6).primary.homes)
    assert set(sizes) <= {10, 15}


def test_blocks_that_only_the_weights_show_are_significant():
    graph, rng = igraph.Graph.Full(36), np.random.default_rng(0)
    weights = [rng.normal(0.8 if u // 12 == v // 12 else 0.4, 0.04) for u, v in graph.get_edgelist()]
    level = find_tree(graph, weights).primary
    assert (level.sizes.tolist(), level.significant.all()) == ([12] * 3, True)


def test_equal_components_are_treated_alike():
    one = igraph.Graph([(0, 1), (0, 2), (1, 2), (3, 4), (3, 5), (4, 5), (2, 3)])
    (level,) = find_tree(igraph.disjoint_union([one] * 5), ([0.98] * 6 + [0.5]) * 5).levels
    assert (len(set(level.sizes)), len(set(level.significant))) == (1, 1)


def test_a_weak_bridge_parts_two_pairs():
    level = find_tree(igraph.Graph([(0, 1), (1, 2), (2, 3)]), [0.98, 0.01, 0.98]).primary
    assert member_sets(level) == {frozenset({0, 1}), frozenset({2, 3})}


@pytest.mark.parametrize("name", ["pole-knows", "graphrag-aviation"])
def test_a_sparse_graph_has_two_levels_whatever_the_seed(name):
    trees = [find_tree(dataset(name).graph, seed=seed) for seed in range(4)]
    scales = [effective_number(tree.primary.homes) for tree in trees]
    assert min(len(tree.levels) for tree in trees) >= 2
    assert max(scales) <= 1.5 * min(scales)
