"""A stored analysis as a file that other tools read."""

import logging
from dataclasses import dataclass
from pathlib import Path

import neo4j

from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.export.graphml import write_graphml
from lfm_neo4j.export.text import write_csv, write_json, write_lines
from lfm_neo4j.outputs import check_target, replacing
from lfm_neo4j.progress import Progress, silent
from lfm_neo4j.reading.named_nodes import members_of, network_of, with_captions, with_keys
from lfm_neo4j.selection import ByLabel
from lfm_neo4j.settings import DEFAULT_NAME
from lfm_neo4j.storage.past import When
from lfm_neo4j.storage.result import choose_levels, read_result

log = logging.getLogger(__name__)

_WRITERS = {"csv": write_csv, "json": write_json, "graphml": write_graphml, "lines": write_lines}
_ENDINGS = {".csv": "csv", ".json": "json", ".graphml": "graphml"} | dict.fromkeys(
    (".txt", ".dat", ".cnl", ".cmty", ".lines", ".tp"), "lines"
)


@dataclass(frozen=True)
class ExportSummary:
    path: Path
    format: str
    levels: list[int]
    communities: int
    memberships: int
    at: int | None = None  # the run, for a past result


def write_export(
    driver: neo4j.Driver,
    path: str | Path,
    name: str = DEFAULT_NAME,
    *,
    database: str | None = None,
    format: str | None = None,
    level: int | str = "primary",
    key: ByLabel | None = None,
    caption: ByLabel | None = None,
    progress: Progress = silent,
    at: When | None = None,
) -> ExportSummary:
    """Write the file, whole or not at all.

    `format` is csv, json, graphml or lines, and by default follows the file's ending. `level` is a number,
    "primary" or "all". Members go by the analysis's keys, or by `key`. That and `caption` may name a
    property for each label. `at` is as in `read_result`, and what was not kept is left blank.
    """
    path = Path(path)
    check_target(path)
    format = _format_of(path, format)
    if format == "lines" and caption:
        raise InputError("One community a line has no place for --caption. Name its members with --key.")
    if at is not None and (key or caption or format == "graphml"):
        raise InputError(
            "--key, --caption and GraphML take properties and links as of today, so they cannot go with "
            "--at. Export CSV, JSON or lines, by the analysis's own keys."
        )
    progress("Reading the result", 0, None)
    result = read_result(driver, name, database=database, at=at)
    levels = choose_levels(result, level, "--level")
    db = Database(driver, database)
    nodes = network_of(db, result) if format == "graphml" else members_of(result)
    nodes = with_captions(db, with_keys(db, nodes, key), caption) if at is None else nodes
    if nodes.keys and not nodes.has_keys:
        log.warning("The analysis has no key, so members go by element ids. Name a property with --key.")
    progress("Writing the file", 0, None)
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        _WRITERS[format](file, result, levels, nodes)
    return ExportSummary(
        path,
        format,
        levels=[each.level for each in levels],
        communities=sum(len(each.ids) for each in levels),
        memberships=sum(len(each.members) for each in levels),
        at=result.at,
    )


def _format_of(path: Path, given: str | None) -> str:
    known = ", ".join(_WRITERS)
    if given is None and path.suffix.lower() not in _ENDINGS:
        raise InputError(
            f"The ending of {path.name} names no format. "
            f"End it in .csv, .json, .graphml or .txt, or give --format ({known})."
        )
    if given is not None and given.lower() not in _WRITERS:
        raise InputError(f"--format {given!r} is unknown. Use one of {known}.")
    return given.lower() if given else _ENDINGS[path.suffix.lower()]
