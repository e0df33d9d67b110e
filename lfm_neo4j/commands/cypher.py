"""The user's own Cypher, for a server that has no Browser or shell, such as the sandbox."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import neo4j
from neo4j import exceptions, graph, spatial, time

from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.failures import explain, server_code
from lfm_neo4j.errors import DatabaseError, InputError, LFMError

# A quote or a comment that is never closed takes the rest of the text, and the server says what is wrong.
_TOKENS = re.compile(
    r"""(?P<comment> //[^\r\n]* | /\*.*?\*/ )
    | '(?:\\.|[^'\\])*'? | "(?:\\.|[^"\\])*"? | `[^`]*`? | /\*.* | \w+ | \S""",
    re.DOTALL | re.VERBOSE,
)


@dataclass(frozen=True)
class StatementResult:
    columns: list[str]
    rows: list[dict[str, Any]]  # of values that JSON can hold
    changes: dict[str, int]  # such as nodes_created; only those that are not 0


def split_statements(text: str) -> list[str]:
    """The text parted at the semicolons outside quotes and comments, without the empty parts."""
    statements, start = [], None
    for token in _TOKENS.finditer(text):
        if token[0] == ";" and start is not None:
            statements.append(text[start : token.start()].rstrip())
            start = None
        elif start is None and token[0] != ";" and not token["comment"]:
            start = token.start()
    return statements if start is None else [*statements, text[start:].rstrip()]


def run_statements(
    driver: neo4j.Driver, statements: list[str], *, write: bool = False, database: str | None = None
) -> Iterator[StatementResult]:
    """Each statement in a transaction of its own, which is never repeated. The first failure ends it.

    Without `write` the session is in read mode, so it is the server that refuses any change.
    """
    Database(driver, database)  # for its check of the address, the login and the version
    with driver.session(
        database=database,
        default_access_mode=neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS,
        notifications_min_severity="OFF",
    ) as session:
        for number, statement in enumerate(statements, 1):
            try:
                records, summary, columns = session.run(statement).to_eager_result()
                rows = [dict(zip(columns, map(_plain, record), strict=True)) for record in records]
            except (exceptions.Neo4jError, exceptions.DriverError) as error:
                meaning = _meaning(error, write, database)
                if len(statements) > 1:
                    kept = " What those before it wrote stays." * (write and number > 1)
                    meaning = type(meaning)(
                        f"Statement {number} of {len(statements)} failed.{kept} {meaning}"
                    )
                raise meaning from error
            counts = sorted(vars(summary.counters).items())
            yield StatementResult(columns, rows, {name: n for name, n in counts if n and name[0] != "_"})


def _meaning(error: Exception, write: bool, database: str | None) -> LFMError:
    code = server_code(error)
    if not write and code.endswith("AccessMode"):
        return InputError("The statement would change the database. Give --write to allow that.")
    if isinstance(error, exceptions.BrokenRecordError):
        return InputError("The driver cannot read one of the values. Return it as text, with toString().")
    if isinstance(error, exceptions.IncompleteCommit):
        return DatabaseError(
            "The connection to Neo4j broke. See whether the write took place before a retry."
        )
    if isinstance(error, exceptions.Neo4jError) and re.search(r"ClientError\.(Statement|Schema|Proc)", code):
        return InputError(f"Neo4j refused the statement: {error.message}")
    return explain(error, database)


def _plain(value: Any) -> Any:
    if isinstance(value, graph.Node):
        return {"labels": sorted(value.labels), "properties": _plain(dict(value))}
    if isinstance(value, graph.Relationship):
        return {"type": value.type, "properties": _plain(dict(value))}
    if isinstance(value, graph.Path):
        return {"nodes": _plain(list(value.nodes)), "relationships": _plain(list(value.relationships))}
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, list):
        return [_plain(each) for each in value]
    if isinstance(value, spatial.Point):
        return {"srid": value.srid, "coordinates": list(value)}
    if isinstance(value, time.Date | time.Time | time.DateTime | time.Duration):
        return value.iso_format()
    if isinstance(value, bytes | bytearray):
        return value.hex()
    return value if isinstance(value, str | int | float | None) else str(value)
