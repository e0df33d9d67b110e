"""Getting the core ready: its import, and the cluster that it runs on."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from lfm_neo4j.errors import LFMError
from lfm_neo4j.progress import Progress


class Compute(NamedTuple):
    """Where the core runs, and whom it tells how far it is."""

    workers: int | None
    executor: Executor | None
    progress: Progress


@contextmanager
def executor_for(scheduler: str | None) -> Iterator[Executor | None]:
    """The cluster at that address, if one is given. Its failures, also inside the block, become ours."""
    if scheduler is None:
        yield None
        return
    from lfm_core import ClusterError
    from lfm_core.parallel import cluster

    try:
        with cluster.connect(scheduler) as executor:
            yield executor
    except ClusterError as error:
        raise LFMError(f"--scheduler: {error}.") from error


def load_core() -> None:
    """Import the core and start Numba, which takes a second that is best spent waiting for the server."""
    from lfm_core import Network

    Network.from_arrays(2, np.array([0]), np.array([1]))
