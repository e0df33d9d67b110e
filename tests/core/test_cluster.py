"""A sweep on a real Dask scheduler and worker processes, on loopback."""

import json
import os
import socket
import subprocess
import sys
from contextlib import suppress

import pytest

from benchmarks.generators import erdos_renyi, planted_overlap
from lfm_core import ClusterError, Network, cluster, find_hierarchy, find_levels
from tests.processes import PATIENCE, eventually

from .graphs import findings

distributed = pytest.importorskip("distributed")

# Each worker notes every graph that it unpacks.
COUNTING = """
from lfm_core import Network

def dask_setup(worker, unpack=Network.__setstate__):
    def noting(network, state):
        unpack(network, state)
        worker.unpacked.append(network.node_count)

    worker.unpacked, Network.__setstate__ = [], noting
"""


class Machines:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        (folder / "counting.py").write_text(COUNTING)
        card = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", 0, "--scheduler-file", card)

        def announced():
            with suppress(OSError, ValueError):
                self.address = json.loads(card.read_text())["address"]
            return hasattr(self, "address")

        eventually(announced)

    def _start(self, role, *arguments):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *loopback, *map(str, arguments)]
        env = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        self.processes.append(subprocess.Popen(command, env=env, cwd=self.folder))
        return self.processes[-1]

    def worker(self):
        alone = "--no-nanny", "--nthreads", 1
        return self._start("worker", self.address, *alone, "--preload", self.folder / "counting.py")

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def network():
    return Network.from_igraph(planted_overlap(0.3, 0.1, 2, n=1500).graph)


@pytest.fixture(scope="module")
def local(network):
    """The result on this machine. Finding it also caches the kernel for the workers."""
    return findings(find_hierarchy(network))


@pytest.fixture(scope="module")
def shared(tmp_path_factory, local):
    with Machines(tmp_path_factory.mktemp("cluster")) as machines:
        workers = []
        with distributed.Client(machines.address, timeout=PATIENCE, set_as_default=False) as client:
            yield machines, workers, client


@pytest.fixture
def two(shared):
    """The shared cluster, filled up to two workers."""
    machines, workers, client = shared
    eventually(lambda: len(client.nthreads()) == len(workers))
    workers += [machines.worker() for _ in range(2 - len(workers))]
    client.wait_for_workers(2, timeout=PATIENCE)
    return shared


def at_task(number, action):
    """A progress callback that acts once."""
    return lambda done, known: action() if done == number else None


def test_the_result_is_the_local_one_and_the_graph_travels_once(two, network, local):
    machines, _, client = two
    client.run(lambda dask_worker: dask_worker.unpacked.clear())
    with cluster.connect(machines.address, PATIENCE) as executor:
        assert findings(find_hierarchy(network, executor=executor)) == local
    assert list(client.run(lambda dask_worker: dask_worker.unpacked).values()) == [[1500], [1500]]
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    eventually(lambda: not any(client.run(lambda: len(cluster._networks)).values()))


def test_rewirings_and_named_levels_run_there_too(two):
    client, graph = two[2], erdos_renyi(30, 6).graph
    network = Network.from_igraph(graph, range(1, graph.ecount() + 1))
    assert findings(find_hierarchy(network, executor=client)) == findings(find_hierarchy(network))
    assert findings(find_levels(network, [1, 2], executor=client)) == findings(find_levels(network, [1, 2]))


def test_a_worker_killed_half_way_changes_nothing(two, network, local):
    _, workers, client = two
    progress = at_task(10, lambda: workers.pop().kill())
    assert findings(find_hierarchy(network, executor=client, progress=progress)) == local
    assert len(workers) == 1


def test_a_cluster_that_loses_all_workers_says_so(two, network, monkeypatch):
    _, workers, client = two

    def kill_all():
        while workers:
            workers.pop().kill()

    monkeypatch.setattr(cluster, "PATIENCE", 0.5)
    with pytest.raises(ClusterError, match=r"no worker.*`dask worker`"):
        find_hierarchy(network, executor=client, progress=at_task(3, kill_all))


def test_a_scheduler_without_workers_and_then_one_that_is_lost(tmp_path, network, local):
    with Machines(tmp_path) as machines:
        with pytest.raises(ClusterError, match="has no worker"), cluster.connect(machines.address, 2):
            pass
        machines.worker()
        progress = at_task(3, machines.scheduler.kill)
        with (
            pytest.raises(ClusterError, match="lost: check that its scheduler runs"),
            cluster.connect(machines.address, PATIENCE) as executor,
        ):
            find_hierarchy(network, executor=executor, progress=progress)


def test_an_address_where_nothing_answers():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(ClusterError, match=f"answers at {address}"), cluster.connect(address, 0.5):
            pass


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ClusterError, match=r"\[cluster\]"), cluster.connect("tcp://127.0.0.1:8786"):
        pass
