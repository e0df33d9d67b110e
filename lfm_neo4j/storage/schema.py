"""The indexes and constraints on our own labels, which all analyses share."""

from lfm_neo4j.database.connection import Database, server_code
from lfm_neo4j.errors import DatabaseError

# The lease's constraint is what keeps two runs from each creating a lease.
_SCHEMA = {
    "lfm_lease": "CREATE CONSTRAINT lfm_lease IF NOT EXISTS FOR (l:LFMLease) REQUIRE l.analysis IS UNIQUE",
    "lfm_community": "CREATE INDEX lfm_community IF NOT EXISTS FOR (c:LFMCommunity) ON (c.id)",
    "lfm_analysis": "CREATE INDEX lfm_analysis IF NOT EXISTS FOR (a:LFMAnalysis) ON (a.name)",
}
_PRESENT = """
SHOW INDEXES YIELD name, owningConstraint
WHERE name <> 'lfm_lease' OR owningConstraint IS NOT NULL
RETURN collect(name)
"""
_ATTEMPTS = 5


def ensure_schema(db: Database) -> None:
    """Create what is missing. Other runs may be doing the same."""
    present = db.read(_PRESENT)[0][0]
    for name, statement in _SCHEMA.items():
        if name not in present:
            _create(db, statement)


def _create(db: Database, statement: str) -> None:
    for attempt in range(1, _ATTEMPTS + 1):
        try:
            db.writing(lambda tx: tx.run(statement).consume(), repeatable=True, gives_way=False)
            return
        except DatabaseError as error:
            if ".Schema." not in server_code(error) or attempt == _ATTEMPTS:
                raise
