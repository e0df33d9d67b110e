"""Changes to a network that has been read. Each keeps ids, attributes, sides and links aligned."""

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.files.model import NetworkFile, Sides


def keep_links(network: NetworkFile, kept: NDArray[np.bool_]) -> None:
    network.sources, network.targets = network.sources[kept], network.targets[kept]
    if network.weights is not None:
        network.weights = network.weights[kept]


def drop_nodes(network: NetworkFile, dropped: NDArray[np.bool_]) -> None:
    """Their links go with them."""
    keep_links(network, ~(dropped[network.sources] | dropped[network.targets]))
    _renumber(network, np.flatnonzero(~dropped), np.cumsum(~dropped) - 1)


def unlinked(network: NetworkFile) -> NDArray[np.bool_]:
    alone = np.ones(len(network.ids), dtype=bool)
    alone[network.sources] = alone[network.targets] = False
    return alone


def rename_nodes(network: NetworkFile, ids: list[str]) -> None:
    """Nodes of one side that get the same id become one."""
    second = network.sides.second.tolist() if network.sides else [False] * len(ids)
    first_of: dict[tuple[str, bool], int] = {}
    firsts = [first_of.setdefault(key, node) for node, key in enumerate(zip(ids, second, strict=True))]
    network.ids = ids
    _renumber(network, *np.unique(firsts, return_inverse=True))


def split_sides(network: NetworkFile, names: tuple[str | None, str | None]) -> None:
    """Sources become one kind of node and targets another, so an id that is both becomes two nodes."""
    count = len(network.ids)
    is_target = np.bincount(network.targets, minlength=count) > 0
    both = np.flatnonzero(is_target & (np.bincount(network.sources, minlength=count) > 0))
    as_target = np.arange(count, dtype=np.int32)
    as_target[both] = count + np.arange(len(both))
    is_target[both] = False
    network.targets = as_target[network.targets]
    for values in (network.ids, *network.attributes.values()):
        values += [values[node] for node in both.tolist()]
    network.sides = Sides(names, np.concatenate([is_target, np.ones(len(both), dtype=bool)]))


def join_sides(network: NetworkFile) -> None:
    network.sides = None
    rename_nodes(network, network.ids)


def _renumber(network: NetworkFile, kept: NDArray[np.intp], positions: NDArray[np.intp]) -> None:
    """`kept` are the nodes that stay, and `positions` says for each node of before which it is now."""
    nodes = kept.tolist()
    network.ids = [network.ids[node] for node in nodes]
    network.attributes = {name: [values[n] for n in nodes] for name, values in network.attributes.items()}
    network.sources = positions[network.sources].astype(np.int32)
    network.targets = positions[network.targets].astype(np.int32)
    if network.sides:
        network.sides = Sides(network.sides.names, network.sides.second[kept])
