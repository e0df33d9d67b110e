"""Hashes of communities, by which a run knows a stored one without reading its memberships."""

import zlib

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.model.arrays import Indices, scramble, set_hashes
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.tables import Tables


def node_words(graph: Graph, key_words: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """By node number: a hash that changes with the node's key, and when another node takes that key."""
    identities = np.fromiter(map(zlib.crc32, map(str.encode, graph.element_ids)), np.uint64, len(graph.nodes))
    words = np.zeros(int(graph.nodes.max()) + 1, np.uint64)
    words[graph.nodes] = scramble(key_words) + identities
    return words


def digests(tables: Tables, words: NDArray[np.uint64]) -> Indices:
    rows = tables.memberships
    mixed = words[rows["node"]]
    for name in ("fitness", "share"):
        mixed = scramble(mixed) + rows[name].view(np.uint64)
    return set_hashes(tables.rows(rows["id"]), scramble(mixed) + rows["core"], len(tables.communities)).view(
        np.int64
    )
