"""Which communities keep the lists of their members' keys, and which numbers may lag. With no server."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from lfm_neo4j.matching import match
from lfm_neo4j.model.digests import digests
from lfm_neo4j.model.member_lists import MemberLists
from lfm_neo4j.model.results import Detected, Previous, Stored
from lfm_neo4j.model.tables import ABSENT, COMMUNITY, MEMBERSHIP, PARENT, Tables, table
from lfm_neo4j.settings import Selection, Settings

WORDS = np.arange(1, 8, dtype=np.uint64) * 1000


def one_community(fitness, nodes=(0, 1, 2), home=(1, 1, 0), level=0, each=None, share=1.0):
    communities = table(COMMUNITY, [0], level, True, 1.0, 3, fitness, 0, ABSENT, "a, b", 0, np.nan, None)
    memberships = table(MEMBERSHIP, [0] * 3, nodes, fitness / 3 if each is None else each, share, True, home)
    tables = Tables(communities, memberships, np.empty(0, PARENT))
    communities["digest"] = digests(tables, WORDS, communities["id"])
    return tables


def planned(old, new, intact=(0,), tolerance=0.0):
    stored, lists = (
        Stored(old.communities, old.memberships, old.parents, {}, None),
        MemberLists.of(old.memberships),
    )
    previous = Previous(None, stored, old.memberships, np.array(intact, int), 1, lists, lists.nodes, True)
    graph = SimpleNamespace(selection=Selection(), links=SimpleNamespace(weights=None))
    new.communities["churn"] = old.communities["churn"] = 0
    return match(Detected(graph, new, [], None, WORDS, 0.0), previous, Settings(tolerance=tolerance), ABSENT)


@pytest.mark.parametrize(
    ("change", "expected"),
    [({}, [0]), ({"nodes": (0, 1, 3)}, []), ({"home": (1, 0, 1)}, []), ({"level": 1}, [])],
)
def test_a_change_of_members_guests_or_level_needs_new_lists(change, expected):
    plan = planned(one_community(0.5), one_community(0.6, **change))
    assert (plan.refitted.tolist(), plan.described.tolist()) == (expected, [] if expected else [0])


def test_so_does_a_member_with_another_identity_or_one_that_the_graph_lacks():
    old = one_community(0.5)
    strange = replace(old, memberships=one_community(0.5, nodes=(0, 1, 99)).memberships)
    for tables, words in ((old, WORDS + np.uint64(1)), (strange, WORDS)):
        assert digests(tables, words, old.communities["id"]) != old.communities["digest"]
    assert planned(old, one_community(0.6), intact=()).described.tolist() == [0]


def test_a_fitness_lags_by_its_own_size_or_the_mean_but_keeps_its_sign():
    old = one_community(0.5, each=[0.96, 0.03, 0.001])
    plan = planned(old, one_community(0.52, each=[1.0, 0.02, -0.001]), tolerance=0.05)
    assert plan.result.memberships["fitness"].tolist() == [0.96, 0.03, -0.001]
    assert (plan.result.communities["fitness"].tolist(), len(plan.memberships), len(plan.refreshed)) == (
        [0.5],
        0,
        1,
    )
    plan = planned(old, one_community(0.53, each=[1.02, 0.01, 0.001]), tolerance=0.05)
    assert plan.refreshed.updated["fitness"].tolist() == [1.02, 0.01]
    assert plan.result.communities["fitness"].tolist() == [0.53]


def test_shares_that_would_not_sum_to_one_do_not_lag():
    plan = planned(one_community(0.5, share=[1, 1, 0.97]), one_community(0.5), tolerance=0.05)
    assert plan.memberships.updated[["node", "share"]].tolist() == [(2, 1.0)]
