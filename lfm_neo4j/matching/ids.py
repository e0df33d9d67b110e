"""Which new community is which stored one, judged by their members."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from lfm_neo4j.model.arrays import Indices, set_hashes
from lfm_neo4j.model.records import Changes
from lfm_neo4j.model.tables import Table, Tables, by_id, having

LEAST_SIMILARITY = 0.3  # shared members over members of either, for a community to live on
_PAIRS_PER_MEMBERSHIP = 30  # bounds the work where some node is in very many communities


class Communities(NamedTuple):
    """Communities by ascending id, and their members as rows of `id` and `node`, in the same order."""

    communities: Table
    members: Table

    def only(self, wanted: np.ndarray) -> "Communities":
        return Communities(self.communities[wanted], having(self.members, self.communities["id"][wanted]))

    def rows(self) -> Indices:
        return np.searchsorted(self.communities["id"].copy(), self.members["id"])


@dataclass
class _Match:
    heirs: dict[int, int]  # for a new community that lives on, the old one
    likeness: float  # of the two levels, from 0 to 1
    parts: list[tuple[int, int]]  # old and new, where most of the new one comes from the old
    sources: list[tuple[int, int]]  # old and new, where most of the old one went into the new


def assign_ids(
    old: Communities, found: Tables, same_levels: bool, next_id: int
) -> tuple[Tables, Indices, Changes]:
    """`found` with ids: that of the old community for one that lives on, and else from `next_id` up.

    Also gives the id of each row of `found`, and what befell the communities.
    """
    matches = _match_levels(old, Communities(found.communities, found.memberships), same_levels)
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
    tables = [found.communities.copy(), found.memberships.copy(), found.parents.copy(), found.vias.copy()]
    for rows in tables:
        rows["id"] = ids[rows["id"]]
    tables[2]["parent"] = ids[tables[2]["parent"]]
    return Tables(*map(by_id, tables[:3]), vias=by_id(tables[3]))


def _match_levels(old: Communities, new: Communities, same_levels: bool) -> list[_Match]:
    """Where the levels have changed, each new level continues the old one that it is most like."""
    olds, news = _by_level(old), _by_level(new)
    tried = {
        (was, now): _match_level(olds[was], news[now])
        for was, now in product(olds, news)
        if was == now or not same_levels
    }
    matches = []
    for was, now in sorted(tried, key=lambda pair: (-tried[pair].likeness, abs(pair[0] - pair[1]))):
        if was in olds and now in news:
            del olds[was], news[now]
            matches.append(tried[was, now])
    return matches


def _by_level(communities: Communities) -> dict[int, Communities]:
    levels = np.where(communities.communities["id"] < 0, -1, communities.communities["level"])
    return {level: communities.only(levels == level) for level in np.unique(levels[levels >= 0]).tolist()}


def _match_level(old: Communities, new: Communities) -> _Match:
    """Equal communities first; then the most similar pair of the rest, again and again."""
    most = max(len(old.communities), len(new.communities))
    _, was, now = np.intersect1d(_signatures(old), _signatures(new), return_indices=True)
    heirs = dict(zip(new.communities["id"][now].tolist(), old.communities["id"][was].tolist(), strict=True))
    old = old.only(~np.isin(np.arange(len(old.communities)), was))
    new = new.only(~np.isin(np.arange(len(new.communities)), now))
    likeness = float(len(heirs))
    if not (len(old.members) and len(new.members)):
        return _Match(heirs, likeness / most, [], [])

    rows, columns, shared = _shared_members(old, new)
    old_sizes = np.maximum(old.communities["size"], np.bincount(old.rows(), minlength=len(old.communities)))[
        rows
    ]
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


def _signatures(communities: Communities) -> np.ndarray:
    hashes = set_hashes(communities.rows(), communities.members["node"], len(communities.communities))
    return hashes + communities.communities["size"].astype(np.uint64)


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
