"""Large graphs, growing graphs and awkward graphs, without a database: python -m benchmarks.scaling"""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import lfm_core
from benchmarks import generators, networks
from benchmarks.timing import best, seconds, side_by_side
from lfm_core import Network

SIZES = (20_000, 200_000)


def _star(size: int) -> tuple[Network, float]:
    return Network.from_arrays(size + 1, np.zeros(size, int), np.arange(size) + 1), 1.0


def _hub_over_triangles(size: int) -> tuple[Network, float]:
    nodes = np.arange(size // 3 * 3)
    sources, targets = np.tile(nodes, 2), np.append(_next_in_triangle(nodes), np.full(len(nodes), size))
    return Network.from_arrays(size + 1, sources, targets), 1.0


def _giant(size: int) -> tuple[Network, float]:
    """At this α a random graph is one community."""
    return Network.from_igraph(generators.erdos_renyi(size // 5, 10).graph), 0.7


def _triangles(size: int) -> tuple[Network, float]:
    nodes = np.arange(size // 10 * 3)
    return Network.from_arrays(len(nodes), nodes, _next_in_triangle(nodes)), 1.0


def _next_in_triangle(nodes: np.ndarray) -> np.ndarray:
    return nodes - nodes % 3 + (nodes + 1) % 3


AWKWARD: dict[str, Callable[[int], tuple[Network, float]]] = {
    "a star of a million leaves": _star,
    "a hub linked to a million nodes in triangles": _hub_over_triangles,
    "one community of 200,000": _giant,
    "100,000 components": _triangles,
}


def _awkward(make: Callable[[int], tuple[Network, float]]) -> dict[str, float]:
    """At full size and at a tenth of it. Work that is quadratic would take a hundred times as long."""
    figures = {}
    for name, size in (("tenth", 100_000), ("full", 1_000_000)):
        network, alpha = make(size)
        figures[f"cover_{name}"] = best(partial(lfm_core.find_cover, network, alpha))
        figures[f"sweep_{name}"] = seconds(partial(lfm_core.find_hierarchy, network))
    return figures


def _large(graph: Any) -> dict[str, float]:
    ends = np.array(graph.get_edgelist()).T
    prepare = partial(Network.from_arrays, graph.vcount(), *ends, directed=graph.is_directed())
    network = prepare()
    return {
        "nodes": network.node_count,
        "links": network.link_count,
        "prepare": best(prepare),
        "refined": best(partial(lfm_core.find_cover, network)),
    }


def _growth(alpha: float) -> dict[str, float]:
    graphs = {str(size): Network.from_igraph(generators.erdos_renyi(size, 10).graph) for size in SIZES}
    times = side_by_side({size: partial(lfm_core.find_cover, net, alpha) for size, net in graphs.items()})
    small, large = times.values()
    return times | {"ratio": large / small}


def _comparison() -> float:
    network = Network.from_igraph(networks.read("com-dblp").graph)
    covers = (lfm_core.find_cover(network, seed=seed) for seed in (0, 1))
    return best(partial(lfm_core.overlapping_nmi, *covers, network.node_count))


def measure() -> dict[str, Any]:
    lfm_core.compile_kernel()
    return {
        "paper-sized": _large(generators.paper_sized()),
        "cnr-2000": _large(networks.read("cnr-2000").graph),
        "cnr-2000, directed": _large(networks.read("cnr-2000", directed=True).graph),
        "growth": {str(alpha): _growth(alpha) for alpha in (0.9, 1.6)},
        "awkward": {name: _awkward(make) for name, make in AWKWARD.items()},
        "nmi": _comparison(),
    }


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
