from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from lfm_neo4j.cli.connection import CONNECTION
from lfm_neo4j.cli.options import Json, Name, parse_duration
from lfm_neo4j.cli.output import jsonable, note, print_json, say
from lfm_neo4j.cli.summary import (
    analysis_json,
    describe_changes,
    describe_graph,
    describe_moves,
    print_largest,
    print_levels,
    record_json,
)
from lfm_neo4j.settings import DEFAULT_NAME

if TYPE_CHECKING:
    from lfm_neo4j.commands.status import Status
    from lfm_neo4j.database.connection import Connection


def status(
    name: Name = DEFAULT_NAME,
    max_age: Annotated[
        str | None, Option(metavar="TIME", help="Exit with 1 if the last good run is older than this.")
    ] = None,
    connection: "Connection" = CONNECTION,
    as_json: Json = False,
) -> None:
    """Show the stored result: its settings, its levels and its last run.

    Example: lfm-neo4j status --max-age 1h
    """
    from lfm_neo4j.commands.status import status as read_status

    limit = None if max_age is None else parse_duration(max_age, "--max-age")
    with connection.open() as driver:
        found = read_status(driver, name, database=connection.database)
    stale = limit is not None and (found.age is None or found.age > limit)
    if as_json:
        runs = {"last_run": found.last_run, "last_failure": found.last_failure}
        rest = {"sweep": found.analysis.sweep, "stale": stale}
        rest |= {
            each: getattr(found, each) for each in ("age", "holder", "communities", "retired", "largest")
        }
        print_json(
            analysis_json(found.analysis)
            | {n: run and record_json(run) for n, run in runs.items()}
            | jsonable(rest)
        )
    else:
        _print(found)
    if stale:
        last = (
            "No good run is recorded" if found.age is None else f"The last good run ended {_ago(found.age)}"
        )
        note(
            f"Error: {last}, and --max-age is {max_age}. Check the job that runs it, and `lfm-neo4j history`."
        )
        raise Exit(1)


def _ago(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit} ago"
    return f"{seconds:.0f} s ago"


def _print(found: "Status") -> None:
    from lfm_neo4j.inheritance import as_flags
    from lfm_neo4j.model.keys import describe
    from lfm_neo4j.selection.words import window_in_words

    analysis = found.analysis
    say(f"Analysis {analysis.name!r}, revision {analysis.revision}: {describe_graph(analysis)}")
    say(f"Settings: {as_flags(analysis.settings) or 'the defaults'}")
    if window := window_in_words(analysis.settings.selection):
        say(f"Window of the last run: {window}")
    say(f"Key: {analysis.key or describe(analysis.keys) or 'none, so element ids'}")
    if analysis.captions:
        say(f"Captions: {describe(analysis.captions)}")
    say()
    print_levels(analysis)
    print_largest(found.largest)
    if (run := found.last_run) and found.age is not None:
        say(
            f"Last good run: number {run.number}, {_ago(found.age)}. "
            f"Communities: {describe_changes(run.changes)}.{describe_moves(run)}"
        )
    if found.last_failure:
        say(f"The latest run failed: {found.last_failure.error}")
    if found.holder:
        say(f"Running now: {found.holder}.")
    elif not analysis.settled:
        say("The last run was cut short after it had published. The next one mends the member properties.")
    if (missing := sum(level.communities for level in analysis.levels) - found.communities) > 0:
        say(f"Communities deleted since that run: {missing:,}. The next one mends that.")
    if found.retired:
        say(f"Retired communities, kept for your additions: {found.retired:,}.")
