from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from lfm_neo4j.cli.connection import CONNECTION
from lfm_neo4j.cli.options import Caption, Json, Name
from lfm_neo4j.cli.output import print_json, progress_display, say
from lfm_neo4j.settings import DEFAULT_NAME

if TYPE_CHECKING:
    from lfm_neo4j.database.connection import Connection


def report(
    file: Annotated[Path, Argument(metavar="FILE.html", help="The page to write.")],
    name: Name = DEFAULT_NAME,
    caption: Caption = None,
    connection: "Connection" = CONNECTION,
    as_json: Json = False,
) -> None:
    """Write the stored result as one page that needs no network.

    It shows what was found, why each community holds together, where any node is, and what changed.

    Example: lfm-neo4j report communities.html --caption name
    """
    from lfm_neo4j.report import write_report

    with connection.open() as driver, progress_display() as progress:
        summary = write_report(
            driver, file, name, database=connection.database, caption=caption, progress=progress
        )
    if as_json:
        print_json(summary)
        return
    say(f"Wrote {summary.path} ({summary.size_bytes / 1e6:.2f} MB). Open it in a browser.")
    if summary.left_out:
        say(summary.left_out)
