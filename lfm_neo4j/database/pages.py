"""Reading many nodes quickly: few records, each a page of flat lists of scalars."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from lfm_neo4j.database.connection import Database, TooBig, Transaction

T = TypeVar("T")
Indices = NDArray[np.signedinteger[Any]]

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


class NodeIndex:
    """Numbers element ids as they are met, so that arrays can stand for nodes. Threads may share one."""

    def __init__(self) -> None:
        self._numbers: defaultdict[str, int] = defaultdict(itertools.count().__next__)
        self._ids: NDArray[np.object_] = np.empty(0, object)

    def __len__(self) -> int:
        return len(self._numbers)

    def numbers(self, element_ids: Sequence[str]) -> Indices:
        return np.fromiter(map(self._numbers.__getitem__, element_ids), np.int64, len(element_ids))

    def element_ids(self, numbers: Indices) -> list[str]:
        ids = self._ids
        if len(ids) <= numbers.max(initial=-1):
            ids = self._ids = np.array(list(self._numbers), object)
        return ids[numbers].tolist()


def read_pages(db: Database, read: Callable[[Transaction, int], T], page_size: int = PAGE_SIZE) -> T:
    """Call `read(tx, page_size)`, and again with smaller pages where the server has no room for them."""
    while True:
        try:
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


def joined(parts: Iterable[NDArray[Any]], dtype: DTypeLike = np.int64) -> NDArray[Any]:
    """The pages as one array, also where there is none."""
    return np.concatenate([np.empty(0, dtype), *parts])


def floats(values: Sequence[Any]) -> NDArray[np.float64]:
    """The values as an array, with NaN for whatever is not a number."""
    if not set(map(type, values)) <= {int, float}:
        values = [value if type(value) in (int, float) else np.nan for value in values]
    return np.array(values, np.float64)


def integers(values: Sequence[Any]) -> Indices:
    """The values as an array, with -1 for whatever is not an integer."""
    return np.array([value if type(value) is int else -1 for value in values], np.int64)


def distinct(nodes: Indices) -> Indices:
    """In ascending order. Quicker than sorting, as the numbers of nodes are dense."""
    return np.flatnonzero(np.bincount(nodes))
