"""Results: a community, and a cover of communities."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .errors import InputError
from .kernel import tally
from .network import Network
from .raw import Communities, fitness_of


@dataclass(frozen=True, eq=False)
class Community:
    """A set of nodes. The three arrays are aligned; iterating gives the members.

    The core is a local maximum of k_in / k_tot^α, and `fitness` is that of the core alone. A member's fitness
    is f(the core with it) − f(the core without it): not negative in the core, not positive for a member that
    refining attached.
    """

    members: np.ndarray  # vertex indices, ascending
    node_fitness: np.ndarray
    core: np.ndarray
    fitness: float

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[int]:
        return iter(self.members.tolist())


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

    @cached_property
    def communities(self) -> list[Community]:
        stretches = itertools.starmap(slice, itertools.pairwise(self.offsets.tolist()))
        return [
            Community(self.members[stretch], self.node_fitness[stretch], self.core[stretch], fitness)
            for stretch, fitness in zip(stretches, self.fitness.tolist(), strict=True)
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


def as_cover(network: Network, found: Communities, alpha: float, seed: int) -> Cover:
    """Translate to the caller's vertices and unit."""
    unit = network.fitness_unit(alpha)
    arrays = tally.in_vertex_order(
        found.offsets, found.members, found.node_fitness, found.core, network.vertices
    )
    members, node_fitness, core = arrays
    node_fitness *= unit
    fitness = fitness_of(found.k_in, found.k_tot, alpha) * unit
    return Cover(
        found.offsets, members, node_fitness, core, fitness, alpha, seed, mean_fitness(found), network
    )


def shares(network: Network, cover: Cover) -> np.ndarray:
    """For each membership, how much of the node it has: a figure that compares between communities.

    It is the node's link weight to the community's members, in either direction, scaled to sum to 1 over the
    node's communities. A node with no link to any of them has equal shares.
    """
    if network.node_count != cover.node_count:
        raise InputError(f"the cover has {cover.node_count} vertices, the network {network.node_count}")
    inner = tally.inner_links(network.links, cover.offsets, network.nodes[cover.members])
    inner[np.bincount(cover.members, inner)[cover.members] == 0] = 1.0
    return inner / np.bincount(cover.members, inner)[cover.members]
