"""The lists of communities that the members of the primary level carry as properties."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.model.arrays import Indices, scramble, set_hashes, stretches
from lfm_neo4j.model.tables import MEMBERSHIP, Table, table


@dataclass(frozen=True)
class MemberLists:
    """Node `nodes[i]` has the stretch `starts[i]:stops[i]` of `communities` and of `fitness`."""

    nodes: Indices
    starts: Indices
    stops: Indices
    communities: Indices
    fitness: NDArray[np.float64]

    @classmethod
    def of(cls, memberships: Table) -> Self:
        """Largest share first; of equal shares the higher fitness, then the lower id."""
        rows = memberships.take(np.argsort(memberships["node"], kind="stable"))
        starts, stops = stretches(rows["node"])
        shared = np.flatnonzero(np.repeat(stops - starts > 1, stops - starts))
        part = rows.take(shared)
        rows[shared] = part.take(np.lexsort((-part["fitness"], -part["share"], part["node"])))
        return cls(rows["node"][starts], starts, stops, rows["id"].copy(), rows["fitness"].copy())

    def as_table(self) -> Table:
        """As memberships, of which only the fitness is known."""
        nodes = np.repeat(self.nodes, self.stops - self.starts)
        return table(MEMBERSHIP, self.communities, nodes, self.fitness, np.nan, False, 0)

    def unlike(self, other: "MemberLists", with_fitness: bool = True) -> Indices:
        """The positions of the nodes that have other lists there, or none."""
        theirs = np.zeros(max(self.nodes.max(initial=0), other.nodes.max(initial=0)) + 1, np.uint64)
        theirs[other.nodes] = other.hashes(with_fitness)
        return np.flatnonzero(theirs[self.nodes] != self.hashes(with_fitness))

    def hashes(self, with_fitness: bool = True) -> NDArray[np.uint64]:
        owners = np.repeat(np.arange(len(self.nodes)), self.stops - self.starts)
        places = np.arange(len(owners)) - self.starts[owners]
        words = scramble(scramble(self.communities) + places.astype(np.uint64))
        if with_fitness:
            words += self.fitness.view(np.uint64)
        return set_hashes(owners, words, len(self.nodes))
