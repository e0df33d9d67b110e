"""Reading the three properties that an analysis keeps on the members of its primary level."""

from lfm_neo4j.database.catalog import known_names
from lfm_neo4j.database.columns import Columns
from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.database.pages import IN_PAGES, PAGE_SIZE, read_pages
from lfm_neo4j.model.arrays import Indices, floats, integers, joined, stretches
from lfm_neo4j.model.graph import NodeIndex
from lfm_neo4j.model.member_lists import MemberLists
from lfm_neo4j.storage.names import member_properties, not_ours

_READ = """
UNWIND range(0, size($rows.ids) - 1) AS i
MATCH (n) WHERE elementId(n) = $rows.ids[i]
WITH i, n.{community} AS first, [] + n.{communities} AS ids, [] + n.{fitness} AS fitness
WHERE first = ids[0] AND size(ids) = size(fitness)
UNWIND range(0, size(ids) - 1) AS place
RETURN collect(i), collect(ids[place]), collect(fitness[place])
"""
_CARRIERS = """
MATCH (n) WHERE coalesce(n.{community}, n.{communities}, n.{fitness}) IS NOT NULL AND {theirs}
"""


class MemberReader:
    def __init__(self, db: Database, analysis: str, index: NodeIndex) -> None:
        self._db, self._index = db, index
        self._names = member_properties(analysis)
        self._quoted = self._names.quoted()._asdict()

    def read_lists(self, nodes: Indices) -> MemberLists:
        """Those that the nodes have now. A node with unsound ones is left out."""
        statement, owners, ids, fitness = _READ.format(**self._quoted), [], [], []
        for first in range(0, len(nodes), PAGE_SIZE):
            page = nodes[first : first + PAGE_SIZE]
            found = self._db.read(statement, rows=Columns(ids=self._index.element_ids(page)))[0]
            owners.append(page[found[0]])
            ids += found[1]
            fitness += found[2]
        starts, stops = stretches(joined(owners))
        return MemberLists(joined(owners)[starts], starts, stops, integers(ids), floats(fitness))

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
