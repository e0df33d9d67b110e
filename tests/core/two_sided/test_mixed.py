"""Direct links beside via nodes."""

from dataclasses import replace
from itertools import permutations

import igraph
import numpy as np
import pytest

from benchmarks import two_sided_graphs as graphs
from benchmarks.mixed import Accounts, planted, ring_scores, shuffled
from benchmarks.scores import best_match_f1, group_nmi
from lfm_core import InputError, Network, find_tree, link_change, link_sketches
from lfm_core.tree.memo import Held
from lfm_core.two_sided import TwoSided, find_two_sided, typical_vias
from lfm_core.two_sided.mixed import MixedModel
from tests.core.tree.promises import facts

from .test_find import as_lists, check_tree, small_tastes

COUNT = 240
EVERYBODY = np.arange(COUNT)
ROWS, COLUMNS = EVERYBODY // 30, EVERYBODY % 8  # two unrelated ways to make eight groups


def groups(labels):
    return [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]


def direct_links(labels, each, seed=0):
    """Each member links to so many others of its label."""
    rng = np.random.default_rng(seed)
    return np.hstack([[np.repeat(own, each), rng.choice(own, each * len(own))] for own in groups(labels)])


def via_links(labels, each, seed=0):
    """Each member draws so many of its label's via nodes, of which there is one for every two members."""
    rng = np.random.default_rng(seed)
    links = [[np.repeat(own, each), rng.choice(own[::2], each * len(own))] for own in groups(labels)]
    return graphs.simple(*np.hstack(links), COUNT, [])


def agreement(cover, labels):
    return group_nmi(cover, groups(labels), COUNT)


@pytest.mark.parametrize("seed", [0, 1])
def test_rings_on_both_kinds_are_found_better_than_by_either_or_by_components(seed):
    primary, best, *rivals = ring_scores(planted(seed, accounts=1200))
    assert primary > max(rivals) + 0.05
    assert best > 0.75


def test_a_group_that_one_kind_holds_is_found_amid_the_noise_of_the_other():
    paying = ROWS < 4
    accounts = Accounts(via_links(np.where(paying, -1, ROWS), 6), direct_links(np.where(paying, ROWS, -1), 4))
    accounts.payments = accounts.payments[:, paying[accounts.payments[0]] | (accounts.payments[0] % 4 == 0)]
    found = find_two_sided(graph := accounts.graph())
    check_tree(found)
    assert agreement(found.primary, ROWS) > 0.9
    assert found.primary.significant.all()
    typical = typical_vias(graph, found.primary)
    sharing = typical.counts >= 8
    assert set(typical.communities[sharing]) == set(found.primary.homes[~paying])


def test_a_few_direct_links_leave_tastes_within_genres_as_they_are():
    sides, genres = graphs.nested_tastes()
    found = find_two_sided(Accounts(sides, np.random.default_rng(0).integers(1000, size=(2, 10))).graph())
    scores = [group_nmi(*pair, 1000) for pair in zip(found.levels, (sides.groups, genres), strict=True)]
    assert min(scores) > 0.95


def test_a_member_may_have_one_kind_alone():
    clique = np.array(igraph.Graph.Full(5).get_edgelist()).T
    graph = TwoSided.from_arrays(40, 2, [5, 6, 7, 8, 9], [0, 0, 0, 1, 1], None, None, None, *clique)
    for options in ({}, {"alphas": [1.0]}):
        assert as_lists(find_two_sided(graph, **options).primary) == [[0, 1, 2, 3, 4], [5, 6, 7], [8, 9]]
    assert "30 of the 40 members are in no community: they have no direct" in find_two_sided(graph).notes[0]


def test_direct_links_need_no_via_node():
    graph = TwoSided.from_arrays(COUNT, 0, [], [], None, None, None, *direct_links(ROWS, 3))
    assert as_lists(find_two_sided(graph).primary) == groups(ROWS)


def test_direct_links_that_count_for_nothing_change_nothing():
    sides = graphs.rings(users=300, each=1)
    with_none = Accounts(sides, np.array([[1, 2], [1, 3]])).graph([5.0, 0.0])
    assert facts(find_two_sided(with_none)) == facts(find_two_sided(sides.graph()))


@pytest.mark.parametrize("hierarchy", ["tree", "sweep"])
def test_noise_of_both_kinds_is_not_significant(hierarchy):
    accounts = planted(accounts=400, contacts=4)
    assert find_two_sided(accounts.graph(), hierarchy=hierarchy).significant
    for seed in range(3 if hierarchy == "tree" else 1):
        assert not find_two_sided(shuffled(accounts, seed).graph(), hierarchy=hierarchy).significant


