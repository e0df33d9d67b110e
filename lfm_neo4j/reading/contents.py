"""What members and the relationships among them say, for those who summarise communities."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from lfm_neo4j.database.columns import Columns
from lfm_neo4j.database.connection import Database
from lfm_neo4j.reading.selection import link_filter, type_filter
from lfm_neo4j.reading.window import only_timely, time_of_link
from lfm_neo4j.selection import Selection
from lfm_neo4j.storage.names import not_ours

_PAGE = 2_000

# Times and points come as the server's text. Lists of numbers are embeddings, and stay on the server.
_SAID = """[name IN keys({0}) WHERE CASE WHEN $names IS NULL
    THEN NOT (name STARTS WITH 'lfm' OR name STARTS WITH '__' OR {0}[name] IS :: LIST<ANY>)
    ELSE name IN $names END
  | [name, CASE WHEN {0}[name] IS :: LIST<STRING> THEN {0}[name] ELSE toStringOrNull({0}[name]) END]]"""
_NODES = f"""
UNWIND $rows.ids AS id MATCH (n) WHERE elementId(n) = id
RETURN id, [label IN labels(n) WHERE NOT label STARTS WITH '__'], {_SAID.format("n")}
"""
_LINKS = f"""
UNWIND $rows.ids AS _id MATCH (_near) WHERE elementId(_near) = _id
MATCH (_near)-[_link%s]->(_far) WHERE %s
RETURN _id, elementId(_far), type(_link), elementId(_link), {_SAID.format("_link")}, %s
"""


class Member(NamedTuple):
    labels: list[str]
    properties: dict[str, Any]


class Relationship(NamedTuple):
    source: int  # a position among the members
    target: int
    type: str
    element_id: str
    properties: dict[str, Any]


def read_members(db: Database, element_ids: list[str], names: Sequence[str] | None) -> list[Member]:
    """With the properties of these `names` as text, or else with all the users' own that are not lists."""
    found = {
        node: Member(sorted(labels), _given(said))
        for node, labels, said in _paged(db, _NODES, element_ids, names)
    }
    return [found.get(node, Member([], {})) for node in element_ids]


def read_relationships(
    db: Database, selection: Selection, element_ids: list[str], names: Sequence[str] | None
) -> list[Relationship]:
    """The selected ones that join two of the members now. `names` is as in `read_members`."""
    statement = _LINKS % (
        type_filter(selection),
        link_filter(selection, not_ours("_far")),
        time_of_link(selection),
    )
    place = {node: at for at, node in enumerate(element_ids)}
    return [
        Relationship(place[source], place[target], kind, own, _given(said))
        for source, target, kind, own, said, _ in only_timely(
            selection, _paged(db, statement, element_ids, names)
        )
        if target in place
    ]


def _paged(db: Database, statement: str, element_ids: list[str], names: Sequence[str] | None) -> list[Any]:
    pages = (Columns(ids=element_ids[start : start + _PAGE]) for start in range(0, len(element_ids), _PAGE))
    wanted = None if names is None else list(names)
    return [row for page in pages for row in db.read(statement, rows=page, names=wanted)]


def _given(pairs: list[list[Any]]) -> dict[str, Any]:
    return {name: value for name, value in sorted(pairs) if value is not None}
