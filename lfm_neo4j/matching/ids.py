"""Which new community is which stored one, judged by their members."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from lfm_neo4j.model.arrays import Indices, ranges, scramble
from lfm_neo4j.model.records import Changes
from lfm_neo4j.model.tables import Table, Tables

LEAST_SIMILARITY = 0.3  # shared members over members of either, for a community to live on
_PAIRS_PER_MEMBERSHIP = 30  # bounds the work where some node is in very many communities


@dataclass(frozen=True)
class Communities:
    """Communities by ascending id, and their members as rows of `id` and `node`, in the same order."""

    communities: Table
    members: Table

    @cached_property
    def starts(self) -> Indices:
        return np.searchsorted(self.members["id"].copy(), self.communities["id"])

    @cached_property
    def counts(self) -> Indices:
        return np.diff(self.starts, append=len(self.members))

    def only(self, rows: Indices) -> "Communities":
        return Communities(
            self.communities[rows], self.members.take(ranges(self.starts[rows], self.counts[rows]))
        )

    def rows(self) -> Indices:
        return np.repeat(np.arange(len(self.communities)), self.counts)


class _Level(NamedTuple):
    rows: Indices  # of its communities
    signatures: np.ndarray  # hashes of their members


@dataclass
class _Match:
    heirs: dict[int, int]  # for a new community that lives on, the old one
    likeness: float  # of the two levels, from 0 to 1
    parts: list[tuple[int, int]]  # old and new, where most of the new one comes from the old
    sources: list[tuple[int, int]]  # old and new, where most of the old one went into the new


def assign_ids(
    old: Communities, found: Tables, continues: Sequence[int], next_id: int
) -> tuple[Tables, Indices, Changes]:
    """`found` with ids: that of the old community for one that lives on, and else from `next_id` up.

    `continues` has for each level the old one that it continues, where that is known, or −1.
    Also gives the id of each row of `found`, and what befell the communities.
    """
    matches = _match_levels(old, Communities(found.communities, found.memberships), continues)
    ids = np.full(len(found.communities), -1)
    for each in matches:
        ids[list(each.heirs)] = list(each.heirs.values())
    born = ids < 0
    ids[born] = next_id + np.arange(born.sum())

    old_ids = old.communities["id"].copy()
    ended = np.setdiff1d(old_ids[old_ids >= 0], ids)
    growth = found.communities["size"][~born] - old.communities["size"][np.searchsorted(old_ids, ids[~born])]
    changes = Changes(
        born=ids[born].tolist(),
        ended=ended.tolist(),
        grew=sorted(ids[~born][growth > 0].tolist()),
        shrank=sorted(ids[~born][growth < 0].tolist()),
        split=_with_several_parts([(was, int(ids[now])) for m in matches for was, now in m.parts], ids[born]),
        merged=_with_several_parts([(int(ids[now]), was) for m in matches for was, now in m.sources], ended),
        kept=int((~born).sum()),
    )
    return _with_ids(found, ids), ids, changes


def _with_several_parts(pairs: list[tuple[int, int]], transient: Indices) -> dict[int, list[int]]:
    """Each whole with two or more parts, where a part is the whole itself or one of `transient`."""
    counted = set(transient.tolist()) if pairs else set()
    parts = defaultdict(list)
    for whole, part in sorted(pairs):
        if part == whole or part in counted:
            parts[whole].append(part)
    return {whole: its for whole, its in parts.items() if len(its) > 1}


def _with_ids(found: Tables, ids: Indices) -> Tables:
    def renamed(rows: Table) -> Table:
        new = ids[rows["id"]]
        order = np.argsort(new, kind="stable")
        rows = rows.take(order)
        rows["id"] = new[order]
        return rows

    parents = renamed(found.parents)
    parents["parent"] = ids[parents["parent"]]
    return Tables(renamed(found.communities), renamed(found.memberships), parents, vias=renamed(found.vias))


def _match_levels(old: Communities, new: Communities, continues: Sequence[int]) -> list[_Match]:
    """Where it is not known, a new level continues the old one that it is most like."""
    olds, news = _by_level(old), _by_level(new)
    known = {(was, now) for now, was in enumerate(continues) if was >= 0}
    tried = {
        (was, now): _match_level(old, olds[was], new, news[now])
        for was, now in product(olds, news)
        if (was, now) in known or all(was != old and now != new for old, new in known)
    }
    matches = []
    for was, now in sorted(tried, key=lambda pair: (-tried[pair].likeness, abs(pair[0] - pair[1]))):
        if was in olds and now in news:
            del olds[was], news[now]
            matches.append(tried[was, now])
    return matches


def _by_level(communities: Communities) -> dict[int, _Level]:
    own, hashes = communities.communities, np.zeros(len(communities.communities), np.uint64)
    filled = communities.counts > 0
    if len(communities.members):
        hashes[filled] = np.add.reduceat(scramble(communities.members["node"]), communities.starts[filled])
    levels, signatures = np.where(own["id"] < 0, -1, own["level"]), hashes + own["size"].astype(np.uint64)
    return {
        level: _Level(np.flatnonzero(levels == level), signatures[levels == level])
        for level in np.unique(levels[levels >= 0]).tolist()
    }


def _match_level(old: Communities, old_level: _Level, new: Communities, new_level: _Level) -> _Match:
    """Equal communities first; then the most similar pair of the rest, again and again."""
    most = max(len(old_level.rows), len(new_level.rows))
    _, was, now = np.intersect1d(old_level.signatures, new_level.signatures, return_indices=True)
    equal = new.communities["id"][new_level.rows[now]], old.communities["id"][old_level.rows[was]]
    heirs = dict(zip(*(ids.tolist() for ids in equal), strict=True))
    old, new = old.only(np.delete(old_level.rows, was)), new.only(np.delete(new_level.rows, now))
    likeness = float(len(heirs))
    if not (len(old.members) and len(new.members)):
        return _Match(heirs, likeness / most, [], [])

    rows, columns, shared = _shared_members(old, new)
    old_sizes = np.maximum(old.communities["size"], old.counts)[rows]
    new_sizes = new.communities["size"][columns]
    similarity = shared / (old_sizes + new_sizes - shared)
    pairs = np.column_stack([old.communities["id"][rows], new.communities["id"][columns]])
    close = np.flatnonzero(similarity >= LEAST_SIMILARITY)
    close = close[np.lexsort((columns[close], rows[close], -similarity[close]))]
    taken = set()
    for (old_id, new_id), alike in zip(pairs[close].tolist(), similarity[close].tolist(), strict=True):
        if old_id not in taken and new_id not in heirs:
            heirs[new_id] = old_id
            taken.add(old_id)
            likeness += alike
    parts, sources = (pairs[2 * shared > sizes].tolist() for sizes in (new_sizes, old_sizes))
    return _Match(heirs, likeness / most, parts, sources)


def _shared_members(old: Communities, new: Communities) -> tuple[Indices, Indices, Indices]:
    """The rows of the old and the new communities that overlap, and by how many members."""
    from lfm_core import Groups, overlaps

    count = int(max(old.members["node"].max(), new.members["node"].max())) + 1
    work = np.bincount(old.members["node"], minlength=count) * np.bincount(
        new.members["node"], minlength=count
    )
    order = np.argsort(work)
    affordable = _PAIRS_PER_MEMBERSHIP * (len(old.members) + len(new.members))
    counted = np.ones(count, bool)
    counted[order[np.cumsum(work[order]) > affordable]] = False

    def groups(communities: Communities) -> Groups:
        kept = counted[communities.members["node"]]
        offsets = np.searchsorted(communities.rows()[kept], np.arange(len(communities.communities) + 1))
        return Groups(offsets, communities.members["node"][kept])

    shared = overlaps(groups(old), groups(new), count).tocoo()
    return shared.row, shared.col, shared.data
