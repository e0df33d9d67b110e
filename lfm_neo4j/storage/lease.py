"""One writer for each analysis: a lease in the database, on the server's clock, that guards every write.

Each write transaction checks the lease as its last step, so a run that has lost it commits nothing more. The
server ends a write after 30 s, or for the swap 1 s more for each 5,000 rows, which frees the locks of a
paused client. After a lost connection a run tries again for 60 s, and the lease tells it whether a commit
that was cut off took place.
"""

import logging
import os
import random
import secrets
import socket
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from neo4j.exceptions import DriverError

from lfm_neo4j.database.batching import BatchSize, Job, in_batches
from lfm_neo4j.database.connection import WRITE_TIMEOUT, Database, TooBig, Transaction
from lfm_neo4j.database.cypher import lock
from lfm_neo4j.database.failures import Full, Refused, server_code
from lfm_neo4j.database.giving_way import Blocked
from lfm_neo4j.database.retrying import shrinkable
from lfm_neo4j.database.side_by_side import side_by_side
from lfm_neo4j.errors import DatabaseError, LeaseError, LFMError
from lfm_neo4j.storage.names import HIDDEN
from lfm_neo4j.storage.schema import ensure_schema

log = logging.getLogger(__name__)

T = TypeVar("T")

LIFETIME = 20.0  # seconds that a lease lasts unless it is renewed
_SHORT_TIMEOUT = 5.0  # for the transactions that touch only the lease
# The rows of a batch. A much larger one keeps the server's garbage collector busy, and much smaller ones
# cost more in round trips. Beside other writers that cost is ours to bear: see `database/giving_way.py`.
ROWS, _ROWS_BESIDE_OTHERS = 5_000, 400
_STEPS = ("step", "lfmSecondStep")  # the properties in which the two writers count

_NOW = "datetime.realtime()"
_EXPIRY = f"{_NOW} + duration({{seconds: $lifetime}})"

# A lease that is just being taken or released can be seen without some of its properties.
_HOLDER = f"""
MATCH (l:LFMLease {{analysis: $analysis}})
WITH l, l.since AS since
RETURN CASE WHEN since IS NOT NULL
  THEN l.holder + ' since ' + toString(datetime.truncate('second', since)) END, l.expiresAt > {_NOW}
"""

_TAKE = f"""
MERGE (l:LFMLease {{analysis: $analysis}})
{lock("l")}
WITH l WHERE l.token IS NULL OR l.token = $token OR NOT l.expiresAt > {_NOW}
SET l = {{analysis: $analysis, token: $token, holder: $holder, since: {_NOW}, expiresAt: {_EXPIRY}, step: 0}}
RETURN l.token
"""

# For a drop on a database that takes no new node: one of those that are to go becomes the lease.
_MAKE_FROM_A_NODE = """
MATCH (l:%s) WHERE coalesce(l.analysis, l.name) = $analysis
WITH l ORDER BY l.number LIMIT 1
REMOVE l:$(labels(l))
SET l = {analysis: $analysis}, l:LFMLease
RETURN 1
"""
_DISPENSABLE = (
    HIDDEN,
    "LFMRun|LFMEvents|LFMStagedEvents",
    "LFMRetired",
    "LFMAnalysis",
    "LFMCommunity",
)  # the least missed first

_OURS = f"""
MATCH (l:LFMLease {{analysis: $analysis}})
{lock("l")}
WITH l WHERE l.token = $token
"""
_RENEW = f"{_OURS} SET l += $changes, l.expiresAt = {_EXPIRY} RETURN properties(l)"
_RELEASE = f"{_OURS} DETACH DELETE l"

_RAISE_REVISION = "MATCH (a:LFMAnalysis {name: $analysis}) SET a.revision = a.revision + 1"

_REVISION = f"""
OPTIONAL MATCH (l:LFMLease {{analysis: $analysis}})
WITH coalesce(l.swapping AND l.expiresAt > {_NOW}, false) AS swapping
OPTIONAL MATCH (a:LFMAnalysis {{name: $analysis}})
RETURN swapping, a.revision
"""


