import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from lfm_neo4j.cli.connection import CONNECTION
from lfm_neo4j.cli.options import Json
from lfm_neo4j.cli.output import note, print_json, print_table, say
from lfm_neo4j.errors import InputError

if TYPE_CHECKING:
    from lfm_neo4j.commands.cypher import StatementResult
    from lfm_neo4j.database.connection import Connection


def cypher(
    text: Annotated[
        str | None, Argument(metavar="[STATEMENTS]", help="Parted by semicolons. [default: standard input]")
    ] = None,
    file: Annotated[
        Path | None, Option("--file", metavar="FILE", help="Read the statements from this file.")
    ] = None,
    write: Annotated[bool, Option("--write", help="Let the statements change the database.")] = False,
    connection: "Connection" = CONNECTION,
    as_json: Json = False,
) -> None:
    """Run your own Cypher, and show the rows. It only reads, unless you give --write.

    Each statement is a transaction of its own, and the first that fails ends the command.

    Example: lfm-neo4j cypher 'MATCH (c:LFMCommunity) RETURN c.id, c.size, c.lfmCaption LIMIT 10'
    """
    from lfm_neo4j.commands.cypher import run_statements, split_statements

    if text is not None and file:
        raise InputError("Both statements and --file were given. Give only one of them.")
    if text and text.endswith((".cypher", ".cql")) and len(text.split()) == 1:
        raise InputError(f"{text!r} looks like the name of a file. Give it as --file {text}.")
    statements = split_statements(_read(file) if text in (None, "-") else text or "")
    if not statements:
        raise InputError(
            "There is no statement to run. Give one as an argument, by --file or on standard input."
        )
    with connection.open() as driver:
        results = run_statements(driver, statements, write=write, database=connection.database)
        if as_json:
            print_json({"results": list(results)})
            return
        for number, result in enumerate(results):
            if number and result.columns:
                say()
            _print(result)


def _read(file: Path | None) -> str:
    try:
        if file:
            return file.read_text(encoding="utf-8-sig")
        if sys.stdin and sys.stdin.isatty():
            note("Paste the statements. Then press Ctrl-D on a new line (on Windows, Ctrl-Z and Enter).")
        return sys.stdin.read().removeprefix("\ufeff") if sys.stdin else ""
    except (OSError, UnicodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
        source = f"--file {file}" if file else "Standard input"
        raise InputError(
            f"{source} cannot be read: {cause}. Name a text file of Cypher with --file."
        ) from None


def _print(result: "StatementResult") -> None:
    if result.rows:
        texts = [
            name
            for name in result.columns
            if any(isinstance(r[name], str | list | dict) for r in result.rows)
        ]
        print_table(result.columns, (list(map(_cell, row.values())) for row in result.rows), left=texts)
    elif result.columns:
        say("No rows.")
    if result.changes:
        counts = ", ".join(f"{name.replace('_', ' ')}: {count:,}" for name, count in result.changes.items())
        say(f"{counts.capitalize()}.")
    elif not result.columns:
        say("Nothing was changed.")


def _cell(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
