"""How the tree's loops are compiled and cached."""

import hashlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...kernel import jit

_SOURCES = hashlib.sha1(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))), usedforsecurity=False
).hexdigest()[:10]


class Rows(NamedTuple):
    """A graph in CSR form, each link listed at both ends."""

    offsets: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray


def entry(function: jit.Function) -> jit.Function:
    """Like the kernel's, with a cache that also ends when a file of this folder changes."""
    function.__qualname__ += f"_{_SOURCES}"
    return jit.entry(function)
