"""The best move of a small set, sixteen slots at a time.

32-bit arithmetic only sifts. Each neighbour bids a ceiling on the fitness that it would lead to, and mostly
one bid is so far ahead that it settles the matter. If not, the bound in `moves` names the rivals of the
likely winner, with slack for its own rounding, and among those few the exact rule decides. A Move's `node` is
a slot.
"""

import numpy as np

from .jit import Record, as_int, inlined
from .moves import BETTER, UNCLEAR, Move, compare, staying, wins
from .simd import (
    WIDTH,
    bit_count,
    bits,
    first_bit,
    following,
    highest,
    lane_numbers,
    load,
    spread,
    store,
    times_plus,
    where,
)
from .small_set import INSIDE, SmallSet, exact, priority
from .state import NONE
from .sums import built_in, by_chance, price, sums_after

SLACK = 2.0**-19  # 32 times the rounding of a 32-bit float
TIE = 1e-13  # moves that differ by this share of the sums may round to one fitness


@inlined
def best_slot(f: Record, small: SmallSet) -> int:
    """The member of most negative fitness, else the neighbour of highest positive fitness, else NONE."""
    sums = small.sums
    leader = staying(sums)
    if sums.size > 1 and _may_leave(small):
        leaving = _with_rivals(small, leader, as_int(INSIDE), sums.size, -1.0).node
        if leaving != NONE:
            return leaving
    likely, sure = _likely_addition(small)
    if sure:
        return likely
    if likely != NONE:
        leader = _better(small, leader, likely, 1.0)
    return _with_rivals(small, leader, as_int(0), sums.seen, 1.0).node


@inlined
def _may_leave(small: SmallSet) -> bool:
    """False only if no member's leaving can raise the fitness: see `pool.promising`."""
    sums, slots, weak, block = small.sums, small.slots, 0, 0
    k_tot, due = sums.k_tot * (1.0 - SLACK), price(sums, sums.k_in, sums.k_tot)
    while block * WIDTH < sums.size:
        x, y = load(slots.x, INSIDE + block * WIDTH), load(slots.y, INSIDE + block * WIDTH)
        weak, block = weak | bits(y * times_plus(x, sums.beta, due) > x * k_tot), following(block)
    return weak != 0


@inlined
def _likely_addition(small: SmallSet) -> tuple[int, bool]:
    """The slot of the highest bid, or NONE; and whether that is surely the answer.

    With u = y/k_tot and α = m + c, where m is 0 or 1, a bid is (k_in + x) / (1 + u)^α with (1 + u)^c taken as
    (2 + u + c·u) / (2 + u − c·u). For c up to 1 that is too high, by a share of at most c·(1 − c²)·u³/8.

    The corrected fitness takes chance·(k_tot + y)² off the numerator. A bid takes a little less, so that this
    difference is not rounded down. Only a positive bid is sure to be high enough.
    """
    sums, slots = small.sums, small.slots
    if sums.k_tot <= 0.0:
        return NONE, False
    m, scale = np.float64(sums.alpha > 1.0), 1.0 / sums.k_tot
    c = sums.alpha - m
    top = _bid(small, m * scale, (0.5 + 0.5 * c) * scale, (0.5 - 0.5 * c) * scale)
    own = sums.k_in - by_chance(sums, sums.k_tot)
    if not top > max(own, 0.0) * (1.0 - SLACK):
        return NONE, (c <= 1.0) & (own >= 0.0)
    error = max(0.0, 0.125 * c * (1.0 - c * c))
    most_u = min(0.5, 3.0 / sums.size)  # enough for a node of thrice the members' mean volume
    allowed = error * most_u * most_u * most_u
    most_chance = by_chance(sums, 4.0 * sums.k_tot)
    floor = np.float32(top * (1.0 - SLACK - allowed) - 2.0 * SLACK * most_chance)
    slot, ahead = _first_of_equals(small, top, floor) if slots.whole else _only_one(small, floor)
    y = slots.y[np.uint64(slot)]
    u = y * scale
    close = (error * u * u * u <= allowed) & (by_chance(sums, sums.k_tot + y) <= most_chance)
    return slot, ahead & (c <= 1.0) & (floor > max(own, 0.0)) & close


