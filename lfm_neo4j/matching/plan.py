"""From the stored result and the new one to the least that has to be written."""

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.matching.ids import Communities, assign_ids
from lfm_neo4j.model.arrays import Indices, set_hashes
from lfm_neo4j.model.digests import digests, intact_ids
from lfm_neo4j.model.edits import difference, differs_only_in
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.member_lists import MemberLists
from lfm_neo4j.model.records import Analysis
from lfm_neo4j.model.results import Detected, Plan, Previous, Stored
from lfm_neo4j.model.tables import ABSENT, MEMBER, Table, Tables, by_id, having, table

_SAME_SCALE = 1.3  # levels whose numbers of communities differ by more may be other scales
_REVISIONS_PER_SWAP = 2  # it is raised as the swap begins, and again when it has ended


def match(found: Detected, previous: Previous) -> Plan:
    """Give the detected communities their ids, and find what differs from the stored result."""
    graph, stored, keyed, analysis = found.graph, previous.stored, previous.keyed, previous.analysis
    old = Communities(stored.communities, _old_members(stored, keyed, graph))
    same_levels = analysis is not None and _has_same_levels(found, analysis)
    result, ids, changes = assign_ids(old, found.tables, same_levels, previous.next_id)

    born = np.array(changes.born, np.int64)
    kept = np.setdiff1d(result.communities["id"], born, assume_unique=True)
    joins, leaves = _joins_and_leaves(old, result, kept)
    _date_changes(result, previous, kept[joins + leaves == 0])
    memberships = difference(having(stored.memberships, kept), result.memberships, ("id", "node"))
    result.communities["digest"] = digests(result, found.words)  # of the numbers as they will be stored
    communities = difference(stored.communities, result.communities)
    expected = result.memberships[graph.identities.keyed[graph.positions()[result.memberships["node"]]]]
    rekeyed = kept[_hashes(having(keyed, kept), kept) != _hashes(having(expected, kept), kept)]

    lists = MemberLists.of(result.primary_memberships)
    hashes = np.zeros(len(graph.index), np.uint64)
    hashes[previous.members] = previous.member_hashes
    return Plan(
        graph=graph,
        previous=previous,
        result=result,
        changes=changes,
        joins=int(joins.sum()),
        leaves=int(leaves.sum()),
        unsplit=sorted(ids[found.unsplit].tolist()),
        next_id=previous.next_id + len(born),
        born=born,
        ended=communities.removed["id"],
        described=np.union1d(communities.updated["id"], rekeyed),
        refitted=np.setdiff1d(_refitted(stored, result, communities.updated, found.words), rekeyed),
        memberships=memberships.where(lambda rows: np.isin(rows["id"], kept)),
        lists=lists,
        stale=np.flatnonzero(hashes[lists.nodes] != lists.hashes()),
        strays=previous.members[~np.isin(previous.members, lists.nodes)],
    )


def _has_same_levels(found: Detected, analysis: Analysis) -> bool:
    """Whether each level continues the stored one of its number. In a tree, α does not tell levels apart."""
    if analysis.settings.alphas != found.alphas:
        return False
    counts = [
        sorted((old.communities, new.communities))
        for old, new in zip(analysis.levels, found.levels, strict=True)
    ]
    return len(set(found.alphas)) == len(counts) or all(more <= _SAME_SCALE * fewer for fewer, more in counts)


def _joins_and_leaves(old: Communities, result: Tables, kept: Indices) -> tuple[Indices, Indices]:
    """For each community that lives on, how many members are new in it, and how many are gone."""
    was, now = having(old.members, kept), having(result.memberships, kept)
    was_rows, now_rows = (np.searchsorted(kept, rows["id"]) for rows in (was, now))
    before, after = np.sort(was_rows << 32 | was["node"]), now_rows << 32 | now["node"]
    stayed = np.append(before, -1)[np.searchsorted(before, after)] == after
    shared = np.bincount(now_rows[stayed], minlength=len(kept))
    old_sizes = np.maximum(
        having(old.communities, kept)["size"], shared
    )  # with the members that were deleted
    return np.bincount(now_rows, minlength=len(kept)) - shared, old_sizes - shared


def _refitted(stored: Stored, result: Tables, updated: Table, words: NDArray[np.uint64]) -> Indices:
    """The ids of the `updated` communities that keep their members, their guests and the keys of both."""
    slight = differs_only_in(stored.communities, updated, ["id"], ["fitness", "caption", "digest"])
    ids = np.intersect1d(updated["id"][slight], intact_ids(stored, words))
    was, now = (
        _hashes(table(MEMBER, rows["id"], 2 * rows["node"] + (rows["home"] == 0)), ids)
        for rows in (having(stored.memberships, ids), having(result.memberships, ids))
    )
    return ids[was == now]


def _date_changes(result: Tables, previous: Previous, unchanged: Indices) -> None:
    """Set `changed` to the coming revision, but for the ids `unchanged`.

    Format 1 did not store it. All that is known there is that the members are those of the stored revision.
    """
    revision = previous.analysis.revision if previous.analysis else 0
    stored = having(previous.stored.communities, unchanged)["changed"]
    result.communities["changed"] = revision + _REVISIONS_PER_SWAP
    result.communities["changed"][result.rows(unchanged)] = np.where(stored == ABSENT, revision, stored)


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
