from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from lfm_neo4j.cli.connection import CONNECTION
from lfm_neo4j.cli.export import FORMATS, STANDARD_OUTPUT, Level, show_export, target_of
from lfm_neo4j.cli.options import RUN_OPTIONS, Json
from lfm_neo4j.cli.output import print_json, progress_display, say
from lfm_neo4j.cli.summary import describe_graph, print_levels
from lfm_neo4j.errors import InputError
from lfm_neo4j.outputs import check_target
from lfm_neo4j.settings import RunOptions

if TYPE_CHECKING:
    from lfm_neo4j.database.connection import Connection


def stream(
    file: Annotated[
        Path, Argument(metavar="[FILE]", help="The file to write, or - for standard output.")
    ] = STANDARD_OUTPUT,
    format: Annotated[
        str | None, Option(metavar=f"{FORMATS}|html", help="[default: by the file's ending, else csv]")
    ] = None,
    level: Level = "primary",
    options: RunOptions = RUN_OPTIONS,
    connection: "Connection" = CONNECTION,
    as_json: Json = False,
) -> None:
    """Find the communities and write them to a file, with no write to the database.

    It takes the options of `run`, and needs only the right to read. The formats are those of `export`, and
    a file that ends in .html gets the page of `report`. Where an analysis of that --name is stored, its
    settings and its ids carry over.

    Example: lfm-neo4j stream memberships.csv --label Person --type KNOWS --key email
    """
    from lfm_neo4j.commands.stream import stream as find
    from lfm_neo4j.export import checked_format, write_export

    is_page = format.lower() == "html" if format else file.suffix.lower() in (".html", ".htm")
    if is_page and file == STANDARD_OUTPUT:
        raise InputError("A report needs a file. Name one, as in `stream communities.html`.")
    with target_of(file, as_json) as target:
        if is_page:
            check_target(file)
        else:
            checked_format(target, format, level)
        with connection.open() as driver, progress_display() as progress:
            result = find(driver, options, database=connection.database, progress=progress)
            if is_page:
                from lfm_neo4j.report import write_report

                page = write_report(driver, file, result, database=connection.database, progress=progress)
            else:
                summary = write_export(
                    driver, target, result, database=connection.database, format=format, level=level
                )
    if not as_json and file != STANDARD_OUTPUT:
        say(f"Read {describe_graph(result.analysis)}. Nothing was written to the database.\n")
        print_levels(result.analysis)
    if not is_page:
        show_export(summary, as_json)
    elif as_json:
        print_json(page)
    else:
        say(f"Wrote {page.path}. Open it in a browser. {page.left_out or ''}".strip())
