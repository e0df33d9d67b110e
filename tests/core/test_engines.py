"""A growth may begin in the small set and end in the large one. Where it changes over must not matter."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.heavy_hubs import power_law, shared_neighbours
from lfm_core import Network, find_cover
from lfm_core.cover.raw import raw_cover

from .graphs import Case, alphas, cases, contents, seeded


def cover_with_room(network, alpha, room):
    with network.small_set() as small:
        small.slots["room"] = min(room, small.slots["room"])
    cover = find_cover(network, alpha, refine=False)
    return cover.offsets.tolist(), cover.members.tolist(), cover.node_fitness.tolist()


@seeded
@given(cases, alphas, st.integers(3, 14))
def test_any_room_gives_the_same_cover(case, alpha, room):
    ample, scarce, none = (cover_with_room(case.network, alpha, size) for size in (10**6, room, 0))
    assert ample == scarce == none


@seeded
@given(st.integers(8, 40), st.sampled_from(["none", "tied"]), st.booleans(), st.integers(0, 10**6), alphas)
def test_start_nodes_with_the_same_links_grow_as_in_the_plain_rule(n, weights, directed, seed, alpha):
    case = Case("satellites", n, weights, directed, seed)
    with case.network.small_set() as small:
        small.slots["hub_degree"] = 2
    found = [set(community) for community in find_cover(case.network, alpha, seed=seed, refine=False)]
    assert found == case.plain.cover(case.order(seed), alpha)


def work_of(network, alpha):
    raw_cover(network, alpha, 0)
    with network.small_set() as small, network.node_set() as group:
        return small.sums["work"] + group.sums["work"]


def star(leaves, weighted, directed):
    weights = np.random.default_rng(0).uniform(0.5, 2, leaves) if weighted else None
    return Network.from_arrays(leaves + 1, np.zeros(leaves, int), np.arange(leaves) + 1, weights, directed)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_work_on_a_hub_is_far_from_quadratic(weighted, directed):
    small, large = (work_of(star(leaves, weighted, directed), 1.0) for leaves in (5_000, 50_000))
    assert large < 25 * small


@pytest.mark.parametrize("fitness", ["paper", "density"])
def test_leaves_that_are_expelled_do_not_each_walk_their_hub(fitness):
    graph = power_law(6_000)
    network = Network.from_igraph(graph, 1 + shared_neighbours(graph))
    work, cover = work_of(network, 2.0), contents(find_cover(network, 2.0, fitness=fitness))
    with network.small_set() as small:
        small.slots["hub_degree"] = network.node_count
    assert work < work_of(network, 2.0) / 2
    assert cover == contents(find_cover(network, 2.0, fitness=fitness))


def test_the_work_counted_does_not_depend_on_earlier_covers():
    network = star(5_000, weighted=False, directed=True)
    assert work_of(network, 1.0) == work_of(network, 1.0)
