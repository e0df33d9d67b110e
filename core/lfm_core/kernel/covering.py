"""The raw cover: the natural community of each node that no community holds yet.

A growth begins in a SmallSet, and moves to a NodeSet if it outgrows that. Both follow the same rule.
"""

import numpy as np

from . import node_set, small_moves, small_set
from .arithmetic import mix
from .cover_state import (
    GROWING,
    HANDED_OVER,
    NOT_BEGUN,
    CoverState,
    finish_growth,
    keep_or_drop,
    known_outcome,
    line_up_companions,
    meet_set,
    next_companion,
    next_place,
    place_of_set,
    remember,
)
from .custom import small_moves as custom_moves
from .growth import begin, step
from .jit import Record, as_int, by_fitness, called, entry, inlined
from .lookalikes import likeness
from .simd import prefetch
from .small_set import INSIDE, LASTING_ROOM, SmallSet
from .state import NONE, AnySet

DONE, PAUSED, FULL, OUTGROWN = 0, 1, 2, 3
AHEAD = 8  # how many start nodes ahead memory is asked for

best_slot = by_fitness(small_moves.best_slot, custom_moves.best_slot)


@entry
def visiting_order(hashes: np.ndarray, seed: np.uint64) -> np.ndarray:
    """Sort these to visit the nodes: a hash of the seed and the key, above the key's rank."""
    salt, packed = mix(seed), np.empty(len(hashes), np.uint64)
    for rank in range(len(hashes)):
        packed[rank] = mix(hashes[rank] ^ salt) >> np.uint64(32) << np.uint64(32) | np.uint64(rank)
    return packed


@entry
def advance_small(small: SmallSet, cover: CoverState, alpha: float, work_limit: int) -> int:
    """`advance` under a built-in fitness, until a growth is OUTGROWN.

    Most covers need no more, and so never compile the large engine.
    """
    return _grow_small(None, small, cover, alpha, work_limit)


@entry
def advance(small: SmallSet, group: AnySet, cover: CoverState, alpha: float, work_limit: int) -> int:
    """Go on until both sets together have done about that much work. FULL asks for longer `members`."""
    progress, given = cover.progress, len(cover.given_offsets) - 1
    while progress.growth < given + len(cover.order):
        if progress.stage == NOT_BEGUN and progress.growth < given:
            first, last = cover.given_offsets[progress.growth], cover.given_offsets[progress.growth + 1]
            _fill(group, alpha, cover.given_members[first:last])
        elif progress.stage == NOT_BEGUN:
            status = _grow_small(group.fitness, small, cover, alpha, work_limit - group.sums.work)
            if status != OUTGROWN:
                return status
        if progress.stage == HANDED_OVER:
            _take_over(small, group, alpha)
        progress.stage = GROWING
        status = _grow_large(group, cover, work_limit - small.sums.work)
        if status != DONE:
            return status
    return DONE


@called
def _grow_small(f: Record, small: SmallSet, cover: CoverState, alpha: float, work_limit: int) -> int:
    """One growth after another, until one is OUTGROWN."""
    progress, given, sums = cover.progress, len(cover.given_offsets) - 1, small.sums
    for turn in range(progress.growth - given, len(cover.order)):
        start = _start_node(small, cover.order, turn)
        if cover.covered[start]:
            continue
        progress.growth = given + turn
        if sums.work > work_limit:
            return PAUSED
        if next_place(cover) + LASTING_ROOM > len(cover.members):
            return FULL
        small_set.begin(small, alpha, start)
        line_up_companions(cover, as_int(start))
        outcome = _one_small_growth(f, small, cover, as_int(start))
        if outcome == NONE:
            progress.stage = HANDED_OVER
            return OUTGROWN
        finish_growth(cover, outcome)
    progress.growth = given + len(cover.order)
    return DONE


