"""Preparing a graph: what counts, what does not, and what is refused."""

import pickle
import random

import igraph
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lfm_core import InputError, Network, find_cover, find_hierarchy, find_levels, natural_community

from .graphs import Case, alphas, cases, contents, seeded

KARATE = igraph.Graph.Famous("Zachary")


def by_key(cover, keys):
    return [
        {keys[v]: (fitness, core) for v, fitness, core in zip(c, c.node_fitness, c.core, strict=True)}
        for c in cover
    ]


@seeded
@given(cases, alphas, st.sampled_from([int, "é{}".format]), st.booleans())
def test_the_order_of_vertices_and_links_does_not_matter(case, alpha, key_of, refine):
    def cover(rng):
        place, links = rng.sample(range(case.n), case.n), rng.sample(case.links, len(case.links))
        keys = [key_of(v) for v in np.argsort(place).tolist()]
        ends = [(place[u], place[v])[:: 1 if case.directed else rng.choice([1, -1])] for u, v, _ in links]
        graph = igraph.Graph(case.n, ends, case.directed)
        network = Network.from_igraph(graph, [w for *_, w in links], keys)
        return by_key(find_cover(network, alpha, refine=refine), keys)

    assert cover(random.Random(1)) == cover(random.Random(2))


def test_a_new_node_leaves_the_order_of_the_others():
    def order(keys):
        network = Network.from_arrays(len(keys), [], [], keys=keys)
        return [keys[v] for v in network.vertices[network.visiting_order(3)]]

    keys = [*range(0, 100, 2), "a", "b"]
    assert [key for key in order([51, *keys]) if key != 51] == order(keys) != keys


def test_the_seed_changes_the_cover_and_nothing_else_does():
    network = Case("random", 200).network
    first, again, other = (contents(find_cover(network, 1.2, seed=seed)) for seed in (0, 0, 1))
    assert first == again != other


def test_parallel_links_add_up_and_loops_and_zeros_are_left_out():
    messy = Network.from_arrays(5, [0, 1, 1, 2, 2, 3], [1, 0, 2, 2, 3, 4], [1, 2, 1, 9, 4, 0])
    tidy = Network.from_arrays(5, [0, 1, 2], [1, 2, 3], [3, 1, 4])
    assert messy.link_count == 3
    assert contents(find_cover(messy)) == contents(find_cover(tidy))
    assert find_cover(messy).unassigned.tolist() == [4]


def test_weights_and_keys_may_be_attributes():
    graph = KARATE.copy()
    graph.es["w"], graph.vs["name"] = list(range(1, 79)), [f"n{v}" for v in range(34)]
    named, listed = (
        Network.from_igraph(graph, "w", "name"),
        Network.from_igraph(graph, graph.es["w"], graph.vs["name"]),
    )
    assert contents(find_cover(named)) == contents(find_cover(listed)) != contents(find_cover(graph))


@pytest.mark.parametrize("unit", [1e-100, 1e-3, 7.0, 1e100])
@pytest.mark.parametrize("weights", ["none", "real"])
def test_the_unit_of_weight_changes_fitness_alone(weights, unit):
    case, alpha = Case("hubs", 60, weights), 1.3
    sources, targets, values = map(np.array, zip(*case.links, strict=True))
    plain = find_cover(case.network, alpha)
    scaled = find_cover(Network.from_arrays(case.n, sources, targets, values * unit), alpha)
    assert [list(c) for c in scaled] == [list(c) for c in plain]
    assert scaled.fitness / unit ** (1 - alpha) == pytest.approx(plain.fitness)
    assert scaled.node_fitness / unit ** (1 - alpha) == pytest.approx(plain.node_fitness)


@pytest.mark.parametrize("directed", [False, True])
def test_a_network_survives_pickling_and_gives_its_graph_back(directed):
    case = Case("random", 40, "real", directed)
    copy = pickle.loads(pickle.dumps(case.network))
    assert contents(find_cover(copy)) == contents(find_cover(case.network))
    pairs = {(u, v) if directed else (min(u, v), max(u, v)) for u, v, _ in case.links if u != v}
    assert sorted(copy.to_igraph().get_edgelist()) == sorted(pairs)


def test_a_cover_becomes_an_igraph_cover():
    cover = find_cover(KARATE)
    assert list(cover.to_igraph()) == [list(community) for community in cover]


@pytest.mark.parametrize("n", [0, 3])
def test_a_graph_without_links_has_no_communities(n):
    hierarchy = find_hierarchy(igraph.Graph(n))
    assert (len(hierarchy.primary), len(hierarchy.primary.unassigned)) == (0, n)
    assert hierarchy.significant is False


def path(**options):
    return Network.from_arrays(3, [0, 1], [1, 2], **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: find_cover([(0, 1)]), "igraph.Graph or a Network, not list"),
        (lambda: find_cover(KARATE, weights="cost"), "no attribute 'cost'"),
        (lambda: find_cover(path(), weights=[1, 2]), "already has its weights"),
        (lambda: path(weights=[1]), "each of the 2 links"),
        (lambda: path(weights=[1, -2]), "link 1 has -2"),
        (lambda: path(weights=[float("nan"), 1]), "link 0 has nan"),
        (lambda: path(weights=[1, float("inf")]), "link 1 has inf"),
        (lambda: path(weights=[1, "2"]), "link 1 has '2'"),
        (lambda: path(weights=[1, None]), "link 1 has None"),
        (lambda: path(keys=[1, 2]), "each of the 3 vertices"),
        (lambda: path(keys=["a", "b", "a"]), "'a' is repeated"),
        (lambda: path(keys=np.array([4, 4, 5])), "4 is repeated"),
        (lambda: path(keys=[1, 2, 2.5]), "text or integers, not 2.5"),
        (lambda: Network.from_arrays(2, [0], [2]), "vertex 2, but the graph has 2"),
        (lambda: Network.from_arrays(2, [0, 1], [1]), "2 sources but 1 targets"),
        (lambda: natural_community(KARATE, -1), "vertex -1"),
        (lambda: natural_community(KARATE, 1.5), "whole numbers"),
        (lambda: find_cover(KARATE, 0), "alpha must be a positive number"),
        (lambda: find_cover(KARATE, float("nan")), "alpha must be a positive number"),
        (lambda: find_cover(KARATE, "1"), "alpha must be a positive number"),
        (lambda: find_cover(KARATE, 500), "overflows.*lower alpha"),
        (lambda: find_cover(KARATE, seed=0.5), "seed must be a whole number"),
        (lambda: find_cover(KARATE, min_size=0), "min_size must be at least 1"),
        (lambda: find_cover(KARATE, workers=0), "workers must be at least 1"),
        (lambda: find_cover(KARATE, start=[[34]]), "vertex 34"),
        (lambda: find_hierarchy(KARATE, max_levels=0), "max_levels must be at least 1"),
        (lambda: find_hierarchy(KARATE, executor="dask"), "executor must be"),
        (lambda: find_levels(KARATE, []), "at least one alpha"),
        (lambda: find_levels(KARATE, [1, 2], seeds=[0]), "a seed for each"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
