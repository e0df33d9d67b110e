"""Which of two moves is better.

A move (x, y) leads to the fitness (k_in + x − chance·(k_tot + y)²) / (k_tot + y)^α, where `chance` is 1/total
for the corrected fitness and 0 for the paper's. The higher fitness wins; of equals the larger x, then the
smaller y, then the smaller key. Nearly all pairs are told apart without a power: a set whose k_tot grows by
the share u > −1 keeps its fitness only if its k_in gains at least

    price·u / (1 + β·u),   price = α·k_in + curve·k_tot²,   β = max(0, 1 − α),   curve = (2 − α)·chance.

Where the fitness is positive, this follows from (1 + u)^α ≥ 1 + α·u / (1 + β·u) and (1 + u)² ≥ 1 + 2u. Where
it is negative, it needs α ≤ 2: then (1 + u)² − (1 + u)^α ≥ (2 − α)·u.
"""

from typing import NamedTuple

import numpy as np

from .arithmetic import add
from .jit import Record, as_int, called, inlined
from .state import LEAST_GAIN, NONE, TRUSTED, AnySet, NodeSet
from .sums import by_chance, evaluate, loses_digits, price, sums_after

ROUNDING = 1e-14  # a bound that is missed by less than this share proves nothing
WORSE, UNCLEAR, BETTER = -1, 0, 1


class Move(NamedTuple):
    x: float
    y: float
    node: int


@inlined
def staying(sums: Record) -> Move:
    """The move to beat: no change, but for the least gain that counts."""
    return Move(abs(sums.k_in - by_chance(sums, sums.k_tot)) * LEAST_GAIN, 0.0, NONE)


@inlined
def better(group: NodeSet, ranks: np.ndarray, best: Move, x: float, y: float, node: int) -> Move:
    """The better of `best` and the move of `node`."""
    move = Move(x, y, as_int(node))
    verdict = compare(group.sums, move, best)
    if verdict != UNCLEAR:
        return move if verdict == BETTER else best
    if x == best.x and y == best.y and best.node != NONE:
        return move if ranks[node] < ranks[best.node] else best
    return move if _wins_exactly(group, move, best) else best


@inlined
def compare(sums: Record, move: Move, best: Move) -> int:
    """What the bound says of `move`."""
    volume = sums.k_tot + abs(move.y) + abs(best.y)
    margin = ROUNDING * (1.0 + sums.alpha) * (sums.k_in + abs(move.x) + abs(best.x) + by_chance(sums, volume))
    margin *= volume
    if _lead(sums, best.x, best.y, move.x, move.y) > margin:
        return WORSE
    return BETTER if _lead(sums, move.x, move.y, best.x, best.y) > margin else UNCLEAR


@inlined
def _lead(sums: Record, x: float, y: float, other_x: float, other_y: float) -> float:
    """Positive only if (x, y) gives the higher fitness."""
    step = other_y - y
    k_tot = sums.k_tot + y
    return price(sums, sums.k_in + x, k_tot) * step - (other_x - x) * (k_tot + sums.beta * step)


@inlined
def least_x(sums: Record, best: Move, y: float) -> float:
    """No move with this y and a smaller x is as good as `best`. Concave in y."""
    step = y - best.y
    k_tot = sums.k_tot + best.y
    return best.x + price(sums, sums.k_in + best.x, k_tot) * step / (k_tot + sums.beta * step)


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
    """The fitness that a move leads to. A built-in one does not depend on `more_members`."""
    sums, links, lossy = group.sums, group.links, loses_digits(group.sums, move.x, move.y)
    if lossy and links.total * TRUSTED > links.lightest:
        k_in, _, k_tot, _ = sums_without(group, move.node)
    else:
        low = -group.nodes[move.node].low if lossy else 0.0
        k_in, k_tot = sums_after(sums, move.x, low, move.y, links.lightest)
    return evaluate(group.fitness, sums, k_in, k_tot, sums.size + more_members)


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
