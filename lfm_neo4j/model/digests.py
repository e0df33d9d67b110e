"""Hashes by which a run knows what it has stored, and a graph that it has seen."""

import hashlib
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.model.arrays import Indices, scramble, stretches
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.tables import Table, Tables

Words = NDArray[np.uint64]
_OF_A_MEMBERSHIP, _OF_A_VIA = ("fitness", "share", "core", "home"), ("rank", "members", "score")


def node_words(graph: Graph) -> Words:
    """By node number: a hash that changes with the node's identity, and when another node takes that.

    It is 0 for a node outside the graph, and the last stands for all higher numbers.
    """
    identities = graph.identities
    rules = _hashes([repr((label, *names)) for label, names in identities.rules.properties.items()])
    own = _hashes(graph.element_ids) << np.uint64(32) | _hashes(map(repr, identities.keys.tolist()))
    words = np.zeros(int(graph.nodes.max(initial=0)) + 2, np.uint64)
    words[graph.nodes] = scramble(own) + rules[identities.label_codes]
    return words


def _hashes(texts: Iterable[str]) -> Words:
    return np.fromiter(map(zlib.crc32, map(str.encode, texts)), np.uint64)


def _mixed(words: Words, rows: Table, names: Iterable[str]) -> Words:
    for name in names:
        column = rows[name]
        words = scramble(words) + (column.view if column.itemsize == 8 else column.astype)(np.uint64)
    return words


def digests(tables: Tables, words: Words, linked: Indices) -> Indices:
    """For each community, a hash of its memberships and its typical via nodes.

    Where it is not `linked` to its members, no numbers are stored, so only the members and their homes count.
    """
    total, rows = np.zeros(len(tables.communities), np.uint64), tables.memberships
    parts = [(rows, _OF_A_MEMBERSHIP), (tables.vias, _OF_A_VIA)]
    if len(linked) < len(total):
        whole = np.isin(rows["id"], linked)
        parts[:1] = (rows[whole], _OF_A_MEMBERSHIP), (rows[~whole], ("home",))
    for rows, names in parts:
        if len(rows):
            starts, _ = stretches(rows["id"])
            hashes = scramble(_mixed(words.take(rows["node"], mode="clip"), rows, names))
            total[tables.rows(rows["id"][starts])] += np.add.reduceat(hashes, starts)
    return total.view(np.int64)


def graph_digest(graph: Graph, words: Words) -> str:
    """Of all in the graph that a result depends on."""
    links = graph.links
    ends = links.sources.astype(np.int32), links.targets.astype(np.int32)
    return _digest(words[graph.nodes], graph.is_via, *ends, links.weights, graph.captions)


def outline_digest(tables: Tables, words: Words) -> str:
    """Of all in a result but its memberships."""
    communities, parents, vias = tables.communities, tables.parents, tables.vias
    sums = [
        scramble(_mixed(scramble(parents["id"]), parents, ("parent", "containment"))).sum(),
        scramble(_mixed(words.take(vias["node"], mode="clip"), vias, ("id", *_OF_A_VIA))).sum(),
    ]
    names = [name for name in communities.dtype.names or () if name != "sketches"]
    sketches = np.frombuffer(b"".join(filter(None, communities["sketches"])), np.uint8)
    return _digest(np.array(sums), sketches, *(communities[name] for name in names))


def _digest(*columns: NDArray[Any] | None) -> str:
    hashed = hashlib.sha256()
    for column in columns:
        if column is None or column.dtype == object:
            hashed.update(repr(None if column is None else column.tolist()).encode(errors="replace"))
        else:
            hashed.update(np.ascontiguousarray(column).view(np.uint8).data)
    return hashed.hexdigest()[:32]
