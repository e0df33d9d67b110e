"""The best move of a small set under any fitness: ceilings for all slots, then f for the few that may win."""

import math

from ..jit import Record, as_int, inlined
from ..simd import WIDTH, bit_count, bits, first_bit, load
from ..small_set import INSIDE, SmallSet, exact, priority
from ..state import NONE
from ..sums import sums_after
from .calls import Scored, beats, call, evaluate, staying
from .small_slopes import first_to_reach, write_ceilings

MANY = 96  # moves, from which on it pays to bound the slopes


@inlined
def best_slot(f: Record, small: SmallSet) -> int:
    """The member of most negative fitness, else the neighbour of highest positive fitness, else NONE.

    The last member never leaves.
    """
    stay = staying(f, small.sums)
    leaving = _best_of(f, small, stay, as_int(INSIDE), small.sums.size) if small.sums.size > 1 else NONE
    return leaving if leaving != NONE else _best_of(f, small, stay, as_int(0), small.sums.seen)


@inlined
def _best_of(f: Record, small: SmallSet, best: Scored, first: int, count: int) -> int:
    """Of the moves in these slots, the best if it beats `best`. A likely one is tried first."""
    sums, slots, sign, likely = small.sums, small.slots, -1 if first else 1, as_int(NONE)
    if count == 0 or best.fitness == math.inf:
        return NONE
    if count >= MANY and f.slopes != 0:
        likely = write_ceilings(f, small, first, count, sign)
    if likely != NONE and _too_many_rivals(slots, first, count, max(slots.ceiling[likely], best.fitness)):
        likely = NONE
    if likely == NONE:
        top = math.nan
        if f.ceilings != 0:
            size = sums.size + sign
            top = call(f.ceilings, (slots, first, count, float(sign), sums.k_in, sums.k_tot, size, f))
        if top < best.fitness:
            return NONE
        if math.isnan(top):
            for slot in range(first, first + count):
                best = _better(f, small, best, slot)
            return best.node
        likely = first_to_reach(slots, first, top)
    best = _better(f, small, best, likely)
    for at in range(first, first + count, WIDTH):
        rivals = bits(load(slots.ceiling, at) >= best.fitness)
        if rivals == 0:
            continue
        x, y = load(slots.x, at), load(slots.y, at)
        settled_x = abs(best.x) if slots.whole else -1.0  # only exact floats show that two moves are equal
        same = bits(x == settled_x) & bits(y == abs(best.y))
        rivals &= bits(y >= 0.0) & (~same | bits(load(slots.priority, at) > best.priority))
        while rivals:
            slot, rivals = at + first_bit(rivals), rivals & (rivals - 1)
            best = _better(f, small, best, slot)
    return best.node


@inlined
def _too_many_rivals(slots: Record, first: int, count: int, floor: float) -> bool:
    """Whether to evaluate the moves with a higher ceiling would cost more than closer ceilings do."""
    rivals = 0
    for at in range(first, first + count, WIDTH):
        rivals += bit_count(bits(load(slots.ceiling, at) > floor))
    return WIDTH * rivals > count


@inlined
def _better(f: Record, small: SmallSet, best: Scored, slot: int) -> Scored:
    """The better of `best` and the move of this slot. A node with no link into the set is no neighbour."""
    sums, sign = small.sums, 1.0 if slot < INSIDE else -1.0
    link, low, volume = exact(small, slot)
    x, y, value = sign * link, sign * volume, best.fitness
    if sign > 0.0 and link == 0.0:
        return best
    if x != best.x or y != best.y:
        k_in, k_tot = sums_after(sums, x, sign * low, y, small.links.lightest)
        value = evaluate(f, k_in, k_tot, sums.size + as_int(sign), sums.alpha)
        sums.work += 1
    move = Scored(value, x, y, priority(small, slot), slot)
    return move if beats(f, move, best) else best
