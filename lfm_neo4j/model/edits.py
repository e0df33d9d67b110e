"""The rows that differ between two tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.tables import Table

ROUNDING = 1e-12


@dataclass(frozen=True)
class Edits:
    """What turns one table into another."""

    removed: Table
    updated: Table
    added: Table
    former: Table  # what each of `updated` was

    def __len__(self) -> int:
        return len(self.removed) + len(self.updated) + len(self.added)

    def where(self, wanted: Callable[[Table], Any]) -> "Edits":
        return Edits(*(rows[wanted(rows)] for rows in vars(self).values()))

    def only_in(self, *names: str) -> NDArray[np.bool_]:
        """For each updated row: whether all its other fields are as they were."""
        same = np.ones(len(self.updated), bool)
        for name in set(self.updated.dtype.names or ()).difference(names):
            same &= ~_differ(self.former[name], self.updated[name])
        return same

    def split(self, chosen: NDArray[np.bool_]) -> tuple["Edits", "Edits"]:
        """The `chosen` updates, and all the rest."""
        none = self.added[:0]
        return (
            Edits(none, self.updated[chosen], none, self.former[chosen]),
            Edits(self.removed, self.updated[~chosen], self.added, self.former[~chosen]),
        )


class Pairing:
    """Which row of `new` is which of `old`: those in which the fields `identity` agree.

    Row `now[i]` of the one is row `was[i]` of the other.
    """

    def __init__(self, old: Table, new: Table, identity: Sequence[str] = ("id",)) -> None:
        self.old, self.new, self._identity = old, new, identity
        old_codes, new_codes = _codes(old, new, identity)
        order = np.argsort(old_codes, kind="stable")
        ordered = np.append(old_codes[order], [-1, -1])
        places = np.searchsorted(ordered[:-2], new_codes)
        # A stored row that has been doubled is removed, which takes both, and added again.
        self.paired = (ordered[places] == new_codes) & (ordered[places + 1] != new_codes)
        self.now = np.flatnonzero(self.paired)
        self.was = order[places[self.now]]
        self.gone = np.ones(len(old), bool)
        self.gone[self.was] = False
        self.gone[order[1:][ordered[1:-2] == ordered[:-3]]] = False

    def differing(self, name: str) -> tuple[Indices, Indices]:
        """The pairs, as rows of `old` and of `new`, that differ in that field."""
        differs = _differ(self.old[name][self.was], self.new[name][self.now])
        return self.was[differs], self.now[differs]

    def edits(self) -> Edits:
        """A change elsewhere in the graph can reorder a sum. So a number in `new` that differs from the
        stored one by rounding alone is set to that, in place, and not written.
        """
        former = np.full(len(self.new), -1)
        for name in set(self.new.dtype.names or ()) - set(self._identity):
            was, now = self.differing(name)
            if self.new.dtype[name].kind == "f":
                before, after = self.old[name][was], self.new[name][now]
                rounded = np.abs(before - after) <= ROUNDING * np.abs(after)
                self.new[name][now[rounded]] = before[rounded]
                was, now = was[~rounded], now[~rounded]
            former[now] = was
        changed = np.flatnonzero(former >= 0)
        return Edits(
            self.old[self.gone], self.new[changed], self.new[~self.paired], self.old[former[changed]]
        )


def difference(old: Table, new: Table, identity: Sequence[str] = ("id",)) -> Edits:
    """What turns `old` into `new`."""
    return Pairing(old, new, identity).edits()


def _differ(before: NDArray[Any], after: NDArray[Any]) -> NDArray[np.bool_]:
    """NaN stands for a number that is not stored, and equals itself here."""
    differs = before != after
    return differs & ~(np.isnan(before) & np.isnan(after)) if before.dtype.kind == "f" else differs


def _codes(old: Table, new: Table, identity: Sequence[str]) -> tuple[Indices, Indices]:
    codes = np.zeros(len(old) + len(new), np.int64)
    for name in identity:
        values = np.concatenate([old[name], new[name]])
        values -= values.min(initial=0)
        if values.max(initial=0) >= 2**31:
            values = np.unique(values, return_inverse=True)[1]
        codes = codes << 31 | values
    return codes[: len(old)], codes[len(old) :]
