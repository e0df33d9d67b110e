"""From homes to covers: each community with its guests, core, parent and verdict."""

from itertools import pairwise

import numpy as np

from ..cover.raw import Communities
from ..cover.translating import as_cover
from ..graph.network import Network
from ..kernel import partition
from ..parallel.workers import Workers
from ..results import Cover
from .cores import ALPHA, with_cores
from .graph import LABEL, LOW_HALF, NONE, label_count, label_sums, label_values, renumbered
from .ground import Ground
from .growing import Search
from .overlap import guests_of, memberships
from .significance import verdicts


def covers(ground: Ground, levels: list[np.ndarray], search: Search, crew: Workers) -> list[Cover]:
    """They depend on the ground, the seed and the homes alone, and not on how the homes were found."""
    graph, network = ground.graph, ground.network
    levels = [_largest_first(renumbered(homes), graph.sizes) for homes in levels]
    judging = crew.start_locally(verdicts, ground, levels, search)
    guests = memberships(graph, levels, crew.map_locally(guests_of, [(graph, homes) for homes in levels]))
    found = crew.map_locally(
        _communities, [(ground, *pair, search) for pair in zip(levels, guests, strict=True)]
    )
    parents = [label_values(fine, coarse).astype(np.int64) for fine, coarse in pairwise(levels)]
    parents.append(np.full(label_count(levels[-1]), NONE, np.int64))
    return [
        as_cover(network, each, ALPHA, search.seed, its_parents, significant, search.reported)
        for each, its_parents, significant in zip(found, parents, judging(), strict=True)
    ]


def empty_level(network: Network, search: Search) -> Cover:
    """Of a graph without links."""
    nothing, homes = np.zeros(0), np.full(network.node_count, NONE, LABEL)
    flat = np.zeros(1, np.int64), np.zeros(0, np.uint32), nothing, nothing, np.zeros(0, bool)
    return as_cover(
        network, Communities(*flat, nothing, nothing, homes), ALPHA, search.seed, None, np.zeros(0, bool)
    )


def _largest_first(homes: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    order = np.argsort(-label_sums(homes, sizes), kind="stable")
    return np.argsort(order).astype(LABEL)[homes]


def _communities(ground: Ground, homes: np.ndarray, guests: np.ndarray, search: Search) -> Communities:
    spread = ground.spread(homes)
    nodes = np.concatenate([np.arange(len(spread)), ground.stems[guests >> 32]]).astype(np.uint32)
    offsets, order = partition.by_label(
        np.concatenate([spread, (guests & LOW_HALF).astype(LABEL)]), label_count(homes)
    )
    found = with_cores(ground.network, offsets, nodes[order], search.reported)
    return found._replace(homes=spread)
