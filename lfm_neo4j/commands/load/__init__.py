"""From a file to nodes and relationships. A load adds what the database lacks, so it can be repeated."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

import igraph
import neo4j
import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.commands.load.missing_links import LinkTable, missing_links
from lfm_neo4j.commands.load.statements import Links, Loader
from lfm_neo4j.database.batching import in_batches
from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.files import FileOptions, NetworkFile, plain_integer, read_network, typed_keys
from lfm_neo4j.model.records import Key
from lfm_neo4j.progress import Progress, silent
from lfm_neo4j.settings import Selection, check_name
from lfm_neo4j.storage.names import OUR_LABELS

T = TypeVar("T")


@dataclass(frozen=True)
class LoadResult:
    selection: Selection  # what `run` needs to analyse this graph
    nodes: int  # in the file
    links: int
    nodes_created: int  # the others were there already
    links_created: int
    properties: list[str]  # the nodes' attributes
    constraint_created: bool
    understood: list[str]  # how the file was read
    notes: list[str]  # what to check
    seconds: float


def load(
    driver: neo4j.Driver,
    source: str | Path | igraph.Graph | NetworkFile,
    *,
    label: str = "Node",
    type: str = "LINK",
    key: str = "id",
    options: FileOptions | None = None,
    nodes: str | Path | None = None,
    database: str | None = None,
    progress: Progress = silent,
) -> LoadResult:
    """Give the database a node for each id and a relationship for each row of `source`, unless it has them.

    `nodes` is a table of node attributes. The files are read whole before anything is written, and nothing
    that is in the database is overwritten or deleted.
    """
    started = time.monotonic()
    _check_names(label, type, key)
    loader = Loader(Database(driver, database), label, type, key)
    if not isinstance(source, NetworkFile):
        progress("Reading the file", 0, None)
        source = read_network(source, options, key=key, nodes=nodes)
    network = source

    job = _Load(loader, network, key, progress)
    job.find_nodes()
    constraint_created = job.label_is_new and loader.make_key_unique()
    rows = job.missing_links()
    job.fill_properties()
    nodes_created = job.create_nodes()
    job.create_links(rows)
    weight = None if network.weights is None else "weight"
    return LoadResult(
        selection=Selection([label], [type], key, weight, directed=bool(network.directed)),
        nodes=len(network.ids),
        links=len(network.sources),
        nodes_created=nodes_created,
        links_created=len(rows),
        properties=list(network.attributes),
        constraint_created=constraint_created,
        understood=network.understood,
        notes=network.notes + job.notes,
        seconds=time.monotonic() - started,
    )


def _check_names(label: str, type: str, key: str) -> None:
    for flag, name in (("--label", label), ("--type", type), ("--key", key)):
        check_name(name, flag)
    if label in OUR_LABELS:
        raise InputError(f"--label {label!r} marks results, which are never input. Choose another label.")


class _Load:
    """The steps of one load. Nodes go by their position in the file."""

    def __init__(self, loader: Loader, network: NetworkFile, key: str, progress: Progress) -> None:
        self._loader, self._network, self._key, self._progress = loader, network, key, progress
        sample = loader.sample_keys()
        self.label_is_new = not sample
        self.notes: list[str] = []
        text_keys = any(isinstance(value, str) for value in sample)
        self._keys: list[Key] = list(network.ids if text_keys else typed_keys(network.ids))
        self._element_ids = [""] * len(network.ids)
        self._known: list[int] = []  # the nodes that the database had before

    def find_nodes(self) -> None:
        """The id 7 of a file is the node whose key is 7 or "7"."""
        if self.label_is_new:
            return
        ids = self._network.ids

        def find(texts: Sequence[str]) -> list[tuple[str, Any]]:
            return self._loader.find_nodes([*texts, *(int(text) for text in texts if plain_integer(text))])

        positions = {text: node for node, text in enumerate(ids)}
        for element_id, key in chain.from_iterable(self._batched("Looking for nodes", ids, find)):
            node = positions[key if isinstance(key, str) else str(int(key))]
            if self._element_ids[node] not in ("", element_id):
                raise InputError(
                    f"--key {self._key!r} is {key!r} on several nodes of that --label, so their links "
                    "cannot be told apart. Give a unique --key, or load under another --label."
                )
            self._element_ids[node], self._keys[node] = element_id, key
        self._known = [node for node, element_id in enumerate(self._element_ids) if element_id]

    def missing_links(self) -> NDArray[np.intp]:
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

    def fill_properties(self) -> None:
        def fill(nodes: Sequence[int]) -> int:
            ids = [self._element_ids[node] for node in nodes]
            return self._loader.fill_properties(ids, self._properties(nodes))

        if self._network.attributes and (kept := sum(self._batched("Adding properties", self._known, fill))):
            self.notes.append(f"Node properties that were there with another value, and keep it: {kept:,}.")

    def create_nodes(self) -> int:
        new = [node for node, element_id in enumerate(self._element_ids) if not element_id]
        made = self._batched(
            "Creating nodes", new, lambda part: self._loader.create_nodes(self._properties(part))
        )
        for node, element_id in zip(new, chain.from_iterable(made), strict=True):
            self._element_ids[node] = element_id
        return len(new)

    def create_links(self, rows: NDArray[np.intp]) -> None:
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
