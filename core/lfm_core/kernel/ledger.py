"""A cover under way: the communities found, and where earlier growths ended.

A set decides the rest of its path. So a table remembers a sample of the sets that were met, by a 96-bit
hash, and a growth that meets one again knows where it will end. It stops there if its start node cannot be
in that community. The table may forget: that only costs time.
"""

from typing import NamedTuple

import numpy as np

from .jit import Record, as_int, inlined
from .small_set import ROOM
from .state import MEMBER, NONE, aligned

KEPT = 64  # an outcome: the growth ended in a community of the cover. Lower ones are bits of `maybe_in`

SIGHTING = np.dtype([("hash", "u8"), ("check", "u4"), ("growth", "u4")])
PROGRESS = np.dtype([(name, "i8") for name in ("growth", "growing", "found", "companion", "last_companion")])


class Ledger(NamedTuple):
    """The first growths begin from the given sets, the others from one node of `order`."""

    progress: Record
    given_offsets: np.ndarray
    given_members: np.ndarray
    order: np.ndarray
    companion_offsets: np.ndarray  # for each node, the others that its growth begins with; or empty
    companions: np.ndarray
    covered: np.ndarray
    sightings: np.ndarray
    outcomes: np.ndarray  # of each growth
    maybe_in: np.ndarray  # for each node, the outcomes of the dropped communities that held it
    offsets: np.ndarray
    k_in: np.ndarray
    k_tot: np.ndarray
    members: np.ndarray


def new_ledger(
    order: np.ndarray, given: tuple[np.ndarray, np.ndarray], companions: tuple[np.ndarray, np.ndarray] | None
) -> Ledger:
    count, (given_offsets, given_members) = len(order), given
    companions = companions or (given_offsets[:0], given_members[:0])
    return Ledger(
        progress=np.zeros(1, PROGRESS)[0],
        given_offsets=given_offsets,
        given_members=given_members,
        order=order,
        companion_offsets=companions[0],
        companions=companions[1],
        covered=np.zeros(count, bool),
        sightings=aligned(1 << max(10, count.bit_length() - 1), SIGHTING),
        outcomes=np.empty(count + len(given_offsets), np.uint8),
        maybe_in=aligned(count, np.uint64),
        offsets=np.zeros(count + 1, np.int64),
        k_in=np.empty(count),
        k_tot=np.empty(count),
        members=np.empty(3 * count + ROOM, MEMBER),
    )


@inlined
def end(ledger: Ledger) -> int:
    """Where the next community's members go."""
    return ledger.offsets[ledger.progress.found]


@inlined
def call_companions(ledger: Ledger, start: int) -> None:
    """Line up the nodes that join `start` whatever their fitness: the rest of its clique."""
    if len(ledger.companion_offsets):
        offsets, progress = ledger.companion_offsets, ledger.progress
        progress.companion, progress.last_companion = offsets[start], offsets[start + 1]


@inlined
def next_companion(ledger: Ledger) -> int:
    """The next node of those lined up, or NONE."""
    progress = ledger.progress
    if progress.companion == progress.last_companion:
        return NONE
    progress.companion += 1
    return as_int(ledger.companions[progress.companion - 1])


@inlined
def foresee(ledger: Ledger, sums: Record, start: int) -> int:
    """The outcome of an earlier growth through this set, if it surely lacks `start`. Else NONE."""
    one_in = 4 if sums.size < 64 else 16 if sums.size < 1024 else 256
    if start == NONE or sums.size < 2 or sums.check >> np.uint64(32) & np.uint64(one_in - 1):
        return NONE
    sighting = ledger.sightings[sums.hash & np.uint64(len(ledger.sightings) - 1)]
    if (
        sighting.hash == sums.hash
        and sighting.check == np.uint32(sums.check)
        and sighting.growth != ledger.progress.growth
    ):
        outcome = as_int(ledger.outcomes[sighting.growth])
        if outcome == KEPT or not ledger.maybe_in[start] >> np.uint64(outcome) & np.uint64(1):
            return outcome
    sighting.hash, sighting.check, sighting.growth = sums.hash, sums.check, ledger.progress.growth
    return NONE


@inlined
def conclude(ledger: Ledger, sums: Record, keep: bool) -> int:
    """Keep or drop the community whose members have been written at the end. Returns the outcome."""
    progress, first = ledger.progress, end(ledger)
    places = range(np.uint64(first), np.uint64(first + sums.size))
    if keep and sums.k_in > 0.0:
        ledger.k_in[progress.found], ledger.k_tot[progress.found] = sums.k_in, sums.k_tot
        progress.found += 1
        ledger.offsets[progress.found] = first + sums.size
        for place in places:
            ledger.covered[ledger.members[place].node] = True
        return KEPT
    outcome = as_int(sums.hash % np.uint64(KEPT))
    for place in places:
        ledger.maybe_in[ledger.members[place].node] |= np.uint64(1) << np.uint64(outcome)
    return outcome


@inlined
def close(ledger: Ledger, outcome: int) -> None:
    """Go on to the next growth."""
    progress = ledger.progress
    ledger.outcomes[progress.growth] = outcome
    progress.growth, progress.growing = progress.growth + 1, False
