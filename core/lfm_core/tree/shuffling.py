"""Graphs with the degrees of another and no other structure, made quickly enough for large ones."""

from dataclasses import replace

import numpy as np

from ..graph.keys import WORD
from .graph import LABEL, Graph


def shuffled(graph: Graph, seed: int) -> Graph:
    """The link ends of each scope are paired anew at random, without their weights.

    Links that fall together add up and loops are dropped, so a dense scope comes out somewhat lumpy.
    """
    sources = graph.at_links(np.arange(len(graph), dtype=np.uint32))
    draws = np.random.default_rng(seed % WORD).integers(2**32, size=len(sources))
    ends = np.argsort(graph.at_links(graph.scopes).astype(np.int64) << 32 | draws, kind="stable")
    first, second = ends[0::2], ends[1::2]
    neighbours = np.empty_like(sources)
    neighbours[first], neighbours[second] = sources[second], sources[first]
    mixed = replace(graph, rows=graph.bare.rows._replace(neighbours=neighbours))
    return mixed.contracted(np.arange(len(graph), dtype=LABEL))
