"""The rows that differ between two tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.tables import Table


@dataclass(frozen=True)
class Edits:
    """What turns one table of memberships or of parent links into another."""

    removed: Table
    updated: Table
    added: Table

    def __len__(self) -> int:
        return len(self.removed) + len(self.updated) + len(self.added)

    def where(self, wanted: Callable[[Table], Any]) -> "Edits":
        return Edits(*(rows[wanted(rows)] for rows in (self.removed, self.updated, self.added)))


_ROUNDING = 1e-12


def difference(old: Table, new: Table, identity: Sequence[str] = ("id",)) -> Edits:
    """What turns `old` into `new`. Rows are the same thing where the fields `identity` agree.

    A change elsewhere in the graph can reorder a sum. So a number in `new` that differs from the stored one
    by rounding alone is set to that, in place, and not written.
    """
    old_codes, new_codes = _codes(old, new, identity)
    order = np.argsort(old_codes, kind="stable")
    ordered = np.append(old_codes[order], [-1, -1])
    places = np.searchsorted(ordered[:-2], new_codes)
    # A stored row that has been doubled is removed, which takes both, and added again.
    paired = (ordered[places] == new_codes) & (ordered[places + 1] != new_codes)
    now = np.flatnonzero(paired)
    was = order[places[now]]

    changed = np.zeros(len(now), bool)
    for name in set(new.dtype.names or ()) - set(identity):
        before, after = old[name][was], new[name][now]
        differs = before != after
        if before.dtype.kind == "f":
            rounded = differs & (np.abs(before - after) <= _ROUNDING * np.abs(after))
            new[name][now[rounded]] = before[rounded]
            differs &= ~rounded
        changed |= differs
    gone = np.ones(len(old), bool)
    gone[was] = False
    gone[order[1:][ordered[1:-2] == ordered[:-3]]] = False
    return Edits(old[gone], new[now[changed]], new[~paired])


def differs_only_in(old: Table, updated: Table, identity: Sequence[str], names: Sequence[str]) -> Any:
    """For each row that `difference` found `updated`: whether all its other fields are as in `old`."""
    old_codes, new_codes = _codes(old, updated, identity)
    order = np.argsort(old_codes, kind="stable")
    former = old[order[np.searchsorted(old_codes[order], new_codes)]]
    same = np.ones(len(updated), bool)
    for name in set(updated.dtype.names or ()) - {*identity, *names}:
        same &= former[name] == updated[name]
    return same


def _codes(old: Table, new: Table, identity: Sequence[str]) -> tuple[Indices, Indices]:
    codes = np.zeros(len(old) + len(new), np.int64)
    for name in identity:
        values = np.concatenate([old[name], new[name]])
        values -= values.min(initial=0)
        if values.max(initial=0) >= 2**31:
            values = np.unique(values, return_inverse=True)[1]
        codes = codes << 31 | values
    return codes[: len(old)], codes[len(old) :]
