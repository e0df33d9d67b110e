from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest

from benchmarks import two_sided_graphs as graphs
from benchmarks.scores import group_nmi
from lfm_core import InputError, shares
from lfm_core.tree import TreeStart
from lfm_core.two_sided import TwoSided, find_two_sided, typical_vias
from tests.datasets import data_file


def as_lists(cover):
    return sorted(community.members.tolist() for community in cover)


def of_lists(holders, member_count=None):
    """The graph in which via node i has the members holders[i]."""
    members = [member for each in holders for member in each]
    vias = [via for via, each in enumerate(holders) for _ in each]
    return TwoSided.from_arrays(member_count or max(members) + 1, len(holders), members, vias)


def small_tastes(noise=0.3, seed=0):
    return graphs.tastes(noise, seed, users=600, groups=12, most=40)


def check_tree(found):
    for level in found.levels:
        housed = np.flatnonzero(level.homes >= 0)
        assert all(member in level.communities[level.homes[member]].members for member in housed)
        assert level.unassigned.tolist() == np.flatnonzero(level.homes < 0).tolist()
        assert np.isfinite(level.node_fitness).all()
        assert len(level.significant) == len(level)
        assert np.allclose(np.bincount(level.members, shares(level.network, level))[housed], 1)
    for fine, coarse in pairwise(found.levels):
        assert len(coarse) < len(fine)
        assert (np.append(fine.parents, -1)[fine.homes] == coarse.homes).all()
        assert all(set(child) <= set(coarse.communities[child.parent]) for child in fine)


@pytest.mark.parametrize("shared", [1, 2])
def test_rings_are_whole_and_exact_beside_an_identifier_that_most_share(shared):
    sides = graphs.rings(users=500, each=1, shared=shared)
    found = find_two_sided(sides.graph())
    check_tree(found)
    assert [as_lists(level) for level in found.levels] == [sorted(sides.groups)]
    typical = typical_vias(sides.graph(), found.primary)
    assert typical.counts.tolist() == found.primary.sizes.repeat(shared).tolist()
    assert 0 not in typical.vias

    # A shuffle gives one identifier just as many users, but never the same users a second one.
    assert found.significant == (shared == 2)
    assert set(found.primary.significant.tolist()) == {shared == 2}
    assert any("The sharing is a fact" in note for note in found.notes) == (shared == 1)


def test_rings_stay_exact_among_the_regions_that_their_users_live_in():
    sides = graphs.rings(users=1000, each=1, regions=10)
    found = as_lists(find_two_sided(sides.graph()).primary)
    assert all(ring in found for ring in sides.groups)


def test_a_ring_stays_whole_when_some_in_it_share_more():
    ring = list(range(12))
    assert as_lists(find_two_sided(of_lists([ring, [0, 1], [0, 1], [5, 6], [5, 6]], 400)).primary) == [ring]


def test_a_ring_larger_than_anybody_has_ties_stays_whole():
    assert as_lists(find_two_sided(of_lists([range(150)], 1000)).primary) == [list(range(150))]


def test_whoever_has_the_identifiers_of_two_rings_is_in_both():
    rings = [list(range(8)), list(range(7, 16))]
    assert as_lists(find_two_sided(of_lists(rings, 400)).primary) == rings


