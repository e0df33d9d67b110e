"""Local moving, and Leiden's refinement. `moving.Objective` has the formula."""

import math
from typing import NamedTuple

import numpy as np

from ...kernel.jit import Record, as_int, busy_entry, called, inlined
from ...kernel.pieces import bundle
from ...kernel.state import record
from . import Rows

# `load` is the volume times the rate that applies to the node. It stays unless it gains more than `margin`.
NODE = record("volume size load margin")
# `link` is scratch: the link weight from the node at hand. `draws` is the weight of the links to via nodes.
HOME = record("volume size link draws", parent="i8")
CELL = record("count", key="i8")
MOST_SWEEPS = 8  # times the links that one call may read, which keeps it linear on any graph
LEAST_GAIN = 1e-9


@bundle
class Terms(NamedTuple):
    """The parts of a `moving.Objective` that are the same for all nodes."""

    gains: np.ndarray
    costs: np.ndarray
    naming: float
    most: float  # no move makes a home larger than this
    priors: np.ndarray  # β·p of each via node
    smoothing: float  # β, or 0 if there are no via nodes


@busy_entry
def move_nodes(
    rows: Rows,
    vias: Rows,
    terms: Terms,
    nodes: np.ndarray,
    labels: np.ndarray,
    homes: np.ndarray,
    spare: int,
    cells: np.ndarray,
    queue: np.ndarray,
    waiting: int,
    queued: np.ndarray,
    touched: np.ndarray,
) -> float:
    """Move the queued nodes, and then their neighbours, to their best homes. Gives the summed gain.

    The homes from `spare` on are empty. `cells` is a hash table of each home's weight at each via node.
    """
    count, depth, room, gained, head = len(labels), len(terms.gains), 0.9 * len(cells), 0.0, 0
    for node in range(count):
        _add(homes, as_int(labels[node]), depth, nodes[node], 1.0)
        if terms.smoothing > 0.0:
            room -= _add_draws(vias, cells, homes, node, as_int(labels[node]), 1.0)
    work = MOST_SWEEPS * (len(rows.neighbours) + count)
    while waiting > 0 and work > 0:
        node, head, waiting = as_int(queue[head]), head + 1 if head + 1 < count else 0, waiting - 1
        mover, old, queued[node] = nodes[node], as_int(labels[node]), False
        if mover.margin == np.inf or (
            terms.smoothing > 0.0 and room < vias.offsets[node + 1] - vias.offsets[node]
        ):
            continue
        work -= as_int(rows.offsets[node + 1] - rows.offsets[node]) + 1
        near = _add_links(rows, labels, homes, node, depth, touched)
        _add(homes, old, depth, mover, -1.0)
        if terms.smoothing > 0.0:
            _add_draws(vias, cells, homes, node, old, -1.0)
        alone = homes[old].size < 0.5
        choices = near
        if not alone and spare < len(homes):
            homes[spare].parent, touched[near] = homes[old].parent, spare
            choices += 1
        best, staying, most = old, 0.0, 0.0
        for index in range(-1, choices):
            home = old if index < 0 else as_int(touched[index])
            if index >= 0 and (home == old or homes[home].size + mover.size > terms.most):
                continue
            score = _score(terms, homes, home, mover)
            if terms.smoothing > 0.0:
                score += _via_score(vias, terms, cells, homes[home].draws, node, home)
            if index < 0:  # a negative margin drives out a node that is alone, and holds one that is not
                staying, most = score, score + (mover.margin if alone else abs(mover.margin))
            elif score > most + LEAST_GAIN * mover.volume:
                best, most = home, score
        _clear_links(homes, depth, touched, near)
        _add(homes, best, depth, mover, 1.0)
        if terms.smoothing > 0.0:
            room -= _add_draws(vias, cells, homes, node, best, 1.0)
        if best == old:
            continue
        labels[node], gained, spare = best, gained + most - staying, spare + (best == spare)
        mover.margin = min(mover.margin, 0.0)
        for at in range(rows.offsets[node], rows.offsets[node + 1]):
            other = rows.neighbours[at]
            if not queued[other] and labels[other] != best:
                queue[(head + waiting) % count], queued[other] = other, True
                waiting += 1
    return gained


@inlined
def _add(homes: np.ndarray, home: int, depth: int, mover: Record, sign: float) -> None:
    homes[home].size += sign * mover.size
    for _ in range(depth):
        homes[home].volume += sign * mover.volume
        home = homes[home].parent


