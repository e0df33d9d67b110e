"""Growth from start nodes, on a graph of which no more is read than it needs.

A via node with one member ties nobody, yet a customer with its own phone would be a fine community. So the
link to such a node is left out, unless growth starts there.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import igraph
import numpy as np

import lfm_core
from lfm_core.local import Patch
from lfm_neo4j.commands.local.results import LocalCommunity, LocalMember
from lfm_neo4j.database.connection import Transaction
from lfm_neo4j.detection.fitness import ChosenFitness
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.keys import KeyRules, distinct_names
from lfm_neo4j.model.records import Key
from lfm_neo4j.reading.lookup import not_unique
from lfm_neo4j.reading.surroundings import Surroundings
from lfm_neo4j.settings import Selection
from lfm_neo4j.storage.key_texts import as_key, as_keys


class Node(NamedTuple):
    key: Key  # or the element id
    label: str
    element_id: str
    is_via: bool


def _without(patch: Patch, unshared: Sequence[int]) -> Patch:
    kept = ~(np.isin(patch.sources, unshared) | np.isin(patch.targets, unshared))
    weights = None if patch.weights is None else patch.weights[kept]
    return Patch(patch.node_count, patch.read, patch.sources[kept], patch.targets[kept], weights)


def nodes_of(graph: Graph) -> dict[int, Node]:
    identities, labels = graph.identities, graph.identities.labels
    columns = identities.keys, identities.label_codes, graph.element_ids, graph.is_via.tolist()
    return {
        node: Node(own if key is None else key, labels[code], own, is_via)
        for node, (key, code, own, is_via) in enumerate(zip(*columns, strict=True))
    }


class WholeGraph:
    """A graph that has been read already. `starts` has the number of each of the `start_ids` in it."""

    rounds = 1

    def __init__(self, graph: Graph, start_ids: Sequence[str]) -> None:
        self.nodes, links, count = nodes_of(graph), graph.links, len(graph.keys)
        numbers = {node.element_id: number for number, node in self.nodes.items()}
        self.starts = [numbers[each] for each in start_ids if each in numbers]
        unshared = graph.is_via & (np.bincount(np.append(links.sources, links.targets), minlength=count) < 2)
        unshared[self.starts] = False
        whole = Patch(count, np.arange(count), links.sources, links.targets, links.weights)
        self.patch = _without(whole, np.flatnonzero(unshared).tolist())
        weight = len(self.patch.sources) if self.patch.weights is None else float(self.patch.weights.sum())
        self.strength = weight * (1 if graph.selection.directed else 2)  # the k_tot of all nodes

    def read(self, wanted: Indices) -> Patch:
        return self.patch


class GrowingPatch:
    """The part of a selection that growth has asked for. One transaction keeps its element ids valid."""

    patch: Patch

    def __init__(
        self, tx: Transaction, selection: Selection, rules: KeyRules, start_ids: Sequence[str]
    ) -> None:
        self._around = Surroundings(tx, selection, rules)
        self._tx, self._selection, self._rules = tx, selection, rules
        self.nodes: dict[int, Node] = {}  # those that have been read
        self.starts: list[int] = self._around.index.numbers(start_ids).tolist()
        self._unshared: list[int] = []

    @property
    def rounds(self) -> int:
        return self._around.rounds

    def read(self, wanted: Indices) -> Patch:
        around, nodes, met = self._around, self.nodes, len(self._around.index)
        if not (unread := [node for node in wanted.tolist() if node not in nodes]):
            return self.patch
        around.read(np.array(unread))
        self._unshared += around.unshared_among(np.arange(met, len(around.index)))
        new = [node for node in around.keys if node not in nodes]
        for node, element_id in zip(new, around.index.element_ids(np.array(new, int)), strict=True):
            nodes[node] = self._identified(element_id, around.labels[node], around.keys[node])
        if len({node[:2] for node in nodes.values()}) < len(nodes):
            self._tell_apart()
        in_order = sorted(nodes, key=lambda node: (isinstance(nodes[node].key, str), nodes[node]))
        self.patch = _without(Patch(len(around.index), np.array(in_order), *around.links), self._unshared)
        return self.patch

    def _identified(self, element_id: str, labels: list[str], value: Any) -> Node:
        """Held to a run's rules: element ids fill the gaps of a key that was inferred, and of no other."""
        label = self._rules.label_of(labels)
        key = as_key(value)
        if key is None and labels and self._rules.requires(label):
            raise InputError(
                f"{self._rules.flag(label)} is missing on the node {element_id}. "
                "Correct it, narrow the selection, or choose another --key."
            )
        is_via = bool(self._selection.via) and set(labels).isdisjoint(self._selection.labels)
        return Node(element_id if key is None else key, label, element_id, is_via)

    def _tell_apart(self) -> None:
        """Keys of different types may have one text. Equal keys are refused."""
        nodes = self.nodes
        keys = as_keys([self._around.keys[node] for node in nodes], [each.label for each in nodes.values()])
        for (node, each), key in zip(nodes.items(), keys, strict=True):
            nodes[node] = each if key is None else each._replace(key=key)
        (key, label), holders = Counter(node[:2] for node in nodes.values()).most_common(1)[0]
        if holders > 1:
            raise not_unique(self._rules, label, key)


