import networkx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lfm_core import InputError, TooLarge, find_cover, local_community, natural_community
from lfm_core.cover.fitness import density, paper
from lfm_core.local import Patch

from .graphs import Case, alphas, cases, seeded
from .plain import Plain


class Reader:
    def __init__(self, case):
        self.case = case
        self.read = np.zeros(case.n, bool)

    def __call__(self, nodes):
        assert not self.read[nodes].any()
        self.read[nodes] = True
        links = [link for link in self.case.links if self.read[link[0]] or self.read[link[1]]]
        sources, targets, weights = zip(*links, strict=True) if links else ((), (), ())
        return Patch(self.case.n, np.flatnonzero(self.read), sources, targets, weights)


@seeded
@given(cases, alphas)
def test_it_is_the_natural_community_of_the_whole_graph(case, alpha):
    for start in range(0, case.n, 5):
        found = local_community(start, Reader(case), alpha, case.directed)
        whole = natural_community(case.network, start, alpha)
        assert found.members.tolist() == whole.members.tolist()
        assert found.fitness == pytest.approx(whole.fitness)
        assert found.node_fitness == pytest.approx(whole.node_fitness, abs=1e-12 * whole.fitness)


@settings(seeded, max_examples=40)
@given(cases, alphas, st.sampled_from(["corrected", "density"]))
def test_it_is_that_under_another_fitness_too(case, alpha, fitness):
    total = case.network.total_strength
    found = local_community(0, Reader(case), alpha, case.directed, fitness=fitness, total=total)
    whole = natural_community(case.network, 0, alpha, fitness=fitness)
    assert found.members.tolist() == whole.members.tolist()
    assert found.fitness == pytest.approx(whole.fitness)


def with_a_price_for_size(k_in, k_tot, size, total, alpha):
    return (k_in - 0.25 * size) / (1 + k_tot) ** alpha


@settings(seeded, max_examples=60)
@given(cases, alphas, st.sampled_from([paper, paper, density, with_a_price_for_size]), st.data())
def test_a_starting_set_grows_as_in_a_cover_and_by_the_plain_rules(case, alpha, fitness, data):
    starts = data.draw(st.lists(st.integers(0, case.n - 1), min_size=2, max_size=5))
    plain = Plain(case.n, case.links, case.directed, None if fitness is paper else fitness)
    expected = plain.natural_community(starts[0], alpha, starts[1:])
    whole = natural_community(case.network, starts, alpha, fitness=fitness)
    found = local_community(set(starts), Reader(case), alpha, case.directed, fitness=fitness)
    assert set(whole) == set(found) == expected
    assert whole.fitness == pytest.approx(plain.fitness(expected, alpha)) == found.fitness
    if any(plain.link_into(node, expected) for node in expected):
        cover = find_cover(case.network, alpha, refine=False, fitness=fitness, seeds=[starts])
        assert set(cover.communities[0]) == expected


def test_a_tuple_is_one_node_where_it_is_a_name():
    grid = networkx.grid_2d_graph(2, 30)
    assert natural_community(grid, (0, 0), 1.5).names == natural_community(grid, [(0, 0)], 1.5).names
    assert {(0, 0), (1, 29)} < set(natural_community(grid, ((0, 0), (0, 1), (1, 28), (1, 29)), 1.0).names)


@pytest.mark.parametrize("starts", [[], [0, 30], [0, -1], [0, 1.5], [[0, 1]]])
def test_a_bad_starting_set_is_refused(starts):
    with pytest.raises(InputError):
        natural_community(Case("ring", 30).network, starts)


def test_it_reads_only_the_surroundings():
    reader = Reader(Case("ring", 1000))
    assert len(local_community(500, reader, alpha=1.5)) == 3
    assert reader.read.sum() <= 6


def test_it_stops_at_the_limit_and_no_sooner():
    ring = Case("ring", 30)
    assert len(local_community(0, Reader(ring), max_size=30)) == 30
    with pytest.raises(TooLarge, match="29 members"):
        local_community(0, Reader(ring), max_size=29)
    with pytest.raises(TooLarge, match="2 members"):
        local_community(range(30), Reader(ring), max_size=2)


@pytest.mark.parametrize("options", [{"alpha": 0}, {"max_size": 0}, {"fitness": "corrected"}])
def test_bad_arguments_are_refused_before_reading(options):
    with pytest.raises(InputError):
        local_community(0, None, **options)
