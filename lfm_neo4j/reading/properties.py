"""Reading the users' own node properties: captions, keys and known groups."""

from collections.abc import Sequence
from typing import Any

from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.database.pages import IN_PAGES, read_pages
from lfm_neo4j.model.keys import decoded
from lfm_neo4j.selection import ANY_LABEL
from lfm_neo4j.settings import Selection
from lfm_neo4j.storage.names import OUR_LABELS
from lfm_neo4j.storage.selected import node_filter, page_of_keys

_SELECTED_VALUES = """
MATCH (n) WHERE {selected}
{in_pages}
RETURN [n IN page | elementId(n)], {values}
"""

_NODE_INDEXES = """
SHOW RANGE INDEXES YIELD entityType, labelsOrTypes, properties, owningConstraint, state
WHERE entityType = 'NODE' AND size(properties) = 1 AND state = 'ONLINE' AND NOT labelsOrTypes[0] IN $ours
RETURN labelsOrTypes[0] AS label, properties[0] AS property, owningConstraint IS NOT NULL AS unique
"""


def read_selected(db: Database, selection: Selection, name: str | None) -> dict[str, Any]:
    """Each node that has one of the selection's labels, by element id, with its property `name` or None.

    A value of a type that Python lacks, such as a date or a point, comes as text.
    """
    statement = _SELECTED_VALUES.format(
        selected=node_filter(selection, "n"),
        in_pages=IN_PAGES,
        values=page_of_keys({ANY_LABEL: [name] if name else []}, "page"),
    )

    def scan(tx: Transaction, page_size: int) -> dict[str, Any]:
        pages = tx.run(statement, pageSize=page_size)
        return {
            node: decoded(value)
            for nodes, values in pages
            for node, value in zip(nodes, values or [None] * len(nodes), strict=True)
        }

    return read_pages(db, scan)


class NodeIndexes:
    """The users' indexes on single node properties."""

    def __init__(self, db: Database) -> None:
        self._rows = db.read(_NODE_INDEXES, ours=OUR_LABELS)

    def labels(self, name: str) -> list[str]:
        """The labels that have an index on the property `name`."""
        return sorted(row["label"] for row in self._rows if row["property"] == name)

    def likely_key(self, labels: Sequence[str] = ()) -> str | None:
        """The property that the uniqueness constraints (of these labels) are on, if all are on the same."""
        rows = [row for row in self._rows if row["unique"] and (not labels or row["label"] in labels)]
        names = {row["property"] for row in rows}
        return names.pop() if len(names) == 1 else None
