"""The tree's promises on small awkward graphs, fresh and from a start."""

from concurrent.futures import ThreadPoolExecutor

import igraph
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.generators import three_levels
from lfm_core import InputError, Network
from lfm_core.tree import TreeStart, find_tree

from ..graphs import SHAPES, WEIGHTS, Case, seeded
from .promises import check_fitness, check_shape, facts, member_sets, ring_of_cliques

cases = st.builds(
    Case,
    st.sampled_from(list(SHAPES)),
    st.integers(2, 60),
    st.sampled_from([kind for kind in WEIGHTS if kind != "vast"]),
    st.booleans(),
    st.integers(0, 10**6),
)


def plain_fitness(case, function=lambda k_in, k_tot, size, total, alpha: k_in / k_tot**alpha if k_tot else 0):
    arcs = [(u, v, w) for u, v, w in case.links if u != v]
    arcs += [] if case.directed else [(v, u, w) for u, v, w in arcs]

    def fitness(nodes, alpha):
        k_in, k_tot = sum(w for u, v, w in arcs if {u, v} <= nodes), sum(w for _, v, w in arcs if v in nodes)
        return function(k_in, k_tot, len(nodes), sum(w for *_, w in arcs), alpha) if nodes else 0

    return fitness


@settings(seeded, max_examples=40)
@given(cases, st.sampled_from([None, 3, 8]))
def test_promises_hold_fresh_and_from_damaged_homes(case, max_size):
    graph, tree = case.network.to_igraph(), find_tree(case.network, max_size=max_size)
    check_shape(tree, graph, max_size)
    check_fitness(tree, plain_fitness(case))
    assert facts(find_tree(case.network, max_size=max_size, start=tree)) == facts(tree)

    rng, homes = np.random.default_rng(case.seed), [level.homes.copy() for level in tree.levels]
    for level in homes:
        level[rng.integers(case.n, size=1 + case.n // 15)] = rng.integers(-1, 4, size=1 + case.n // 15)
    mended = find_tree(case.network, max_size=max_size, start=TreeStart(homes, tree.memo))
    check_shape(mended, graph, max_size)
    assert facts(find_tree(case.network, max_size=max_size, start=mended)) == facts(mended)


@pytest.mark.parametrize("shape", SHAPES)
def test_weights_of_any_size(shape):
    case = Case(shape, 40, "vast", directed=True)
    check_shape(find_tree(case.network), case.network.to_igraph())


def test_weights_that_span_all_floats():
    graph = ring_of_cliques(4, 5)
    check_shape(find_tree(graph, np.geomspace(1e-300, 1e300, graph.ecount())), graph)


def own_fitness(k_in, k_tot, size, total, alpha):
    return k_in / (k_tot + size) ** alpha


@pytest.mark.parametrize("seeds", ["cliques", [[0, 1, 2], [30, 31]]])
def test_own_fitness_and_seeds(seeds):
    case = Case("cliques", 60, "real")
    tree = find_tree(case.network, fitness=own_fitness, seeds=seeds)
    check_shape(tree, case.network.to_igraph())
    check_fitness(tree, plain_fitness(case, own_fitness))


def test_order_workers_and_executor_play_no_part():
    graph, _ = three_levels((8, 5, 3, 2), tops=2)
    rng, n = np.random.default_rng(0), graph.vcount()
    ends, weights = np.array(graph.get_edgelist()), rng.uniform(1, 3, graph.ecount())
    tree, calls = find_tree(graph, weights, workers=1), []
    with ThreadPoolExecutor(2) as executor:
        again = find_tree(graph, weights, workers=2, executor=executor, progress=lambda *n: calls.append(n))
    assert facts(again) == facts(tree)
    assert calls[-1][0] == calls[-1][1] > 0

    keys, order = rng.permutation(n), rng.permutation(len(ends))
    other = find_tree(Network.from_arrays(n, *np.argsort(keys)[ends[order]].T, weights[order], keys=keys))
    for level, twin in zip(tree.levels, other.levels, strict=True):
        assert member_sets(level) == {frozenset(keys[each.members].tolist()) for each in twin}
    assert other.memo == tree.memo


def test_a_dask_cluster_gives_the_same_tree():
    from distributed import Client

    case = Case("cliques", 200, "real")
    with Client(processes=False, n_workers=1, dashboard_address=None, set_as_default=False) as client:
        assert facts(find_tree(case.network, executor=client)) == facts(find_tree(case.network))


@pytest.mark.parametrize("n", [0, 3])
def test_a_graph_without_links_has_one_empty_level(n):
    tree = find_tree(igraph.Graph(n))
    assert [len(level) for level in tree.levels] == [0]
    assert (tree.significant, tree.primary.homes.tolist()) == (False, [-1] * n)
    assert facts(find_tree(igraph.Graph(n), start=tree)) == facts(tree)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_size": 0}, "max_size must be at least 1"),
        ({"max_size": 3, "min_size": 5}, "at least min_size"),
        ({"max_levels": 0}, "max_levels"),
        ({"start": [1, 2]}, "start must be"),
        ({"start": TreeStart([[0, 1]], "")}, "each of the 12 vertices"),
        ({"start": TreeStart([[0] * 12], "", [1])}, "a sketch for each of the 12"),
        ({"start": TreeStart([[0] * 12], "", None, [([12], [0])])}, "guests must be"),
        ({"start": TreeStart([[0] * 12], "", None, None, [])}, "significant must be"),
        ({"primary": "best"}, "'finest' or 'coarsest'"),
        ({"primary": -1}, "primary must be at least 0"),
        ({"seeds": "stars"}, "'cliques'"),
        ({"fitness": "best"}, "no fitness named"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(InputError, match=words):
        find_tree(ring_of_cliques(3, 4), **options)


@pytest.mark.parametrize("seed", range(12))
def test_promises_hold_through_a_series_of_changes(seed):
    rng, graph = np.random.default_rng(seed), ring_of_cliques(12, 6, leaves=seed % 2)
    options = {
        "max_size": [None, 5, 9][seed % 3],
        "max_levels": [6, 1, 2, 6][seed % 4],
        "min_size": 1 + seed % 5 // 2,
    }
    tree = find_tree(graph, **options)
    for share in (0.005, 0.05, 0.3, 0.01):
        count = 1 + int(share * graph.ecount())
        graph.delete_edges(rng.permutation(graph.ecount())[:count].tolist())
        graph.add_edges(rng.integers(graph.vcount(), size=(count, 2)).tolist())
        tree = find_tree(graph.simplify(), start=tree, **options)
        check_shape(tree, graph, options["max_size"])
        assert len(tree.levels) <= options["max_levels"]
        assert facts(find_tree(graph, start=tree, **options)) == facts(tree)
