"""Selecting by the user's own query, which runs once, and only ever in read mode."""

import itertools
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from lfm_neo4j.database.connection import Database, TooBig, Transaction, server_code
from lfm_neo4j.database.pages import PAGE_SIZE, PAGES_AHEAD
from lfm_neo4j.database.retrying import shrinkable
from lfm_neo4j.errors import DatabaseError, InputError
from lfm_neo4j.model.arrays import distinct, joined
from lfm_neo4j.reading.links import portable_weights
from lfm_neo4j.reading.rows import Rows
from lfm_neo4j.settings import Selection
from lfm_neo4j.storage.names import ANY_OF_OURS, not_ours

_ANY_BUT_NODES = "WITH * WHERE NOT (source IS :: NODE AND target IS :: NODE) RETURN 1 LIMIT 1"

_OUR_NODES = f"MATCH (n:{ANY_OF_OURS}) RETURN collect(elementId(n))"

# Each row is one value, as separate `collect`s need not keep one order.
_PAGES = f"""
WITH collect([source, target, %s]) AS rows
UNWIND range(0, size(rows) - 1, {PAGE_SIZE}) AS first
WITH rows[first..first + {PAGE_SIZE}] AS page
RETURN [row IN page | elementId(row[0])], [row IN page | elementId(row[1])], %s
"""
_ROW_BY_ROW = "RETURN elementId(source), elementId(target), %s"

_NODES = f"""
UNWIND $ids AS id
OPTIONAL MATCH (n) WHERE elementId(n) = id AND {not_ours("n")}
WITH collect(n) AS page
RETURN [n IN page | elementId(n)], {{columns}}
"""

# Two relationships that meet at a node between the ends: in one pattern, or as one type that is named twice.
_PROJECTION = re.compile(
    r"->\s*\([^()]*\)\s*<-|<-(\[[^\]]*\])?-\s*\([^()]*\)\s*-(\[[^\]]*\])?->"
    r"|\[\s*\w*\s*:\s*(\w+)\b.*\[\s*\w*\s*:\s*\3\b|\*\s*2\s*\]",
    re.DOTALL,
)

_WRITES = "--query writes to the database, and may only read. Remove its CREATE, MERGE, SET or DELETE."
_NOT_NODES = "--query must return `source` and `target` as nodes. Return the nodes, not their ids or keys."


def looks_like_projection(query: str) -> bool:
    """Whether the query seems to link the nodes that share a third."""
    return any(_PROJECTION.search(part) for part in re.split(r"\bUNION\b", query, flags=re.IGNORECASE))


