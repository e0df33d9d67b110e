"""Results: a community, a cover of communities, and a hierarchy of covers."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .errors import InputError
from .graph.groups import owners
from .graph.network import Network
from .kernel import results

if TYPE_CHECKING:
    from .sweep.charts import Peak, SweepPoint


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
    evidence: float | None = None  # how far beyond chance it is, in nats; only a tree has it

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
    evidence: np.ndarray | None = None  # for each community, how far beyond chance it is, in nats; in a tree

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
        tests = (
            [None] * len(self) if one is None else one.tolist() for one in (self.significant, self.evidence)
        )
        facts = zip(self.fitness.tolist(), self.parents.tolist(), *tests, strict=True)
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


@dataclass(frozen=True, eq=False)
class Hierarchy:
    levels: list[Cover]  # finest first
    primary_level: int
    significant: bool | None = None  # whether the structure is more than chance; None if not tested
    histogram: list["Peak"] = field(default_factory=list, repr=False)  # most frequent first
    curve: list["SweepPoint"] = field(default_factory=list, repr=False)  # by ascending α
    unsplit: list[int] = field(default_factory=list, repr=False)  # finest communities above `max_size`
    notes: list[str] = field(default_factory=list, repr=False)  # sentences that the user should read
    memo: str = field(default="", repr=False)  # what a later analysis needs in order to go on from this one
    # The rest is a tree's. A sketch sums up the links of a vertex, so that `link_change` can tell what
    # changed.
    sketches: np.ndarray = field(default_factory=_not_given, repr=False)
    afresh: str = field(default="", repr=False)  # why it did not go on from its `start`; empty if it did
    continues: list[int] = field(default_factory=list, repr=False)  # each level's number in `start`, or −1

    @property
    def primary(self) -> Cover:
        """The level to read first."""
        return self.levels[self.primary_level]


def overlap_share(members: np.ndarray) -> float:
    counts = np.bincount(members)
    return int(np.count_nonzero(counts > 1)) / max(1, int(np.count_nonzero(counts)))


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
