"""A user's session with every command that ends by itself, reduced to its exit codes and JSON fields."""

import contextlib
import io
import itertools
import json
import os
from pathlib import Path

from lfm_neo4j.cli import main

# Each gets --json.
COMMANDS = [
    "status",
    "load links.csv --label N --type L",
    "load absent.csv",
    "run --label N --dry-run",
    "run --label N --key id",
    "run --alpha 1.5 --alpha 1",
    "run --label Absent",
    "run --alpha -1",
    "status",
    "status --max-age 0s",
    "history",
    "export out.json --level all --caption id",
    "export out.unknown",
    "report out.html",
    "compare default@0 default@1",
    "local 1",
    "local 1 --max-size 1",
    "local 999",
    "drop --yes",
    "drop --yes",
]
NAMED_BY_DATA = (".split", ".merged", ".parameters")  # the fields under these are not ours to name


def call(command):
    """The exit code, and the JSON that was printed."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
        try:
            code = main([*command.split(), "--json"])
        except SystemExit as stop:
            code = stop.code
    return code or 0, json.loads(printed.getvalue())


def fields(value, path=""):
    """The path of every field, such as `.levels[].alpha`."""
    if isinstance(value, list):
        return {field for each in value for field in fields(each, f"{path}[]")}
    if isinstance(value, dict) and not path.endswith(NAMED_BY_DATA):
        return {path} | {field for name, each in value.items() for field in fields(each, f"{path}.{name}")}
    return {path}


def play(folder):
    """Needs an empty database in the NEO4J_* variables."""
    groups = [range(first, first + 6) for first in range(0, 24, 6)]
    links = [pair for group in groups for pair in itertools.combinations(group, 2)]
    links += [(group[-1], (group[-1] + 1) % 24) for group in groups]
    with contextlib.chdir(os.fspath(folder)):
        Path("links.csv").write_text("source,target\n" + "".join(f"{a},{b}\n" for a, b in links))
        outcomes = [(command, *call(command)) for command in COMMANDS]
        outcomes.append(("out.json", 0, json.loads(Path("out.json").read_text())))
    return [
        {"command": command, "exit_code": code, "fields": sorted(fields(printed))}
        for command, code, printed in outcomes
    ]
