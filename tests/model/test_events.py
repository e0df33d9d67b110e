import numpy as np

from lfm_neo4j.model.events import as_events, count_events, event_rows
from lfm_neo4j.model.sentences import sentences


def moving(run):
    """Ann leaves her home 1 for the new community 2."""
    parts = [event_rows(kind, [number], 0, 1, "Ann", "P") for kind, number in (("joined", 2), ("left", 1))]
    rows = np.concatenate([*parts, event_rows("born", [2], 0), event_rows("gained_parent", [2], 0, 9)])
    rows["run"] = run
    return rows


def test_a_limit_keeps_the_latest_run_whole_and_then_the_events_of_communities():
    rows = np.concatenate([moving(2), moving(3)])
    kept = [(each.run, each.kind) for each in as_events(rows, 5)]
    assert kept == [(2, "born"), (3, "born"), (3, "left"), (3, "joined"), (3, "changed_home")]
    assert count_events(rows) == 8


def test_a_change_of_home_is_not_said_twice():
    said = [sentence for _, sentence in sentences(as_events(moving(2)))]
    assert said == ["#2 was born", "Ann left #1", "Ann joined #2"]
