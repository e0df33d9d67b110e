"""A result as three tables, whether it was just found or read from the database."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.model.arrays import Indices

Table = NDArray[np.void]

COMMUNITY = np.dtype(
    [
        ("id", "i8"),
        ("level", "i8"),
        ("primary", "?"),
        ("alpha", "f8"),
        ("size", "i8"),
        ("fitness", "f8"),
        ("digest", "i8"),
    ]
)
MEMBER = np.dtype([("id", "i8"), ("node", "i8")])
MEMBERSHIP = np.dtype([("id", "i8"), ("node", "i8"), ("fitness", "f8"), ("share", "f8"), ("core", "?")])
PARENT = np.dtype([("id", "i8"), ("parent", "i8"), ("containment", "f8")])


@dataclass(frozen=True)
class Tables:
    """Each is in ascending order of `id`, the community's. A `node` is a number in the run's `NodeIndex`."""

    communities: Table
    memberships: Table
    parents: Table

    def rows(self, ids: Indices) -> Indices:
        """Where the communities with these ids are in `communities`."""
        return np.searchsorted(np.ascontiguousarray(self.communities["id"]), ids)

    @property
    def primary_memberships(self) -> Table:
        return self.memberships[self.communities["primary"][self.rows(self.memberships["id"])]]


def table(dtype: np.dtype[np.void], *columns: Any) -> Table:
    """The first column sets the length. A later one may be a single value."""
    made = np.empty(len(columns[0]), dtype)
    for name, column in zip(dtype.names or (), columns, strict=True):
        made[name] = column
    return made


def by_id(rows: Table) -> Table:
    return rows[np.argsort(rows["id"], kind="stable")]


def having(rows: Table, ids: Indices) -> Table:
    return rows[np.isin(rows["id"], ids)]
