"""Which summaries still describe a community.

A summary is kept with the `Content` that it was written from, and is always compared with that. So small
changes add up, and a change that is undone counts for nothing.
"""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lfm_core import Groups, overlaps
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.arrays import joined

THRESHOLD = 0.1
# An entity or a relationship: a hash of which it is, and one of that together with what it says.
FACT = np.dtype([("identity", "<i8"), ("wording", "<i8"), ("is_member", "?")])


def checked_threshold(threshold: Any) -> float:
    if isinstance(threshold, bool) or not (isinstance(threshold, Real) and 0 <= float(threshold) < 1):
        raise InputError(f"threshold is {threshold!r}. Give a share from 0 to below 1, such as {THRESHOLD}.")
    return float(threshold)


def digest(*values: Any) -> int:
    """64 bits, the same in every process, for values made of Python's own texts, numbers and containers."""
    return int.from_bytes(hashlib.blake2b(ascii(values).encode(), digest_size=8).digest(), signed=True)


def facts(said: Iterable[tuple[Any, Any]], *, members: bool) -> NDArray[np.void]:
    """A FACT for each pair of an identity and a description."""
    return np.array(
        [(digest(members, which), digest(members, which, text), members) for which, text in said], FACT
    )


@dataclass(frozen=True, eq=False)
class Content:
    """A community's entities and inner relationships, each once."""

    facts: NDArray[np.void]

    @classmethod
    def of(cls, *parts: NDArray[np.void]) -> Self:
        """Facts of one identity, such as parallel relationships, become one that says it all."""
        given = joined(parts, FACT)
        _, first, which = np.unique(given["identity"], return_index=True, return_inverse=True)
        merged, wordings = given[first], np.zeros(len(first), np.int64)
        np.add.at(wordings, which, given["wording"])
        merged["wording"] = wordings
        return cls(merged)

    @classmethod
    def unpacked(cls, data: bytes) -> Self:
        """Damaged data gives an empty content, which is like no other."""
        return cls(np.frombuffer(b"" if len(data) % FACT.itemsize else data, FACT))

    def packed(self) -> bytes:
        return self.facts.tobytes()

    @property
    def members(self) -> NDArray[np.int64]:
        return self.facts["identity"][self.facts["is_member"]]

    def moved(self, earlier: "Content") -> float:
        """The larger of two shares, each of all that either content has: that of the members who came or
        went, and that of the members and relationships together that came, went or were reworded.
        """
        members = _shared(self.members, earlier.members)
        either = len(self.members) + len(earlier.members) - members
        every = (
            len(self.facts) + len(earlier.facts) - _shared(self.facts["identity"], earlier.facts["identity"])
        )
        same = _shared(self.facts["wording"], earlier.facts["wording"])
        return max((either - members) / either, (every - same) / every) if either else 1.0


def _shared(one: NDArray[np.int64], other: NDArray[np.int64]) -> int:
    return len(np.intersect1d(one, other, assume_unique=True))


def still_valid(now: Sequence[Content], summarised: Sequence[Content], threshold: float) -> dict[int, int]:
    """For each of `now` that needs no new summary, the position in `summarised` of the one that serves.

    That is the nearest from which it has moved by no more than `threshold`, whichever community it was
    written for. A summary serves one community only. Of equally near ones, the last is taken.
    """
    if not (now and summarised):
        return {}
    members = [content.members for content in (*now, *summarised)]
    words, nodes = np.unique(joined(members), return_inverse=True)
    sizes = np.array([len(each) for each in members])
    offsets, cut = np.append(0, np.cumsum(sizes)), len(now)
    new, old = (
        Groups(offsets[: cut + 1], nodes[: offsets[cut]]),
        Groups(offsets[cut:] - offsets[cut], nodes[offsets[cut] :]),
    )
    shared = overlaps(new, old, len(words)).tocoo()
    either = sizes[shared.row] + sizes[cut + shared.col] - shared.data
    near = (either - shared.data) / either <= threshold
    pairs = zip(shared.row[near].tolist(), shared.col[near].tolist(), strict=True)
    serving, taken = dict[int, int](), set[int]()
    measured = [(now[row].moved(summarised[column]), row, column) for row, column in pairs]
    for moved, row, column in sorted(measured, key=lambda pair: (pair[0], -pair[2], pair[1])):
        if moved <= threshold and row not in serving and column not in taken:
            serving[row] = column
            taken.add(column)
    return serving
