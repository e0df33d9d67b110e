"""The raw cover: the natural community of each node that no community holds yet.

A set decides the rest of its path. So a table remembers a sample of the sets that were met, by a 96-bit
hash, and a growth that meets one again knows where it will end. It stops there if its start node cannot be
in that community. The table may forget: that only costs time.
"""

from typing import NamedTuple

import numpy as np

from .arithmetic import mix
from .growth import step
from .jit import Record, entry, inlined
from .node_set import begin, describe
from .state import MEMBER, NONE, NodeSet

DONE, PAUSED, FULL = 0, 1, 2
KEPT = 64  # an outcome: the growth ended in a community of the cover. Lower ones are bits of `maybe_in`

SIGHTING = np.dtype([("hash", "u8"), ("check", "u4"), ("growth", "u4")])
PROGRESS = np.dtype([(name, "i8") for name in ("growth", "growing", "found")])


class Covering(NamedTuple):
    """A cover under way. The first growths begin from the given sets, the others from one node of `order`."""

    progress: Record
    given_offsets: np.ndarray
    given_members: np.ndarray
    order: np.ndarray
    covered: np.ndarray
    sightings: np.ndarray
    outcomes: np.ndarray  # of each growth
    maybe_in: np.ndarray  # for each node, the outcomes of the dropped communities that held it
    offsets: np.ndarray
    k_in: np.ndarray
    k_tot: np.ndarray
    members: np.ndarray


def new_covering(order: np.ndarray, given_offsets: np.ndarray, given_members: np.ndarray) -> Covering:
    count = len(order)
    return Covering(
        progress=np.zeros(1, PROGRESS)[0],
        given_offsets=given_offsets,
        given_members=given_members,
        order=order,
        covered=np.zeros(count, bool),
        sightings=np.zeros(1 << max(10, count.bit_length() - 1), SIGHTING),
        outcomes=np.empty(count + len(given_offsets), np.uint8),
        maybe_in=np.zeros(count, np.uint64),
        offsets=np.zeros(count + 1, np.int64),
        k_in=np.empty(count),
        k_tot=np.empty(count),
        members=np.empty(3 * count, MEMBER),
    )


@entry
def visiting_order(hashes: np.ndarray, seed: int) -> np.ndarray:
    """Sort these to visit the nodes: a hash of the seed and the key, above the key's rank."""
    salt, packed = mix(np.uint64(seed)), np.empty(len(hashes), np.uint64)
    for rank in range(len(hashes)):
        packed[rank] = mix(hashes[rank] ^ salt) >> np.uint64(32) << np.uint64(32) | np.uint64(rank)
    return packed


@entry
def advance(group: NodeSet, cover: Covering, alpha: float, work: int) -> int:
    """Go on for about `work` operations. FULL asks for longer `members`."""
    return _advance(group, cover, alpha, work + group.sums.work)


@inlined
def _advance(group: NodeSet, cover: Covering, alpha: float, work_limit: int) -> int:
    progress, given = cover.progress, len(cover.given_offsets) - 1
    while progress.growth < given + len(cover.order):
        start = NONE if progress.growth < given else np.int64(cover.order[progress.growth - given])
        if not progress.growing:
            if start != NONE and cover.covered[start]:
                progress.growth += 1
                continue
            _begin_growth(group, cover, alpha, start)
        outcome = NONE
        while outcome == NONE and step(group, np.int64(NONE)):
            outcome = _foresee(group, cover, start)
            if outcome == NONE and group.sums.work > work_limit:
                return PAUSED
        if outcome == NONE:
            if cover.offsets[progress.found] + group.sums.size > len(cover.members):
                return FULL
            outcome = _conclude(group, cover, start)
        cover.outcomes[progress.growth] = outcome
        progress.growth, progress.growing = progress.growth + 1, False
    return DONE


@inlined
def _begin_growth(group: NodeSet, cover: Covering, alpha: float, start: int) -> None:
    growth = cover.progress.growth
    begin(group, alpha)
    if start != NONE:
        step(group, start)
    else:
        for at in range(cover.given_offsets[growth], cover.given_offsets[growth + 1]):
            step(group, np.int64(cover.given_members[at]))
    cover.progress.growing = True


@inlined
def _foresee(group: NodeSet, cover: Covering, start: int) -> int:
    """The outcome of an earlier growth through this set, if it surely lacks `start`. Else NONE."""
    sums = group.sums
    one_in = 4 if sums.size < 64 else 16 if sums.size < 1024 else 256
    if start == NONE or sums.check >> np.uint64(32) & np.uint64(one_in - 1):
        return NONE
    sighting = cover.sightings[sums.hash & np.uint64(len(cover.sightings) - 1)]
    if sighting.hash == sums.hash and sighting.check == np.uint32(sums.check):
        outcome = np.int64(cover.outcomes[sighting.growth])
        if outcome == KEPT or not cover.maybe_in[start] >> np.uint64(outcome) & np.uint64(1):
            return outcome
    sighting.hash, sighting.check, sighting.growth = sums.hash, sums.check, cover.progress.growth
    return NONE


@inlined
def _conclude(group: NodeSet, cover: Covering, start: int) -> int:
    """Keep a community that holds its start node, or, grown from a given set, any node not yet covered."""
    progress, sums = cover.progress, group.sums
    keep = start != NONE and group.nodes[start].place >= 0
    if start == NONE:
        for place in range(sums.size):
            keep |= not cover.covered[group.members[place]]
    if keep and sums.k_in > 0.0:
        at = cover.offsets[progress.found]
        describe(group, cover.members, at)
        cover.k_in[progress.found], cover.k_tot[progress.found] = sums.k_in, sums.k_tot
        progress.found += 1
        cover.offsets[progress.found] = at + sums.size
        for place in range(sums.size):
            cover.covered[group.members[place]] = True
        return KEPT
    outcome = np.int64(sums.hash % np.uint64(KEPT))
    for place in range(sums.size):
        cover.maybe_in[group.members[place]] |= np.uint64(1) << np.uint64(outcome)
    return outcome
