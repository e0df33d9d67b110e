"""Giving the nodes that were read their identities, and refusing keys that were given and do not hold."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.arrays import Indices, joined
from lfm_neo4j.model.keys import Identities, KeyRules, qualified
from lfm_neo4j.reading.rows import Rows
from lfm_neo4j.selection import Selection
from lfm_neo4j.storage.key_texts import as_key, as_keys
from lfm_neo4j.storage.selected import key_expression, labelled

_WITH_KEY = """
UNWIND $ids AS id
MATCH (n) WHERE elementId(n) = id AND {selected}
RETURN id, labels(n) AS labels, {key} AS key
"""


@dataclass(frozen=True)
class Identified:
    """The arrays are by node number."""

    ordered: Indices  # the nodes by name, integers first, less any that vanished meanwhile
    names: NDArray[np.object_]  # as `Graph.keys`
    identities: Identities


def identify(
    db: Database, selection: Selection, rules: KeyRules, rows: Rows, nodes: Indices, is_via: NDArray[np.bool_]
) -> Identified:
    """A node goes by its element id where its label has no key, or an inferred one that does not hold."""
    identities, checks = _identities(rules, rows, nodes), _Checks(db, selection, rules, rows)
    codes, keys, labels = identities.label_codes, identities.keys, identities.labels
    required = np.array([rules.requires(label) for label in labels] or [False])[codes]
    if selection.query:  # as with --via, a key that is given for all labels is meant for the members
        required &= ~is_via | np.array([label in selection.keys for label in labels] or [False])[codes]
    names = keys.copy()

    def go_by_element_ids(some: Indices) -> None:
        keys[some] = identities.values[some] = None
        names[some] = np.array(rows.index.element_ids(some), object)

    keyless = nodes[~identities.keyed[nodes]]
    checks.refuse_keyless(keyless[required[keyless]], identities)
    go_by_element_ids(keyless[~required[keyless]])
    ordered = _by_name(np.setdiff1d(nodes, keyless[required[keyless]], assume_unique=True), names)
    if len(labels) > 1 and len(clashing := _repeated(ordered, names)):
        names[clashing] = [qualified(labels[codes[node]], keys[node]) for node in clashing]
        ordered = _by_name(ordered, names)
    if len(twice := _repeated(ordered, names)):
        go_by_element_ids(twice[~required[twice]])
        gone = checks.refuse_repeats(twice[required[twice]], identities)
        ordered = _by_name(np.setdiff1d(ordered, gone), names)
    return Identified(ordered, names, identities)


def _identities(rules: KeyRules, rows: Rows, nodes: Indices) -> Identities:
    label_sets, sets = list(rows.label_set_numbers), rows.by_node(joined(rows.label_sets), np.int32)
    frequency: Counter[str] = Counter()
    for label_set, count in zip(label_sets, np.bincount(sets[nodes]).tolist(), strict=False):
        frequency.update(dict.fromkeys(label_set, count))
    chosen = [rules.label_of(label_set, frequency) for label_set in label_sets]
    labels = [label for label in rules.properties if label and label in chosen]
    labels += sorted(set(chosen) - set(labels), key=lambda label: (-frequency[label], label))
    codes = np.array([labels.index(label) for label in chosen] or [0], np.int32)[sets]

    values = rows.by_node(rows.keys)
    keys = values.copy()
    if not set(map(type, rows.keys)) <= {int, str, type(None)}:
        keys[nodes] = np.fromiter(as_keys(values[nodes].tolist(), codes[nodes].tolist()), object, len(nodes))
    required = frozenset(filter(rules.requires, labels))
    return Identities(KeyRules({label: rules.of(label) for label in labels}, required), codes, values, keys)


def _kinds(values: NDArray[np.object_]) -> Indices:
    """1 for an integer, 2 for a text, and 0 for anything else."""
    return np.fromiter(map({int: 1, str: 2}.get, map(type, values), repeat(0)), np.int8, len(values))


def _by_name(nodes: Indices, names: NDArray[np.object_]) -> Indices:
    is_text = _kinds(names[nodes]) == 2
    numbered, texts = nodes[~is_text], sorted(nodes[is_text].tolist(), key=names.item)
    return joined(
        [numbered[np.argsort(names[numbered].astype(np.int64), kind="stable")], np.array(texts, int)]
    )


def _repeated(ordered: Indices, names: NDArray[np.object_]) -> Indices:
    repeats = np.flatnonzero(names[ordered[1:]] == names[ordered[:-1]])
    return ordered[np.union1d(repeats, repeats + 1)]


class _Checks:
    """Other clients write during the read, so a node is looked at again before it is blamed."""

    def __init__(self, db: Database, selection: Selection, rules: KeyRules, rows: Rows) -> None:
        self._db, self._rules, self._index = db, rules, rows.index
        key = key_expression(rules.properties, "n")
        self._statement = _WITH_KEY.format(selected=labelled(selection, "n"), key=key)

    def _look_again(self, nodes: Indices, identities: Identities) -> Iterator[tuple[int, str, str, Any]]:
        """Those that are still selected: each with its label, its description, and its key's value."""
        for first in range(0, len(nodes), 1000):
            ids = self._index.element_ids(nodes[first : first + 1000])
            for element_id, labels, value in self._db.read(self._statement, ids=ids):
                (node,) = self._index.numbers([element_id]).tolist()
                label = identities.labels[identities.label_codes[node]]
                yield node, label, f"the node {element_id} with the labels {labels}", value

    def refuse_keyless(self, nodes: Indices, identities: Identities) -> None:
        for _, label, where, value in self._look_again(nodes, identities):
            if as_key(value) is None:
                raise InputError(
                    f"{self._rules.flag(label)} is missing on {where}. Set it on every selected node, narrow "
                    "the selection, or choose another --key, if need be one for each label: "
                    "--key LABEL=PROPERTY."
                )

    def refuse_repeats(self, nodes: Indices, identities: Identities) -> Indices:
        """Returns those of the nodes that have gone, or lost their key."""
        holders: dict[tuple[str, str], int] = {}
        for node, label, _, value in self._look_again(nodes, identities):
            if (key := as_key(value)) is not None and holders.setdefault((label, repr(value)), node) != node:
                raise InputError(
                    f"{self._rules.flag(label)} is not unique: more than one selected node has "
                    f"{key!r:.80}. Merge those nodes, narrow the selection, or choose another --key."
                )
        return np.setdiff1d(nodes, list(holders.values()))
