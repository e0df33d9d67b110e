"""Spreading a search over a Dask cluster."""

import logging
import math
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, wait
from contextlib import contextmanager, suppress
from typing import Any

from ..errors import ClusterError
from . import lending
from .lending import on_worker

__all__ = ["client_of", "connect", "lend", "on_worker", "watchman"]

PATIENCE = 60.0  # seconds without any worker, as while they restart; or without an answer
FAREWELL = 5.0  # seconds to wait while the workers let go of a graph
POLL = 0.1  # seconds between looks at the connection


@contextmanager
def connect(address: str, timeout: float = 10.0) -> Iterator[Executor]:
    """An executor on the Dask scheduler at `address`, once it has a worker."""
    try:
        from distributed import Client
    except ImportError:
        cure = "install the extra, as with pip install '.[cluster]' in the project's folder"
        raise ClusterError(f"a cluster needs Dask, which is not installed: {cure}") from None
    try:
        client = Client(address, timeout=timeout, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        cure = "check the address (such as tcp://127.0.0.1:8786) and that `dask scheduler` runs there"
        raise ClusterError(f"no Dask scheduler answers at {address}: {cure}") from error
    try:
        try:
            client.wait_for_workers(1, timeout=timeout)
        except TimeoutError:
            cure = f"start one with `dask worker {address}`"
            raise ClusterError(f"the Dask scheduler at {address} has no worker: {cure}") from None
        yield client.get_executor(pure=False)
    finally:
        _close(client)


def _close(client: Any) -> None:
    """Closing a client that has lost its scheduler makes Dask log a traceback, which tells nothing new."""
    log, lost = logging.getLogger("distributed.client"), client.status != "running"

    def worth_logging(record: logging.LogRecord) -> bool:
        return not lost

    log.addFilter(worth_logging)
    try:
        client.close()
    finally:
        log.removeFilter(worth_logging)


def client_of(executor: Any) -> Any:
    """The distributed.Client that is, or is behind, this executor; else None."""
    client = getattr(executor, "_client", executor)
    return client if hasattr(client, "register_plugin") else None


@contextmanager
def lend(client: Any, network: Any) -> Iterator[str]:
    """Offer the graph to each worker, also to those that join or restart later. Gives its name there."""
    from distributed import KilledWorker

    name, checked = f"lfm-network-{uuid.uuid4().hex}", False
    try:
        _check_versions(client)
        checked = True
        _send(client, name, network)
        yield name
    except ImportError as error:
        raise ClusterError(f"the cluster cannot run the search ({error}): install lfm-neo4j on it") from error
    except KilledWorker as error:
        raise ClusterError("workers keep dying on this graph: give them more memory") from error
    except Exception as error:
        if client.status == "running" and not isinstance(error, OSError | CancelledError):
            raise
        raise ClusterError("the cluster was lost: check that its scheduler runs, and run again") from error
    finally:
        if checked:
            with suppress(Exception):
                _ask(client, lambda: client.run_on_scheduler(lending.release_order(name)), FAREWELL)


def _check_versions(client: Any) -> None:
    """Dask's own report comes first, since it takes no code of ours.

    A worker that dies under a question gives no answer, and one that joins later checks for itself.
    """
    report = _ask(client, client.get_versions, math.inf)
    processes = {f"the worker {address}": facts for address, facts in report["workers"].items()}
    processes["the scheduler"] = report["scheduler"]
    pythons = {who: ".".join(facts["host"]["python"].split(".")[:2]) for who, facts in processes.items()}
    if differing := {who: python for who, python in pythons.items() if python != lending.PYTHON}:
        raise lending.other_python(lending.PYTHON, differing)
    question, workers = lending.version_question(), list(report["workers"])
    answers = _ask(client, lambda: client.run(question, workers=workers, on_error="ignore"), math.inf)
    if others := [worker for worker, version in answers.items() if version != lending.VERSION]:
        raise lending.other_version(sorted(others))
    if _ask(client, lambda: client.run_on_scheduler(question), math.inf) is None:  # it unpacks each task
        raise ClusterError(
            "the scheduler lacks lfm-neo4j: install this machine's version there, and restart it"
        )


def _send(client: Any, name: str, network: Any) -> None:
    from .borrower import Borrower

    def tell(call: Callable[..., Any], *arguments: Any) -> None:
        _ask(client, lambda: call(*arguments), math.inf)

    buffers = lending.as_buffers(network)
    tell(client.register_plugin, lending.scheduler_plugin(name, client.id), name)
    for number, piece in enumerate(lending.pieces(buffers)):
        tell(client.set_metadata, [name, str(number)], bytes(piece))
    tell(client.register_plugin, Borrower(name, list(map(len, buffers))), name)


def _ask(client: Any, question: Callable[[], Any], patience: float) -> Any:
    """A call to the scheduler that ends with the connection: Dask's own go on dialling for half a minute."""
    answer: Future[Any] = Future()

    def call() -> None:
        try:
            answer.set_result(question())
        except BaseException as error:
            answer.set_exception(error)

    deadline = time.monotonic() + patience
    if client.status == "running":
        threading.Thread(target=call, name="lfm-cluster", daemon=True).start()
    while client.status == "running" and time.monotonic() < deadline:
        if wait([answer], POLL).done:
            return answer.result()
    raise ConnectionError("the scheduler does not answer")


def watchman(client: Any) -> Callable[[], None]:
    """To call while waiting: Dask itself would wait for ever on a cluster that has lost all its workers."""
    last_seen = time.monotonic()

    def watch() -> None:
        nonlocal last_seen
        if client.status != "running":
            raise ConnectionError("the scheduler is gone")
        if time.monotonic() < last_seen + 1:
            return
        if _ask(client, client.nthreads, PATIENCE):
            last_seen = time.monotonic()
        elif time.monotonic() > last_seen + PATIENCE:
            raise ClusterError(
                f"the cluster has had no worker for {PATIENCE:g} s: start one with `dask worker`"
            )

    return watch
