"""Pieces of Cypher that any statement may need: quoted names, seeks by element id, and locks."""

import re

from lfm_neo4j.selection import check_name


def quote(name: str, flag: str = "The name") -> str:
    """A label, type or property name as Cypher text. `flag` is blamed for one that cannot be quoted."""
    check_name(name, flag)
    # The server decodes \u escapes before it looks for the closing backtick, so a backslash is one too.
    return "`" + name.replace("`", "``").replace("\\", "\\u005C") + "`"


def readable(name: str) -> str:
    """As `quote`, for Cypher that people read: a plain name stays bare."""
    return name if re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) else quote(name)


def string(text: str) -> str:
    """A string literal. A backslash is written twice as an escape, which the server decodes first."""
    return "'" + text.replace("\\", "\\u005C" * 2).replace("'", "\\'") + "'"


def seek(node: str, element_id: str, condition: str) -> str:
    """A clause that finds `node` by an element id, which may have been reused, and confirms it.

    The CASE hides the condition from the planner, which might else scan a label that it takes for small.
    """
    return f"MATCH ({node}) WHERE elementId({node}) = {element_id} AND CASE WHEN {condition} THEN true END"


def lock(node: str) -> str:
    """Clauses that take the write lock of `node`, so that what is read of it afterwards stays true."""
    return f"SET {node}.lfmLock = true REMOVE {node}.lfmLock"
