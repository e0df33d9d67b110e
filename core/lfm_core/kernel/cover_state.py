"""A cover under way: the communities found, and where earlier growths ended.

A set decides the rest of its path. So a table remembers a sample of the sets that were met, by a 96-bit
hash, and a growth that meets one again knows where it will end. It stops there if its start node cannot be
in that community. The table may forget: that only costs time.
"""

from typing import NamedTuple

import numpy as np

from .jit import Record, as_int, inlined
from .pieces import bundle
from .simd import prefetch
from .small_set import LASTING_ROOM
from .state import MEMBER, NONE, aligned

KEPT = 64  # an outcome: the growth ended in a community of the cover. Lower ones are bits of `maybe_in`
NOT_BEGUN, HANDED_OVER, GROWING = 0, 1, 2  # the `stage` of the growth under way, in the large engine

MET_SET = np.dtype([("hash", "u8"), ("check", "u4"), ("growth", "u4")])
PROGRESS = np.dtype([(name, "i8") for name in ("growth", "stage", "found", "companion", "last_companion")])


@bundle
class CoverState(NamedTuple):
    """The first growths begin from the given sets, the others from one node of `order`."""

    progress: Record
    given_offsets: np.ndarray
    given_members: np.ndarray
    order: np.ndarray
    companion_offsets: np.ndarray  # for each node, the others that its growth begins with; or empty
    companions: np.ndarray
    covered: np.ndarray
    met_sets: np.ndarray
    outcomes: np.ndarray  # of each growth
    maybe_in: np.ndarray  # for each node, the outcomes of the dropped communities that held it
    offsets: np.ndarray
    k_in: np.ndarray
    k_tot: np.ndarray
    members: np.ndarray


def new_cover_state(
    count: int,
    order: np.ndarray,
    given: tuple[np.ndarray, np.ndarray],
    companions: tuple[np.ndarray, np.ndarray] | None,
) -> CoverState:
    """For a graph of `count` nodes."""
    given_offsets, given_members = given
    companions = companions or (given_offsets[:0], given_members[:0])
    return CoverState(
        progress=np.zeros(1, PROGRESS)[0],
        given_offsets=given_offsets,
        given_members=given_members,
        order=order,
        companion_offsets=companions[0],
        companions=companions[1],
        covered=np.zeros(count, bool),
        met_sets=aligned(1 << max(10, count.bit_length() - 1), MET_SET),
        outcomes=np.empty(len(order) + len(given_offsets), np.uint8),
        maybe_in=aligned(count, np.uint64),
        offsets=np.zeros(count + 1, np.int64),
        k_in=np.empty(count),
        k_tot=np.empty(count),
        members=np.empty(3 * count + LASTING_ROOM, MEMBER),
    )


@inlined
def next_place(cover: CoverState) -> int:
    """Where the next community's members go."""
    return cover.offsets[cover.progress.found]


@inlined
def line_up_companions(cover: CoverState, start: int) -> None:
    """Line up the nodes that join `start` whatever their fitness: the rest of its clique."""
    if len(cover.companion_offsets):
        offsets, progress = cover.companion_offsets, cover.progress
        progress.companion, progress.last_companion = offsets[start], offsets[start + 1]


@inlined
def next_companion(cover: CoverState) -> int:
    """The next node of those lined up, or NONE."""
    progress = cover.progress
    if progress.companion == progress.last_companion:
        return NONE
    progress.companion += 1
    return as_int(cover.companions[progress.companion - 1])


@inlined
def place_of_set(cover: CoverState, sums: Record, always: bool) -> int:
    """Where the table has this set, whose memory is asked for; or NONE.

    Only a sample of the sets is looked up and remembered, unless `always`: paths meet most often where a
    member has just left.
    """
    one_in = 1 if always else 4 if sums.size < 64 else 16 if sums.size < 1024 else 256
    wanted = (sums.size >= 2) & (sums.check >> np.uint64(32) & np.uint64(one_in - 1) == 0)
    place = place_of(cover, sums.hash) * wanted
    prefetch(cover.met_sets, place)
    return place - (not wanted)


@inlined
def place_of(cover: CoverState, hash_: np.uint64) -> int:
    """Where the table has the set with this hash, if it has it."""
    return as_int(hash_ & np.uint64(len(cover.met_sets) - 1))


@inlined
def meet_set(cover: CoverState, sums: Record, start: int, place: int) -> int:
    """`known_outcome` for the set under way, at its `place_of_set`. It is remembered if that is NONE."""
    if start == NONE or place == NONE:
        return NONE
    outcome = known_outcome(cover, sums.hash, sums.check, start)
    if outcome == NONE:
        remember(cover, sums.hash, sums.check)
    return outcome


@inlined
def known_outcome(cover: CoverState, hash_: np.uint64, check: np.uint64, start: int) -> int:
    """The outcome of an earlier growth through this set, if it surely lacks `start`. Else NONE."""
    met = cover.met_sets[np.uint64(place_of(cover, hash_))]
    if met.hash == hash_ and met.check == np.uint32(check) and met.growth != cover.progress.growth:
        outcome = as_int(cover.outcomes[met.growth])
        if outcome == KEPT or not cover.maybe_in[start] >> np.uint64(outcome) & np.uint64(1):
            return outcome
    return NONE


@inlined
def remember(cover: CoverState, hash_: np.uint64, check: np.uint64) -> None:
    """Note that the growth under way has met this set."""
    met = cover.met_sets[np.uint64(place_of(cover, hash_))]
    met.hash, met.check, met.growth = hash_, np.uint32(check), cover.progress.growth


@inlined
def keep_or_drop(cover: CoverState, sums: Record, keep: bool) -> int:
    """Keep or drop the community whose members have been written at the end. Returns the outcome."""
    progress, first = cover.progress, next_place(cover)
    places = range(np.uint64(first), np.uint64(first + sums.size))
    if keep and sums.k_in > 0.0:
        cover.k_in[progress.found], cover.k_tot[progress.found] = sums.k_in, sums.k_tot
        progress.found += 1
        cover.offsets[progress.found] = first + sums.size
        for place in places:
            cover.covered[cover.members[place].node] = True
        return KEPT
    outcome = as_int(sums.hash % np.uint64(KEPT))
    for place in places:
        cover.maybe_in[cover.members[place].node] |= np.uint64(1) << np.uint64(outcome)
    return outcome


@inlined
def finish_growth(cover: CoverState, outcome: int) -> None:
    """Go on to the next growth."""
    progress = cover.progress
    cover.outcomes[progress.growth] = outcome
    progress.growth, progress.stage = progress.growth + 1, NOT_BEGUN
