from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from lfm_neo4j.cli.connection import CONNECTION
from lfm_neo4j.cli.options import Caption, Json, Name
from lfm_neo4j.cli.output import print_json, progress_display, say
from lfm_neo4j.settings import DEFAULT_NAME

if TYPE_CHECKING:
    from lfm_neo4j.database.connection import Connection


def export(
    file: Annotated[Path, Argument(metavar="FILE", help="The file to write.")],
    name: Name = DEFAULT_NAME,
    format: Annotated[
        str | None, Option(metavar="csv|json|graphml|lines", help="[default: by the file's ending]")
    ] = None,
    level: Annotated[str, Option(metavar="N|primary|all", help="Level 0 is the finest.")] = "primary",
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
            help="The members, homes and parents as they were then. Fitness is left blank.",
        ),
    ] = None,
    connection: "Connection" = CONNECTION,
    as_json: Json = False,
) -> None:
    """Write the stored result as CSV, JSON, GraphML or one community a line.

    \b
    .csv      one row for each membership
    .json     levels, with their communities, parents and members
    .graphml  the network with its communities, for Gephi
    .txt      one community a line, for OSLOM and the NMI tools

    Example: lfm-neo4j export memberships.csv --level all --caption name
    """
    from lfm_neo4j.export import write_export

    with connection.open() as driver, progress_display() as progress:
        summary = write_export(
            driver,
            file,
            name,
            database=connection.database,
            format=format,
            level=level,
            key=key,
            caption=caption,
            progress=progress,
            at=at,
        )
    if as_json:
        print_json(summary)
        return
    levels = f"level{'s' if len(summary.levels) > 1 else ''} {', '.join(map(str, summary.levels))}"
    say(
        f"Wrote {summary.path}: {summary.communities:,} communities and "
        f"{summary.memberships:,} memberships of {levels}"
        + ("." if summary.at is None else f", as they were after run {summary.at}.")
    )
