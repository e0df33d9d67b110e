from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from lfm_neo4j.cli.connection import CONNECTION
from lfm_neo4j.cli.options import SELECTION, Caption, Json, Name
from lfm_neo4j.cli.output import print_json, print_table, say
from lfm_neo4j.settings import DEFAULT_NAME, Selection

if TYPE_CHECKING:
    from lfm_neo4j.commands.local import LocalCommunity, LocalMember
    from lfm_neo4j.database.connection import Connection


def local(
    start: Annotated[str, Argument(metavar="KEY", help="The node's key, or LABEL:KEY.")],
    name: Name = DEFAULT_NAME,
    selection: Selection | None = SELECTION,
    alpha: Annotated[
        float | None,
        Option(metavar="A", help="Higher gives a smaller community. [default: the primary level's, or 1]"),
    ] = None,
    max_size: Annotated[int, Option(metavar="N", help="Give up past this many members.")] = 10_000,
    caption: Caption = None,
    connection: "Connection" = CONNECTION,
    as_json: Json = False,
) -> None:
    """Show one node's natural community, read from its surroundings only. Nothing is written.

    It needs no earlier run. Where one is stored, its selection and α are the defaults.

    Example: lfm-neo4j local alice --label Person --key name --alpha 1.2
    """
    from lfm_neo4j.commands.local import local_community

    with connection.open() as driver:
        found = local_community(
            driver,
            start,
            name=name,
            selection=selection,
            alpha=alpha,
            max_size=max_size,
            caption=caption,
            database=connection.database,
        )
    if as_json:
        print_json(found)
    else:
        _print(found)


def _print(found: "LocalCommunity") -> None:
    size = f"{len(found.members):,} member{'s' * (len(found.members) > 1)}"
    say(
        f"The natural community of {found.start} at α = {found.alpha:g}: {size}, fitness {found.fitness:.4g}."
    )
    if not found.holds_start:
        say(f"Growth expelled {found.start} itself: it lies at the edge of this community.")
    _print_nodes(found.members)
    if found.vias:
        say("\nThey share these via nodes:")
        _print_nodes(found.vias, with_labels=True)


def _print_nodes(nodes: list["LocalMember"], with_labels: bool = False) -> None:
    with_labels |= len({each.label for each in nodes}) > 1
    naming = ["label"] * with_labels + ["key"] + ["caption"] * any(each.caption for each in nodes)
    rows = (
        [*("" if (value := getattr(each, name)) is None else value for name in naming), f"{each.fitness:.4g}"]
        for each in nodes
    )
    say()
    print_table([*naming, "fitness"], rows, left=naming)
