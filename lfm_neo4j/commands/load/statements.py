"""The statements of `load`. They add nodes, properties and relationships, and overwrite nothing."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from lfm_neo4j.database.columns import Columns
from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.cypher import quote
from lfm_neo4j.errors import DatabaseError, InputError
from lfm_neo4j.model.records import Key
from lfm_neo4j.storage.names import not_ours

_SAMPLE_KEY = """
MATCH (n:{label}) WITH n.{key} AS key LIMIT 1
RETURN CASE WHEN key IS :: INTEGER | FLOAT | STRING THEN key END, valueType(key)
"""

_SCHEMA_ON_LABEL = "SHOW INDEXES YIELD labelsOrTypes WHERE $label IN labelsOrTypes RETURN count(*)"

_MAKE_KEY_UNIQUE = "CREATE CONSTRAINT IF NOT EXISTS FOR (n:{label}) REQUIRE n.{key} IS UNIQUE"

_FIND_NODES = """
MATCH (n:{label}) WHERE n.{key} IN $keys AND {users_node}
RETURN collect([elementId(n), n.{key}])
"""

_CREATE_NODES = """
UNWIND $rows.properties AS row
CREATE (n:{label}) SET n = row
RETURN collect(elementId(n))
"""

# An element id may pass to another node after a delete, so each seek is confirmed by the key.
_FILL_PROPERTIES = """
UNWIND range(0, size($rows.ids) - 1) AS i
MATCH (n) WHERE elementId(n) = $rows.ids[i]
WITH n, $rows.properties[i] AS row WHERE n.{key} = row.{key}
FOREACH (name IN [name IN keys(row) WHERE n[name] IS NULL] | SET n[name] = row[name])
RETURN sum(size([name IN keys(row) WHERE n[name] <> row[name]]))
"""

_FIND_LINKS = """
UNWIND range(0, size($rows.ids) - 1) AS i
MATCH (a) WHERE elementId(a) = $rows.ids[i]
MATCH (a)-[r:{type}]->(b)
WITH collect([i, b,
  CASE WHEN r.weight IS :: INTEGER NOT NULL | FLOAT NOT NULL THEN r.weight ELSE $absent END]) AS rows
RETURN [row IN rows | row[0]], [row IN rows | elementId(row[1])], [row IN rows | row[2]]
"""

_CREATE_LINKS = """
UNWIND range(0, size($rows.ids) - 1) AS i
OPTIONAL MATCH (n) WHERE elementId(n) = $rows.ids[i]
WITH collect(CASE WHEN n.{key} = $rows.keys[i] THEN n END) AS nodes
WHERE size(nodes) = size($rows.ids)
UNWIND range(0, size($rows.sources) - 1) AS i
WITH nodes[$rows.sources[i]] AS a, nodes[$rows.targets[i]] AS b, $rows.weights[i] AS weight
CREATE (a)-[:{type} {{weight: weight}}]->(b)
RETURN count(*)
"""


class Links(NamedTuple):
    """Links among a few nodes, whose ends are positions in `ids` and `keys`."""

    ids: list[str]
    keys: list[Key]
    sources: list[int]
    targets: list[int]
    weights: list[float | None] | None


class Loader:
    """Nodes of one label, known by one key, and relationships of one type. Each call is one transaction."""

    def __init__(self, db: Database, label: str, type: str, key: str) -> None:
        self._db = db
        self._label = label
        self._names = {"label": quote(label), "type": quote(type), "key": quote(key)}

    def sample_keys(self) -> list[Any]:
        """The key of one node that has the label, or nothing if none has."""
        rows = self._db.read(self._named(_SAMPLE_KEY))
        for key, kind in rows:
            if key is None and kind != "NULL":
                raise InputError(
                    f"--key has the type {kind.replace(' NOT NULL', '')} on the {self._label} nodes, and a "
                    "file's ids are texts or numbers, so none would match. Give another --key or --label."
                )
        return [key for key, _ in rows]

    def make_key_unique(self) -> bool:
        """Add a constraint, unless the label has an index of any kind: then its schema has an owner."""
        if self._db.read(_SCHEMA_ON_LABEL, label=self._label)[0][0]:
            return False
        self._db.write(self._named(_MAKE_KEY_UNIQUE))
        return True

    def find_nodes(self, keys: Sequence[Key]) -> list[tuple[str, Any]]:
        """The element id and the key of each node that has one of these keys."""
        return [(node, key) for node, key in self._db.read(self._named(_FIND_NODES), keys=keys)[0][0]]

    def create_nodes(self, rows: list[dict[str, Any]]) -> list[str]:
        return self._db.write(self._named(_CREATE_NODES), rows=Columns(properties=rows))[0][0]

    def fill_properties(self, ids: list[str], rows: list[dict[str, Any]]) -> int:
        """Set the properties that are absent. Returns how many others hold a different value."""
        return self._db.write(self._named(_FILL_PROPERTIES), rows=Columns(ids=ids, properties=rows))[0][0]

    def find_links(self, ids: list[str]) -> tuple[list[int], list[str], list[float]]:
        """What leaves these nodes: positions in `ids`, the targets' element ids, and weights or NaN."""
        statement, absent = self._named(_FIND_LINKS), float("nan")
        sources, targets, weights = self._db.read(statement, rows=Columns(ids=ids), absent=absent)[0]
        return sources, targets, weights

    def create_links(self, links: Links) -> None:
        made = self._db.write(self._named(_CREATE_LINKS), rows=Columns(links._asdict()))[0][0]
        if made != len(links.sources):
            raise DatabaseError(
                "Another client deleted a node, or changed its key, during the load. "
                "Load the file again: that adds only what is missing."
            )

    def _named(self, statement: str) -> str:
        return statement.format(**self._names, users_node=not_ours("n"))
