"""The steps that give the database what it lacks of a network."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.commands.load.labels import Labels
from lfm_neo4j.commands.load.missing_links import LinkTable, missing_links
from lfm_neo4j.commands.load.statements import Links, Loader
from lfm_neo4j.database.batching import in_batches
from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.files import NetworkFile, plain_integer, typed_keys
from lfm_neo4j.model.records import Key
from lfm_neo4j.progress import Progress

T = TypeVar("T")


class Load:
    """Nodes go by their position in the file."""

    def __init__(
        self, db: Database, network: NetworkFile, labels: Labels, type: str, key: str, progress: Progress
    ) -> None:
        self.nodes_created = self.links_created = 0
        self.constraint_created = False
        self.notes: list[str] = []
        self._network, self._key, self._progress = network, key, progress
        self._kinds = [
            (Loader(db, label, type, key), nodes.tolist()) for label, nodes in labels.nodes.items()
        ]
        self._loader = self._kinds[0][0]  # for the statements that name no label
        self._keys: list[Key] = list(network.ids)
        self._element_ids = [""] * len(network.ids)
        self._known: list[int] = []  # the nodes that the database had before

    def run(self) -> None:
        """All that may refuse the load comes before the first write."""
        new_labels = [loader for loader, nodes in self._kinds if not self._find_nodes(loader, nodes)]
        self._known = [node for node, element_id in enumerate(self._element_ids) if element_id]
        for loader in new_labels:
            self.constraint_created |= loader.make_key_unique()
        rows = self._missing_links()
        self._fill_properties()
        for loader, nodes in self._kinds:
            self._create_nodes(loader, nodes)
        self._create_links(rows)
        self.links_created = len(rows)

    def _find_nodes(self, loader: Loader, nodes: list[int]) -> bool:
        """Returns whether the label has any node. The id 7 of a file is the node whose key is 7 or "7"."""
        sample = loader.sample_keys()
        ids = [self._network.ids[node] for node in nodes]
        if not any(isinstance(value, str) for value in sample):
            keys: Sequence[Key] = typed_keys(ids)
            for node, key in zip(nodes, keys, strict=True):
                self._keys[node] = key
        if not sample:
            return False

        def find(texts: Sequence[str]) -> list[tuple[str, Any]]:
            return loader.find_nodes([*texts, *(int(text) for text in texts if plain_integer(text))])

        positions = dict(zip(ids, nodes, strict=True))
        for element_id, key in chain.from_iterable(self._batched("Looking for nodes", ids, find)):
            node = positions[key if isinstance(key, str) else str(int(key))]
            if self._element_ids[node] not in ("", element_id):
                raise InputError(
                    f"--key {self._key!r} is {key!r} on several nodes of that --label, so their links "
                    "cannot be told apart. Give a unique --key, or load under another --label."
                )
            self._element_ids[node], self._keys[node] = element_id, key
        return True

    def _missing_links(self) -> NDArray[np.intp]:
        """The file's rows that have no relationship yet."""
        network = self._network
        if not self._known:
            return np.arange(len(network.sources))
        positions = {self._element_ids[node]: node for node in self._known}

        def find(nodes: Sequence[int]) -> LinkTable:
            sources, targets, weights = self._loader.find_links([self._element_ids[node] for node in nodes])
            ends = np.array([positions.get(target, -1) for target in targets], dtype=np.int32)
            return LinkTable(np.array(nodes, dtype=np.int32)[sources], ends, np.array(weights, dtype=float))

        stored = LinkTable.joined(self._batched("Looking for relationships", self._known, find))
        rows, reweighted = missing_links(LinkTable(network.sources, network.targets, network.weights), stored)
        if reweighted:
            self.notes.append(
                f"Links that were there with another weight, and keep it: {reweighted:,}. "
                "For the file's weights, load it under another --type."
            )
        return rows

    def _fill_properties(self) -> None:
        def fill(nodes: Sequence[int]) -> int:
            ids = [self._element_ids[node] for node in nodes]
            return self._loader.fill_properties(ids, self._properties(nodes))

        if self._network.attributes and (kept := sum(self._batched("Adding properties", self._known, fill))):
            self.notes.append(f"Node properties that were there with another value, and keep it: {kept:,}.")

    def _create_nodes(self, loader: Loader, nodes: list[int]) -> None:
        new = [node for node in nodes if not self._element_ids[node]]
        made = self._batched("Creating nodes", new, lambda part: loader.create_nodes(self._properties(part)))
        for node, element_id in zip(new, chain.from_iterable(made), strict=True):
            self._element_ids[node] = element_id
        self.nodes_created += len(new)

    def _create_links(self, rows: NDArray[np.intp]) -> None:
        network = self._network

        def create(part: NDArray[np.intp]) -> None:
            nodes, ends = np.unique([network.sources[part], network.targets[part]], return_inverse=True)
            sources, targets = ends.reshape(2, -1).tolist()
            weights = None
            if network.weights is not None:
                weights = np.where(np.isnan(network.weights[part]), None, network.weights[part]).tolist()  # type: ignore[call-overload]
            ids = [self._element_ids[node] for node in nodes.tolist()]
            keys = [self._keys[node] for node in nodes.tolist()]
            self._loader.create_links(Links(ids, keys, sources, targets, weights))

        self._batched(
            "Creating relationships", rows[np.argsort(network.sources[rows], kind="stable")], create
        )

    def _properties(self, nodes: Sequence[int]) -> list[dict[str, Any]]:
        columns = {**self._network.attributes, self._key: self._keys}.items()
        return [
            {name: values[node] for name, values in columns if values[node] is not None} for node in nodes
        ]

    def _batched(self, phase: str, items: Any, work: Callable[[Any], T]) -> list[T]:
        return in_batches(len(items), lambda part: work(items[part]), progress=partial(self._progress, phase))
