"""Batches that shrink until the server can take them, and grow again when it has room."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import SupportsInt, TypeVar

from lfm_neo4j.database.connection import TooBig, Transaction
from lfm_neo4j.database.locks import Locks
from lfm_neo4j.database.retrying import shrinkable

T = TypeVar("T")

BATCH_SIZE = 20_000


@dataclass(frozen=True)
class Job:
    """Rows to write in slices, all in one transaction or each in its own."""

    rows: int
    write: Callable[[Transaction, slice], SupportsInt]  # how many rows found what they were meant for
    size: int | None = None
    locks: Callable[[slice], Locks] | None = None  # what a transaction takes before it writes the rows

    def write_first(self, tx: Transaction) -> int:
        return int(self.write(tx, slice(1)))

    def within(self, tx: Transaction) -> int:
        """Each slice is built and sent while the server runs the one before."""
        size = self.size or BATCH_SIZE
        counts = [self.write(tx, slice(first, first + size)) for first in range(0, self.rows, size)]
        return sum(map(int, counts))


class BatchSize:
    """Halved by each refusal, and doubled after some successes: after more of them each time that fails."""

    def __init__(self, most: int | None = None) -> None:
        self.rows = self._most = min(most or BATCH_SIZE, BATCH_SIZE)
        self._successes, self._needed, self._just_grown = 0, 2, False

    def attempt(self, rows: int, write: Callable[[], T]) -> list[T]:
        """What `write` returns for so many rows, in a list that is empty if they were too many."""
        try:
            with shrinkable(rows > 1):
                result = write()
        except TooBig:
            if rows == 1:
                raise
            self._needed *= 4 if self._just_grown else 1
            self.rows, self._successes, self._just_grown = rows // 2, 0, False
            return []
        if self._just_grown:
            self._needed = 2
        self._successes += 1
        self._just_grown = self._successes >= self._needed and self.rows < self._most
        if self._just_grown:
            self.rows, self._successes = min(2 * self.rows, self._most), 0
        return [result]


def in_batches(
    total: int,
    write: Callable[[slice], T],
    size: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[T]:
    """Call `write` on consecutive slices of `range(total)`, and on a smaller one when it raises `TooBig`."""
    batch = BatchSize(size)
    results: list[T] = []
    done = 0
    while done < total:
        stop = min(done + batch.rows, total)
        if written := batch.attempt(stop - done, partial(write, slice(done, stop))):
            results += written
            done = stop
            if progress:
                progress(done, total)
    return results


def until_done(write: Callable[[int], int], size: int | None = None) -> int:
    """Call `write(limit)` until it reports fewer rows than the limit. Returns the rows in all."""
    batch = BatchSize(size)
    total = 0
    while True:
        limit = batch.rows
        for rows in batch.attempt(limit, partial(write, limit)):
            total += rows
            if rows < limit:
                return total
