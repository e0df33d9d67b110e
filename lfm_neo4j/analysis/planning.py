"""From the stored result and the new one to the least that has to be written."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.analysis.detection import Detected
from lfm_neo4j.analysis.difference import difference
from lfm_neo4j.analysis.matching import Side, match
from lfm_neo4j.analysis.recalling import Before, digests
from lfm_neo4j.database.edits import Edits
from lfm_neo4j.database.graph import Graph
from lfm_neo4j.database.members import MemberLists
from lfm_neo4j.database.pages import Indices
from lfm_neo4j.database.stored import Stored
from lfm_neo4j.database.tables import MEMBER, Table, Tables, by_id, having, set_hashes, table
from lfm_neo4j.records import Changes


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


def make_plan(before: Before, graph: Graph, found: Detected) -> Plan:
    stored, keyed, analysis = before.stored, before.keyed, before.analysis
    trusted = graph.key is not None and (analysis is None or analysis.key == graph.key)
    old = Side(stored.communities, _old_members(stored, keyed if trusted else keyed[:0], graph))
    same_levels = analysis is not None and analysis.settings.alphas == found.settings.alphas
    result, changes = match(old, found.tables, same_levels, before.next_id)

    born = np.array(changes.born, np.int64)
    kept = np.setdiff1d(result.communities["id"], born, assume_unique=True)
    memberships = difference(having(stored.memberships, kept), result.memberships, ("id", "node"))
    result.communities["digest"] = digests(result, found.words)  # of the numbers as they will be stored
    communities = difference(stored.communities, result.communities)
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


def _old_members(stored: Stored, keyed: Table, graph: Graph) -> Table:
    """A community's keys outlive a reload, and its memberships a change of keys. Take what finds more."""
    linked = table(MEMBER, stored.memberships["id"], stored.memberships["node"])
    keyed, linked = keyed[keyed["node"] >= 0], linked[np.isin(linked["node"], graph.nodes)]
    key_rows, link_rows = stored.rows(keyed["id"]), stored.rows(linked["id"])
    count = len(stored.communities)
    by_key = np.bincount(key_rows, minlength=count) >= np.bincount(link_rows, minlength=count)
    return by_id(np.concatenate([keyed[by_key[key_rows]], linked[~by_key[link_rows]]]))
