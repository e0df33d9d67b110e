"""The communities that other libraries find, with their defaults, on one thread and seeded."""

import random

import igraph


def networkit_lfm(graph: igraph.Graph, seed: int = 0) -> list[list[int]]:
    """NetworKit's LFM at α = 1: it has no way to choose α."""
    try:
        import networkit
    except ImportError:
        raise SystemExit("This benchmark needs NetworKit: run `make bench-setup` first.") from None
    networkit.setNumberOfThreads(1)
    networkit.setSeed(seed, False)
    twin = networkit.Graph(graph.vcount())
    for source, target in graph.get_edgelist():
        twin.addEdge(source, target)
    cover = networkit.community.LFM(twin, networkit.scd.LFMLocal(twin, 1.0)).run().getCover()
    communities: dict[int, list[int]] = {}
    for node in range(graph.vcount()):
        for community in cover.subsetsOf(node):
            communities.setdefault(community, []).append(node)
    return list(communities.values())


def leiden(graph: igraph.Graph, seed: int = 0) -> list[list[int]]:
    """igraph's Leiden, on modularity."""
    random.seed(seed)  # igraph draws on this generator
    return list(graph.community_leiden("modularity"))
