"""The application's writes come before ours: a write of ours that is in their way is rolled back.

A thread looks at the server's list of transactions while a write lasts. It ends the write when that has to
wait for another client's lock, since all who want the write's own locks would wait as long. It also ends a
write that has kept another client waiting, if the work can be done in smaller pieces.

Of two transactions that deadlock, the server ends the one with fewer locks, and that is never ours. The odds
of a deadlock grow with the square of a batch, so our batches are small once another client is seen to write.

Each write begins by taking the locks that its commit will need, in the server's own order, since a wait
inside a commit could not be ended.
"""

import logging
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar

import neo4j
from neo4j import exceptions

from lfm_neo4j.database.failures import TooBig
from lfm_neo4j.database.retrying import can_shrink
from lfm_neo4j.errors import DatabaseError

log = logging.getLogger(__name__)

T = TypeVar("T")
Ask = Callable[..., list[Any]]  # runs a statement, with parameters, on the server that takes our writes

APP = "lfm-neo4j"
PATIENCE = 120.0  # seconds for which a write waits, holding nothing, for another client's lock
_LOOK = 0.1  # seconds between looks, and before the first
_OUR_WAIT = 100  # milliseconds that we wait for one lock
_THEIR_WAIT = 700  # milliseconds that another client may wait for ours
_LONGEST_PAUSE = 5.0  # seconds between attempts, where the blocking transaction cannot be seen
_WORTH_TELLING = 1.0  # seconds

_TRANSACTIONS = """
SHOW TRANSACTIONS YIELD transactionId, metaData, status, resourceInformation, username, clientAddress
RETURN transactionId AS id, status, username, clientAddress, resourceInformation.waitTimeMillis AS waited,
       metaData.app = $app AS ours, metaData.client = $client AS own, metaData.write = $write AS watched
"""
_TERMINATE = """
SHOW TRANSACTIONS YIELD transactionId AS id, metaData WHERE metaData.write = $write
TERMINATE TRANSACTIONS id YIELD message
RETURN message
"""

_waiting_outside = ContextVar("waiting_outside", default=False)


class Blocked(DatabaseError):
    """A write was rolled back, as it waited for a lock of the transactions `blockers`."""

    def __init__(self, blockers: dict[str, str]) -> None:
        self.blockers = blockers  # in words, by id. Empty where the server does not show them to this user
        who = " and ".join(blockers.values()) or "Another client's transaction"
        super().__init__(f"{who} holds a lock that this command needs.")


class InTheWay(TooBig):
    """A write was rolled back, as another client waited for it."""


class Commits:
    """Tells from the bookmarks of our own transactions whether other clients commit too.

    A read ends with the bookmark of the latest commit. Bookmarks are only compared, and a false alarm costs
    nothing but time.
    """

    def __init__(self) -> None:
        self.by_others = False
        self.latest: frozenset[str] | None = None
        self._known: deque[frozenset[str]] = deque(maxlen=8)
        self._lock, self._begun, self._ended = threading.Lock(), 0, 0

    @contextmanager
    def noting(self, session: neo4j.Session, writes: bool) -> Iterator[None]:
        """For a block that commits one transaction of the session."""
        with self._lock:
            self._begun += writes
            ended = self._ended
        try:
            yield
            self.latest = bookmark = session.last_bookmarks().raw_values
            with self._lock:
                if bookmark not in self._known:
                    self.by_others |= bool(self._known) and self._begun == ended
                    self._known.append(bookmark)
        finally:
            with self._lock:
                self._ended += writes


