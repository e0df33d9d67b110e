"""A selection as Cypher, and what can be known of it without reading it."""

import difflib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from lfm_neo4j.database.catalog import known_names
from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.cypher import quote
from lfm_neo4j.errors import InputError
from lfm_neo4j.selection import ANY_LABEL
from lfm_neo4j.settings import Selection
from lfm_neo4j.storage.names import OUR_LABELS, OUR_TYPES, is_our_property, not_ours
from lfm_neo4j.storage.selected import has_label, node_filter

_SOME_PROPERTIES = f"""
CALL () {{
  MATCH (n) WHERE {not_ours("n")} WITH n LIMIT 5000 RETURN keys(n) AS names
  UNION
  MATCH (a)-[r]->(b) WHERE {not_ours("a")} AND {not_ours("b")} WITH r LIMIT 5000 RETURN keys(r) AS names
}}
UNWIND names AS name
RETURN collect(DISTINCT name)
"""


def type_filter(selection: Selection) -> str:
    """What follows the variable in a relationship pattern."""
    return ":" + "|".join(map(quote, selection.types)) if selection.types else ""


def link_filter(selection: Selection, near: str, far: str) -> str:
    """A condition: a relationship from the selected node `near` to the node `far` is part of the graph."""
    selected = node_filter(selection, far)
    if not selection.via:
        return selected
    return f"{selected} AND ({has_label(near, selection.labels)}) <> ({has_label(far, selection.labels)})"


def check_known(db: Database, kind: str, name: str, flag: str) -> None:
    """Refuse a `label`, `type` or `property` that the database does not have, and name the near match."""
    known = known_names(db, kind)
    if name in known:
        return
    ours = our_names(db, kind, known)
    by_lower_case = {each.lower(): each for each in sorted(known) if each not in ours}
    if near := difflib.get_close_matches(name.lower(), by_lower_case, n=1):
        cure = f"Did you mean {by_lower_case[near[0]]!r}?"
    elif by_lower_case:
        names = [repr(each) for each in by_lower_case.values()]
        cure = f"Use one that it has: {', '.join(names[:12])}{', ...' if names[12:] else ''}."
    else:
        cure = "Load a graph first, or name another --database."
    raise InputError(f"{flag} {name!r}: the database has no such {kind}. {cure}")


def our_names(db: Database, kind: str, known: list[str]) -> Collection[str]:
    """Those of the known names that only we use."""
    if kind == "label":
        return OUR_LABELS
    if kind == "type":
        patterns, ours = _in_patterns(OUR_TYPES), _in_patterns(OUR_LABELS)
        pairs = zip(OUR_TYPES, patterns, strict=True)
        return [name for name, each in pairs if _arriving(db, [each], [""]) == _arriving(db, [each], ours)]
    if "LFMAnalysis" not in known_names(db, "label"):
        return [name for name in known if name.startswith("lfm")]
    theirs = db.read(_SOME_PROPERTIES)[0][0]  # the server does not tell who uses a property
    return [
        name for name in known if name.startswith("lfm") or (is_our_property(name) and name not in theirs)
    ]


def split_properties(text: str, known: Collection[str]) -> list[str]:
    """The properties in `first,last`. A name that the database has is one, whatever it holds."""
    return [text] if text in known else [part.strip() for part in text.split(",") if part.strip()] or [text]


def resolve_by_label(
    db: Database, given: Mapping[str, str], flag: str, check: bool = True
) -> dict[str, list[str]]:
    """The properties for each label. With `check`, refuses a label or a property that the database lacks."""
    known = known_names(db, "property") if given else []
    resolved = {}
    for label, text in given.items():
        if label != ANY_LABEL and f"{label}={text}" in known:  # one property, with = in its name
            label, text = ANY_LABEL, f"{label}={text}"
        if check and label != ANY_LABEL:
            check_known(db, "label", label, flag)
        resolved[label] = split_properties(text, known)
        for name in sorted(set(resolved[label]).difference(known)) if check else ():
            check_known(db, "property", name, flag)
    return resolved


def with_whole_key_names(db: Database, selection: Selection) -> Selection:
    """The selection, where `--key a=b` is taken for one property if the database has one of that name."""
    known = known_names(db, "property") if selection.keys else []
    whole = [f"{label}={text}" for label, text in selection.keys.items() if f"{label}={text}" in known]
    others = {label: text for label, text in selection.keys.items() if f"{label}={text}" not in whole}
    return replace(selection, key=whole[-1], keys=others) if whole else selection


def check_selection(db: Database, selection: Selection) -> None:
    for flag, labels in (("--label", selection.labels), ("--via", selection.via)):
        for label in labels:
            if label in OUR_LABELS:
                raise InputError(
                    f"{flag} {label!r} marks results, which are never input. Name one of your labels."
                )
            check_known(db, "label", label, flag)
    for name in selection.types:
        check_known(db, "type", name, "--type")
    resolve_by_label(db, selection.given_keys, "--key")
    if selection.weight:
        check_known(db, "property", selection.weight, "--weight")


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
    types, labels = _in_patterns(selection.types) or [""], _in_patterns(selection.all_labels)
    if labels:
        leaving = _count(db, (f"({label})-[{name}]->()" for label in labels for name in types))
        return _count(db, (f"({label})" for label in labels)), min(leaving, _arriving(db, types, labels))
    ours = _in_patterns(OUR_LABELS)
    nodes = _count(db, ["()"]) - _count(db, (f"({label})" for label in ours))
    return max(nodes, 0), max(_arriving(db, types, [""]) - _arriving(db, types, ours), 0)


def quick_link_filter(db: Database, selection: Selection, link: str, far: str) -> tuple[str, str] | None:
    """A `type_filter` and a `link_filter` that spare the server a look at each relationship's target.

    None unless its counters show that only the relationships that we made end outside the selection.
    """
    types = selection.types or known_names(db, "type")
    patterns, ours = _in_patterns(selection.types) or [""], _our_labels(db)
    shared = [name for name in OUR_TYPES if name in types]
    inside = max((_arriving(db, patterns, [label]) for label in _in_patterns(selection.labels)), default=None)
    outside = _arriving(db, patterns, ours) if inside is None else _arriving(db, patterns, [""]) - inside
    if outside != _arriving(db, _in_patterns(shared), ours):
        return None
    theirs = [name for name in types if name not in shared]
    if theirs and outside == _arriving(db, _in_patterns(shared), [""]):
        return ":" + "|".join(map(quote, theirs)), "true"
    selected = node_filter(selection, far)
    return type_filter(selection), f"CASE WHEN {link}:{'|'.join(OUR_TYPES)} THEN {selected} ELSE true END"


def _our_labels(db: Database) -> list[str]:
    """Those that are in use, as each that a statement counts by adds to its planning."""
    known = known_names(db, "label")
    return _in_patterns(label for label in OUR_LABELS if label in known)
