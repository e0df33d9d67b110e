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
SINCE_THE_TREE = [
    "inspect",
    "load visits.csv --label N --via Place --type VISITS",
    "load links.csv --dry-run",
    "inspect",
    "run --label N --type L --key id --hierarchy tree --max-size 6 --singletons --caption id",
    "run --name swept --label N --key id --hierarchy sweep --fitness corrected",
    "run --name visits --label N --via Place --key id",
    "status --name swept",
    "status --name visits",
    "history --name visits",
    "export visits.json --name visits",
    "export out.csv",
    "compare default property:id",
    "compare default visits.json --common",
    "local N:1 --name visits",
    "drop --name visits --yes",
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


def play(commands, folder):
    """Needs an empty database in the NEO4J_* variables."""
    groups = [range(first, first + 6) for first in range(0, 24, 6)]
    links = [pair for group in groups for pair in itertools.combinations(group, 2)]
    links += [(group[-1], (group[-1] + 1) % 24) for group in groups]
    visits = [(node, 100 + group[0] + place) for group in groups for node in group for place in range(3)]
    with contextlib.chdir(os.fspath(folder)):
        Path("links.csv").write_text("source,target\n" + "".join(f"{a},{b}\n" for a, b in links))
        Path("visits.csv").write_text("source,target\n" + "".join(f"{a},{b}\n" for a, b in visits))
        outcomes = [(command, *call(command)) for command in commands]
        outcomes += [(file.name, 0, json.loads(file.read_text())) for file in sorted(Path().glob("*.json"))]
    return [
        {"command": command, "exit_code": code, "fields": sorted(fields(printed))}
        for command, code, printed in outcomes
    ]
