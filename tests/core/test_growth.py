"""The kernel against the rules written plainly."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.generators import erdos_renyi, planted_overlap
from lfm_core import Network, find_cover, natural_community
from lfm_core.cover import raw

from .graphs import SHAPES, WEIGHTS, Case, alphas, cases, seeded
from .rescanning import Rescanning


def assert_fitness_is_plain(case, community, alpha):
    members = set(community)
    fitness = case.plain.fitness(members, alpha)
    assert community.fitness == pytest.approx(fitness, rel=1e-9, abs=0)
    expected = [case.plain.node_fitness(node, members, alpha) for node in community]
    assert community.node_fitness == pytest.approx(expected, rel=1e-9, abs=2e-12 * fitness)
    assert community.core.all()


def raw_sets(network, alpha, seed):
    return [set(community) for community in find_cover(network, alpha, seed=seed, refine=False)]


@seeded
@given(cases, alphas)
def test_a_natural_community_is_the_plain_one(case, alpha):
    for start in range(0, case.n, 3):
        found = natural_community(case.network, start, alpha)
        assert found.members.tolist() == sorted(case.plain.natural_community(start, alpha))
        assert case.plain.is_local_maximum(set(found), alpha)
        assert_fitness_is_plain(case, found, alpha)


@seeded
@given(cases, alphas, st.integers(-5, 2**70))
def test_a_raw_cover_is_the_plain_one(case, alpha, seed):
    cover = find_cover(case.network, alpha, seed=seed, refine=False)
    expected = case.plain.cover(case.order(seed), alpha)
    assert [set(community) for community in cover] == expected
    assert set(cover.unassigned.tolist()) == set(range(case.n)).difference(*expected)
    labels = [case.plain.fitness(members, 1.0) for members in expected]
    assert cover.mean_fitness == pytest.approx(np.mean(labels or [0.0]))
    for community in cover:
        assert_fitness_is_plain(case, community, alpha)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("shape", SHAPES)
def test_every_kind_of_graph_over_the_range_of_alpha(shape, weights, directed):
    for seed, alpha in enumerate([0.3, 0.8, 1.0, 1.4, 3.0]):
        case = Case(shape, 18, weights, directed, seed)
        assert raw_sets(case.network, alpha, seed) == case.plain.cover(case.order(seed), alpha)


def test_a_node_without_links_is_its_own_community_and_in_no_cover():
    network = Network.from_arrays(4, [0, 3], [1, 3])
    alone = natural_community(network, 3)
    assert (alone.members.tolist(), alone.fitness, alone.node_fitness.tolist()) == ([3], 0.0, [0.0])
    assert find_cover(network, refine=False).unassigned.tolist() == [2, 3]


def _uniform(rng, n):
    return np.array(erdos_renyi(n, 10).graph.get_edgelist())


def _heavy_tailed(rng, n):
    chance = rng.permutation(np.arange(1, n + 1) ** -0.8)
    return np.unique(np.sort(rng.choice(n, (4 * n, 2), p=chance / chance.sum())), axis=0)


def _grouped(rng, n):
    return np.array(planted_overlap(0.3, 0.3, 2, n=n, degrees=(4, 40)).graph.get_edgelist())


def _leafy(rng, n):
    """Three hubs that share their leaves, so that nearly every move is a tie."""
    leaves = rng.integers(3, n, 2 * n)
    return np.unique(np.column_stack([rng.integers(3, size=2 * n), leaves]), axis=0)


EXACT_WEIGHTS = {
    "none": lambda rng, count: np.ones(count),
    "tied": lambda rng, count: rng.integers(1, 4, count) / 2,
    "real": lambda rng, count: rng.integers(2**17, 2**21, count) / 2**20,
    "wide": lambda rng, count: np.ceil(2 ** rng.uniform(0, 24, count)) / 2**12,
}


def large(shape, n, weights, directed):
    """A Network, and its transcription."""
    rng = np.random.default_rng(n)
    ends = rng.permuted(shape(rng, n), axis=1)
    links = n, ends[:, 0], ends[:, 1], EXACT_WEIGHTS[weights](rng, len(ends)), directed
    return Network.from_arrays(*links), Rescanning(*links)


@pytest.mark.parametrize(
    ("shape", "weights", "directed", "alpha"),
    [
        (_uniform, "none", False, 0.75),
        (_uniform, "real", False, 0.6),
        (_uniform, "tied", True, 0.5),
        (_heavy_tailed, "none", False, 0.6),
        (_heavy_tailed, "real", True, 0.45),
        (_heavy_tailed, "wide", False, 0.3),
        (_leafy, "none", False, 1.0),
    ],
)
def test_a_community_of_thousands(shape, weights, directed, alpha):
    network, plain = large(shape, 5000, weights, directed)
    start = int(plain.volume.argmax())
    assert set(natural_community(network, start, alpha)) == plain.natural_community(start, alpha)
    assert min(plain.largest, plain.widest) > 1000


@pytest.mark.parametrize(
    ("shape", "n", "weights", "directed", "alpha"),
    [
        (_uniform, 3000, "none", False, 0.6),
        (_uniform, 1000, "none", False, 1.0),
        (_uniform, 1000, "real", True, 1.0),
        (_heavy_tailed, 2000, "none", False, 1.0),
        (_heavy_tailed, 2000, "none", True, 1.1),
        (_heavy_tailed, 1500, "wide", False, 0.9),
        (_heavy_tailed, 2000, "tied", False, 1.6),
        (_grouped, 1000, "none", False, 0.9),
        (_grouped, 1000, "real", False, 1.2),
        (_leafy, 150, "tied", False, 1.3),
    ],
)
def test_a_cover_whose_growths_cross_each_other(shape, n, weights, directed, alpha):
    network, plain = large(shape, n, weights, directed)
    order = network.vertices[network.visiting_order(1)].tolist()
    assert raw_sets(network, alpha, 1) == plain.cover(order, alpha)


@pytest.mark.parametrize("weights", ["none", "real"])
def test_pausing_for_signals_changes_nothing(monkeypatch, weights):
    network, _ = large(_heavy_tailed, 600, weights, False)
    unbroken = raw_sets(network, 0.9, 0), set(natural_community(network, 0, 0.6))
    monkeypatch.setattr(raw, "SPELL", 50)
    assert (raw_sets(network, 0.9, 0), set(natural_community(network, 0, 0.6))) == unbroken
