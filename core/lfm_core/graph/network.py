"""A graph, prepared once for many covers."""

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar, cast

import numpy as np

from .. import checks
from ..errors import InputError
from ..kernel import layout, partition
from ..kernel.covering import visiting_order
from ..kernel.custom.box_set import BoxSet, new_box_set
from ..kernel.small_set import SmallSet, new_small_set
from ..kernel.state import Costs, Links, NodeSet, by_volume, new_node_set
from . import inputs
from .keys import WORD, sort_keys
from .names import Names

T = TypeVar("T")
MOST_LINKS = 2**31 - 1  # offsets have 32 bits, and each link is listed twice


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A graph in the form that the kernel reads. Make one with one of the `from_` methods.

    Parallel links add up. Self-loops and links of weight zero are left out. Inside, nodes are renumbered by
    the keys and the links alone, so nothing depends on the order of the input. The arrays of a result hold
    the caller's vertex indices. Where the caller has only names, as with NetworkX or a frame, the vertices
    are numbered in the order of those. A Network may be shared between threads, and pickled.
    """

    links: Links
    vertices: np.ndarray  # the caller's index of each inner node
    nodes: np.ndarray  # the reverse
    by_rank: np.ndarray  # the inner nodes, by ascending key
    key_words: np.ndarray  # in that order
    upward: np.ndarray | None  # if directed: the share of each of `pairs` that runs to the higher rank
    link_count: int
    weighted: bool  # False where all links weigh the same
    unit: float  # the caller's weight for an inner weight of 1
    whole_strength: float | None = None  # if this is a part of a graph: that graph's `total_strength`
    names: Names | None = None
    notes: tuple[str, ...] = ()  # what was assumed about the input
    _idle: dict[Any, list[Any]] = field(default_factory=dict, init=False)
    _derived: dict[Any, Any] = field(default_factory=dict, init=False)

    @classmethod
    def from_igraph(cls, graph: Any, weights: Any = None, keys: Any = None) -> Self:
        """Prepare an igraph.Graph, directed if it is.

        `weights` is the name of an edge attribute, or one number for each edge. `keys` is the name of a
        vertex attribute, or one unique integer or text for each vertex; by default its index.
        """
        if not hasattr(graph, "get_edgelist"):
            raise inputs.refusal(graph, "an igraph.Graph")
        ends = np.fromiter(itertools.chain.from_iterable(graph.get_edgelist()), np.int64, 2 * graph.ecount())
        weights, keys = _attribute("weights", weights, graph.es), _attribute("keys", keys, graph.vs)
        network = cls.from_arrays(graph.vcount(), ends[0::2], ends[1::2], weights, graph.is_directed(), keys)
        if keys is None and "name" in graph.vs.attributes():
            return replace(network, names=Names(graph.vs["name"]))
        return network

    @classmethod
    def from_networkx(cls, graph: Any, weights: Any = None) -> Self:
        """Prepare a NetworkX graph of any kind, directed if it is. Its nodes are the names and the keys.

        `weights` is the name of an edge attribute, which is 1 where it is missing, or a number for each
        edge.
        """
        return cls._from_list(inputs.networkx_links(graph, weights))

    @classmethod
    def from_pandas(
        cls,
        frame: Any,
        weights: Any = None,
        *,
        source: Hashable = "source",
        target: Hashable = "target",
        directed: bool = False,
        nodes: Iterable[Hashable] = (),
    ) -> Self:
        """Prepare a frame with a row for each link. Its columns `source` and `target` hold names, the keys.

        `weights` is the name of a column, or one number for each row. `nodes` adds names that have no link.
        """
        return cls._from_list(inputs.frame_links(frame, weights, source, target, directed, nodes))

    @classmethod
    def from_scipy(cls, matrix: Any, *, directed: bool | None = None, names: Any = None) -> Self:
        """Prepare a square sparse matrix, whose entries are the weights of the links from row to column.

        By default it is directed unless it is symmetric. `names` has one for each row, and they are the keys.
        """
        return cls._from_list(inputs.matrix_links(matrix, None, directed, names))

    @classmethod
    def _from_list(cls, links: inputs.LinkList) -> Self:
        return replace(cls.from_arrays(*links[:5], keys=links.names), notes=links.notes)

    @classmethod
    def from_arrays(
        cls,
        node_count: int,
        sources: Any,
        targets: Any,
        weights: Any = None,
        directed: bool = False,
        keys: Any = None,
    ) -> Self:
        """Prepare the graph whose i-th link runs from sources[i] to targets[i]."""
        count = checks.whole_number("node_count", node_count, 0)
        in_key_order, key_words = sort_keys(keys, count)
        ranks = _inverse(in_key_order)
        sources, targets, weights = _real_links(ranks, sources, targets, weights)
        weights, unit = _in_handy_unit(weights)
        link_count = len(_merge(sources, targets, None)[0]) if directed else None
        volumes = _volumes(count, targets, weights) if directed else None

        pairs, merged = _merge(np.minimum(sources, targets), np.maximum(sources, targets), weights)
        weighted = weights is not None or (len(pairs) if link_count is None else link_count) < len(sources)
        if merged is None:
            merged = np.ones(len(pairs) if directed else 0)
        upward = _upward_shares(sources, targets, weights, pairs, merged) if directed else None
        del sources, targets
        links, by_rank = _lay_out(count, pairs, merged if directed else 2 * merged, volumes)
        vertices = in_key_order[links.ranks]
        link_count = len(pairs) if link_count is None else link_count
        order = vertices, _inverse(vertices), by_rank, key_words
        names = keys if keys is None or isinstance(keys, Names) else Names(keys)
        return cls(links, *order, upward, link_count, weighted, unit, names=names)

    def without_names(self) -> Self:
        """For other processes, which need no names and might not be able to unpickle them."""
        return self if self.names is None else replace(self, names=None)

    def indices(self, argument: str, nodes: Any) -> np.ndarray:
        """The vertex indices of nodes, which are given by name where the caller has only names."""
        if self.names is not None and self.names.binding:
            return self.names.indices(argument, nodes)
        return checks.node_indices(argument, nodes, self.node_count)

    @property
    def node_count(self) -> int:
        return len(self.vertices)

    @property
    def pair_count(self) -> int:
        """The links, with opposite arcs counted as one."""
        return len(self.links.neighbours) // 2

    @property
    def total_strength(self) -> float:
        """k_tot of the whole graph, in the caller's unit."""
        return self.whole_strength or self.links.total * self.unit

    @property
    def directed(self) -> bool:
        return self.upward is not None

    def pairs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each linked pair once, sorted: its lower rank, its higher rank, and its weight both ways."""
        links = self.links
        lower, higher = np.repeat(links.ranks, np.diff(links.offsets)), links.ranks[links.neighbours]
        once = lower < higher
        weights = links.weights[once] / (1 if self.directed else 2) if len(links.weights) else None
        pairs, weights = _merge(lower[once], higher[once], weights)
        weights = np.ones(len(pairs)) if weights is None else weights
        return (pairs >> np.uint64(32)).astype(np.uint32), pairs.astype(np.uint32), weights

    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        """The sources and the targets of the links that count, each link once, as vertex indices."""
        ends = self.vertices[self.by_rank][np.column_stack(self.pairs()[:2])].astype(np.int64)
        if self.upward is not None:
            ends = np.concatenate([ends[self.upward > 0], ends[self.upward < 1, ::-1]])
        return ends[:, 0], ends[:, 1]

    def to_igraph(self) -> Any:
        """The links that count, as a simple igraph.Graph without weights."""
        import igraph

        ends = np.column_stack(self.ends())
        graph = igraph.Graph(n=self.node_count, edges=ends.tolist(), directed=self.directed)
        if self.names is not None and self.names.binding:
            graph.vs["name"] = list(self.names)
        return graph

    def part(self, kept: np.ndarray, weights: bool = True) -> tuple[Self, np.ndarray]:
        """The graph of the `kept` inner nodes, with the same keys; and our number for each of its nodes."""
        stays = kept[self.by_rank]
        number = np.cumsum(stays) - 1
        sources, targets, both_ways = self.pairs()
        if self.upward is not None:
            sources, targets = np.append(sources, targets), np.append(targets, sources)
            both_ways = np.append(both_ways * self.upward, both_ways * (1 - self.upward))
        inside = stays[sources] & stays[targets] & (both_ways > 0)
        links = (
            number[sources[inside]],
            number[targets[inside]],
            both_ways[inside] * self.unit if weights else None,
        )
        part = replace(
            self.from_arrays(int(stays.sum()), *links, self.directed), key_words=self.key_words[stays]
        )
        return part, self.by_rank[stays][part.vertices]

    def __repr__(self) -> str:
        kind = ", directed" * self.directed + ", weighted" * self.weighted
        return f"<Network of {self.node_count} nodes and {self.link_count} links{kind}>"

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_idle": {}, "_derived": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Arrays that arrive read-only would be another type to Numba, and compile the kernel anew.
        def writable(value: Any) -> Any:
            return np.require(value, requirements=["W", "A", "C"]) if isinstance(value, np.ndarray) else value

        self.__dict__.update({"_derived": {}} | {name: writable(value) for name, value in state.items()})
        self.__dict__["links"] = Links(*map(writable, self.links))

    def with_volumes(self, volumes: np.ndarray) -> Self:
        """The same links, with other volumes for the inner nodes."""
        return replace(self, links=self.links._replace(volumes=volumes))

    def checked_alpha(self, alpha: Any) -> float:
        """α as a float, if fitness at that α is within the range of floats for this graph."""
        value = checks.positive_alpha(alpha)
        digits = max(abs(math.log10(self.links.total)), abs(math.log10(self.links.lightest / 2)))
        if max(value, 2.0) * digits > 300:
            cure = "use a lower alpha (0.5 to 2 is usual), or weights that differ less"
            raise InputError(f"with alpha = {value:g}, fitness on this graph overflows a float: {cure}")
        return value

    def fitness_unit(self, alpha: float) -> float:
        """What turns inner fitness into the caller's."""
        with np.errstate(over="ignore"):
            return float(np.float64(self.unit) ** (1.0 - alpha))

    def visiting_order(self, seed: int) -> np.ndarray:
        packed = visiting_order(self.key_words, np.uint64(seed % WORD))
        packed.sort()
        return self.by_rank.take(packed.view(np.int64) & 0xFFFFFFFF)

    def node_set(self, costs: Callable[[Links], Costs] = by_volume) -> AbstractContextManager[NodeSet]:
        return self._lend(new_node_set, costs)

    def box_set(self) -> AbstractContextManager[BoxSet]:
        return self._lend(new_box_set)

    def derived(self, make: Callable[[Self], T]) -> T:
        """make(self), computed once in each process."""
        if make not in self._derived:
            self._derived[make] = make(self)
        return cast(T, self._derived[make])

    def small_set(self, costs: Callable[[Links], Costs] = by_volume) -> AbstractContextManager[SmallSet]:
        return self._lend(new_small_set, costs)

    @contextmanager
    def _lend(self, make: Callable[..., Any], *parts: Callable[[Links], Any]) -> Iterator[Any]:
        """Lend the kernel's scratch arrays, so that a small community costs little on a large graph."""
        idle = self._idle.setdefault((make, *parts), [])
        try:
            scratch = idle.pop()
        except IndexError:
            scratch = make(self.links, *(part(self.links) for part in parts))
        yield scratch
        idle.append(scratch)


