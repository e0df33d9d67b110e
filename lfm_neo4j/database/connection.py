"""The one seam to the driver: transactions that retry, and errors that a user can act on."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar
from urllib.parse import urlsplit

import neo4j
from neo4j import exceptions

from lfm_neo4j.errors import DatabaseError, InputError, LFMError

T = TypeVar("T")
Transaction = neo4j.ManagedTransaction

OLDEST_SERVER = (5, 26)
WRITE_TIMEOUT = 30.0  # seconds after which the server ends a write, and frees a paused client's locks
_RETRY_SECONDS = 60.0  # long enough for a server to restart
_ATTEMPTS = 5  # where another client deletes an entity under a statement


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
        with self._session() as session:
            check_version(session.run("RETURN 1").consume().server.agent)

    def read(self, statement: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.reading(lambda tx: list(tx.run(statement, parameters)))

    def write(self, statement: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.writing(lambda tx: list(tx.run(statement, parameters)))

    def reading(self, work: Callable[[Transaction], T], fetch_size: int = 1000) -> T:
        """Run `work` in one read transaction. It is called again after a passing failure."""
        with self._session(fetch_size) as session:
            return _attempt(session.execute_read, work, None)

    def writing(self, work: Callable[[Transaction], T], timeout: float = WRITE_TIMEOUT) -> T:
        """Run `work` in one write transaction. Raises `TooBig` or `UnknownOutcome` rather than repeat it."""
        with self._session() as session:
            return _attempt(session.execute_write, work, timeout)

    @contextmanager
    def _session(self, fetch_size: int = 1000) -> Iterator[neo4j.Session]:
        config: dict[str, Any] = {
            "database": self.name,
            "fetch_size": fetch_size,
            "bookmark_manager": self.driver.execute_query_bookmark_manager,  # a cluster reads our writes
            "notifications_min_severity": "OFF",  # our labels are unknown until the first run
            "initial_retry_delay": 0.1,
            "retry_delay_multiplier": 1.5,
            "max_transaction_retry_time": _RETRY_SECONDS,
        }
        try:
            with self.driver.session(**config) as session:
                yield session
        except (exceptions.Neo4jError, exceptions.DriverError) as error:
            raise _explain(error, self.name) from error
        except ValueError as error:
            if "resolve address" not in str(error):
                raise
            raise _unreachable(error) from error


class UnknownOutcome(DatabaseError):
    """The connection broke during a commit, which may or may not have happened."""


def check_version(agent: str) -> None:
    """Refuse a server, named as in `Neo4j/5.26.0`, that is older than we support."""
    found = re.search(r"/(\d+)\.(\d+)", agent)
    if found and (int(found[1]), int(found[2])) < OLDEST_SERVER:
        raise DatabaseError(
            f"The server at --uri (NEO4J_URI) is {agent}, which is too old. Upgrade it to Neo4j 5.26 or later."
        )


def _attempt(execute: Callable[..., T], work: Callable[[Transaction], T], timeout: float | None) -> T:
    @neo4j.unit_of_work(timeout=timeout, metadata={"app": "lfm-neo4j"})
    def guarded(tx: Transaction) -> T:
        try:
            return work(tx)
        except exceptions.Neo4jError as error:
            if _too_big(error):  # the driver would repeat it unchanged
                raise _explain(error, None) from error
            raise

    for _ in range(_ATTEMPTS - 1):
        try:
            return execute(guarded)
        except exceptions.Neo4jError as error:
            if not (error.code or "").endswith("EntityNotFound"):
                raise
    return execute(guarded)


def _too_big(error: exceptions.Neo4jError) -> bool:
    return any(
        word in (error.code or "") for word in ("OutOfMemory", "MemoryLimit", "TimedOut", "LockClient")
    )


def _unreachable(error: Exception) -> DatabaseError:
    return DatabaseError(
        f"Cannot reach Neo4j: {str(error).splitlines()[0].rstrip(':.')}. "
        "Check that the server is running, and that --uri (NEO4J_URI) has its scheme, host and Bolt port."
    )


def _explain(error: Exception, database: str | None) -> LFMError:
    if isinstance(error, exceptions.IncompleteCommit):
        return UnknownOutcome("The connection to Neo4j broke during a commit. Run the command again.")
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
