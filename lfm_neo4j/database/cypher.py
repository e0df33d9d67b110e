"""Pieces of Cypher for any statement: quoted names, users' values, seeks by element id, and locks."""

import math
import re
from typing import Any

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


def literal(value: Any) -> str:
    """Any value that JSON holds. It stays one value, whatever its texts and its keys hold."""
    if isinstance(value, str):
        return string(value)
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f"{quote(key, 'The key')}: {literal(each)}" for key, each in value.items()) + "}"
        )
    if isinstance(value, float) and not math.isfinite(value):
        return f"({0.0 if math.isnan(value) else math.copysign(1, value)} / 0.0)"
    return "null" if value is None else f"({value!r})".lower().replace("e+", "e")


def portable(variable: str) -> str:
    """An expression: a property's value in a form that reaches Python whole, and compares equal on return.

    The driver changes some zones and offsets, and fails on years beyond 9999 and on types newer than itself.
    So all but integers, texts, booleans, lists of those and bytes travel as `{type, text}`, where `text` is
    the server's, or a list of such. That goes for floats too, since NaN equals nothing.
    """
    texts = f"[item IN [] + {variable} | toStringOrNull(item)]"  # with [] it compiles for any static type
    return (
        f"CASE WHEN {variable} IS :: INTEGER | STRING | BOOLEAN THEN {variable} "
        f"WHEN {variable} IS :: LIST<INTEGER> | LIST<STRING> | LIST<BOOLEAN> THEN {variable} "
        f"WHEN {variable} IS :: LIST<ANY> THEN {{type: valueType({variable}), text: {texts}}} "
        f"ELSE {{type: valueType({variable}), text: toStringOrNull({variable})}} END"
    )


def seek(node: str, element_id: str, condition: str) -> str:
    """A clause that finds `node` by an element id, which may have been reused, and confirms it.

    The CASE hides the condition from the planner, which might else scan a label that it takes for small.
    """
    return f"MATCH ({node}) WHERE elementId({node}) = {element_id} AND CASE WHEN {condition} THEN true END"


def lock(node: str) -> str:
    """Clauses that take the write lock of `node`, so that what is read of it afterwards stays true."""
    return f"SET {node}.lfmLock = true REMOVE {node}.lfmLock"
