"""Reading many nodes quickly: few records, each a page of flat lists of scalars."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from neo4j.exceptions import BrokenRecordError

from lfm_neo4j.database.connection import Database, TooBig, Transaction
from lfm_neo4j.database.cypher import portable
from lfm_neo4j.database.retrying import shrinkable
from lfm_neo4j.model.keys import decoded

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
UNWIND range(0, size($ids) - 1) AS i
OPTIONAL MATCH (n) WHERE elementId(n) = $ids[i]
WITH i, n[$name] AS value ORDER BY i
WITH collect([%s]) AS found
RETURN [each IN found | each[0]]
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


def _is_broken(value: Any) -> bool:
    """Within a list the driver raises no error, and leaves an object of a private class."""
    return any(map(_is_broken, value)) if type(value) is list else "Broken" in type(value).__name__


def node_values(tx: Transaction, element_ids: Sequence[str], names: Sequence[str]) -> list[list[Any]]:
    """For each property in `names`, its value on each node: None where either is gone.

    Where the driver fails on a value, such as a date beyond 9999, all the property's dates, times, durations
    and points come as text.
    """

    def column(name: str, value: str) -> list[Any]:
        pages = (element_ids[first : first + PAGE_SIZE] for first in range(0, len(element_ids), PAGE_SIZE))
        records = (tx.run(_NODE_VALUES % value, ids=ids, name=name).single(strict=True) for ids in pages)
        return [each for record in records for each in record[0]]

    def values(name: str) -> list[Any]:
        with suppress(BrokenRecordError):
            if not _is_broken(found := column(name, "value")):
                return found
        return list(map(decoded, column(name, portable("value"))))

    return list(map(values, names))
