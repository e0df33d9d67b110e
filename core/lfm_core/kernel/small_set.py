"""A small set and its border, packed into a few arrays that stay in the processor's cache.

Nearly all growths fit here. Each node that has been met holds a slot: border nodes from 0 up, members from
INSIDE up. A slot has the node's link into the set and its volume as 32-bit floats, for `small_moves` to look
at sixteen at once. Those are exact where all weights are integers; else the exact link is kept beside them.
"""

from typing import NamedTuple

import numpy as np

from . import sums as running
from .arithmetic import add
from .jit import Record, as_int, inlined
from .simd import WIDTH, prefetch
from .state import SUMS, TOP_PRIORITY, TRUSTED, Links, aligned, link_weight, untouched

ROOM = 32768  # for the border, and for the members
# Scanning that many pays for a few moves, as when a hub joins and soon leaves. Later there is less room.
FEW_MOVES, LASTING_ROOM = 64, 3072
INSIDE = ROOM + WIDTH
NO_SLOT = 2**32 - 1

_LENGTH = 2 * INSIDE + 160  # so that the columns begin in different sets of the cache
# An empty slot has x = 0 and y = NaN, and so loses every comparison. A higher `priority` is a smaller key.
_COLUMNS = {"x": "f4", "y": "f4", "priority": "i4", "ceiling": "f4", "node": "u4", "link": "f8", "low": "f8"}
_FACTS = [("room", "i8"), ("refused", "i8"), ("whole", "?")]  # refused: the slot whose move found no room
SLOTS = np.dtype([(name, kind, _LENGTH) for name, kind in _COLUMNS.items()] + _FACTS, align=True)
NODE = np.dtype([("volume", "f4"), ("priority", "i4"), ("first", "u4"), ("slot", "u4")])


class SmallSet(NamedTuple):
    """One thread's at a time. `sums.seen` counts the border."""

    links: Links
    sums: Record
    slots: Record
    nodes: np.ndarray


def new_small_set(links: Links) -> SmallSet:
    """It has no room at all where the weights are beyond what 32-bit floats can tell apart or hold."""
    slots, nodes = untouched(1, SLOTS)[0], aligned(len(links.offsets), NODE)
    usable = min(ROOM, len(links.volumes)) + WIDTH
    slots["y"][:usable] = slots["y"][INSIDE : INSIDE + usable] = np.nan
    nodes["first"], nodes["slot"] = links.offsets, NO_SLOT
    if max(1e-12, links.total * TRUSTED) < links.lightest and links.total < 1e15:
        nodes["volume"][:-1], nodes["priority"][:-1] = (
            links.volumes,
            TOP_PRIORITY - links.ranks.astype(np.int64),
        )
        whole = all((values == np.rint(values)).all() for values in (links.weights, links.volumes))
        slots["room"], slots["whole"] = ROOM, whole and links.strengths.max(initial=0) < 2**24
    return SmallSet(links, np.zeros(1, SUMS)[0], slots, nodes)


@inlined
def begin(small: SmallSet, alpha: float, start: int) -> None:
    """Empty the set, and put `start` in slot 0 of the border."""
    slots, sums = small.slots, small.sums
    for first, count in ((0, sums.seen), (INSIDE, sums.size)):
        for slot in range(np.uint64(first), np.uint64(first + count)):
            small.nodes[slots.node[slot]].slot = NO_SLOT
        for slot in range(np.uint64(first), np.uint64(first + count)):
            _vacate(slots, np.uint64(slot))
    running.clear(sums, alpha)
    slots.node[0], small.nodes[np.uint32(start)].slot, sums.seen = start, 0, 1
    _fill_new_slots(small, np.uint64(0))


@inlined
def exact(small: SmallSet, slot: int) -> tuple[float, float, float]:
    """A slot's link, in two parts, and its volume."""
    slots, at = small.slots, np.uint64(slot)
    if slots.whole:
        return np.float64(slots.x[at]), 0.0, np.float64(slots.y[at])
    return slots.link[at], slots.low[at], small.links.volumes[slots.node[at]]


