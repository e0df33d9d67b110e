"""The two kinds of map: the network itself, or the largest communities of a level."""

from typing import Any

import numpy as np

from lfm_neo4j.model.graph import Links
from lfm_neo4j.report.layout import arrange
from lfm_neo4j.report.listing import RankedLevel

MOST_NODES, MOST_LINKS = 800, 8_000  # beyond these, a drawing of the network is a blur
MOST_COMMUNITIES = 40
_CLOSEST = 2  # a community is drawn joined to so many others


def network_map(links: Links | None, primary: RankedLevel) -> dict[str, Any] | None:
    """Places for the nodes that have a link, if they are few. Links within a community are drawn shorter."""
    if links is None or len(links) > MOST_LINKS:
        return None
    pairs = np.unique(np.sort(np.column_stack([links.sources, links.targets]), axis=1), axis=0)
    drawn, ends, degrees = np.unique(pairs.ravel(), return_inverse=True, return_counts=True)
    if len(drawn) > MOST_NODES:
        return None
    ends, held = ends.reshape(-1, 2), primary.ties.members[:, drawn].T.toarray() > 0
    # A node that is in no community, as a via node is, goes with any that has most of its neighbours.
    around = np.zeros(held.shape)
    np.add.at(around, ends.ravel(), held[ends[:, ::-1].ravel()])
    held |= ~held.any(axis=1, keepdims=True) & (2 * around > degrees[:, None])
    within = (held[ends[:, 0]] & held[ends[:, 1]]).any(axis=1)
    filled = min(0.0016 * len(drawn), 0.085)
    places = arrange(ends, np.where(within, 1.0, 2.6), np.sqrt(degrees + 1), filled)
    return {"nodes": drawn.tolist(), "places": places, "links": ends.tolist()}


def community_map(level: RankedLevel) -> dict[str, Any]:
    """Places for the largest communities, and each joined pair with its strength and whether it is drawn."""
    largest = level.by_size[:MOST_COMMUNITIES]
    if not len(largest):
        return {"places": [], "links": []}
    strengths = np.sum([joins[:, largest].toarray() for joins in level.ties.joins(largest)], axis=0)
    sizes = level.stored.sizes[largest]
    closest = np.argsort(np.argsort(-strengths, kind="stable")) < _CLOSEST
    pairs = np.argwhere(np.triu(strengths) > 0)
    counts, drawn = strengths[*pairs.T], (closest | closest.T)[*pairs.T]
    areas = np.maximum(sizes, sizes.mean() / 2)  # a small one needs room for its name
    places = arrange(pairs[drawn], 1 + 1 / np.sqrt(counts[drawn]), areas, filled=0.3)
    return {"places": places, "links": np.column_stack([pairs, counts, drawn]).astype(int).tolist()}
