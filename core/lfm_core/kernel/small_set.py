"""A small set and its border, packed into a few arrays that stay in the processor's cache.

Nearly all growths fit here. Each node that has been met holds a slot: border nodes from 0 up, members from
INSIDE up. A slot has the node's link into the set and its volume as 32-bit floats, for `small_moves` to look
at sixteen at once. Those are exact where all weights are integers; else the exact link is kept beside them,
as two sums: of the weights rounded to a grid, and of what that leaves over. Neither sum is ever rounded.
"""

import math
from typing import NamedTuple

import numpy as np

from . import sums as running
from .arithmetic import add
from .jit import Record, as_int, inlined
from .pieces import bundle
from .simd import WIDTH, following, prefetch, spread, store
from .state import SUMS, TOP_PRIORITY, TRUSTED, Costs, Links, aligned, untouched

ROOM = 32768  # for the border, and for the members
# Scanning that many pays for a few moves, as when a hub joins and soon leaves. Later there is less room.
FEW_MOVES, LASTING_ROOM = 64, 3072
HUB_DEGREE = 64  # walking so many links costs more than a look for `lookalikes`
INSIDE = ROOM + WIDTH
NO_SLOT = 2**32 - 1

_LENGTH = 2 * INSIDE + 160  # so that the columns begin in different sets of the cache
# An empty slot has x = 0 and y = NaN, and so loses every comparison. A higher `priority` is a smaller key.
_COLUMNS = {"x": "f4", "y": "f4", "priority": "i4", "ceiling": "f4", "node": "u4", "link": "f8", "low": "f8"}
# `refused` is the slot whose move found no room. Adding `rounder` and taking it off again rounds to the grid.
_FACTS = [("room", "i8"), ("hub_degree", "i8"), ("refused", "i8"), ("rounder", "f8"), ("whole", "?")]
SLOTS = np.dtype([(name, kind, _LENGTH) for name, kind in _COLUMNS.items()] + _FACTS, align=True)
NODE = np.dtype([("volume", "f4"), ("priority", "i4"), ("first", "u4"), ("slot", "u4")])


@bundle
class SmallSet(NamedTuple):
    """One thread's at a time. `sums.seen` counts the border."""

    links: Links
    sums: Record
    slots: Record
    nodes: np.ndarray
    volumes: np.ndarray  # these two are those of `Costs`
    leaving_ranks: np.ndarray


def new_small_set(links: Links, costs: Costs) -> SmallSet:
    """It has no room at all where the weights are beyond what its floats can tell apart or hold."""
    slots, nodes = untouched(1, SLOTS)[0], aligned(len(links.offsets), NODE)
    usable = min(ROOM, len(links.volumes)) + WIDTH
    slots["y"][:usable] = slots["y"][INSIDE : INSIDE + usable] = np.nan
    nodes["first"], nodes["slot"], slots["hub_degree"] = links.offsets, NO_SLOT, HUB_DEGREE
    strongest, most_terms = links.strengths.max(initial=0), min(ROOM, np.diff(links.offsets).max(initial=0))
    least = max(1e-12, links.total * TRUSTED, strongest * most_terms * 2.0**-51)
    whole = all((values == np.rint(values)).all() for values in (links.weights, costs.volumes))
    whole = whole and strongest < 2**24
    if least < links.lightest and links.total < 1e15 and (whole or len(links.weights)):
        nodes["volume"][:-1] = costs.volumes
        nodes["priority"][:-1] = TOP_PRIORITY - costs.joining_ranks.astype(np.int64)
        slots["room"], slots["whole"] = ROOM, whole
        slots["rounder"] = math.ldexp(3.0, math.frexp(strongest)[1])
    return SmallSet(links, np.zeros(1, SUMS)[0], slots, nodes, costs.volumes, costs.leaving_ranks)


@inlined
def begin(small: SmallSet, alpha: float, start: int) -> None:
    """Empty the set, and put `start` in slot 0 of the border."""
    sums = small.sums
    _vacate_all(small, np.uint64(0), np.uint64(sums.seen))
    _vacate_all(small, np.uint64(INSIDE), np.uint64(INSIDE + sums.size))
    running.clear(sums, alpha)
    sums.seen = _slot_of(small, np.uint32(start), np.uint64(0), True)[1]


@inlined
def _vacate_all(small: SmallSet, slot: np.uint64, end: np.uint64) -> None:
    """Make a stretch of slots empty, and tell their nodes."""
    slots = small.slots
    for at in range(as_int(slot), as_int(end), WIDTH):
        store(slots.x, at, spread(0.0))
        store(slots.y, at, spread(np.nan))
    while slot < end:
        small.nodes[slots.node[slot]].slot = NO_SLOT
        if not slots.whole:
            slots.link[slot] = slots.low[slot] = 0.0
        slot = following(slot)


