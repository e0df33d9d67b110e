"""Batches that shrink until the server can take them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from lfm_neo4j.database.connection import TooBig, Transaction

T = TypeVar("T")

BATCH_SIZE = 20_000


@dataclass(frozen=True)
class Job:
    """Rows to write in slices, all in one transaction or each in its own."""

    rows: int
    write: Callable[[Transaction, slice], int]  # returns how many rows found what they were meant for
    size: int | None = None

    def within(self, tx: Transaction) -> int:
        size = self.size or BATCH_SIZE
        return sum(self.write(tx, slice(first, first + size)) for first in range(0, self.rows, size))


def in_batches(
    total: int,
    write: Callable[[slice], T],
    size: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[T]:
    """Call `write` on consecutive slices of `range(total)`, halving the size whenever it raises `TooBig`."""
    size = min(size or BATCH_SIZE, BATCH_SIZE)
    results = []
    done = 0
    while done < total:
        stop = min(done + size, total)
        try:
            results.append(write(slice(done, stop)))
        except TooBig:
            if stop - done == 1:
                raise
            size = (stop - done) // 2
            continue
        done = stop
        if progress:
            progress(done, total)
    return results


def until_done(write: Callable[[int], int]) -> int:
    """Call `write(limit)` until it reports fewer rows than the limit. Returns the rows in all."""
    limit = BATCH_SIZE
    total = 0
    while True:
        try:
            rows = write(limit)
        except TooBig:
            if limit == 1:
                raise
            limit //= 2
            continue
        total += rows
        if rows < limit:
            return total
