from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from lfm_neo4j.cli.connection import CONNECTION
from lfm_neo4j.cli.file_options import GROUP_FILE_OPTIONS
from lfm_neo4j.cli.options import Json
from lfm_neo4j.cli.output import print_json, print_table, say
from lfm_neo4j.settings import DEFAULT_NAME

if TYPE_CHECKING:
    from lfm_neo4j.commands.compare import Comparison
    from lfm_neo4j.database.connection import Connection
    from lfm_neo4j.files import FileOptions


def compare(
    a: Annotated[str, Argument(metavar="A", help="An analysis, a node property or a file of groups.")],
    b: Annotated[str | None, Argument(metavar="B", help="Likewise. [default: the analysis --name]")] = None,
    name: Annotated[
        str, Option("--name", metavar="NAME", help="The analysis to compare with, where B is left out.")
    ] = DEFAULT_NAME,
    label: Annotated[
        list[str] | None, Option(metavar="L", help="Compare only nodes with this label. Repeatable.")
    ] = None,
    key: Annotated[
        str | None,
        Option(metavar="PROP", help="The property that a file names nodes by. [default: the analysis's key]"),
    ] = None,
    column: Annotated[
        str | None, Option(metavar="NAME", help="A file's column or node attribute that holds the groups.")
    ] = None,
    core: Annotated[bool, Option("--core", help="Take only the core members of communities.")] = False,
    common: Annotated[
        bool, Option("--common", help="Compare only nodes that both sides have in a group.")
    ] = False,
    min_size: Annotated[int, Option(metavar="N", help="Leave out smaller groups.")] = 1,
    top: Annotated[int, Option(metavar="N", min=0, help="How many matches the table shows.")] = 15,
    file_options: "FileOptions" = GROUP_FILE_OPTIONS,
    connection: "Connection" = CONNECTION,
    as_json: Json = False,
) -> None:
    """Score how alike two sets of groups are, and show the best matches.

    \b
    analysis:NAME[@LEVEL]  a stored analysis, by default its primary level
    property:NAME          a node property that holds a group, or a list of groups
    file:PATH              one group a line, or a table of nodes and their groups

    The prefix may be left out: a file comes first, then an analysis, then a property.

    Example: lfm-neo4j compare default department
    """
    from lfm_neo4j.commands.compare import compare as compare_sides

    with connection.open() as driver:
        found = compare_sides(
            driver,
            a,
            f"analysis:{name}" if b is None else b,
            database=connection.database,
            labels=label or (),
            key=key,
            column=column,
            file_options=file_options,
            core=core,
            common=common,
            min_size=min_size,
        )
    if as_json:
        print_json(found)
    else:
        _print(found, top)


def _print(found: "Comparison", top: int) -> None:
    say(f"Overlapping NMI: {found.nmi:.3f} on {found.nodes:,} nodes (1 is the same groups, 0 unrelated ones)")
    for letter, side in (("A", found.a), ("B", found.b)):
        groups = f"{side.groups:,} group{'s' * (side.groups > 1)}"
        say(f"{letter}: {side.source}, {groups} of {side.members:,} nodes")
    if found.left_out:
        say(f"Members left out, as they are not among those nodes: {found.left_out:,}")
    if not top:
        return
    say()
    rows = (
        (m.a, f"{m.a_size:,}", m.b if m.shared else "-", f"{m.b_size:,}", f"{m.shared:,}", f"{m.jaccard:.2f}")
        for m in found.matches[:top]
    )
    columns = ["group of A", "size", "best match in B", "size", "shared", "Jaccard"]
    print_table(columns, rows, left=columns[:3:2])
    if len(found.matches) > top:
        say(f"These are the {top:,} largest of {len(found.matches):,}. --top shows more, and --json all.")
