"""Two writers at once."""

import threading

import numpy as np
import pytest

from lfm_neo4j.database.side_by_side import side_by_side
from lfm_neo4j.model.tables import MEMBER, by_id, table
from lfm_neo4j.publishing.sharing import rounds_of
from lfm_neo4j.storage.lease import ROWS


def batches(rows):
    return np.split(rows, range(ROWS, len(rows), ROWS))


@pytest.mark.parametrize("communities", [1, 2, 20, 5000])
def test_the_writers_of_a_round_share_no_node_and_miss_no_row(communities):
    rng = np.random.default_rng(0)
    rows = by_id(table(MEMBER, rng.integers(communities, size=50_000), rng.integers(30_000, size=50_000)))
    rounds = rounds_of(rows, ROWS)
    for first, second in rounds:
        assert not any(np.isin(first[end], second[end]).any() for end in ("id", "node"))
        assert all((np.diff(batch["id"]) >= 0).all() for batch in batches(first) + batches(second))
    assert np.array_equal(np.sort(np.concatenate([part for each in rounds for part in each])), np.sort(rows))
    assert communities == 1 or min(map(len, rounds[0])) > len(rows) / 5


@pytest.mark.parametrize("top", [2, 7, 40])
def test_a_tree_keeps_both_writers_busy_and_each_node_in_one_batch(top):
    nodes, places = np.random.default_rng(0).permutation(56_000), np.arange(56_000)
    ids = np.concatenate([places // 10, 6000 + places // 200, 7000 + places * top // 56_000])
    (first, second), rest = rounds_of(table(MEMBER, ids, np.tile(nodes, 3)), ROWS)
    assert 2 / 3 < len(first) / len(second) < 3 / 2
    assert not any(map(len, rest))
    every = batches(first) + batches(second)
    assert sum(len(set(batch["node"])) for batch in every) <= len(nodes) + len(every)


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