@inlined
def _add_links(
    rows: Rows, labels: np.ndarray, homes: np.ndarray, node: int, depth: int, touched: np.ndarray
) -> int:
    """Add up the node's links by home and by ancestor. Lists the homes in `touched`, and counts them."""
    count = 0
    for at in range(rows.offsets[node], rows.offsets[node + 1]):
        home = np.uint32(labels[rows.neighbours[at]])
        touched[count] = home
        count += homes[home].link == 0.0
        homes[home].link += rows.weights[at]
    for index in range(count if depth > 1 else 0):
        above = homes[touched[index]].parent
        for _ in range(1, depth):
            homes[above].link += homes[touched[index]].link
            above = homes[above].parent
    return count


@inlined
def _clear_links(homes: np.ndarray, depth: int, touched: np.ndarray, count: int) -> None:
    for index in range(count):
        home = as_int(touched[index])
        for _ in range(depth):
            homes[home].link = 0.0
            home = homes[home].parent


@inlined
def _score(terms: Terms, homes: np.ndarray, home: int, mover: Record) -> float:
    """What the objective gains if a node that has no home joins this one, without the via nodes."""
    score, size = 0.0, homes[home].size
    if terms.naming > 0.0:
        score = terms.naming * (
            (size + mover.size) * math.log(size + mover.size) - size * math.log(max(size, 1.0))
        )
    for level in range(len(terms.gains)):
        score += terms.gains[level] * homes[home].link - terms.costs[level] * mover.load * homes[home].volume
        home = homes[home].parent
    return score


@called
def _via_score(vias: Rows, terms: Terms, cells: np.ndarray, draws: float, node: int, home: int) -> float:
    """The log probability that the home draws the node's via nodes next."""
    score, total = 0.0, 0.0
    for at in range(vias.offsets[node], vias.offsets[node + 1]):
        via, weight = vias.neighbours[at], vias.weights[at]
        before = terms.priors[via] + max(cells[_place(cells, home, as_int(via))].count, 0.0)
        score += math.log(before) if weight == 1.0 else math.lgamma(before + weight) - math.lgamma(before)
        total += weight
    return score + math.lgamma(terms.smoothing + draws) - math.lgamma(terms.smoothing + draws + total)


@called
def _add_draws(vias: Rows, cells: np.ndarray, homes: np.ndarray, node: int, home: int, sign: float) -> int:
    """Gives the number of cells that this has newly taken."""
    taken = 0
    for at in range(vias.offsets[node], vias.offsets[node + 1]):
        via = as_int(vias.neighbours[at])
        cell = cells[_place(cells, home, via)]
        taken += cell.key == 0
        cell.key, cell.count = (home + 1) << 32 | via, cell.count + sign * vias.weights[at]
        homes[home].draws += sign * vias.weights[at]
    return taken


@inlined
def _place(cells: np.ndarray, home: int, via: int) -> int:
    """Of that cell, or of the empty one that it would take. The table's length is a power of two."""
    key = (home + 1) << 32 | via
    place = ((home * 0x2545F4914F6CDD1D >> 24) + (via * 0x1E3779B97F4A7C15 >> 24)) & len(cells) - 1
    while cells[place].key != key and cells[place].key != 0:
        place = place + 1 & len(cells) - 1
    return place


@busy_entry
def refine(
    rows: Rows,
    loads: np.ndarray,
    volumes: np.ndarray,
    labels: np.ndarray,
    order: np.ndarray,
    blocks: np.ndarray,
    homes: np.ndarray,
    touched: np.ndarray,
) -> None:
    """Each node that is still alone joins the block of its own label that raises modularity most, if any."""
    for node in range(len(labels)):
        homes[node].volume, homes[node].size = volumes[node], 1.0
    for node in order:
        if homes[node].size != 1.0:
            continue
        count, best, most = 0, as_int(node), 0.0
        for at in range(rows.offsets[node], rows.offsets[node + 1]):
            if labels[rows.neighbours[at]] == labels[node]:
                block = np.uint32(blocks[rows.neighbours[at]])
                touched[count] = block
                count += homes[block].link == 0.0
                homes[block].link += rows.weights[at]
        for index in range(count):
            home = homes[touched[index]]
            if home.link - loads[node] * home.volume > most:
                best, most = as_int(touched[index]), home.link - loads[node] * home.volume
            home.link = 0.0
        if best != node:
            blocks[node], homes[node].size = best, 0.0
            homes[best].volume, homes[best].size = homes[best].volume + volumes[node], 2.0
