"""The steps from one level to another: up on the graph of communities, and down inside each."""

from collections.abc import Iterator

import numpy as np

from .evidence import clarities, fit, net_saving
from .graph import LABEL, NONE, Graph, chosen, label_count, label_sums, label_values
from .growing import Search, grown_homes, natural_homes
from .polishing import polished, reopened, without_small
from .shuffling import shuffled

ALPHAS_INSIDE = (1.0, 1.3)
MANY_LINKS = 150_000  # a larger graph gets fewer tries
LEAST_MODULARITY = 0.1  # of a grouping of communities, on the links between them
CLEARLY_MORE, DEVIATIONS = 1.05, 3.0  # times what shuffled links give, and beyond that
NEARLY_SIGNIFICANT = 0.9  # evidence over price, in the mean over the nodes
FEWEST_TO_SPLIT = 6  # nodes: fewer cannot pay the price of a split


def splits(
    graph: Graph, labels: np.ndarray, search: Search, tried: np.ndarray | None = None
) -> list[np.ndarray]:
    """The communities after each round of splitting, until none splits. By default all are tried."""
    chain = []
    tried = np.ones(label_count(labels), bool) if tried is None else tried
    while label_count(finer := _split(graph, labels, tried, search)) > label_count(labels):
        tried = _are_new(finer, labels)
        chain.append(labels := finer)
    return chain


def within_size(graph: Graph, labels: np.ndarray, max_size: int | None, search: Search) -> np.ndarray:
    """Communities above `max_size` are split, and their parts again, while their links give any ground."""
    tried = np.ones(label_count(labels), bool)
    while max_size is not None and (tried := tried & (label_sums(labels, graph.sizes) > max_size)).any():
        finer = _split(graph, labels, tried, search, forced=True)
        labels, tried = finer, _are_new(finer, labels)
    return labels


def _are_new(finer: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return label_sums(finer) < label_sums(labels)[label_values(finer, labels)]


def _split(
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
    for division in _divisions(inner, search, thorough=graph.link_count <= MANY_LINKS):
        division = without_small(inner, division, search.min_size)
        found = fit(inner, division)
        better = (found.saving > most) & (found.price > 0) & (found.modularity > 1e-9)
        parts, most = chosen(better[inner.scopes], division, parts), np.where(better, found.saving, most)
    finer = np.full(len(graph), NONE, LABEL)
    finer[tried[labels]] = parts
    return chosen(finer >= 0, finer, labels)


def _divisions(inner: Graph, search: Search, thorough: bool) -> Iterator[np.ndarray]:
    """Polished covers of each scope: at the plain resolution, and at a fitted one."""
    for alpha in ALPHAS_INSIDE if thorough else ALPHAS_INSIDE[:1]:
        grown = natural_homes(inner, alpha, search.between_levels)
        for resolution in (1.0, None):
            division = polished(inner, grown, resolution)
            yield division
            if thorough and resolution:
                yield polished(inner, reopened(inner, division), resolution)


def natural_parts(graph: Graph, labels: np.ndarray, grown: np.ndarray, search: Search) -> np.ndarray:
    """Each community is cut along the `grown` ones, if its links are lumpier than they are once shuffled."""
    inner = graph.inside(labels)
    real, chance = (_lumpiness(each, search) for each in (inner.bare, shuffled(inner, search.seed)))
    if real.sum() - CLEARLY_MORE * chance.sum() <= DEVIATIONS * np.sqrt(real.sum() + chance.sum()):
        return labels
    parts = without_small(inner, inner.pieces(grown), search.min_size)
    return chosen((real > chance)[inner.scopes], parts, labels)


def _lumpiness(inner: Graph, search: Search) -> np.ndarray:
    """For each scope, the evidence for the small communities that grow in it."""
    return fit(inner, grown_homes(inner, 1.0, search.between_levels)).evidence


def grouped(graph: Graph, labels: np.ndarray, search: Search) -> np.ndarray | None:
    """Groups of the communities of a connected graph, as labels of its nodes.

    The links between the communities must bear them out; failing that, they must save more than the
    communities do, and be about significant.
    """
    between, plain = graph.contracted(labels), _unbundled(graph, labels).contracted(labels)
    grown = natural_homes(between, 1.0, search.between_levels)
    divisions = [polished(between, grown, resolution) for resolution in (None, 1.0)]
    divisions = [groups for groups in divisions if 1 < label_count(groups) < len(between)]

    def saving_between(groups: np.ndarray) -> float:
        if fit(between, groups).modularity[0] < LEAST_MODULARITY:
            return 0.0
        return float(fit(plain, groups)._replace(links=plain.totals / 2).saving[0])

    if not divisions:
        return None
    if saving_between(best := max(divisions, key=saving_between)) > 0:
        return best[labels]
    best = max((groups[labels] for groups in divisions), key=lambda homes: net_saving(graph, homes))
    clear = clarities(graph, best)[best].mean() >= NEARLY_SIGNIFICANT
    return best if clear and net_saving(graph, best) > net_saving(graph, labels) else None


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
