"""Reading many nodes quickly: few records, each a page of flat lists of scalars."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from lfm_neo4j.database.connection import Database, TooBig, Transaction
from lfm_neo4j.database.retrying import shrinkable

T = TypeVar("T")

PAGE_SIZE = 20_000
PAGES_AHEAD = 8  # how many the server may send before the client asks for more

# Follows a clause that binds `n`, and gives one row for each `page` of those nodes.
IN_PAGES = """
WITH collect(n) AS nodes
UNWIND range(0, size(nodes) - 1, $pageSize) AS first
WITH nodes[first..first + $pageSize] AS page
"""

_NODE_VALUES = """
UNWIND $ids AS id
OPTIONAL MATCH (n) WHERE elementId(n) = id
WITH collect([n]) AS found
RETURN [name IN $names | [each IN found | each[0][name]]] AS columns
"""


def read_pages(db: Database, read: Callable[[Transaction, int], T], page_size: int = PAGE_SIZE) -> T:
    """Call `read(tx, page_size)`, and again with smaller pages where the server has no room for them."""
    while True:
        try:
            with shrinkable(page_size > 1):
                return db.reading(lambda tx: read(tx, page_size), PAGES_AHEAD)  # noqa: B023
        except TooBig:
            if page_size == 1:
                raise
            page_size = max(page_size // 16, 1)


def node_values(tx: Transaction, element_ids: Sequence[str], names: Sequence[str]) -> list[list[Any]]:
    """For each property in `names`, its value on each node: None where either is gone."""
    columns: list[list[Any]] = [[] for _ in names]
    for first in range(0, len(element_ids) if names else 0, PAGE_SIZE):
        ids = element_ids[first : first + PAGE_SIZE]
        page = tx.run(_NODE_VALUES, ids=ids, names=list(names)).single(strict=True)["columns"]
        for column, values in zip(columns, page, strict=True):
            column += values
    return columns
