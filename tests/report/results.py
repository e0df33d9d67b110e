"""Results as they would be read from a database, for pages that need no server."""

from datetime import UTC, datetime

import numpy as np

from lfm_neo4j.model.records import Analysis, Changes, LevelSummary, RunRecord
from lfm_neo4j.reading.named_nodes import Nodes
from lfm_neo4j.settings import Settings
from lfm_neo4j.storage.result import StoredLevel, StoredResult


def result_of(levels, parents=(), sweep=None, changes=None, chance=None):
    """A result and its nodes, from levels that are each a list of lists of the nodes 0 to n − 1.

    Ids count from 1. With `chance` it is a tree, in which the communities of those ids are not significant.
    """
    count = 1 + max((max(group) for groups in levels for group in groups), default=-1)
    stored, summaries, next_id = [], [], 1
    for number, groups in enumerate(levels):
        sizes = np.array([len(group) for group in groups], int)
        members = np.array([node for group in groups for node in group], int)
        held = np.bincount(members, minlength=count)
        head = number, 1.5 - number / 2, number == 0
        ids, offsets = next_id + np.arange(len(groups)), np.r_[0, sizes.cumsum()]
        fitness = np.repeat(1 / sizes, sizes)
        home = np.isin(np.arange(len(members)), np.unique(members, return_index=True)[1])
        memberships = members, fitness, 1 / held[members], fitness > 0, home
        verdicts = [None if chance is None else each not in chance for each in ids]
        unknown = [None] * len(ids)
        stored.append(StoredLevel(*head, ids, 1 / sizes, offsets, *memberships, unknown, verdicts, unknown))
        spread = np.percentile(sizes if groups else 0, [0, 50, 100]).astype(int).tolist()
        overlap = float((held > 1).sum() / max(count, 1))
        passed = None if chance is None else sum(verdicts)
        summaries.append(
            LevelSummary(*head[:2], 0, head[2], len(groups), len(members), *spread, overlap, 0, 0.5, passed)
        )
        next_id += len(groups)
    settings = Settings(hierarchy=None if chance is None else "tree")
    analysis = Analysis("default", 1, settings, "id", count, 10 * count, summaries, sweep, next_id, True)
    now = datetime(2026, 1, 1, tzinfo=UTC)
    run = RunRecord(1, "succeeded", now, now, 1, Settings(), {}, {}, changes or Changes())
    keys, element_ids = list(range(count)), [f"4:x:{node}" for node in range(count)]
    nodes = Nodes(element_ids, keys, ["N"] * count, {"N": ["id"]}, [f"Person number {node}" for node in keys])
    return StoredResult(analysis, run, stored, list(parents), keys, element_ids, {}), nodes
