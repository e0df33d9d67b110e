"""The selected graph, kept in memory and brought up to date by the stamps that an application sets.

Stamps miss deletions, and a late commit can carry an early stamp. So each look goes a little way back, and
compares what it holds with the server's counters. Whenever that leaves a doubt, everything is read again.
"""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from lfm_neo4j.database.catalog import known_names
from lfm_neo4j.database.columns import Columns
from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.database.cypher import quote, readable
from lfm_neo4j.database.pages import PAGE_SIZE
from lfm_neo4j.model.graph import Graph, NodeIndex
from lfm_neo4j.progress import Progress
from lfm_neo4j.reading.graph import UNLISTED, GraphReader
from lfm_neo4j.reading.links import portable_weights
from lfm_neo4j.reading.selection import count_at_most, link_filter, our_names, type_filter
from lfm_neo4j.selection import Selection
from lfm_neo4j.storage.selected import node_filter

_MARGIN = 30_000  # milliseconds by which a stamp may precede its transaction, as when a client's clock lags
_FIRST_MILLISECONDS = (
    10**11
)  # a smaller Unix time counts seconds: this is 1973 in the one, and 5138 in the other

_SINCE = (
    "{0} >= datetime({{epochMillis: $since}})",
    "{0} >= localdatetime({{datetime: datetime({{epochMillis: $since}})}})",
    "{0} >= $since",
    f"{{0}} >= $since / 1000 AND {{0}} < {_FIRST_MILLISECONDS}",
)
_NOW = "RETURN datetime.realtime().epochMillis"
_OPEN = "SHOW TRANSACTIONS YIELD transactionId, elapsedTime RETURN transactionId, elapsedTime.milliseconds"
_INDEXED = """
SHOW INDEXES YIELD type, entityType, labelsOrTypes, properties WHERE type = 'RANGE' AND properties = [$stamp]
RETURN entityType, labelsOrTypes[0]
"""

_LINKS = """
CALL () {{
  UNWIND $rows.nodes AS id
  MATCH (x) WHERE elementId(x) = id
  MATCH (x)-[r{types}]-() RETURN r
  UNION
  UNWIND $rows.pairs AS pair
  MATCH (a) WHERE elementId(a) = pair[0]
  MATCH (b) WHERE elementId(b) = pair[1]
  WITH a, b LIMIT {most}
  MATCH (a)-[r{types}]->(b) RETURN r
}}
WITH r, startNode(r) AS n, endNode(r) AS m WHERE {selected}
WITH collect(r) AS links
RETURN [r IN links | elementId(startNode(r))], [r IN links | elementId(endNode(r))], {weights}
"""
_NODES = """
UNWIND $rows.nodes AS id
MATCH (n) WHERE elementId(n) = id AND CASE WHEN {selected} THEN true END
WITH collect(n) AS page
RETURN [n IN page | elementId(n)], {columns}
"""


def _stamped_kinds(db: Database, selection: Selection) -> tuple[Sequence[str], Sequence[str]]:
    """The labels and the types in which to look for stamps."""

    def theirs(kind: str) -> list[str]:
        known = known_names(db, kind)
        return sorted(set(known).difference(our_names(db, kind, known)))

    return selection.all_labels or theirs("label"), selection.types or theirs("type")


def missing_indexes(db: Database, selection: Selection, stamp: str) -> list[str]:
    """The statements that would create the indexes by which stamps are found without a scan."""
    indexed = {tuple(row) for row in db.read(_INDEXED, stamp=stamp)}
    labels, types = _stamped_kinds(db, selection)
    patterns = [f"(x:{readable(each)})" for each in labels if ("NODE", each) not in indexed]
    patterns += [f"()-[x:{readable(each)}]-()" for each in types if ("RELATIONSHIP", each) not in indexed]
    return [f"CREATE INDEX FOR {pattern} ON (x.{readable(stamp)});" for pattern in patterns]


