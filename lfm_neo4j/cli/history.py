from datetime import UTC
from typing import TYPE_CHECKING, Annotated

from typer import Option

from lfm_neo4j.cli.connection import CONNECTION
from lfm_neo4j.cli.options import Json, Name
from lfm_neo4j.cli.output import print_json, print_table, say
from lfm_neo4j.cli.summary import counted, print_largest, record_json
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.records import Changes, RunRecord
from lfm_neo4j.settings import DEFAULT_NAME

if TYPE_CHECKING:
    from lfm_neo4j.database.connection import Connection

_IDS_SHOWN = 12
_MOVES = ("joins", "leaves")  # of members; format 1 did not count them


def history(
    name: Name = DEFAULT_NAME,
    limit: Annotated[int, Option(metavar="N", help="How many runs to show.")] = 20,
    node: Annotated[
        str | None, Option(metavar="KEY", help="Tell this node's story. KEY may be LABEL:KEY.")
    ] = None,
    community: Annotated[int | None, Option(metavar="ID", help="Tell this community's story.")] = None,
    after: Annotated[
        int | None, Option(metavar="RUN", help="Tell the events after this run; 0 for all.")
    ] = None,
    erase: Annotated[
        str | None, Option(metavar="KEY", help="Delete all that history keeps of this node.")
    ] = None,
    connection: "Connection" = CONNECTION,
    as_json: Json = False,
) -> None:
    """Show what each run changed, newest first. --json lists the ids of all those communities.

    With --node, --community or --after it tells the events themselves, oldest first.

    Example: lfm-neo4j history --node alice
    """
    tells = (node, community, after) != (None, None, None)
    if erase is not None and tells:
        raise InputError("--erase cannot go with --node, --community or --after. Give it alone.")
    if erase is not None:
        return _erase(connection, name, erase, as_json)
    if tells:
        return _tell(connection, name, node, community, after or 0, as_json)
    return _list_runs(connection, name, limit, as_json)


def _erase(connection: "Connection", name: str, key: str, as_json: bool) -> None:
    from lfm_neo4j.commands.stories import erase_history

    with connection.open() as driver:
        erased = erase_history(driver, key, name, database=connection.database)
    if as_json:
        print_json({"name": name, "erased": erased})
    else:
        say(f"Erased {counted(erased, 'entry', 'entries')}. Today's result is as it was.")


def _tell(
    connection: "Connection", name: str, node: str | None, community: int | None, after: int, as_json: bool
) -> None:
    from lfm_neo4j.commands.stories import story
    from lfm_neo4j.model.sentences import sentences

    with connection.open() as driver:
        told = story(driver, name, node=node, community=community, after=after, database=connection.database)
    if as_json:
        print_json(told)
        return
    if told.subject:
        say(
            f"The story of {told.subject}"
            if community is None
            else f"The story of #{community} ({told.subject})"
        )
    for line in told.notes if told.events else [*told.notes, "Nothing has happened."]:
        say(line)
    run = None
    for event, sentence in sentences(told.events, community):
        if run != (run := event.run):
            say(f"\nRun {run}" + (f", {event.at:%Y-%m-%d %H:%M} UTC" if event.at else ""))
        say(f"  {sentence}." if event.community is None else f"  Level {event.level}: {sentence}.")


def _list_runs(connection: "Connection", name: str, limit: int, as_json: bool) -> None:
    from lfm_neo4j.commands.status import changed_communities
    from lfm_neo4j.commands.status import history as read_history

    with connection.open() as driver:
        runs = read_history(driver, name, database=connection.database, limit=limit)
        latest = next((run for run in runs if _events(run.changes)), None)
        changed = (
            changed_communities(driver, name, latest.changes, database=connection.database) if latest else []
        )
    if as_json:
        print_json({"name": name, "runs": [record_json(run, ids=True) for run in runs]})
        return
    print_table(
        ["run", "time (UTC)", "status", *Changes().counts(), *_MOVES], map(_row, runs), left=["status"]
    )
    for run in runs:
        if run.error:
            say(f"\nRun {run.number}: {run.error}")
    if latest:
        say(f"\nThe latest changes, in run {latest.number}, by community id:")
        for line in _events(latest.changes):
            say(f"  {line}")
        print_largest(changed, "of those that still live")


def _row(run: RunRecord) -> list[object]:
    counts = ["" if run.status == "failed" else f"{count:,}" for count in run.changes.counts().values()]
    counts += [f"{run.counts[name]:,}" if name in run.counts else "" for name in _MOVES]
    return [run.number, f"{run.finished_at.astimezone(UTC):%Y-%m-%d %H:%M}", run.status, *counts]


def _some(items: list[int] | list[str], separator: str = ", ") -> str:
    more = [f"and {len(items) - _IDS_SHOWN:,} more"] if len(items) > _IDS_SHOWN else []
    return separator.join([*map(str, items[:_IDS_SHOWN]), *more])


def _events(changes: Changes) -> list[str]:
    events = {event: _some(getattr(changes, event)) for event in ("born", "ended", "grew", "shrank")}
    events["split"] = _some([f"{old} into {_some(parts)}" for old, parts in changes.split.items()], "; ")
    events["merged"] = _some([f"{_some(parts)} into {new}" for new, parts in changes.merged.items()], "; ")
    return [f"{event}: {text}" for event, text in events.items() if text]
