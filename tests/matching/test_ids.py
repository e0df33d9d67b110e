"""Which community gets which id, with no server."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from lfm_neo4j.matching.ids import Communities, assign_ids
from lfm_neo4j.model.tables import COMMUNITY, MEMBERSHIP, PARENT, Tables


def tables(*levels, first=0):
    groups = [(level, sorted(group)) for level, cover in enumerate(levels) for group in cover]
    communities = [
        (i, level, True, 1, len(group), 1, 0, 1, "", 0, 0, None, 0, 0, 0, 0)
        for i, (level, group) in enumerate(groups, first)
    ]
    memberships = [
        (i, node, 1, 1, True, 1, 0) for i, (_, group) in enumerate(groups, first) for node in group
    ]
    return Tables(np.array(communities, COMMUNITY), np.array(memberships, MEMBERSHIP), np.array([], PARENT))


def matched(old, new, same_levels=True):
    """The new groups by id, where the old ones count from 10 and those that are born from 1,000,000."""
    stored = tables(*old, first=10)
    renamed, _, changes = assign_ids(
        Communities(stored.communities, stored.memberships),
        tables(*new),
        range(len(new) * same_levels),
        10**6,
    )
    groups = {}
    for number, node in renamed.memberships[["id", "node"]].tolist():
        groups.setdefault(number, set()).add(node)
    return groups, changes


def test_the_most_similar_inherits_the_id():
    groups, changes = matched([[range(10)]], [[range(4), range(4, 10)]])
    assert groups == {10: set(range(4, 10)), 10**6: set(range(4))}
    assert (changes.split, changes.shrank, changes.merged) == ({10: [10, 10**6]}, [10], {})


def test_a_slight_overlap_is_another_community():
    _, changes = matched([[range(10)]], [[range(8, 20)]])
    assert (changes.born, changes.ended, changes.kept) == ([10**6], [10], 0)


def test_a_level_is_followed_when_another_appears_below_it():
    halves = [range(8), range(8, 16)]
    quarters = [range(4), range(4, 8), range(8, 12), range(12, 16)]
    groups, changes = matched([halves], [quarters, halves], same_levels=False)
    assert (groups[10], groups[11], len(changes.born)) == (*map(set, halves), 4)


def test_a_node_in_every_community_does_not_pair_them_all():
    count = 50_000
    old = [{0, 3 * i + 1, 3 * i + 2} for i in range(count)]
    assert matched([old], [[group | {max(group) + 1} for group in old]])[1].kept == count


covers = st.lists(st.frozensets(st.integers(0, 12), min_size=1), max_size=6, unique=True)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(covers, covers)
def test_matching_is_one_to_one_and_leaves_no_similar_pair(old, new):
    groups, changes = matched([old], [new])
    before = dict(enumerate(old, 10))

    def similarity(was, now):
        return len(before[was] & groups[now]) / len(before[was] | groups[now])

    assert sorted(map(sorted, groups.values())) == sorted(map(sorted, new))
    assert set(groups) == (set(before) - set(changes.ended)) | set(changes.born)
    assert all(groups[number] == group for number, group in before.items() if group in new)
    assert all(similarity(number, number) >= 0.3 for number in groups.keys() & before.keys())
    assert all(similarity(was, now) < 0.3 for was in changes.ended for now in changes.born)
