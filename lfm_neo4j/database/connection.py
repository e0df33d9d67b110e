"""The one seam to the driver: transactions that retry, and fail with errors that a user can act on."""

import re
import time
from collections.abc import Callable
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import neo4j
from neo4j import exceptions

from lfm_neo4j.database.failures import PoolFull, TakesNoWrites, TooBig, explain, server_code
from lfm_neo4j.database.giving_way import APP, Commits, Lookout
from lfm_neo4j.database.login import Connection
from lfm_neo4j.database.retrying import RetryWindow, can_shrink
from lfm_neo4j.errors import DatabaseError, LFMError

__all__ = ["Connection", "Database", "TooBig", "Transaction", "check_version", "server_code"]

T = TypeVar("T")
Transaction = neo4j.Transaction

OLDEST_SERVER = (5, 26)
WRITE_TIMEOUT = 30.0  # seconds after which the server ends a write, and frees a paused client's locks
READ_TIMEOUT = 6 * 3600.0  # in place of `db.transaction.timeout`, which is set with short queries in mind
PATIENCE = 60.0  # seconds of retrying: long enough for a server to restart
_ELECTION = 5.0  # seconds of retrying at a server that takes no writes, where the driver knows no other
_SHUTDOWN = 1.0  # seconds within which a server that ends transactions as it shuts down also stops answering
_MOST_MEMBERS = 16  # of a cluster, among which we look for one

_BLOCKED = "Another transaction keeps locks that this command needs. SHOW TRANSACTIONS tells whose it is."
_TERMINATED = (
    "A transaction of this command was terminated on the server, as by an administrator's TERMINATE "
    "TRANSACTIONS, so the command has stopped. Find out why before you run it again."
)


@dataclass
class _Attempt:
    """How a transaction is to run, and when it last began."""

    mode: str
    timeout: float
    patience: float
    repeatable: bool = True
    fetch_size: int = 1000
    gives_way: bool = False
    began: float | None = None
    server: neo4j.Address | None = None  # where it ran, if the driver chooses among several

    @property
    def overdue(self) -> bool:
        return self.began is not None and time.monotonic() - self.began >= 0.95 * self.timeout


