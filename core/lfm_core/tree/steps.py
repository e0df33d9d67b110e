"""The steps from one level to another: up on the graph of communities, and down inside each."""

from typing import NamedTuple

import numpy as np

from .evidence import fit
from .graph import LABEL, NONE, Graph, chosen, label_sums
from .growing import Search, grown_homes, natural_homes
from .polishing import polished, without_small
from .shuffling import shuffled_inside

LEAST_MODULARITY = 0.1  # of a grouping of communities, on the links between them
CLEARLY_MORE, DEVIATIONS = 1.2, 3.0  # times what shuffled links give, and beyond that
FEWEST_TO_SPLIT = 6  # nodes: fewer cannot pay the price of a split


def split(
    graph: Graph, labels: np.ndarray, tried: np.ndarray, search: Search, forced: bool = False
) -> np.ndarray:
    """Each community that `tried` marks is divided, if that saves something on the links inside it.

    If `forced`, it is enough that the parts keep more of those links than chance would.
    """
    tried = tried & (label_sums(labels) >= (2 if forced else FEWEST_TO_SPLIT))
    if not tried.any():
        return labels
    inner = graph.inside(np.where(tried[labels], labels, NONE).astype(LABEL))
    parts, most = inner.scopes, np.full(len(inner.totals), -np.inf if forced else 0.0)
    grown = natural_homes(inner, 1.0, search.between_levels)
    for resolution in (1.0, None):
        division = without_small(inner, polished(inner, grown, resolution), search.min_size)
        found = fit(inner, division)
        better = (found.saving > most) & (found.price > 0) & (found.modularity > 1e-9)
        parts, most = chosen(better[inner.scopes], division, parts), np.where(better, found.saving, most)
    finer = np.full(len(graph), NONE, LABEL)
    finer[tried[labels]] = parts
    return chosen(finer >= 0, finer, labels)


def natural_parts(graph: Graph, labels: np.ndarray, grown: np.ndarray, search: Search) -> np.ndarray:
    """Each community is cut along the `grown` ones, if the parts are clearer than those of shuffled links."""
    parts, real = _cut(graph, labels, grown, search.min_size)
    shuffled = shuffled_inside(graph, labels, search.seed)
    _, chance = _cut(shuffled, labels, grown_homes(shuffled, 1.0, search), search.min_size)
    if real.sum() - CLEARLY_MORE * chance.sum() <= DEVIATIONS * np.sqrt(real.sum() + chance.sum()):
        return labels
    return chosen((real > chance)[labels], parts, labels)


def _cut(graph: Graph, labels: np.ndarray, grown: np.ndarray, min_size: int) -> tuple[np.ndarray, np.ndarray]:
    """The parts; and for each community, the evidence for its parts in the links inside it."""
    inner = graph.inside(labels)
    parts = without_small(inner, inner.pieces(grown), min_size)
    return parts, fit(inner, parts).evidence


class Groupings(NamedTuple):
    tested: (
        np.ndarray
    )  # in each scope the best that the links between communities bear out, or else the scope
    tried: list[np.ndarray]


def groupings(graph: Graph, labels: np.ndarray, search: Search) -> Groupings:
    """Groups of the communities, as labels of the nodes."""
    between, plain = graph.contracted(labels), _unbundled(graph, labels).contracted(labels)
    grown = natural_homes(between, 1.0, search.between_levels)
    divisions = [polished(between, grown, resolution) for resolution in (None, 1.0)]
    groups, most = between.scopes, np.zeros(len(between.totals))
    for division in divisions:
        saving = fit(plain, division)._replace(links=plain.totals / 2).saving
        better = (saving > most) & (fit(between, division).modularity >= LEAST_MODULARITY)
        groups, most = chosen(better[between.scopes], division, groups), np.where(better, saving, most)
    return Groupings(groups[labels], [division[labels] for division in divisions])


def _unbundled(graph: Graph, labels: np.ndarray) -> Graph:
    """Weights by which all the links from one node to another community count as a single link.

    Without that, one node that belongs to two communities would make them look close.
    """
    sources, neighbours = graph.at_links(np.arange(len(graph))), graph.rows.neighbours
    crossing = np.flatnonzero(graph.at_links(labels) != labels[neighbours])
    sources, targets = sources[crossing], neighbours[crossing].astype(np.int64)
    bundles, which = np.unique(sources << 32 | labels[targets], return_inverse=True)
    back = np.searchsorted(bundles, targets << 32 | labels[sources])
    weights, shares = graph.rows.weights[crossing], np.ones(len(neighbours))
    sums = np.bincount(which, weights)
    shares[crossing] = weights / np.maximum(sums[which], sums[back])
    return graph.with_weights(shares)
