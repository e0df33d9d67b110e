"""Two writers at once."""

import threading

import numpy as np
import pytest

from lfm_neo4j.database.side_by_side import side_by_side
from lfm_neo4j.model.tables import MEMBER, by_id, table
from lfm_neo4j.publishing.sharing import rounds_of


@pytest.mark.parametrize("communities", [1, 2, 5000])
def test_the_writers_of_a_round_share_no_node_and_miss_no_row(communities):
    rng = np.random.default_rng(0)
    rows = by_id(table(MEMBER, rng.integers(communities, size=50_000), rng.integers(30_000, size=50_000)))
    rounds = rounds_of(rows)
    for first, second in rounds:
        assert not any(np.isin(first[end], second[end]).any() for end in ("id", "node"))
        assert all((np.diff(part["id"]) >= 0).all() for part in (first, second))
    assert np.array_equal(np.sort(np.concatenate([part for each in rounds for part in each])), np.sort(rows))
    assert communities == 1 or min(map(len, rounds[0])) > len(rows) / 5


@pytest.mark.parametrize("top", [2, 7, 40])
def test_a_tree_with_few_communities_on_top_keeps_both_writers_busy(top):
    nodes = np.random.default_rng(0).permutation(60_000)
    ids = [np.arange(60_000) // 10, 6000 + np.arange(60_000) // 200, 6300 + np.arange(60_000) * top // 60_000]
    for first, second in rounds_of(table(MEMBER, np.concatenate(ids), np.tile(nodes, 3))):
        assert 2 / 3 < len(first) / len(second) < 3 / 2


@pytest.mark.parametrize("failing", [0, 1])
def test_a_writer_that_fails_stops_the_other(failing):
    def fail(tell):
        raise OSError("broken")

    def endless(tell):
        while True:
            tell(1)

    with pytest.raises(OSError, match="broken"):
        side_by_side(*[fail, endless][:: -1 if failing else 1], lambda done: None)
    assert "lfm-writer" not in [thread.name for thread in threading.enumerate()]
