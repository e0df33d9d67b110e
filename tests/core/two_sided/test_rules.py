"""The compiled loops and the model of chance, against plain arithmetic and real shuffles."""

import numpy as np
import pytest

from benchmarks import two_sided_graphs as graphs
from lfm_core.graph.groups import as_groups
from lfm_core.tree.moving import Vias, summed_rows
from lfm_core.two_sided import ties
from lfm_core.two_sided.chance import Chance
from lfm_core.two_sided.model import foretold

SIDES = graphs.tastes(0.5, users=120, groups=3, most=30)


def plain_cosines(graph):
    linked = graph.links.toarray() > 0
    vectors = linked * np.log((graph.member_count + ties.UNSEEN) / linked.sum(axis=0))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors @ vectors.T * (1 - np.eye(graph.member_count))


def test_each_member_is_tied_to_its_nearest():
    graph = SIDES.graph()
    found, cosines = ties.Profiles.of(graph).ties(), plain_cosines(graph)
    assert found.cosines == pytest.approx(cosines[found.choosers, found.chosen])
    assert (found.cosines >= np.sort(cosines)[found.choosers, -ties.NEAREST] - 1e-6).all()
    assert len(found.cosines) > 0.9 * ties.NEAREST * graph.member_count


def test_ties_have_their_full_cosine_where_long_lists_are_read_in_part(monkeypatch):
    monkeypatch.setattr(ties, "affordable_length", lambda *_: 8)
    graph = SIDES.graph()
    found, cosines = ties.Profiles.of(graph).ties(), plain_cosines(graph)
    assert found.cosines == pytest.approx(cosines[found.choosers, found.chosen])
    assert found.cosines.mean() > 0.8 * np.sort(cosines)[:, -ties.NEAREST :].mean()


def test_what_a_group_foretells_is_that_of_the_formula():
    graph = SIDES.graph()
    homes, linked = (np.arange(120) % 5).astype(np.int32), graph.links.toarray() > 0
    popularity = linked.sum(axis=0) / linked.sum()

    def score(member):
        counts = linked[(homes == homes[member]) & (np.arange(120) != member)].sum(axis=0)
        return np.log((counts + 40 * popularity) / (counts.sum() + 40) / popularity)[linked[member]].sum()

    told = foretold(Vias(graph.links, popularity, 40.0), homes, summed_rows(graph.links, homes))
    assert told == pytest.approx(np.bincount(homes, [score(member) for member in range(120)]))


def test_the_expected_counts_are_those_of_real_shuffles():
    graph = SIDES.graph()
    busiest = np.argsort(-graph.degrees)[:30]
    excess = Chance.of(graph.links, graph.degrees).excess(as_groups([busiest], 120))
    theirs = np.isin(SIDES.members, graph.members[busiest])
    counts = [np.bincount(graphs.shuffled(SIDES, seed).vias[theirs], minlength=90) for seed in range(30)]
    assert excess.expected == pytest.approx(
        np.mean(counts, axis=0)[graph.vias[excess.vias]], rel=0.1, abs=1.2
    )
