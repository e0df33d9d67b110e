"""A selection as Cypher, and what can be known of it without reading it."""

import difflib
from collections.abc import Iterable, Sequence

from lfm_neo4j.database.catalog import known_names
from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.cypher import quote
from lfm_neo4j.errors import InputError
from lfm_neo4j.settings import Selection
from lfm_neo4j.storage.names import OUR_LABELS, OUR_TYPES

_UNIQUE_PROPERTIES = """
SHOW CONSTRAINTS YIELD type, entityType, labelsOrTypes, properties
WHERE entityType = 'NODE' AND labelsOrTypes = [$label] AND (type CONTAINS 'UNIQUE' OR type CONTAINS 'KEY')
RETURN properties
"""


def type_filter(selection: Selection) -> str:
    """What follows the variable in a relationship pattern."""
    return ":" + "|".join(map(quote, selection.types)) if selection.types else ""


def key_of(key: str | None, node: str) -> str:
    """An expression: what identifies the variable `node`."""
    return f"{node}.{quote(key)}" if key else f"elementId({node})"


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


def _count(db: Database, patterns: Iterable[str]) -> int:
    """The sum over patterns that the server's counters answer without a scan."""
    parts = [f"MATCH {pattern} RETURN count(*) AS found" for pattern in patterns]
    return sum(row["found"] for row in db.read(" UNION ALL ".join(parts))) if parts else 0


def _arriving(db: Database, types: Sequence[str], labels: Sequence[str]) -> int:
    return _count(db, (f"()-[{name}]->({label})" for label in labels for name in types))


def _in_patterns(names: Iterable[str]) -> list[str]:
    return [f":{quote(name)}" for name in names]


def count_at_most(db: Database, selection: Selection) -> tuple[int, int]:
    """Upper bounds on the selected nodes and relationships."""
    types, labels = _in_patterns(selection.types) or [""], _in_patterns(selection.labels)
    if labels:
        leaving = _count(db, (f"({label})-[{name}]->()" for label in labels for name in types))
        return _count(db, (f"({label})" for label in labels)), min(leaving, _arriving(db, types, labels))
    ours = _in_patterns(OUR_LABELS)
    nodes = _count(db, ["()"]) - _count(db, (f"({label})" for label in ours))
    return max(nodes, 0), max(_arriving(db, types, [""]) - _arriving(db, types, ours), 0)


def only_ours_lead_out(db: Database, selection: Selection) -> bool:
    """Whether each relationship of a selected type ends at a selected node, but for those that we made."""
    types, ours = _in_patterns(selection.types) or [""], _in_patterns(OUR_LABELS)
    our_types = _in_patterns(name for name in OUR_TYPES if name in selection.types or not selection.types)
    total = _arriving(db, types, [""])
    inside = max((_arriving(db, types, [label]) for label in _in_patterns(selection.labels)), default=None)
    outside = _arriving(db, types, ours) if inside is None else total - inside
    return outside == _arriving(db, our_types, ours)
