"""The events of a run: enough to tell its story, and to undo it."""

from typing import Any

import numpy as np

from lfm_neo4j.model import events as kinds
from lfm_neo4j.model.arrays import Indices, joined
from lfm_neo4j.model.edits import Pairing, difference
from lfm_neo4j.model.events import EVENT, event_rows
from lfm_neo4j.model.results import Plan
from lfm_neo4j.model.tables import ABSENT, Table, Tables, having


def events_of(plan: Plan, afresh: bool) -> Table:
    """There are none where history only begins with this run."""
    analysis = plan.previous.analysis
    if analysis is None or analysis.history_from is None:
        return np.empty(0, EVENT)
    parts = [*_of_communities(plan), *_of_members(plan), *_of_levels(plan)]
    return joined([event_rows(kinds.AFRESH, [ABSENT] * afresh, ABSENT), *parts], EVENT)


def _levels(tables: Tables, ids: Any) -> Indices:
    return tables.communities["level"][tables.rows(np.asarray(ids, np.int64))]


def _of_communities(plan: Plan) -> list[Table]:
    old, new, changes = plan.previous.stored, plan.result, plan.changes
    born, ended = having(new.communities, plan.born), having(old.communities, plan.ended[plan.ended >= 0])
    parts = [
        event_rows(kinds.BORN, born["id"], born["level"], born["significant"]),
        event_rows(kinds.ENDED, ended["id"], ended["level"], ended["significant"]),
    ]
    for kind, wholes, tables in (
        (kinds.SPLIT_FROM, changes.split, new),
        (kinds.MERGED_INTO, changes.merged, old),
    ):
        pairs = np.array(
            [(part, whole) for whole, its in wholes.items() for part in its if part != whole], np.int64
        )
        ids, others = pairs.reshape(-1, 2).T
        parts.append(event_rows(kind, ids, _levels(tables, ids), others))

    kept = Pairing(old.communities, new.communities)
    was, now = (
        rows[places] for rows, places in zip((kept.old, kept.new), kept.differing("significant"), strict=True)
    )
    for kind, flipped in (
        (kinds.BECAME_SIGNIFICANT, now["significant"] == 1),
        (kinds.CEASED_SIGNIFICANT, was["significant"] == 1),
    ):
        parts.append(event_rows(kind, now["id"][flipped], now["level"][flipped]))
    was, now = (
        rows[places] for rows, places in zip((kept.old, kept.new), kept.differing("level"), strict=True)
    )
    parts.append(event_rows(kinds.RENUMBERED, now["id"], now["level"], was["level"]))

    parents = difference(old.parents, new.parents, ("id", "parent"))
    for kind, links, tables in (
        (kinds.GAINED_PARENT, parents.added, new),
        (kinds.LOST_PARENT, parents.removed, old),
    ):
        parts.append(event_rows(kind, links["id"], _levels(tables, links["id"]), links["parent"]))
    return parts


def _of_members(plan: Plan) -> list[Table]:
    """By their keys, as the communities list them. So a node with a new key leaves, and joins again."""
    previous, graph, new = plan.previous, plan.graph, plan.result
    identities, positions, listed = graph.identities, graph.positions(), previous.listed
    labels, keyed = np.array(identities.labels, object), np.append(identities.keyed, False)

    def with_keys(rows: Table, ids: Indices) -> Table:
        rows = having(rows, ids)
        return rows[keyed[positions[rows["node"]]]]

    def told(kind: str, rows: Table, tables: Tables) -> Table:
        places = positions[rows["node"]]
        who = identities.keys[places], labels[identities.label_codes[places]]
        return event_rows(kind, rows["id"], _levels(tables, rows["id"]), rows["home"], *who)

    rewritten = np.union1d(plan.described, plan.ended[plan.ended >= 0])
    read = np.isin(listed.members["id"], rewritten)
    present, absent = read & (listed.members["node"] >= 0), read & (listed.members["node"] < 0)
    before = np.concatenate(
        [with_keys(previous.members, np.setdiff1d(rewritten, listed.ids)), listed.members[present]]
    )
    pairing = Pairing(
        before, with_keys(new.memberships, np.union1d(plan.described, plan.born)), ("id", "node")
    )
    was, now = pairing.differing("home")
    flipped, gone = pairing.new[now], listed.members[absent]
    return [
        told(kinds.JOINED, pairing.new[~pairing.paired], new),
        told(kinds.LEFT, before[pairing.gone], previous.stored),
        event_rows(
            kinds.LEFT,
            gone["id"],
            _levels(previous.stored, gone["id"]),
            gone["home"],
            listed.keys[absent],
            listed.labels[absent],
        ),
        told(kinds.BECAME_HOME, flipped[flipped["home"] == 1], new),
        told(kinds.BECAME_GUEST, flipped[before["home"][was] == 1], new),
    ]


def _of_levels(plan: Plan) -> list[Table]:
    """The primary level is new unless most of the communities that were primary, and live on, still are."""
    analysis, old, new = plan.previous.analysis, plan.previous.stored.communities, plan.result.communities
    if analysis is None or not new["primary"].any():
        return []
    level, still = new["level"][new["primary"]][0], having(new, old["id"][old["primary"]])["primary"]
    same = still.mean() > 0.5 if len(still) else level == analysis.primary.level
    if same and level == analysis.primary.level:
        return []
    return [
        event_rows(
            kinds.PRIMARY_RENUMBERED if same else kinds.NEW_PRIMARY, [ABSENT], level, analysis.primary.level
        )
    ]
