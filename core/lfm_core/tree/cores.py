"""The core of each community: a local maximum of the fitness among its members."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..cover.fitness import Fitness
from ..cover.raw import Communities, fitness_values
from ..graph.groups import offsets_of, owners
from ..graph.network import Network
from .compiled import Rows
from .compiled.cores import core_links, trim_cores

Values = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]  # of k_in, k_tot and size
ALPHA = 1.0  # of every level: the paper's fitness is then the share of a core's link weight that stays inside
CLEAR_RISE = 1e-12  # as a share of the fitness


class _Cores:
    """Some communities, each with a choice of core, and the rise from each member's change of side."""

    def __init__(
        self, rows: Rows, volumes: np.ndarray, values: Values, link: np.ndarray | None, *flat: np.ndarray
    ):
        offsets, members, core = flat
        self.owner, self.link, volume = (
            owners(offsets),
            np.empty(len(members)) if link is None else link,
            volumes[members],
        )
        if link is None:
            core_links(rows, offsets, members, core, np.zeros(len(volumes), bool), self.link)
        self.k_in, self.k_tot, self.size = (
            np.add.reduceat(terms * core, offsets[:-1]) for terms in (self.link / 2, volume, 1.0)
        )
        self.fitness = _values(values, self.k_in, self.k_tot, self.size)
        sign, owner = np.where(core, -1.0, 1.0), self.owner
        sums = self.k_in[owner] + sign * self.link, self.k_tot[owner] + sign * volume, self.size[owner] + sign
        self.rise = _values(values, *sums) - self.fitness[owner]


def _rows(network: Network) -> Rows:
    """With the weights that links add to k_in."""
    offsets, neighbours, weights = network.links[:3]
    return Rows(offsets, neighbours, weights if len(weights) else np.full(len(neighbours), 2.0))


def _values(values: Values, k_in: np.ndarray, k_tot: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The empty set has fitness 0, and a sum that rounding made negative is 0."""
    found = values(np.maximum(k_in, 0.0) * (sizes > 1), np.maximum(k_tot, 0.0), np.maximum(sizes, 1))
    return np.where(sizes > 0, found, 0.0)


def with_cores(
    network: Network, offsets: np.ndarray, members: np.ndarray, fitness: Fitness | None
) -> Communities:
    """Each core begins as the whole community. Members leave it, or come back, while that raises its fitness.

    All that gain move at once. Where that fails, only the one that gains most moves.
    """
    rows, volumes, sizes = network.derived(_rows), network.links.volumes, np.diff(offsets)
    count, core = len(sizes), np.ones(len(members), bool)
    values = partial(fitness_values, network, fitness, alpha=ALPHA)
    known = None
    if fitness is None:
        trim_cores(
            rows,
            volumes,
            offsets,
            members,
            core,
            np.full(len(volumes), -1, np.int32),
            known := np.empty(len(members)),
        )
        known = None if len(network.links.weights) else known
    trial, link, rise = core.copy(), np.zeros(len(members)), np.zeros(len(members))
    best, k_in, k_tot = np.full(count, -np.inf), np.zeros(count), np.zeros(count)
    active, singly = np.arange(count), np.zeros(count, bool)
    places = np.arange(len(members))
    while len(active):
        starts = offsets_of(sizes[active])
        found, known = _Cores(rows, volumes, values, known, starts, members[places], trial[places]), None
        better = (found.fitness > best[active]) & (found.size > 0)
        for kept, new in ((best, found.fitness), (k_in, found.k_in), (k_tot, found.k_tot)):
            kept[active[better]] = new[better]
        taken = better[found.owner]
        at = places[taken]
        core[at], link[at], rise[at] = trial[at], found.link[taken], found.rise[taken]

        go_on, singly[active] = better | ~singly[active], ~better
        moves = _moves(rise[places], best[active], starts, singly[active])
        trial[places] = core[places] ^ moves
        go_on &= np.logical_or.reduceat(moves, starts[:-1])
        active, places = active[go_on], places[go_on[found.owner]]
    node_fitness = np.where(core, 0.0 - np.minimum(rise, 0.0), np.minimum(rise, 0.0))
    return Communities(offsets, members, node_fitness, link, core, k_in, k_tot)


def _moves(rise: np.ndarray, fitness: np.ndarray, starts: np.ndarray, singly: np.ndarray) -> np.ndarray:
    """Which members change sides next."""
    owner = owners(starts)
    moves = rise > CLEAR_RISE * np.abs(fitness)[owner]
    if singly.any():
        best = np.flatnonzero(rise == np.maximum.reduceat(rise, starts[:-1])[owner])
        first = np.zeros(len(rise), bool)
        first[best[np.diff(owner[best], prepend=-1) != 0]] = True
        moves &= first | ~singly[owner]
    return moves