def as_network(graph: Any, weights: Any) -> Network:
    """Whatever the public functions take as a graph."""
    if isinstance(graph, Network):
        if weights is not None:
            raise InputError("a Network already has its weights: pass them to Network.from_igraph instead")
        return graph
    match inputs.library_of(graph):
        case "networkx":
            return Network.from_networkx(graph, weights)
        case "pandas":
            return Network.from_pandas(graph, weights)
        case "scipy":
            return Network._from_list(inputs.matrix_links(graph, weights, None, None))
    if not hasattr(graph, "get_edgelist"):
        kinds = "a NetworkX graph, a SciPy sparse matrix, a frame of links, an igraph.Graph or a Network"
        raise inputs.refusal(graph, kinds)
    network = Network.from_igraph(graph, weights)
    unused = weights is None and inputs.WEIGHT in graph.edge_attributes()
    return replace(network, notes=(inputs.UNUSED_WEIGHTS,)) if unused else network


def _attribute(argument: str, value: Any, sequence: Any) -> Any:
    if not isinstance(value, str):
        return value
    if value not in sequence.attributes() and len(sequence):
        raise InputError(f"{argument}: the graph has no attribute {value!r}; it has {sequence.attributes()}")
    return sequence[value] if len(sequence) else []


def _inverse(permutation: np.ndarray) -> np.ndarray:
    inverse = np.empty(len(permutation), np.uint32)
    inverse[permutation] = np.arange(len(permutation), dtype=np.uint32)
    return inverse


