"""One community, and one cover."""

from typing import Any

import numpy as np

from .. import checks
from ..errors import InputError
from ..graph.groups import by_index
from ..graph.network import Network, as_network
from ..kernel import covering
from ..kernel.cover_state import new_cover_state
from ..kernel.state import NONE
from ..parallel.quota import worker_count
from ..results import Community, Cover
from .finishing import finished
from .fitness import FitnessChoice, compiled_fitness
from .raw import Communities, Engine, engine_for, grow_one, raw_cover
from .seeds import as_seeds
from .translating import as_cover


def natural_community(
    graph: Any, node: Any, alpha: float = 1.0, weights: Any = None, fitness: FitnessChoice = "paper"
) -> Community:
    """The community that grows from one vertex, or from several: a local maximum of f = k_in / k_tot^α.

    The neighbour that raises f most joins; then, while a member's leaving raises f, the one that raises it
    most leaves. That may be `node` itself. A vertex with no link is its own community, of fitness 0.
    `graph`, `weights` and `fitness` are as in `find_cover`, and a Network is quicker for many calls. `node`
    is a vertex index, or a name for a NetworkX graph or a frame.

    A list or a set of vertices grows as a starting set of `find_cover` does. Any of them may be expelled,
    and where they lie far apart, the community may be in several pieces.

    >>> import igraph
    >>> natural_community(igraph.Graph.Famous("Zachary"), 16).members.tolist()
    [4, 5, 6, 10, 16]
    >>> natural_community(igraph.Graph.Famous("Zachary"), [24, 25]).members.tolist()
    [24, 25, 28, 31]
    """
    network = as_network(graph, weights)
    alpha = network.checked_alpha(alpha)
    names = network.names  # a tuple may be one of them
    is_name = isinstance(node, tuple | frozenset) and names and names.binding and names.find([node])[0] >= 0
    nodes = [node] if is_name else starting_set("node", node)
    starts = network.nodes[np.unique(network.indices("node", nodes))]
    fitness = compiled_fitness(fitness)
    with engine_for(network, alpha, fitness) as engine:
        found = grow_set(network, engine, starts, network.node_count)
    assert found is not None
    return as_cover(network, found, alpha, 0, fitness=fitness).communities[0]


def starting_set(argument: str, nodes: Any) -> list[Any]:
    """One node, or a collection of nodes, as a list that is not empty."""
    several = np.iterable(nodes) and not isinstance(nodes, str | bytes)
    if not (listed := list(nodes) if several else [nodes]):
        raise InputError(f"{argument} is empty: give at least one node to grow from")
    return listed


def grow_set(network: Network, engine: Engine, starts: np.ndarray, max_size: int) -> Communities | None:
    """The natural community of these distinct inner nodes, or None if it outgrows `max_size` on the way."""
    if len(starts) == 1:
        return grow_one(engine, int(starts[0]), max_size)
    # A cover of this one set, with no work allowed, fills the engine and pauses after one move at most.
    cover = new_cover_state(network.node_count, starts[:0], (np.array([0, len(starts)]), starts), None)
    with network.small_set(engine.form.costs) as small:
        covering.advance(small, engine.group, cover, engine.form.exponent, -1)
    engine.check()
    return None if engine.group.sums["size"] > max_size else grow_one(engine, NONE, max_size)


def find_cover(
    graph: Any,
    alpha: float = 1.0,
    weights: Any = None,
    seed: int = 0,
    refine: bool = True,
    min_size: int = 2,
    start: Any = None,
    workers: int | None = None,
    fitness: FitnessChoice = "paper",
    seeds: Any = "nodes",
) -> Cover:
    """Overlapping communities at one resolution: low α gives large ones, high α small ones.

    `graph` is an igraph.Graph, a NetworkX graph, a SciPy sparse matrix, a pandas frame with the columns
    `source` and `target`, or a Network. `weights` names an attribute or a column, or has a number for each
    link. The nodes of a NetworkX graph or a frame go by their names, in `start` and `seeds` too.

    The vertices are visited in an order that `seed` and the keys decide, and each that no community holds yet
    grows its natural community, which is kept if it holds that vertex. With `refine=False` that is all: the
    paper's cover, which leaves some vertices out. Refining drops cores under `min_size` and near-copies, and
    attaches further members with `core` false, so that every vertex with a link has a community. Each
    community is then connected, and none lies inside another.

    `start`, a cover from a nearby α (or any groups of vertices), is grown first. That is quicker, and each
    core is still a local maximum, but not always one that a fresh run finds.

    `fitness` is "paper", "corrected", "density", or a function f(k_in, k_tot, size, total, alpha) of any
    shape, which is compiled with Numba. `seeds` says where growths begin: at single "nodes"; at each node's
    largest clique, the largest first ("cliques"); or at your own groups of vertices, which grow like `start`.

    Each growth depends on those before it, so one cover takes one thread whatever `workers` allows.

    >>> import igraph
    >>> len(find_cover(igraph.Graph.Famous("Zachary"), alpha=0.8).unassigned)
    0
    """
    network = as_network(graph, weights)
    alpha, seed = network.checked_alpha(alpha), checks.whole_number("seed", seed)
    min_size = checks.whole_number("min_size", min_size, 1)
    worker_count(workers)
    seeds, start = by_index(network.names, seeds, "seeds"), by_index(network.names, start, "start")
    fitness, seeds = compiled_fitness(fitness), as_seeds(network, seeds)
    given = None if start is None else as_seeds(network, start, "start").given
    found = raw_cover(network, alpha, seed, given, fitness=fitness, seeds=seeds)
    found = finished(network, found, alpha, refine, min_size, fitness)
    return as_cover(network, found, alpha, seed, fitness=fitness)
