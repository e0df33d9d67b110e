"""A tree of bounds over a large pool, so that the best move is found without a scan.

Moves are ordered by the key x − slope·y, which tracks their fitness closely while `slope` is near
price/k_tot. Each branch knows

- `winner`: the slot with the highest key, `top`, or NONE where that is not known. Its twins (the same x and
  y, a larger key of the node) hide behind it, so a million equal leaves cost no more than one;
- `rest`: a bound on all other keys below it. A winner's key is above it, and a parent's is no lower.

A search opens only the branches whose bounds reach the least key that could beat the best move so far. So
the slope decides how long a search takes, never what it finds.
"""

import numpy as np

from .jit import Record, as_int, called, inlined
from .moves import ROUNDING, Move, better, least_x
from .state import FAN, NONE, NodeSet, Pool
from .sums import by_chance, price

LOWEST = -np.inf  # the x of a slot that was given up, and the bound of an empty branch


@inlined
def _key(pool: Pool, slot: int) -> float:
    """x − slope·y of the move in this slot."""
    return pool.moves[slot].x - pool.head.slope * pool.moves[slot].y


@inlined
def _leaf(pool: Pool, slot: int) -> int:
    """The lowest branch above a slot."""
    return pool.head.leaves + (slot >> 3)


@inlined
def _admit(pool: Pool, branch: Record, slot: int, key: float) -> bool:
    """Account for a slot in one branch. False if that changed nothing."""
    if key <= branch.rest:
        return False
    if key > branch.top:
        branch.rest, branch.top, branch.winner = branch.top, key, slot
    elif key < branch.top:
        branch.rest = key
    else:
        move, winner = pool.moves[slot], pool.moves[branch.winner]
        if move.x != winner.x or move.y != winner.y:
            branch.rest, branch.winner = key, NONE
        elif pool.ranks[move.node] < pool.ranks[winner.node]:
            branch.winner = slot
        else:
            return False
    return True


@inlined
def _raise_rest(branch: Record, key: float) -> None:
    """Let a branch allow for a move of this key, without knowing which it is."""
    branch.rest = max(branch.rest, key)
    if key >= branch.top:
        branch.top, branch.winner = key, NONE


@inlined
def announce(pool: Pool, slot: int) -> None:
    """Call after a slot was written."""
    key, at = _key(pool, slot), _leaf(pool, slot)
    while _admit(pool, pool.tree[at], slot, key) and at > 0:
        at = (at - 1) >> 3


@inlined
def retract(pool: Pool, slot: int) -> None:
    """Call before a slot is overwritten. The bounds stay as high as they were until a search meets them."""
    at = _leaf(pool, slot)
    if pool.tree[at].winner == slot:
        key = pool.tree[at].top
        while at >= 0 and pool.tree[at].rest < key:
            _raise_rest(pool.tree[at], key)
            at = (at - 1) >> 3


@inlined
def _refresh(pool: Pool, at: int) -> None:
    """Compute a branch afresh from its children, or from its slots."""
    branch = pool.tree[at]
    branch.top, branch.rest, branch.winner = LOWEST, LOWEST, NONE
    if at >= pool.head.leaves:
        first = (at - pool.head.leaves) * FAN
        for slot in range(first, min(first + FAN, pool.head.count)):
            _admit(pool, branch, slot, _key(pool, slot))
    else:
        for child in range(at * FAN + 1, at * FAN + FAN + 1):
            below = pool.tree[child]
            if below.top > branch.rest:
                _raise_rest(branch, below.rest)
                _admit(pool, branch, below.winner, below.top)


@inlined
def _slope_for_tree(pool: Pool, slope: float) -> float:
    """A slope for the next tree that errs on the cheap side, the more the further the true one has drifted.

    One that is too steep for additions, or too flat for removals, costs in proportion to how far the best
    move's volume is below the largest in the pool. The other error costs in proportion to that volume itself.
    """
    head, top, x, y = pool.head, LOWEST, 0.0, 0.0
    for move in pool.moves[: head.count]:
        if move.x - slope * move.y > top:
            top, x, y = move.x - slope * move.y, move.x, move.y
    side, most = -head.sign, 0.05 * slope
    if abs(y) > 0.9 * abs(head.extreme):
        side, most = head.sign, 0.5 * abs(x / y - slope)
    too_little = side * (slope - head.slope) > 0.0
    return slope + side * min(most, abs(slope - head.true_slope) * (2.0 if too_little else 0.25))


@called
def build(group: NodeSet, pool: Pool) -> None:
    """Make a tree over the pool's moves, with room for as many again."""
    head, sums = pool.head, group.sums
    slope = price(sums, sums.k_in, sums.k_tot) / sums.k_tot if sums.k_tot > 0.0 else 0.0
    head.true_slope, head.slope = slope, _slope_for_tree(pool, slope) if head.limit > 0 else slope
    head.limit, head.waste, head.leaves = 2 * head.count + FAN, 0, 0
    width = 1
    while width * FAN < head.limit:
        head.leaves += width
        width *= FAN
    for at in range(head.leaves + width - 1, -1, -1):
        _refresh(pool, at)


@inlined
def _least_key(sums: Record, head: Record, best: Move) -> float:
    """No move with a lower key can beat `best`. A concave function is least at one end of its range."""
    if 2.0 * (sums.k_tot + best.y) <= sums.k_tot:
        return LOWEST
    near, far = least_x(sums, best, 0.0), least_x(sums, best, head.extreme)
    terms = (
        sums.k_in + abs(best.x) + abs(head.slope * head.extreme) + by_chance(sums, sums.k_tot + abs(best.y))
    )
    margin = 4.0 * ROUNDING * (1.0 + sums.alpha) * terms
    return min(near, far - head.slope * head.extreme) - margin


@called
def search(group: NodeSet, pool: Pool, best: Move) -> Move:
    """The best of `best` and the pool's moves."""
    head, tree, opened = pool.head, pool.tree, group.scratch
    least = _least_key(group.sums, head, best)
    if tree[0].top < least:
        return best
    opened[0] = 0
    done, count = 0, 1
    while done < count:
        at = as_int(opened[done])
        done += 1
        if tree[at].top < least:
            continue
        is_leaf = at >= head.leaves
        first = (at - head.leaves) * FAN if is_leaf else at * FAN + 1
        for item in range(first, min(first + FAN, head.count) if is_leaf else first + FAN):
            key = _key(pool, item) if is_leaf else tree[item].top
            if key < least or key == LOWEST:
                continue
            slot = item if is_leaf else tree[item].winner
            if slot != NONE and pool.moves[slot].node != best.node:
                move = pool.moves[slot]
                best = better(group, pool.ranks, best, move.x, move.y, move.node)
                if best.node == move.node:
                    least = _least_key(group.sums, head, best)
            if not is_leaf and tree[item].rest >= least:
                opened[count] = item
                count += 1
    for index in range(count - 1, -1, -1):
        if tree[opened[index]].winner == NONE:
            _refresh(pool, as_int(opened[index]))
        else:
            head.waste += FAN
    group.sums.work += count
    return best