@inlined
def _bid(small: SmallSet, m: float, a: float, b: float) -> float:
    """Write numerator·(1 + b·y) / (1 + a·y) / (1 + m·y) as each neighbour's ceiling. Gives the highest."""
    slots, sums, top, block = small.slots, small.sums, spread(0.0), 0
    k_in, k_tot, chance = sums.k_in, sums.k_tot, sums.chance * (1.0 - SLACK)
    while block * WIDTH < sums.seen:
        x, y = load(slots.x, block * WIDTH), load(slots.y, block * WIDTH)
        inner = x + k_in
        if chance > 0.0:
            inner = times_plus((y + k_tot) * -chance, y + k_tot, inner)
        bid = inner * times_plus(y, b, 1.0) / (times_plus(y, a, 1.0) * times_plus(y, m, 1.0))
        store(slots.ceiling, block * WIDTH, bid)
        top, block = where(bid > top, bid, top), following(block)
    return highest(top)


@inlined
def _only_one(small: SmallSet, floor: np.float32) -> tuple[int, bool]:
    """A slot whose bid reaches `floor`, and whether no other does."""
    slot = count = block = 0
    while block * WIDTH < small.sums.seen:
        near = bits(load(small.slots.ceiling, block * WIDTH) >= floor)
        slot = block * WIDTH + first_bit(near) if near else slot
        count, block = count + bit_count(near), following(block)
    return slot, count == 1


@inlined
def _first_of_equals(small: SmallSet, top: float, floor: np.float32) -> tuple[int, bool]:
    """Of the slots that bid `top`, that of the smallest key; and whether none that reaches `floor` has more
    link or less volume. Only for exact floats, among which equal moves are common."""
    slots, block = small.slots, 0
    first, offset, most_x, least_y = spread(-1), spread(0), spread(0.0), spread(np.inf)
    while block * WIDTH < small.sums.seen:
        at = block * WIDTH
        bid = load(slots.ceiling, at)
        own = where(bid >= top, load(slots.priority, at), 0)
        offset, first = where(own > first, at, offset), where(own > first, own, first)
        x, y = where(bid >= floor, load(slots.x, at), 0.0), where(bid >= floor, load(slots.y, at), np.inf)
        most_x, least_y = where(x > most_x, x, most_x), where(least_y > y, y, least_y)
        block = following(block)
    slot = np.uint64(highest(where(first == highest(first), offset + lane_numbers(), 0)))
    return as_int(slot), (bits(most_x > slots.x[slot]) | bits(spread(slots.y[slot]) > least_y)) == 0


@inlined
def _with_rivals(small: SmallSet, leader: Move, first: int, count: int, sign: float) -> Move:
    """The best of `leader` and the moves in these slots. Of those equal to it, it has the smallest key."""
    sums, slots = small.sums, small.slots
    volume = sums.k_tot + leader.y
    least_x = leader.x - SLACK * leader.x - TIE * (1.0 + sums.alpha) * (sums.k_in + by_chance(sums, volume))
    most_y = leader.y + SLACK * leader.y + TIE * sums.k_tot
    due = price(sums, sums.k_in + leader.x, volume)
    settled_x = leader.x if slots.whole else -1.0  # only exact floats show that two moves are equal
    best = leader
    for at in range(first, first + count, WIDTH):
        x, y = load(slots.x, at), load(slots.y, at)
        more_x, more_y = times_plus(x, sign + SLACK, -least_x), times_plus(y, sign - SLACK, -most_y)
        rivals = bits(more_x * times_plus(more_y, sums.beta, volume) >= more_y * due)
        if rivals:
            rivals &= bits(x != settled_x) | bits(y != leader.y)
        while rivals:
            slot, rivals = at + first_bit(rivals), rivals & (rivals - 1)
            if slot != best.node:
                best = _better(small, best, slot, sign)
    return best


@inlined
def _better(small: SmallSet, best: Move, slot: int, sign: float) -> Move:
    """`moves.better` for the move of a slot; `sign` is +1 to join and −1 to leave."""
    link, _, volume = exact(small, slot)
    move = Move(sign * link, sign * volume, as_int(slot))
    verdict = compare(small.sums, move, best)
    if verdict != UNCLEAR:
        return move if verdict == BETTER else best
    if move.x == best.x and move.y == best.y and best.node != NONE:
        return move if priority(small, slot) > priority(small, best.node) else best
    return move if wins(move, _fitness_after(small, move), best, _fitness_after(small, best)) else best


@inlined
def _fitness_after(small: SmallSet, move: Move) -> float:
    """The fitness that a move leads to, in full precision."""
    low = exact(small, move.node)[1] if move.x < 0.0 else 0.0
    k_in, k_tot = sums_after(small.sums, move.x, -low, move.y, small.links.lightest)
    return built_in(None, small.sums, k_in, k_tot, small.sums.size)
