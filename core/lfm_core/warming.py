"""Compiling ahead of need."""

import numpy as np

from .cover import shares
from .detect import natural_community
from .hierarchy import find_hierarchy
from .network import Network


def compile_kernel() -> None:
    """Compile all of the kernel now and cache it, as when building an image."""
    ring = np.arange(8)
    network = Network.from_arrays(9, ring, (ring + 1) % 8, weights=ring + 1.0, directed=True)
    natural_community(network, 0)
    shares(network, find_hierarchy(network, workers=1).primary)
