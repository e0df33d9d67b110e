"""The levels of one connected graph: an anchor, and the steps up and down from it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..graph.network import Network
from ..parallel.workers import Workers
from .choosing import NEARLY_AS_MODULAR, SAME_SCALE, Ladder, Rung, choose
from .evidence import community_savings, effective_number, effective_number_of, fit, net_saving
from .graph import Graph, label_sums
from .growing import Search, grown_homes
from .polishing import clustered, merged, polished, reopened, settled, without_strays
from .steps import MANY_LINKS, grouped, natural_parts, splits

ALPHAS, ALPHAS_IF_LARGE = (0.8, 0.9, 1.0, 1.2), (0.9, 1.0)
GIANT = 0.45  # of the nodes: with its guests, such a community may hold half


class Anchor(NamedTuple):
    """The level that the others are found from."""

    homes: np.ndarray
    saving: float  # summed over the communities that save
    net_saving: float  # over all
    grown: np.ndarray  # the homes in the cover at α = 1, after single moves only


def find_anchor(graph: Graph, search: Search, crew: Workers) -> Anchor:
    """The polished cover that saves most, of those at a few α."""
    alphas = ALPHAS if graph.link_count <= MANY_LINKS else ALPHAS_IF_LARGE
    with crew.map_on(graph.as_network(search.unit)) as map_:
        anchors = map_(_anchor, [(alpha, search) for alpha in alphas])
    best = max(anchors, key=lambda anchor: (anchor.saving, anchor.net_saving))
    return best._replace(grown=anchors[alphas.index(1.0)].grown)


def _anchor(network: Network, alpha: float, search: Search, checkpoint: Callable[[], None]) -> Anchor:
    graph = Graph.of(network)
    grown = grown_homes(graph, alpha, search, checkpoint)
    homes = polished(graph, merged(graph, grown, None))
    if graph.link_count <= MANY_LINKS:
        homes = polished(graph, reopened(graph, homes))
    homes = without_strays(graph, homes)
    return Anchor(homes, float(community_savings(graph, homes).sum()), net_saving(graph, homes), grown)


def climb(
    graph: Graph, anchor: Anchor, search: Search, crew: Workers, most: int, keep_finest: bool
) -> Ladder:
    """At most that many levels. From the top down, each is polished within the one above."""
    above = crew.start_locally(_ascent, graph, anchor.homes, search)
    below = _descent(graph, anchor, search)
    parents, rungs = graph.scopes, []
    for homes in reversed(above()):
        parents = settled(graph, homes, parents, search.min_size)
        rungs.append(Rung.of(graph, parents))
    for homes in below:  # only the nodes that have changed parents move
        parents = settled(graph, homes, parents, search.min_size, margin=np.inf)
        rungs.append(Rung.of(graph, parents))
    natural = label_sums(anchor.grown, graph.sizes)[community_savings(graph, anchor.grown) > 0]
    return choose(graph, rungs, effective_number_of(natural), most, keep_finest)


def _ascent(graph: Graph, anchor: np.ndarray, search: Search) -> list[np.ndarray]:
    """The anchor, then ever coarser groupings of it. One with a giant ends the chain."""
    chain = [anchor]
    while (groups := grouped(graph, chain[-1], search)) is not None:
        if not _has_giant(graph, groups):
            chain.append(groups)
        elif net_saving(graph, groups) > net_saving(graph, chain[-1]):
            return [*chain, groups]
        else:
            return chain + _short_of_giant(graph, chain[-1])
    return chain


def _has_giant(graph: Graph, homes: np.ndarray) -> bool:
    return bool(label_sums(homes, graph.sizes).max() > GIANT * graph.sizes.sum())


def _short_of_giant(graph: Graph, homes: np.ndarray) -> list[np.ndarray]:
    """Where a step went too far: the grouping by plain modularity, if that is clearly more modular."""
    between, volumes = graph.contracted(homes), label_sums(homes, graph.strengths)
    groups = between.pieces(clustered(between, volumes, 1 / graph.totals))[homes]
    better = NEARLY_AS_MODULAR * fit(graph, groups).modularity[0] > fit(graph, homes).modularity[0]
    return [groups] if better and not _has_giant(graph, groups) else []


def _descent(graph: Graph, anchor: Anchor, search: Search) -> list[np.ndarray]:
    """Ever finer divisions of the anchor, without those that the next hardly differs from."""
    chain = [anchor.homes, *splits(graph, anchor.homes, search)]
    chain.append(natural_parts(graph, chain[-1], anchor.grown, search))
    scales = [*(effective_number(graph, homes) for homes in chain), np.inf]
    steps = range(1, len(chain))
    return [chain[step] for step in steps if scales[0] < scales[step] <= scales[step + 1] / SAME_SCALE]
