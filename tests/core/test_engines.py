"""A growth may begin in the small set and end in the large one. Where it changes over must not matter."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lfm_core import Network, find_cover
from lfm_core.raw import raw_cover

from .graphs import Case, alphas, cases, seeded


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


def test_leaves_that_are_expelled_do_not_each_walk_their_hub():
    def hub_with_leaves(leaves):
        """A growth from a leaf takes in the hub, and leaves both behind for the heavier links."""
        heavy = [(0, 1, leaves), (1, 2, 10 * leaves), (2, 3, 100 * leaves)]
        links = heavy + [(0, 4 + leaf, 1) for leaf in range(leaves)]
        return Network.from_arrays(4 + leaves, *zip(*links, strict=True))

    assert work_of(hub_with_leaves(4_000), 2.0) < 15 * work_of(hub_with_leaves(400), 2.0)


def test_the_work_counted_does_not_depend_on_earlier_covers():
    network = star(5_000, weighted=False, directed=True)
    assert work_of(network, 1.0) == work_of(network, 1.0)
