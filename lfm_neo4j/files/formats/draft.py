"""A network as a graph format describes it, and the rules that all such formats share."""

from array import array
from collections import Counter
from collections.abc import Mapping
from typing import Any

import igraph
import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.files import headers
from lfm_neo4j.files.attributes import of_one_type, typed_column
from lfm_neo4j.files.model import BrokenFile, FileOptions, NetworkFile, Sides, check_id, listed, shown
from lfm_neo4j.files.source import Source
from lfm_neo4j.files.weights import link_weights

MAX_UNDESCRIBED_NODES = 1_000_000
MAX_ATTRIBUTE_CELLS = 100_000_000


class Draft:
    """A parser fills it with nodes and links in any order, and `finish` makes it a network."""

    def __init__(self, options: FileOptions, name: str = "") -> None:
        self.name = name
        self.positions: dict[str, int] = {}  # by the file's own ids
        self.own_ids: list[str] | None = None  # in their place, where two sides have the same
        self.origin = "'id'"  # what to call those ids
        self.named_by: tuple[str, ...] = ("id",)  # attributes that serve as ids before them
        self.attributes: dict[str, list[Any]] = {}
        self.untyped: set[str] = set()  # attributes whose text may be numbers
        self.second_side: NDArray[np.bool_] | None = None
        self.says_direction = True
        self.keeps_order = False  # of an undirected link's ends
        self.understood: list[str] = []
        self.notes: list[str] = []
        self.counts: Counter[str] = Counter()  # notes that end in how often they apply
        self.not_loaded: dict[str, None] = {}
        self._options = options
        self._ends = array("i")
        self._arcs = bytearray()
        self._link_values: dict[str, list[Any] | None] = {}  # None for those that cannot be the weight

    @property
    def link_count(self) -> int:
        return len(self._arcs)

    def node(self, own_id: str) -> int:
        return self.positions.setdefault(own_id, len(self.positions))

    def number_nodes(self, count: int, first: int = 1) -> None:
        self.positions = {str(first + i): i for i in range(count)}
        self.origin = f"numbers from {first}"

    def describe(self, node: int, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            column = self.attributes.setdefault(name, [])
            self._check_cells(node + 1)
            _put(column, node, value)

    def link(self, source: int, target: int, directed: bool, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            if name not in self._link_values:
                self._link_values[name] = [] if self._may_weigh(name) else None
            if (column := self._link_values[name]) is not None:
                _put(column, len(self._arcs), value)
        self._ends.extend((source, target))
        self._arcs.append(directed)

    def link_all(self, sources: Any, targets: Any, directed: bool, values: dict[str, list[Any]]) -> None:
        """All the links at once, from arrays."""
        self._ends = array("i", np.column_stack([sources, targets]).astype(np.int32).tobytes())
        self._arcs = bytearray([directed]) * len(sources)
        self._link_values = dict(values)

    def direct_all(self) -> None:
        self._arcs = bytearray([True]) * self.link_count

    def fill_link_values(self, name: str, default: Any) -> None:
        if column := self._link_values.get(name):
            column += [None] * (self.link_count - len(column))
            column[:] = [default if value is None else value for value in column]

    def finish(self, key: str) -> NetworkFile:
        if not self._arcs:
            raise BrokenFile("it holds no links.")
        ends = np.frombuffer(self._ends, dtype=np.int32)
        network = NetworkFile([], ends[0::2], ends[1::2], attributes=self._typed_attributes())
        network.sides = self._sides(network)
        network.ids, origin = self._ids(network, key)
        weight = self._weight_attribute()
        if weight is not None:
            column = self._link_values.pop(weight) or []
            column += [None] * (self.link_count - len(column))
            network.weights = link_weights(column, self._options.decimal)
        self._set_direction(network)
        network.understood = [
            *self.understood,
            *(["directed" if network.directed else "undirected"] if self.says_direction else []),
            f"ids: {origin}",
            f"weight: {'none' if weight is None or network.weights is None else shown(weight)}",
        ]
        if unused := [*self._link_values, *self.not_loaded]:
            network.understood.append(f"not loaded: {listed(list(dict.fromkeys(unused)))}")
        network.notes = self.notes + [f"{note}: {count:,}." for note, count in self.counts.items() if count]
        return network

    def _check_cells(self, nodes: int) -> None:
        """Each attribute is held for every node."""
        if nodes * len(self.attributes) > MAX_ATTRIBUTE_CELLS:
            raise BrokenFile(
                f"its nodes times its {len(self.attributes):,} node attributes pass the limit of "
                f"{MAX_ATTRIBUTE_CELLS:,}. Export it with fewer attributes."
            )

    def _may_weigh(self, name: str) -> bool:
        wanted = self._options.weight
        return headers.weight_rank(name) is not None if wanted is None else _is_called(name, wanted)

    def _weight_attribute(self) -> str | None:
        wanted, names = self._options.weight, list(self._link_values)
        if wanted == headers.NO_WEIGHT:
            return None
        position = headers.weight_column(names) if wanted is None else headers.position_of(wanted, names)
        if wanted is not None and position is None:
            raise BrokenFile(
                f"--weight-column {shown(wanted)} is no link attribute. It has {listed(names) or 'none'}."
            )
        return None if position is None else names[position]

    def _typed_attributes(self) -> dict[str, list[Any]]:
        self._check_cells(len(self.positions))
        typed = {}
        for name, values in self.attributes.items():
            values = values + [None] * (len(self.positions) - len(values))
            if name in self.untyped:
                texts = ["" if value is None else str(value) for value in values]
                values, notes = typed_column(name, texts, self._options)
                self.notes += notes
            values = of_one_type(values)
            if name and values.count(None) < len(values):
                typed[name] = values
        return typed

    def _sides(self, network: NetworkFile) -> Sides | None:
        """As declared. Where only the flag asks for two, an attribute or the links' direction parts them."""
        if self._options.two_sided is False:
            return None
        candidates = [] if self.second_side is None else [self.second_side]
        if self._options.two_sided:
            for values in network.attributes.values():
                if len(set(values)) == 2:
                    candidates.append(np.array([value != values[0] for value in values]))
            candidates.append(np.bincount(network.targets, minlength=len(self.positions)) > 0)
        for second in candidates:
            if (second[network.sources] != second[network.targets]).all():
                return Sides((None, None), second)
        if self._options.two_sided:
            raise BrokenFile(
                "neither a node attribute nor the links' direction parts its nodes into two kinds. "
                "Load it without --via and --two-sided."
            )
        self.notes += ["It declares two kinds of node, but links some of one kind."] * len(candidates)
        return None

    def _ids(self, network: NetworkFile, key: str) -> tuple[list[str], str]:
        """From the attribute that the key is named after, else the format's names, else its own ids."""
        attributes = network.attributes
        ids, origin = self.own_ids or list(self.positions), self.origin
        if key != "id" and key not in attributes and attributes:
            self.notes.append(f"No attribute is called {shown(key)}. The nodes have {listed([*attributes])}.")
        for name in dict.fromkeys([key, *self.named_by]):
            if name not in attributes:
                continue
            texts = ["" if value is None else str(value) for value in attributes[name]]
            if not (fault := _fault_as_key(texts, network.sides)):
                ids, origin = texts, shown(name)
                break
            if name == key != "id":
                raise BrokenFile(
                    f"the node attribute {shown(key)} {fault}, so it is no key. Give another --key."
                )
            self.notes.append(f"The node attribute {shown(name)} {fault}, so it does not give the ids.")
            origin = "the file's own" if origin == shown(name) else origin
        if key in attributes:
            values = attributes.pop(key)
            if ids != [str(value) for value in values]:
                attributes.setdefault(f"{key}_attribute", values)
                self.notes.append(
                    f"The node attribute {shown(key)} is loaded as {shown(key + '_attribute')}."
                )
        if "" in ids:
            raise BrokenFile("a node or the end of a link has no id. Give it one.")
        check_id(max(ids, key=len))
        return ids, origin

    def _set_direction(self, network: NetworkFile) -> None:
        arcs = np.frombuffer(self._arcs, dtype=bool)
        sources, targets = network.sources, network.targets
        network.directed = bool(arcs.any()) if self.says_direction else None
        if not network.directed and not self.keeps_order:
            # From the earlier node, so that a pair is stored one way however it is written.
            network.sources, network.targets = np.minimum(sources, targets), np.maximum(sources, targets)
        elif network.directed and not arcs.all():
            back = ~arcs & (sources != targets)
            network.sources = np.concatenate([sources, targets[back]])
            network.targets = np.concatenate([targets, sources[back]])
            if network.weights is not None:
                network.weights = np.concatenate([network.weights, network.weights[back]])
            self.notes.append(
                f"It mixes directed arcs ({arcs.sum():,}) and undirected edges ({(~arcs).sum():,}). "
                "Each edge is loaded as a link in both directions."
            )


def chosen_draft(drafts: list[Draft], wanted: str | None) -> Draft:
    """The file's only network, or the one that --network names."""
    linked = [draft for draft in drafts if draft.link_count]
    if not linked:
        raise BrokenFile("it holds no links.")
    if len(linked) == 1 and wanted is None:
        linked[0].counts["Other networks in it, which have no links and are not loaded"] = len(drafts) - 1
        return linked[0]
    names = [draft.name for draft in linked]
    position = None if wanted is None else headers.position_of(wanted, names)
    if position is None and wanted in [str(i + 1) for i in range(len(linked))]:
        position = int(str(wanted)) - 1
    if position is None:
        each = [f"{i} is {shown(d.name)} (links: {d.link_count:,})" for i, d in enumerate(linked[:12], 1)]
        raise BrokenFile(
            f"it holds {len(linked)} network{'s' * (len(linked) > 1)}: {', '.join(each)}. "
            "Choose a graph with --network, by its name or its number."
        )
    linked[position].understood.append(f"network {position + 1} of {len(linked)}")
    return linked[position]


def check_node_count(count: int, source: Source, line: int) -> None:
    """A count costs a few bytes to write, and its nodes much memory."""
    if count > max(MAX_UNDESCRIBED_NODES, source.path.stat().st_size):
        raise BrokenFile(
            f"it declares {count:,} nodes. The limit is {MAX_UNDESCRIBED_NODES:,}, or one for each "
            "byte of the file. Mend the count.",
            line,
        )


def from_igraph(graph: igraph.Graph, options: FileOptions) -> Draft:
    draft = Draft(options)
    draft.number_nodes(graph.vcount(), first=0)
    draft.named_by = ("id", "name")
    draft.attributes = {name: [*map(_plain, graph.vs[name])] for name in graph.vs.attributes()}
    ends = np.array(graph.get_edgelist(), dtype=np.int32).reshape(-1, 2)
    values = {name: [*map(_plain, graph.es[name])] for name in graph.es.attributes()}
    draft.link_all(ends[:, 0], ends[:, 1], graph.is_directed(), values)
    return draft


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, str | int | float | None) else str(value)


def _put(column: list[Any], position: int, value: Any) -> None:
    if position > len(column):
        column += [None] * (position - len(column))
    column[position : position + 1] = (value,)


def _is_called(name: str, wanted: str) -> bool:
    return headers.position_of(wanted, [name]) is not None


def _fault_as_key(ids: list[str], sides: Sides | None) -> str | None:
    if "" in ids:
        return "is missing on a node"
    second = sides.second.tolist() if sides else [False] * len(ids)
    (name, _), count = Counter(zip(ids, second, strict=True)).most_common(1)[0]
    return f"repeats {shown(name)}" if count > 1 else None
