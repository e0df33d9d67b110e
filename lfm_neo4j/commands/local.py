"""One node's natural community, read from its surroundings."""

import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import neo4j
import numpy as np

import lfm_core
from lfm_core.local import Patch
from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.errors import InputError, LFMError, NotFoundError
from lfm_neo4j.files.model import plain_integer
from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.records import Key
from lfm_neo4j.reading.graph import read_graph
from lfm_neo4j.reading.named_nodes import read_captions
from lfm_neo4j.reading.properties import NodeIndexes
from lfm_neo4j.reading.selection import check_selection
from lfm_neo4j.reading.surroundings import Surroundings, find_nodes
from lfm_neo4j.settings import DEFAULT_NAME, RunOptions, Selection
from lfm_neo4j.storage.records import read_analysis

log = logging.getLogger(__name__)

MAX_SIZE = 10_000


class TooLargeError(LFMError):
    """The community outgrew the size that the caller allowed."""


@dataclass(frozen=True)
class LocalMember:
    key: Key
    fitness: float
    element_id: str
    caption: str | None = None


@dataclass(frozen=True)
class LocalCommunity:
    start: Key
    alpha: float
    fitness: float
    members: list[LocalMember]  # firmest first
    holds_start: bool  # growth may expel the node that it began with
    nodes_read: int
    rounds: int  # how many batches of nodes were read


def local_community(
    driver: neo4j.Driver,
    key: Key,
    *,
    name: str = DEFAULT_NAME,
    selection: Selection | None = None,
    alpha: float | None = None,
    max_size: int = MAX_SIZE,
    caption: str | None = None,
    database: str | None = None,
) -> LocalCommunity:
    """What `lfm_core.natural_community` gives for the node with this key, on the whole selection.

    Nothing is written. The selection and α default to those of the analysis `name` and its primary level;
    with no such analysis, or another selection, to everything and 1. Raises TooLargeError past `max_size`
    members.
    """
    options = RunOptions(name=name, alpha=() if alpha is None else [alpha])
    if not isinstance(max_size, Integral) or max_size < 1:
        raise InputError(f"--max-size is {max_size!r}. Give a whole number, 1 or more.")
    db = Database(driver, database)
    search = _Search(db, key, *_inherited(db, name, selection, *options.alpha), max_size)
    try:
        found = search.in_whole_query() if search.selection.query else db.reading(search.outward, -1)
    except lfm_core.TooLarge:
        raise TooLargeError(
            f"The community of {key!r} outgrew {max_size:,} members at α = {search.alpha:g}. "
            "A higher --alpha gives a smaller one; or raise --max-size."
        ) from None
    except lfm_core.InputError as error:
        raise InputError(f"--alpha and the weights do not go together: {error}.") from None
    return found if caption is None else _captioned(db, found, caption)


def _inherited(
    db: Database, name: str, selection: Selection | None, alpha: float | None = None
) -> tuple[Selection, str | None, float]:
    """The selection, the key that a run has used on it, and α."""
    stored = read_analysis(db, name)
    if stored is None and name != DEFAULT_NAME:
        raise NotFoundError(
            f"--name {name!r}: no such analysis is stored. Run it first, or leave --name out."
        )
    if stored and selection in (None, stored.settings.selection):
        return stored.settings.selection, stored.key, alpha or stored.primary.alpha
    selection = selection or Selection()
    return selection, selection.key, alpha or 1.0


