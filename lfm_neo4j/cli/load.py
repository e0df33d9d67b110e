import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from lfm_neo4j.cli.connection import CONNECTION
from lfm_neo4j.cli.file_options import FILE_OPTIONS, NodeTable
from lfm_neo4j.cli.options import Json
from lfm_neo4j.cli.output import print_json, progress_display, say
from lfm_neo4j.settings import Selection

if TYPE_CHECKING:
    from lfm_neo4j.commands.load import LoadResult
    from lfm_neo4j.database.connection import Connection
    from lfm_neo4j.files import FileOptions


def load(
    file: Annotated[
        Path,
        Argument(metavar="FILE", help="An edge list, CSV, Excel, GraphML, GML or Pajek. May be gzipped."),
    ],
    label: Annotated[str, Option(metavar="L", help="The nodes' label.")] = "Node",
    type_: Annotated[str, Option("--type", metavar="T", help="The relationships' type.")] = "LINK",
    key: Annotated[str, Option(metavar="PROP", help="The property that takes the nodes' ids.")] = "id",
    nodes: NodeTable = None,
    options: "FileOptions" = FILE_OPTIONS,
    connection: "Connection" = CONNECTION,
    as_json: Json = False,
) -> None:
    """Load a network from a file: a node for each id, and a relationship for each row.

    It adds only what the database lacks, so loading twice is harmless. Columns, header, delimiter and
    encoding are found from the content; their flags are for files that leave doubt.

    Example: lfm-neo4j load friends.csv --label Person --type KNOWS --key name
    """
    from lfm_neo4j.commands.load import load as load_file

    with connection.open() as driver, progress_display() as progress:
        result = load_file(
            driver,
            file,
            label=label,
            type=type_,
            key=key,
            options=options,
            nodes=nodes,
            database=connection.database,
            progress=progress,
        )
    if as_json:
        print_json(result)
        return
    show_load(result, file)
    say(f"Next: {_run_command(result.selection)}")


def show_load(result: "LoadResult", file: Path | None) -> None:
    selection = result.selection
    if file:
        say(f"Read {file}: {'; '.join(result.understood)}.")
    say(
        f"Loaded {_counted(result.nodes, result.nodes_created, f':{selection.labels[0]} nodes')} and "
        f"{_counted(result.links, result.links_created, f':{selection.types[0]} relationships')} "
        f"in {result.seconds:.1f} s."
    )
    key = f"{selection.key} (the key{', with a new uniqueness constraint' * result.constraint_created})"
    say(f"Node properties: {', '.join([key, *result.properties])}.")
    for text in result.notes:
        say(f"Note: {text}")


def _counted(total: int, created: int, things: str) -> str:
    return f"{total:,} {things}" + (f" ({created:,} new)" if created < total else "")


def _run_command(selection: Selection) -> str:
    words = ["lfm-neo4j", "run", "--label", *selection.labels, "--type", *selection.types]
    words += ["--key", str(selection.key)]
    words += ["--weight", selection.weight] if selection.weight else []
    return shlex.join(words + ["--directed"] * selection.directed)
