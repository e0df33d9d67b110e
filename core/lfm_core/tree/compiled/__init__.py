"""The tree's loops over links. No file here calls another, as Numba's cache would not see it change."""

from typing import NamedTuple

import numpy as np

from ...kernel.pieces import bundle


@bundle
class Rows(NamedTuple):
    """A graph in CSR form. Row v has its links at offsets[v]:offsets[v + 1]."""

    offsets: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray
