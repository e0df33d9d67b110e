"""Learning what is stored, without reading what is known already.

Each community has a digest of its memberships. Where a new community has the same digest, its memberships
stand for the stored ones. Users may have deleted or altered those, so the server adds up what it really
holds; if the totals differ from ours, everything is read.
"""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.database import totals
from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.graph import Graph
from lfm_neo4j.database.members import MemberLists, Members
from lfm_neo4j.database.pages import Indices, NodeIndex
from lfm_neo4j.database.records import highest_id
from lfm_neo4j.database.stored import Stored, read_stored
from lfm_neo4j.database.tables import MEMBER, Table, Tables, by_id, having, scramble, set_hashes, table
from lfm_neo4j.records import Analysis


@dataclass(frozen=True)
class Outline:
    """What can be read before the new communities are known."""

    name: str
    analysis: Analysis | None
    stored: Stored  # without memberships
    next_id: int
    membership_totals: list[float] | None
    member_totals: list[float] | None


@dataclass(frozen=True)
class Before:
    """All that the database holds of an analysis as a run begins."""

    analysis: Analysis | None
    stored: Stored
    keyed: Table  # the keys on the communities as nodes of the graph, with -1 for one that it lacks
    next_id: int
    members: Indices  # of the primary level
    member_hashes: NDArray[np.uint64]  # of the properties that they have
    whole: bool  # whether `members` are sure to be all the nodes that have those properties


def read_outline(
    db: Database, name: str, analysis: Analysis | None, index: NodeIndex, checkpoint: Callable[[], None]
) -> Outline:
    stored = read_stored(db, name, index, with_members=False, between_pages=checkpoint)
    next_id = max(analysis.next_id if analysis else 0, highest_id(db, name) + 1)
    if analysis is None:
        return Outline(name, analysis, stored, next_id, None, None)
    memberships = totals.read_membership_totals(db, name)
    checkpoint()
    members = totals.read_member_totals(db, name, analysis.settings.selection) if analysis.settled else None
    return Outline(name, analysis, stored, next_id, memberships, members)


def node_words(graph: Graph, key_words: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """By node number: a hash that changes with the node's key, and when another node takes that key."""
    identities = np.fromiter(map(zlib.crc32, map(str.encode, graph.element_ids)), np.uint64, len(graph.nodes))
    words = np.zeros(int(graph.nodes.max()) + 1, np.uint64)
    words[graph.nodes] = scramble(key_words) + identities
    return words


def digests(tables: Tables, words: NDArray[np.uint64]) -> Indices:
    rows = tables.memberships
    mixed = words[rows["node"]]
    for name in ("fitness", "share"):
        mixed = scramble(mixed) + rows[name].view(np.uint64)
    return set_hashes(tables.rows(rows["id"]), scramble(mixed) + rows["core"], len(tables.communities)).view(
        np.int64
    )


def recall(db: Database, outline: Outline, graph: Graph, found: Tables) -> Before:
    """`found` has the new communities, with their digests and with their rows as ids."""
    name, analysis = outline.name, outline.analysis
    stored, keyed = _with_known(db, outline, graph, found) or _all_read(db, outline, graph)
    primary = stored.primary_memberships
    lists = MemberLists.of(primary)
    if totals.agree(outline.member_totals, totals.member_columns(lists)):
        hashes = lists.hashes()
    else:
        hashes = Members(db, name, graph.index).read_hashes(lists.nodes)
    whole = analysis is not None and analysis.settled and len(primary) == analysis.primary.memberships
    return Before(analysis, stored, keyed, outline.next_id, lists.nodes, hashes, whole)


def _all_read(db: Database, outline: Outline, graph: Graph) -> tuple[Stored, Table]:
    stored = outline.stored
    if len(stored.communities):
        stored = read_stored(db, outline.name, graph.index, with_keys=True)
    return stored, _nodes_of_keys(stored, graph)


def _with_known(db: Database, outline: Outline, graph: Graph, found: Tables) -> tuple[Stored, Table] | None:
    communities = outline.stored.communities
    if outline.membership_totals is None or (communities["id"] < 0).any():
        return None
    _, was, now = np.intersect1d(communities["digest"], found.communities["digest"], return_indices=True)
    ids = np.full(len(found.communities), -1)
    ids[now] = communities["id"][was]
    known = having(found.memberships, now)
    known["id"] = ids[known["id"]]

    others = [outline.stored.element_ids[each] for each in np.delete(communities["id"], was).tolist()]
    rest = read_stored(db, outline.name, graph.index, with_keys=True, only=others)
    memberships = by_id(np.concatenate([known, rest.memberships]))
    if not totals.agree(outline.membership_totals, totals.membership_columns(memberships)):
        return None
    keyed = table(MEMBER, known["id"], known["node"])[: None if graph.key else 0]
    keyed = by_id(np.concatenate([keyed, _nodes_of_keys(rest, graph)]))
    return replace(outline.stored, memberships=memberships), keyed


def _nodes_of_keys(stored: Stored, graph: Graph) -> Table:
    places = dict(zip(graph.keys, range(len(graph.keys)), strict=True)) if stored.keys and graph.key else {}
    found = np.fromiter(map(places.get, stored.keys, repeat(-1)), np.int64, len(stored.keys))
    return by_id(table(MEMBER, stored.communities["id"][stored.key_rows], np.append(graph.nodes, -1)[found]))
