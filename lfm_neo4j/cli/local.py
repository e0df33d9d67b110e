import itertools
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from lfm_neo4j.cli.connection import CONNECTION
from lfm_neo4j.cli.options import SELECTION, Caption, FitnessName, Json, Name
from lfm_neo4j.cli.output import print_json, print_table, say
from lfm_neo4j.cli.summary import counted
from lfm_neo4j.model.records import Key
from lfm_neo4j.settings import DEFAULT_NAME, Selection

if TYPE_CHECKING:
    from lfm_neo4j.commands.local import LocalCommunity, LocalMember
    from lfm_neo4j.database.connection import Connection

_NAMED = 6


def local(
    start: Annotated[list[str], Argument(metavar="KEY...", help="Each node's key, or LABEL:KEY.")],
    name: Name = DEFAULT_NAME,
    selection: Selection | None = SELECTION,
    alpha: Annotated[
        float | None,
        Option(metavar="A", help="Higher gives a smaller community. [default: the main level's, or 1]"),
    ] = None,
    max_size: Annotated[int, Option(metavar="N", help="Give up past this many members.")] = 10_000,
    fitness: FitnessName = None,
    larger: Annotated[int, Option(metavar="N", help="Also show this many larger communities.")] = 3,
    caption: Caption = None,
    connection: "Connection" = CONNECTION,
    as_json: Json = False,
) -> None:
    """Grow one community from these nodes, reading only their surroundings. Nothing is written.

    It needs no earlier run. Where one is stored, its selection, --alpha and --fitness are the defaults.

    Example: lfm-neo4j local alice bob --label Person --key name --alpha 1.2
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
            fitness=fitness,
            larger=larger,
        )
    if as_json:
        print_json(found)
    else:
        _print(found)


def _print(found: "LocalCommunity") -> None:
    names = dict(zip(found.starts, found.names, strict=True))

    def listed(keys: Iterable[Key]) -> str:
        return ", ".join(names[key] for key in keys)

    under = f" under the fitness {found.fitness_function}" * (found.fitness_function != "paper")
    say(
        f"The community grown from {', '.join(found.names)} at --alpha {found.alpha:g}{under}: "
        f"{counted(len(found.members), 'member')}, fitness {found.fitness:.4g}."
    )
    if at_the_edge := [key for key in found.expelled if key not in found.unconnected]:
        say(f"Growth expelled {listed(at_the_edge)}: linked to this community, but too loosely to stay.")
    if found.unconnected:
        say(f"Growth expelled {listed(found.unconnected)}: not connected to this community by any link.")
    if found.pieces > 1:
        say(f"It is in {found.pieces} pieces with no link between them: at this --alpha it is not one group.")
    _print_nodes(found.members, found.pieces > 1)
    if found.vias:
        say("\nThey share these nodes:")
        _print_nodes(found.vias, found.pieces > 1, with_labels=True)
    if found.larger:
        say("\nLarger communities around it, which a lower --alpha shows in full:\n")
        rows = (_larger_row(*pair, listed) for pair in itertools.pairwise([found, *found.larger]))
        print_table(["alpha", "members", "change"], rows, left=["change"])
    if found.stored:
        say("\nIn the stored analysis:\n")
        naming = ["main community of", *["also holds"] * any(each.guests for each in found.stored), "caption"]
        places = (
            [
                f"{each.level}{' (main)' * each.primary}",
                each.community,
                f"{each.size:,}",
                listed(each.home_of),
            ]
            + [listed(each.guests)] * (len(naming) > 2)
            + [(each.caption or "") + " (not significant)" * (each.significant is False)]
            for each in found.stored
        )
        print_table(["level", "id", "size", *naming], places, left=["level", *naming])
    if found.notes:
        say("\n" + "\n".join(found.notes))


def _larger_row(
    last: "LocalCommunity", found: "LocalCommunity", listed: Callable[[Iterable[Key]], str]
) -> list[str]:
    before, now = ({each.element_id: _name(each) for each in one.members} for one in (last, found))
    changes = []
    for verb, these, those in (("adds", now, before), ("drops", before, now)):
        if names := [name for node, name in these.items() if node not in those]:
            changes.append(
                f"{verb} {', '.join(names[:_NAMED])}"
                + f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED)
            )
    changes += [f"without {listed(found.expelled)}"] * bool(found.expelled)
    changes += [f"in {found.pieces} pieces"] * (found.pieces > 1)
    return [f"{found.alpha:g}", f"{len(found.members):,}", "; ".join(changes)]


def _name(node: "LocalMember") -> str:
    from lfm_neo4j.model.keys import shown_name

    return shown_name(node.label or "", node.key, node.caption, node.element_id)


def _print_nodes(nodes: list["LocalMember"], in_pieces: bool, with_labels: bool = False) -> None:
    """Element ids are left out: a node that has no key goes by its name."""
    keyed = [each.key != each.element_id for each in nodes]
    columns: dict[str, list[object]] = {}
    if with_labels or len({each.label for each in nodes}) > 1:
        columns["label"] = [each.label or "" for each in nodes]
    if any(keyed):
        columns["key"] = [each.key if has_key else "" for each, has_key in zip(nodes, keyed, strict=True)]
    if not all(keyed) or any(each.caption not in (None, str(each.key)) for each in nodes):
        columns["caption"] = [
            each.caption or "" if has_key else _name(each) for each, has_key in zip(nodes, keyed, strict=True)
        ]
    naming = list(columns)
    if in_pieces:
        columns["piece"] = [each.piece for each in nodes]
    columns["fitness"] = [f"{each.fitness:.4g}" for each in nodes]
    say()
    print_table(list(columns), zip(*columns.values(), strict=True), left=naming)
