"""Which communities keep the lists of their members' keys, and get only a new fitness."""

from dataclasses import replace

import numpy as np
import pytest

from lfm_neo4j.matching.plan import _refitted
from lfm_neo4j.model.digests import digests
from lfm_neo4j.model.tables import ABSENT, COMMUNITY, MEMBERSHIP, PARENT, Tables, table

WORDS = np.arange(1, 6, dtype=np.uint64) * 1000


def one_community(fitness, nodes=(0, 1, 2), home=(1, 1, 0), level=0):
    communities = table(COMMUNITY, [7], level, True, 1.0, 3, fitness, 0, ABSENT, "a, b", 2, 0)
    memberships = table(MEMBERSHIP, [7] * 3, nodes, fitness / 3, 1.0, True, home)
    tables = Tables(communities, memberships, np.empty(0, PARENT))
    communities["digest"] = digests(tables, WORDS)
    return tables


@pytest.mark.parametrize(
    ("change", "expected"),
    [({}, [7]), ({"nodes": (0, 1, 3)}, []), ({"home": (1, 0, 1)}, []), ({"level": 1}, [])],
)
def test_a_change_of_members_guests_or_level_needs_new_lists(change, expected):
    new = one_community(0.6, **change)
    assert _refitted(one_community(0.5), new, new.communities, WORDS).tolist() == expected


def test_so_does_a_member_with_another_identity_or_one_that_the_graph_lacks():
    old, new = one_community(0.5), one_community(0.6)
    assert not len(_refitted(old, new, new.communities, WORDS + np.uint64(1)))
    strange = replace(old, memberships=one_community(0.5, nodes=(0, 1, 99)).memberships)
    assert not len(_refitted(strange, new, new.communities, WORDS))