@dataclass(frozen=True)
class Growth:
    graph: WholeGraph | GrowingPatch
    starts: list[int]
    directed: bool
    fitness: ChosenFitness
    total: float | None  # the summed strength of the whole graph, if the fitness needs it

    @property
    def start_nodes(self) -> list[Node]:
        return [self.graph.nodes[node] for node in self.starts]

    @property
    def starts_linked(self) -> list[bool]:
        """Whether each has a link. Like `start_nodes`, this is known only after a growth."""
        return np.isin(self.starts, np.append(self.graph.patch.sources, self.graph.patch.targets)).tolist()

    def at(self, alpha: float, max_size: int) -> LocalCommunity:
        """Raises lfm_core.TooLarge past `max_size`."""
        graph, function = self.graph, self.fitness.function or "paper"
        found = lfm_core.local_community(
            self.starts, graph.read, alpha, self.directed, max_size, function, self.total
        )
        ends = np.column_stack([graph.patch.sources, graph.patch.targets])
        inside = np.isin(ends, found.members)
        pieces, reached = _pieces(found.members, ends[inside.all(axis=1)]), ends[inside.any(axis=1)]
        sides: tuple[list[LocalMember], list[LocalMember]] = [], []
        for number, fitness, piece in zip(found, found.node_fitness.tolist(), pieces, strict=True):
            node = graph.nodes[number]
            sides[node.is_via].append(
                LocalMember(node.key, fitness, node.element_id, label=node.label or None, piece=piece)
            )
        for side in sides:
            side.sort(key=lambda member: (-member.fitness, isinstance(member.key, str), member.key))
        starts = distinct_names(*zip(*((node.label, node.key) for node in self.start_nodes), strict=True))
        expelled = [
            (key, node) for key, node in zip(starts, self.starts, strict=True) if node not in found.members
        ]
        return LocalCommunity(
            *(starts[0], alpha, found.fitness, sides[0], not expelled, len(graph.nodes), graph.rounds),
            vias=sides[1],
            starts=starts,
            expelled=[key for key, _ in expelled],
            unconnected=[key for key, node in expelled if node not in reached],
            pieces=max(pieces) + 1,
            fitness_function=self.fitness.name or "paper",
        )


def _pieces(members: Indices, links: Indices) -> list[int]:
    """For each of the ascending `members`, its component by the `links` among them. The largest is 0."""
    graph = igraph.Graph(len(members), np.searchsorted(members, links).tolist())
    components = graph.connected_components().membership
    ranks = {component: rank for rank, (component, _) in enumerate(Counter(components).most_common())}
    return [ranks[each] for each in components]
