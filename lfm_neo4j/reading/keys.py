"""Which properties identify the nodes: those that were given, else those of the uniqueness constraints."""

from collections import defaultdict

from lfm_neo4j.database.connection import Database
from lfm_neo4j.model.keys import KeyRules, one_property
from lfm_neo4j.model.records import Properties
from lfm_neo4j.reading.selection import resolve_by_label
from lfm_neo4j.selection import ANY_LABEL, Selection
from lfm_neo4j.storage.names import OUR_LABELS

_UNIQUE_PROPERTIES = """
SHOW CONSTRAINTS YIELD type, entityType, labelsOrTypes, properties
WHERE entityType = 'NODE' AND (type CONTAINS 'UNIQUE' OR type CONTAINS 'KEY')
  AND NOT labelsOrTypes[0] IN $ours
RETURN labelsOrTypes[0], properties
"""


def _constraints(db: Database) -> dict[str, list[list[str]]]:
    """For each label its unique properties: the fewest first, and of those the ones that are called an id."""
    found = defaultdict(list)
    for label, names in sorted(map(tuple, db.read(_UNIQUE_PROPERTIES, ours=OUR_LABELS))):
        found[label].append(names)
    return {
        label: sorted(each, key=lambda names: (len(names), not names[0].lower().endswith("id")))
        for label, each in found.items()
    }


def constrained_keys(db: Database) -> dict[str, list[str]]:
    """For each label that has a uniqueness constraint, the properties that a run takes as its key."""
    return {label: choices[0] for label, choices in _constraints(db).items()}


def with_common_property(keys: Properties) -> Properties:
    """Where all labels go by one property, it names the nodes of any other label too, for display."""
    name = one_property(keys)
    return {**keys, ANY_LABEL: [name]} if name else keys


def find_key_rules(
    db: Database, selection: Selection, last: Properties | None = None, infer: bool = True
) -> KeyRules:
    """A key that the `last` run inferred stays, unless the label's constraints now name others only.

    Without `infer`, the only constraint of the only label is still taken, as format 1 did.
    """
    properties = resolve_by_label(db, selection.given_keys, "--key", check=False)
    required = set(properties)
    plain = properties.pop(ANY_LABEL, None)
    inferred = {} if plain and not selection.via else _inferred(db, selection, last or {}, infer)
    if plain:  # via nodes need not have it
        properties |= {label: plain for label in selection.labels if label not in properties}
        properties |= {
            label: inferred.get(label, plain) for label in selection.via if label not in properties
        }
        return KeyRules(properties | {ANY_LABEL: plain}, frozenset({*required, *selection.labels}))

    for label in selection.all_labels:
        if label in inferred:
            properties.setdefault(label, inferred[label])
    if not selection.labels or not properties.keys() >= set(selection.all_labels):
        properties |= {label: names for label, names in inferred.items() if label not in properties}
    properties |= {label: [] for label in selection.all_labels if label not in properties}
    return KeyRules(properties, frozenset(required))


def _inferred(db: Database, selection: Selection, last: Properties, infer: bool) -> dict[str, list[str]]:
    constraints = _constraints(db)
    if not infer:
        only = constraints.get(selection.labels[0], []) if len(selection.labels) == 1 else []
        return {selection.labels[0]: only[0]} if len(only) == 1 and len(only[0]) == 1 else {}
    inferred = {label: choices[0] for label, choices in constraints.items()}
    for label, names in last.items():
        if names and list(names) in constraints.get(label, [list(names)]):
            inferred[label] = list(names)
    return dict(sorted(inferred.items()))