@inlined
def exact(small: SmallSet, slot: int) -> tuple[float, float, float]:
    """A slot's link, in two parts, and its volume."""
    slots, at = small.slots, np.uint64(slot)
    if slots.whole:
        return np.float64(slots.x[at]), 0.0, np.float64(slots.y[at])
    link, low = add(slots.link[at], 0.0, slots.low[at])
    return link, low, small.volumes[slots.node[at]]


@inlined
def has_room(small: SmallSet, slot: int) -> bool:
    """Whether the move of this slot fits, even if it brings none but new neighbours."""
    slots, sums = small.slots, small.sums
    room = slots.room if sums.moves < FEW_MOVES else min(slots.room, LASTING_ROOM)
    return max(sums.seen + degree(small, slots.node[np.uint64(slot)]), sums.size) < room


@inlined
def degree(small: SmallSet, node: np.uint32) -> int:
    """How many links a move of this node walks."""
    first, last = _stretch(small, node)
    return as_int(last - first)


@inlined
def _stretch(small: SmallSet, node: np.uint32) -> tuple[np.uint64, np.uint64]:
    """Where a node's links are listed."""
    return np.uint64(small.nodes[node].first), np.uint64(small.nodes[node + np.uint32(1)].first)


@inlined
def toggle(small: SmallSet, slot: int) -> np.uint32:
    """Add a border node, or remove a member, and give that node. `update_neighbours` must follow."""
    slots, sums = small.slots, small.sums
    node = slots.node[np.uint64(slot)]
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
    return node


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
def update_neighbours(small: SmallSet, node: np.uint32) -> None:
    """Tell them that the node has joined or left. No branch depends on the data, so cache misses overlap."""
    links, slots, sums, free = small.links, small.slots, small.sums, np.uint64(small.sums.seen)
    (at, last), sign = _stretch(small, node), 1.0 if holds(small, node) else -1.0
    sums.work += as_int(last - at) + 1
    if len(links.weights) == 0:
        while at < last:
            slot, free = _slot_of(small, links.neighbours[at], free, True)
            slots.x[slot] += np.float32(2.0 * sign)
            at = following(at)
    elif slots.whole:
        while at < last:
            slot, free = _slot_of(small, links.neighbours[at], free, True)
            slots.x[slot] += np.float32(sign * links.weights[at])
            at = following(at)
    else:
        rounder = slots.rounder
        while at < last:
            other, weight = links.neighbours[at], sign * links.weights[at]
            prefetch(links.weights, small.nodes[other].first)
            prefetch(small.volumes, other)
            slot, free = _slot_of(small, other, free, False)
            rounded = (weight + rounder) - rounder
            link, low = slots.link[slot] + rounded, slots.low[slot] + (weight - rounded)
            slots.x[slot], slots.link[slot], slots.low[slot] = link + low, link, low
            at = following(at)
    sums.seen = free
    sums.work += (sums.seen + sums.size) // (2 * WIDTH)


@inlined
def _slot_of(small: SmallSet, node: np.uint32, free: np.uint64, whole: bool) -> tuple[np.uint64, np.uint64]:
    """The node's slot, which is the free one if it had none; and the slot that is free then."""
    state, slots = small.nodes[node], small.slots
    new = np.uint64(state.slot == NO_SLOT)
    slot = np.uint64(state.slot) & (free | (new - np.uint64(1)))
    prefetch(small.links.neighbours, state.first)
    slots.y[slot], slots.node[slot], state.slot = state.volume, node, slot
    if whole:  # only then are priorities looked at sixteen at once
        slots.priority[slot] = state.priority
    return slot, free + new


@inlined
def priority(small: SmallSet, slot: int) -> int:
    """Of equal moves, that of higher priority wins."""
    node = small.slots.node[np.uint64(slot)]
    return (
        as_int(small.nodes[node].priority)
        if slot < INSIDE
        else TOP_PRIORITY - as_int(small.leaving_ranks[node])
    )


@inlined
def holds(small: SmallSet, node: int | np.uint32) -> bool:
    """Whether the node is a member."""
    return INSIDE <= small.nodes[np.uint32(node)].slot < NO_SLOT


@inlined
def describe(f: Record, small: SmallSet, members: np.ndarray, at: int, with_fitness: bool) -> None:
    """Write a MEMBER for each, from position `at` on."""
    sums = small.sums
    own = running.evaluate(f, sums, sums.k_in, sums.k_tot, sums.size) if with_fitness else 0.0
    for place in range(sums.size):
        member = members[np.uint64(at + place)]
        member.node = small.slots.node[np.uint64(INSIDE + place)]
        if with_fitness:
            link, low, volume = exact(small, INSIDE + place)
            member.link = link
            k_in, k_tot = running.sums_after(sums, -link, -low, -volume, small.links.lightest)
            member.fitness = own - running.evaluate(f, sums, k_in, k_tot, sums.size - 1)