class UserQuery:
    def __init__(self, db: Database, selection: Selection) -> None:
        """Refuses a query that does not parse, lacks a column or writes, without running it."""
        self._db = db
        self._parameters = dict(selection.parameters)
        text = (selection.query or "").strip().rstrip("; \t\r\n")
        options = re.match(r"(CYPHER(\s+\d+)?(\s+\w+\s*=\s*\w+)*\s)?", text, re.IGNORECASE)
        self._options = options[0] if options else ""
        self._body = text[len(self._options) :]
        with _blaming_the_query():
            columns, kind = db.reading(self._explain)
        if kind != "r":
            raise InputError(_WRITES)
        if missing := [f"`{name}`" for name in ("source", "target") if name not in columns]:
            raise InputError(
                f"--query does not return {' or '.join(missing)}. "
                "End it as in: RETURN a AS source, b AS target"
            )
        self._weighted = "weight" in columns
        self._optional = bool(re.search(r"\bOPTIONAL\s+(MATCH|CALL)\b", self._body, re.IGNORECASE))

    def read(self, columns: str, new_rows: Callable[[], Rows]) -> Rows:
        """`columns` are those of `node_columns`."""
        with _blaming_the_query():
            try:
                return self._read(columns, new_rows)
            except DatabaseError as error:
                failed = ".Statement." in server_code(error)
                if failed and self._db.reading(lambda tx: list(self._run(tx, _ANY_BUT_NODES))):
                    raise InputError(_NOT_NODES) from error
                raise

    def _read(self, columns: str, new_rows: Callable[[], Rows]) -> Rows:
        """In packed pages, or row by row where the server has no room to pack the whole answer."""
        try:
            with shrinkable():
                return self._db.reading(
                    lambda tx: self._gather(tx, self._packed, columns, new_rows()), PAGES_AHEAD
                )
        except TooBig:
            return self._db.reading(lambda tx: self._gather(tx, self._row_by_row, columns, new_rows()))

    def _explain(self, tx: Transaction) -> tuple[list[str], str | None]:
        result = tx.run(f"{self._options}EXPLAIN {self._body}", self._parameters)
        return list(result.keys()), result.consume().query_type

    def _run(self, tx: Transaction, *clauses: str) -> Iterator[Any]:
        statement = "\n".join([f"{self._options}CALL () {{", self._body, "}", *clauses])
        return iter(tx.run(statement, self._parameters))

    def _packed(self, tx: Transaction) -> Iterator[Any]:
        weights = "weight", portable_weights("[row IN page | row[2]]")
        return self._run(tx, _PAGES % (weights if self._weighted else ("null", "null")))

    def _row_by_row(self, tx: Transaction) -> Iterator[Any]:
        records = self._run(
            tx, _ROW_BY_ROW % (f"{portable_weights('[weight]')}[0]" if self._weighted else "null")
        )
        while page := list(itertools.islice(records, PAGE_SIZE)):
            yield zip(*page, strict=True)

    def _gather(
        self, tx: Transaction, pages: Callable[[Transaction], Iterator[Any]], columns: str, rows: Rows
    ) -> Rows:
        no_ends, unlinked = {None, *tx.run(_OUR_NODES).single(strict=True)[0]}, []
        for sources, targets, weights in pages(tx):
            if not (no_ends.isdisjoint(sources) and no_ends.isdisjoint(targets)):
                links = list(map(no_ends.isdisjoint, zip(sources, targets, strict=True)))
                unlinked.append(rows.index.numbers(self._lone_ends(sources, targets, no_ends, rows)))
                sources, targets, weights = (
                    list(itertools.compress(column or (), links)) for column in (sources, targets, weights)
                )
            ends = rows.index.numbers(sources), rows.index.numbers(targets)
            rows.add_links(*ends, weights if self._weighted else None)
        nodes = distinct(joined(rows.sources + rows.targets + unlinked))
        for first in range(0, len(nodes), PAGE_SIZE):
            ids = rows.index.element_ids(nodes[first : first + PAGE_SIZE])
            found, *values = tx.run(_NODES.format(columns=columns), ids=ids).single(strict=True)
            rows.add_nodes(rows.index.numbers(found), *values)
        return rows

    def _lone_ends(self, sources: list[Any], targets: list[Any], no_ends: set[Any], rows: Rows) -> list[str]:
        """The users' nodes in the rows that are no link. Counts the rows that are left out.

        A node of ours would not be there but for an earlier run, which must not change the graph. Without
        it the row would be missing too, unless the match is optional: then it would have a null there.
        """
        lone = []
        for ends in itertools.filterfalse(no_ends.isdisjoint, zip(sources, targets, strict=True)):
            theirs, ours = [end for end in ends if end not in no_ends], any(no_ends.intersection(ends))
            if ours or not theirs:
                rows.left_out["rows_with_our_nodes" if ours else "empty_rows"] += 1
            if self._optional or not ours:
                lone += theirs
        return lone


@contextmanager
def _blaming_the_query() -> Iterator[None]:
    try:
        yield
    except DatabaseError as error:
        code = server_code(error)
        if code.endswith("AccessMode"):
            raise InputError(_WRITES) from error
        if not code.startswith(("Neo.ClientError.Statement", "Neo.ClientError.Procedure")):
            raise
        said = str(getattr(error.__cause__, "message", error)).splitlines()[0]
        fault = "does not parse" if code.endswith("SyntaxError") else "failed"
        cure = (
            "Give it with --param NAME=VALUE." if code.endswith("ParameterMissing") else "Correct the query."
        )
        raise InputError(f"--query {fault}: {said.rstrip('.')}. {cure}") from error
