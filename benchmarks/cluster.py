"""What a sweep costs on a Dask cluster, from which larger ones can be planned: python -m benchmarks.cluster

The cluster is a scheduler and two worker processes of one thread each, on loopback.
"""

import json
import pickle
import tracemalloc
from functools import partial
from typing import Any

from distributed import Client, LocalCluster

import lfm_core
from benchmarks import generators
from benchmarks.timing import seconds


def _allocated_by_a_cover(packed: bytes) -> int:
    """The most that is allocated at once, the graph included. Some of it is never touched."""
    tracemalloc.start()
    lfm_core.find_cover(pickle.loads(packed))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure() -> dict[str, Any]:
    lfm_core.compile_kernel()
    network = lfm_core.Network.from_igraph(generators.paper_sized())
    packed, tasks = pickle.dumps(network), []
    sweep = partial(lfm_core.find_hierarchy, network, progress=lambda done, known: tasks.append(done))
    figures = {
        "nodes": network.node_count,
        "links": network.link_count,
        "sent_bytes_a_link": len(packed) / network.link_count,
        "cover_bytes_a_link": _allocated_by_a_cover(packed) / network.link_count,
        "one_thread": seconds(partial(sweep, workers=1)),
        "two_threads": seconds(partial(sweep, workers=2)),
        "tasks": max(tasks),
    }
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        client.run(lfm_core.compile_kernel)
        return figures | {"two_workers": seconds(partial(sweep, executor=client))}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
