"""A sweep on a real Dask scheduler and worker processes, on loopback."""

import functools
import json
import math
import os
import socket
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest

from benchmarks.generators import erdos_renyi, planted_overlap
from lfm_core import ClusterError, Network, find_hierarchy, find_levels
from lfm_core.parallel import cluster, lending
from lfm_core.parallel.quota import cpu_quota, worker_count
from tests.processes import PATIENCE, eventually, started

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


def test_a_fitness_of_the_users_own_runs_on_workers_that_cannot_import_it(two, network):
    most = 12

    def capped(k_in, k_tot, size, total, alpha):
        return k_in / k_tot**alpha - max(0, size - most)

    here, there = (
        find_levels(network, [1.2, 1.0], refine=False, fitness=capped, executor=executor).levels
        for executor in (None, two[2])
    )
    assert [list(map(list, level)) for level in there] == [list(map(list, level)) for level in here]
    assert max(level.sizes.max() for level in there) == most


def at_task(number, action):
    """A progress callback that acts once."""
    return lambda done, known: action() if done == number else None


def held(client):
    """The graphs on each worker, and what the scheduler keeps of any."""

    def kept(dask_scheduler):
        names = [*dask_scheduler.task_metadata, *dask_scheduler.plugins, *dask_scheduler.worker_plugins]
        return sum(name.startswith("lfm") for name in names)

    return [*client.run(lambda: len(lending._loans)).values(), client.run_on_scheduler(kept)]


def test_the_result_is_the_local_one_and_the_graph_travels_once(two, network, local):
    machines, _, client = two
    client.run(lambda dask_worker: dask_worker.unpacked.clear())
    with cluster.connect(machines.address, PATIENCE) as executor:
        assert findings(find_hierarchy(network, executor=executor)) == local
    assert list(client.run(lambda dask_worker: dask_worker.unpacked).values()) == [[1500], [1500]]
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    eventually(lambda: not any(held(client)))


def test_the_graph_travels_in_pieces(two):
    client, graph = two[2], {"links": np.arange(lending.PIECE // 8 + 5), "none": np.zeros(0), "name": "g"}

    def sizes(dask_scheduler):
        return [len(piece) for piece in dask_scheduler.task_metadata[name].values()]

    def look(graph, checkpoint):
        return (
            graph["name"],
            graph["links"].flags.writeable,
            np.flatnonzero(np.diff(graph["links"]) != 1).size,
        )

    with cluster.lend(client, graph) as name:
        assert client.run_on_scheduler(sizes)[1:] == [lending.PIECE, 40]
        assert client.submit(cluster.on_worker, name, look).result() == ("g", True, 0)


LENDER = """
import sys, distributed
from lfm_core.parallel import cluster
with cluster.lend(distributed.Client(sys.argv[1]), list(range(100))):
    print("lent", flush=True)
    sys.stdin.read()
"""


def test_a_killed_client_leaves_nothing_on_the_cluster(two):
    machines, _, client = two
    with started(machines.address, program=(sys.executable, "-c", LENDER), stdin=subprocess.PIPE) as lender:
        assert lender.line() == "lent"
        assert held(client) == [1, 1, 3]
    eventually(lambda: not any(held(client)))


def test_a_worker_of_another_version_is_named(two, network):
    client = two[2]
    worker = min(client.nthreads())

    def install(version):
        client.run(lambda: setattr(lending, "VERSION", version), workers=[worker])

    try:
        with cluster.lend(client, network) as name:
            install("another")  # as if it had joined since
            late = client.submit(cluster.on_worker, name, print, workers=[worker])
            with pytest.raises(ClusterError, match=f"another version of it: {worker}. Install"):
                late.result()
        with pytest.raises(ClusterError, match=f"another version of it: {worker}. Install"):
            find_hierarchy(network, executor=client)
    finally:
        install(lending.VERSION)


@pytest.mark.parametrize("role", ["scheduler", "worker"])
def test_another_python_is_named_and_gets_no_code(two, network, role):
    client = two[2]
    worker = min(client.nthreads())

    def pose(server):
        """Report Python 3.7, and note each message that holds code."""
        server.own_handlers, server.code_received = dict(server.handlers), []
        report = server.versions()
        server.handlers["versions"] = lambda packages: report | {"host": {"python": "3.7.16.final.0"}}
        for name in {"run", "run_function", "plugin-add", "register_scheduler_plugin"} & set(server.handlers):
            handler = server.handlers[name]

            @functools.wraps(handler)
            def noting(*arguments, name=name, handler=handler, **options):
                server.code_received.append(name)
                return handler(*arguments, **options)

            server.handlers[name] = noting

    def stop(server):
        server.handlers.update(server.own_handlers)
        return server.code_received[:-1]  # the last is this very call

    def run(action):
        if role == "scheduler":
            return client.run_on_scheduler(lambda dask_scheduler: action(dask_scheduler))
        return client.run(lambda dask_worker: action(dask_worker), workers=[worker])[worker]

    run(pose)
    try:
        with pytest.raises(ClusterError) as refusal:
            find_hierarchy(network, executor=client)
    finally:
        received = run(stop)
    who = "the scheduler" if role == "scheduler" else f"the worker {worker}"
    assert f"runs Python {lending.PYTHON}, but {who} runs 3.7. Restart" in str(refusal.value)
    assert received == []


def test_a_worker_that_joins_later_gets_no_bytecode_and_checks_its_python(two, network):
    client, ours = two[2], lending.PYTHON
    worker = min(client.nthreads())

    def install(python):
        client.run(lambda: setattr(lending, "PYTHON", python), workers=[worker])

    try:
        with cluster.lend(client, network) as name:
            plugin = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.worker_plugins[name])
            assert b"Borrower" in plugin
            assert b"cloudpickle" not in plugin
            install("3.7")
            with pytest.raises(ClusterError, match=f"Python {ours}, but the worker {worker} runs 3.7"):
                client.submit(cluster.on_worker, name, print, workers=[worker]).result()
    finally:
        install(ours)


def test_a_scheduler_without_the_package_is_named(two, network):
    client, module = two[2], lending.__name__
    client.run_on_scheduler(lambda: sys.modules.update({module: None}))
    try:
        with pytest.raises(ClusterError, match="the scheduler lacks lfm-neo4j: install"):
            find_hierarchy(network, executor=client)
    finally:
        client.run_on_scheduler(lambda: sys.modules.__delitem__(module))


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


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 1.5),
        ("0::/", {"cpu.max": "max 100000"}, math.inf),
        ("0::/pod/app", {"pod/cpu.max": "200000 100000", "pod/app/cpu.max": "400000 100000"}, 2),
        (
            "3:cpu,cpuacct:/docker/1f",
            {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"},
            0.5,
        ),
        ("1:cpu:/\n0::/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, math.inf),
        ("nonsense", {}, math.inf),
    ],
)
def test_the_cpu_quota_is_the_lowest_of_the_control_groups(tmp_path, groups, files, cores):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()} | {"proc/self/cgroup": groups}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert cpu_quota(tmp_path) == cores


@pytest.mark.parametrize(("quota", "workers"), [(0.5, 1), (2.5, 3), (100, 64), (math.inf, 64)])
def test_the_default_number_of_workers_keeps_to_the_quota(monkeypatch, quota, workers):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr("lfm_core.parallel.quota._quota", lambda: quota)
    assert (worker_count(None), worker_count(7)) == (workers, 7)
