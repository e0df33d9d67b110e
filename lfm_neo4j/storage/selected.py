"""Cypher for the users' nodes of an analysis: which are selected, and what identifies and names them.

A statement that holds a user's condition starts the names of its variables with an underscore, but for the
`n` that the condition is about. So a pattern in the condition can capture none of them.
"""

from collections.abc import Sequence

from lfm_neo4j.database.cypher import literal, portable, quote
from lfm_neo4j.model.records import Properties
from lfm_neo4j.selection import ANY_LABEL, Selection
from lfm_neo4j.selection.conditions import filled
from lfm_neo4j.storage.names import ANY_OF_OURS, not_ours


def has_label(node: str, labels: Sequence[str]) -> str:
    """A condition: the variable `node` has one of the labels."""
    return f"{node}:{'|'.join(map(quote, labels))}"


def labelled(selection: Selection, node: str) -> str:
    """A condition: the variable `node` has a label of the selection, as a member or as a via node."""
    if not selection.labels:
        return not_ours(node)
    return f"{has_label(node, selection.all_labels)} AND {not_ours(node)}"


def node_filter(selection: Selection, node: str) -> str:
    """As `labelled`, and --where-node holds. A via node need not have the properties that it asks about."""
    if not selection.where_node:
        return labelled(selection, node)
    holds = users_condition(selection, selection.where_node)
    if selection.via:
        holds = f"coalesce({holds}, NOT ({has_label('n', selection.labels)}))"
    return f"{labelled(selection, node)} AND {holds if node == 'n' else f'all(n IN [{node}] WHERE {holds})'}"


def users_condition(selection: Selection, condition: str) -> str:
    """With its parameters as literals, so that it fits into any statement, whatever parameters that has."""
    return filled(condition, lambda name: literal(selection.parameters[name]))


def still_selected(selection: Selection, node: str) -> str:
    """As `labelled`, for a node in hand. In this form the server reads it once for all our labels."""
    theirs = has_label(node, selection.all_labels) if selection.labels else "true"
    return f"CASE WHEN {node}:{ANY_OF_OURS} THEN false ELSE {theirs} END"


def key_expression(properties: Properties, node: str) -> str:
    """The key or the caption of the variable `node`: `raw_key`, with each value made `portable`."""
    raw = raw_key(properties, node)
    return raw if raw == "null" else f"[raw IN [{raw}] | {_portable(properties, 'raw')}][0]"


def page_of_keys(properties: Properties, page: str) -> str:
    """`key_expression` for each node of a list. Integers and texts pass one check for the whole list."""
    raw = raw_key(properties, "n")
    plain = "CASE WHEN raws IS :: LIST<INTEGER | STRING> THEN raws"
    each = f"{plain} ELSE [raw IN raws | {_portable(properties, 'raw')}] END"
    return raw if raw == "null" else f"[raws IN [[n IN {page} | {raw}]] | {each}][0]"


def _portable(properties: Properties, raw: str) -> str:
    if all(len(names) < 2 for names in properties.values()):
        return portable(raw)
    parts = f"{{parts: [part IN {raw}.parts | {portable('part')}]}}"
    return f"CASE WHEN {raw} IS :: MAP NOT NULL THEN {parts} ELSE {portable(raw)} END"


def raw_key(properties: Properties, node: str) -> str:
    """For use on the server: the property of the variable `node`, `{parts: [...]}` for several, or null."""

    def value(names: Sequence[str]) -> str:
        listed = ", ".join(f"{node}.{quote(name)}" for name in names)
        return f"{{parts: [{listed}]}}" if len(names) > 1 else listed or "null"

    otherwise = value(properties.get(ANY_LABEL, ()))
    cases = [(label, value(names)) for label, names in properties.items() if label != ANY_LABEL]
    while cases and cases[-1][1] == otherwise:
        cases.pop()
    branches = "".join(f"WHEN {node}:{quote(label)} THEN {expression} " for label, expression in cases)
    return f"CASE {branches}ELSE {otherwise} END" if cases else otherwise
