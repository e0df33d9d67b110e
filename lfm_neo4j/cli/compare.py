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

_MEANINGS = """
Each figure is 1 for the same groups, and lower the less alike they are.
- Overlapping NMI counts every membership and weighs all groups alike, so many small groups pull it down.
- NMI on homes puts each node in its main group only. It is the ordinary NMI that other tools print.
- Best-match F1 pairs each group with the most similar of the other side, and averages how far they agree.\
"""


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
        list[str] | None,
        Option(
            metavar="[LABEL=]PROP",
            help="The property that a file names nodes by. Repeatable. [default: the analysis's keys]",
        ),
    ] = None,
    column: Annotated[
        str | None, Option(metavar="NAME", help="A file's column or node attribute that holds the groups.")
    ] = None,
    core: Annotated[
        bool, Option("--core", help="Leave out the members that were attached after a community had grown.")
    ] = False,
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
    analysis:NAME[@LEVEL]  a stored analysis, by default all its levels
    property:NAME          a node property that holds a group, or a list of groups
    file:PATH[@LEVEL]      one group a line, a table of nodes and their groups, or an export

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
    say(f"Overlapping NMI: {found.nmi:.3f} on {found.nodes:,} nodes")
    say(
        f"NMI on homes: {_figure(found.home_nmi)} on the {found.home_nodes:,} that both sides have in a group"
    )
    say(f"Best-match F1: {found.f1:.3f} ({found.f1_a:.3f} for A's groups, {found.f1_b:.3f} for B's)")
    for letter, side in (("A", found.a), ("B", found.b)):
        groups = f"{side.groups:,} group{'s' * (side.groups > 1)}"
        read = f" ({side.understood})" if side.understood else ""
        say(f"{letter}: {side.source}, {groups} of {side.members:,} nodes{read}")
    if found.left_out:
        say(f"Members left out, as they are not among those nodes: {found.left_out:,}")
    if len(found.levels) > 1:
        _print_levels(found)
    say(_MEANINGS)
    if top:
        _print_matches(found, top)


def _figure(value: float | None) -> str:
    return "none" if value is None else f"{value:.3f}"


def _print_levels(found: "Comparison") -> None:
    main = (found.a if found.levels_of == "a" else found.b).level
    rows = (
        (
            f"{each.level}{' (above)' * (each.level == main)}",
            f"{each.groups:,}",
            *map(_figure, (each.nmi, each.home_nmi, each.f1, each.f1_a, each.f1_b)),
        )
        for each in found.levels
    )
    columns = [f"level of {found.levels_of.upper()}", "groups", "overlapping NMI", "NMI on homes", "F1"]
    say()
    print_table([*columns, "for A", "for B"], rows, left=columns[:1])


def _print_matches(found: "Comparison", top: int) -> None:
    rows = (
        (
            _named(match.a, match.a_caption),
            f"{match.a_size:,}",
            _named(match.b, match.b_caption) if match.shared else "-",
            f"{match.b_size:,}",
            f"{match.shared:,}",
            f"{match.jaccard:.2f}",
        )
        for match in found.matches[:top]
    )
    columns = ["group of A", "size", "best match in B", "size", "shared", "Jaccard"]
    say()
    print_table(columns, rows, left=columns[:3:2])
    if len(found.matches) > top:
        say(f"These are the {top:,} largest of {len(found.matches):,}. --top shows more, and --json all.")


def _named(group: object, caption: str | None) -> str:
    return f"{group} {caption[:50]}" if caption else str(group)
