"""A result as a file that other tools read."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path

import neo4j

from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.export.graphml import write_graphml
from lfm_neo4j.export.graphrag import stored_table
from lfm_neo4j.export.parquet import membership_table
from lfm_neo4j.export.text import write_csv, write_json, write_lines
from lfm_neo4j.extras import needs_extra
from lfm_neo4j.outputs import Target, check_open_file, check_target, writing
from lfm_neo4j.progress import Progress, silent
from lfm_neo4j.reading.named_nodes import members_of, network_of, with_captions, with_keys
from lfm_neo4j.selection import ByLabel
from lfm_neo4j.settings import ALL, DEFAULT_NAME, PRIMARY
from lfm_neo4j.storage.past import When
from lfm_neo4j.storage.result import StoredResult, choose_levels, given_or_read

log = logging.getLogger(__name__)

_WRITERS = {"csv": write_csv, "json": write_json, "graphml": write_graphml, "lines": write_lines}
_IN_PARQUET = ("parquet", "graphrag")
_ENDINGS = {".csv": "csv", ".json": "json", ".graphml": "graphml", ".parquet": "parquet"} | dict.fromkeys(
    (".txt", ".dat", ".cnl", ".cmty", ".lines", ".tp"), "lines"
)


@dataclass(frozen=True)
class ExportSummary:
    path: Path | None  # None for an open file
    format: str
    levels: list[int]
    communities: int
    memberships: int
    at: int | None = None  # the run, for a past result


def write_export(
    driver: neo4j.Driver,
    path: str | Target,
    name: str | StoredResult = DEFAULT_NAME,
    *,
    database: str | None = None,
    format: str | None = None,
    level: int | str = "primary",
    key: ByLabel | None = None,
    caption: ByLabel | None = None,
    progress: Progress = silent,
    at: When | None = None,
) -> ExportSummary:
    """Write the analysis `name`, or a result of `stream` or `read_result`.

    A `path` is written whole or not at all. An open file, of text or of bytes, is written to and left open.
    `format` is csv, parquet, json, graphml, lines or graphrag, and by default follows the file's ending.
    `level` is a number, "primary" or "all"; GraphRAG's table always has all. Members go by the analysis's
    keys, or by `key`. That and `caption` may name a property for each label. `at` is as in `read_result`, and
    what was not kept is left blank.
    """
    target = Path(path) if isinstance(path, str | os.PathLike) else path
    format = checked_format(target, format, level)
    if format == "graphrag" and caption:
        raise InputError("GraphRAG's table has no place for --caption. Name its entities with --key.")
    if format == "lines" and caption:
        raise InputError("One community a line has no place for --caption. Name its members with --key.")
    is_past = at is not None or getattr(name, "at", None) is not None
    if is_past and (key or caption or format == "graphml"):
        raise InputError(
            "--key, --caption and GraphML take properties and links as of today, so they cannot go with "
            "--at. Export CSV, JSON or lines, by the analysis's own keys."
        )
    progress("Reading the result", 0, None)
    result = given_or_read(driver, name, database, at)
    levels = choose_levels(result, ALL if format == "graphrag" else level, "--level")
    db = Database(driver, database)
    nodes = network_of(db, result) if format == "graphml" else members_of(result)
    nodes = nodes if is_past else with_captions(db, with_keys(db, nodes, key), caption)
    if nodes.keys and not nodes.has_keys:
        log.warning("The analysis has no key, so members go by element ids. Name a property with --key.")
    progress("Writing the file", 0, None)
    counts = sum(len(each.ids) for each in levels), sum(len(each.members) for each in levels)
    with writing(target, as_text=format not in _IN_PARQUET) as file:
        if format == "graphrag":
            table = stored_table(db, result, nodes)
            table.to_parquet(file, index=False)
            counts = len(table), int(table["size"].sum())
        elif format == "parquet":
            membership_table(result, levels, nodes).to_parquet(file, index=False)
        else:
            _WRITERS[format](file, result, levels, nodes)
    written = target if isinstance(target, Path) else None
    return ExportSummary(written, format, [each.level for each in levels], *counts, result.at)


def checked_format(target: Target, given: str | None, level: int | str) -> str:
    """The format to write. Whatever cannot work is refused here, before any costly work is done."""
    if isinstance(target, Path):
        check_target(target)
    format = _format_of(target, given)
    if not isinstance(target, Path):
        check_open_file(target, as_text=format not in _IN_PARQUET)
    if not (str(level).isdigit() or str(level).lower() in (PRIMARY, ALL)):
        raise InputError(f"--level {level!r} is no level. Give a number (0 is the finest), primary or all.")
    if format == "graphrag" and str(level).isdigit():
        raise InputError("GraphRAG's table always has all levels. Leave out --level.")
    if format in _IN_PARQUET:
        with needs_extra("frames", "Parquet"):
            import pandas  # noqa: F401
            import pyarrow  # noqa: F401
    return format


def _format_of(target: Target, given: str | None) -> str:
    """An open file whose name says nothing gets CSV."""
    known, name = (*_WRITERS, *_IN_PARQUET), str(getattr(target, "name", ""))
    if given is not None:
        if given.lower() not in known:
            raise InputError(f"--format {given!r} is unknown. Use one of {', '.join(known)}.")
        return given.lower()
    ending = Path(name).suffix.lower()
    if ending not in _ENDINGS and isinstance(target, Path):
        raise InputError(
            f"The ending of {name} names no format. "
            f"End it in .csv, .parquet, .json, .graphml or .txt, or give --format ({', '.join(known)})."
        )
    return _ENDINGS.get(ending, "csv")
