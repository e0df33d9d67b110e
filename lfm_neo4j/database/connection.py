"""The one seam to the driver: transactions that retry, and errors that a user can act on."""

import random
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar
from urllib.parse import urlsplit

import neo4j
from neo4j import exceptions

from lfm_neo4j.errors import DatabaseError, InputError, LFMError

T = TypeVar("T")
Transaction = neo4j.Transaction

OLDEST_SERVER = (5, 26)
WRITE_TIMEOUT = 30.0  # seconds after which the server ends a write, and frees a paused client's locks
PATIENCE = 60.0  # seconds of retrying: long enough for a server to restart

# Another client deleted an entity under a statement, or the server ended a transaction as it shut down.
_PASSING_CODES = ("EntityNotFound", "Terminated", "LockClientStopped")


class TooBig(DatabaseError):
    """A transaction ran out of memory or time on the server, and was rolled back."""


@dataclass(frozen=True)
class Connection:
    """Where the server is and how to log in."""

    uri: str = "neo4j://localhost:7687"
    username: str = "neo4j"
    password: str | None = field(default=None, repr=False)
    database: str | None = None

    @contextmanager
    def open(self) -> Iterator[neo4j.Driver]:
        """A driver, closed on leaving. It connects on first use."""
        if "@" in self.uri:
            raise InputError(
                "--uri (NEO4J_URI) holds a login. Give that as NEO4J_USERNAME and NEO4J_PASSWORD."
            )
        try:
            if not urlsplit(self.uri).hostname:
                raise ValueError("it names no scheme and host")
            driver = neo4j.GraphDatabase.driver(
                self.uri,
                auth=None if self.password is None else (self.username, self.password),
                connection_timeout=10,
                liveness_check_timeout=30,
                telemetry_disabled=True,
            )
        except (exceptions.ConfigurationError, ValueError) as error:
            raise InputError(
                f"--uri (NEO4J_URI) is not a Neo4j address: {error}. Give one such as neo4j://localhost:7687."
            ) from None
        with driver:
            yield driver


class Database:
    """One database of a server, through a driver that the caller owns."""

    def __init__(self, driver: neo4j.Driver, name: str | None = None) -> None:
        """Fails at once where the server cannot be reached, refuses the login or is too old."""
        self.driver = driver
        self.name = name
        check_version(self._transact(lambda tx: tx.run("RETURN 1").consume().server.agent, patience=0))

    def read(self, statement: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.reading(lambda tx: list(tx.run(statement, parameters)))

    def write(self, statement: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.writing(lambda tx: list(tx.run(statement, parameters)))

    def reading(self, work: Callable[[Transaction], T], fetch_size: int = 1000) -> T:
        """Run `work` in one read transaction. It is called again after a passing failure."""
        return self._transact(work, fetch_size=fetch_size)

    def writing(
        self,
        work: Callable[[Transaction], T],
        timeout: float = WRITE_TIMEOUT,
        patience: float = PATIENCE,
        repeatable: bool = False,
    ) -> T:
        """Run `work` in one write transaction, trying for `patience` seconds.

        After a commit of unknown outcome, only `repeatable` work is tried again.
        """
        return self._transact(work, neo4j.WRITE_ACCESS, timeout, patience, repeatable)

    def _transact(
        self,
        work: Callable[[Transaction], T],
        mode: str = neo4j.READ_ACCESS,
        timeout: float | None = None,
        patience: float = PATIENCE,
        repeatable: bool = True,
        fetch_size: int = 1000,
    ) -> T:
        # The driver's own retries would repeat a transaction that is too big, and give up on a cut commit.
        deadline = None
        delay = 0.05
        while True:
            try:
                with self._session(mode, fetch_size) as session:
                    tx = session.begin_transaction({"app": "lfm-neo4j"}, timeout)
                    result = work(tx)
                    tx.commit()
                    return result
            except (exceptions.Neo4jError, exceptions.DriverError) as error:
                deadline = deadline or time.monotonic() + patience
                if not _passing(error, repeatable) or time.monotonic() >= deadline:
                    raise _explain(error, self.name) from error
            time.sleep(delay * random.uniform(0.5, 1.5))
            delay = min(delay * 2, 1.0)

    @contextmanager
    def _session(self, mode: str, fetch_size: int) -> Iterator[neo4j.Session]:
        with self.driver.session(
            database=self.name,
            default_access_mode=mode,
            fetch_size=fetch_size,
            bookmark_manager=self.driver.execute_query_bookmark_manager,  # so a cluster reads our writes
            notifications_min_severity="OFF",  # our labels are unknown until the first run
        ) as session:
            yield session


def check_version(agent: str) -> None:
    """Refuse a server, named as in `Neo4j/5.26.0`, that is older than we support."""
    found = re.search(r"/(\d+)\.(\d+)", agent)
    if found and (int(found[1]), int(found[2])) < OLDEST_SERVER:
        raise DatabaseError(
            f"The server at --uri (NEO4J_URI) is {agent}, which is too old. Upgrade it to 5.26 or later."
        )


def server_code(error: BaseException | None) -> str:
    """The server's code for an error, or for the one that caused it."""
    if isinstance(error, exceptions.Neo4jError):
        return error.code or ""
    return server_code(error.__cause__) if error else ""


def _passing(error: exceptions.Neo4jError | exceptions.DriverError, repeatable: bool) -> bool:
    if isinstance(error, exceptions.IncompleteCommit):
        return repeatable
    if _too_big(error):
        return False
    if server_code(error).endswith("ConstraintValidationFailed"):  # a node was linked as we deleted it
        return "still has relationships" in str(error)
    return error.is_retryable() or server_code(error).endswith(_PASSING_CODES)


def _too_big(error: Exception) -> bool:
    return any(word in server_code(error) for word in ("OutOfMemory", "MemoryLimit", "TimedOut"))


def _unreachable(error: Exception) -> DatabaseError:
    return DatabaseError(
        f"Cannot reach Neo4j: {str(error).splitlines()[0].rstrip(':.')}. "
        "Check that the server is running, and that --uri (NEO4J_URI) has its scheme, host and Bolt port."
    )


def _explain(error: Exception, database: str | None) -> LFMError:
    if isinstance(error, exceptions.IncompleteCommit):
        return DatabaseError("The connection to Neo4j broke during a commit. Run the command again.")
    if not isinstance(error, exceptions.Neo4jError):
        return _unreachable(error)
    code = error.code or ""
    if isinstance(error, exceptions.AuthError) or code.endswith(("RateLimit", "CredentialsExpired")):
        return InputError(
            "Neo4j refused the login: the user name or the password is wrong, missing or expired. "
            "Check --username (NEO4J_USERNAME) and --password (NEO4J_PASSWORD)."
        )
    if code.endswith("DatabaseNotFound"):
        return InputError(
            f"--database (NEO4J_DATABASE) is {database!r}, and the server has no such database. "
            "Name one that SHOW DATABASES lists, or leave it out to use the default."
        )
    if _too_big(error):
        return TooBig(
            f"A transaction ran out of memory or time on the server: {error.message} "
            "Give the server more heap, or look for a long transaction that blocks it (SHOW TRANSACTIONS)."
        )
    if code.endswith("Forbidden"):
        return DatabaseError(f"Neo4j refused: {error.message} Use a --username that has this privilege.")
    return DatabaseError(f"Neo4j reported {code}: {error.message}")