@inlined
def toggle(small: SmallSet, slot: int) -> bool:
    """Add a border node, or remove a member. Says False, with nothing changed, where room may run out."""
    slots, sums = small.slots, small.sums
    node = slots.node[np.uint64(slot)]
    first, last = small.nodes[node].first, small.nodes[node + np.uint32(1)].first
    room = slots.room if sums.moves < FEW_MOVES else min(slots.room, LASTING_ROOM)
    if max(sums.seen + as_int(last - first), sums.size) >= room:
        return False
    link, low, volume = exact(small, slot)
    if slot < INSIDE:
        sign, target, filler = 1.0, INSIDE + sums.size, sums.seen - 1
        sums.size, sums.seen = sums.size + 1, sums.seen - 1
    else:
        sign, target, filler = -1.0, sums.seen, INSIDE + sums.size - 1
        sums.size, sums.seen = sums.size - 1, sums.seen + 1
    _move(small, np.uint64(slot), np.uint64(target))
    _move(small, np.uint64(filler), np.uint64(slot))
    _vacate(slots, np.uint64(filler))
    small.nodes[node].slot = target
    running.shift(sums, node, sign * link, sign * low, sign * volume, slots.whole)
    known = np.uint64(sums.seen)
    _update_neighbours(small, np.uint64(first), np.uint64(last), sign)
    _fill_new_slots(small, known)
    sums.work += as_int(last - first) + 1 + (sums.seen + sums.size) // (2 * WIDTH)
    return True


@inlined
def _move(small: SmallSet, source: np.uint64, target: np.uint64) -> None:
    """Copy a slot to another, and tell its node."""
    slots = small.slots
    slots.x[target], slots.y[target] = slots.x[source], slots.y[source]
    slots.priority[target], slots.node[target] = slots.priority[source], slots.node[source]
    if not slots.whole:
        slots.link[target], slots.low[target] = slots.link[source], slots.low[source]
    small.nodes[slots.node[target]].slot = target


@inlined
def _vacate(slots: Record, slot: np.uint64) -> None:
    """Make a slot empty."""
    slots.x[slot], slots.y[slot] = 0.0, np.nan
    if not slots.whole:
        slots.link[slot] = slots.low[slot] = 0.0


@inlined
def _update_neighbours(small: SmallSet, first: np.uint64, last: np.uint64, sign: float) -> None:
    """No branch here depends on the data, so the cache misses overlap."""
    links, slots, free = small.links, small.slots, np.uint64(small.sums.seen)
    if len(links.weights) == 0 and slots.whole:
        for at in range(first, last):
            slot, free = _slot_of(small, links.neighbours[at], free)
            slots.x[slot] += np.float32(2.0 * sign)
    elif slots.whole:
        for at in range(first, last):
            slot, free = _slot_of(small, links.neighbours[at], free)
            slots.x[slot] += np.float32(sign * links.weights[at])
    else:
        for at in range(first, last):
            slot, free = _slot_of(small, links.neighbours[at], free)
            link, low = add(slots.link[slot], slots.low[slot], sign * link_weight(links, at))
            if sign < 0.0 and link < links.total * TRUSTED:
                link = low = 0.0
            slots.x[slot], slots.link[slot], slots.low[slot] = link, link, low
    small.sums.seen = free


@inlined
def _slot_of(small: SmallSet, node: np.uint32, free: np.uint64) -> tuple[np.uint64, np.uint64]:
    """The node's slot, which is the free one if it had none; and the slot that is free then."""
    state = small.nodes[node]
    new = np.uint64(state.slot == NO_SLOT)
    slot = np.uint64(state.slot) & (free | (new - np.uint64(1)))
    state.slot, small.slots.node[free] = slot, node
    return slot, free + new


@inlined
def _fill_new_slots(small: SmallSet, first: np.uint64) -> None:
    """Fill in the border's slots from `first` on."""
    slots = small.slots
    for slot in range(first, np.uint64(small.sums.seen)):
        state = small.nodes[slots.node[slot]]
        slots.y[slot], slots.priority[slot] = state.volume, state.priority
        prefetch(small.links.neighbours, state.first)


@inlined
def holds(small: SmallSet, node: int) -> bool:
    """Whether the node is a member."""
    return INSIDE <= small.nodes[np.uint32(node)].slot < NO_SLOT


@inlined
def describe(f: Record, small: SmallSet, members: np.ndarray, at: int, with_fitness: bool) -> None:
    """Write a MEMBER for each, from position `at` on."""
    sums = small.sums
    own = running.evaluate(f, sums.k_in, sums.k_tot, sums.size, sums.alpha) if with_fitness else 0.0
    for place in range(sums.size):
        member = members[np.uint64(at + place)]
        member.node = small.slots.node[np.uint64(INSIDE + place)]
        if with_fitness:
            link, low, volume = exact(small, INSIDE + place)
            member.link = link
            k_in, k_tot = running.sums_after(sums, -link, -low, -volume, small.links.lightest)
            member.fitness = own - running.evaluate(f, k_in, k_tot, sums.size - 1, sums.alpha)
