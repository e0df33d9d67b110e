"""What a server tells of itself: the names in use, its constraints and its limits."""

import re
from contextlib import suppress

from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import DatabaseError

_KNOWN = {
    "label": "CALL db.labels() YIELD label RETURN collect(label)",
    "type": "CALL db.relationshipTypes() YIELD relationshipType RETURN collect(relationshipType)",
    "property": "CALL db.propertyKeys() YIELD propertyKey RETURN collect(propertyKey)",
}


def known_names(db: Database, kind: str) -> list[str]:
    """Each `label`, `type` or `property` that the database has."""
    return db.read(_KNOWN[kind])[0][0]


_COUNTS = "RETURN COUNT { () }, COUNT { ()-[]->() }"


def count_all(db: Database) -> tuple[int, int]:
    """The nodes and the relationships of the whole database."""
    nodes, relationships = db.read(_COUNTS)[0]
    return nodes, relationships


_CONSTRAINED = "SHOW CONSTRAINTS YIELD labelsOrTypes RETURN collect(labelsOrTypes[0])"


def constrained_names(db: Database) -> set[str]:
    """The labels and types that are not copied, since a copy might break a constraint on them."""
    return set(db.read(_CONSTRAINED)[0][0])


_LIMITS = """
SHOW SETTINGS 'db.memory.transaction.max',
  'db.memory.transaction.total.max', 'dbms.memory.transaction.total.max'
YIELD value RETURN collect(value)
"""
_SMALL_SERVER = 350e6  # what a heap of 512 MB allows


def transaction_memory(db: Database) -> float:
    """The bytes that the server lets one transaction use, or a cautious guess where it will not say."""
    limits = []
    with suppress(DatabaseError):
        for value in db.read(_LIMITS)[0][0]:
            if size := re.fullmatch(r"([\d.]+)([KMGT])iB", value):
                limits.append(float(size[1]) * 1024 ** " KMGT".index(size[2]))
    return min(limits, default=_SMALL_SERVER)
