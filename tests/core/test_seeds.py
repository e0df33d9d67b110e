"""Growth from cliques, and from the caller's sets."""

import igraph
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lfm_core import InputError, Network, find_cover, find_hierarchy, find_levels
from lfm_core.cover.seeds import clique_companions

from .graphs import alphas, cases, contents, seeded


def cliques_of(network):
    """For each vertex its clique, itself included."""
    offsets, others = clique_companions(network)
    return [
        {vertex, *network.vertices[others[offsets[node] : offsets[node + 1]]].tolist()}
        for vertex, node in enumerate(network.nodes)
    ]


@seeded
@given(cases)
def test_each_node_gets_one_of_its_largest_maximal_cliques(case):
    maximal = [set(clique) for clique in case.network.to_igraph().as_undirected().maximal_cliques(3)]
    for vertex, clique in enumerate(cliques_of(case.network)):
        own = [one for one in maximal if vertex in one] or [{vertex}]
        assert clique in own
        assert len(clique) == max(map(len, own))


@seeded
@given(cases, alphas, st.sampled_from([0, 8, 10**6]))
def test_a_cover_from_cliques_is_the_plain_one(case, alpha, room):
    with case.network.small_set() as small:
        small.slots["room"] = min(room, small.slots["room"])
    cliques = cliques_of(case.network)
    largest_first = sorted(case.order(3), key=lambda vertex: -len(cliques[vertex]))
    cover = find_cover(case.network, alpha, seed=3, refine=False, seeds="cliques")
    assert [set(community) for community in cover] == case.plain.cover(largest_first, alpha, cliques)


def test_a_graph_with_more_cliques_than_can_be_listed_is_searched_within_the_bound():
    graph = igraph.disjoint_union([igraph.Graph.Full(3)] * 60).complementer(loops=False)  # 3^60 of them
    for clique in cliques_of(Network.from_igraph(graph)):
        assert graph.is_clique(clique)
    assert find_cover(graph, seeds="cliques").sizes.tolist() == [180]


def test_the_callers_sets_grow_first_in_every_function():
    graph, sets = igraph.Graph.Famous("Zachary"), [[24, 25, 31], [4, 10]]
    cover = find_cover(graph, 1.2, seeds=sets)
    assert {24, 25, 31} <= set(cover.communities[0])
    assert {4, 10} <= set(cover.communities[1])
    assert contents(cover) == contents(find_cover(graph, 1.2, start=sets))
    assert contents(cover) == contents(find_cover(graph, 1.2, start=sets[:1], seeds=sets[1:]))
    assert contents(cover) == contents(find_levels(graph, [1.2], grow_from=sets).primary)
    level = find_hierarchy(graph, seeds=sets).primary
    assert contents(level) == contents(find_cover(graph, level.alpha, seed=level.seed, seeds=sets))


@pytest.mark.parametrize("seeds", ["triangles", 3, np.int64(3)])
def test_other_seeds_are_refused(seeds):
    with pytest.raises(InputError, match="seeds says where communities grow from: give 'nodes', 'cliques'"):
        find_cover(igraph.Graph.Ring(5), seeds=seeds)
