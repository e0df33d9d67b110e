"""Getting a graph to the workers of a Dask cluster, and off them again whatever becomes of the client.

The graph lies on the scheduler in pieces, since one message holds at most 4 GiB. A worker fetches them for
its first task. What the scheduler runs is defined inside functions, so that it travels whole, as bytecode.
Send it only where the minor version of Python is known to be ours: any other dies of a segmentation fault.
"""

import hashlib
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import ClusterError

PIECE = 2**25  # bytes


def _hash_of_sources() -> str:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix)
    return hashlib.sha256(b"".join(path.read_bytes().replace(b"\r", b"") for path in sources)).hexdigest()


VERSION = _hash_of_sources()  # as loaded. The release's number would not tell two commits apart
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


def other_python(ours: str, theirs: dict[str, str]) -> ClusterError:
    """`theirs` has the version of each process that differs."""
    listed = ", ".join(f"{process} runs {version}" for process, version in sorted(theirs.items()))
    return ClusterError(
        f"this machine runs Python {ours}, but {listed}. Restart Dask there under Python {ours}, since code "
        "cannot travel between minor versions"
    )


def other_version(workers: list[str]) -> ClusterError:
    return ClusterError(
        f"these workers lack lfm-neo4j or have another version of it: {', '.join(workers)}. "
        "Install this machine's version there, and restart them"
    )


def version_question() -> Callable[[], str | None]:
    """A function for a worker or the scheduler to run, whichever version it has."""

    def version() -> str | None:
        from importlib import import_module

        try:
            return import_module("lfm_core.parallel.lending").VERSION
        except ImportError:
            return None

    return version


def as_buffers(graph: Any) -> list[memoryview]:
    """The pickle, and then the arrays that it refers to, which are not copied."""
    arrays: list[pickle.PickleBuffer] = []
    outline = pickle.dumps(graph, protocol=5, buffer_callback=arrays.append)
    return [memoryview(outline), *(each.raw() for each in arrays)]


def pieces(buffers: list[memoryview]) -> Iterator[memoryview]:
    for buffer in buffers:
        for first in range(0, len(buffer), PIECE):
            yield buffer[first : first + PIECE]


@dataclass
class _Loan:
    """A graph as a worker knows it."""

    python: str  # the lender's
    version: str
    sizes: list[int]  # of its buffers
    graph: Any = None
    fetching: threading.Lock = field(default_factory=threading.Lock)


_loans: dict[str, _Loan] = {}  # on a worker: the graphs of the searches under way


def note_loan(name: str, python: str, version: str, sizes: list[int]) -> None:
    _loans[name] = _Loan(python, version, sizes)


def end_loan(name: str) -> None:
    _loans.pop(name, None)


def scheduler_plugin(name: str, owner: str) -> Any:
    """Removes the graph from the whole cluster: when it is unregistered, or the client `owner` is gone."""
    from distributed import SchedulerPlugin

    class Keeper(SchedulerPlugin):
        async def start(self, scheduler: Any) -> None:
            self.scheduler = scheduler

        def remove_client(self, scheduler: Any, client: str) -> None:
            if client == owner:
                scheduler.loop.add_callback(self.release)

        async def release(self) -> None:
            self.scheduler.plugins.pop(name, None)
            self.scheduler.task_metadata.pop(name, None)
            if name in self.scheduler.worker_plugins:
                await self.scheduler.unregister_worker_plugin(None, name)

    return Keeper()


def release_order(name: str) -> Callable[..., Any]:
    """A function for the scheduler to run."""

    async def release(dask_scheduler: Any) -> None:
        if keeper := dask_scheduler.plugins.get(name):
            await keeper.release()

    return release


def on_worker(name: str, task: Callable[..., Any], *job: Any) -> Any:
    """Run `task` on the graph that was lent under that name."""

    def checkpoint() -> None:
        if name not in _loans:
            raise CancelledError

    if (loan := _loans.get(name)) is None:
        raise CancelledError
    with loan.fetching:
        if loan.graph is None:
            loan.graph = _fetch(name, loan)
    return task(loan.graph, *job, checkpoint)


def _fetch(name: str, loan: _Loan) -> Any:
    from distributed import get_client, get_worker

    if loan.python != PYTHON:
        raise other_python(loan.python, {f"the worker {get_worker().address}": PYTHON})
    if loan.version != VERSION:
        raise other_version([get_worker().address])
    client, buffers = get_client(), [memoryview(bytearray(size)) for size in loan.sizes]
    for number, piece in enumerate(pieces(buffers)):
        if (content := client.get_metadata([name, str(number)], None)) is None:
            raise CancelledError
        piece[:] = content
    return pickle.loads(buffers[0], buffers=buffers[1:])
