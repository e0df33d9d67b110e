"""Findings as they would be read from a database, for pages that need no server."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from lfm_neo4j.model.graph import Links
from lfm_neo4j.model.records import Analysis, Changes, LevelSummary, RunRecord, Sweep
from lfm_neo4j.reading.named_nodes import Nodes
from lfm_neo4j.report.findings import Findings
from lfm_neo4j.selection import Selection
from lfm_neo4j.settings import Settings
from lfm_neo4j.storage.result import StoredLevel, StoredResult, TypicalVia

NOW = datetime(2026, 1, 1, tzinfo=UTC)


def findings_of(
    levels, parents=(), *, sweep=None, changes=None, chance=None, primary=0, names=(), links=None, unlinked=0
):
    """From levels that are each a list of lists of the airports 0 to n − 1, and `unlinked` more.

    Ids count from 1, and a node's home is its first community. With `chance` it is a tree, in which the
    communities of those ids are not significant.
    """
    members = 1 + max((max(group) for groups in levels for group in groups), default=-1)
    first_ids = np.cumsum([1, *map(len, levels)])
    made = [
        _level(number, groups, first_ids[number], members, number == primary, chance)
        for number, groups in enumerate(levels)
    ]
    stored, summaries = map(list, zip(*made, strict=True))
    count = members + unlinked
    settings = Settings(hierarchy=None if chance is None else "tree")
    sweep = sweep or (None if chance is None else Sweep(True, primary, [], [], []))
    link_count = len(links) if links else 10 * count
    analysis = Analysis(
        "default", 1, settings, "id", count, link_count, summaries, sweep, first_ids[-1], True
    )
    run = RunRecord(2, "succeeded", NOW, NOW, 1, settings, {"isolated": unlinked}, {}, changes or Changes())
    keys, element_ids = list(range(count)), [f"4:x:{node}" for node in range(count)]
    captions = [*names, *(f"Field {node}" for node in keys[len(names) :])]
    links = links and Links(*np.array(links).T, None, {})
    nodes = Nodes(element_ids, keys, ["Airport"] * count, {"Airport": ["id"]}, captions, links)
    result = StoredResult(analysis, run, stored, list(parents), keys[:members], element_ids[:members], {})
    return Findings(result, nodes, np.zeros(count, bool))


def _level(number, groups, first_id, count, primary, chance):
    sizes = np.array([len(group) for group in groups], int)
    members = np.array([node for group in groups for node in group], int)
    held = np.bincount(members, minlength=count)
    alpha = 1.5 - number / 2 if chance is None else 1.0
    ids, offsets = first_id + np.arange(len(groups)), np.r_[0, sizes.cumsum()]
    fitness = np.repeat(1 / sizes, sizes)
    home = np.isin(np.arange(len(members)), np.unique(members, return_index=True)[1])
    memberships = members, fitness, 1 / held[members], fitness > 0, home
    verdicts, unknown = [None if chance is None else each not in chance for each in ids], [None] * len(ids)
    level = StoredLevel(number, alpha, primary, ids, 1 / sizes, offsets, *memberships, unknown, verdicts)
    spread = np.percentile(sizes if groups else 0, [0, 50, 100]).astype(int).tolist()
    figures = float(np.sum(held > 1) / max(count, 1)), int(np.sum(held == 0)), 0.5
    passed = None if chance is None else sum(verdicts)
    return level, LevelSummary(
        number, alpha, 0, primary, len(groups), len(members), *spread, *figures, passed
    )


def with_users(findings, users, typical):
    """Two-sided. `users` lists the members of each via node, which has no key; `typical` those of each id."""
    nodes, first = findings.nodes, len(findings.is_via)
    element_ids = [f"4:0b1c2d3e-aaaa-bbbb:{900 + user}" for user in range(len(users))]
    links = [(member, first + user) for user, members in enumerate(users) for member in members]
    nodes = replace(
        nodes,
        element_ids=nodes.element_ids + element_ids,
        keys=nodes.keys + element_ids,
        labels=["Movie"] * first + ["User"] * len(users),
        captions=nodes.captions + [None] * len(users),
        links=Links(*np.array(links).T, None, {}),
    )
    level = findings.result.primary

    def via(community, user):
        members = np.split(level.members, level.offsets[1:-1])[community - level.ids[0]]
        linked = int(np.isin(members, users[user]).sum())
        return TypicalVia("User", element_ids[user], None, linked, 9.0, element_ids[user])

    vias = {community: [via(community, user) for user in own] for community, own in typical.items()}
    analysis = replace(findings.result.analysis, settings=Settings(Selection(["Movie"], via=["User"])))
    return Findings(
        replace(findings.result, analysis=analysis, vias=vias), nodes, np.arange(len(nodes.keys)) >= first
    )
