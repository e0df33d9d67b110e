"""One run after another, on a schedule, whatever becomes of each."""

import gc
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache

import neo4j

from lfm_neo4j.commands.live import Dropped, Follower
from lfm_neo4j.commands.run import RunResult, run
from lfm_neo4j.database.connection import Connection
from lfm_neo4j.errors import InputError, LFMError, ShrinkError
from lfm_neo4j.schedule import Live, Schedule, next_start
from lfm_neo4j.settings import RunOptions

log = logging.getLogger(__name__)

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

    With `Live` an attempt is yielded only where there was something to publish, and a `drop` ends the watch.
    """
    stop = stop or threading.Event()
    began = time.time()
    due = schedule.first(began)
    failures = 0
    with _runner(driver, schedule, options or RunOptions(), database, stop) as run_once:
        while _wait_until(due, stop):
            started_at, result, error = datetime.now(UTC), None, None
            try:
                result = run_once()
            except _Stopped:
                return
            except Dropped as dropped:
                log.warning("%s", dropped)
                return
            except Exception as fault:
                if isinstance(fault, InputError) and not (keep_trying or isinstance(fault, ShrinkError)):
                    raise
                error = str(fault) if isinstance(fault, LFMError) else f"{type(fault).__name__}: {fault}"
            failures = 0 if error is None else failures + 1
            due = next_start(schedule, time.time(), began, failures)
            if result or error is not None:
                keep_trying = True
                gc.collect()  # an idle process triggers no collection, and cycles may hold a whole graph
                yield Attempt(started_at, result, error, failures, datetime.fromtimestamp(due, UTC))


@contextmanager
def _runner(
    server: neo4j.Driver | Connection,
    schedule: Schedule,
    options: RunOptions,
    database: str | None,
    stop: threading.Event,
) -> Iterator[Callable[[], RunResult | None]]:
    def check_stop(phase: str, done: int, total: int | None) -> None:
        if stop.is_set():
            raise _Stopped

    def opened() -> AbstractContextManager[neo4j.Driver]:
        return server.open() if isinstance(server, Connection) else nullcontext(server)

    def run_once() -> RunResult:
        with opened() as driver:
            return run(driver, options, database=database, progress=check_stop)

    if not isinstance(schedule, Live):
        yield run_once
        return
    with ExitStack() as drivers:
        driver = cache(lambda: drivers.enter_context(opened()))  # a failure is not cached, and so tried again
        follower = cache(lambda: Follower(driver(), database, schedule, options, check_stop))
        yield lambda: follower().step()


def _wait_until(moment: float, stop: threading.Event) -> bool:
    while not stop.is_set() and (left := moment - time.time()) > 0:
        time.sleep(min(left, _POLL))
    return not stop.is_set()
