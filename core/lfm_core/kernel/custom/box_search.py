"""The best move of a `BoxSet`, by branch and bound: a box is opened only if its ceiling may beat the best."""

import math

import numpy as np

from ..arithmetic import add
from ..jit import Record, as_int, called, inlined
from ..moves import Move, fitness_after
from ..state import FAN, NONE, TOP_PRIORITY
from ..sums import loses_digits
from .box_set import BoxSet, narrow, toggle
from .calls import Scored, beats, call, staying

INHERITED, OWN, OPENED = 0, 1, 2  # a waiting box has a wider box's ceiling, or its own, or is to be narrowed


@called
def step(f: Record, group: BoxSet, forced: int) -> bool:
    """`growth.step` under any fitness. The last member never leaves."""
    node = forced
    if node == NONE:
        stay = staying(f, group.sums)
        if group.sums.size > 1:
            node = _search(group, group.removals, stay, as_int(-1))
        if node == NONE:
            node = _search(group, group.additions, stay, as_int(1))
    if node == NONE:
        return False
    toggle(group, np.uint32(node))  # type: ignore[arg-type]
    return True


@called
def _search(group: BoxSet, tree: np.ndarray, best: Scored, sign: int) -> int:
    """The node whose move in this tree is best, if it beats `best`. Depth first, by the highest ceiling."""
    f, waiting = group.fitness, group.waiting
    count = 1 if tree[0].priority != 0 and best.fitness < math.inf else 0
    waiting[0].ceiling, waiting[0].box, waiting[0].state = math.inf, 0, OWN
    while count:
        count -= 1
        ceiling, at, state = waiting[count].ceiling, as_int(waiting[count].box), waiting[count].state
        box = tree[at]
        if state == OPENED:
            narrow(tree, at)
        elif not beats(f, _corner(box, ceiling), best):
            continue
        elif box.least_x == box.most_x and box.least_y == box.most_y:  # all its moves are the same
            move = _scored(group, box, best, sign)
            best = move if beats(f, move, best) else best
        else:
            ceiling = ceiling if state == OWN else _ceiling(group, box, box, sign)
            if beats(f, _corner(box, ceiling), best):
                waiting[count].state = OPENED
                count = _open(group, tree, at, ceiling, best, sign, count + 1)
    return best.node


@inlined
def _corner(box: Record, ceiling: float) -> Scored:
    """A move that no real one in the box beats."""
    return Scored(ceiling, box.most_x, box.least_y, box.priority, NONE)


@inlined
def _scored(group: BoxSet, box: Record, best: Scored, sign: int) -> Scored:
    node, x, y = as_int(group.by_rank[TOP_PRIORITY - box.priority]), box.most_x, box.least_y
    group.sums.work += 1
    value = best.fitness if x == best.x and y == best.y else fitness_after(group, Move(x, y, node), sign)
    return Scored(value, x, y, box.priority, node)


@inlined
def _open(group: BoxSet, tree: np.ndarray, at: int, most: float, best: Scored, sign: int, count: int) -> int:
    """Put on the stack the children that may beat `best`, with the most hopeful on top. Gives its height.

    The children are taken by ascending y. One that reaches no higher in x than an earlier one shares that
    one's ceiling, which is therefore taken over all the y that follow.
    """
    f, waiting, parent, first = group.fitness, group.waiting, tree[at], count
    reach, ceiling, leader, leading = -math.inf, most, best, count
    for turn in range(FAN):
        child = FAN * at + 1 + (turn if sign > 0 else FAN - 1 - turn)
        if child >= len(tree) or tree[child].priority == 0:
            continue
        box, state = tree[child], INHERITED
        if box.most_x > reach:
            reach, state = box.most_x, OWN
            same = box.most_x == parent.most_x and box.least_y == parent.least_y and most < math.inf
            ceiling = most if same else _ceiling(group, box, parent, sign)
        corner = _corner(box, ceiling)
        if beats(f, corner, best):
            waiting[count].ceiling, waiting[count].box, waiting[count].state = ceiling, child, state
            if beats(f, corner, leader):
                leader, leading = corner, count
            count += 1
    if count > first:
        one, top = waiting[leading], waiting[count - 1]
        one.ceiling, one.box, one.state, top.ceiling, top.box, top.state = (
            top.ceiling, top.box, top.state, one.ceiling, one.box, one.state
        )  # fmt: skip
    group.sums.work += 1
    return count


@inlined
def _ceiling(group: BoxSet, box: Record, wider: Record, sign: int) -> float:
    """What f does not exceed from the box's corner (most x, least y) to the opposite corner of `wider`."""
    f, sums = group.fitness, group.sums
    if f.ceiling == 0 or loses_digits(sums, wider.least_x, box.least_y):
        return math.inf
    least_in = add(sums.k_in, sums.k_in_low, wider.least_x)[0] * f.unit
    most_in = add(sums.k_in, sums.k_in_low, box.most_x)[0] * f.unit
    least_tot = add(sums.k_tot, sums.k_tot_low, box.least_y)[0] * f.unit
    most_tot = add(sums.k_tot, sums.k_tot_low, wider.most_y)[0] * f.unit
    value = call(f.ceiling, (least_in, most_in, least_tot, most_tot, sums.size + sign, f.total, sums.alpha))
    return value if abs(value) < math.inf else math.inf
