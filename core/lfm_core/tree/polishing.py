"""Improving homes by moves of single nodes, and of whole communities, that raise modularity."""

import numpy as np

from .compiled import labels as loops
from .evidence import community_savings, fitted_resolution, fitted_resolution_of
from .graph import (
    LABEL,
    LOW_HALF,
    NONE,
    Graph,
    chosen,
    label_count,
    label_sums,
    label_values,
    pull_scratch,
    ratio,
    renumbered,
)

FEW_STRAYS = 0.05  # of the nodes
ROUNDS, MERGES = 3, 2  # of moving and merging; and of merging in each


def moved(
    graph: Graph,
    labels: np.ndarray,
    resolution: np.ndarray | float,
    margins: np.ndarray | float = 0.0,
    volumes: np.ndarray | None = None,
) -> np.ndarray:
    """Labels that no single move improves by more than the node's margin. They need not be connected.

    Nodes without a label take a neighbour's. Those that no label reaches get one for each scope.
    """
    volumes = graph.strengths if volumes is None else volumes
    rates = ratio(np.asarray(resolution), np.bincount(graph.scopes, volumes))[graph.scopes]
    labels, count = labels.astype(LABEL), label_count(labels)
    totals = label_sums(labels, volumes).astype(float)
    queue = np.arange(len(graph), dtype=LABEL), np.ones(len(graph), bool)
    margins = np.zeros(len(graph)) + margins
    loops.move_nodes(graph.rows, volumes, rates, margins, labels, totals, *queue, *pull_scratch(count))
    return chosen(labels < 0, graph.scopes, labels)


def merged(graph: Graph, labels: np.ndarray, resolution: float | None) -> np.ndarray:
    """The same for moves of whole communities, and then of the groups that those make."""
    between, volumes, groups = graph, graph.strengths, labels
    merges = np.arange(label_count(labels), dtype=LABEL)
    for _ in range(MERGES):
        between, volumes = between.contracted(groups), label_sums(groups, volumes)
        gamma = fitted_resolution_of(graph, between, volumes) if resolution is None else resolution
        groups = moved(between, np.arange(len(between), dtype=LABEL), gamma, volumes=volumes)
        merges = groups[merges]
        if label_count(groups) == len(between):
            break
    return merges[labels]


def polished(graph: Graph, labels: np.ndarray, resolution: float | None = None) -> np.ndarray:
    """Connected communities, after rounds of moving and merging. By default at a fitted resolution."""
    for turn in range(ROUNDS + 1):
        before = labels
        labels = moved(graph, labels, fitted_resolution(graph, labels) if resolution is None else resolution)
        if turn < ROUNDS:
            labels = merged(graph, graph.pieces(labels) if turn else labels, resolution)
        if np.array_equal(before, labels):
            break
    return graph.pieces(labels)


def clustered(inner: Graph, volumes: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Nodes join, and then their groups, while their links outweigh the scope's rate times both volumes."""
    parts, resolution = np.arange(len(inner), dtype=LABEL), rates * np.bincount(inner.scopes, volumes)
    while True:
        joined = moved(inner, np.arange(len(inner), dtype=LABEL), resolution, volumes=volumes)
        if label_count(joined) == len(inner):
            return parts
        inner, volumes, parts = inner.contracted(joined), label_sums(joined, volumes), joined[parts]


def reopened(graph: Graph, labels: np.ndarray, share: float = 1.0) -> np.ndarray:
    """Each community is put together anew from its nodes, at that share of the fitted resolution.

    So one that growth made of two falls apart, which no single move can bring about.
    """
    labels = renumbered(labels)
    rates = ratio(fitted_resolution(graph, labels), graph.totals)[label_values(labels, graph.scopes)]
    return clustered(graph.inside(labels), graph.strengths, share * rates)


def without(graph: Graph, labels: np.ndarray, dissolved: np.ndarray) -> np.ndarray:
    """The members of the `dissolved` communities join their neighbours, and no other node moves."""
    if not dissolved.any():
        return labels
    rest = renumbered(np.where(dissolved[labels], NONE, labels))
    return graph.pieces(moved(graph, rest, fitted_resolution(graph, labels), np.inf))


def without_small(graph: Graph, labels: np.ndarray, min_size: int) -> np.ndarray:
    return without(graph, labels, label_sums(labels, graph.sizes) < min_size)


def without_strays(graph: Graph, labels: np.ndarray) -> np.ndarray:
    """Where nearly all nodes are in communities that save something, the few others join those."""
    strays = community_savings(graph, labels) == 0
    return without(graph, labels, strays) if strays[labels].mean() <= FEW_STRAYS else labels


def main_parents(labels: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """For each label, the parent that most of its nodes have; of equals, the first."""
    known = (labels >= 0) & (parents >= 0)
    pairs, counts = np.unique_counts(labels[known].astype(np.int64) << 32 | parents[known])
    pairs = pairs[np.lexsort((-pairs, counts))]  # the last to be written stands
    main = np.full(label_count(labels) + 1, NONE, LABEL)
    main[pairs >> 32] = pairs & LOW_HALF
    return main[:-1]


def nested(labels: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """Without the labels of the nodes that lie outside their community's main parent."""
    main = np.append(main_parents(labels, parents), NONE)
    return renumbered(np.where(main[labels] == parents, labels, NONE))


def settled(
    graph: Graph, labels: np.ndarray, parents: np.ndarray, min_size: int, margin: float = 0.0
) -> np.ndarray:
    """Connected communities of `min_size` or more, each within a parent, after single moves."""
    inner = graph.inside(parents) if parents.any() else graph
    rate = ratio(fitted_resolution(graph, labels), graph.totals)
    resolution = rate * np.bincount(inner.scopes, graph.strengths)
    labels = moved(inner, nested(labels, inner.scopes), resolution, margin, graph.strengths)
    pieces = inner.pieces(labels)
    broken_off = 2 * label_sums(pieces) <= label_sums(labels)[label_values(pieces, labels)]
    if broken_off.any():
        alone, volumes = np.arange(len(broken_off), dtype=LABEL), label_sums(pieces, graph.strengths)
        joined = moved(
            inner.contracted(pieces), alone, resolution, np.where(broken_off, 0.0, np.inf), volumes
        )
        pieces = inner.pieces(joined[pieces])
    return without_small(inner, pieces, min_size)
