"""The best move of a `BoxSet`, by branch and bound: a box is opened only if its ceiling may beat the best.

A box has two ceilings. To a large set every move is short, so f is nearly a plane over them all, and that
plane rules most boxes out in a few multiplications. Where it does not fit, interval arithmetic on f does.
"""

import math

import numpy as np

from ..arithmetic import add
from ..jit import Record, as_int, called, inlined
from ..moves import Move, fitness_after
from ..state import FAN, NONE, TOP_PRIORITY
from ..sums import loses_digits
from .box_set import BoxSet, height_at, narrow, toggle
from .calls import ROUNDING, Scored, beats, call, staying

STEEPEST = 16.0  # tilt of a roof; so that its rounding stays within ROUNDING
SHORT = 16.0  # a move is short if the sums are this many times its size


@called
def step(f: Record, group: BoxSet, forced: int) -> bool:
    """`growth.step` under any fitness."""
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
    if tree[0].priority == 0 or best.fitness == math.inf:
        return NONE
    close_fit = _lay_plane(group, tree[0], sign)
    waiting[0].ceiling, waiting[0].box, waiting[0].opened = _under_plane(f, tree[0]), 0, False
    count = 1
    while count:
        count -= 1
        ceiling, at = waiting[count].ceiling, as_int(waiting[count].box)
        box = tree[at]
        if waiting[count].opened:
            narrow(tree, at, f.tilt)
        elif not beats(f, _corner(box, ceiling), best):
            continue
        elif box.least_x == box.most_x and box.least_y == box.most_y:  # all its moves are the same
            move = _scored(group, box, best, sign)
            best = move if beats(f, move, best) else best
        elif (close_fit and box.least_y != box.most_y) or _may_beat(group, box, best, sign, close_fit):
            waiting[count].opened = True
            count = _open(group, tree, at, best, sign, count + 1)
    return best.node


@inlined
def _lay_plane(group: BoxSet, root: Record, sign: int) -> bool:
    """Set a plane that lies above f for all moves in the tree, or NaN. Says whether it lies close to f.

    By the mean value theorem f is at most plane + by_x·x + by_y·y, where `plane` is f at x = y = 0 (with a
    margin for rounding), and the others bound its slopes between there and any move.
    """
    f, sums = group.fitness, group.sums
    x, y = (root.most_x, root.most_y) if sign > 0 else (root.least_x, root.least_y)
    f.plane = math.nan
    if f.slopes == 0 or loses_digits(sums, x, y):
        return False
    k_in, k_tot, size = sums.k_in * f.unit, sums.k_tot * f.unit, sums.size + sign
    far_in, far_tot = k_in + x * f.unit, k_tot + y * f.unit
    ranges = min(k_in, far_in), max(k_in, far_in), min(k_tot, far_tot), max(k_tot, far_tot)
    if call(f.slopes, (ranges[0], ranges[1], ranges[2], ranges[3], size, sign, f)) != 0.0 or not f.by_x > 0.0:
        return False
    f.by_x, f.by_y = f.by_x * f.unit, f.by_y * f.unit
    f.tilt = min(max(-f.by_y / f.by_x, 0.0), STEEPEST)
    value = call(f.exact, (k_in, k_tot, size, f.total, sums.alpha))
    scale = abs(value) + (f.by_x + abs(f.by_y)) * (sums.k_in + sums.k_tot + abs(x) + abs(y))
    f.plane = value + ROUNDING * scale
    return SHORT * abs(x) < sums.k_in and SHORT * abs(y) < sums.k_tot


@inlined
def _under_plane(f: Record, box: Record) -> float:
    """The box's ceiling by the plane; endless if there is none."""
    rest = f.by_y + f.by_x * f.tilt
    value = f.plane + f.by_x * height_at(box, f.tilt) + max(rest * box.least_y, rest * box.most_y)
    return value if abs(value) < math.inf else math.inf


@inlined
def _corner(box: Record, ceiling: float) -> Scored:
    """A move that no real one in the box beats."""
    return Scored(ceiling, box.most_x, box.least_y, box.priority, NONE)


@inlined
def _scored(group: BoxSet, box: Record, best: Scored, sign: int) -> Scored:
    """The move that a box of equal moves names, with its exact fitness."""
    node, x, y = as_int(group.by_rank[TOP_PRIORITY - box.priority]), box.most_x, box.least_y
    group.sums.work += 1
    value = best.fitness if x == best.x and y == best.y else fitness_after(group, Move(x, y, node), sign)
    return Scored(value, x, y, box.priority, node)


@inlined
def _may_beat(group: BoxSet, box: Record, best: Scored, sign: int, close_fit: bool) -> bool:
    """By the ceiling from intervals. Unlike the plane's it has no margin, so it also settles ties."""
    if close_fit and best.node == NONE:
        return True
    return beats(group.fitness, _corner(box, _ceiling(group, box, sign)), best)


@inlined
def _open(group: BoxSet, tree: np.ndarray, at: int, best: Scored, sign: int, count: int) -> int:
    """Put on the stack the children that may beat `best`, with the most hopeful on top. Gives its height."""
    f, waiting, first = group.fitness, group.waiting, count
    leader, leading = best, count
    for child in range(FAN * at + 1, min(FAN * at + FAN + 1, len(tree))):
        box = tree[child]
        if box.priority == 0:
            continue
        corner = _corner(box, _ceiling(group, box, sign) if math.isnan(f.plane) else _under_plane(f, box))
        if beats(f, corner, best):
            waiting[count].ceiling, waiting[count].box, waiting[count].opened = corner.fitness, child, False
            if beats(f, corner, leader):
                leader, leading = corner, count
            count += 1
    if count > first:
        one, top = waiting[leading], waiting[count - 1]
        one.ceiling, one.box, top.ceiling, top.box = top.ceiling, top.box, one.ceiling, one.box
    group.sums.work += 1
    return count


@called
def _ceiling(group: BoxSet, box: Record, sign: int) -> float:
    """What f does not exceed in the box, by interval arithmetic."""
    f, sums = group.fitness, group.sums
    if f.ceiling == 0 or loses_digits(sums, box.least_x, box.least_y):
        return math.inf
    least_in = add(sums.k_in, sums.k_in_low, box.least_x)[0] * f.unit
    most_in = add(sums.k_in, sums.k_in_low, box.most_x)[0] * f.unit
    least_tot = add(sums.k_tot, sums.k_tot_low, box.least_y)[0] * f.unit
    most_tot = add(sums.k_tot, sums.k_tot_low, box.most_y)[0] * f.unit
    value = call(f.ceiling, (least_in, most_in, least_tot, most_tot, sums.size + sign, f.total, sums.alpha))
    return value if abs(value) < math.inf else math.inf
