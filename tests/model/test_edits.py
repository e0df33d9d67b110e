import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from lfm_neo4j.model.edits import difference
from lfm_neo4j.model.tables import PARENT

rows = st.tuples(st.sampled_from([-2, 0, 1, 2**40]), st.integers(0, 3), st.sampled_from([0.25, 0.5]))


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.lists(rows, max_size=8), st.lists(rows, max_size=8, unique_by=lambda row: row[:2]))
def test_edits_turn_one_table_into_the_other(old, new):
    edits = difference(np.array(old, PARENT), np.array(new, PARENT), ("id", "parent"))
    removed = [row[:2] for row in edits.removed.tolist()]
    updated = {row[:2]: row for row in edits.updated.tolist()}
    edited = [updated.get(row[:2], row) for row in old if row[:2] not in removed] + edits.added.tolist()
    assert sorted(edited) == sorted(new)
    assert len(removed) == len(set(removed))
    assert not set(updated.values()) & set(old)


def test_rounding_is_no_change():
    new = np.array([(1, 2, 0.1 + 0.2)], PARENT)
    assert not len(difference(np.array([(1, 2, 0.3)], PARENT), new))
    assert new["containment"][0] == 0.3
