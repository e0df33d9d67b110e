"""Reading the result that a run will replace, without reading what is known already.

Each community has a digest of its memberships. Where a new community has the same digest, its memberships
stand for the stored ones. Users may have deleted or altered those, so the server adds up what it really
holds; if the checksums differ from ours, everything is read. The keys that a community lists are read only
where its memberships no longer give its digest.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lfm_neo4j.database.connection import Database
from lfm_neo4j.model.digests import intact_ids
from lfm_neo4j.model.graph import Graph, NodeIndex
from lfm_neo4j.model.member_lists import MemberLists
from lfm_neo4j.model.records import Analysis
from lfm_neo4j.model.results import Detected, Previous, Stored
from lfm_neo4j.model.tables import MEMBER, Table, by_id, having, table
from lfm_neo4j.storage.checksums import (
    checksums_agree,
    member_columns,
    membership_columns,
    read_member_checksums,
    read_membership_checksums,
)
from lfm_neo4j.storage.communities import read_memberships, read_stored
from lfm_neo4j.storage.identities import find_keys
from lfm_neo4j.storage.members import MemberReader
from lfm_neo4j.storage.records import highest_id


@dataclass(frozen=True)
class Outline:
    """What can be read before the new communities are known."""

    name: str
    analysis: Analysis | None
    stored: Stored  # without memberships
    next_id: int
    membership_checksums: list[float] | None
    member_checksums: list[float] | None


def read_outline(
    db: Database, name: str, analysis: Analysis | None, index: NodeIndex, checkpoint: Callable[[], None]
) -> Outline:
    stored = read_stored(db, name, index, with_members=False, between_pages=checkpoint)
    next_id = max(analysis.next_id if analysis else 0, highest_id(db, name) + 1)
    if analysis is None:
        return Outline(name, analysis, stored, next_id, None, None)
    memberships = read_membership_checksums(db, name)
    checkpoint()
    members = read_member_checksums(db, name, analysis.settings.selection) if analysis.settled else None
    return Outline(name, analysis, stored, next_id, memberships, members)


def read_previous(db: Database, outline: Outline, found: Detected) -> Previous:
    name, analysis, graph = outline.name, outline.analysis, found.graph
    stored, keyed = _read_unknown_memberships(db, outline, found) or _read_all_memberships(db, outline, graph)
    primary = stored.primary_memberships
    lists = MemberLists.of(primary)
    if checksums_agree(outline.member_checksums, member_columns(lists)):
        hashes = lists.hashes()
    else:
        hashes = MemberReader(db, name, graph.index).read_hashes(lists.nodes)
    whole = analysis is not None and analysis.settled and len(primary) == analysis.primary.memberships
    return Previous(analysis, stored, keyed, outline.next_id, lists.nodes, hashes, whole)


def _read_all_memberships(db: Database, outline: Outline, graph: Graph) -> tuple[Stored, Table]:
    stored = outline.stored
    if len(stored.communities):
        stored = read_stored(db, outline.name, graph.index, with_keys=True)
    return stored, _keyed_members(stored, graph, outline.analysis)


def _read_unknown_memberships(db: Database, outline: Outline, found: Detected) -> tuple[Stored, Table] | None:
    communities, new, graph = outline.stored.communities, found.tables, found.graph
    if outline.membership_checksums is None or (communities["id"] < 0).any():
        return None
    _, was, now = np.intersect1d(communities["digest"], new.communities["digest"], return_indices=True)
    ids = np.full(len(new.communities), -1)
    ids[now] = communities["id"][was]
    known = having(new.memberships, now)
    known["id"] = ids[known["id"]]

    others = np.delete(communities["id"], was)
    rest = read_memberships(db, outline.name, graph.index, outline.stored, others)
    stored = replace(outline.stored, memberships=by_id(np.concatenate([known, rest])))
    if not checksums_agree(outline.membership_checksums, membership_columns(stored.memberships)):
        return None

    unclear = np.setdiff1d(others, intact_ids(stored, found.words))
    clear = stored.memberships[~np.isin(stored.memberships["id"], unclear)]
    clear = clear[graph.identities.keyed[graph.positions()[clear["node"]]]]
    only = [stored.element_ids[each] for each in unclear.tolist()]
    listing = read_stored(db, outline.name, graph.index, with_members=False, with_keys=True, only=only)
    keyed = [table(MEMBER, clear["id"], clear["node"]), _keyed_members(listing, graph, outline.analysis)]
    return stored, by_id(np.concatenate(keyed))


def _keyed_members(stored: Stored, graph: Graph, analysis: Analysis | None) -> Table:
    nodes = np.append(graph.nodes, -1)[find_keys(stored.keys, graph, analysis)]
    return by_id(table(MEMBER, stored.communities["id"][stored.keys.rows], nodes))
