"""The sweep: the paper's results, and what the levels promise."""

from concurrent.futures import ThreadPoolExecutor

import igraph
import numpy as np
import pytest
from hypothesis import given, settings

from benchmarks.generators import erdos_renyi, hierarchical, planted_overlap
from benchmarks.scores import cores, group_nmi
from lfm_core import Network, find_cover, find_hierarchy, find_levels, overlapping_nmi, parent_links
from lfm_core.parallel.workers import Workers
from lfm_core.sweep import trials
from lfm_core.sweep.survey import Survey
from tests.datasets import dataset

from .graphs import cases, contents, findings, seeded

SEEDS = [0, 10, 20]  # a sweep also uses the next few


def shared_ids(graph, cover):
    return [graph.vs[v]["id"] for v in np.flatnonzero(np.bincount(cover.members) > 1)]


def peak_of(hierarchy, sizes):
    return next(peak for peak in hierarchy.histogram if sorted(peak.cover.sizes) == sizes)


@pytest.mark.parametrize("seed", SEEDS)
def test_karate_has_the_covers_of_the_paper(seed):
    club = dataset("karate")
    hierarchy = find_hierarchy(club.graph, seed=seed)
    two, four = peak_of(hierarchy, [19, 20]), peak_of(hierarchy, [4, 5, 12, 14])
    assert shared_ids(club.graph, two.cover) == [3, 9, 10, 14, 31]
    assert overlapping_nmi(two.cover, club.groups, 34) == pytest.approx(0.690, abs=5e-4)
    assert any(0.76 < alpha < 0.84 for alpha in two.alphas)
    assert any(1.04 <= alpha <= 1.25 for alpha in four.alphas)
    assert hierarchy.significant


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("name", "count", "least"), [("dolphins", 2, 0.781), ("football", 12, 0.754)])
def test_the_primary_level_matches_the_known_groups(name, count, least, seed):
    known = dataset(name)
    hierarchy = find_hierarchy(known.graph, seed=seed)
    assert len(hierarchy.primary) == count
    assert overlapping_nmi(cores(hierarchy.primary), known.groups, known.graph.vcount()) >= least
    assert hierarchy.significant


def test_the_dolphins_of_the_paper_are_shared():
    graph = dataset("dolphins").graph
    cover = peak_of(find_hierarchy(graph), [23, 44]).cover
    assert [node + 1 for node in shared_ids(graph, cover)] == [8, 20, 29, 31, 40]


def test_the_conferences_are_the_top_peak_which_a_random_graph_lacks():
    peaks = find_hierarchy(dataset("football").graph).histogram
    conferences = next(peak for peak in peaks if peak.communities > 1)
    assert conferences.communities == 12
    chance = find_hierarchy(erdos_renyi(100, 10.66).graph).histogram
    assert max(peak.count for peak in chance if peak.communities > 1) < conferences.count / 3


