"""What befell communities and their members, as it is stored and as it is told."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from lfm_neo4j.model.records import Key
from lfm_neo4j.model.tables import ABSENT, Table, as_time, table

# Of a member. `other` is 1 if the community was, or is, its home.
JOINED, LEFT, BECAME_HOME, BECAME_GUEST = "joined", "left", "became_home", "became_guest"
# Of a community. `other` is another community; for the first two, whether this one is significant.
BORN, ENDED, SPLIT_FROM, MERGED_INTO = "born", "ended", "split_from", "merged_into"
GAINED_PARENT, LOST_PARENT = "gained_parent", "lost_parent"
BECAME_SIGNIFICANT, CEASED_SIGNIFICANT = "became_significant", "ceased_significant"
RENUMBERED = "renumbered"  # `other` is the level that it had
# Of the whole result. For the first, `other` is the level that was primary.
NEW_PRIMARY, PRIMARY_RENUMBERED, AFRESH = "new_primary_level", "primary_renumbered", "fresh_search"
CHANGED_HOME = "changed_home"  # only told: it sums up the stored rows of one member at one level

_BOOKKEEPING = (BECAME_HOME, BECAME_GUEST, GAINED_PARENT, LOST_PARENT, RENUMBERED, PRIMARY_RENUMBERED)
_ORDER = (AFRESH, NEW_PRIMARY, BORN, SPLIT_FROM, LEFT, JOINED, CHANGED_HOME, MERGED_INTO, ENDED)

# `key` and `label` are None but for a member's row. `at` is in milliseconds since 1970.
EVENT = np.dtype(
    [(name, "O") for name in ("kind", "key", "label")]
    + [(name, "i8") for name in ("community", "level", "other", "run", "at")]
)


def event_rows(
    kind: str, communities: Any, levels: Any, other: Any = ABSENT, key: Any = None, label: Any = None
) -> Table:
    return table(EVENT, np.full(len(communities), kind, object), key, label, communities, levels, other, 0, 0)


@dataclass(frozen=True)
class Event:
    run: int
    kind: str
    community: int | None
    level: int | None
    at: datetime | None  # when the run began
    other: int | None = None  # the community that it split from or merged into, or the former home
    key: Key | None = None  # this and the next three are of a member's event
    label: str | None = None
    name: str | None = None
    home: bool | None = None
    caption: str | None = None  # this and the next name `community` and `other`
    other_caption: str | None = None


def as_events(rows: Table, most: int | None = None) -> list[Event]:
    """The rows that tell something, in order, with a member's changes of home made plain.

    With `most`, earlier runs give way to later ones, and within a run members to communities.
    """
    rows = np.concatenate([rows[~is_kind(rows, _BOOKKEEPING)], _changes_of_home(rows)])
    rows = rows[np.lexsort((np.not_equal(rows["key"], None), -rows["run"]))[:most]]  # type: ignore[call-overload]
    ranks = [_ORDER.index(kind) if kind in _ORDER else len(_ORDER) for kind in rows["kind"].tolist()]
    return list(
        map(
            _told, rows[np.lexsort((rows["community"], rows["level"], np.array(ranks), rows["run"]))].tolist()
        )
    )


def count_events(rows: Table) -> int:
    return int((~is_kind(rows, _BOOKKEEPING)).sum()) + len(_changes_of_home(rows))


def is_kind(rows: Table, kinds: Iterable[str]) -> Any:
    return np.fromiter(map(frozenset(kinds).__contains__, rows["kind"].tolist()), bool, len(rows))


def _changes_of_home(rows: Table) -> Table:
    def homes(moved: str, flipped: str) -> Table:
        return rows[(rows["kind"] == moved) & (rows["other"] == 1) | (rows["kind"] == flipped)]

    def whose(some: Table) -> list[Any]:
        return list(zip(*(some[name].tolist() for name in ("run", "level", "label", "key")), strict=True))

    lost, gained = homes(LEFT, BECAME_GUEST), homes(JOINED, BECAME_HOME)
    former = dict(zip(whose(lost), lost["community"].tolist(), strict=True))
    gained["kind"], gained["other"] = CHANGED_HOME, [former.get(each, ABSENT) for each in whose(gained)]
    return gained[gained["other"] >= 0]


def _told(row: tuple[Any, ...]) -> Event:
    kind, key, label, community, level, other, run, at = row
    community, level, other = (None if each < 0 else each for each in (community, level, other))
    home = bool(other) if kind in (JOINED, LEFT) and other is not None else None
    other = other if kind in (SPLIT_FROM, MERGED_INTO, CHANGED_HOME) else None
    return Event(
        run, kind, community, level, as_time(at), other, key, label, None if key is None else str(key), home
    )
