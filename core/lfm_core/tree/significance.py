"""Which communities are more than chance."""

from dataclasses import replace
from statistics import fmean, stdev

import numpy as np

from ..sweep.rewiring import rewired
from .evidence import clarities
from .graph import Graph, label_sums, label_values
from .ground import Ground
from .growing import Search, natural_homes
from .polishing import polished

FEW_LINKS = 1_000  # up to here a component is compared with its rewirings
REWIRINGS, DEVIATIONS = 12, 3.5
RARE, BAR_IF_RARE = 0.01, 1.2  # of thousands of communities, chance lifts one just over 1
HOPELESS, SURE = 0.6, 1.5  # no rewiring is needed to judge a clarity outside these


def verdicts(ground: Ground, levels: list[np.ndarray], search: Search) -> list[np.ndarray]:
    """For each level, whether each community is significant.

    One in a main component is tested within that, so that no other component sways it. One that is a whole
    component, or lies in a small one, is tested within the whole graph.
    """
    graph = ground.graph
    whole, nodes = replace(graph.bare, scopes=np.zeros_like(graph.scopes)), np.bincount(graph.scopes)
    found, references = [], []
    for homes in levels:
        scopes = label_values(homes, graph.scopes)
        local = np.isin(scopes, ground.main) & (label_sums(homes) < nodes[scopes])
        clarity = clarities(graph, homes)
        found.append(clarity if local.all() else np.where(local, clarity, clarities(whole, homes)))
        references.append(np.where(local, scopes, -1))
    bars = np.ones(len(nodes) + 1)
    for scope in ground.main:
        own = np.concatenate([each[at == scope] for each, at in zip(found, references, strict=True)])
        bars[scope] = _bar(ground, scope, own, search)
    return [clarity > bars[at] for clarity, at in zip(found, references, strict=True)]


def _bar(ground: Ground, scope: int, own: np.ndarray, search: Search) -> float:
    """The clarity that a community of this component must pass."""
    if ground.link_counts[scope] > FEW_LINKS:
        return 1.0 if np.count_nonzero(own > 1) > RARE * len(own) else BAR_IF_RARE
    if not ((own > HOPELESS) & (own < SURE)).any():
        return 1.0
    return float(np.clip(_chance_clarity(ground.component(scope), search), HOPELESS, SURE))


def _chance_clarity(graph: Graph, search: Search) -> float:
    """A clarity that the clearest community of a rewired copy hardly ever reaches."""
    network, clearest = graph.as_network(), []
    for turn in range(REWIRINGS):
        copy = Ground.of(rewired(network, search.seed + turn)).graph
        copy = replace(copy, scopes=np.zeros_like(copy.scopes))
        grown = natural_homes(copy, 1.0, search.between_levels)
        divisions = (polished(copy, grown, resolution) for resolution in (1.0, None))
        clearest.append(max(float(clarities(copy, homes).max()) for homes in divisions))
    return fmean(clearest) + DEVIATIONS * stdev(clearest)