def test_both_kinds_together_prove_what_neither_does():
    """Five accounts on one phone, who pay each other in a circle, amid random payments."""
    ring, rng = np.arange(5), np.random.default_rng(0)
    phones = graphs.simple(np.arange(2000), np.maximum(np.arange(2000), 4), 2000, [])
    payments = np.hstack([[ring, np.roll(ring, 1)], rng.integers(2000, size=(2, 2000))])

    def is_significant(tree):
        return any(each.significant for level in tree.levels for each in level if set(ring) <= set(each))

    assert is_significant(find_two_sided(Accounts(phones, payments).graph()))
    assert not is_significant(find_two_sided(phones.graph()))
    assert not is_significant(find_tree(Network.from_arrays(2000, *payments)))


@pytest.mark.parametrize("raw_weights", [False, True])
@pytest.mark.parametrize("factor", [3, 1000])
def test_the_heavier_kind_decides(factor, raw_weights):
    sides, payments = via_links(ROWS, 5), direct_links(COLUMNS, 2)
    by_vias = Accounts(replace(sides, weights=np.full(len(sides.vias), factor)), payments).graph()
    by_payments = Accounts(sides, payments).graph(np.full(payments.shape[1], factor))
    for graph, labels in ((by_vias, ROWS), (by_payments, COLUMNS)):
        found = find_two_sided(graph, raw_weights=raw_weights)
        assert group_nmi(groups(found.primary.homes), groups(labels), COUNT) > 0.8
        assert any("little say" in note for note in found.notes) == (factor == 1000)


def test_evening_the_amounts_keeps_the_weight_of_each_kind():
    sides, payments = via_links(ROWS, 2), direct_links(COLUMNS, 6)
    amounts = np.random.default_rng(0).lognormal(0, 4, payments.shape[1])
    amounts /= amounts.mean()
    found = find_two_sided(
        Accounts(replace(sides, weights=np.full(len(sides.vias), 1e-3)), payments).graph(amounts)
    )
    assert "evened out within each kind" in found.notes[0]
    assert agreement(found.primary, COLUMNS) > 0.9

    def ties_over_direct_links(weight, power):
        graph = Accounts(replace(sides, weights=np.full(len(sides.vias), weight)), payments).graph(amounts)
        weights, is_direct = MixedModel(graph, Held(), power).graph, graph.direct.toarray() > 0
        only_tie = ~is_direct[weights.at_links(EVERYBODY), weights.rows.neighbours]
        return weights.rows.weights[only_tie].sum() / weights.rows.weights[~only_tie].sum()

    assert ties_over_direct_links(0.3, 0.1) == pytest.approx(3 * ties_over_direct_links(0.1, 1.0), rel=0.1)


def test_the_heavier_type_of_via_node_decides():
    first, second = via_links(ROWS, 4), via_links(COLUMNS, 4, seed=1)
    members, vias = np.append(first.members, second.members), np.append(first.vias, COUNT + second.vias)
    for labels, weights in ((ROWS, np.where(vias < COUNT, 3, 1)), (COLUMNS, np.where(vias < COUNT, 1, 3))):
        sides = graphs.Sides(COUNT, 2 * COUNT, members, vias, weights)
        found = find_two_sided(Accounts(sides, direct_links(0 * ROWS, 1)).graph())
        assert group_nmi(groups(found.primary.homes), groups(labels), COUNT) > 0.8


@pytest.mark.parametrize("raw_weights", [False, True])
@pytest.mark.parametrize("half_lives", [8, 200])
def test_one_factor_on_all_weights_changes_nothing(half_lives, raw_weights):
    accounts, rng = planted(accounts=200), np.random.default_rng(0)
    shared, paid = (
        2 ** -rng.uniform(0, half_lives, len(each)) for each in (accounts.sides.vias, accounts.payments[0])
    )

    def trees(factor):
        sides = replace(accounts.sides, weights=shared * factor)
        return [
            find_tree(Network.from_arrays(200, *accounts.payments, paid * factor), raw_weights=raw_weights),
            find_two_sided(sides.graph(), raw_weights=raw_weights),
            find_two_sided(Accounts(sides, accounts.payments).graph(paid * factor), raw_weights=raw_weights),
        ]

    for tree, scaled in zip(trees(1), trees(3.7e-30), strict=True):
        for level, other in zip(tree.levels, scaled.levels, strict=True):
            assert as_lists(level) == as_lists(other)
            assert level.fitness == pytest.approx(other.fitness)
            assert level.evidence == pytest.approx(other.evidence)


