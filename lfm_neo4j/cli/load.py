from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from lfm_neo4j.cli.connection import CONNECTION
from lfm_neo4j.cli.file_options import FILE_OPTIONS, NodeTable
from lfm_neo4j.cli.options import Json
from lfm_neo4j.cli.output import print_json, print_table, progress_display, say
from lfm_neo4j.settings import Selection, Settings

if TYPE_CHECKING:
    from lfm_neo4j.commands.load import LoadResult
    from lfm_neo4j.database.connection import Connection
    from lfm_neo4j.files import FileOptions

_MAX_COLUMNS = 8


def load(
    file: Annotated[
        Path,
        Argument(metavar="FILE", help="A table, a workbook or a graph format. May be gzipped."),
    ],
    label: Annotated[str, Option(metavar="L", help="The nodes' label.")] = "Node",
    type_: Annotated[str, Option("--type", metavar="T", help="The relationships' type.")] = "LINK",
    key: Annotated[str, Option(metavar="PROP", help="The property that takes the nodes' ids.")] = "id",
    via: Annotated[
        str | None,
        Option(metavar="L", help="The targets' label, where they are another kind of node with its own ids."),
    ] = None,
    nodes: NodeTable = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show the reading and the first rows. Needs no server.")
    ] = False,
    options: "FileOptions" = FILE_OPTIONS,
    connection: "Connection" = CONNECTION,
    as_json: Json = False,
) -> None:
    """Load a network from a file: a node for each id, and a relationship for each row.

    It reads edge lists, CSV, Excel, Parquet, matrices, GraphML, GEXF, GML, Pajek, Matrix Market, SIF and
    DIMACS, and adds only what the database lacks, so loading twice is harmless. Columns, header, delimiter
    and encoding are found from the content; their flags are for files that leave doubt.

    Example: lfm-neo4j load friends.csv --label Person --type KNOWS --key name
    """
    from lfm_neo4j.commands.load import load as load_file

    with nullcontext() if dry_run else connection.open() as driver, progress_display() as progress:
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
            via=via,
            dry_run=dry_run,
        )
    if as_json:
        print_json(result)
        return
    show_load(result, file)
    say(f"{'Nothing was written. After the load' if dry_run else 'Next'}: {_run_command(result.selection)}")


def show_load(result: "LoadResult", file: Path | None) -> None:
    selection = result.selection
    if file:
        say(f"Read {file}: {'; '.join(result.understood)}.")
    nodes = " and ".join(f"{count:,} :{label} nodes" for label, count in result.nodes_by_label.items())
    links = f"{result.links:,} :{selection.types[0]} relationships"
    if result.dry_run:
        say(f"It holds {nodes} and {links}.")
        _show_first_rows(result)
    else:
        say(
            f"Loaded {nodes}{_new(result.nodes, result.nodes_created)} and "
            f"{links}{_new(result.links, result.links_created)} in {result.seconds:.1f} s."
        )
    key = f"{selection.key} (the key{', with a new uniqueness constraint' * result.constraint_created})"
    say(f"Node properties: {', '.join([key, *result.properties])}.")
    for text in result.notes:
        say(f"Note: {text}")


def _new(total: int, created: int) -> str:
    return f" ({created:,} new)" if created < total else ""


def _show_first_rows(result: "LoadResult") -> None:
    def end(label: str, name: str) -> str:
        return f"{label}:{name}" if len(result.nodes_by_label) > 1 else name

    columns = ["source", "target", "weight"][: 3 if result.selection.weight else 2]
    rows = [
        [end(link.source_label, link.source), end(link.target_label, link.target), _cell(link.weight)]
        for link in result.first_links
    ]
    say()
    print_table(columns, [row[: len(columns)] for row in rows], left=columns[:2])
    say()
    if result.properties:
        names = list(result.first_nodes[0])[:_MAX_COLUMNS]
        print_table(names, [[_cell(node[name]) for name in names] for node in result.first_nodes], left=names)
        say()


def _cell(value: object) -> str:
    text = "" if value is None else str(value)
    return text if len(text) <= 40 else text[:37] + "..."


def _run_command(selection: Selection) -> str:
    from lfm_neo4j.inheritance import as_flags

    return f"lfm-neo4j run {as_flags(Settings(selection=selection))}"