class Database:
    """One database of a server, through a driver that the caller owns."""

    def __init__(self, driver: neo4j.Driver, name: str | None = None) -> None:
        """Fails at once where the server cannot be reached, refuses the login or is too old."""
        self.driver = driver
        self.name = name
        self.lookout, self.commits = Lookout(self._ask_the_writer), Commits()
        try:
            agent = self._transact(_agent, _Attempt(neo4j.READ_ACCESS, READ_TIMEOUT, patience=0))
        except PoolFull:
            agent = self.reading(_agent)
        check_version(agent)

    def read(self, statement: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.reading(lambda tx: list(tx.run(statement, parameters)))

    def write(self, statement: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.writing(lambda tx: list(tx.run(statement, parameters)))

    def reading(self, work: Callable[[Transaction], T], fetch_size: int = 1000) -> T:
        """Run `work` in one read transaction. It is called again after a passing failure."""
        return self._transact(
            work, _Attempt(neo4j.READ_ACCESS, READ_TIMEOUT, PATIENCE, fetch_size=fetch_size)
        )

    def writing(
        self,
        work: Callable[[Transaction], T],
        timeout: float = WRITE_TIMEOUT,
        patience: float | None = None,
        repeatable: bool = False,
        gives_way: bool = True,
    ) -> T:
        """Run `work` in one write transaction, trying for `patience` seconds.

        After a commit of unknown outcome, only `repeatable` work is tried again. Work that touches
        nothing of the users' need not give way to their transactions.
        """
        patience = PATIENCE if patience is None else patience
        attempt = _Attempt(neo4j.WRITE_ACCESS, timeout, patience, repeatable, gives_way=gives_way)
        return self.lookout.patiently(lambda: self._transact(work, attempt))

    def rehearsing(self, work: Callable[[Transaction], object]) -> None:
        """Run `work` once, and roll it back. A failure will show when it is run in earnest."""
        with (
            suppress(exceptions.Neo4jError, exceptions.DriverError, LFMError),
            self.lookout.watching() as metadata,
            self._session(neo4j.WRITE_ACCESS) as session,
        ):
            work(session.begin_transaction(metadata, WRITE_TIMEOUT))

    def _ask_the_writer(self, statement: str, /, **parameters: Any) -> list[neo4j.Record]:
        with self.driver.session(database=self.name, notifications_min_severity="OFF") as session:
            return list(session.run(neo4j.Query(statement, {"app": APP}), parameters))

    def _transact(self, work: Callable[[Transaction], T], attempt: _Attempt) -> T:
        # The driver's own retries would repeat a transaction that is too big, and give up on a cut commit.
        window = RetryWindow()
        while True:
            try:
                return self._once(work, attempt)
            except (exceptions.Neo4jError, exceptions.DriverError) as error:
                meaning, patience = self._judge(error, attempt)
                if attempt.began and not _in_a_queue(error, meaning):
                    window.note_progress()
                if not window.wait(patience, meaning):
                    raise meaning from error

    def _session(self, mode: str, fetch_size: int = 1000) -> neo4j.Session:
        return self.driver.session(
            database=self.name,
            default_access_mode=mode,
            fetch_size=fetch_size,
            bookmark_manager=self.driver.execute_query_bookmark_manager,  # so a cluster reads our writes
            notifications_min_severity="OFF",  # our labels are unknown until the first run
        )

    def _once(self, work: Callable[[Transaction], T], attempt: _Attempt) -> T:
        attempt.began = attempt.server = None
        with (
            self.lookout.watching() if attempt.gives_way else nullcontext({"app": APP}) as metadata,
            self._session(attempt.mode, attempt.fetch_size) as session,
            self.commits.noting(session, attempt.mode == neo4j.WRITE_ACCESS),
        ):
            asked = time.monotonic()
            tx = session.begin_transaction(metadata, attempt.timeout)
            attempt.began = asked
            if not isinstance(self.driver, neo4j.BoltDriver):
                attempt.server = _server(tx).address
            result = work(tx)
            tx.commit()
            return result

    def _judge(
        self, error: exceptions.Neo4jError | exceptions.DriverError, attempt: _Attempt
    ) -> tuple[LFMError, float]:
        """What the error means, and for how many seconds the transaction is worth trying again."""
        code, meaning = server_code(error), explain(error, self.name)
        if "TimedOut" in code:
            return _timed_out(attempt), 0
        if code.endswith("LockAcquisitionTimeout") or (code.endswith("ClientStopped") and attempt.overdue):
            return DatabaseError(_BLOCKED), attempt.patience
        if code.endswith(("Terminated", "LockClientStopped")):
            meant = not attempt.patience or self._stays_up(attempt)
            return DatabaseError(_TERMINATED), 0 if meant else attempt.patience
        if isinstance(meaning, TakesNoWrites) and isinstance(self.driver, neo4j.BoltDriver):
            return meaning, min(attempt.patience, _ELECTION)
        if isinstance(meaning, TooBig):
            passing = isinstance(meaning, PoolFull) and not can_shrink()
        elif isinstance(error, exceptions.IncompleteCommit):
            passing = attempt.repeatable
        else:  # the last two mean that another client deleted an entity, or linked one that we were deleting
            passing = error.is_retryable() or code.endswith("EntityNotFound")
            passing |= code.endswith("ConstraintValidationFailed") and "still has relationships" in str(error)
        return meaning, attempt.patience if passing else 0

    def _stays_up(self, attempt: _Attempt) -> bool:
        """A server ends transactions on an administrator's word and as it shuts down, with the same code."""
        try:
            if not self._answers(attempt):
                return False
            time.sleep(_SHUTDOWN)
            return self._answers(attempt)
        except (exceptions.Neo4jError, exceptions.DriverError) as error:
            return "OutOfMemory" in server_code(error)

    def _answers(self, attempt: _Attempt) -> bool:
        """Whether the very server of that attempt answers.

        The driver takes the member with the fewest open transactions, so keeping each open reaches all.
        """
        with ExitStack() as sessions:
            for _ in range(_MOST_MEMBERS):
                session = sessions.enter_context(self._session(attempt.mode))
                server = _server(session.begin_transaction({"app": APP}, WRITE_TIMEOUT))
                if attempt.server in (None, server.address):
                    return True
        return False


def _server(tx: Transaction) -> neo4j.ServerInfo:
    return tx.run("RETURN 1").consume().server


def _agent(tx: Transaction) -> str:
    return _server(tx).agent


def check_version(agent: str) -> None:
    """Refuse a server, named as in `Neo4j/5.26.0`, that is older than we support."""
    found = re.search(r"/(\d+)\.(\d+)", agent)
    if found and (int(found[1]), int(found[2])) < OLDEST_SERVER:
        raise DatabaseError(
            f"The server at --uri (NEO4J_URI) is {agent}, which is too old. Upgrade it to 5.26 or later."
        )


def _in_a_queue(error: Exception, meaning: LFMError) -> bool:
    """Whether the attempt only waited for memory, a lock or a leader, which is no progress."""
    waits = ("LockClientStopped", "LockAcquisitionTimeout")
    return isinstance(meaning, PoolFull | TakesNoWrites) or server_code(error).endswith(waits)


def _timed_out(attempt: _Attempt) -> DatabaseError:
    """A write may pass in smaller pieces. A read would only be slower in those."""
    kind, what = (TooBig, "write") if attempt.mode == neo4j.WRITE_ACCESS else (DatabaseError, "read")
    if attempt.overdue:
        return kind(
            f"A {what} took the server longer than the {attempt.timeout:g} s that lfm-neo4j allows. Select "
            "less, or look for a long transaction that blocks it or keeps it busy (SHOW TRANSACTIONS)."
        )
    return kind(
        f"The server ended a {what} at a time limit of its own, before the {attempt.timeout:g} s that "
        "lfm-neo4j asked for. Select less, or have db.transaction.timeout raised."
    )
