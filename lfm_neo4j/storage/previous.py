"""Reading the result that a run will replace, without reading what is known already.

The memberships that the last run left may be remembered (`cache.py`). Users may have deleted or altered
those, so the server adds up what it really holds; if the checksums differ from ours, everything is read. The
keys that a community lists are read only where its memberships no longer give its digest.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lfm_neo4j.database.connection import Database
from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.digests import Words, digests
from lfm_neo4j.model.graph import Graph, NodeIndex
from lfm_neo4j.model.member_lists import MemberLists
from lfm_neo4j.model.records import Analysis
from lfm_neo4j.model.results import Listed, Plan, Previous, Stored
from lfm_neo4j.model.tables import ABSENT, MEMBERSHIP, Table, by_id, having, linked_ids, table
from lfm_neo4j.settings import ALL, NONE, TREE
from lfm_neo4j.storage.cache import Remembered
from lfm_neo4j.storage.checksums import Checksums, agree, member_sums, membership_sums
from lfm_neo4j.storage.communities import read_memberships, read_memberships_of, read_stored
from lfm_neo4j.storage.identities import find_keys
from lfm_neo4j.storage.members import MemberReader
from lfm_neo4j.storage.records import highest_id


@dataclass(frozen=True)
class Outline:
    """What can be read before the graph is known."""

    name: str
    analysis: Analysis | None
    stored: Stored  # without memberships
    next_id: int

    @property
    def memberships(self) -> str:
        return self.analysis.settings.memberships if self.analysis else ALL

    @property
    def primary_ids(self) -> Indices:
        return self.stored.communities["id"][self.stored.communities["primary"]]

    def after(self, plan: Plan, analysis: Analysis, element_ids: dict[int, str]) -> "Outline":
        """What would be read once the plan has been published."""
        result = plan.result
        living = {each: element_ids[each] for each in result.communities["id"].tolist()}
        tables = {name: getattr(result, name) for name in ("communities", "parents", "vias")}
        return Outline(self.name, analysis, replace(self.stored, element_ids=living, **tables), plan.next_id)


def read_outline(
    db: Database,
    name: str,
    analysis: Analysis | None,
    index: NodeIndex,
    checkpoint: Callable[[], None] = lambda: None,
) -> Outline:
    stored = read_stored(db, name, index, with_members=False, between_pages=checkpoint)
    return Outline(name, analysis, stored, max(analysis.next_id if analysis else 0, highest_id(db, name) + 1))


def read_previous(
    db: Database, outline: Outline, graph: Graph, words: Words, remembered: Remembered | None = None
) -> Previous:
    """What is `remembered`, and the members' properties, are taken on trust until `confirmed` has looked."""
    stored = outline.stored
    if remembered is None or (stored.communities["id"] < 0).any():
        known = links = read_memberships(db, outline.name, graph.index, stored)
    else:
        known, links = _recall(db, outline, words, remembered)
    stored = replace(stored, memberships=links)
    linked = linked_ids(stored.communities, outline.memberships)

    def intact(members: Table) -> Indices:
        """The ids of the communities whose members are as they were written, and so as their keys say."""
        same = digests(replace(stored, memberships=members), words, linked) == stored.communities["digest"]
        return stored.communities["id"][same]

    members, sound, listed = known, intact(known), Listed()
    if len(unclear := np.setdiff1d(stored.communities["id"], sound)):
        listed = _read_listed(db, outline, graph, unclear)
        members = _best_known(known, listed.members[listed.members["node"] >= 0], unclear, graph, stored)
        sound = sound if outline.memberships == ALL else intact(members)
    rows = links if outline.memberships != NONE else known if len(known) else members
    primary = having(rows, outline.primary_ids)
    lists, analysis = MemberLists.of(primary), outline.analysis
    whole = analysis is not None and analysis.settled and len(primary) == analysis.primary.memberships
    return Previous(analysis, stored, members, sound, outline.next_id, lists, lists.nodes, whole, listed)


def confirmed(
    db: Database, outline: Outline, graph: Graph, words: Words, previous: Previous, sums: Checksums
) -> Previous:
    """`previous`, with whatever the server's checksums contradict read anew."""
    if sums.memberships is not None and not agree(
        sums.memberships, membership_sums(previous.stored.memberships)
    ):
        previous = read_previous(db, outline, graph, words)
    if sums.members is not None and agree(sums.members, member_sums(previous.lists)):
        return previous
    return replace(previous, lists=MemberReader(db, outline.name, graph.index).read_lists(previous.carriers))


def _recall(db: Database, outline: Outline, words: Words, remembered: Remembered) -> tuple[Table, Table]:
    """All memberships, and those that are relationships. Nodes that are gone or changed are looked up."""
    stored, known = outline.stored, remembered.memberships
    linked = linked_ids(stored.communities, outline.memberships)
    if not np.array_equal(remembered.ids, stored.communities["id"]):
        known = having(known, stored.communities["id"])
    moved = np.flatnonzero(words.take(np.arange(len(remembered.words)), mode="clip") != remembered.words)
    moved = moved[remembered.words[moved] != 0]
    if len(moved):
        found = read_memberships_of(db, outline.name, remembered.index, stored, moved)
        doubtful = np.isin(known["node"], moved) & np.isin(known["id"], linked)
        known = by_id(np.concatenate([known[~doubtful], found]))
    return known, known if outline.memberships == ALL else having(known, linked)


def _read_listed(db: Database, outline: Outline, graph: Graph, ids: Indices) -> Listed:
    only = [outline.stored.element_ids[each] for each in ids.tolist()]
    listing = read_stored(db, outline.name, graph.index, with_members=False, with_keys=True, only=only)
    id_of = dict(zip(only, ids.tolist(), strict=True))
    own = np.array(
        [id_of[listing.element_ids[each]] for each in listing.communities["id"].tolist()], np.int64
    )
    keys, analysis = listing.keys, outline.analysis
    nodes = np.append(graph.nodes, -1)[find_keys(keys, graph, analysis)]
    home = keys.is_home if analysis and analysis.settings.hierarchy == TREE else ABSENT
    members = table(MEMBERSHIP, own[keys.rows], nodes, np.nan, np.nan, False, home, keys.since)
    return Listed(ids, members, np.array(keys.keys, object), keys.labels)


def _best_known(known: Table, listed: Table, unclear: Indices, graph: Graph, stored: Stored) -> Table:
    """A community's keys outlive a reload, and its memberships a change of keys. Take what finds more."""
    known = known[graph.positions()[known["node"]] >= 0]
    known_rows, listed_rows = stored.rows(known["id"]), stored.rows(listed["id"])
    count = len(stored.communities)
    by_key = np.bincount(listed_rows, minlength=count) >= np.bincount(known_rows, minlength=count)
    by_key &= np.isin(stored.communities["id"], unclear)
    return by_id(np.concatenate([listed[by_key[listed_rows]], known[~by_key[known_rows]]]))
