"""Results: a community, and a cover of communities."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .errors import InputError
from .fitness import FitnessChoice, as_fitness
from .groups import owners
from .kernel import results
from .network import Network
from .raw import Communities, fitness_of, fitness_values


@dataclass(frozen=True, eq=False)
class Community:
    """A set of nodes. The three arrays are aligned; iterating gives the members.

    The core is a local maximum of the fitness function f, and `fitness` is f of the core alone. A member's
    fitness is f(the core with it) − f(the core without it): not negative in the core, not positive for a
    member that refining attached.
    """

    members: np.ndarray  # vertex indices, ascending
    node_fitness: np.ndarray
    core: np.ndarray
    fitness: float
    parent: int = -1  # its index in the next coarser level, or −1 if it has none
    significant: bool | None = None  # whether it is more than chance; None if not tested

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[int]:
        return iter(self.members.tolist())


def _not_given() -> np.ndarray:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False, repr=False)
class Cover:
    """Communities that may overlap; iterating gives them.

    They are kept flat: community i is the stretch offsets[i]:offsets[i + 1] of `members`, `node_fitness` and
    `core`, and has fitness[i].
    """

    offsets: np.ndarray
    members: np.ndarray
    node_fitness: np.ndarray
    core: np.ndarray
    fitness: np.ndarray
    alpha: float
    seed: int
    mean_fitness: float  # of the cores, computed at α = 1: the paper's label for a cover
    network: Network
    # For each vertex the index of its home, the one community that it belongs to most; −1 if it is in none.
    homes: np.ndarray = field(default_factory=_not_given)
    # For each community the index of its parent in the next coarser level; −1 if it has none.
    parents: np.ndarray = field(default_factory=_not_given)
    significant: np.ndarray | None = None  # for each community, whether it is more than chance; if tested

    def __post_init__(self) -> None:
        if len(self.homes) == 0:
            homes = np.full(self.node_count, -1, np.int32)
            homes[self.members[::-1]] = owners(self.offsets)[::-1]
            object.__setattr__(self, "homes", homes)
        if len(self.parents) == 0:
            object.__setattr__(self, "parents", np.full(len(self), -1, np.int64))

    @cached_property
    def communities(self) -> list[Community]:
        stretches = itertools.starmap(slice, itertools.pairwise(self.offsets.tolist()))
        significant = [None] * len(self) if self.significant is None else self.significant.tolist()
        facts = zip(self.fitness.tolist(), self.parents.tolist(), significant, strict=True)
        return [
            Community(self.members[stretch], self.node_fitness[stretch], self.core[stretch], *fact)
            for stretch, fact in zip(stretches, facts, strict=True)
        ]

    @property
    def node_count(self) -> int:
        return self.network.node_count

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.offsets)

    @property
    def unassigned(self) -> np.ndarray:
        """The vertices in no community."""
        return np.flatnonzero(np.bincount(self.members, minlength=self.node_count) == 0)

    @property
    def overlap(self) -> float:
        """The share of the assigned vertices that are in more than one community."""
        return overlap_share(self.members)

    def to_igraph(self, graph: Any = None) -> Any:
        """An igraph.VertexCover of `graph`; by default of the graph that was analysed."""
        import igraph

        graph = self.network.to_igraph() if graph is None else graph
        return igraph.VertexCover(graph, [community.members.tolist() for community in self])

    def __len__(self) -> int:
        return len(self.fitness)

    def __iter__(self) -> Iterator[Community]:
        return iter(self.communities)

    def __repr__(self) -> str:
        return f"<Cover of {len(self)} communities, alpha={self.alpha:g}, seed={self.seed}>"


def overlap_share(members: np.ndarray) -> float:
    counts = np.bincount(members)
    return int(np.count_nonzero(counts > 1)) / max(1, int(np.count_nonzero(counts)))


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
    parents = _not_given() if parents is None else parents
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


def inner_strengths(cover: Cover) -> np.ndarray:
    """For each membership, the weight of the node's links to the other members, in either direction."""
    network = cover.network
    inner = results.inner_links(network.links, cover.offsets, network.nodes[cover.members])
    return inner * (network.unit if network.directed else network.unit / 2)


def shares(network: Network, cover: Cover) -> np.ndarray:
    """For each membership, how much of the node it has: a figure that compares between communities.

    It is the node's link weight to the community's members, in either direction, scaled to sum to 1 over the
    node's communities. A node with no link to any of them has equal shares.
    """
    if network.node_count != cover.node_count:
        raise InputError(f"the cover has {cover.node_count} vertices, the network {network.node_count}")
    inner = results.inner_links(network.links, cover.offsets, network.nodes[cover.members])
    inner[np.bincount(cover.members, inner)[cover.members] == 0] = 1.0
    return inner / np.bincount(cover.members, inner)[cover.members]
