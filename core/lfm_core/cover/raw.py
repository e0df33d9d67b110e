"""Driving the kernel in short spells, between which Ctrl-C is heard."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ..graph.network import Network
from ..kernel import covering, growth, results
from ..kernel.cover_state import CoverState, new_cover_state
from ..kernel.state import MEMBER, NONE, by_size
from .fitness import BuiltIn, FitnessChoice, as_fitness
from .seeds import as_seeds, clique_companions, joined

SPELL = 5_000_000  # operations: a tenth of a second or so


class Communities(NamedTuple):
    """A cover in a Network's inner numbers and unit, its members in no particular order.

    Under a fitness other than the paper's, `node_fitness` is in the caller's unit.
    """

    offsets: np.ndarray
    members: np.ndarray
    node_fitness: np.ndarray
    link: np.ndarray  # what the member's links to the core add to k_in
    core: np.ndarray
    k_in: np.ndarray  # of each core
    k_tot: np.ndarray
    homes: np.ndarray | None = None  # of each node, or −1; by default the community it has most link to


def fitness_of(k_in: np.ndarray, k_tot: np.ndarray, alpha: float) -> np.ndarray:
    scale = np.maximum(k_tot, 0.0) ** alpha
    return np.divide(k_in, scale, out=np.zeros(len(k_in)), where=(k_in > 0) & (scale > 0))


def fitness_values(
    network: Network, fitness: FitnessChoice, k_in: np.ndarray, k_tot: np.ndarray, sizes: Any, alpha: float
) -> np.ndarray:
    """The fitness of sets with these sums: the paper's in the inner unit, any other in the caller's."""
    custom = as_fitness(fitness)
    return custom.values(network, k_in, k_tot, sizes, alpha) if custom else fitness_of(k_in, k_tot, alpha)


class Engine(NamedTuple):
    """The kernel's set of any size for one fitness, ready for use."""

    group: Any  # a NodeSet for a built-in fitness, else a BoxSet
    form: BuiltIn  # with a BoxSet, only its exponent counts, which is α
    spell: int
    check: Callable[[], None]  # raises if the fitness function has failed

    def cores(
        self, offsets: np.ndarray, members: np.ndarray, k_in: np.ndarray, k_tot: np.ndarray
    ) -> Communities:
        """A copy of what the kernel has written."""
        nodes, fitness, link = (members[field][: offsets[-1]].copy() for field in ("node", "fitness", "link"))
        fitness *= self.form.unit
        k_tot = (
            results.volumes_of(self.group.links, offsets, nodes)
            if self.form.costs is by_size
            else k_tot.copy()
        )
        return Communities(
            offsets.copy(), nodes, fitness, link, np.ones(len(nodes), bool), k_in.copy(), k_tot
        )


@contextmanager
def engine_for(network: Network, alpha: float, fitness: FitnessChoice = None) -> Iterator[Engine]:
    chosen = as_fitness(fitness)
    form = chosen.built_in(network, alpha) if chosen else BuiltIn(alpha)
    if form:
        with network.node_set(form.costs) as group:
            group.sums["total"] = form.total
            yield Engine(group, form, SPELL, lambda: None)
    elif chosen:
        with network.box_set() as boxes:
            code = chosen.bind(boxes.fitness, network, alpha)
            spell = SPELL // 1000 if chosen.has_loops else SPELL  # one call may take any time
            yield Engine(boxes, BuiltIn(alpha), spell, functools.partial(chosen.check, boxes.fitness, code))


def grow_one(engine: Engine, start: int, max_size: int) -> Communities | None:
    """The natural community of one node, or None if it outgrows `max_size` on the way."""
    sums, max_size = engine.group.sums, min(max_size, len(engine.group.nodes))
    members, done = np.empty(max_size, MEMBER), False
    while not done:
        done = growth.grow(engine.group, start, engine.form.exponent, engine.spell, max_size, members)
        engine.check()
        if sums["size"] > max_size:
            return None
        start = NONE
    return engine.cores(
        np.array([0, sums["size"]]), members, np.array([sums["k_in"]]), np.array([sums["k_tot"]])
    )


def raw_cover(
    network: Network,
    alpha: float,
    seed: int,
    given: tuple[np.ndarray, np.ndarray] | None = None,
    between_spells: Callable[[int], None] | None = None,
    fitness: FitnessChoice = None,
    seeds: Any = "nodes",
) -> Communities:
    """The paper's cover, begun from the `given` sets (offsets and inner nodes) if any.

    `between_spells` is told the operations done so far, and may raise to give up. `fitness` and `seeds` are
    those of `find_cover`.
    """
    seeds, order, companions = as_seeds(network, seeds), network.visiting_order(seed), None
    if seeds.from_cliques:
        companions = network.derived(clique_companions)
        order = order[np.argsort(-np.diff(companions.offsets).astype(np.int8)[order], kind="stable")]
    given = joined(given, seeds.given) if given else seeds.given
    cover = new_cover_state(network.node_count, order, given, companions)
    return run_growths(network, cover, alpha, fitness, between_spells)


def run_growths(
    network: Network,
    cover: CoverState,
    alpha: float,
    fitness: FitnessChoice,
    between_spells: Callable[[int], None] | None = None,
) -> Communities:
    """Run the kernel until the cover is complete."""
    with engine_for(network, alpha, fitness) as engine, network.small_set(engine.form.costs) as small:
        group, form, spell, check = engine
        small.sums["total"] = form.total
        small.sums["work"] = group.sums["work"] = 0
        group.sums["alpha"] = 0.0  # what an earlier cover left in it must not sway the count of work
        status, work, large = covering.PAUSED, 0, len(cover.given_offsets) > 1 or group.fitness is not None
        while True:
            if not large:
                status = covering.advance_small(small, cover, form.exponent, work + spell)
                large = status == covering.OUTGROWN
            if large:
                status = covering.advance(small, group, cover, form.exponent, work + spell)
            check()
            if status == covering.DONE:
                break
            work = int(small.sums["work"] + group.sums["work"])
            if status == covering.FULL:
                cover = cover._replace(members=_doubled(cover.members))
            if between_spells:
                between_spells(work)
    found = cover.progress["found"]
    return engine.cores(cover.offsets[: found + 1], cover.members, cover.k_in[:found], cover.k_tot[:found])


def _doubled(array: np.ndarray) -> np.ndarray:
    longer = np.empty(2 * len(array), array.dtype)
    longer[: len(array)] = array
    return longer
