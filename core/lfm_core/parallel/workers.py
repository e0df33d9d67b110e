"""Where independent covers run: on this machine's threads, or on the caller's executor."""

import functools
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from typing import Any, Self

from ..errors import InputError
from ..graph.network import Network
from . import cluster
from .quota import worker_count

Progress = Callable[[int, int], None]  # the tasks done, and those known so far
Map = Callable[[Callable[..., Any], Sequence[tuple[Any, ...]]], list[Any]]

WORTH_THREADS = 2_000  # links; a smaller graph spends its time in Python, where threads only queue
POLL = 0.25  # seconds between looks at Ctrl-C, and at the cluster


class Workers:
    """Runs lists of tasks, and gives their results in order: so nothing depends on who ran what, or when."""

    def __init__(self, network: Network, threads: int | None, executor: Any, progress: Progress | None):
        threads = worker_count(threads)
        if executor is not None and not hasattr(executor, "submit"):
            kind = type(executor).__name__
            raise InputError(f"executor must be a concurrent.futures.Executor or a Dask Client, not {kind}")
        alone = threads == 1 or network.link_count < WORTH_THREADS
        self._pool = None if alone else ThreadPoolExecutor(threads, "lfm")
        self.several = not alone or executor is not None
        self._executor, self._progress = executor, progress
        self._stopping = threading.Event()
        self._done = self._known = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._stopping.set()
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def map_locally(self, function: Callable[..., Any], jobs: Sequence[tuple[Any, ...]]) -> list[Any]:
        """function(*job) for each job, on this machine."""
        return _gather(self._pool, function, jobs, _nothing, _nothing)

    def start_locally(self, function: Callable[..., Any], *job: Any) -> Callable[[], Any]:
        """Begin function(*job) on this machine if it has threads. Call the answer to get the result."""
        return self._pool.submit(function, *job).result if self._pool else functools.partial(function, *job)

    @contextmanager
    def map_on(self, network: Network) -> Iterator[Map]:
        """A map that runs task(network, *job, checkpoint) wherever the workers are.

        A long task calls `checkpoint` now and then, which raises once its result is no longer wanted.
        """
        client = cluster.client_of(self._executor)
        with ExitStack() as stack:
            if client:
                call = functools.partial(
                    cluster.on_worker, stack.enter_context(cluster.lend(client, network))
                )
                executor, watch = client.get_executor(pure=False), cluster.watchman(client)
            else:
                checkpoint = _nothing if self._executor else self._checkpoint
                call = functools.partial(_run, network, checkpoint)
                executor, watch = self._executor or self._pool, _nothing

            def map_(task: Callable[..., Any], jobs: Sequence[tuple[Any, ...]]) -> list[Any]:
                self._known += len(jobs)
                return _gather(executor, functools.partial(call, task), jobs, self._count, watch)

            yield map_

    def _checkpoint(self) -> None:
        if self._stopping.is_set():
            raise CancelledError

    def _count(self) -> None:
        self._done += 1
        if self._progress:
            self._progress(self._done, self._known)


def _nothing() -> None:
    pass


def _run(network: Network, checkpoint: Callable[[], None], task: Callable[..., Any], *job: Any) -> Any:
    return task(network, *job, checkpoint)


def _gather(
    executor: Executor | None,
    function: Callable[..., Any],
    jobs: Sequence[tuple[Any, ...]],
    after_each: Callable[[], None],
    while_waiting: Callable[[], None],
) -> list[Any]:
    if executor is None:
        results = []
        for job in jobs:
            results.append(function(*job))
            after_each()
        return results
    futures: list[Future[Any]] = [executor.submit(function, *job) for job in jobs]
    pending = set(futures)
    try:
        while pending:
            finished, pending = wait(pending, POLL, FIRST_COMPLETED)
            while_waiting()
            for future in finished:
                future.result()
                after_each()
    finally:
        for future in pending:
            future.cancel()
    return [future.result() for future in futures]