def assert_two_levels(hierarchy, groups, supergroups):
    fine, coarse = hierarchy.levels
    assert overlapping_nmi(fine, groups, 512) >= 0.8
    assert overlapping_nmi(coarse, supergroups, 512) >= 0.99
    child, parent, _ = parent_links(fine, coarse)
    assert child.tolist() == list(range(len(fine)))
    lower, upper = ([np.bincount(c.members // 128).argmax() for c in level] for level in hierarchy.levels)
    assert [upper[index] for index in parent] == lower


@pytest.mark.parametrize("k3", [4, 8, 12, 16, 20])
def test_both_levels_of_the_hierarchical_benchmark(k3):
    planted, supergroups = hierarchical(k3, seed=k3)
    assert_two_levels(find_hierarchy(planted.graph, seed=k3), planted.groups, supergroups)


def test_a_stray_overlap_is_not_kept_for_being_frequent():
    planted, supergroups = hierarchical(20, seed=101)
    assert_two_levels(find_hierarchy(planted.graph, seed=101), planted.groups, supergroups)


def test_both_levels_where_only_the_weights_tell_the_groups():
    planted, supergroups = hierarchical(8)
    graph = planted.graph.copy()
    graph.add_edges(erdos_renyi(512, 100).graph.get_edgelist())
    weights = np.where(np.arange(graph.ecount()) < planted.graph.ecount(), 1.0, 0.01)
    assert_two_levels(find_hierarchy(graph, weights), planted.groups, supergroups)


def test_both_levels_with_direction():
    planted, supergroups = hierarchical(8)
    ends = np.array(planted.graph.get_edgelist())
    arcs = np.concatenate([ends, ends[:, ::-1]])
    arcs = arcs[np.random.default_rng(0).random(len(arcs)) < 0.9]
    assert_two_levels(find_hierarchy(igraph.Graph(512, arcs, directed=True)), planted.groups, supergroups)


def test_one_scale_gives_one_level_and_overlap_is_found():
    planted = planted_overlap(0.3, 0.1, 2)
    hierarchy = find_hierarchy(planted.graph)
    assert len(hierarchy.levels) == 1
    assert group_nmi(hierarchy.primary, planted.groups, 5000) > 0.93
    assert hierarchy.primary.overlap == pytest.approx(0.1, abs=0.03)


def test_small_protein_complexes_survive_refining():
    yeast = dataset("yeast-collins")
    assert group_nmi(find_hierarchy(yeast.graph).primary, yeast.groups, yeast.graph.vcount()) >= 0.51


@settings(seeded, max_examples=12)
@given(cases)
def test_a_level_is_find_cover_at_its_alpha_and_seed(case):
    recipe = {"refine": case.seed % 3 > 0, "min_size": 2 + case.seed % 2}
    hierarchy = find_hierarchy(case.network, seed=case.seed, workers=1, **recipe)
    assert hierarchy.primary in hierarchy.levels
    for level in hierarchy.levels:
        assert contents(level) == contents(find_cover(case.network, level.alpha, seed=level.seed, **recipe))


@pytest.fixture(scope="module")
def nested():
    network = Network.from_igraph(hierarchical(12)[0].graph)
    return network, find_hierarchy(network, workers=1)


def test_the_result_does_not_depend_on_who_does_the_work(nested):
    network, alone = nested
    assert findings(find_hierarchy(network, workers=3)) == findings(alone)
    with ThreadPoolExecutor(2) as executor:
        assert findings(find_hierarchy(network, executor=executor)) == findings(alone)


def test_a_trial_made_early_counts_only_once_it_is_asked_for(nested, monkeypatch):
    monkeypatch.setattr("lfm_core.sweep.survey.LINKS_A_TASK", 1)
    made, run_trials = [], trials.run_trials
    monkeypatch.setattr(
        "lfm_core.sweep.survey.run_trials",
        lambda *job, **more: made.extend(job[2]) or run_trials(*job, **more),
    )
    network = nested[0]
    with Workers(network, 2, None, None) as workers, workers.map_on(network) as map_:
        survey = Survey(network, trials.Recipe(True, 2), 0, workers, map_)
        survey.visit([1.0], 1, more_likely=True)
        assert (sorted(made), [trial.seed for trial in survey.all_trials()]) == ([1000, 1001], [1000])
        survey.visit([1.0], 2)
        assert (sorted(made), [trial.seed for trial in survey.all_trials()]) == ([1000, 1001], [1000, 1001])


def test_a_level_from_a_cover_that_was_kept_is_the_same(nested, monkeypatch):
    network, alone = nested
    monkeypatch.setattr("lfm_core.cover.raw.SPELL", 1000)
    monkeypatch.setattr(trials, "WORTH_KEEPING", 0)
    assert findings(find_hierarchy(network, workers=1)) == findings(alone)


def test_levels_can_be_repeated_by_hand_or_limited(nested):
    network, swept = nested
    alphas, seeds = zip(*((level.alpha, level.seed) for level in swept.levels[::-1]), strict=True)
    named = find_levels(network, alphas, seeds)
    assert findings(named)[:2] == findings(swept)[:2]
    assert named.significant is None
    (only,) = find_hierarchy(network, max_levels=1).levels
    assert contents(only) == contents(swept.primary)


def test_the_histogram_and_the_curves(nested):
    _, hierarchy = nested
    counts = [peak.count for peak in hierarchy.histogram]
    assert counts == sorted(counts, reverse=True)
    for peak in hierarchy.histogram[:10]:
        assert (len(peak.cover), peak.cover.mean_fitness) == (peak.communities, peak.mean_fitness)
    alphas = [point.alpha for point in hierarchy.curve]
    assert alphas == sorted({alpha for peak in hierarchy.histogram for alpha in peak.alphas})
    assert (alphas[0], alphas[-1]) == (0.5, 2.0)
    assert max(hierarchy.curve, key=lambda point: point.score).communities == 4
    assert all(0 <= point.agreement <= 1 and 0 <= point.overlap <= 1 for point in hierarchy.curve)


def test_progress_counts_every_task(nested):
    calls = []
    find_levels(nested[0], [0.9, 1.1, 1.3], progress=lambda *counts: calls.append(counts))
    assert calls == [(1, 3), (2, 3), (3, 3)]


def test_the_unit_of_weight_changes_neither_levels_nor_significance():
    graph = dataset("lesmis").graph
    one, other = (find_hierarchy(graph, np.array(graph.es["weight"]) * unit) for unit in (1, 2.0**-30))
    assert one.significant is other.significant is True
    assert [list(map(list, level)) for level in one.levels] == [list(map(list, c)) for c in other.levels]


def test_the_range_is_extended_while_its_end_is_best():
    """Cliques of 20, in which each node also has 40 links that go anywhere, part only at a high α."""
    graph = igraph.disjoint_union([igraph.Graph.Full(20)] * 30)
    graph.add_edges(erdos_renyi(600, 40).graph.get_edgelist())
    hierarchy = find_hierarchy(graph.simplify())
    assert overlapping_nmi(hierarchy.primary, np.arange(600).reshape(30, 20), 600) > 0.99


def test_the_components_are_no_level_where_there_is_another():
    club = igraph.Graph.Famous("Zachary")
    assert all(len(level) > 2 for level in find_hierarchy(club + club).levels)
    assert find_hierarchy(igraph.Graph.Full(5) + igraph.Graph.Full(5)).primary.sizes.tolist() == [5, 5]


def test_a_sweep_in_which_every_cover_runs_away_still_gives_a_level(monkeypatch):
    monkeypatch.setattr("lfm_core.cover.raw.SPELL", 1)
    monkeypatch.setattr(trials, "ALWAYS_AFFORDABLE", 0)
    monkeypatch.setattr(trials, "MOST_WORK_A_LINK", 0)
    clubs = igraph.disjoint_union([igraph.Graph.Famous("Zachary")] * 20)
    (level,) = find_hierarchy(clubs).levels
    assert contents(level) == contents(find_cover(clubs, 1.0))


def test_a_child_has_the_parent_that_holds_most_and_any_that_holds_half():
    network = Network.from_igraph(planted_overlap(0.3, 0.3, 2, n=400).graph)
    fine, coarse = find_cover(network, 1.7), find_cover(network, 1.0)
    expected = []
    for child, members in enumerate(map(set, fine)):
        held = sorted((-len(members & set(c)) / len(members), len(c), i) for i, c in enumerate(coarse))
        expected += [(child, i, -share) for share, _, i in held if i == held[0][2] or -share >= 0.5]
    assert list(zip(*parent_links(fine, coarse), strict=True)) == expected
    assert len(expected) > len(fine)


@pytest.mark.parametrize("refine", [False, True])
def test_a_home_holds_its_vertex_and_a_parent_most_of_its_child(refine):
    graph = igraph.Graph.Famous("Zachary") + igraph.Graph(1)
    fine, coarse = find_levels(graph, [0.8, 1.3], refine=refine).levels
    for cover in (fine, coarse):
        assert np.flatnonzero(cover.homes < 0).tolist() == cover.unassigned.tolist()
        assert all(v in cover.communities[home].members for v, home in enumerate(cover.homes) if home >= 0)
    for child in fine:
        shared = [len(set(child) & set(other)) for other in coarse]
        assert shared[child.parent] == max(shared)
    assert [(one.parent, one.significant) for one in coarse] == [(-1, None)] * len(coarse)


def test_identical_levels_are_kept_and_named_in_a_note():
    graph = igraph.Graph.Full(4) + igraph.Graph.Full(4) + [(3, 4)]
    hierarchy = find_levels(graph, [1.0, 0.1, 1.05])
    assert [len(level) for level in hierarchy.levels] == [2, 2, 1]
    (note,) = hierarchy.notes
    assert note.startswith("The levels at alpha 1.05 and 1 are identical")
    assert find_levels(graph, [1.0, 0.1]).notes == []
