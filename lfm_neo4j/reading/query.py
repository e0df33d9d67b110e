"""Selecting by the user's own query, which runs once, and only ever in read mode."""

import itertools
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any

from lfm_neo4j.database.connection import Database, TooBig, Transaction, server_code
from lfm_neo4j.database.cypher import quote
from lfm_neo4j.database.pages import PAGE_SIZE, PAGES_AHEAD
from lfm_neo4j.database.retrying import shrinkable
from lfm_neo4j.errors import DatabaseError, InputError
from lfm_neo4j.model.arrays import distinct, joined
from lfm_neo4j.reading.blame import blaming, writes
from lfm_neo4j.reading.links import value_columns
from lfm_neo4j.reading.rows import Rows
from lfm_neo4j.reading.window import milliseconds
from lfm_neo4j.settings import Selection
from lfm_neo4j.storage.names import ANY_OF_OURS, not_ours

_ONE_SIDED, _TWO_SIDED = ("source", "target"), ("member", "via")

_ANY_BUT_NODES = "WITH * WHERE NOT (%s IS :: NODE AND %s IS :: NODE) RETURN 1 LIMIT 1"

_OUR_NODES = f"MATCH (n:{ANY_OF_OURS}) RETURN collect(elementId(n))"

# Each row is one value, as separate `collect`s need not keep one order.
_PAGES = f"""
WITH collect([%s]) AS rows
UNWIND range(0, size(rows) - 1, {PAGE_SIZE}) AS first
WITH rows[first..first + {PAGE_SIZE}] AS page
RETURN [row IN page | elementId(row[0])], [row IN page | elementId(row[1])], %s
"""
_ROW_BY_ROW = "WITH [[%s]] AS page RETURN [elementId(page[0][0])], [elementId(page[0][1])], %s"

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
            raise writes("--query")
        sided = set(_TWO_SIDED) <= set(columns) and not set(_ONE_SIDED) <= set(columns)
        self._ends = _TWO_SIDED if sided else _ONE_SIDED
        self.selection = selection.knowing(sided_query=sided, weighted_query="weight" in columns)
        _check_columns(self.selection, self._ends, columns)
        self._values = {"weight": "weight"} if "weight" in columns else {}
        if selection.timed:  # the list hides the column's type, for which some branches would not compile
            self._values["time"] = f"[_t IN [{quote(selection.time or '')}, {{}}] | {milliseconds('_t')}][0]"
        self._optional = bool(re.search(r"\bOPTIONAL\s+(MATCH|CALL)\b", self._body, re.IGNORECASE))

    def read(self, columns: str, new_rows: Callable[[], Rows]) -> Rows:
        """`columns` are those of `node_columns`."""
        with _blaming_the_query():
            try:
                return self._read(columns, new_rows)
            except DatabaseError as error:
                failed = ".Statement." in server_code(error)
                if failed and self._db.reading(lambda tx: list(self._run(tx, _ANY_BUT_NODES % self._ends))):
                    raise InputError(
                        "--query must return `{}` and `{}` as nodes. ".format(*self._ends)
                        + "Return the nodes, not their ids or keys."
                    ) from error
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
        return self._answer(tx, _PAGES)

    def _answer(self, tx: Transaction, form: str) -> Iterator[Any]:
        row = ", ".join([*self._ends, *self._values.values()])
        return self._run(tx, form % (row, value_columns(self._values, "page", 2)))

    def _row_by_row(self, tx: Transaction) -> Iterator[Any]:
        records = self._answer(tx, _ROW_BY_ROW)
        while page := list(itertools.islice(records, PAGE_SIZE)):
            yield [column[0] and [each[0] for each in column] for column in zip(*page, strict=True)]

    def _gather(
        self, tx: Transaction, pages: Callable[[Transaction], Iterator[Any]], columns: str, rows: Rows
    ) -> Rows:
        no_ends, unlinked = {None, *tx.run(_OUR_NODES).single(strict=True)[0]}, []
        for sources, targets, *values in pages(tx):
            if self._ends == _TWO_SIDED:
                rows.vias.append(rows.index.numbers(list(set(targets) - no_ends)))
            if not (no_ends.isdisjoint(sources) and no_ends.isdisjoint(targets)):
                links = list(map(no_ends.isdisjoint, zip(sources, targets, strict=True)))
                unlinked.append(rows.index.numbers(self._lone_ends(sources, targets, no_ends, rows)))
                sources, targets, *values = (
                    column and list(itertools.compress(column, links))
                    for column in (sources, targets, *values)
                )
            rows.add_links(rows.index.numbers(sources), rows.index.numbers(targets), *values)
        nodes = distinct(
            joined([end for page in rows.links for end in (page.sources, page.targets)] + unlinked)
        )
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


def _check_columns(selection: Selection, ends: tuple[str, str], columns: list[str]) -> None:
    if missing := [f"`{name}`" for name in ends if name not in columns]:
        raise InputError(
            f"--query does not return {' or '.join(missing)}. End it as in: RETURN a AS source, b AS target; "
            "or for two sides: RETURN person AS member, phone AS via"
        )
    if selection.time and selection.time not in columns:
        raise InputError(
            f"--query does not return the column {selection.time!r} that --time names. "
            "Return it too, or give --time none."
        )
    if selection.two_sided and selection.directed:
        raise InputError(
            "--directed cannot go with `member` and `via`, whose links have no direction. Leave it out."
        )


def _blaming_the_query() -> AbstractContextManager[None]:
    return blaming("--query", "Correct the query.")
