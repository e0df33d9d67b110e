"""Telling structure from chance."""

from collections import Counter

import igraph
import numpy as np
import pytest
from hypothesis import given

from benchmarks.generators import RANDOM_WEIGHTS, erdos_renyi
from lfm_core import Network, find_hierarchy
from lfm_core.sweep.rewiring import rewired
from lfm_core.sweep.significance import stands_clear

from .graphs import cases, seeded


def test_at_most_one_in_twenty_random_graphs_is_significant():
    rng, kinds, found = np.random.default_rng(0), list(RANDOM_WEIGHTS.values()), []
    for seed, n in enumerate([100] * 10 + [200] * 5 + [400] * 3 + [1000, 3000]):
        graph = erdos_renyi(n, [3, 6, 10][seed % 3], seed).graph
        found.append(find_hierarchy(graph, kinds[seed % len(kinds)](rng, graph.ecount()), seed, workers=1))
    assert sum(hierarchy.significant for hierarchy in found) <= 1
    assert all(len(hierarchy.levels) == 1 for hierarchy in found if not hierarchy.significant)


def test_groups_that_only_the_weights_show_are_significant():
    graph, rng = igraph.Graph.Full(60), np.random.default_rng(0)
    ends = np.array(graph.get_edgelist()) // 15
    weights = rng.uniform(0.5, 1.5, len(ends)) * np.where(ends[:, 0] == ends[:, 1], 8, 1)
    hierarchy = find_hierarchy(graph, weights)
    assert hierarchy.significant
    assert sorted(map(list, hierarchy.primary)) == np.arange(60).reshape(4, 15).tolist()
    assert not find_hierarchy(graph, rng.permutation(weights)).significant


def test_heavy_tailed_weights_do_not_hide_groups_in_the_links():
    graph = igraph.disjoint_union([igraph.Graph.Full(12)] * 15)
    graph.add_edges(erdos_renyi(180, 2).graph.get_edgelist())
    weights = RANDOM_WEIGHTS["Pareto"](np.random.default_rng(0), graph.ecount())
    assert find_hierarchy(graph, weights).significant


def ring_of_cliques():
    graph = igraph.disjoint_union([igraph.Graph.Full(7)] * 5)
    graph.add_edges([(7 * at, (7 * at + 8) % 35) for at in range(5)])
    return graph


@pytest.mark.parametrize("island", [igraph.Graph.Full(2), igraph.Graph.Full(4), igraph.Graph.Star(5)])
def test_small_separate_components_change_no_verdict(island):
    for graph, verdict in ((ring_of_cliques(), True), (erdos_renyi(150, 6).graph, False)):
        assert find_hierarchy(igraph.disjoint_union([graph, *[island] * 150])).significant is verdict


def test_components_that_are_all_small_are_judged_themselves():
    graphs = [igraph.Graph.Full(16), *[igraph.Graph.Full(5)] * 30]
    assert find_hierarchy(igraph.disjoint_union(graphs)).significant


@pytest.mark.parametrize("kind", ["log-normal", "Pareto"])
@pytest.mark.parametrize("directed", [False, True])
def test_skewed_weights_do_not_hide_what_the_links_show(kind, directed):
    graph = igraph.Graph.Famous("Zachary")
    graph = graph.as_directed() if directed else graph
    for seed in range(2):
        assert find_hierarchy(
            graph, RANDOM_WEIGHTS[kind](np.random.default_rng(seed), graph.ecount())
        ).significant


@seeded
@given(cases)
def test_a_part_has_the_links_among_its_nodes(case):
    kept = case.network.vertices % 3 > 0
    part, nodes = case.network.part(kept)
    vertices = case.network.vertices[nodes]
    assert sorted(vertices) == [v for v in range(case.n) if v % 3]
    if case.weights not in ("wide", "vast"):  # an arc may be too light to show beside its opposite
        arriving = [sum(w for u, v, w in case.plain.arcs if v == vertex and u % 3) for vertex in vertices]
        assert part.links.volumes * part.unit == pytest.approx(arriving)


@pytest.mark.parametrize(
    ("real", "chance", "clear"),
    [
        (1.25, [1.0, 1.01, 0.99], True),
        (1.15, [1.0, 1.01, 0.99], False),
        (1.5, [1.0, 1.2, 0.8], False),
        (1.25, [1.0], False),
        (1.35, [1.0], True),
    ],
)
def test_standing_clear_takes_both_a_ratio_and_three_deviations(real, chance, clear):
    assert stands_clear(real, chance) is clear


@seeded
@given(cases)
def test_rewiring_keeps_the_degrees_and_the_total_weight(case):
    before, after = case.network, rewired(case.network, case.seed)
    for mode in ("in", "out"):
        assert after.to_igraph().degree(mode=mode) == before.to_igraph().degree(mode=mode) or (
            case.directed and case.weights in ("wide", "vast")  # an arc too light to show beside its opposite
        )
    assert after.pairs()[2].sum() * after.unit == pytest.approx(before.pairs()[2].sum())


def test_rewiring_leaves_few_links_where_they_were_and_keeps_the_weights():
    graph = erdos_renyi(500, 8).graph
    before = Network.from_igraph(graph, range(1, graph.ecount() + 1))
    after = rewired(before, 0)
    assert len(set(after.to_igraph().get_edgelist()) & set(graph.get_edgelist())) < 0.05 * graph.ecount()
    assert Counter(after.pairs()[2]) == Counter(before.pairs()[2])