def test_the_result_depends_on_keys_and_links_alone():
    accounts, rng = planted(accounts=300), np.random.default_rng(0)
    sides, payments = accounts.sides, np.hstack([accounts.payments, accounts.payments[::-1, :50]])
    amounts = rng.uniform(1, 3, payments.shape[1])

    def by_keys(member_order, via_order, link_order, payment_order, step):
        places = np.argsort(member_order)
        shared = places[sides.members][link_order], np.argsort(via_order)[sides.vias][link_order]
        direct = *places[payments][::step, payment_order], amounts[payment_order]
        counts = len(member_order), len(via_order)
        found = find_two_sided(TwoSided.from_arrays(*counts, *shared, None, member_order, via_order, *direct))
        communities = [(sorted(member_order[each.members]), each.fitness) for each in found.levels[0]]
        return found.memo, found.sketches[places].tolist(), communities

    counts = sides.member_count, sides.via_count, len(sides.vias), len(amounts)
    assert by_keys(*map(np.arange, counts), 1) == by_keys(*map(rng.permutation, counts), -1)


def test_a_later_run_follows_the_direct_links_that_changed():
    accounts = planted(accounts=1000)
    first = find_two_sided(accounts.graph())
    assert facts(find_two_sided(accounts.graph(), start=first)) == facts(first)

    ring = np.setdiff1d(np.arange(1000), np.concatenate(accounts.sides.groups))[::100][:8]
    paying = ring[np.array(igraph.Graph.Full(8).get_edgelist()).T]
    changed = replace(accounts, payments=np.hstack([accounts.payments, paying])).graph()
    assert np.flatnonzero(link_change(first.sketches, link_sketches(changed))).tolist() == ring.tolist()
    later = find_two_sided(changed, start=first)
    check_tree(later)
    assert later.afresh == ""
    assert best_match_f1(later.levels[0], [ring], 1000) > 0.6
    assert best_match_f1(later.levels[0], as_lists(first.levels[0]), 1000) > 0.93


def test_rings_stay_in_the_primary_level_while_the_background_changes():
    accounts, rng = planted(accounts=1000), np.random.default_rng(0)
    tree = find_two_sided(accounts.graph())
    for _ in range(3):
        accounts.payments[:, -rng.integers(1, 2000, 100)] = rng.integers(1000, size=(2, 100))
        tree = find_two_sided(accounts.graph(), start=tree)
        check_tree(tree)
        assert tree.afresh == ""
        assert best_match_f1(tree.primary, accounts.sides.groups, 1000) > 0.75


def test_a_tree_goes_on_when_the_first_direct_links_come_and_the_last_go():
    sides = small_tastes()
    tree = find_two_sided(sides.graph())
    for graph in (Accounts(sides, np.array([[0, 1], [2, 3]])).graph(), sides.graph()):
        later = find_two_sided(graph, start=tree)
        assert later.afresh == ""
        assert group_nmi(later.primary, as_lists(tree.primary), 600) > 0.97
        tree = later


def test_random_small_graphs_give_sound_trees_that_stay():
    rng = np.random.default_rng(0)
    for _ in range(15):
        n, m, shared, direct = (
            rng.integers(2, 60),
            rng.integers(1, 40),
            rng.integers(120),
            rng.integers(1, 60),
        )
        weights = [rng.lognormal(0, 3, count) if rng.random() < 0.5 else None for count in (shared, direct)]
        sides = graphs.Sides(n, m, rng.integers(n, size=shared), rng.integers(m, size=shared), weights[0])
        payments = rng.integers(n, size=(2, direct))
        options = {"max_size": rng.choice([None, 4]), "min_size": rng.integers(1, 4)}
        found = find_two_sided(graph := Accounts(sides, payments).graph(weights[1]), **options)
        check_tree(found)
        assert not any(set(a) <= set(b) for level in found.levels for a, b in permutations(level, 2))
        sizes = np.bincount(found.levels[0].homes + 1)[1:]
        assert found.unsplit == np.flatnonzero(sizes > (options["max_size"] or n)).tolist()
        assert find_two_sided(graph, start=found, **options).memo == found.memo
        check_tree(find_two_sided(Accounts(sides, payments[:, 3:]).graph(), start=found, **options))


@pytest.mark.parametrize(
    ("direct", "message"),
    [
        (([0, 1], [1]), "2 direct_sources but 1 direct_targets"),
        (([0], [2]), "direct_targets names vertex 2"),
        (([0], [1], [-1]), "direct_weights must be finite and not negative"),
        (([0], [1], [1, 2]), "direct_weights must hold one number for each of the 1 links"),
    ],
)
def test_wrong_direct_links_are_named(direct, message):
    with pytest.raises(InputError, match=message):
        TwoSided.from_arrays(2, 1, [0], [0], None, None, None, *direct)