class _Search:
    def __init__(
        self, db: Database, start: Key, selection: Selection, key: str | None, alpha: float, max_size: int
    ) -> None:
        check_selection(db, selection)
        self.selection, self.alpha = selection, alpha
        self._db, self._start, self._max_size = db, start, max_size
        self._spellings = _spellings(start)
        self._indexes = NodeIndexes(db)
        self._guessed = key is None  # a guess names nodes, but need not hold for all of them
        self._key = key or self._indexes.likely_key(selection.labels)

    def outward(self, tx: Transaction) -> LocalCommunity:
        """In one transaction, since element ids are promised for no longer."""
        around = Surroundings(tx, self.selection, self._key)
        start = int(around.index.numbers([self._find(tx)])[0])
        keys: dict[int, Key] = {}

        def read(nodes: Indices) -> Patch:
            around.read(nodes)
            ids = around.index.element_ids(np.array(list(around.keys)))
            keys.update(zip(around.keys, self._usable(list(around.keys.values()), ids), strict=True))
            in_order = sorted(keys, key=lambda node: (isinstance(keys[node], str), keys[node]))
            return Patch(len(around.index), np.array(in_order), *around.links)

        found = self._grow(start, read)
        return self._described(found, start, keys, around.index.element_ids(found.members), around.rounds)

    def in_whole_query(self) -> LocalCommunity:
        log.info("A --query cannot be read in part, so all of it is read. --label and --type can.")
        graph = read_graph(self._db, self.selection, self._key)
        held = [graph.keys.index(spelling) for spelling in self._spellings if spelling in graph.keys]
        if not held:
            raise self._not_found()
        links, count = graph.links, len(graph.keys)
        patch = Patch(count, np.arange(count), links.sources, links.targets, links.weights)
        found = self._grow(held[0], lambda _: patch)
        element_ids = graph.element_ids
        return self._described(found, held[0], graph.keys, [element_ids[node] for node in found], rounds=1)

    def _grow(self, start: int, read: Callable[[Indices], Patch]) -> lfm_core.Community:
        return lfm_core.local_community(start, read, self.alpha, self.selection.directed, self._max_size)

    def _find(self, tx: Transaction) -> str:
        """The element id of the start node: through the indexes if it can be, else by a scan."""
        indexed = self._indexes.labels(self._key) if self._key else []
        labels = self.selection.labels or indexed
        found = find_nodes(tx, self.selection, self._key, self._spellings, labels) if labels else {}
        if not found and self._guessed:
            found = find_nodes(tx, self.selection, None, self._spellings)
        if not found and self._key and not self.selection.labels:
            found, indexed = find_nodes(tx, self.selection, self._key, self._spellings), []
        if not found:
            raise self._not_found()
        if not found.keys() & self._spellings and not (indexed and set(labels) <= set(indexed)):
            log.info("Finding the node took a scan. An index on its label and %r avoids that.", self._key)
        nodes = [node for node, key in found.items() if key == self._spellings[0]] or list(found)
        if len(nodes) > 1:
            raise self._not_unique(self._start)
        return nodes[0]

    def _usable(self, keys: list[Any], element_ids: list[str]) -> list[Key]:
        """The keys, held to a run's rules. Where the property is a guess, element ids fill its gaps."""
        named = list(zip(keys, element_ids, strict=True))
        if self._guessed:
            return [key if type(key) in (int, str) else node for key, node in named]
        for key, node in named:
            if type(key) not in (int, str):
                fault = "missing" if key is None else "neither text nor an integer"
                raise InputError(
                    f"--key {self._key!r} is {fault} on the node {node}. "
                    "Correct it, narrow the selection, or choose another --key."
                )
        if len(set(keys)) < len(keys):
            raise self._not_unique(Counter(keys).most_common(1)[0][0])
        return keys

    def _described(
        self, found: lfm_core.Community, start: int, keys: Any, element_ids: list[str], rounds: int
    ) -> LocalCommunity:
        rows = zip(found, found.node_fitness.tolist(), element_ids, strict=True)
        members = [LocalMember(keys[node], fitness, element_id) for node, fitness, element_id in rows]
        members.sort(key=lambda member: (-member.fitness, isinstance(member.key, str), member.key))
        holds_start = start in found.members
        return LocalCommunity(keys[start], self.alpha, found.fitness, members, holds_start, len(keys), rounds)

    def _not_found(self) -> InputError:
        if self._key is None:
            return InputError(
                f"KEY {self._start!r:.80} is no element id of a selected node, and no key property is known. "
                "Name the property that holds it with --key."
            )
        return InputError(
            f"No selected node has the {self._key!r} {self._start!r:.80}. "
            "Check KEY and the selection, or name another property with --key."
        )

    def _not_unique(self, value: Key) -> InputError:
        return InputError(
            f"--key {self._key!r} is not unique: more than one selected node has {value!r:.80}. "
            "Narrow the selection with --label, or choose another --key."
        )


def _spellings(key: Key) -> list[Key]:
    """The key as it was given, then as its other type: a command line cannot tell 7 from "7"."""
    if isinstance(key, str):
        return [key, int(key)] if plain_integer(key) else [key]
    if not isinstance(key, Integral) or not plain_integer(str(key)):
        raise InputError(f"KEY is {key!r:.80}. Give text, or an integer that fits 64 bits.")
    return [int(key), str(key)]


def _captioned(db: Database, found: LocalCommunity, caption: str) -> LocalCommunity:
    ids, keys = [each.element_id for each in found.members], [each.key for each in found.members]
    captions = read_captions(db, ids, keys, caption)
    members = [replace(each, caption=text) for each, text in zip(found.members, captions, strict=True)]
    return replace(found, members=members)