class Lease:
    """The right to write one analysis. Get one from `hold`."""

    def __init__(self, db: Database, analysis: str, to_drop: bool = False) -> None:
        self.db = db
        self._to_drop = to_drop
        self.analysis = analysis
        self._identity = {"analysis": analysis, "token": secrets.token_hex(16), "lifetime": LIFETIME}
        self._steps = dict.fromkeys(_STEPS, 0)

    @property
    def batch(self) -> int:
        """The most rows for one transaction."""
        return BatchSize(_ROWS_BESIDE_OTHERS if self.db.commits.by_others else ROWS).rows

    def write(
        self, work: Callable[[Transaction], T], timeout: float | None = None, writer: int = 0, **marks: Any
    ) -> T:
        """Commit `work` exactly once, and only while the lease is ours. `marks` are set on the lease.

        Each write leaves its number on the lease, which tells whether a commit that was cut off took place.
        Each of two threads that write at once is another `writer`, and has numbers of its own.
        """
        name = _STEPS[writer]
        step = self._steps[name] = self._steps[name] + 1
        attempts: list[T] = []

        def guarded(tx: Transaction) -> T:
            if not attempts or self._renew(tx).get(name) != step:
                attempts.append(work(tx))
                self._renew(tx, **{name: step}, **marks)
            return attempts[-1]

        return self.db.writing(guarded, timeout or WRITE_TIMEOUT, repeatable=True)

    def try_once(self, work: Callable[[Transaction], object]) -> None:
        """As `write`, for what is not worth waiting for."""
        self.db.writing(lambda tx: (work(tx), self._renew(tx)), _SHORT_TIMEOUT, 0, gives_way=False)

    def run(self, job: Job, progress: Callable[[int, int], None] | None = None, writer: int = 0) -> int:
        """Write a job in as many transactions as the server needs."""

        self.rehearse([job])

        def write(rows: slice) -> int:
            def locked(tx: Transaction) -> int:
                if job.locks:
                    job.locks(rows).take(tx)
                return int(job.write(tx, rows))

            return self.write(locked, writer=writer)

        return sum(in_batches(job.rows, write, min(job.size or ROWS, self.batch), progress))

    def rehearse(self, jobs: Sequence[Job], *rest: Callable[[Transaction], object]) -> None:
        """Have the server plan the statements now, and not while we hold locks that other writers want.

        A row of each job is written, and rolled back.
        """
        steps = [*(job.write_first for job in jobs if job.rows and job.locks), *rest]
        for step in steps if self.db.commits.by_others else ():
            self.db.rehearsing(step)

    def run_together(self, jobs: Sequence[Job], progress: Callable[[int], None]) -> int:
        """Write one job, or two that lock different nodes. `progress` is told the rows that are done."""
        jobs = [job for job in jobs if job.rows]

        def run(writer: int, tell: Callable[[int], None]) -> int:
            return self.run(jobs[writer], lambda done, _: tell(done), writer)

        if len(jobs) < 2:
            return run(0, progress) if jobs else 0
        return side_by_side(partial(run, 0), partial(run, 1), progress)

    def swap(
        self, work: Callable[[Transaction], T], timeout: float | None = None, can_shrink: bool = False
    ) -> T:
        """Write what changes the nodes that readers see, and raise `revision`.

        A commit becomes visible piece by piece, `revision` somewhere among the pieces. So it is raised once
        more afterwards, and for our own readers the lease is marked throughout.
        """

        def raise_revision(tx: Transaction) -> None:
            tx.run(_RAISE_REVISION, analysis=self.analysis).consume()

        def swapping(tx: Transaction) -> T:
            raise_revision(tx)
            return work(tx)

        def marked() -> T:
            self.write(lambda tx: None, swapping=True)
            try:
                with shrinkable(can_shrink):
                    return self.write(swapping, timeout)
            except (TooBig, Refused, Blocked):
                self.write(lambda tx: None, swapping=False)
                raise

        with shrinkable(False):
            result = self.db.lookout.patiently(marked)
            self.write(raise_revision, swapping=False)
        return result

    def _renew(self, tx: Transaction, **changes: Any) -> dict[str, Any]:
        found = list(tx.run(_RENEW, self._identity, changes=changes))
        if not found:
            raise LeaseError(
                f"This run has lost its lease on the analysis {self.analysis!r}, and has stopped: "
                "it was paused or cut off while another run took over, or its lease was deleted. "
                "The stored result is whole. See `lfm-neo4j status`, and run again if need be."
            )
        return found[0][0]

    def _take(self) -> bool:
        me = f"process {os.getpid()} on {socket.gethostname()}"

        def take(tx: Transaction) -> bool:
            return bool(list(tx.run(_TAKE, self._identity, holder=me)))

        def take_a_node(tx: Transaction) -> bool:
            any(list(tx.run(_MAKE_FROM_A_NODE % labels, self._identity)) for labels in _DISPENSABLE)
            return take(tx)

        try:
            try:
                return self.db.writing(take, _SHORT_TIMEOUT, repeatable=True, gives_way=False)
            except Full:
                if not self._to_drop:
                    raise
                return self.db.writing(take_a_node, repeatable=True)
        except DatabaseError as error:  # a paused holder still has the lock, or another client was quicker
            if "TimedOut" in server_code(error) or server_code(error).endswith("ConstraintValidationFailed"):
                return False
            raise

    def _keep_alive(self, stop: threading.Event) -> None:
        self.db.lookout.rehearse()
        while not stop.wait(LIFETIME / 5):
            try:
                self.try_once(lambda tx: None)
            except LeaseError:
                return
            except (LFMError, DriverError) as error:
                log.debug("The lease was not renewed this time: %s", error)

    def _release(self) -> None:
        with suppress(LFMError):  # it will expire
            self.db.writing(
                lambda tx: tx.run(_RELEASE, self._identity).consume(),
                _SHORT_TIMEOUT,
                1,
                repeatable=True,
                gives_way=False,
            )


