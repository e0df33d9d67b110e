"""Graphs with the degrees of another and no other structure, made quickly enough for large ones."""

from dataclasses import replace

import numpy as np

from ..keys import WORD
from .compiled.jit import Rows
from .graph import LABEL, Graph


def shuffled_inside(graph: Graph, labels: np.ndarray, seed: int) -> Graph:
    """The links inside each label, with their ends paired anew at random. The other links stay.

    Links that fall together add up and loops are dropped, so a dense group comes out somewhat lumpy.
    """
    offsets, neighbours, weights = graph.rows
    sources = graph.at_links(np.arange(len(graph), dtype=np.uint32))
    inner = np.flatnonzero(labels[sources] == labels[neighbours])
    draws = np.random.default_rng(seed % WORD).integers(2**32, size=len(inner))
    ends = inner[np.argsort(labels[sources[inner]].astype(np.int64) << 32 | draws, kind="stable")]
    first, second = ends[0::2], ends[1::2]
    neighbours, weights = neighbours.copy(), weights.copy()
    neighbours[first], neighbours[second], weights[second] = sources[second], sources[first], weights[first]
    return replace(graph, rows=Rows(offsets, neighbours, weights)).contracted(
        np.arange(len(graph), dtype=LABEL)
    )
