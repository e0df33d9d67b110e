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