class Mirror:
    """Reads all of the selection when it is made. Without a `stamp`, it does so at each look."""

    def __init__(
        self, db: Database, reader: GraphReader, stamp: str | None, index: NodeIndex, progress: Progress
    ) -> None:
        self._db, self._reader, self._index, self._progress = db, reader, index, progress
        self._selection = reader.selection
        self._stamp = None if self._selection.query else stamp
        self._looked, self._open = 0, dict[str, int]()
        self._read_all()

    def graph(self) -> Graph:
        return self._reader.build(copy.copy(self._rows))

    def look(self) -> bool:
        """Catch up with the database. False only if nothing was found to have changed."""
        last = self._seen if self._stamp else None
        if last is None or not self._catch_up():
            self._read_all()
            return True
        return not self._seen <= last

    def _read_all(self) -> None:
        if not self._stamp:
            self._rows = self._reader.read_rows(self._index, self._progress)
            return
        self._kinds = _stamped_kinds(self._db, self._selection)
        self._begin_look()
        before = self._count()
        self._rows = self._reader.read_rows(self._index, self._progress)
        none = np.empty((0, 2), np.int64)
        self._rows.drop(none, self._index.numbers([UNLISTED]), none)  # the stamps will bring those links
        self._surplus = self._surplus_between(before, self._count())
        self._seen: set[str] = set()
        self._catch_up()

    def _catch_up(self) -> bool:
        """Whether the stamps account for all that the counters show."""
        since, before = self._begin_look(), self._count()
        if not self._db.reading(lambda tx: self._read_stamped(tx, since)):
            return False
        least, most = self._surplus_between(before, self._count())
        least, most = np.maximum(least, self._surplus[0]), np.minimum(most, self._surplus[1])
        self._surplus = least, most
        return bool((least <= most).all())

    def _begin_look(self) -> int:
        """The time to look back to: before the last look, and before any transaction that has ended since."""
        now = self._db.read(_NOW)[0][0]
        still_open = {name: now - (age or 0) for name, age in self._db.read(_OPEN)}
        since = min([self._looked, *(began for name, began in self._open.items() if name not in still_open)])
        self._looked, self._open = now, still_open
        return since - _MARGIN

    def _count(self) -> np.ndarray:
        return np.array(count_at_most(self._db, self._selection))

    def _surplus_between(self, before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Bounds on how many more nodes, and relationships, the counters have than we. That must not move."""
        return np.minimum(before, after) - self._held(), np.maximum(before, after) - self._held()

    def _held(self) -> list[int]:
        return [sum(map(len, pages)) for pages in (self._rows.nodes, self._rows.sources)]

    def _find(self, tx: Transaction, patterns: list[str], value: str, since: int) -> list[Any]:
        stamp = f"x.{quote(self._stamp or '')}"
        parts = [f"MATCH {each} WHERE {test.format(stamp)} RETURN x" for each in patterns for test in _SINCE]
        statement = f"CALL () {{ {' UNION '.join(parts)} }} RETURN {value} LIMIT {PAGE_SIZE + 1}"
        return tx.run(statement, since=since).value() if parts else []

    def _read_stamped(self, tx: Transaction, since: int) -> bool:
        """Replace the stamped nodes with their links, and the links between the ends of stamped ones."""
        selection, rows, (labels, types) = self._selection, self._rows, self._kinds
        nodes = self._find(tx, [f"(x:{quote(label)})" for label in labels], "elementId(x)", since)
        ends = "[elementId(startNode(x)), elementId(endNode(x))]"
        pairs = self._find(tx, [f"()-[x:{quote(name)}]->()" for name in types], ends, since)
        if max(len(nodes), len(pairs)) > PAGE_SIZE:
            return False
        weights = (
            portable_weights(f"[r IN links | r.{quote(selection.weight)}]") if selection.weight else "null"
        )
        selected = f"{node_filter(selection, 'n')} AND {link_filter(selection, 'n', 'm')}"
        statement = _LINKS.format(
            types=type_filter(selection), most=2**62, selected=selected, weights=weights
        )
        sources, targets, values = tx.run(statement, rows=Columns(nodes=nodes, pairs=pairs)).single(
            strict=True
        )
        touched = list({*nodes, *sources, *targets})
        statement = _NODES.format(selected=node_filter(selection, "n"), columns=self._reader.columns)
        found, *columns = tx.run(statement, rows=Columns(nodes=touched)).single(strict=True)

        numbers = self._index.numbers
        between = numbers([end for pair in pairs for end in pair]).reshape(-1, 2)
        rows.drop(numbers(touched), numbers(nodes), between)
        if found:
            rows.add_nodes(numbers(found), *columns)
        rows.add_links(numbers(sources), numbers(targets), values)
        links = zip(sources, targets, values or sources, strict=True)
        self._seen = {*map(repr, links), *map(repr, zip(found, *_per_node(columns, len(found)), strict=True))}
        self._seen.add(repr(self._held()))
        return True


def _per_node(columns: list[Any], count: int) -> list[Any]:
    """A column that is missing, or has one entry for all, tells no node from another."""
    return [column for column in columns if column and len(column) == count]