def _real_links(
    ranks: np.ndarray, sources: Any, targets: Any, weights: Any
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The links that count, between ranks."""
    sources = ranks[checks.node_indices("sources", sources, len(ranks))]
    targets = ranks[checks.node_indices("targets", targets, len(ranks))]
    if len(sources) != len(targets):
        raise InputError(f"there are {len(sources)} sources but {len(targets)} targets")
    if len(sources) > MOST_LINKS:
        raise InputError(f"{len(sources):,} links are more than the {MOST_LINKS:,} that a Network can hold")
    real = sources != targets
    if weights is not None:
        weights = checks.link_weights(weights, len(sources))
        real &= weights > 0
        weights = weights[real]
    return sources[real], targets[real], weights


def _in_handy_unit(weights: np.ndarray | None) -> tuple[np.ndarray | None, float]:
    """Equal weights become none. Huge or tiny ones are scaled by a power of two, which is exact."""
    if weights is None or len(weights) == 0:
        return None, 1.0
    least, most = float(weights.min()), float(weights.max())
    if least == most:
        return None, least
    if least > 1e-20 and most < 1e20:
        return weights, 1.0
    unit = 2.0 ** min(1023, (math.frexp(least)[1] + math.frexp(most)[1]) // 2)
    return weights / unit, unit


def _volumes(count: int, ends: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    return layout.totals(count, ends, np.ones(len(ends)) if weights is None else weights)


def _merge(
    sources: np.ndarray, targets: np.ndarray, weights: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray | None]:
    """The distinct pairs, packed and sorted, and their summed weights (None where all are 1)."""
    pairs = sources.astype(np.uint64)
    pairs <<= np.uint64(32)
    pairs |= targets
    if weights is None:
        pairs.sort()
    else:
        order = np.argsort(pairs)
        pairs, weights = pairs[order], weights[order]
    first = np.ones(len(pairs), bool)
    first[1:] = pairs[1:] != pairs[:-1]
    if first.all():
        return pairs, weights
    return pairs[first], _volumes(int(first.sum()), np.cumsum(first, dtype=np.uint32) - np.uint32(1), weights)


def _upward_shares(
    sources: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray | None,
    pairs: np.ndarray,
    totals: np.ndarray,
) -> np.ndarray:
    up = sources < targets
    arcs, merged = _merge(sources[up], targets[up], None if weights is None else weights[up])
    shares = np.zeros(len(pairs))
    shares[np.searchsorted(pairs, arcs)] = 1.0 if merged is None else merged
    return shares / totals


def _lay_out(
    count: int, pairs: np.ndarray, weights: np.ndarray, volumes: np.ndarray | None
) -> tuple[Links, np.ndarray]:
    """The kernel's arrays, with neighbours numbered close together; and the inner node of each rank."""
    lists = layout.adjacency(count, pairs, weights)
    ranks = partition.by_label(layout.neighbourhoods(*lists[:2]).view(np.int32), count)[1]
    by_rank = _inverse(ranks)
    offsets, neighbours, both_ways = layout.renumbered(lists, ranks, by_rank)
    del lists
    strengths = layout.totals(count, neighbours, both_ways) if len(weights) else 2.0 * np.diff(offsets)
    volumes = strengths / 2 if volumes is None else volumes[ranks]
    lightest = float(weights.min()) if len(weights) else 2.0
    lightest = min(lightest, 2 * float(volumes.min(where=volumes > 0, initial=np.inf)))
    total = max(float(volumes.sum()), lightest)
    return Links(offsets, neighbours, both_ways, volumes, strengths, ranks, lightest, total), by_rank
