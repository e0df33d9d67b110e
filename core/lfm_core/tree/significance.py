"""Which communities are more than chance."""

from dataclasses import replace
from statistics import fmean, stdev

import numpy as np

from ..sweep.rewiring import rewired
from .evidence import community_evidence
from .graph import Graph, label_sums, label_values, ratio
from .ground import Ground
from .growing import Search, natural_homes
from .polishing import polished

FEW_LINKS = 1_000  # up to here a component is compared with its rewirings
REWIRINGS, DEVIATIONS = 12, 3.5
WEIGHTS_DOUBT = 1.5  # random weights make a community look up to about this much clearer
HOPELESS, SURE = 0.6, 1.5  # no rewiring is needed to judge a clarity outside these


def verdicts(ground: Ground, levels: list[np.ndarray], search: Search) -> list[np.ndarray]:
    """For each level, whether each community is significant.

    One in a main component is tested within that, so that no other component sways it. One that is a whole
    component, or lies in a small one, is tested within the whole graph.
    """
    graph = ground.graph
    bare = _bare(graph)
    whole, nodes = replace(bare, scopes=np.zeros_like(graph.scopes)), np.bincount(graph.scopes)
    clarities, references = [], []
    for homes in levels:
        scopes = label_values(homes, graph.scopes)
        local = np.isin(scopes, ground.main) & (label_sums(homes) < nodes[scopes])
        clarity = _clarity(graph, bare, homes)
        clarities.append(clarity if local.all() else np.where(local, clarity, _clarity(whole, whole, homes)))
        references.append(np.where(local, scopes, -1))
    bars = np.ones(len(nodes) + 1)
    for scope in ground.main[ground.link_counts[ground.main] <= FEW_LINKS]:
        own = np.concatenate([each[at == scope] for each, at in zip(clarities, references, strict=True)])
        if ((own > HOPELESS) & (own < SURE)).any():
            bars[scope] = np.clip(_chance_clarity(ground.component(scope), search), HOPELESS, SURE)
    return [clarity > bars[at] for clarity, at in zip(clarities, references, strict=True)]


def _bare(graph: Graph) -> Graph:
    weights = graph.rows.weights
    return graph if (weights == 2.0).all() else graph.with_weights(np.full(len(weights), 2.0))


def _clarity(graph: Graph, bare: Graph, homes: np.ndarray) -> np.ndarray:
    """Each community's evidence over its price: with the weights or without, whichever is more."""
    clarity = ratio(*community_evidence(graph, homes))
    return (
        clarity
        if bare is graph
        else np.maximum(clarity / WEIGHTS_DOUBT, ratio(*community_evidence(bare, homes)))
    )


def _chance_clarity(graph: Graph, search: Search) -> float:
    """A clarity that the clearest community of a rewired copy hardly ever reaches."""
    network, clearest = graph.as_network(), []
    for turn in range(REWIRINGS):
        copy = Ground.of(rewired(network, search.seed + turn)).graph
        copy = replace(copy, scopes=np.zeros_like(copy.scopes))
        grown, bare = natural_homes(copy, 1.0, search.between_levels), _bare(copy)
        divisions = (polished(copy, grown, resolution) for resolution in (1.0, None))
        clearest.append(max(float(_clarity(copy, bare, homes).max()) for homes in divisions))
    return fmean(clearest) + DEVIATIONS * stdev(clearest)
