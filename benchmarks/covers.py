"""Covers and sweeps beside NetworKit's and CDlib's LFM: python -m benchmarks.covers

α is 1, each graph is prepared before the clock starts, and all networks are taken as undirected. Weights are
drawn uniformly from 0.5 to 2. A cover has one thread on either side.
"""

import contextlib
import io
import json
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import geometric_mean
from typing import Any

import igraph
import numpy as np

import lfm_core
from benchmarks import networks
from benchmarks.rivals import for_networkit, run_networkit_lfm
from benchmarks.timing import best, side_by_side

NETWORKS = ("facebook", "pgp", "ca-AstroPh", "email-Enron", "wiki-Vote", "com-dblp")
SWEPT = ("wiki-Vote", "email-Enron", "ca-AstroPh", "com-dblp")
SMALL = ("karate", "dolphins", "football", "yeast-collins", "pgp")


def _rivals(graph: igraph.Graph, weighted: bool) -> tuple[lfm_core.Network, dict[str, Any]]:
    weights = np.random.default_rng(0).uniform(0.5, 2.0, graph.ecount()) if weighted else None
    network = lfm_core.Network.from_igraph(graph, weights)
    return network, {
        "ours": partial(lfm_core.find_cover, network, 1.0, refine=False),
        "networkit": partial(run_networkit_lfm, for_networkit(graph, weights)),
    }


def _raw_covers(graphs: dict[str, igraph.Graph], weighted: bool) -> dict[str, Any]:
    times = {name: side_by_side(_rivals(graphs[name], weighted)[1]) for name in NETWORKS}
    ratios = {name: pair["networkit"] / pair["ours"] for name, pair in times.items()}
    return {"seconds": times, "ratios": ratios, "mean": geometric_mean(ratios.values())}


def _sweep(graph: igraph.Graph) -> dict[str, float]:
    network, rivals = _rivals(graph, weighted=False)
    found: dict[int, lfm_core.Hierarchy] = {}

    def sweep(workers: int) -> None:
        found[workers] = lfm_core.find_hierarchy(network, workers=workers)

    def twins() -> None:
        """Two one-thread sweeps at once wait for nothing, so they show what the machine's cores allow."""
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(sweep, (1, 1)))

    sweeps = {"one": partial(sweep, 1), "two": partial(sweep, 2), "twins": twins}
    times = side_by_side({"networkit": rivals["networkit"]} | sweeps)
    one, two = ([(level.alpha, level.members.tobytes()) for level in found[key].levels] for key in (1, 2))
    if one != two:
        raise AssertionError("two threads found other levels than one")
    return times | {
        "covers_one": times["one"] / times["networkit"],
        "covers_two": times["two"] / times["networkit"],
        "speed_up": times["one"] / times["two"],
        "ceiling": 2 * times["one"] / times["twins"],
    }


def _against_cdlib(graph: igraph.Graph) -> dict[str, float]:
    with contextlib.redirect_stdout(io.StringIO()):  # it lists the optional packages that it lacks
        from cdlib import algorithms
    plain = igraph.Graph(graph.vcount(), graph.get_edgelist())
    ours = _rivals(plain, weighted=False)[1]["ours"]
    return {"ours": best(ours), "cdlib": best(partial(algorithms.lfm, plain.to_networkx(), alpha=1.0))}


def measure() -> dict[str, Any]:
    lfm_core.compile_kernel()
    graphs = {name: networks.read(name).graph for name in {*NETWORKS, *SMALL}}
    return {
        "raw": _raw_covers(graphs, weighted=False),
        "weighted": _raw_covers(graphs, weighted=True),
        "sweep": {name: _sweep(graphs[name]) for name in SWEPT},
        "cdlib": {name: _against_cdlib(graphs[name]) for name in SMALL},
    }


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
