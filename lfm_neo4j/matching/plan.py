"""From the stored result and the new one to the least that has to be written."""

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.matching.ids import Communities, assign_ids
from lfm_neo4j.model.arrays import Indices, set_hashes
from lfm_neo4j.model.digests import digests
from lfm_neo4j.model.edits import difference
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.member_lists import MemberLists
from lfm_neo4j.model.results import Detected, Plan, Previous, Stored
from lfm_neo4j.model.tables import MEMBER, Table, by_id, having, table


def match(found: Detected, previous: Previous) -> Plan:
    """Give the detected communities their ids, and find what differs from the stored result."""
    graph = found.graph
    stored, keyed, analysis = previous.stored, previous.keyed, previous.analysis
    trusted = graph.key is not None and (analysis is None or analysis.key == graph.key)
    old = Communities(stored.communities, _old_members(stored, keyed if trusted else keyed[:0], graph))
    same_levels = analysis is not None and analysis.settings.alphas == found.alphas
    result, changes = assign_ids(old, found.tables, same_levels, previous.next_id)

    born = np.array(changes.born, np.int64)
    kept = np.setdiff1d(result.communities["id"], born, assume_unique=True)
    memberships = difference(having(stored.memberships, kept), result.memberships, ("id", "node"))
    result.communities["digest"] = digests(result, found.words)  # of the numbers as they will be stored
    communities = difference(stored.communities, result.communities)
    expected = result.memberships if graph.key else result.memberships[:0]
    rekeyed = kept[_hashes(having(keyed, kept), kept) != _hashes(having(expected, kept), kept)]

    lists = MemberLists.of(result.primary_memberships)
    hashes = np.zeros(len(graph.index), np.uint64)
    hashes[previous.members] = previous.member_hashes
    return Plan(
        graph=graph,
        previous=previous,
        result=result,
        changes=changes,
        next_id=previous.next_id + len(born),
        born=born,
        ended=communities.removed["id"],
        described=np.union1d(communities.updated["id"], rekeyed),
        memberships=memberships.where(lambda rows: np.isin(rows["id"], kept)),
        lists=lists,
        stale=np.flatnonzero(hashes[lists.nodes] != lists.hashes()),
        strays=previous.members[~np.isin(previous.members, lists.nodes)],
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
