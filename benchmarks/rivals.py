"""The communities that other libraries find, with their defaults, on one thread and seeded."""

import random
from typing import Any

import igraph
import numpy as np

try:
    import networkit
except ImportError:
    raise SystemExit("This benchmark needs NetworKit: run `make bench-setup` first.") from None


def for_networkit(graph: igraph.Graph, weights: np.ndarray | None = None) -> networkit.Graph:
    twin = networkit.Graph(graph.vcount(), weighted=weights is not None)
    for index, ends in enumerate(graph.get_edgelist()):
        twin.addEdge(*ends, 1.0 if weights is None else weights[index])
    return twin


def run_networkit_lfm(graph: networkit.Graph, seed: int = 0) -> Any:
    """NetworKit's LFM at α = 1, once it has run: it has no way to choose α."""
    networkit.setNumberOfThreads(1)
    networkit.setSeed(seed, False)
    return networkit.community.LFM(graph, networkit.scd.LFMLocal(graph, 1.0)).run()


def networkit_lfm(graph: igraph.Graph, seed: int = 0) -> list[list[int]]:
    twin = for_networkit(graph)
    cover = run_networkit_lfm(twin, seed).getCover()
    communities: dict[int, list[int]] = {}
    for node in range(graph.vcount()):
        for community in cover.subsetsOf(node):
            communities.setdefault(community, []).append(node)
    return list(communities.values())


def leiden(graph: igraph.Graph, seed: int = 0) -> list[list[int]]:
    """igraph's Leiden, on modularity."""
    random.seed(seed)  # igraph draws on this generator
    return list(graph.community_leiden("modularity"))
