"""A node's identity: its label with its key."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.records import Key, Properties
from lfm_neo4j.selection import ANY_LABEL


@dataclass(frozen=True)
class KeyRules:
    """Which properties identify a node: those of the first label in `properties` that it has.

    A label with no properties still identifies, and ANY_LABEL stands for all that are not named.
    """

    properties: Properties = field(default_factory=dict)
    required: frozenset[str] = frozenset()  # the labels whose key was given: a node must not lack it

    def of(self, label: str) -> Sequence[str]:
        return self.properties.get(label, self.properties.get(ANY_LABEL, ()))

    def requires(self, label: str) -> bool:
        return (label if label in self.properties else ANY_LABEL) in self.required

    def label_of(self, labels: Collection[str], frequency: Mapping[str, int] | None = None) -> str:
        """Failing a named one, the most frequent of a node's labels: rare ones come and go."""
        named = (label for label in self.properties if label in labels)
        others = sorted(labels, key=lambda label: (-(frequency or {}).get(label, 0), label))
        return next(named, others[0] if others else ANY_LABEL)

    def flag(self, label: str) -> str:
        """The option that gave this label its key, for messages."""
        own = label in self.properties and self.properties[label] != self.properties.get(ANY_LABEL)
        return f"--key {f'{label}=' * own + ','.join(self.of(label))!r}"


@dataclass(frozen=True)
class Identities:
    """Of each node of a graph."""

    rules: KeyRules  # names exactly the labels that occur
    label_codes: Indices  # positions in `labels`
    values: NDArray[np.object_]  # as `key_expression` gives them, or None where the node has no key
    keys: NDArray[np.object_]  # the same as an integer or a text, or None

    @property
    def labels(self) -> list[str]:
        return list(self.rules.properties)

    @property
    def keyed(self) -> NDArray[np.bool_]:
        return np.not_equal(self.keys, None)  # type: ignore[call-overload]

    def only(self, wanted: Any) -> "Identities":
        used, codes = np.unique(self.label_codes[wanted], return_inverse=True)
        labels = self.labels
        rules = KeyRules(
            {labels[code]: list(self.rules.of(labels[code])) for code in used}, self.rules.required
        )
        return Identities(rules, codes, self.values[wanted], self.keys[wanted])


def qualified(label: str, key: Key) -> str:
    return f"{label}:{key}"


def unnamed(label: str, element_id: str) -> str:
    """A short name for a node with neither a key nor a caption. The number is the end of its element id."""
    return f"unnamed {f'{label} ' * bool(label)}(node {element_id.rpartition(':')[2]})"


def shown_name(label: str, key: Key, caption: str | None, element_id: str) -> str:
    """What people know a node by. `key` is the element id where the node has none."""
    return caption or (unnamed(label, element_id) if key == element_id else str(key))


def distinct_names(labels: Sequence[str], keys: Sequence[Key]) -> list[Key]:
    """The keys, with the label in front of each that several nodes have."""
    if len(set(labels)) < 2:
        return list(keys)
    holders = Counter(map(str, keys))
    return [
        qualified(label, key) if holders[str(key)] > 1 else key
        for label, key in zip(labels, keys, strict=True)
    ]


def one_property(properties: Properties, but_for: Collection[str] = ()) -> str | None:
    """The property, where all labels go by one and the same."""
    names = {tuple(names) for label, names in properties.items() if label not in but_for}
    return next((each[0] for each in names if len(names) == len(each) == 1), None)


def describe(properties: Properties) -> str:
    """As in `Movie.title, Person.(first, last)`, for the labels that have any."""
    parts = (
        (label, names[0] if len(names) == 1 else f"({', '.join(names)})")
        for label, names in properties.items()
        if names
    )
    return ", ".join(f"{label}.{text}" if label else text for label, text in parts)


def type_name(value: dict[str, Any]) -> str:
    """The Cypher type of a value that came as a map with its `type`."""
    return value["type"].replace(" NOT NULL", "")


def decoded(value: Any) -> Any:
    """A value that `portable` sent: a float again, or the server's text where Python has no such type."""
    if type(value) is not dict:
        return value
    text, convert = value["text"], float if type_name(value) in ("FLOAT", "LIST<FLOAT>") else str
    return list(map(convert, text)) if type(text) is list else convert(text)


def as_text(value: Any) -> str:
    """A value that `portable` sent, for people to read."""
    value = decoded(value)
    if type(value) is list:
        return f"[{', '.join(map(str, value))}]"
    return value.hex() if type(value) is bytes else str(value)


def as_caption(value: Any) -> str | None:
    """What `key_expression` gives for the caption properties, as text."""
    if type(value) is dict and "parts" in value:
        return " ".join(filter(None, map(as_caption, value["parts"]))) or None
    if type(listed := decoded(value)) is list:
        return ", ".join(map(str, listed)) or None
    return None if value is None else as_text(value) or None
