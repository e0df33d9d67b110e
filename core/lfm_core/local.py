"""One node's community in a graph that is read piece by piece."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from . import checks
from .cover import Community, as_cover
from .errors import TooLarge
from .network import Network
from .raw import grow_one


class Patch(NamedTuple):
    """The part of a graph that has been read. Its nodes are numbered from 0 in any way that stays fixed."""

    node_count: int
    read: np.ndarray  # the nodes all of whose links are here, by ascending key
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray | None


def local_community(
    start: int,
    read: Callable[[np.ndarray], Patch],
    alpha: float = 1.0,
    directed: bool = False,
    max_size: int = 10_000,
) -> Community:
    """What `natural_community` gives on the whole graph, from the surroundings of `start` alone.

    `read(nodes)` reads the links of at least those nodes, and returns all that it has read so far. It is
    called once a round, for the nodes that growth has come next to. Raises TooLarge past `max_size`.
    """
    checks.positive_alpha(alpha)
    max_size = checks.whole_number("max_size", max_size, 1)
    wanted = np.array([start])
    while len(wanted):
        network, unread = _network_of(read(wanted), directed)
        # An unread node gets an endless volume, and so never joins. Growth that never comes next to one has
        # seen all that it would see in the whole graph.
        with network.with_volumes(np.where(unread, np.inf, network.links.volumes)).node_set() as group:
            found = grow_one(group, int(network.nodes[start]), network.checked_alpha(alpha), max_size)
            seen = group.seen[: group.sums["seen"]]
            wanted = network.vertices[seen[unread[seen]]].astype(np.int64)
    if found is None:
        raise TooLarge(f"the community outgrew {max_size:,} members: use a higher alpha, or allow more")
    return as_cover(network, found, alpha, 0).communities[0]


def _network_of(patch: Patch, directed: bool) -> tuple[Network, np.ndarray]:
    """The network, and which of its inner nodes are unread. Those need no keys, as they win no tie."""
    ranks = np.arange(patch.node_count) + len(patch.read)
    ranks[patch.read] = np.arange(len(patch.read))
    network = Network.from_arrays(
        patch.node_count, patch.sources, patch.targets, patch.weights, directed, ranks
    )
    return network, ranks[network.vertices] >= len(patch.read)
