"""Compiling ahead of need."""

import numpy as np

from .cover.detect import find_cover, natural_community
from .graph.network import Network
from .kernel.entries import Entry
from .results import shares
from .sweep.hierarchy import find_hierarchy
from .tree import find_tree
from .two_sided import TwoSided, find_two_sided


def compile_kernel() -> None:
    """Compile all of the kernel now and cache it, as when building an image.

    From then on this process uses machine code even for the smallest graph.
    """
    Entry.may_interpret = False
    ring = np.arange(8)
    sources, targets = np.append(ring, 0), np.append((ring + 1) % 8, 2)
    network = Network.from_arrays(9, sources, targets, weights=sources + 1.0, directed=True)
    for name, alpha in (("density", 1.0), ("corrected", 3.0)):  # the second runs as a user's function does
        natural_community(network, 0, alpha, fitness=name)
        find_cover(network, alpha, fitness=name, seeds="cliques")
    shares(network, find_hierarchy(network, workers=1).primary)
    find_tree(network, workers=1, start=find_tree(network, workers=1))
    cliques = np.kron(np.eye(4), np.ones((6, 6)))  # the tree takes some steps only where it finds groups
    sources, targets = np.nonzero(cliques + np.eye(24, k=1))
    find_tree(Network.from_arrays(24, sources, targets), workers=1)
    members = np.repeat(np.arange(60), 4)
    vias = (members // 15 * 8 + np.random.default_rng(0).integers(0, 10, len(members))) % 32
    find_two_sided(TwoSided.from_arrays(60, 32, members, vias), workers=1)
