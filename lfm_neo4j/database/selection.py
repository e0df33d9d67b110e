"""A selection as Cypher, and what can be known of it without reading it."""

import difflib

from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.names import OUR_LABELS, not_ours, quote
from lfm_neo4j.errors import InputError
from lfm_neo4j.settings import Selection

_KNOWN = {
    "label": "CALL db.labels() YIELD label RETURN collect(label)",
    "type": "CALL db.relationshipTypes() YIELD relationshipType RETURN collect(relationshipType)",
    "property": "CALL db.propertyKeys() YIELD propertyKey RETURN collect(propertyKey)",
}

_UNIQUE_PROPERTIES = """
SHOW CONSTRAINTS YIELD type, entityType, labelsOrTypes, properties
WHERE entityType = 'NODE' AND labelsOrTypes = [$label] AND (type CONTAINS 'UNIQUE' OR type CONTAINS 'KEY')
RETURN properties
"""


def node_filter(selection: Selection, node: str) -> str:
    """A condition: the variable `node` is selected."""
    if not selection.labels:
        return not_ours(node)
    return f"{node}:{'|'.join(map(quote, selection.labels))} AND {not_ours(node)}"


def type_filter(selection: Selection) -> str:
    """What follows the variable in a relationship pattern."""
    return ":" + "|".join(map(quote, selection.types)) if selection.types else ""


def key_of(key: str | None, node: str) -> str:
    """An expression: what identifies the variable `node`."""
    return f"{node}.{quote(key)}" if key else f"elementId({node})"


def known_names(db: Database, kind: str) -> list[str]:
    """Each `label`, `type` or `property` that the database has."""
    return db.read(_KNOWN[kind])[0][0]


def check_known(db: Database, kind: str, name: str, flag: str) -> None:
    """Refuse a `label`, `type` or `property` that the database does not have, and name the near match."""
    known = known_names(db, kind)
    if name in known:
        return
    by_lower_case = {each.lower(): each for each in sorted(known) if each not in OUR_LABELS}
    if near := difflib.get_close_matches(name.lower(), by_lower_case, n=1):
        cure = f"Did you mean {by_lower_case[near[0]]!r}?"
    elif by_lower_case:
        names = [repr(each) for each in by_lower_case.values()]
        cure = f"Use one that it has: {', '.join(names[:12])}{', ...' if names[12:] else ''}."
    else:
        cure = "Load a graph first, or name another --database."
    raise InputError(f"{flag} {name!r}: the database has no such {kind}. {cure}")


def check_selection(db: Database, selection: Selection) -> None:
    for label in selection.labels:
        if label in OUR_LABELS:
            raise InputError(
                f"--label {label!r} marks results, which are never input. Name one of your labels."
            )
        check_known(db, "label", label, "--label")
    for name in selection.types:
        check_known(db, "type", name, "--type")
    for flag, prop in (("--key", selection.key), ("--weight", selection.weight)):
        if prop:
            check_known(db, "property", prop, flag)


def find_key(db: Database, selection: Selection) -> str | None:
    """The key that was given, or else that of a single label's only uniqueness constraint."""
    if selection.key or len(selection.labels) != 1:
        return selection.key
    unique = [row["properties"] for row in db.read(_UNIQUE_PROPERTIES, label=selection.labels[0])]
    return unique[0][0] if len(unique) == 1 and len(unique[0]) == 1 else None


def count_at_most(db: Database, selection: Selection) -> tuple[int, int]:
    """Upper bounds on the nodes and relationships of given labels and types, from the server's counters."""

    def count(patterns: list[str]) -> int:
        parts = (f"MATCH {pattern} RETURN count(*) AS found" for pattern in patterns)
        return sum(row["found"] for row in db.read(" UNION ALL ".join(parts)))

    types = [f":{quote(name)}" for name in selection.types] or [""]
    if selection.labels:
        nodes = [f"(:{quote(label)})" for label in selection.labels]
        leaving = count([f"{node}-[{name}]->()" for node in nodes for name in types])
        arriving = count([f"()-[{name}]->{node}" for node in nodes for name in types])
        return count(nodes), min(leaving, arriving)
    ours = [f"(:{label})" for label in OUR_LABELS]
    to_ours = count([f"()-[{name}]->{node}" for node in ours for name in types])
    return count(["()"]) - count(ours), count([f"()-[{name}]->()" for name in types]) - to_ours
