"""One community, and one cover."""

from typing import Any

import numpy as np

from . import checks, refining
from .cover import Community, Cover, as_cover
from .groups import as_groups, offsets_of, owners
from .network import Network, as_network
from .raw import Communities, grow_one, raw_cover


def natural_community(graph: Any, node: int, alpha: float = 1.0, weights: Any = None) -> Community:
    """The community that grows from one vertex: a local maximum of f = k_in / k_tot^α.

    The neighbour that raises f most joins; then, while a member's leaving raises f, the one that raises it
    most leaves. That may be `node` itself. A vertex with no link is its own community, of fitness 0.
    `graph` is an igraph.Graph or, quicker for many calls, a Network.

    >>> import igraph
    >>> natural_community(igraph.Graph.Famous("Zachary"), 16).members.tolist()
    [4, 5, 6, 10, 16]
    """
    network = as_network(graph, weights)
    alpha = network.checked_alpha(alpha)
    (start,) = network.nodes[checks.node_indices("node", [node], network.node_count)]
    with network.node_set() as group:
        found = grow_one(group, int(start), alpha, network.node_count)
    assert found is not None
    return as_cover(network, found, alpha, 0).communities[0]


def find_cover(
    graph: Any,
    alpha: float = 1.0,
    weights: Any = None,
    seed: int = 0,
    refine: bool = True,
    min_size: int = 2,
    start: Any = None,
    workers: int | None = None,
) -> Cover:
    """Overlapping communities at one resolution: low α gives large ones, high α small ones.

    The vertices are visited in an order that `seed` and the keys decide, and each that no community holds yet
    grows its natural community, which is kept if it holds that vertex. With `refine=False` that is all: the
    paper's cover, which leaves some vertices out. Refining drops cores under `min_size` and near-copies, and
    attaches further members with `core` false, so that every vertex with a link has a community.

    `start`, a cover from a nearby α (or any groups of vertices), is grown first. That is quicker, and each
    core is still a local maximum, but not always one that a fresh run finds.

    Each growth depends on those before it, so one cover takes one thread whatever `workers` allows.

    >>> import igraph
    >>> len(find_cover(igraph.Graph.Famous("Zachary"), alpha=0.8).unassigned)
    0
    """
    network = as_network(graph, weights)
    alpha, seed = network.checked_alpha(alpha), checks.whole_number("seed", seed)
    min_size = checks.whole_number("min_size", min_size, 1)
    checks.worker_count(workers)
    found = raw_cover(network, alpha, seed, None if start is None else _starting_sets(network, start))
    return as_cover(network, finished(network, found, alpha, refine, min_size), alpha, seed)


def finished(network: Network, raw: Communities, alpha: float, refine: bool, min_size: int) -> Communities:
    return refining.refined_cover(network, refining.refine(network, raw, min_size), alpha) if refine else raw


def _starting_sets(network: Network, start: Any) -> tuple[np.ndarray, np.ndarray]:
    """The cores of a cover, or the given groups, as offsets and distinct inner nodes."""
    offsets, members = as_groups(start, network.node_count)
    pairs = owners(offsets) << 32 | network.nodes[members]
    pairs = np.unique(pairs[start.core] if isinstance(start, Cover) else pairs)
    return offsets_of(np.unique_counts(pairs >> 32).counts), pairs.astype(np.uint32)
