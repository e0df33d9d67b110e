"""Finding the node that a user names by its key: `alice`, `Person:alice`, or `Ann,Lee` for two properties.

A node that has no key is found by the name that results show for it.
"""

import csv
import difflib
import functools
import logging
import re
from collections.abc import Sequence
from numbers import Integral
from typing import Any

from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.database.cypher import quote
from lfm_neo4j.errors import InputError
from lfm_neo4j.files import plain_integer
from lfm_neo4j.model.keys import KeyRules, describe, one_property, qualified
from lfm_neo4j.model.records import Key, Properties
from lfm_neo4j.reading.properties import NodeIndexes
from lfm_neo4j.selection import ANY_LABEL, Selection
from lfm_neo4j.storage.key_texts import as_key, spellings
from lfm_neo4j.storage.selected import key_expression, node_filter, page_of_keys, raw_key

log = logging.getLogger(__name__)

_FIND = "MATCH (n{label}) WHERE {condition} AND {selected} RETURN elementId(n), labels(n), {key} LIMIT 3"

# The nodes whose key is not made of integers and texts. The server passes over those whose text cannot match.
_OF_OTHER_TYPES = """
MATCH (n) WHERE {selected}
WITH n, {raw} AS own
WHERE NOT CASE WHEN own IS :: MAP NOT NULL THEN own.parts ELSE [own] END IS :: LIST<INTEGER | STRING>
  AND (own IS :: FLOAT | BOOLEAN OR coalesce($text CONTAINS toStringOrNull(own), true))
RETURN elementId(n), labels(n), {key}
"""

_NAMED = """
MATCH (n) WHERE {selected}
WITH n, {key} AS own, [{caption}][0] AS caption
WITH n, own, CASE WHEN caption IS :: MAP NOT NULL THEN caption.parts ELSE [caption] END AS parts
WHERE elementId(n) ENDS WITH $end OR own IS NULL
  AND reduce(name = '', part IN parts | name + coalesce(' ' + toStringOrNull(part), '')) = ' ' + $text
WITH n LIMIT 2
RETURN collect(elementId(n))
"""

_SOME_KEYS = "MATCH (n) WHERE {selected} WITH n LIMIT 100000 WITH collect(n) AS page RETURN {keys}"

Found = dict[str, tuple[str, Key | None]]  # by element id: the label and the key


def check_key(key: Key) -> None:
    if not isinstance(key, str) and not (isinstance(key, Integral) and plain_integer(str(key))):
        raise InputError(f"KEY is {key!r:.80}. Give text, or an integer that fits 64 bits.")


def find_node(
    db: Database, selection: Selection, rules: KeyRules, key: Key, captions: Properties | None = None
) -> str:
    return Lookup(db, selection, rules, captions).find(key)


def pick_node(nodes: Found, values: Sequence[Any], rules: KeyRules, key: Key) -> str:
    """As `find_node`, among nodes that have been read. `values` are those of their keys."""
    found = {
        node: (label, own)
        for (node, (label, own)), value in zip(nodes.items(), values, strict=True)
        if str(key) in (node, str(own), f"{label}:{own}")
        or (type(value) is dict and str(key).removeprefix(f"{label}:") in spellings(value))
    }
    return _the_one(found, rules, key)


def _the_one(found: Found, rules: KeyRules, key: Key) -> str:
    if not found:
        raise _not_found(rules, key)
    nodes = [node for node, (_, own) in found.items() if own == key] or list(found)
    if len(labels := sorted({found[node][0] for node in nodes})) > 1:
        choices = " or ".join(qualified(label, key) for label in labels)
        raise InputError(f"Nodes of several labels have the key {key!r:.80}. Name the label too: {choices}.")
    if len(nodes) > 1:
        raise not_unique(rules, labels[0], key)
    return nodes[0]


