import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from lfm_neo4j.cli.connection import CONNECTION
from lfm_neo4j.cli.options import Caption, Json, Name
from lfm_neo4j.cli.output import note, print_json, progress_display, say
from lfm_neo4j.errors import InputError
from lfm_neo4j.outputs import Target
from lfm_neo4j.settings import DEFAULT_NAME

if TYPE_CHECKING:
    from lfm_neo4j.database.connection import Connection
    from lfm_neo4j.export import ExportSummary

FORMATS = "csv|parquet|json|graphml|lines|graphrag"
STANDARD_OUTPUT = Path("-")
Level = Annotated[
    str,
    Option(
        metavar="N|primary|all", help="Level 0 has the smallest communities, and primary is the main level."
    ),
]


def export(
    file: Annotated[Path, Argument(metavar="FILE", help="The file to write, or - for standard output.")],
    name: Name = DEFAULT_NAME,
    format: Annotated[str | None, Option(metavar=FORMATS, help="[default: by the file's ending]")] = None,
    level: Level = "primary",
    key: Annotated[
        list[str] | None,
        Option(
            metavar="[LABEL=]PROP",
            help="Identify members by this. Repeatable. [default: the analysis's keys]",
        ),
    ] = None,
    caption: Caption = None,
    at: Annotated[
        str | None,
        Option(
            metavar="RUN|DATE",
            help="The communities as they were then. Fitness is left blank.",
        ),
    ] = None,
    connection: "Connection" = CONNECTION,
    as_json: Json = False,
) -> None:
    """Write the stored result as CSV, Parquet, JSON, GraphML or one community a line.

    \b
    .csv      one row for each membership
    .parquet  the same with types; with --format graphrag, GraphRAG's table of communities
    .json     levels, with their communities, parents and members
    .graphml  the network with its communities, for Gephi
    .txt      one community a line, for OSLOM and the NMI tools

    Example: lfm-neo4j export memberships.csv --level all --caption name
    """
    from lfm_neo4j.export import write_export

    with target_of(file, as_json) as target, connection.open() as driver, progress_display() as progress:
        summary = write_export(
            driver,
            target,
            name,
            database=connection.database,
            format=format,
            level=level,
            key=key,
            caption=caption,
            progress=progress,
            at=at,
        )
    show_export(summary, as_json)


@contextmanager
def target_of(file: Path, as_json: bool) -> Iterator[Target]:
    """A reader of standard output that has had enough, as `head` has, ends the command without a word."""
    if file == STANDARD_OUTPUT and as_json:
        raise InputError(
            "--json would share standard output with the result. Name a file, or give --format json."
        )
    try:
        yield sys.stdout.buffer if file == STANDARD_OUTPUT else file
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes once more as it exits
        raise Exit from None


def show_export(summary: "ExportSummary", as_json: bool) -> None:
    if as_json:
        print_json(summary)
        return
    levels = f"level{'s' if len(summary.levels) > 1 else ''} {', '.join(map(str, summary.levels))}"
    (say if summary.path else note)(
        f"Wrote {summary.path or 'to standard output'}: {summary.communities:,} communities and "
        f"{summary.memberships:,} memberships of {levels}"
        + ("." if summary.at is None else f", as they were after run {summary.at}.")
    )
