"""The community of one node, or of a few, in a graph that is read piece by piece."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Real
from typing import NamedTuple

import numpy as np

from . import checks
from .cover.detect import grow_set, starting_set
from .cover.fitness import FitnessChoice, compiled_fitness
from .cover.raw import engine_for
from .cover.translating import as_cover
from .errors import InputError, TooLarge
from .graph.network import Network
from .results import Community


class Patch(NamedTuple):
    """The part of a graph that has been read. Its nodes are numbered from 0 in any way that stays fixed."""

    node_count: int
    read: np.ndarray  # the nodes all of whose links are here, by ascending key
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray | None


def local_community(
    start: int | Iterable[int],
    read: Callable[[np.ndarray], Patch],
    alpha: float = 1.0,
    directed: bool = False,
    max_size: int = 10_000,
    fitness: FitnessChoice = "paper",
    total: float | None = None,
) -> Community:
    """What `natural_community` gives on the whole graph, from the surroundings of `start` alone.

    `start` is one node or several. `read(nodes)` reads the links of at least those nodes, and returns all
    that it has read so far. It is called once a round, for the nodes that growth has come next to.
    Raises TooLarge past `max_size`.
    A `fitness` that uses the summed strength of the whole graph, as "corrected" does, needs it as `total`.
    """
    checks.positive_alpha(alpha)
    max_size = checks.whole_number("max_size", max_size, 1)
    starts = wanted = np.unique([checks.whole_number("start", n, 0) for n in starting_set("start", start)])
    fitness = compiled_fitness(fitness)
    if fitness and needs_total(fitness) and not (isinstance(total, Real) and total > 0):
        raise InputError(
            f"the fitness function {fitness.name} needs the summed strength of the whole graph (twice its "
            f"links' weight; once if directed): give that as total, not {total!r}"
        )
    while len(wanted):
        network, unread = _network_of(read(wanted), directed)
        # An unread node gets an endless volume, and so never joins. Growth that never comes next to one has
        # seen all that it would see in the whole graph.
        barred = network.with_volumes(np.where(unread, np.inf, network.links.volumes))
        if fitness and total:
            network, barred = (replace(one, whole_strength=float(total)) for one in (network, barred))
        with engine_for(barred, network.checked_alpha(alpha), fitness) as engine:
            found = grow_set(barred, engine, network.nodes[starts], max_size)
            seen = engine.group.seen[: engine.group.sums["seen"]]
            wanted = network.vertices[seen[unread[seen]]].astype(np.int64)
    if found is None:
        raise TooLarge(f"the community outgrew {max_size:,} members: use a higher alpha, or allow more")
    return as_cover(network, found, alpha, 0, fitness=fitness).communities[0]


def needs_total(fitness: FitnessChoice) -> bool:
    """Whether the function reads the summed strength of the whole graph."""
    chosen = compiled_fitness(fitness)
    return chosen is not None and chosen.snapshot.reads_argument(3)


def _network_of(patch: Patch, directed: bool) -> tuple[Network, np.ndarray]:
    """The network, and which of its inner nodes are unread. Those need no keys, as they win no tie."""
    ranks = np.arange(patch.node_count) + len(patch.read)
    ranks[patch.read] = np.arange(len(patch.read))
    network = Network.from_arrays(
        patch.node_count, patch.sources, patch.targets, patch.weights, directed, ranks
    )
    return network.without_names(), ranks[network.vertices] >= len(patch.read)
