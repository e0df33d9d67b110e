"""One node's natural community, read from its surroundings."""

import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, NamedTuple

import neo4j
import numpy as np

import lfm_core
from lfm_core.local import Patch
from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.errors import InputError, LFMError, NotFoundError
from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.keys import KeyRules
from lfm_neo4j.model.records import Analysis, Key, Properties
from lfm_neo4j.reading.captions import find_captions
from lfm_neo4j.reading.graph import read_graph
from lfm_neo4j.reading.keys import find_key_rules, with_common_property
from lfm_neo4j.reading.lookup import check_key, find_node, not_unique, pick_node
from lfm_neo4j.reading.selection import check_selection
from lfm_neo4j.reading.surroundings import Surroundings
from lfm_neo4j.selection import ByLabel, by_label
from lfm_neo4j.settings import DEFAULT_NAME, RunOptions, Selection
from lfm_neo4j.storage.key_texts import as_key, as_keys
from lfm_neo4j.storage.naming import read_naming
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
    label: str | None = None


@dataclass(frozen=True)
class LocalCommunity:
    start: Key
    alpha: float
    fitness: float
    members: list[LocalMember]  # firmest first
    holds_start: bool  # growth may expel the node that it began with
    nodes_read: int
    rounds: int  # how many batches of nodes were read
    vias: list[LocalMember] = field(default_factory=list)  # in a two-sided graph, those of the other side


def local_community(
    driver: neo4j.Driver,
    key: Key,
    *,
    name: str = DEFAULT_NAME,
    selection: Selection | None = None,
    alpha: float | None = None,
    max_size: int = MAX_SIZE,
    caption: ByLabel | None = None,
    database: str | None = None,
) -> LocalCommunity:
    """What `lfm_core.natural_community` gives for the node with this key, on the whole selection.

    Nothing is written. The selection and α default to those of the analysis `name` and its primary level;
    with no such analysis, or another selection, to everything and 1. Raises TooLargeError past `max_size`
    members. `key` may be `Label:key`, where nodes of several labels have it.
    """
    options = RunOptions(name=name, alpha=() if alpha is None else [alpha])
    if not isinstance(max_size, Integral) or max_size < 1:
        raise InputError(f"--max-size is {max_size!r}. Give a whole number, 1 or more.")
    check_key(key)
    db = Database(driver, database)
    stored = _stored_with(db, name, selection)
    selection = stored.settings.selection if stored else selection or Selection()
    check_selection(db, selection)
    rules = find_key_rules(db, selection, stored.keys if stored else None)
    if not (selection.labels or selection.given_keys):
        rules = KeyRules(with_common_property(rules.properties))
    default_alpha = stored.primary.alpha if stored and not selection.via else 1.0
    search = _Search(db, selection, rules, options.alpha[0] if options.alpha else default_alpha, max_size)
    try:
        found = search.in_whole_query(key) if selection.query else search.outward_from(key)
    except lfm_core.TooLarge:
        raise TooLargeError(
            f"The community of {key!r} outgrew {max_size:,} members at α = {search.alpha:g}. "
            "A higher --alpha gives a smaller one; or raise --max-size."
        ) from None
    except lfm_core.InputError as error:
        raise InputError(f"--alpha and the weights do not go together: {error}.") from None
    given = by_label(caption or (), "--caption") or (stored.settings.captions if stored else {})
    return _captioned(
        db, found, find_captions(db, selection.all_labels, given, check=bool(caption)), bool(caption)
    )


def _stored_with(db: Database, name: str, selection: Selection | None) -> Analysis | None:
    """The analysis, unless another selection than its own is asked for."""
    stored = read_analysis(db, name)
    if stored is None and name != DEFAULT_NAME:
        raise NotFoundError(
            f"--name {name!r}: no such analysis is stored. Run it first, or leave --name out."
        )
    return stored if stored and selection in (None, stored.settings.selection) else None


class _Node(NamedTuple):
    key: Key  # or the element id
    label: str
    element_id: str
    is_via: bool