@contextmanager
def hold(db: Database, analysis: str, wait: float, to_drop: bool = False) -> Iterator[Lease]:
    """The lease, waited for up to `wait` seconds, and renewed in the background until the block ends.

    With `to_drop` it may be made of one of the analysis's nodes.
    """
    ensure_schema(db)
    lease = Lease(db, analysis, to_drop)
    _wait_for(lease, wait)
    stop = threading.Event()
    threading.Thread(target=lease._keep_alive, args=[stop], name="lfm-lease", daemon=True).start()
    try:
        yield lease
    finally:
        stop.set()
        lease._release()


def _wait_for(lease: Lease, wait: float) -> None:
    deadline = time.monotonic() + wait
    announced = False
    while True:
        who, alive = _look(lease.db, lease.analysis)
        if not alive and lease._take():
            return
        who = who or _look(lease.db, lease.analysis)[0] or "just started"
        held = f"The analysis {lease.analysis!r} is held by another run ({who})"
        if time.monotonic() >= deadline:
            raise LeaseError(
                f"{held}. Try again when it is done, or give a longer --wait. "
                f"The lease of a run that has died ends within {LIFETIME:.0f} s."
            )
        if not announced:
            log.info("%s. Waiting up to %.0f s.", held, wait)
            announced = True
        time.sleep(random.uniform(0.1, 0.4))


def _look(db: Database, analysis: str) -> tuple[str | None, bool]:
    found = db.read(_HOLDER, analysis=analysis)
    return (found[0][0], bool(found[0][1])) if found else (None, False)


def holder(db: Database, analysis: str) -> str | None:
    """Who holds the lease now, in words."""
    who, alive = _look(db, analysis)
    return who if alive else None


def consistently(db: Database, analysis: str, read: Callable[[], T]) -> T:
    """Call `read`, and again until no swap has crossed it."""
    while True:
        before = db.read(_REVISION, analysis=analysis)[0]
        if not before["swapping"]:
            result = read()
            if db.read(_REVISION, analysis=analysis)[0] == before:
                return result
        time.sleep(0.1)
