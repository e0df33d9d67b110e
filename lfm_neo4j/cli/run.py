from typing import TYPE_CHECKING

from lfm_neo4j.cli.connection import CONNECTION
from lfm_neo4j.cli.options import RUN_OPTIONS, Json
from lfm_neo4j.cli.output import print_json, progress_display
from lfm_neo4j.cli.summary import print_run, run_json
from lfm_neo4j.settings import RunOptions

if TYPE_CHECKING:
    from lfm_neo4j.database.connection import Connection


def run(
    options: RunOptions = RUN_OPTIONS, connection: "Connection" = CONNECTION, as_json: Json = False
) -> None:
    """Find the communities, and store them in place of the last result.

    The first run builds a tree of communities, unless you give --alpha or --hierarchy sweep. Later runs
    inherit the settings, keep the ids of the communities that live on, and write only what has changed. The
    options from --label to --query select the graph, and giving one starts a new selection. `inspect`
    suggests them. Those from --param to --half-life can also amend the stored selection.

    Example: lfm-neo4j run --label Person --type KNOWS --key email
    """
    from lfm_neo4j.commands.run import run as run_analysis

    with connection.open() as driver, progress_display() as progress:
        result = run_analysis(driver, options, database=connection.database, progress=progress)
    if as_json:
        print_json(run_json(result))
    else:
        print_run(result)
