import sys
from typing import TYPE_CHECKING, Annotated

from typer import Option

from lfm_neo4j.cli.connection import CONNECTION
from lfm_neo4j.cli.options import Json, Name, Wait, parse_duration
from lfm_neo4j.cli.output import note, print_json, progress_display, say
from lfm_neo4j.cli.summary import counted
from lfm_neo4j.errors import InputError, LFMError
from lfm_neo4j.settings import DEFAULT_NAME

if TYPE_CHECKING:
    from lfm_neo4j.commands.drop import DropResult
    from lfm_neo4j.database.connection import Connection


def drop(
    name: Name = DEFAULT_NAME,
    yes: Annotated[bool, Option("--yes", "-y", help="Do not ask.")] = False,
    wait: Wait = "5m",
    connection: "Connection" = CONNECTION,
    as_json: Json = False,
) -> None:
    """Remove all that is stored for an analysis, and whatever you have put on its communities.

    It says how much that is, and asks. Your own nodes stay.

    Example: lfm-neo4j drop --name trial --yes
    """
    from lfm_neo4j.commands.drop import drop as drop_analysis

    seconds = parse_duration(wait, "--wait")
    with connection.open() as driver, progress_display() as progress:
        result = drop_analysis(
            driver,
            name,
            database=connection.database,
            wait=seconds,
            confirm=None if yes else _ask,
            progress=progress,
        )
    if not result.dropped:
        raise LFMError("Not confirmed, so nothing was removed.")
    if as_json:
        print_json(result)
    else:
        say(f"Removed {_contents(result)}")


def _contents(result: "DropResult") -> str:
    added = result.additions
    ours = (
        f"the analysis {result.name!r}: {counted(result.communities, 'community', 'communities')}, "
        f"{result.retired:,} retired, the records of {counted(result.runs, 'run')} and the member properties"
    )
    if not added.total:
        return f"{ours}. You have no additions on its communities."
    paid = f" They include {counted(result.summaries, 'summary', 'summaries')} by a language model."
    return (
        f"{ours}, with {counted(added.total, 'addition')} of yours on "
        f"{counted(added.communities, 'community', 'communities')} "
        f"({counted(added.properties, 'property', 'properties')}, {counted(added.labels, 'label')}, "
        f"{counted(added.relationships, 'relationship')}).{paid if result.summaries else ''}"
    )


def _ask(result: "DropResult") -> bool:
    note(f"This removes {_contents(result)}")
    print("Go on? [y/N] ", end="", file=sys.stderr, flush=True)
    try:
        answer = sys.stdin.readline() if sys.stdin else ""
    except OSError:
        answer = ""
    if not answer:
        note("")
        raise InputError("Nobody answered, so nothing was removed. Give --yes to drop without being asked.")
    return answer.strip().lower() in ("y", "yes")
