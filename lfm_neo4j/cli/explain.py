from typing import TYPE_CHECKING, Annotated

from typer import Argument

from lfm_neo4j.cli.connection import CONNECTION
from lfm_neo4j.cli.options import Json, Name
from lfm_neo4j.cli.output import print_json, say
from lfm_neo4j.cli.summary import counted
from lfm_neo4j.settings import DEFAULT_NAME

if TYPE_CHECKING:
    from lfm_neo4j.commands.explain import Common, Explanation, Place, Tie
    from lfm_neo4j.database.connection import Connection

_NAMED = 5


def explain(
    key: Annotated[str, Argument(metavar="KEY", help="The node's key, or LABEL:KEY.")],
    other: Annotated[
        str | None, Argument(metavar="[OTHER]", help="A second node, to compare it with.")
    ] = None,
    name: Name = DEFAULT_NAME,
    connection: "Connection" = CONNECTION,
    as_json: Json = False,
) -> None:
    """Say why a node is in its communities, or what two nodes have in common. Nothing is written.

    Example: lfm-neo4j explain alice bob
    """
    from lfm_neo4j.commands.explain import explain as explain_node

    with connection.open() as driver:
        found = explain_node(driver, key, other, name=name, database=connection.database)
    if as_json:
        print_json(found)
        return
    for line in [*(_in_common(found, found.other) if found.other else _levels(found)), *found.notes]:
        say(line)


def _levels(found: "Explanation") -> list[str]:
    lines = []
    for level in found.levels:
        lines.append(
            f"Level {level.level}{' (the main level)' * level.primary}: "
            f"{found.name} belongs mainly to {_named(level.home)}."
        )
        lines.append(f"  {_held(found, level.home)}{_since(level.home)}")
        for place in level.others:
            lines.append(f"  It is also in {_named(place)}. {_held(found, place)}{_since(place)}")
        if level.missed:
            lines.append(
                f"  The nearest that it is not in is {_named(level.missed)}. {_held(found, level.missed)}"
            )
    return lines


def _in_common(found: "Explanation", other: "Common") -> list[str]:
    lines = []
    if not found.two_sided:
        link = (
            "are not linked"
            if other.link is None
            else "are linked" + f", with a weight of {other.link:g}" * (other.link != 1)
        )
        lines.append(f"{found.name} and {other.name} {link}.")
    who, what = (f"{found.name} and {other.name}", "node") if found.two_sided else ("They", "neighbour")
    lines.append(
        f"{who} share {counted(len(other.ties), what)}: {_listed(other.ties)}."
        if other.ties
        else f"{who} share no {what}."
    )
    lines += [f"Both are in {_named(place)}." for place in other.communities]
    return lines + ["They are in no community together."] * (not other.communities)


def _named(place: "Place") -> str:
    chance = ", not significant" * (place.significant is False)
    return f"#{place.community} ({place.caption}; {counted(place.size, 'member')}{chance})"


def _held(found: "Explanation", place: "Place") -> str:
    if not place.ties:
        return "Nothing ties it there now: its links have changed since the last run."
    part = f"{place.weight / found.weight:.0%} of its link weight"
    if found.two_sided:
        shared = counted(len(place.ties), "node")
        return f"It shares {shared} with the members, which draws {part} there: {_listed(place.ties)}."
    return f"It has {counted(len(place.ties), 'neighbour')} there, with {part}: {_listed(place.ties)}."


def _listed(ties: list["Tie"]) -> str:
    weighted = any(tie.weight != 1 for tie in ties)

    def shown(tie: "Tie") -> str:
        facts = [f"weight {tie.weight:g}"] * weighted + ([f"with {tie.members:,}"] if tie.members else [])
        return f"{tie.name} ({', '.join(facts)})" if facts else tie.name

    return ", ".join(map(shown, ties[:_NAMED])) + f", and {len(ties) - _NAMED:,} more" * (len(ties) > _NAMED)


def _since(place: "Place") -> str:
    return (
        f" It has been a member since {place.since:%Y-%m-%d %H:%M} UTC."
        if place.since
        else " It joined before times were kept."
    )
