"""Cypher for the users' nodes of an analysis: which are selected, and what identifies and names them."""

from collections.abc import Sequence

from lfm_neo4j.database.cypher import quote
from lfm_neo4j.model.records import Properties
from lfm_neo4j.selection import ANY_LABEL, Selection
from lfm_neo4j.storage.names import ANY_OF_OURS, not_ours


def has_label(node: str, labels: Sequence[str]) -> str:
    """A condition: the variable `node` has one of the labels."""
    return f"{node}:{'|'.join(map(quote, labels))}"


def node_filter(selection: Selection, node: str) -> str:
    """A condition: the variable `node` is selected, as a member or as a via node."""
    if not selection.labels:
        return not_ours(node)
    return f"{has_label(node, selection.all_labels)} AND {not_ours(node)}"


def still_selected(selection: Selection, node: str) -> str:
    """As `node_filter`, for a node in hand. In this form the server reads it once for all our labels."""
    labelled = has_label(node, selection.all_labels) if selection.labels else "true"
    return f"CASE WHEN {node}:{ANY_OF_OURS} THEN false ELSE {labelled} END"


def key_expression(properties: Properties, node: str) -> str:
    """The key of the variable `node`: a value, a list for several properties, or null."""
    return _by_label(properties, node, "[{}]")


def caption_expression(properties: Properties, node: str) -> str:
    """What `as_caption` turns into the caption of the variable `node`."""
    return _by_label(properties, node, "{{parts: [{}]}}")


def _by_label(properties: Properties, node: str, several: str) -> str:
    def value(names: Sequence[str]) -> str:
        listed = ", ".join(f"{node}.{quote(name)}" for name in names)
        return several.format(listed) if len(names) > 1 else listed or "null"

    otherwise = value(properties.get(ANY_LABEL, ()))
    cases = [(label, value(names)) for label, names in properties.items() if label != ANY_LABEL]
    while cases and cases[-1][1] == otherwise:
        cases.pop()
    branches = "".join(f"WHEN {node}:{quote(label)} THEN {expression} " for label, expression in cases)
    return f"CASE {branches}ELSE {otherwise} END" if cases else otherwise
