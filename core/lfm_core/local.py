"""One node's community in a graph that is read piece by piece."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from . import checks
from .cover import Community, as_cover
from .errors import TooLarge
from .network import Network
from .raw import grow_one

Fetch = Callable[[list[Any]], Iterable[tuple[Any, Any, float]]]


def local_community(
    start_key: Any, fetch: Fetch, alpha: float = 1.0, directed: bool = False, max_size: int = 10_000
) -> tuple[list[Any], Community]:
    """What `natural_community` gives on the whole graph, from the node's surroundings alone.

    `fetch(keys)` returns each link (source key, target key, weight) that touches any of the keys, once. It is
    called once a round, for all the nodes that growth has come next to. The result is the keys that were met,
    and a community whose members are positions in that list. Raises TooLarge past `max_size` members.
    """
    checks.positive_alpha(alpha)
    max_size = checks.whole_number("max_size", max_size, 1)
    index, read, wanted = {start_key: 0}, set[Any](), [start_key]
    sources: list[int] = []
    targets: list[int] = []
    weights: list[float] = []
    while wanted:
        for source, target, weight in fetch(wanted):
            if source not in read and target not in read:  # else it came in an earlier round
                sources.append(index.setdefault(source, len(index)))
                targets.append(index.setdefault(target, len(index)))
                weights.append(weight)
        read.update(wanted)
        keys = list(index)
        network = Network.from_arrays(len(keys), sources, targets, weights, directed, keys)
        # A node that was not read gets an endless volume, and so never joins. Growth that never comes next
        # to one has seen all that it would see in the whole graph.
        known = np.array([key in read for key in keys])[network.vertices]
        with network.with_volumes(np.where(known, network.links.volumes, np.inf)).node_set() as group:
            found = grow_one(group, int(network.nodes[0]), network.checked_alpha(alpha), max_size)
            seen = group.seen[: group.sums["seen"]]
            wanted = [keys[vertex] for vertex in network.vertices[seen[~known[seen]]]]
    if found is None:
        raise TooLarge(f"the community outgrew {max_size:,} members: use a higher alpha, or allow more")
    return keys, as_cover(network, found, alpha, 0).communities[0]
