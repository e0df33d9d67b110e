"""What users have hung on our communities: properties, labels and relationships."""

from typing import Any

from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.pages import node_values
from lfm_neo4j.model.records import Additions
from lfm_neo4j.storage.names import ANY_COMMUNITY, OUR_LABELS, OUR_PROPERTIES, our_membership, our_parent_link


def their_properties(node: str) -> str:
    """An expression: the names of the users' properties on the community `node`."""
    return f"[name IN keys({node}) WHERE NOT name IN {list(OUR_PROPERTIES)}]"


def their_labels(node: str) -> str:
    # Not `name` again: under one OR, Neo4j 5.26 merges the IN tests of two variables that are spelled alike.
    return f"[label IN labels({node}) WHERE NOT label IN {list(OUR_LABELS)}]"


def our_link(link: str, node: str, other: str) -> str:
    """A condition: we made `link`, which joins the community `node` and `other` in either direction."""
    return (
        f"CASE type({link}) "
        f"WHEN 'IN_COMMUNITY' THEN endNode({link}) = {node} AND {our_membership(link)} "
        f"WHEN 'PARENT_COMMUNITY' THEN coalesce({our_parent_link(link, node, other)}, false) "
        f"WHEN 'LFM_TYPICAL_OF' THEN endNode({link}) = {node} "
        "ELSE false END"
    )


def holds_additions(node: str) -> str:
    """A condition: the community `node` holds an addition."""
    return (
        f"(size({their_properties(node)}) > 0 OR size({their_labels(node)}) > 0 "
        f"OR EXISTS {{ ({node})-[link]-(other) WHERE NOT {our_link('link', node, 'other')} }})"
    )


_HELD_IDS = (
    f"MATCH (c:LFMCommunity) WHERE c.analysis = $analysis AND {holds_additions('c')} RETURN collect(c.id)"
)

# A relationship between two of the communities counts once, at its start. Our own copies do not count.
_COUNT = f"""
MATCH (c:{ANY_COMMUNITY}) WHERE c.analysis = $analysis AND NOT (c:LFMStaged AND c.lfmCopied IS NOT NULL)
WITH c, size({their_properties("c")}) AS properties, size({their_labels("c")}) AS labels
CALL (c) {{
  MATCH (c)-[r]-(other) WHERE NOT {our_link("r", "c", "other")} AND r.lfmCopied IS NULL
  RETURN count(r) AS ends, count(CASE
    WHEN startNode(r) = c OR NOT (other:{ANY_COMMUNITY} AND other.analysis = $analysis) THEN 1 END) AS links
}}
RETURN count(CASE WHEN properties + labels + ends > 0 THEN 1 END), sum(properties), sum(labels), sum(links)
"""


_WITH_PROPERTIES = f"""
MATCH (c:LFMCommunity) WHERE c.analysis = $analysis
WITH c, CASE WHEN $names IS NULL THEN {their_properties("c")}
  ELSE [name IN keys(c) WHERE name IN $names] END AS own
WHERE size(own) > 0 AND c.id IS :: INTEGER NOT NULL
RETURN c.id, elementId(c), own
"""


def read_properties(db: Database, analysis: str, names: list[str] | None) -> dict[str, dict[int, Any]]:
    """By name and then by the community's id: those properties, or else all that users have set."""
    rows = db.read(_WITH_PROPERTIES, analysis=analysis, names=names)
    names = sorted({name for row in rows for name in row[2]}) if names is None else names
    columns = db.reading(lambda tx: node_values(tx, [row[1] for row in rows], names))
    return {
        name: {row[0]: value for row, value in zip(rows, column, strict=True) if value is not None}
        for name, column in zip(names, columns, strict=True)
    }


def ids_with_additions(db: Database, analysis: str) -> list[int]:
    return [each for each in db.read(_HELD_IDS, analysis=analysis)[0][0] if type(each) is int]


def count_additions(db: Database, analysis: str) -> Additions:
    return Additions(*db.read(_COUNT, analysis=analysis)[0])
