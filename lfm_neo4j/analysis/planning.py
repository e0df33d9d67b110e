"""From the stored result and the new one to the least that has to be written."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.analysis.detection import Detected
from lfm_neo4j.analysis.difference import difference
from lfm_neo4j.analysis.matching import Side, match
from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.edits import Edits
from lfm_neo4j.database.graph import Graph
from lfm_neo4j.database.members import MemberLists, Members
from lfm_neo4j.database.pages import Indices, NodeIndex, distinct
from lfm_neo4j.database.records import highest_id
from lfm_neo4j.database.stored import Stored, read_stored
from lfm_neo4j.database.tables import Table, Tables, by_id, having, set_hashes, table
from lfm_neo4j.records import Analysis, Changes

_MEMBER = np.dtype([("id", "i8"), ("node", "i8")])


@dataclass(frozen=True)
class Before:
    """All that the database holds of an analysis as a run begins."""

    analysis: Analysis | None
    stored: Stored
    next_id: int
    members: Indices  # of the primary level
    member_hashes: NDArray[np.uint64]  # of the properties that they have

    @property
    def whole(self) -> bool:
        """Whether `members` are sure to be all the nodes that have those properties."""
        if self.analysis is None or not self.analysis.settled:
            return False
        return len(self.stored.primary_memberships) == self.analysis.primary.memberships


@dataclass(frozen=True)
class Plan:
    result: Tables
    changes: Changes
    next_id: int
    born: Indices  # this and the next two hold ids
    ended: Indices
    described: Indices  # those that live on with other properties
    memberships: Edits  # of those that live on
    lists: MemberLists
    stale: Indices  # the positions in `lists` that differ from what the node has
    strays: Indices  # the nodes that are members no longer

    @property
    def empty(self) -> bool:
        parts = (self.born, self.ended, self.described, self.stale, self.strays)
        return not (sum(map(len, parts)) or len(self.memberships))


def read_before(
    db: Database, name: str, analysis: Analysis | None, index: NodeIndex, checkpoint: Callable[[], None]
) -> Before:
    stored = read_stored(db, name, index, with_keys=True, between_pages=checkpoint)
    members = distinct(stored.primary_memberships["node"])
    hashes = Members(db, name, index).read_hashes(members, checkpoint)
    highest = max(highest_id(db, name), int(stored.communities["id"].max(initial=-1)))
    return Before(analysis, stored, max(analysis.next_id if analysis else 0, highest + 1), members, hashes)


def make_plan(before: Before, graph: Graph, found: Detected) -> Plan:
    stored, analysis = before.stored, before.analysis
    keyed = _nodes_of_keys(stored, graph)
    trusted = graph.key is not None and (analysis is None or analysis.key == graph.key)
    old = Side(stored.communities, _old_members(stored, keyed if trusted else keyed[:0], graph))
    same_levels = analysis is not None and analysis.settings.alphas == found.settings.alphas
    result, changes = match(old, found.tables, same_levels, before.next_id)

    communities = difference(stored.communities, result.communities)
    born = communities.added["id"]
    kept = np.setdiff1d(result.communities["id"], born, assume_unique=True)
    memberships = difference(having(stored.memberships, kept), result.memberships, ("id", "node"))
    expected = result.memberships if graph.key else result.memberships[:0]
    rekeyed = kept[_hashes(having(keyed, kept), kept) != _hashes(having(expected, kept), kept)]

    lists = MemberLists.of(result.primary_memberships)
    hashes = np.zeros(len(graph.index), np.uint64)
    hashes[before.members] = before.member_hashes
    return Plan(
        result=result,
        changes=changes,
        next_id=before.next_id + len(born),
        born=born,
        ended=communities.removed["id"],
        described=np.union1d(communities.updated["id"], rekeyed),
        memberships=memberships.where(lambda rows: np.isin(rows["id"], kept)),
        lists=lists,
        stale=np.flatnonzero(hashes[lists.nodes] != lists.hashes()),
        strays=before.members[~np.isin(before.members, lists.nodes)],
    )


def _hashes(members: Table, ids: Indices) -> NDArray[np.uint64]:
    return set_hashes(np.searchsorted(ids, members["id"]), members["node"], len(ids))


def _nodes_of_keys(stored: Stored, graph: Graph) -> Table:
    """The keys on the stored communities as nodes of the graph, with -1 for one that it does not have."""
    places = dict(zip(graph.keys, range(len(graph.keys)), strict=True)) if stored.keys and graph.key else {}
    found = np.fromiter(map(places.get, stored.keys, repeat(-1)), np.int64, len(stored.keys))
    return by_id(table(_MEMBER, stored.communities["id"][stored.key_rows], np.append(graph.nodes, -1)[found]))


def _old_members(stored: Stored, keyed: Table, graph: Graph) -> Table:
    """A community's keys outlive a reload, and its memberships a change of keys. Take what finds more."""
    linked = table(_MEMBER, stored.memberships["id"], stored.memberships["node"])
    keyed, linked = keyed[keyed["node"] >= 0], linked[np.isin(linked["node"], graph.nodes)]
    key_rows, link_rows = stored.rows(keyed["id"]), stored.rows(linked["id"])
    count = len(stored.communities)
    by_key = np.bincount(key_rows, minlength=count) >= np.bincount(link_rows, minlength=count)
    return by_id(np.concatenate([keyed[by_key[key_rows]], linked[~by_key[link_rows]]]))
