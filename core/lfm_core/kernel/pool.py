"""The moves that may raise the fitness, kept apart from the many that cannot.

A move (x, y) can only gain if x·(1 + bend·y) > ratio·y, with ratio = price/k_tot and bend = β/k_tot. A pool
holds every node that passes this test with somewhat laxer figures. The others need no look until a neighbour
moves, or the true figures leave that slack.
"""

import numpy as np

from . import pool_tree
from .jit import Record, called, inlined
from .moves import better, staying
from .state import FLAT, NONE, NodeSet, Pool


@inlined
def promising(ratio: float, bend: float, x: float, y: float) -> bool:
    """False only if the move (x, y) cannot raise the fitness."""
    return x * (1.0 + bend * y) > ratio * y


@inlined
def put(group: NodeSet, pool: Pool, node: int) -> None:
    """Enter a node's move, or bring it up to date."""
    head, state = pool.head, group.nodes[node]
    if state.slot == NONE:
        if head.count >= max(head.limit, FLAT):
            _repack(group, pool)
        state.slot = head.count
        head.count += 1
    elif head.limit > 0:
        pool_tree.retract(pool, state.slot)
    move = pool.moves[np.uint32(state.slot)]
    move.x, move.y, move.node = head.sign * state.link, head.sign * state.volume, node
    if head.limit > 0:
        head.extreme = head.sign * max(head.sign * head.extreme, state.volume)
        pool_tree.announce(pool, state.slot)


@inlined
def discard(group: NodeSet, pool: Pool, state: Record) -> None:
    """Take a node's move out of the pool, if it is there."""
    head, slot = pool.head, state.slot
    if slot == NONE:
        return
    if head.limit > 0:
        pool_tree.retract(pool, slot)
        pool.moves[slot].x = pool_tree.LOWEST
    else:
        head.count -= 1
        _shift(group, pool, head.count, slot)
    state.slot = NONE


@inlined
def _shift(group: NodeSet, pool: Pool, source: int, slot: int) -> None:
    """Copy a move to another slot, and tell its node."""
    old, new = pool.moves[np.uint32(source)], pool.moves[np.uint32(slot)]
    new.x, new.y, new.node = old.x, old.y, old.node
    group.nodes[new.node].slot = slot


@called
def _repack(group: NodeSet, pool: Pool) -> None:
    """Drop the moves that no longer promise anything, and put a tree over the others if they are many."""
    head, kept, extreme = pool.head, 0, 0.0
    for slot in range(head.count):
        move = pool.moves[slot]
        if move.x == pool_tree.LOWEST:
            continue
        if promising(head.ratio, head.bend, move.x, move.y):
            extreme = max(extreme, abs(move.y))
            _shift(group, pool, slot, kept)
            kept += 1
        else:
            group.nodes[move.node].slot = NONE
    group.sums.work += head.count
    head.count, head.extreme = kept, head.sign * extreme
    if 4 * kept > 3 * FLAT:
        pool_tree.build(group, pool)
    else:
        head.limit = 0


@inlined
def best_move(group: NodeSet, pool: Pool) -> int:
    """The node whose move raises the fitness most, or NONE."""
    head, best = pool.head, staying(group.sums)
    if head.limit > 0 and head.waste > head.count:
        _repack(group, pool)
    if head.limit > 0:
        return pool_tree.search(group, pool, best).node
    for slot in range(head.count - 1, -1, -1):
        move = pool.moves[np.uint32(slot)]
        best = better(group, pool.ranks, best, move.x, move.y, move.node)
    return best.node
