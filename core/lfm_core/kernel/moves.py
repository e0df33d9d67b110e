"""Which of two moves is better.

A move (x, y) leads to the fitness (k_in + x) / (k_tot + y)^α. The higher fitness wins; of equals the larger
x, then the smaller y, then the smaller key. Nearly all pairs are told apart without a power, by the bound

    (1 + u)^α ≥ 1 + α·u / (1 + β·u),   β = max(0, 1 − α),   u > −1.
"""

from typing import NamedTuple

from .arithmetic import add
from .jit import Record, as_int, called, inlined
from .state import LEAST_GAIN, NONE, TRUSTED, AnySet, NodeSet
from .sums import evaluate, loses_digits, sums_after

ROUNDING = 1e-14  # a bound that is missed by less than this share proves nothing
WORSE, UNCLEAR, BETTER = -1, 0, 1


class Move(NamedTuple):
    x: float
    y: float
    node: int


@inlined
def staying(sums: Record) -> Move:
    """The move to beat: no change, but for the least gain that counts."""
    return Move(sums.k_in * LEAST_GAIN, 0.0, NONE)


@inlined
def better(group: NodeSet, best: Move, x: float, y: float, node: int) -> Move:
    """The better of `best` and the move of `node`."""
    move = Move(x, y, as_int(node))
    verdict = compare(group.sums, move, best)
    if verdict != UNCLEAR:
        return move if verdict == BETTER else best
    if x == best.x and y == best.y and best.node != NONE:
        return move if group.links.ranks[node] < group.links.ranks[best.node] else best
    return move if _wins_exactly(group, move, best) else best


@inlined
def compare(sums: Record, move: Move, best: Move) -> int:
    """What the bound says of `move`."""
    margin = ROUNDING * (1.0 + sums.alpha) * (sums.k_in + abs(move.x) + abs(best.x))
    margin *= sums.k_tot + abs(move.y) + abs(best.y)
    if _lead(sums, best.x, best.y, move.x, move.y) > margin:
        return WORSE
    return BETTER if _lead(sums, move.x, move.y, best.x, best.y) > margin else UNCLEAR


@inlined
def _lead(sums: Record, x: float, y: float, other_x: float, other_y: float) -> float:
    """Positive only if (x, y) gives the higher fitness."""
    step = other_y - y
    return sums.alpha * (sums.k_in + x) * step - (other_x - x) * (sums.k_tot + y + sums.beta * step)


@inlined
def least_x(sums: Record, best: Move, y: float) -> float:
    """No move with this y and a smaller x is as good as `best`. Concave in y."""
    step = y - best.y
    rise = sums.alpha * (sums.k_in + best.x) * step / (sums.k_tot + best.y + sums.beta * step)
    return best.x + rise


@inlined
def wins(move: Move, ours: float, best: Move, theirs: float) -> bool:
    """The rule itself, given the fitness that each move leads to."""
    if ours != theirs or best.node == NONE:
        return ours > theirs
    return move.x > best.x or (move.x == best.x and move.y < best.y)


@called
def _wins_exactly(group: NodeSet, move: Move, best: Move) -> bool:
    """Where the bound cannot tell, compute both powers."""
    return wins(move, fitness_after(group, move, as_int(0)), best, fitness_after(group, best, as_int(0)))


@inlined
def fitness_after(group: AnySet, move: Move, more_members: int) -> float:
    """The fitness that a move leads to. The paper's does not depend on `more_members`."""
    sums, links, lossy = group.sums, group.links, loses_digits(group.sums, move.x, move.y)
    if lossy and links.total * TRUSTED > links.lightest:
        k_in, _, k_tot, _ = sums_without(group, move.node)
    else:
        low = -group.nodes[move.node].low if lossy else 0.0
        k_in, k_tot = sums_after(sums, move.x, low, move.y, links.lightest)
    return evaluate(group.fitness, k_in, k_tot, sums.size + more_members, sums.alpha)


@called
def sums_without(group: AnySet, left_out: int) -> tuple[float, float, float, float]:
    """k_in and k_tot, each in two parts, added up afresh. For weights that span more than 18 digits."""
    links = group.links
    k_in = k_in_low = k_tot = k_tot_low = 0.0
    for place in range(group.sums.size):
        node = group.members[place]
        if node == left_out:
            continue
        k_tot, k_tot_low = add(k_tot, k_tot_low, group.nodes[node].volume)
        for at in range(links.offsets[node], links.offsets[node + 1]):
            other = links.neighbours[at]
            if other != left_out and group.nodes[other].place > place:
                k_in, k_in_low = add(k_in, k_in_low, links.weights[at])
    return k_in, k_in_low, k_tot, k_tot_low
