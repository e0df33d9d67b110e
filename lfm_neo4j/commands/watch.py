"""One run after another, on a schedule, whatever becomes of each."""

import gc
import threading
import time
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import UTC, datetime

import neo4j

from lfm_neo4j.commands.run import RunResult, run
from lfm_neo4j.database.connection import Connection
from lfm_neo4j.errors import InputError, LFMError, ShrinkError
from lfm_neo4j.schedule import Schedule, next_start
from lfm_neo4j.settings import RunOptions

_POLL = 0.1  # seconds. Polling lets a signal handler set `stop`: `Event.wait` may hold the lock that it needs


@dataclass(frozen=True)
class Attempt:
    """One run of a watch, which has either a result or an error."""

    started_at: datetime
    result: RunResult | None
    error: str | None
    failures: int  # in a row, this one included
    next_at: datetime


class _Stopped(KeyboardInterrupt):
    """Raised inside a run, which clears up as it does after Ctrl-C."""


def watch(
    driver: neo4j.Driver | Connection,
    schedule: Schedule,
    options: RunOptions | None = None,
    *,
    database: str | None = None,
    keep_trying: bool = False,
    stop: threading.Event | None = None,
) -> Iterator[Attempt]:
    """Run on `schedule` and yield each attempt, until `stop` is set. That also ends a run that is under way.

    A failed run is tried again, unless it is the first and raises InputError: then the options are
    likely wrong, and somebody is there to see it. With `keep_trying` that one is tried again too.
    Given a `Connection`, each run gets a driver of its own, so that no connection lies idle.
    """
    stop = stop or threading.Event()
    began = time.time()
    due = schedule.first(began)
    failures = 0
    while _wait_until(due, stop):
        started_at, result, error = datetime.now(UTC), None, None
        try:
            result = _run_once(driver, options, database, stop)
        except _Stopped:
            return
        except Exception as fault:
            if isinstance(fault, InputError) and not (keep_trying or isinstance(fault, ShrinkError)):
                raise
            error = str(fault) if isinstance(fault, LFMError) else f"{type(fault).__name__}: {fault}"
        keep_trying = True
        failures = 0 if error is None else failures + 1
        gc.collect()  # an idle process triggers no collection, and cycles may hold a whole graph
        due = next_start(schedule, time.time(), began, failures)
        yield Attempt(started_at, result, error, failures, datetime.fromtimestamp(due, UTC))


def _run_once(
    server: neo4j.Driver | Connection, options: RunOptions | None, database: str | None, stop: threading.Event
) -> RunResult:
    def check_stop(phase: str, done: int, total: int | None) -> None:
        if stop.is_set():
            raise _Stopped

    with server.open() if isinstance(server, Connection) else nullcontext(server) as driver:
        return run(driver, options, database=database, progress=check_stop)


def _wait_until(moment: float, stop: threading.Event) -> bool:
    while not stop.is_set() and (left := moment - time.time()) > 0:
        time.sleep(min(left, _POLL))
    return not stop.is_set()
