"""The two kinds of map: the network itself, or the largest communities of a level."""

from typing import Any

import numpy as np
from scipy import sparse

from lfm_neo4j.model.graph import Links
from lfm_neo4j.report.layout import arrange
from lfm_neo4j.storage.result import StoredLevel

MOST_NODES, MOST_LINKS = 800, 8_000  # beyond these, a drawing of the network is a blur
MOST_COMMUNITIES = 60
_LINKS_PER_COMMUNITY = 6


def is_small(nodes: int, links: int) -> bool:
    return nodes <= MOST_NODES and links <= MOST_LINKS


def network_map(node_count: int, links: Links, primary: StoredLevel) -> dict[str, Any]:
    """Links within a community of the primary level are drawn shorter, so that each holds together."""
    pairs = np.unique(np.sort(np.column_stack([links.sources, links.targets]), axis=1), axis=0)
    members = _incidence(primary, node_count).T.tocsr()
    within = members[pairs[:, 0]].multiply(members[pairs[:, 1]]).sum(axis=1) > 0
    degrees = np.bincount(pairs.ravel(), minlength=node_count)
    areas = np.sqrt(degrees + 1)
    places = arrange(pairs, np.where(within, 1.0, 2.6), areas, filled=min(0.0016 * node_count, 0.085))
    return {"places": places, "links": pairs.tolist()}


def community_map(level: StoredLevel, by_size: np.ndarray, node_count: int) -> dict[str, Any]:
    """Each community keeps its heaviest links, where all of them would hide the picture."""
    largest = by_size[:MOST_COMMUNITIES]
    if not len(largest):
        return {"places": [], "links": []}
    members = _incidence(level, node_count)[largest]
    shared = (members @ members.T).toarray()
    np.fill_diagonal(shared, 0)
    heavy = np.argsort(np.argsort(-shared, kind="stable")) < _LINKS_PER_COMMUNITY
    pairs = np.argwhere(np.triu((heavy | heavy.T) & (shared > 0)))
    counts = shared[pairs[:, 0], pairs[:, 1]]
    sizes = level.sizes[largest]
    areas = np.maximum(sizes, sizes.sum() / 600)  # the smallest stays large enough to select
    places = arrange(pairs, 1 + 1 / np.sqrt(counts), areas, filled=0.2)
    return {"places": places, "links": np.column_stack([pairs, counts]).tolist()}


def _incidence(level: StoredLevel, node_count: int) -> sparse.csr_array:
    ones = np.ones(len(level.members), np.int64)
    return sparse.csr_array((ones, level.members, level.offsets), (len(level.ids), node_count), copy=True)