@inlined
def _one_small_growth(f: Record, small: SmallSet, cover: CoverState, start: int) -> int:
    """Gives its outcome, or NONE where it finds no room."""
    slots, sums, slot = small.slots, small.sums, as_int(0)
    # While `typical`, each of the start node's lookalikes would have grown the same way.
    typical, cost = cover.progress.companion == cover.progress.last_companion, slots.y[0]
    met_hub, alike = False, (np.uint64(0), np.uint64(0))
    while small_set.has_room(small, slot):
        node = small_set.toggle(small, slot)
        if typical & (met_hub | (small_set.degree(small, node) >= slots.hub_degree)):
            if not met_hub:
                met_hub, alike = True, likeness(small.links, start)
                outcome = known_outcome(cover, alike[0], alike[1], start)
                if outcome != NONE:
                    return outcome
            if node == start and slot >= INSIDE:
                remember(cover, alike[0], alike[1])
        if typical & (small.nodes[node].volume == cost) & (sums.moves > 1):
            typical = np.float32(small.links.volumes[node]) != np.float32(small.links.volumes[start])
        place = place_of_set(cover, sums, slot >= INSIDE)
        small_set.update_neighbours(small, node)
        companion = next_companion(cover)
        if companion != NONE:
            slot = as_int(small.nodes[companion].slot)
            continue
        outcome = meet_set(cover, sums, start, place)
        if outcome != NONE:
            return outcome
        slot = best_slot(f, small)
        if slot == NONE:
            keep = small_set.holds(small, start)
            small_set.describe(f, small, cover.members, next_place(cover), keep)
            return keep_or_drop(cover, sums, keep)
    slots.refused = slot
    return NONE


@inlined
def _start_node(small: SmallSet, order: np.ndarray, turn: int) -> int:
    """order[turn]. Asks for the memory that the next few growths will need."""
    if turn + AHEAD < len(order):
        prefetch(small.nodes, order[np.uint64(turn + AHEAD)])
        first = small.nodes[order[np.uint64(turn + AHEAD // 2)]].first
        prefetch(small.links.neighbours, first)
        prefetch(small.links.weights, first * (len(small.links.weights) > 0))
    return order[np.uint64(turn)]


@inlined
def _fill(group: AnySet, alpha: float, members: np.ndarray) -> None:
    """Make the set exactly these nodes."""
    begin(group.fitness, group, alpha)
    for node in members:
        step(group.fitness, group, as_int(node))


@inlined
def _take_over(small: SmallSet, group: AnySet, alpha: float) -> None:
    """Make `group` the small set, with the node that found no room in it.

    Where that is cheaper, change the set that the last large growth left. So a hub that one growth after
    another takes in has its links counted once.
    """
    slots, size = small.slots, small.sums.size
    if slots.refused < INSIDE:
        slots.node[INSIDE + size], size = slots.node[slots.refused], size + 1
    wanted, afresh, change = slots.node[INSIDE : INSIDE + size], 0, 0
    for node in wanted:
        afresh += _degree(group, node)
        change += _degree(group, node) * (group.nodes[node].place < 0)
    for node in group.members[: group.sums.size]:
        change += _degree(group, node) * (node != wanted[-1] and not small_set.holds(small, node))
    if size < 2 or group.sums.alpha != alpha or 2 * change > afresh or group.sums.seen > 4 * afresh:
        begin(group.fitness, group, alpha)
    for node in wanted:
        if group.nodes[node].place < 0:
            step(group.fitness, group, as_int(node))
    for place in range(group.sums.size - 1, -1, -1):
        node = group.members[place]
        if node != wanted[-1] and not small_set.holds(small, node):
            step(group.fitness, group, as_int(node))
    group.sums.moves = small.sums.moves


@inlined
def _degree(group: AnySet, node: int) -> int:
    """How many links a move of this node walks."""
    return as_int(group.links.offsets[node + 1] - group.links.offsets[node])


@inlined
def _grow_large(group: AnySet, cover: CoverState, work_limit: int) -> int:
    """Finish the growth under way. One from a given set is kept if it holds any node not yet covered."""
    turn, sums = cover.progress.growth - (len(cover.given_offsets) - 1), group.sums
    start = NONE if turn < 0 else as_int(cover.order[turn])
    while cover.progress.companion < cover.progress.last_companion:
        step(group.fitness, group, next_companion(cover))
    outcome = NONE
    while outcome == NONE and step(group.fitness, group, as_int(NONE)):
        outcome = meet_set(cover, sums, start, place_of_set(cover, sums, sums.size < 16))
        if outcome == NONE and sums.work > work_limit:
            return PAUSED
    if outcome == NONE:
        if next_place(cover) + sums.size > len(cover.members):
            return FULL
        keep = start != NONE and group.nodes[start].place >= 0
        if start == NONE:
            for place in range(sums.size):
                keep |= not cover.covered[group.members[place]]
        node_set.describe(group, cover.members, next_place(cover), keep)
        outcome = keep_or_drop(cover, sums, keep)
    finish_growth(cover, outcome)
    return DONE
