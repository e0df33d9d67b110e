"""The sweep under weights that pile up on hubs: python -m benchmarks.heavy_hubs [NETWORK...]

A link weighs 1 plus the number of neighbours that its ends share. Each sweep is run once, on all cores.
"""

import json
import random
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any

import igraph
import numpy as np

import lfm_core
from benchmarks import networks
from benchmarks.timing import seconds

NETWORKS = ("power-law", "email-Enron", "cnr-2000")


def power_law(nodes: int) -> igraph.Graph:
    """Like an internet topology. Of 30,000 nodes, 20,000 are connected, with a hub of 4,000 links."""
    random.seed(0)  # igraph draws on this generator
    graph = igraph.Graph.Static_Power_Law(nodes, nodes * 9 // 5, 2.05, finite_size_correction=False)
    return graph.connected_components().giant()


def _graph(name: str) -> igraph.Graph:
    return power_law(30_000) if name == "power-law" else networks.read(name).graph


def shared_neighbours(graph: igraph.Graph) -> np.ndarray:
    around = [set(nodes) for nodes in graph.get_adjlist()]
    return np.array([len(around[u] & around[v]) for u, v in graph.get_edgelist()])


def _sweeps(graph: igraph.Graph) -> dict[str, float]:
    times = {
        kind: seconds(partial(lfm_core.find_hierarchy, lfm_core.Network.from_igraph(graph, weights)))
        for kind, weights in (("unweighted", None), ("weighted", 1 + shared_neighbours(graph)))
    }
    return times | {"ratio": times["weighted"] / times["unweighted"]}


def measure(names: Sequence[str] = NETWORKS) -> dict[str, Any]:
    lfm_core.compile_kernel()
    return {name: _sweeps(_graph(name)) for name in names}


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1:] or NETWORKS), indent=2))
