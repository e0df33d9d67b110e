"""Refined covers, and covers begun from another."""

import itertools

import igraph
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.generators import planted_overlap
from lfm_core import Network, find_cover, shares
from lfm_core.cover.fitness import NAMED

from .graphs import SHAPES, Case, alphas, cases, seeded
from .plain import Plain
from .plain_refining import refined, without_nested

# Refining rounds its sums, so weights of vastly different sizes could tie where the plain sums do not.
summable = st.builds(
    Case,
    st.sampled_from(list(SHAPES)),
    st.integers(2, 40),
    st.sampled_from(["none", "tied", "real"]),
    st.booleans(),
    st.integers(0, 10**6),
)


def cores_and_members(cover):
    return sorted((c.members[c.core].tolist(), c.members.tolist()) for c in cover)


def assert_plainly_refined(network, plain, alpha, min_size):
    raw = [set(community) for community in find_cover(network, alpha, refine=False)]
    expected, cover = refined(plain, raw, min_size), find_cover(network, alpha, min_size=min_size)
    if all(plain.is_connected(members) for _, members in expected):  # else some cores grow anew
        assert cores_and_members(cover) == sorted(tuple(map(sorted, one)) for one in without_nested(expected))
    assert_tidy(cover, plain)
    return cover


def assert_tidy(cover, plain):
    communities = [set(community) for community in cover]
    assert all(map(plain.is_connected, communities))
    assert not any(a <= b for a, b in itertools.permutations(communities, 2))
    assert all(v in communities[cover.homes[v]] for v in range(plain.n) if plain.link[v])


@pytest.mark.parametrize("fitness", ["paper", "corrected", "density"])
def test_no_community_falls_apart_or_lies_inside_another(fitness):
    nested = 0
    for seed in range(120):
        case, alpha = Case("random", 12 + seed % 20, "none", seed % 2 == 0, seed), 0.7 + seed % 9 / 8
        raw = [set(community) for community in find_cover(case.network, alpha, refine=False, fitness=fitness)]
        untidy = refined(case.plain, raw, 2)
        nested += without_nested(untidy) != untidy
        cover, plain = (
            find_cover(case.network, alpha, fitness=fitness),
            Plain(case.n, case.links, case.directed, NAMED[fitness]),
        )
        assert_tidy(cover, plain)
        for core in (set(community.members[community.core].tolist()) for community in cover):
            assert plain.is_local_maximum(core, alpha) or not plain.border(core)
    assert fitness != "paper" or nested > 0


@seeded
@given(summable, alphas, st.integers(1, 6))
def test_refining_follows_the_plain_rules(case, alpha, min_size):
    assert_plainly_refined(case.network, case.plain, alpha, min_size)


@pytest.mark.parametrize(("weighted", "directed"), [(False, False), (True, False), (False, True)])
def test_nodes_torn_between_groups_join_them_by_the_plain_rules(weighted, directed):
    rng = np.random.default_rng(0)
    ends = rng.permuted(planted_overlap(0.1, 0.2, 2, n=500).graph.get_edgelist(), axis=1)
    weights = rng.uniform(0.5, 2, len(ends)) if weighted else np.ones(len(ends))
    network = Network.from_arrays(500, *ends.T, weights, directed)
    plain = Plain(500, list(zip(*ends.T.tolist(), weights.tolist(), strict=True)), directed)
    cover = assert_plainly_refined(network, plain, 1.0, 2)
    assert np.isin(cover.members[~cover.core], cover.members[cover.core]).sum() > 5


@seeded
@given(cases, alphas, st.integers(1, 6))
def test_every_linked_node_has_a_place_and_fitness_is_that_of_the_core(case, alpha, min_size):
    cover, plain = find_cover(case.network, alpha, min_size=min_size), case.plain
    assert cover.unassigned.tolist() == [v for v in range(case.n) if not plain.link[v]]
    for community in cover:
        core = set(community.members[community.core].tolist())
        fitness = plain.fitness(core, alpha)
        assert community.fitness == pytest.approx(fitness, rel=1e-9, abs=0)
        assert all(plain.link_into(v, set(community)) > 0 for v in community)
        assert (community.node_fitness[~community.core] <= 0).all()
        if plain.border(core):  # else a whole component, which need not be a local maximum
            assert len(core) >= min_size
            assert plain.is_local_maximum(core, alpha)
            expected = [plain.node_fitness(v, core, alpha) for v in community]
            assert community.node_fitness == pytest.approx(expected, rel=1e-9, abs=2e-12 * fitness)


def test_a_tail_is_attached_in_rounds_and_a_bare_component_is_its_own_core():
    graph = igraph.Graph.Full(6) + igraph.Graph.Ring(10, circular=False) + igraph.Graph.Full(3)
    graph.add_edge(5, 6)
    clique, triangle = find_cover(graph, 1.5, min_size=6)
    assert (list(clique), list(triangle)) == (list(range(16)), [16, 17, 18])
    assert clique.core[:6].all()
    assert not clique.core[7:].any()
    assert triangle.core.all()
    assert triangle.node_fitness == pytest.approx([6 / 6**1.5 - 2 / 4**1.5] * 3)


@seeded
@given(summable, alphas)
def test_a_share_is_the_link_weight_scaled_over_the_communities_of_the_node(case, alpha):
    cover = find_cover(case.network, alpha)
    links = [case.plain.link_into(v, set(community)) for community in cover for v in community]
    expected = links / np.bincount(cover.members, links)[cover.members]
    assert shares(case.network, cover) == pytest.approx(expected)


@seeded
@given(cases, alphas, st.sampled_from([0.5, 0.9, 1.1, 2.0]), st.booleans())
def test_a_cover_begun_from_another_holds_local_maxima(case, alpha, ratio, refine):
    start = find_cover(case.network, alpha * ratio, refine=refine)
    found = [frozenset(c) for c in find_cover(case.network, alpha, refine=False, start=start)]
    assert len(set(found)) == len(found)
    assert all(case.plain.is_local_maximum(members, alpha) for members in found)
    assert len(find_cover(case.network, alpha, start=start).unassigned) == case.plain.link.count({})


@seeded
@given(cases, alphas, st.lists(st.lists(st.integers(0, 23)), max_size=40))
def test_any_groups_will_do_as_a_start(case, alpha, groups):
    start = [[v % case.n for v in group] for group in groups]
    for community in find_cover(case.network, alpha, refine=False, start=start):
        assert case.plain.is_local_maximum(set(community), alpha)


def test_a_start_that_is_already_stable_stays_whatever_the_seed():
    network = Case("random", 200).network
    start = find_cover(network, 1.2, refine=False)
    fresh, begun = (find_cover(network, 1.2, seed=1, refine=False, start=given) for given in (None, start))
    assert cores_and_members(fresh) != cores_and_members(start) == cores_and_members(begun)


@pytest.mark.parametrize("directed", [False, True])
def test_the_pieces_of_a_core_that_is_not_connected_grow_anew(directed):
    graph = igraph.disjoint_union([igraph.Graph.Full(5, directed)] * 4)
    graph.add_edges([(5 * at, (5 * at + 6) % 20) for at in range(4)])
    opposite = [*range(5), *range(10, 15)]
    assert list(find_cover(graph, 0.9, refine=False, seeds=[opposite]).communities[0]) == opposite
    assert sorted(map(list, find_cover(graph, 0.9, seeds=[opposite]))) == np.arange(20).reshape(4, 5).tolist()
