"""Batches that shrink until the server can take them."""

from collections.abc import Callable
from typing import TypeVar

from lfm_neo4j.database.connection import TooBig

T = TypeVar("T")

BATCH_SIZE = 20_000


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
