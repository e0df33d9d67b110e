"""Results: a community, a cover of communities, and a hierarchy of covers."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from . import checks
from .drawing import MAX_NODES, community_drawing
from .errors import InputError
from .frames import SHOWN, frame_of, html_table, listing
from .graph.groups import owners
from .graph.names import Names
from .graph.network import Network
from .kernel import results

if TYPE_CHECKING:
    from .sweep.charts import Peak, SweepPoint


@dataclass(frozen=True, eq=False, repr=False)
class Community:
    """A set of nodes. The three arrays are aligned.

    Iterating gives the members as the caller knows them: by name for a NetworkX graph or a frame, and else by
    their indices.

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
    graph_names: Names | None = None  # of all vertices

    @property
    def names(self) -> list[Any]:
        """The members' names, or their indices where the graph has no names."""
        return (self.members if self.graph_names is None else self.graph_names.values[self.members]).tolist()

    def to_pandas(self) -> Any:
        """A row for each member: `node` (its name), `core` and `fitness`."""
        return frame_of(self.graph_names, self.members, {"core": self.core, "fitness": self.node_fitness})

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[Any]:
        by_name = self.graph_names is not None and self.graph_names.binding
        return iter(self.names if by_name else self.members.tolist())

    def __repr__(self) -> str:
        return (
            f"<Community of {len(self)} nodes, fitness={self.fitness:.3g}: {listing(self.names, len(self))}>"
        )

    def _repr_html_(self) -> str:
        names, firmest = self.names, np.argsort(-self.node_fitness, kind="stable")[:SHOWN]
        rows = [(str(names[at]), self.core[at], self.node_fitness[at]) for at in firmest]
        title = f"Community of {len(self):,} nodes, with fitness {self.fitness:.3g}"
        return html_table(title, ["node", "core", "fitness"], rows, _cut_short(len(self), "firmest members"))


def _cut_short(count: int, what: str) -> list[str]:
    return [f"These are the {SHOWN} {what}. to_pandas() gives all."] * (count > SHOWN)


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
    level: int = 0  # its number in a hierarchy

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
        names = [self.network.names] * len(self)
        facts = zip(self.fitness.tolist(), self.parents.tolist(), *tests, names, strict=True)
        return [
            Community(self.members[stretch], self.node_fitness[stretch], self.core[stretch], *fact)
            for stretch, fact in zip(stretches, facts, strict=True)
        ]

    @property
    def node_count(self) -> int:
        return self.network.node_count

    @property
    def names(self) -> list[Any]:
        """The name of each vertex, or its index where the graph has no names."""
        return list(range(self.node_count) if self.network.names is None else self.network.names)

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

    def to_pandas(self) -> Any:
        """A row for each membership, with the columns of `Hierarchy.to_pandas`."""
        return _memberships([self])

    def draw(self, community: int, max_nodes: int = MAX_NODES) -> Any:
        """The members of that community, guests marked, and their neighbours.

        The answer is a `neo4j_viz.VisualizationGraph`, which shows itself in a notebook.
        """
        if checks.whole_number("community", community, 0) >= len(self):
            raise InputError(f"community is {community}, but this cover has {len(self)}, numbered from 0")
        own, names = self.communities[community], self.names
        members = own.members[np.argsort(-own.node_fitness, kind="stable")]

        def describe(vertices: np.ndarray) -> list[dict[str, Any]]:
            return [{"name": str(names[vertex]), "home": int(self.homes[vertex])} for vertex in vertices]

        return community_drawing(
            members, self.homes[members] == community, lambda _: self.network.ends(), describe, max_nodes
        )

    def __len__(self) -> int:
        return len(self.fitness)

    def __iter__(self) -> Iterator[Community]:
        return iter(self.communities)

    def __repr__(self) -> str:
        return f"<Cover of {len(self)} communities, alpha={self.alpha:g}, seed={self.seed}>"

    def _repr_html_(self) -> str:
        largest = [
            (at, self.communities[at]) for at in np.argsort(-self.sizes, kind="stable")[:SHOWN].tolist()
        ]
        rows = [
            (at, len(one), one.fitness, one.significant, listing(one.names, len(one))) for at, one in largest
        ]
        header = ["community", "size", "fitness", "significant", "members"]
        title = f"Cover of {len(self):,} communities over {self.node_count:,} nodes"
        return html_table(title, header, rows, _cut_short(len(self), "largest communities"))


@dataclass(frozen=True, eq=False, repr=False)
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

    def __post_init__(self) -> None:
        levels = [
            each if each.level == at else replace(each, level=at) for at, each in enumerate(self.levels)
        ]
        object.__setattr__(self, "levels", levels)

    @property
    def primary(self) -> Cover:
        """The level to read first."""
        return self.levels[self.primary_level]

    def to_pandas(self) -> Any:
        """A row for each membership, by level and community. A node that is in no community has no row.

        `node` is the node's name, and `community` an index in its `level`. `home` is true for one membership
        of each node at each level. `core`, `share` and `fitness` are the member's own.
        """
        return _memberships(self.levels)

    def __repr__(self) -> str:
        counts = listing([len(each) for each in self.levels], len(self.levels))
        facts = f"primary_level={self.primary_level}, significant={self.significant}"
        return f"<Hierarchy with levels of {counts} communities, {facts}>"

    def _repr_html_(self) -> str:
        rows = [
            (
                each.level,
                each is self.primary,
                len(each),
                None if each.significant is None else int(each.significant.sum()),
                each.sizes.max(initial=0),
                f"{each.overlap:.0%}",
            )
            for each in self.levels
        ]
        header = ["level", "primary", "communities", "significant", "largest", "overlap"]
        chance = ["The structure is no more than chance."] * (self.significant is False)
        return html_table(
            f"Hierarchy over {self.primary.node_count:,} nodes", header, rows, chance + self.notes
        )


def _memberships(levels: list[Cover]) -> Any:
    parts = [
        {
            "level": np.full(len(each.members), each.level, np.int64),
            "community": (communities := owners(each.offsets)),
            "home": each.homes[each.members] == communities,
            "core": each.core,
            "share": shares(each.network, each),
            "fitness": each.node_fitness,
        }
        for each in levels
    ]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return frame_of(levels[0].network.names, np.concatenate([each.members for each in levels]), columns)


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
