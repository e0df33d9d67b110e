"""Hashes of communities, by which a run knows a stored one without reading its memberships."""

import zlib

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.model.arrays import Indices, scramble, set_hashes
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.tables import Tables


def node_words(graph: Graph) -> NDArray[np.uint64]:
    """By node number: a hash that changes with the node's identity, and when another node takes that."""
    identities = graph.identities
    rules = _hashes([repr((label, *names)) for label, names in identities.rules.properties.items()])
    own = _hashes(graph.element_ids) << np.uint64(32) | _hashes(list(map(repr, identities.keys)))
    words = np.zeros(int(graph.nodes.max(initial=0)) + 1, np.uint64)
    words[graph.nodes] = scramble(own) + rules[identities.label_codes]
    return words


def _hashes(texts: list[str]) -> NDArray[np.uint64]:
    return np.fromiter(map(zlib.crc32, map(str.encode, texts)), np.uint64, len(texts))


def digests(tables: Tables, words: NDArray[np.uint64]) -> Indices:
    """For each community, a hash of its memberships and its typical via nodes."""
    total, words = np.zeros(len(tables.communities), np.uint64), np.append(words, np.uint64(0))
    for rows in (tables.memberships, tables.vias):
        mixed = words.take(rows["node"], mode="clip")  # a stored member may not be in the graph
        for name in (rows.dtype.names or ())[2:]:
            column = rows[name]
            mixed = scramble(mixed) + (column.view if column.itemsize == 8 else column.astype)(np.uint64)
        total += set_hashes(tables.rows(rows["id"]), mixed, len(total))
    return total.view(np.int64)


def intact_ids(stored: Tables, words: NDArray[np.uint64]) -> Indices:
    """Of the communities whose memberships are as they were written, on nodes with the same identities.

    The keys that these list still mean their members. One with typical via nodes is never among them.
    """
    return stored.communities["id"][digests(stored, words) == stored.communities["digest"]]
