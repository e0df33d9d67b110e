"""The best move of a small set, sixteen slots at a time.

32-bit arithmetic only sifts. It names a likely winner, and then the rivals that the bound in `moves` cannot
rule out, with slack for its own rounding. Among those few, the exact rule decides. A Move's `node` is a slot.
"""

import numpy as np

from .arithmetic import fitness
from .jit import Record, as_int, inlined
from .moves import BETTER, UNCLEAR, Move, compare, staying, wins
from .simd import WIDTH, bits, first_bit, highest, lane, load, spread, times_plus, where
from .small_set import INSIDE, SmallSet, exact
from .state import NONE
from .sums import sums_after

SLACK = 2.0**-19  # 32 times the rounding of a 32-bit float
TIE = 1e-13  # moves that differ by this share of the sums may round to one fitness


@inlined
def best_slot(f: Record, small: SmallSet) -> int:
    """The member of most negative fitness, else the neighbour of highest positive fitness, else NONE."""
    sums = small.sums
    stay = staying(sums)
    leaving = _with_rivals(small, stay, as_int(INSIDE), sums.size, -1.0).node
    if leaving != NONE:
        return leaving
    likely = _likely_addition(small)
    leader = stay if likely == NONE else _better(small, stay, likely, 1.0)
    return _with_rivals(small, leader, as_int(0), sums.seen, 1.0).node


@inlined
def _likely_addition(small: SmallSet) -> int:
    """The highest gain, with (1 + u)^α taken as (1 + a·u) / (1 + b·u). Of equal bids, the smallest key."""
    sums, slots = small.sums, small.slots
    a, b, price = 0.5 + 0.5 * sums.alpha, 0.5 - 0.5 * sums.alpha, -sums.alpha * sums.k_in
    top, priority, offset = spread(-np.inf), spread(-1), spread(NONE)
    for at in range(0, sums.seen, WIDTH):
        x, y, own_priority = load(slots.x, at), load(slots.y, at), load(slots.priority, at)
        bid = times_plus(x, times_plus(y, b, sums.k_tot), y * price) / times_plus(y, a, sums.k_tot)
        ahead = (bid > top) | ((bid == top) & (own_priority > priority))
        top, priority = where(ahead, bid, top), where(ahead, own_priority, priority)
        offset = where(ahead, at, offset)
    priority = where(top == highest(top), priority, -2)
    winner = first_bit(bits(priority == highest(priority)))
    at = lane(offset, winner)
    return NONE if at == NONE else at + winner


@inlined
def _with_rivals(small: SmallSet, leader: Move, first: int, count: int, sign: float) -> Move:
    """The best of `leader` and the moves in these slots. Of those equal to it, it has the smallest key."""
    sums, slots = small.sums, small.slots
    least_x = leader.x - SLACK * leader.x - TIE * (1.0 + sums.alpha) * sums.k_in
    most_y = leader.y + SLACK * leader.y + TIE * sums.k_tot
    price, volume = sums.alpha * (sums.k_in + leader.x), sums.k_tot + leader.y
    settled_x = leader.x if slots.whole else -1.0  # only exact floats show that two moves are equal
    best = leader
    for at in range(first, first + count, WIDTH):
        x, y = load(slots.x, at), load(slots.y, at)
        more_x, more_y = times_plus(x, sign + SLACK, -least_x), times_plus(y, sign - SLACK, -most_y)
        rival = more_x * times_plus(more_y, sums.beta, volume) >= more_y * price
        rivals = bits(rival & ((x != settled_x) | (y != leader.y)))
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
        return move if small.slots.priority[slot] > small.slots.priority[best.node] else best
    return move if wins(move, _fitness_after(small, move), best, _fitness_after(small, best)) else best


@inlined
def _fitness_after(small: SmallSet, move: Move) -> float:
    """(k_in + x) / (k_tot + y)^α, in full precision."""
    low = exact(small, move.node)[1] if move.x < 0.0 else 0.0
    k_in, k_tot = sums_after(small.sums, move.x, -low, move.y, small.links.lightest)
    return fitness(k_in, k_tot, small.sums.alpha)
