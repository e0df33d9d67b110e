"""The selected graph, kept in memory and brought up to date by the stamps that an application sets.

Stamps miss deletions, and a late commit can carry an early stamp. So each look goes a little way back, and
compares what it holds with the server's counters. Whenever that leaves a doubt, everything is read again.
"""

import copy
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from lfm_neo4j.database.columns import Columns
from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.database.cypher import quote, readable
from lfm_neo4j.database.pages import PAGE_SIZE
from lfm_neo4j.model.graph import Graph, NodeIndex
from lfm_neo4j.progress import Progress
from lfm_neo4j.reading.blame import blaming_conditions
from lfm_neo4j.reading.graph import UNLISTED, GraphReader
from lfm_neo4j.reading.links import link_values, value_columns
from lfm_neo4j.reading.selection import count_at_most, link_filter, selected_types, their_names, type_filter
from lfm_neo4j.reading.window import next_slide, range_indexes, server_clock
from lfm_neo4j.selection import Selection
from lfm_neo4j.selection.times import FIRST_MILLISECONDS
from lfm_neo4j.storage.selected import node_filter

_MARGIN = 30_000  # milliseconds by which a stamp may precede its transaction, as when a client's clock lags

_SINCE = (
    "{0} >= datetime({{epochMillis: $since}})",
    "{0} >= localdatetime({{datetime: datetime({{epochMillis: $since}})}})",
    "{0} >= $since",
    f"{{0}} >= $since / 1000 AND {{0}} < {FIRST_MILLISECONDS}",
)
_OPEN = "SHOW TRANSACTIONS YIELD transactionId, elapsedTime RETURN transactionId, elapsedTime.milliseconds"

_LINKS = """
CALL () {{
  UNWIND $rows.nodes AS id
  MATCH (x) WHERE elementId(x) = id
  MATCH (x)-[r{types}]-() RETURN r AS _link
  UNION
  UNWIND $rows.pairs AS pair
  MATCH (a) WHERE elementId(a) = pair[0]
  MATCH (b) WHERE elementId(b) = pair[1]
  WITH a, b LIMIT {most}
  MATCH (a)-[r{types}]->(b) RETURN r AS _link
}}
WITH _link, startNode(_link) AS _near, endNode(_link) AS _far WHERE {selected}
WITH collect([{link}]) AS links
RETURN [link IN links | link[0]], [link IN links | link[1]], {values}
"""
_NODES = """
UNWIND $rows.nodes AS _id
MATCH (n) WHERE elementId(n) = _id AND CASE WHEN {selected} THEN true END
WITH collect(n) AS page
RETURN [n IN page | elementId(n)], {columns}
"""


def _stamped_kinds(db: Database, selection: Selection) -> tuple[Sequence[str], Sequence[str]]:
    """The labels and the types in which to look for stamps."""
    return selection.all_labels or their_names(db, "label"), selected_types(db, selection)


def missing_indexes(db: Database, selection: Selection, stamp: str) -> list[str]:
    """The statements that would create the indexes by which stamps are found without a scan."""
    indexed = range_indexes(db, stamp)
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
        self._stamp = None if self._selection.query else stamp
        self._looked, self._open = 0, dict[str, int]()
        self._read_all()

    @property
    def _selection(self) -> Selection:
        return self._reader.selection

    def slide(self) -> bool:
        """Let a window that ends now do so again. Whether a relationship has left it or entered it."""
        before, due = self._selection.facts.now, self.seconds_to_slide()
        if before is None:
            return False
        self._reader.selection = self._selection.knowing(now=(now := server_clock(self._db)))
        return (now - before) / 1000 >= due

    def seconds_to_slide(self) -> float:
        """From the end of the window until a relationship will leave it or enter it."""
        pages = (page.times for page in self._rows.links if page.times is not None)
        due = min((next_slide(self._selection, times) for times in pages), default=math.inf)
        return (due - (self._selection.facts.now or 0)) / 1000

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
        with blaming_conditions(self._selection):
            if not self._db.reading(lambda tx: self._read_stamped(tx, since)):
                return False
        least, most = self._surplus_between(before, self._count())
        least, most = np.maximum(least, self._surplus[0]), np.minimum(most, self._surplus[1])
        self._surplus = least, most
        return bool((least <= most).all())

    def _begin_look(self) -> int:
        """The time to look back to: before the last look, and before any transaction that has ended since."""
        now = server_clock(self._db)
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
        return [sum(map(len, self._rows.nodes)), sum(len(page.sources) for page in self._rows.links)]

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
        asked = link_values(selection)
        statement = _LINKS.format(
            types=type_filter(selection),
            most=2**62,
            selected=f"{node_filter(selection, '_near')} AND {link_filter(selection)}",
            link=", ".join(["elementId(_near), elementId(_far)", *asked.values()]),
            values=value_columns(asked, "links", 2),
        )
        sources, targets, *values = tx.run(statement, rows=Columns(nodes=nodes, pairs=pairs)).single(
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
        rows.add_links(numbers(sources), numbers(targets), *values)
        links = zip(sources, targets, *filter(None, values), strict=True)
        self._seen = {*map(repr, links), *map(repr, zip(found, *_per_node(columns, len(found)), strict=True))}
        self._seen.add(repr(self._held()))
        return True


def _per_node(columns: list[Any], count: int) -> list[Any]:
    """A column that is missing, or has one entry for all, tells no node from another."""
    return [column for column in columns if column and len(column) == count]
