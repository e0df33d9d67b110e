"""Results go to standard output; progress, logs and errors to standard error. Users' text stays text."""

import dataclasses
import functools
import io
import json
import logging
import math
import re
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from datetime import datetime
from typing import Any, NoReturn

import typer

from lfm_neo4j.cli.signals import on_stop_signals
from lfm_neo4j.errors import LFMError
from lfm_neo4j.progress import Progress

_LOG_EVERY = 5.0  # seconds between the lines of one phase, where there is no terminal
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _printable(text: object) -> str:
    return _CONTROL_CHARACTERS.sub(lambda found: repr(found[0])[1:-1], str(text))


def tolerate_any_text() -> None:
    """Where a stream's encoding lacks a character, write an escape instead of failing."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(text: str = "") -> None:
    """A line of the result."""
    print(_printable(text), flush=True)


def note(text: str) -> None:
    """A line beside the result."""
    print(_printable(text), file=sys.stderr, flush=True)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]], left: Sequence[str] = ()) -> None:
    """A table whose columns are aligned right, but for those named in `left`."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in columns:
        table.add_column(
            Text(_printable(column)), justify="left" if column in left else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(_printable(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def jsonable(value: Any) -> Any:
    """Dataclasses, arrays and times as plain JSON values. Fields hidden from `repr` are left out."""
    if dataclasses.is_dataclass(value):
        value = {each.name: getattr(value, each.name) for each in dataclasses.fields(value) if each.repr}
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): jsonable(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.isoformat() if isinstance(value, datetime) else value


def as_json_line(value: Any) -> str:
    return json.dumps(jsonable(value), default=str)


def print_json(value: Any) -> None:
    """One JSON object on one line."""
    print(as_json_line(value), flush=True)


@contextmanager
def progress_display() -> Iterator[Progress]:
    """A bar on a terminal, and plain lines elsewhere."""
    if not sys.stderr.isatty():
        yield _progress_lines()
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
    )
    display = bars.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    current: dict[str, bars.TaskID] = {}

    def show(phase: str, done: int, total: int | None) -> None:
        if phase not in current:
            if current:
                display.remove_task(current.popitem()[1])
            current[phase] = display.add_task(phase, total=total)
            display.start()  # only now, since a question may come first
        display.update(current[phase], completed=done, total=total)

    try:
        yield show
    finally:
        if current:
            display.stop()


def _progress_lines() -> Progress:
    shown: dict[str, float] = {}

    def show(phase: str, done: int, total: int | None) -> None:
        if time.monotonic() - shown.get(phase, -math.inf) >= _LOG_EVERY:
            shown[phase] = time.monotonic()
            note(f"{phase}: {done:,} of {total:,}" if done and total else f"{phase} ...")

    return show


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


@contextmanager
def _showing_logs() -> Iterator[None]:
    """Our libraries' log lines are notes. The driver's are dropped: what matters in them ends as an error."""
    ours = _NoteHandler()
    handlers = {"lfm_core": ours, "lfm_neo4j": ours, "neo4j": logging.NullHandler()}
    for name, handler in handlers.items():
        logging.getLogger(name).addHandler(handler)
        if handler is ours:
            logging.getLogger(name).setLevel(logging.INFO)
    try:
        yield
    finally:
        for name, handler in handlers.items():
            logging.getLogger(name).removeHandler(handler)


def reporting_errors(command: Callable[..., None]) -> Callable[..., None]:
    """The command, ending in one message and an exit code where it fails."""

    @functools.wraps(command)
    def reported(**given: Any) -> None:
        def fail(message: str, exit_code: int) -> NoReturn:
            note(f"Error: {message}")
            if given.get("as_json"):
                print_json({"error": message, "exit_code": exit_code})
            raise typer.Exit(exit_code)

        hears_signals = threading.current_thread() is threading.main_thread()
        try:
            with _showing_logs(), on_stop_signals() if hears_signals else nullcontext():
                command(**given)
        except LFMError as error:
            fail(str(error), error.exit_code)
        except KeyboardInterrupt:
            fail("Interrupted.", 1)
        except MemoryError:
            fail("This machine ran out of memory. Select a smaller graph, or use a larger machine.", 1)

    return reported
