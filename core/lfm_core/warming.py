"""Compiling ahead of need."""

import numpy as np

from .cover.detect import find_cover, natural_community
from .graph.network import Network
from .results import shares
from .sweep.hierarchy import find_hierarchy
from .tree import find_tree
from .two_sided import TwoSided, find_two_sided


def compile_kernel() -> None:
    """Compile all of the kernel now and cache it, as when building an image."""
    ring = np.arange(8)
    sources, targets = np.append(ring, 0), np.append((ring + 1) % 8, 2)
    network = Network.from_arrays(9, sources, targets, weights=sources + 1.0, directed=True)
    for name, alpha in (("density", 1.0), ("corrected", 3.0)):  # the second runs as a user's function does
        natural_community(network, 0, alpha, fitness=name)
        find_cover(network, alpha, fitness=name, seeds="cliques")
    shares(network, find_hierarchy(network, workers=1).primary)
    find_tree(network, workers=1, start=find_tree(network, workers=1))
    find_two_sided(TwoSided.from_arrays(6, 3, np.arange(6), [0, 0, 0, 1, 1, 2]), workers=1)
