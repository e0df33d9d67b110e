"""From the kernel's communities to a Cover, in the caller's vertices and unit."""

import numpy as np

from ..graph.groups import owners
from ..graph.network import Network
from ..kernel import results
from ..results import Cover
from .fitness import FitnessChoice, as_fitness
from .raw import Communities, fitness_of, fitness_values


def mean_fitness(found: Communities) -> float:
    """The mean of k_in / k_tot."""
    return float(fitness_of(found.k_in, found.k_tot, 1.0).mean()) if len(found.k_in) else 0.0


def as_cover(
    network: Network,
    found: Communities,
    alpha: float,
    seed: int,
    parents: np.ndarray | None = None,
    significant: np.ndarray | None = None,
    fitness: FitnessChoice = None,
) -> Cover:
    """Translate to the caller's vertices and unit. The communities keep their order."""
    custom = as_fitness(fitness)
    unit = 1.0 if custom else network.fitness_unit(alpha)
    members, places = _in_vertex_order(network, found)
    node_fitness, core = found.node_fitness.take(places) * unit, found.core.take(places)
    sizes = np.bincount(owners(found.offsets)[found.core], minlength=len(found.k_in)) if custom else None
    values = fitness_values(network, custom, found.k_in, found.k_tot, sizes, alpha) * unit
    homes = found.homes
    if homes is None:
        homes = results.best_linked(network.node_count, found.offsets, found.members, found.link)
    flat = found.offsets, members, node_fitness, core, values
    parents = np.zeros(0, np.int64) if parents is None else parents
    return Cover(
        *flat, alpha, seed, mean_fitness(found), network, homes.take(network.nodes), parents, significant
    )


def _in_vertex_order(network: Network, found: Communities) -> tuple[np.ndarray, np.ndarray]:
    """The members as the caller's vertices, ascending in each community; and where each came from."""
    members, places = results.in_vertex_order(found.offsets, found.members, network.vertices)
    for community in np.flatnonzero(np.diff(found.offsets) > results.MOST_COUNTED).tolist():
        first, last = found.offsets[community : community + 2]
        packed = members[first:last] << 32 | np.arange(last - first)
        packed.sort()
        members[first:last], places[first:last] = packed >> 32, first + (packed & 0xFFFFFFFF)
    return members, places