@dataclass(frozen=True)
class _Search:
    db: Database
    selection: Selection
    rules: KeyRules
    alpha: float
    max_size: int

    def outward_from(self, key: Key) -> LocalCommunity:
        start = find_node(self.db, self.selection, self.rules, key)
        return self.db.reading(lambda tx: self._outward(tx, start), -1)

    def _outward(self, tx: Transaction, start_id: str) -> LocalCommunity:
        """In one transaction, since element ids are promised for no longer."""
        around = Surroundings(tx, self.selection, self.rules)
        start = int(around.index.numbers([start_id])[0])
        nodes: dict[int, _Node] = {}

        def read(wanted: Indices) -> Patch:
            around.read(wanted)
            new = [node for node in around.keys if node not in nodes]
            for node, element_id in zip(new, around.index.element_ids(np.array(new, int)), strict=True):
                nodes[node] = self._identified(element_id, around.labels[node], around.keys[node])
            if len({node[:2] for node in nodes.values()}) < len(nodes):
                self._tell_apart(nodes, around.keys)
            in_order = sorted(nodes, key=lambda node: (isinstance(nodes[node].key, str), nodes[node]))
            return Patch(len(around.index), np.array(in_order), *around.links)

        return self._described(self._grow(start, read), start, nodes, around.rounds)

    def _tell_apart(self, nodes: dict[int, _Node], values: dict[int, Any]) -> None:
        """Keys of different types may have one text. Equal keys are refused."""
        keys = as_keys([values[node] for node in nodes], [each.label for each in nodes.values()])
        for (node, each), key in zip(nodes.items(), keys, strict=True):
            nodes[node] = each if key is None else each._replace(key=key)
        (key, label), holders = Counter(node[:2] for node in nodes.values()).most_common(1)[0]
        if holders > 1:
            raise not_unique(self.rules, label, key)

    def in_whole_query(self, key: Key) -> LocalCommunity:
        log.info("A --query cannot be read in part, so all of it is read. --label and --type can.")
        graph = read_graph(self.db, self.selection, self.rules)
        element_ids, identities, links, count = (
            graph.element_ids,
            graph.identities,
            graph.links,
            len(graph.keys),
        )
        nodes = {
            node: _Node(own if key is None else key, identities.labels[code], own, False)
            for node, (key, code, own) in enumerate(
                zip(identities.keys, identities.label_codes, element_ids, strict=True)
            )
        }
        start_id = pick_node(
            {n.element_id: (n.label, n.key) for n in nodes.values()},
            identities.values.tolist(),
            self.rules,
            key,
        )
        patch, start = (
            Patch(count, np.arange(count), links.sources, links.targets, links.weights),
            element_ids.index(start_id),
        )
        return self._described(self._grow(start, lambda _: patch), start, nodes, rounds=1)

    def _grow(self, start: int, read: Callable[[Indices], Patch]) -> lfm_core.Community:
        return lfm_core.local_community(start, read, self.alpha, self.selection.directed, self.max_size)

    def _identified(self, element_id: str, labels: list[str], value: Any) -> _Node:
        """Held to a run's rules: element ids fill the gaps of a key that was inferred, and of no other."""
        label = self.rules.label_of(labels)
        key = as_key(value)
        if key is None and labels and self.rules.requires(label):
            raise InputError(
                f"{self.rules.flag(label)} is missing on the node {element_id}. "
                "Correct it, narrow the selection, or choose another --key."
            )
        is_via = bool(self.selection.via) and set(labels).isdisjoint(self.selection.labels)
        return _Node(element_id if key is None else key, label, element_id, is_via)

    def _described(
        self, found: lfm_core.Community, start: int, nodes: dict[int, _Node], rounds: int
    ) -> LocalCommunity:
        sides: tuple[list[LocalMember], list[LocalMember]] = [], []
        for node, fitness in zip(map(nodes.__getitem__, found), found.node_fitness.tolist(), strict=True):
            sides[node.is_via].append(
                LocalMember(node.key, fitness, node.element_id, label=node.label or None)
            )
        for side in sides:
            side.sort(key=lambda member: (-member.fitness, isinstance(member.key, str), member.key))
        holds_start = start in found.members
        return LocalCommunity(
            nodes[start].key, self.alpha, found.fitness, sides[0], holds_start, len(nodes), rounds, sides[1]
        )


def _captioned(db: Database, found: LocalCommunity, captions: Properties, given: bool) -> LocalCommunity:
    """Under a caption that was `given`, a node that lacks it shows its key."""

    def captioned(members: list[LocalMember]) -> list[LocalMember]:
        texts = read_naming(db, [each.element_id for each in members], {}, captions).captions
        pairs = zip(members, texts, strict=True)
        return [replace(each, caption=text or (str(each.key) if given else None)) for each, text in pairs]

    return replace(found, members=captioned(found.members), vias=captioned(found.vias)) if captions else found
