"""The optimiser and the formulas, against plain arithmetic."""

import itertools
import math

import igraph
import numpy as np
import pytest

from benchmarks import generators, two_sided_graphs
from benchmarks.mixed import planted
from lfm_core import InputError, Network, TwoSided, find_tree, link_change, link_sketches
from lfm_core.tree.graph import renumbered, singletons
from lfm_core.tree.memo import Held
from lfm_core.tree.moving import Objective, improved, moved
from lfm_core.tree.one_sided import OneSided
from lfm_core.two_sided.mixed import MixedModel
from lfm_core.two_sided.model import TwoSidedModel

from .promises import ring_of_cliques


def one_sided():
    graph, rng = generators.planted_overlap(0.3, 0.1, 2, n=200).graph, np.random.default_rng(0)
    return OneSided(Network.from_igraph(graph, rng.uniform(1, 3, graph.ecount())), Held())


def two_sided():
    sides = two_sided_graphs.tastes(0.5, users=120, groups=3, most=30)
    sides.weights = np.random.default_rng(0).integers(1, 3, len(sides.members))
    return TwoSidedModel(sides.graph(), Held(), False)


def mixed():
    """The direct links are the heavier ones, so that the via nodes have less than their full say."""
    accounts = planted(accounts=200)
    weights = np.random.default_rng(0).uniform(1, 4, accounts.payments.shape[1])
    return MixedModel(accounts.graph(weights), Held())


def plain_objective(graph, levels, objective):
    sources, (_, targets, weights) = graph.at_links(np.arange(len(graph))), graph.rows
    total = objective.naming * sum(size * math.log(size) for size in np.bincount(levels[0]))
    for homes, gain, cost in zip(levels, objective.gains, objective.costs, strict=True):
        inside = weights[homes[sources] == homes[targets]].sum()
        total += (gain * inside - cost * (np.bincount(homes, graph.volumes) ** 2).sum()) / 2
    if objective.vias:
        links, shares, smoothing, say = objective.vias
        for home in range(levels[0].max() + 1):
            counts = links[levels[0] == home].sum(axis=0)
            total += say * (math.lgamma(smoothing) - math.lgamma(smoothing + counts.sum()))
            priors = zip(smoothing * shares, counts, strict=True)
            total += say * sum(math.lgamma(prior + count) - math.lgamma(prior) for prior, count in priors)
    return total


@pytest.mark.parametrize("depth", [1, 2])
@pytest.mark.parametrize("make", [one_sided, two_sided, mixed])
def test_the_predicted_gain_of_the_moves_is_the_recomputed_one(make, depth):
    model = make()
    graph, plain = model.graph, np.full(len(model.graph), 1 / model.total)
    coarse = improved(graph, singletons(len(graph)), Objective(plain))
    fine = improved(graph.inside(coarse), singletons(len(graph)), Objective(6 * plain))
    levels = [
        renumbered(np.where(np.arange(len(graph)) % 7, each, each[0])) for each in (fine, coarse)[:depth]
    ]
    objective = model.objective(levels)
    after = moved(model.graph, levels, objective)
    before, now = (plain_objective(model.graph, each, objective) for each in (levels, after.levels))
    assert after.gain > 1
    assert after.gain == pytest.approx(now - before)


def test_a_saving_is_that_of_the_formula():
    model = OneSided(Network.from_igraph(ring_of_cliques(4, 5)), Held())
    saved = model.gap(singletons(20), model.roots).saving((model.vertices // 5).astype(np.int32))
    own = (model.graph.volumes**2).sum()
    held, chance = 40 / 44, (4 * 22**2 - own) / (88**2 - own)
    told = held * math.log(held / chance) + (1 - held) * math.log((1 - held) / (1 - chance))
    assert saved == pytest.approx(44 * told - 20 * math.log(4) - math.log(44) / 2)


def test_evidence_counts_the_pairings_of_link_ends():
    def pairings(ends):
        return math.prod(range(ends - 1, 0, -2))

    ways = math.comb(22, 2) * pairings(20) * math.perm(66, 2) * pairings(64)
    level = find_tree(ring_of_cliques(4, 5)).primary
    assert level.evidence == pytest.approx([math.log(pairings(88) / ways / math.comb(20, 5))] * 4)
    assert [community.evidence for community in level] == level.evidence.tolist()


def test_a_sketch_depends_on_the_own_links_alone():
    links = {("a", "b"): 2.0, ("a", "c"): 2.0, ("c", "d"): 2.0}

    def sketches(links, keys):
        ends = np.array([[keys.index(end) for end in pair] for pair in links]).T
        network = Network.from_arrays(len(keys), *ends, list(links.values()), keys=keys)
        return dict(zip(keys, link_sketches(network).tolist(), strict=True))

    before, after = sketches(links, list("abcde")), sketches({("d", "f"): 1e30} | links, list("fedcba"))
    assert [key for key in before if before[key] != after[key]] == ["d"]
    assert all(after.values())


def test_a_members_sketch_has_all_its_own_links_and_no_others():
    before = link_sketches(TwoSided.from_arrays(2, 3, [0, 0, 1], [0, 1, 2]))
    after = link_sketches(TwoSided.from_arrays(3, 4, [0, 0, 1, 1, 2], [0, 1, 2, 3, 0], [1, 1, 1, 3, 7]))
    assert link_change(np.append(before, 0), after) == pytest.approx([0, 0.75, 1], abs=0.01)


@pytest.mark.parametrize(("gone", "come"), [(0, 1), (0, 40), (10, 0), (5, 5), (20, 20), (40, 40)])
def test_the_change_is_estimated_and_never_missed(gone, come):
    def stars(first, last):
        hubs, places = np.array(list(itertools.product(range(200), range(first, last)))).T
        return link_sketches(Network.from_arrays(200 * 81, hubs, 200 + 80 * hubs + places))[:200]

    change = link_change(stars(0, 40), stars(gone, 40 + come))
    assert change.min() > 0
    assert change.mean() == pytest.approx((gone + come) / (40 + come), rel=0.15)


def test_sketches_must_match_in_length():
    with pytest.raises(InputError, match="equally long"):
        link_change(link_sketches(igraph.Graph.Full(3)), [1, 2])
