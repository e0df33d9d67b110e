"""Sketches: one 64-bit number for each node, which tells whether its links have changed, and about how much.

From the top, a sketch has 14 bits of the logarithm of the node's strength, 15 samples of its links with two
bits each, and a hash of all its links in 20 bits. A link is sampled by its share of the weight, and by its
neighbour's key, so the same links give the same samples (b-bit minwise hashing; Li and König 2010).
"""

from typing import Any

import numpy as np

from ..errors import InputError
from ..graph.network import Network, as_network
from .compiled import Rows
from .compiled.sketches import CHECK_BITS, NO_LINKS, SAMPLES, STEPS_AN_OCTAVE, STRENGTH_BITS, sketch_rows
from .graph import scrambled

LEAST_CHANGE = 2.0**-9  # what is reported where only the hash differs


def link_sketches(graph: Any) -> np.ndarray:
    """The `Hierarchy.sketches` of a Network, an igraph.Graph or a TwoSided, without finding a tree.

    Each depends on the keys of the node's neighbours and the weights of its links alone, and is never 0.
    """
    if isinstance(sketches := getattr(graph, "member_sketches", None), np.ndarray):
        return sketches.copy()
    network = as_network(graph, None)
    return node_sketches(network)[network.nodes]


def node_sketches(network: Network) -> np.ndarray:
    """Of the inner nodes. With direction, the arriving weight goes into the hash."""
    links, unit = network.links, network.unit
    weights = links.weights if len(links.weights) else np.full(len(links.neighbours), 2.0)
    with np.errstate(over="ignore"):
        rows = Rows(links.offsets, links.neighbours, weights * (unit if network.directed else unit / 2))
        arriving = (links.volumes * unit * network.directed).view(np.uint64) + np.uint64(
            1 << 19
        ) >> np.uint64(20)
    return sketches_of(rows, network.key_words[links.ranks], scrambled(arriving))


def sketches_of(rows: Rows, words: np.ndarray, extras: np.ndarray) -> np.ndarray:
    out, rows = (
        np.empty(len(extras), np.int64),
        rows._replace(weights=np.minimum(rows.weights, np.finfo(float).max)),
    )
    sketch_rows(rows, scrambled(words), extras, np.empty(SAMPLES + 1, np.int64), out)
    return out


def link_change(old_sketches: Any, new_sketches: Any) -> np.ndarray:
    """For each node, the estimated share of its link weight that came, went or changed: from 0 to 1.

    It is 0 exactly where the sketches are equal, and 1 where one is 0, which stands for an unknown node.
    Where links only came or only went, the strengths give the share closely. Otherwise the samples give it
    roughly.

    >>> import igraph
    >>> before = igraph.Graph.Full(5)
    >>> link_change(link_sketches(before), link_sketches(before - (0, 1))).round(2).tolist()
    [0.25, 0.25, 0.0, 0.0, 0.0]
    """
    old, new = np.asarray(old_sketches), np.asarray(new_sketches)
    if old.shape != new.shape or (old.size and {old.dtype.kind, new.dtype.kind} - {"i", "u"}):
        raise InputError(
            "give two arrays of sketches that are equally long, with 0 for a node that one side lacks"
        )
    change, differ = np.zeros(old.shape), old != new
    old, new = old[differ].astype(np.int64), new[differ].astype(np.int64)
    steps = (old >> 64 - STRENGTH_BITS) - (new >> 64 - STRENGTH_BITS) & 2**STRENGTH_BITS - 1
    by_strength = 1 - 2.0 ** (-np.minimum(steps, 2**STRENGTH_BITS - steps) / STEPS_AN_OCTAVE)
    flipped = (old ^ new) >> CHECK_BITS
    seen = np.bitwise_count((flipped | flipped >> 1) & (4**SAMPLES - 1) // 3)
    due = 0.75 * SAMPLES * by_strength  # one in four samples that change keeps its two bits
    share = np.where(seen > due + 4 * np.sqrt(due), seen / (0.75 * SAMPLES), by_strength)
    unknown = np.isin(old, (0, NO_LINKS)) | np.isin(new, (0, NO_LINKS))
    change[differ] = np.where(unknown, 1.0, np.clip(share, LEAST_CHANGE, 1.0))
    return change
