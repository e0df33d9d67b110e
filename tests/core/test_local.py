import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lfm_core import InputError, TooLarge, local_community, natural_community
from lfm_core.local import Patch

from .graphs import Case, alphas, cases, seeded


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


def test_it_reads_only_the_surroundings():
    reader = Reader(Case("ring", 1000))
    assert len(local_community(500, reader, alpha=1.5)) == 3
    assert reader.read.sum() <= 6


def test_it_stops_at_the_limit_and_no_sooner():
    ring = Case("ring", 30)
    assert len(local_community(0, Reader(ring), max_size=30)) == 30
    with pytest.raises(TooLarge, match="29 members"):
        local_community(0, Reader(ring), max_size=29)


@pytest.mark.parametrize("options", [{"alpha": 0}, {"max_size": 0}, {"fitness": "corrected"}])
def test_bad_arguments_are_refused_before_reading(options):
    with pytest.raises(InputError):
        local_community(0, None, **options)