class Lookout:
    """Watches the writes of one client."""

    def __init__(self, ask: Ask) -> None:
        self._ask, self._client = ask, secrets.token_hex(8)

    def rehearse(self) -> None:
        """Have the server plan the statements, which takes longer than a write may wait."""
        with suppress(exceptions.Neo4jError, exceptions.DriverError):
            self._transactions("")
            self._ask(_TERMINATE, write="")

    @contextmanager
    def watching(self) -> Iterator[dict[str, str]]:
        """Gives the metadata for a write, and raises `Blocked` or `InTheWay` if it had to end that."""
        write, ended, verdicts = secrets.token_hex(8), threading.Event(), list[DatabaseError]()
        given = write, can_shrink(), ended, verdicts
        threading.Thread(target=self._watch, args=given, name="lfm-lookout", daemon=True).start()
        try:
            yield {"app": APP, "client": self._client, "write": write}
        except exceptions.Neo4jError as error:
            if verdicts and (error.code or "").endswith(("Terminated", "LockClientStopped")):
                raise verdicts[0] from None
            raise
        finally:
            ended.set()

    def patiently(self, write: Callable[[], T]) -> T:
        """Call `write`, and again each time that what blocked it has ended. Only the outermost call waits."""
        if _waiting_outside.get():
            return write()
        token = _waiting_outside.set(True)
        try:
            return self._repeat(write)
        finally:
            _waiting_outside.reset(token)

    def _repeat(self, write: Callable[[], T]) -> T:
        since, told = None, False
        while True:
            try:
                return write()
            except Blocked as blocked:
                since = since or time.monotonic()
                while True:
                    waited = time.monotonic() - since
                    if waited >= PATIENCE:
                        raise DatabaseError(
                            f"{blocked} It gave up after {waited:.0f} s. Run it again when that transaction "
                            "has ended: SHOW TRANSACTIONS lists it, and TERMINATE TRANSACTIONS ends it."
                        ) from None
                    if waited >= _WORTH_TELLING and not told:
                        log.warning(
                            "%s Waiting up to %.0f s, and holding no lock meanwhile.", blocked, PATIENCE
                        )
                        told = True
                    time.sleep(min(_LOOK + waited / 10 if blocked.blockers else 1 + waited, _LONGEST_PAUSE))
                    if not self._any_open(blocked.blockers):
                        break

    def _any_open(self, ids: dict[str, str]) -> bool:
        with suppress(exceptions.Neo4jError, exceptions.DriverError):
            return any(row["id"] in ids for row in self._transactions(""))
        return False

    def _transactions(self, write: str) -> list[Any]:
        return self._ask(_TRANSACTIONS, app=APP, client=self._client, write=write)

    def _watch(self, write: str, can_yield: bool, ended: threading.Event, verdicts: list[Any]) -> None:
        last = None
        while not ended.wait(_LOOK):
            with suppress(exceptions.Neo4jError, exceptions.DriverError):  # the write's timeout still holds
                verdict = _verdict(self._transactions(write), can_yield)
                if verdict and last:  # the list is no snapshot, so one look can mislead
                    verdicts.append(verdict)
                    self._ask(_TERMINATE, write=write)
                    return
                last = verdict


def _verdict(transactions: list[Any], can_yield: bool) -> DatabaseError | None:
    """Why the watched one of the `transactions` must end, if it must."""
    watched = next((row for row in transactions if row["watched"]), None)
    if watched is None:
        return None
    if (watched["waited"] or 0) > _OUR_WAIT:
        blockers = [row for row in transactions if row["id"] in _waits_for(watched)]
        if not any(row["own"] for row in blockers):
            return Blocked({row["id"]: _described(row) for row in blockers})
    waiting = (row for row in transactions if not row["ours"] and watched["id"] in _waits_for(row))
    if can_yield and any((row["waited"] or 0) > _THEIR_WAIT for row in waiting):
        return InTheWay("A write kept another client waiting, and was rolled back. Run the command again.")
    return None


def _waits_for(transaction: Any) -> list[str]:
    """From a status such as `Blocked by: [neo4j-transaction-9, neo4j-transaction-12]`."""
    return transaction["status"].partition("[")[2].rstrip("]").split(", ")


def _described(transaction: Any) -> str:
    return "The transaction {id} (of {username} at {clientAddress})".format_map(transaction)
