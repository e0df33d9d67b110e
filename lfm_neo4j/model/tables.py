"""A result as tables, whether it was just found or read from the database."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.model.arrays import Indices, stretches
from lfm_neo4j.settings import ALL, PRIMARY

Table = NDArray[np.void]
ABSENT = -1  # a flag or a number that is not stored
_NOTHING = {"i": ABSENT, "f": np.nan, "O": None}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

COMMUNITY = np.dtype(
    [
        ("id", "i8"),
        ("level", "i8"),
        ("primary", "?"),
        ("alpha", "f8"),
        ("size", "i8"),
        ("fitness", "f8"),
        ("digest", "i8"),
        ("significant", "i1"),  # 1, 0 or ABSENT
        ("caption", "O"),
        ("changed", "i8"),  # the revision at which its members last changed
        ("evidence", "f8"),  # NaN outside a tree
        ("sketches", "O"),  # bytes at the finest level of a tree, and else None
        ("born", "i8"),  # in milliseconds since 1970, as is a membership's `since`
        ("churn", "f8"),
        ("inner", "f8"),  # the weight of its inner links; NaN with via nodes
        ("inner_digest", "i8"),
    ]
)
MEMBER = np.dtype([("id", "i8"), ("node", "i8")])
# `home` is 1 or 0 in a tree, and else ABSENT.
MEMBERSHIP = np.dtype(
    [*MEMBER.descr, ("fitness", "f8"), ("share", "f8"), ("core", "?"), ("home", "i1"), ("since", "i8")]
)
VIA = np.dtype([*MEMBER.descr, ("rank", "i8"), ("members", "i8"), ("score", "f8")])
PARENT = np.dtype([("id", "i8"), ("parent", "i8"), ("containment", "f8")])


@dataclass(frozen=True)
class Tables:
    """Each is in ascending order of `id`, the community's. A `node` is a number in the run's `NodeIndex`."""

    communities: Table
    memberships: Table
    parents: Table
    vias: Table = field(default_factory=lambda: np.empty(0, VIA), kw_only=True)

    def rows(self, ids: Indices) -> Indices:
        """Where the communities with these ids are in `communities`."""
        starts, stops = stretches(ids)
        return np.repeat(
            np.searchsorted(np.ascontiguousarray(self.communities["id"]), ids[starts]), stops - starts
        )

    @property
    def primary_memberships(self) -> Table:
        return having(self.memberships, self.communities["id"][self.communities["primary"]])


def table(dtype: np.dtype[np.void], *columns: Any) -> Table:
    """The first column sets the length. A later one may be a single value, and the last may be absent."""
    made = np.empty(len(columns[0]), dtype)
    for place, name in enumerate(dtype.names or ()):
        made[name] = columns[place] if place < len(columns) else _NOTHING[dtype[name].kind]
    return made


def as_time(milliseconds: int | None) -> datetime | None:
    return None if milliseconds in (None, ABSENT) else _EPOCH + timedelta(milliseconds=milliseconds or 0)


def as_milliseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(milliseconds=1)


def by_id(rows: Table) -> Table:
    return rows.take(np.argsort(rows["id"], kind="stable"))  # several times as fast as indexing


def having(rows: Table, ids: Indices) -> Table:
    return rows.compress(np.isin(rows["id"], ids)) if len(ids) else rows[:0].copy()


def linked_ids(communities: Table, memberships: str) -> Indices:
    """Of the communities whose memberships are stored as relationships, under that --memberships."""
    return communities["id"][(memberships == ALL) | (memberships == PRIMARY) & communities["primary"]]


def as_flags(values: Any) -> Indices:
    """Stored booleans as 1 and 0, and anything else as ABSENT."""
    return np.array([value if type(value) is bool else ABSENT for value in values], np.int8)


def as_booleans(flags: Indices) -> list[bool | None]:
    return np.array([False, True, None], object)[flags].tolist()
