"""The three properties that an analysis keeps on the members of its primary level."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.database.batching import Job
from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.database.graph import Roster
from lfm_neo4j.database.names import member_properties, not_ours, seek
from lfm_neo4j.database.pages import (
    IN_PAGES,
    PAGE_SIZE,
    Indices,
    NodeIndex,
    floats,
    integers,
    joined,
    read_pages,
)
from lfm_neo4j.database.selection import known_names
from lfm_neo4j.database.tables import Table, scramble, set_hashes, stretches

_READ = """
UNWIND range(0, size($ids) - 1) AS i
MATCH (n) WHERE elementId(n) = $ids[i]
WITH i, n.{community} AS first, [] + n.{communities} AS ids, [] + n.{fitness} AS fitness
WHERE first = ids[0] AND size(ids) = size(fitness)
UNWIND range(0, size(ids) - 1) AS place
RETURN collect(i), collect(ids[place]), collect(fitness[place])
"""
_WRITE = """
UNWIND range(0, size($ids) - 1) AS i
{seek}
SET n.{communities} = $communities[$start[i]..$stop[i]], n.{fitness} = $fitness[$start[i]..$stop[i]],
    n.{community} = $communities[$start[i]]
RETURN count(*)
"""
_REMOVE = """
UNWIND $ids AS id
MATCH (n) WHERE elementId(n) = id
REMOVE n.{communities}, n.{fitness}, n.{community}
RETURN count(*)
"""
_CARRIERS = """
MATCH (n) WHERE coalesce(n.{community}, n.{communities}, n.{fitness}) IS NOT NULL AND {theirs}
"""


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
        rows = memberships[np.argsort(memberships["node"], kind="stable")]
        starts, stops = stretches(rows["node"])
        shared = np.flatnonzero(np.repeat(stops - starts > 1, stops - starts))
        part = rows[shared]
        rows[shared] = part[np.lexsort((-part["fitness"], -part["share"], part["node"]))]
        return cls(rows["node"][starts], starts, stops, rows["id"].copy(), rows["fitness"].copy())

    def hashes(self) -> NDArray[np.uint64]:
        owners = np.repeat(np.arange(len(self.nodes)), self.stops - self.starts)
        places = np.arange(len(owners)) - self.starts[owners]
        words = scramble(scramble(self.communities) + places.astype(np.uint64)) + self.fitness.view(np.uint64)
        return set_hashes(owners, words, len(self.nodes))


class Members:
    def __init__(self, db: Database, analysis: str, index: NodeIndex) -> None:
        self._db, self._index = db, index
        self._names = member_properties(analysis)
        self._quoted = self._names.quoted()._asdict()

    def read_hashes(self, nodes: Indices) -> NDArray[np.uint64]:
        """What `MemberLists.hashes` gives for the lists that the nodes have now, or 0 for unsound ones."""
        statement = _READ.format(**self._quoted)
        hashes = np.zeros(len(nodes), np.uint64)
        for first in range(0, len(nodes), PAGE_SIZE):
            ids = self._index.element_ids(nodes[first : first + PAGE_SIZE])
            lists = _as_lists(*self._db.read(statement, ids=ids)[0])
            hashes[first + lists.nodes] = lists.hashes()
        return hashes

    def write(self, lists: MemberLists, which: Indices, roster: Roster) -> Job:
        """Set the properties of the nodes at the positions `which` of `lists`."""
        statement = _WRITE.format(**self._quoted, seek=seek("n", "$ids[i]", roster.confirms("n", "$key[i]")))

        def write(tx: Transaction, part: slice) -> int:
            chosen = which[part]
            nodes, sizes = lists.nodes[chosen], lists.stops[chosen] - lists.starts[chosen]
            stops = np.cumsum(sizes)
            places = np.arange(stops[-1]) + np.repeat(lists.stops[chosen] - stops, sizes)
            return tx.run(
                statement,
                ids=self._index.element_ids(nodes),
                key=roster.keys_of(nodes),
                start=(stops - sizes).tolist(),
                stop=stops.tolist(),
                communities=lists.communities[places].tolist(),
                fitness=lists.fitness[places].tolist(),
            ).single(strict=True)[0]

        return Job(len(which), write)

    def remove(self, nodes: Indices) -> Job:
        statement = _REMOVE.format(**self._quoted)

        def write(tx: Transaction, part: slice) -> int:
            return tx.run(statement, ids=self._index.element_ids(nodes[part])).single(strict=True)[0]

        return Job(len(nodes), write)

    def ever_written(self) -> bool:
        return not set(self._names).isdisjoint(known_names(self._db, "property"))

    def count_carriers(self) -> int:
        """How many nodes of the whole database have any of the properties."""
        return self._db.read(self._carriers() + "RETURN count(n)")[0][0]

    def carriers(self) -> Indices:
        statement = f"{self._carriers()} {IN_PAGES} RETURN [n IN page | elementId(n)]"

        def read(tx: Transaction, page_size: int) -> Indices:
            return joined(self._index.numbers(ids) for (ids,) in tx.run(statement, pageSize=page_size))

        return read_pages(self._db, read)

    def _carriers(self) -> str:
        return _CARRIERS.format(**self._quoted, theirs=not_ours("n"))


def _as_lists(rows: list[int], communities: list[Any], fitness: list[Any]) -> MemberLists:
    owners = np.array(rows, np.int64)
    starts, stops = stretches(owners)
    return MemberLists(owners[starts], starts, stops, integers(communities), floats(fitness))
