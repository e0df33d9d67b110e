"""Finding a node again after the read, when its element id may have been reused."""

from typing import Any

import numpy as np

from lfm_neo4j.database.cypher import quote
from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.storage.names import node_filter


class NodeFinder:
    """The nodes of a graph, to be found again later, when their element ids may have been reused."""

    def __init__(self, graph: Graph) -> None:
        self.key = graph.key
        self.index = graph.index
        self._selection = graph.selection
        self._keys = np.empty(int(graph.nodes.max()) + 1, object)
        if self.key:
            self._keys[graph.nodes] = np.fromiter(graph.keys, object, len(graph.keys))

    def keys_of(self, nodes: Indices) -> list[Any]:
        return self._keys[nodes].tolist()

    def confirms(self, node: str, key: str) -> str:
        """A condition: the variable `node` is selected, and has the key that the expression `key` gives."""
        selected = node_filter(self._selection, node)
        return f"{node}.{quote(self.key)} = {key} AND {selected}" if self.key else selected