class Lookup:
    """With `captions`, a node that has no key is found by its name."""

    def __init__(
        self, db: Database, selection: Selection, rules: KeyRules, captions: Properties | None = None
    ) -> None:
        self._db, self._selection, self._rules, self._captions = db, selection, rules, captions
        self._indexes = NodeIndexes(db)
        self._say_once = functools.cache(log.info)

    def find(self, key: Key) -> str:
        """The element id of the selected node with this key: by an index if it can be, else by a scan."""
        key = key if isinstance(key, str) else int(key)
        label, _, rest = str(key).partition(":")
        found = (
            self.by_element_id(key)
            or (rest and self._rules.of(label) and self.by_key(rest, label))
            or self.by_key(key)
            or self.by_text(str(key))
        )
        if found or self._captions is None or not (named := self.by_name(str(key), self._captions)):
            return _the_one(found, self._rules, key)
        if len(named) > 1:
            raise InputError(
                f"Several nodes are named {key!r:.80}, and they have no key. Give the element id of one, "
                f"such as {' or '.join(named)}."
            )
        return named[0]

    def by_element_id(self, key: Key) -> Found:
        return self._find([(ANY_LABEL, "elementId(n) = $id")], id=key) if str(key).count(":") == 2 else {}

    def by_key(self, key: Key, only: str | None = None) -> Found:
        """First under the labels whose key has an index, then under the others."""
        rules = {only: self._rules.of(only)} if only else self._rules.properties
        places = [(label, names) for label, names in rules.items() if names]
        if ANY_LABEL in rules and not self._selection.labels:
            places += [(label, rules[ANY_LABEL]) for label in self._indexes.labels(rules[ANY_LABEL][0])]
        elif self._selection.labels:
            places = [(label, names) for label, names in places if label != ANY_LABEL]
        scanned = [
            each for each in places if len(each[1]) == 1 and each[0] not in self._indexes.labels(each[1][0])
        ]
        found = self._under([each for each in places if each not in scanned], key)
        if found:  # another label that was asked for may have the key too
            scanned = [each for each in scanned if each[0] != ANY_LABEL]
        if more := self._under(scanned, key):
            self._say_once(
                "Finding the node took a scan. An index on its label and %r avoids that.", scanned[0][1][0]
            )
        return found | more

    def by_text(self, text: str) -> Found:
        """A key such as a date or a UUID. No index is in the order of its text, so this scans."""
        properties = self._rules.properties
        statement = _OF_OTHER_TYPES.format(
            selected=node_filter(self._selection, "n"),
            raw=raw_key(properties, "n"),
            key=key_expression(properties, "n"),
        )

        def scan(tx: Transaction) -> Found:
            rows = (
                (node, self._rules.label_of(labels), own)
                for node, labels, own in tx.run(statement, text=text)
            )
            return {
                node: (label, as_key(own))
                for node, label, own in rows
                if not spellings(own).isdisjoint((text, text.removeprefix(f"{label}:")))
            }

        if found := self._db.reading(scan) if any(properties.values()) else {}:
            self._say_once(
                "Finding the node took a scan, as its key is no text or integer. Its element id avoids that."
            )
        return found

    def by_name(self, text: str, captions: Properties) -> list[str]:
        """The element ids of the nodes that have no key, and this caption or this `unnamed` name."""
        labels = self._selection.all_labels or (*self._rules.properties, *captions) or (ANY_LABEL,)
        number = re.fullmatch(r"unnamed .*\(node (\w+)\)", text)
        if not number and all(map(self._rules.of, labels)):
            return []
        statement = _NAMED.format(
            selected=node_filter(self._selection, "n"),
            key=raw_key(self._rules.properties, "n"),
            caption=raw_key(captions, "n"),
        )
        return self._db.read(statement, text=text, end=number and f":{number[1]}")[0][0]

    def _under(self, places: list[tuple[str, Sequence[str]]], key: Key) -> Found:
        parts = next(csv.reader([str(key)]), []) if "\n" not in str(key) and "\r" not in str(key) else []
        conditions = [
            (label, " AND ".join(f"n.{quote(name)} IN $parts[{i}]" for i, name in enumerate(names)))
            if len(names) > 1
            else (label, f"n.{quote(names[0])} IN $whole")
            for label, names in places
            if len(names) in (1, len(parts))
        ]
        return self._find(conditions, whole=spellings_of(key), parts=list(map(spellings_of, parts)))

    def _find(self, conditions: list[tuple[str, str]], **parameters: Any) -> Found:
        shared = {
            "selected": node_filter(self._selection, "n"),
            "key": key_expression(self._rules.properties, "n"),
        }
        statements = [
            _FIND.format(label=f":{quote(label)}" if label else "", condition=condition, **shared)
            for label, condition in conditions
        ]
        rows = self._db.read(" UNION ".join(statements), **parameters) if statements else []
        return {node: (self._rules.label_of(labels), as_key(value)) for node, labels, value in rows}


def spellings_of(key: Key) -> list[Key]:
    """The key as text and as a number: a command line cannot tell 7 from "7"."""
    return [str(key), int(key)] if plain_integer(str(key)) else [key]


def near_keys(db: Database, selection: Selection, rules: KeyRules, key: Key) -> str:
    """A sentence that names the selected node whose key is most like this one, among some that it reads."""
    statement = _SOME_KEYS.format(
        selected=node_filter(selection, "n"), keys=page_of_keys(rules.properties, "page")
    )
    keys = [each for each in map(as_key, db.read(statement)[0][0] or ()) if each is not None]
    numbers, texts = [each for each in keys if type(each) is int], {str(each).lower(): each for each in keys}
    if plain_integer(str(key)) and numbers:
        near: list[Key] = [min(numbers, key=lambda each: abs(each - int(key)))]
    else:
        near = [texts[each] for each in difflib.get_close_matches(str(key).lower(), texts, 1, 0.4)] or keys[
            :1
        ]
    return f"The nearest key is {near[0]!r:.80}." if near else "Check the key and --name."


class NoSuchNode(InputError):
    """No selected node has the key."""


def _not_found(rules: KeyRules, key: Key) -> InputError:
    if not any(rules.properties.values()):
        return InputError(
            f"KEY {key!r:.80} is no element id of a selected node, and no key property is known. "
            "Name the property that holds it with --key. `lfm-neo4j inspect` shows the likely ones."
        )
    name = one_property(rules.properties)
    what = repr(name) if name else f"key ({describe(rules.properties)})"
    return NoSuchNode(
        f"No selected node has the {what} {key!r:.80}. "
        "Check KEY and the selection, or name another property with --key."
    )


def not_unique(rules: KeyRules, label: str, key: Key) -> InputError:
    return InputError(
        f"{rules.flag(label)} is not unique: more than one selected node has {key!r:.80}. "
        "Narrow the selection with --label, or choose another --key."
    )
