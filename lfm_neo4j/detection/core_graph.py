"""The graph in the form that the core takes: a network of the linked nodes, or its two sides."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.graph import Graph

if TYPE_CHECKING:
    from lfm_core import Network, TwoSided


@dataclass(frozen=True)
class CoreGraph:
    prepared: "Network | TwoSided"
    members: Indices  # for each of the core's vertices, its position in the graph
    vias: Indices  # likewise for the via nodes
    key_words: NDArray[np.uint64]  # by position in the graph: a hash of the key


def to_core(graph: Graph) -> CoreGraph:
    from lfm_core import Network, TwoSided
    from lfm_core.graph.keys import sort_keys

    links, count = graph.links, len(graph.keys)
    linked = np.zeros(count, bool)
    linked[links.sources] = linked[links.targets] = True
    members, vias = np.flatnonzero(linked & ~graph.is_via), np.flatnonzero(graph.is_via)
    if len(members) == count:
        keys = _keys(graph.keys)
        network = Network.from_arrays(
            count, links.sources, links.targets, links.weights, graph.selection.directed, keys
        )
        return CoreGraph(network, members, vias, network.key_words)

    vertex = np.zeros(count, np.int32)
    vertex[members], vertex[vias] = np.arange(len(members)), np.arange(len(vias))
    keys, via_keys = (_keys([graph.keys[node] for node in side.tolist()]) for side in (members, vias))
    flipped = graph.is_via[links.sources]
    sources = vertex[np.where(flipped, links.targets, links.sources)]
    targets = vertex[np.where(flipped, links.sources, links.targets)]

    def of_kind(kind: NDArray[np.bool_]) -> tuple[Any, Any, Any]:
        return sources[kind], targets[kind], None if links.weights is None else links.weights[kind]

    to_via = flipped | graph.is_via[links.targets]
    shared, direct = of_kind(to_via), of_kind(~to_via)
    prepared: Network | TwoSided
    if len(vias):
        prepared = TwoSided.from_arrays(len(members), len(vias), *shared, keys, via_keys, *direct)
    else:
        prepared = Network.from_arrays(len(members), *direct, graph.selection.directed, keys)
    return CoreGraph(prepared, members, vias, sort_keys(_keys(graph.keys), count)[1])


def _keys(keys: list[Any]) -> Any:
    return np.array(keys, np.int64) if keys and type(keys[-1]) is int else keys  # text sorts last
