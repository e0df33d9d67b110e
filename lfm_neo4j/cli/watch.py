import logging
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from lfm_neo4j.cli.alerts import Alert
from lfm_neo4j.cli.connection import CONNECTION
from lfm_neo4j.cli.options import RUN_OPTIONS, parse_duration
from lfm_neo4j.cli.output import as_json_line, note, print_json, say
from lfm_neo4j.cli.signals import stop_request
from lfm_neo4j.errors import InputError
from lfm_neo4j.settings import RunOptions

if TYPE_CHECKING:
    from lfm_neo4j.commands.watch import Attempt
    from lfm_neo4j.database.connection import Connection
    from lfm_neo4j.schedule import Schedule

_GRACE = 3.0  # seconds for a run to reach a place to stop, well inside the ten that Docker allows


def watch(
    every: Annotated[
        str | None, Option(metavar="TIME", help="Run now, and then this often: 90s, 15m, 1h, 1d.")
    ] = None,
    cron: Annotated[
        str | None, Option(metavar="EXPR", help="Run at these crontab times, in the local time zone.")
    ] = None,
    live: Annotated[
        bool,
        Option(
            "--live", help="Publish each change soon after it commits. --every then paces the full checks."
        ),
    ] = False,
    on_change: Annotated[
        str | None,
        Option(
            metavar="COMMAND",
            help="Run this after each run that has events, with its JSON on standard input.",
        ),
    ] = None,
    keep_trying: Annotated[
        bool, Option("--keep-trying", help="Do not exit when the first run finds bad input, or no graph yet.")
    ] = False,
    options: RunOptions = RUN_OPTIONS,
    connection: "Connection" = CONNECTION,
    as_json: Annotated[bool, Option("--json", help="Print each run as one JSON object on one line.")] = False,
) -> None:
    """Keep the result fresh: run on a schedule, or --live, until Ctrl-C or SIGTERM, and print one line a run.

    Runs never overlap. A failed run is tried again after a pause that doubles each time.

    Example: lfm-neo4j watch --every 15m --label Person --type KNOWS
    """
    schedule = _schedule(every, cron, live)
    secrets = connection.password, connection.bearer_token, connection.client_key_password
    alert = None if on_change is None else Alert(on_change, secrets)
    if alert and options.dry_run:
        raise InputError(
            "--on-change tells of what was published, and --dry-run publishes nothing. Leave one out."
        )
    with stop_request(_GRACE) as stop:
        from lfm_neo4j.commands.watch import watch as attempts

        note(
            f"Watching {options.name!r} {'live' if live else f'every {every}' if every else f'at {cron!r}'}."
        )
        logging.getLogger("lfm_neo4j").setLevel(logging.WARNING)  # a run's notes go into its line
        said: list[str] = []
        for attempt in attempts(
            connection, schedule, options, database=connection.database, keep_trying=keep_trying, stop=stop
        ):
            if as_json:
                print_json(_as_json(attempt))
            else:
                say(_as_line(attempt, said, live))
                said = attempt.result.notes if attempt.result else said
            if alert and attempt.result and attempt.result.events:
                _send(alert, attempt, attempt.result.run.number)
    note("Stopped.")


def _send(alert: Alert, attempt: "Attempt", run: int) -> None:
    if failure := alert.send(as_json_line(_as_json(attempt))):
        note(f"{failure} `lfm-neo4j history --after {run - 1} --json` has the events that it was given.")


def _schedule(every: str | None, cron: str | None, live: bool) -> "Schedule":
    from lfm_neo4j.schedule import Cron, Every, Live

    if live and cron is None:
        return Live(None if every is None else parse_duration(every, "--every"))
    if every is not None and cron is None:
        return Every(parse_duration(every, "--every"))
    if cron is not None and every is None:
        return Cron(cron)
    raise InputError(
        "Give one of --every and --cron, as in --every 15m or --cron '0 3 * * *'; or give --live."
    )


def _as_json(attempt: "Attempt") -> dict[str, Any]:
    from lfm_neo4j.cli.summary import run_json

    outcome = run_json(attempt.result) if attempt.result else {"status": "failed", "error": attempt.error}
    return {
        "time": attempt.started_at,
        "ok": attempt.result is not None,
        **outcome,
        "failures": attempt.failures,
        "next_at": attempt.next_at,
    }


def _as_line(attempt: "Attempt", said: list[str], live: bool = False) -> str:
    """With the notes that the run before did not have."""
    from lfm_neo4j.cli.summary import run_line

    if attempt.result:
        parts = [
            run_line(attempt.result).rstrip(".") + ".",
            *(n for n in attempt.result.notes if n not in said),
        ]
    else:
        parts = [f"Failed ({attempt.failures} in a row): {attempt.error}"]
    parts += [] if live and attempt.result else [f"Next: {_clock(attempt.next_at)}"]
    line = " ".join([_clock(attempt.started_at), *parts])
    return " ".join(line.split())


def _clock(moment: datetime) -> str:
    return moment.astimezone().isoformat(timespec="seconds")
