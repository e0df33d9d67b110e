"""Where growths begin: at single nodes, at cliques, or at the caller's sets."""

from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..graph.groups import Groups, as_groups, offsets_of, owners
from ..graph.network import Network
from ..kernel import cliques

NO_GROUPS = Groups(np.zeros(1, np.int64), np.zeros(0, np.uint32))
ROOTS_A_CALL = 2_000  # so that Ctrl-C is heard


class Seeds(NamedTuple):
    """The `given` sets of inner nodes grow first. Then each node that is left, alone or in its clique."""

    given: Groups = NO_GROUPS
    from_cliques: bool = False


def as_seeds(network: Network, seeds: Any, argument: str = "seeds") -> Seeds:
    """From "nodes", "cliques", a cover (its cores), or any groups of vertices."""
    if isinstance(seeds, Seeds):
        return seeds
    if seeds is None or (isinstance(seeds, str) and seeds in ("nodes", "cliques")):
        return Seeds(from_cliques=seeds == "cliques")
    if isinstance(seeds, str) or not hasattr(seeds, "__iter__"):
        cure = "'nodes', 'cliques', or groups of vertices such as [[0, 1], [5, 6, 7]]"
        raise InputError(f"{argument} says where communities grow from: give {cure}, not {seeds!r}")
    offsets, members = as_groups(seeds, network.node_count)
    pairs = owners(offsets) << 32 | network.nodes[members]
    pairs = np.unique(pairs[seeds.core] if hasattr(seeds, "core") else pairs)
    return Seeds(Groups(offsets_of(np.unique_counts(pairs >> 32).counts), pairs.astype(np.uint32)))


def joined(first: tuple[np.ndarray, np.ndarray], second: Groups) -> Groups:
    offsets, members = first
    return Groups(np.append(offsets[:-1], offsets[-1] + second.offsets), np.append(members, second.members))


def clique_companions(network: Network) -> Groups:
    """For each inner node the rest of its largest clique, if that has three nodes or more.

    Weights and direction play no part. See `kernel.cliques` for the bound on the work.
    """
    links = network.links
    order = np.argsort(np.diff(links.offsets), kind="stable").astype(np.uint32)
    starts, targets = cliques.forward_links(links, order)
    largest = np.zeros((network.node_count, 3), np.int64)
    roots = np.flatnonzero(np.diff(starts) >= cliques.SMALLEST - 1)
    batch = max(ROOTS_A_CALL, network.node_count // 100)
    for at in range(0, len(roots), batch):
        cliques.search(starts, targets, roots[at : at + batch], largest)
    offsets = offsets_of(np.maximum(largest[:, 0] - 1, 0))
    return Groups(offsets, cliques.companions(starts, targets, largest, offsets))
