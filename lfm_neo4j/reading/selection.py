"""A selection as Cypher, and what can be known of it without reading it."""

import difflib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from lfm_neo4j.database.catalog import known_names
from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.cypher import quote
from lfm_neo4j.errors import InputError
from lfm_neo4j.reading.blame import blaming, blaming_conditions
from lfm_neo4j.reading.window import check_times, server_clock, timeless_types, window_filter
from lfm_neo4j.selection import ANY_LABEL
from lfm_neo4j.settings import Selection
from lfm_neo4j.storage.names import OUR_LABELS, OUR_TYPES, is_our_property, not_ours
from lfm_neo4j.storage.selected import has_label, node_filter, users_condition

_SOME_PROPERTIES = f"""
CALL () {{
  MATCH (n) WHERE {not_ours("n")} WITH n LIMIT 5000 RETURN keys(n) AS names
  UNION
  MATCH (a)-[r]->(b) WHERE {not_ours("a")} AND {not_ours("b")} WITH r LIMIT 5000 RETURN keys(r) AS names
}}
UNWIND names AS name
RETURN collect(DISTINCT name)
"""
_BY_TYPE = """
MATCH (_near)-[_link{types}]->(_far) WHERE _near <> _far AND {selected}
RETURN type(_link) AS name, count(*) AS found ORDER BY found DESC, name
"""


def type_filter(selection: Selection) -> str:
    """What follows the variable in a relationship pattern."""
    return ":" + "|".join(map(quote, selection.types)) if selection.types else ""


def ends_filter(selection: Selection) -> str:
    """A condition: a relationship between the selected node `_near` and the node `_far` can be a link."""
    selected = node_filter(selection, "_far")
    if not selection.via:
        return selected
    near, far = (f"({has_label(node, selection.labels)})" for node in ("_near", "_far"))
    return f"{selected} AND ({near} {'OR' if selection.facts.mixed else '<>'} {far})"


def link_filter(selection: Selection, ends: str | None = None) -> str:
    """`ends` or else `ends_filter`; and `_link` meets --where-link, and may lie in the window."""
    conditions = [ends or ends_filter(selection), window_filter(selection)]
    if selection.where_link:
        conditions.append(f"all(r IN [_link] WHERE {users_condition(selection, selection.where_link)})")
    return " AND ".join(filter(None, conditions))


def selected_types(db: Database, selection: Selection) -> Sequence[str]:
    return selection.types or their_names(db, "type")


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


def their_names(db: Database, kind: str) -> list[str]:
    known = known_names(db, kind)
    return sorted(set(known).difference(our_names(db, kind, known)))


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
    for name in selection.factors:
        check_known(db, "type", name, "--type-weight")
    if selection.time and not selection.query:
        check_known(db, "property", selection.time, "--time")
        check_times(db, selection, type_filter(selection))
    for flag, condition, pattern in (
        ("--where-node", selection.where_node, "(n)"),
        ("--where-link", selection.where_link, "()-[r]->()"),
    ):
        if condition:  # Cypher lets no expression write, and every statement that holds one only reads
            with blaming(
                flag, f"Give one Cypher condition, about the {pattern.strip('()->[]')} in {pattern}."
            ):
                db.read(
                    f"CYPHER 5 EXPLAIN MATCH {pattern} WHERE {users_condition(selection, condition)} RETURN 1"
                )


def settle(db: Database, selection: Selection) -> Selection:
    """The selection with the facts that its window depends on: the time, and the types that have none."""
    if not selection.timed:
        return selection.knowing(now=None, timeless=())
    timeless = [] if selection.query else timeless_types(db, selection, selected_types(db, selection))
    return selection.knowing(now=None if selection.until else server_clock(db), timeless=timeless)


def count_within_sides(db: Database, selection: Selection) -> list[tuple[bool, str, int]]:
    """The relationships that are left out, as both ends are on one side.

    Each row says whether that is the members' side, and has a type and a count.
    """
    found: list[tuple[bool, str, int]] = []
    for of_members in (True, False)[selection.facts.mixed :]:
        side = Selection(selection.labels if of_members else selection.via, selection.types)
        if count_at_most(db, side)[1]:
            ends = " AND ".join(
                f"{has_label(end, side.labels)} AND ({has_label(end, selection.labels)}) = {of_members} "
                f"AND {node_filter(selection, end)}"
                for end in ("_near", "_far")
            )
            statement = _BY_TYPE.format(types=type_filter(selection), selected=link_filter(selection, ends))
            with blaming_conditions(selection):
                found += [(of_members, name, count) for name, count in db.read(statement)]
    return found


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


def quick_ends_filter(db: Database, selection: Selection) -> tuple[str, str] | None:
    """A `type_filter` and an `ends_filter` that spare the server a look at each relationship's target.

    None unless its counters show that only the relationships that we made end outside the selection.
    """
    if selection.via or selection.where_node:
        return None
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
    selected = ends_filter(selection)
    return type_filter(selection), f"CASE WHEN _link:{'|'.join(OUR_TYPES)} THEN {selected} ELSE true END"


def _our_labels(db: Database) -> list[str]:
    """Those that are in use, as each that a statement counts by adds to its planning."""
    known = known_names(db, "label")
    return _in_patterns(label for label in OUR_LABELS if label in known)
