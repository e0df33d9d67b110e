"""The paper's loop: the natural community of a node."""

import numpy as np

from . import node_set
from .custom import box_search, box_set
from .jit import Record, by_fitness, called, entry
from .node_set import describe, toggle
from .pool import best_move
from .state import NONE, AnySet, NodeSet


@called
def _step(f: Record, group: NodeSet, forced: int) -> bool:
    """Make one move, or say False at a local maximum.

    The member of most negative fitness leaves, unless it is the last. If there is none, the neighbour of
    highest positive fitness joins. `forced` names a node that joins whatever its fitness: a start node.
    """
    node = forced
    if node == NONE and group.sums.size > 1:
        node = best_move(group, group.removals)
    if node == NONE:
        node = best_move(group, group.additions)
    if node == NONE:
        return False
    toggle(group, np.uint32(node))  # type: ignore[arg-type]
    return True


begin = by_fitness(node_set.begin, box_set.begin)
step = by_fitness(_step, box_search.step)


@entry
def grow(group: AnySet, start: int, alpha: float, work: int, max_size: int, members: np.ndarray) -> bool:
    """Grow from `start`, or go on where that is NONE. Writes the members.

    Says False instead after about `work` operations, or with more than `max_size` members.
    """
    if start != NONE:
        begin(group.fitness, group, alpha)
    work += group.sums.work
    while step(group.fitness, group, start):
        start = NONE
        if group.sums.work > work or group.sums.size > max_size:
            return False
    describe(group, members, 0, True)
    return True