@pytest.mark.parametrize(("noise", "least"), [(0.3, 0.92), (0.5, 0.78)])
def test_planted_tastes_are_found_with_their_overlap(noise, least):
    sides = graphs.tastes(noise, seed=1)
    found = find_two_sided(sides.graph())
    check_tree(found)
    assert len(found.levels) == 1
    assert found.primary.significant.all()
    assert group_nmi(found.primary, sides.groups, sides.member_count) >= least
    typical = typical_vias(sides.graph(), found.primary)
    assert (np.ptp(typical.vias.reshape(-1, 5) // 30, axis=1) == 0).all()


def test_a_few_large_tastes_are_neither_cut_up_nor_blended():
    sides = graphs.tastes(0.3, users=4000, groups=5, most=40)
    assert len(find_two_sided(sides.graph()).primary) == 5


def test_tastes_within_genres_give_two_levels():
    sides, genres = graphs.nested_tastes()
    found = find_two_sided(sides.graph())
    check_tree(found)
    scores = [
        group_nmi(*pair, sides.member_count)
        for pair in zip(found.levels, (sides.groups, genres), strict=True)
    ]
    assert min(scores) > 0.95


def test_films_by_their_raters_share_genres():
    data_file("property-graphs/movielens-small")
    films = graphs.public("movielens-small", "Movie", ["User"], least_links=50)
    assert graphs.genre_lift(films, find_two_sided(films.graph()).primary) >= 1.45


def small_rings():
    return graphs.rings(users=400, each=1, shared=2)


@pytest.mark.parametrize(
    ("make", "hierarchy"), [(small_tastes, "tree"), (small_rings, "tree"), (small_rings, "sweep")]
)
def test_a_shuffle_is_not_significant(make, hierarchy):
    sides = make()
    assert find_two_sided(sides.graph(), hierarchy=hierarchy).significant
    found = find_two_sided(graphs.shuffled(sides).graph(), hierarchy=hierarchy)
    assert (found.significant, len(found.levels), found.primary.significant.any()) == (False, 1, False)


def test_where_all_are_linked_the_weights_tell():
    members, vias = np.divmod(np.arange(90 * 60), 60)
    rng = np.random.default_rng(0)
    weights = rng.uniform(0.5, 1.5, len(members)) * np.where(members % 3 == vias % 3, 10, 1)
    found = find_two_sided(TwoSided.from_arrays(90, 60, members, vias, weights))
    assert as_lists(found.primary) == [list(range(first, 90, 3)) for first in range(3)]
    assert found.significant
    assert not find_two_sided(
        TwoSided.from_arrays(90, 60, members, vias, rng.permutation(weights))
    ).significant


def test_the_result_depends_on_keys_and_links_alone():
    sides, rng = small_tastes(0.6), np.random.default_rng(0)
    weights = rng.uniform(1, 5, len(sides.members))

    def by_keys(member_order, via_order, link_order, **options):
        ends = np.argsort(member_order)[sides.members], np.argsort(via_order)[sides.vias]
        links = (values[link_order] for values in (*ends, weights))
        keys = [f"u{key}" for key in member_order], [f"i{key}" for key in via_order]
        found = find_two_sided(
            TwoSided.from_arrays(len(member_order), len(via_order), *links, *keys), **options
        )
        return found.memo, [(sorted(member_order[each.members]), each.fitness) for each in found.primary]

    counts = sides.member_count, sides.via_count, len(weights)
    with ThreadPoolExecutor(2) as executor:
        assert by_keys(*map(np.arange, counts), workers=1) == by_keys(
            *map(rng.permutation, counts), executor=executor
        )


def test_max_size_adds_a_finer_level_and_reports_what_has_no_parts():
    found = find_two_sided(small_tastes().graph(), max_size=20)
    check_tree(found)
    assert (found.primary_level, len(found.primary), found.unsplit) == (1, 12, [])
    assert np.bincount(found.levels[0].homes + 1)[1:].max() <= 20

    found = find_two_sided(of_lists([range(15), range(15, 20)], 200), max_size=10)
    assert [len(found.levels[0].communities[index]) for index in found.unsplit] == [15]


@pytest.mark.parametrize("max_size", [None, 20])
def test_an_earlier_tree_is_kept_as_far_as_the_links_allow(max_size):
    sides, rng = small_tastes(0.5), np.random.default_rng(0)
    first = find_two_sided(sides.graph(), max_size=max_size)
    start = TreeStart(
        [np.where(level.homes < 0, -1, 999 - level.homes) for level in first.levels], first.memo
    )
    again = find_two_sided(sides.graph(), max_size=max_size, start=start)
    assert (again.memo, list(map(as_lists, again.levels))) == (first.memo, list(map(as_lists, first.levels)))

    ring, count = [600, 601, 602], 603
    members = np.concatenate([sides.members, rng.integers(600, size=10), ring])
    vias = np.concatenate([sides.vias, rng.integers(sides.via_count, size=10), [sides.via_count] * 3])
    grown = replace(sides, member_count=count, via_count=sides.via_count + 1, members=members, vias=vias)
    start = TreeStart([np.append(homes, [-1] * 3) for homes in start.homes], first.memo)
    later = find_two_sided(grown.graph(), max_size=max_size, start=start)
    check_tree(later)
    assert ring in as_lists(later.primary)
    for old, new in zip(first.levels, later.levels, strict=True):
        kept = sum(np.bincount(new.homes[:600][old.homes == home] + 1).max() for home in range(len(old)))
        assert kept >= 0.98 * (old.homes >= 0).sum()


def test_an_earlier_tree_of_another_graph_is_given_up():
    graph, other = small_tastes().graph(), find_two_sided(small_tastes(seed=1).graph())
    sides = small_tastes()
    assert group_nmi(find_two_sided(graph, start=other).primary, sides.groups, 600) > 0.85


def test_given_alphas_cover_the_ties():
    sides = graphs.rings(users=500, each=1)
    found = find_two_sided(sides.graph(), alphas=[0.7, 0.8], level_seeds=[3, 4])
    assert [(level.alpha, level.seed) for level in found.levels] == [(0.8, 4), (0.7, 3)]
    assert (as_lists(found.levels[0]), found.significant) == (sorted(sides.groups), None)


@pytest.mark.parametrize("options", [{}, {"max_size": 2}, {"hierarchy": "sweep"}, {"alphas": [1.0]}])
@pytest.mark.parametrize(
    "graph", [(0, 0, [], []), (3, 3, [0, 1, 2], [0, 1, 2]), (99, 1, range(99), [0] * 99)]
)
def test_where_nothing_telling_is_shared_there_are_no_communities(graph, options):
    graph = TwoSided.from_arrays(*graph)
    found = find_two_sided(graph, **options)
    assert [len(level) for level in found.levels] == [0]
    assert not found.significant
    assert len(typical_vias(graph, found.primary).vias) == 0


def test_random_small_graphs_give_sound_trees_that_stay():
    rng = np.random.default_rng(0)
    for _ in range(25):
        n, m, links = rng.integers(2, 60), rng.integers(1, 40), rng.integers(1, 200)
        weights = rng.lognormal(0, 3, links) if rng.random() < 0.5 else None
        ends = rng.integers(n, size=links), rng.integers(m, size=links)
        options = {"max_size": rng.choice([None, 4]), "min_size": rng.integers(1, 4)}
        graph = TwoSided.from_arrays(n, m, *ends, weights)
        found = find_two_sided(graph, **options)
        check_tree(found)
        assert not any(set(a) <= set(b) for level in found.levels for a, b in permutations(level, 2))
        assert find_two_sided(graph, start=found, **options).memo == found.memo
        check_tree(
            find_two_sided(TwoSided.from_arrays(n, m, ends[0][3:], ends[1][3:]), start=found, **options)
        )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda graph: TwoSided.from_arrays(2, 2, [0, 1], [0]), "2 members but 1 vias"),
        (lambda graph: TwoSided.from_arrays(2, 2, [0], [2]), "vias names vertex 2"),
        (lambda graph: TwoSided.from_arrays(2, 2, [0], [0], [-1]), "not negative"),
        (lambda graph: find_two_sided("graph"), "must be a TwoSided"),
        (lambda graph: find_two_sided(graph, hierarchy="flat"), "'tree' or 'sweep'"),
        (lambda graph: find_two_sided(graph, refine=False), "no raw covers"),
        (lambda graph: find_two_sided(graph, max_size=2, min_size=3), "at least min_size"),
        (lambda graph: find_two_sided(graph, max_size=5, alphas=[1]), "neither alphas"),
        (lambda graph: find_two_sided(graph, start=TreeStart([[0]], "")), "each of the 4 members"),
    ],
)
def test_wrong_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call(of_lists([[0, 1], [2, 3]]))


def test_an_unchanged_graph_keeps_its_guests_and_the_primary_level_can_be_chosen():
    graph = graphs.nested_tastes()[0].graph()
    first = find_two_sided(graph)
    again = find_two_sided(graph, start=first, primary="coarsest")
    assert list(map(as_lists, again.levels)) == list(map(as_lists, first.levels))
    assert (again.primary_level, again.afresh, again.continues) == (1, "", [0, 1])
    assert again.primary.evidence.tolist() == first.levels[1].evidence.tolist()


def test_heavier_links_make_no_level_of_their_own():
    sides = graphs.tastes(0.3, users=400, groups=6, most=30)
    own = np.arange(400)  # and each has a via node that next to nobody shares
    rare = sides.via_count + np.random.default_rng(0).integers(0, 450, 400)
    sides = graphs.simple(np.append(sides.members, own), np.append(sides.vias, rare), 400, sides.groups)
    sides.weights = np.where(sides.vias % 3 == 0, 3.0, 1.0)
    assert [len(level) for level in find_two_sided(sides.graph(), workers=1).levels] == [6]
