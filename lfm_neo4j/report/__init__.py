"""A stored analysis as one self-contained HTML page."""

import logging
from dataclasses import dataclass
from pathlib import Path

import neo4j

from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.events import Event, as_events
from lfm_neo4j.outputs import check_target, replacing
from lfm_neo4j.progress import Progress, silent
from lfm_neo4j.reading.event_names import with_names
from lfm_neo4j.reading.named_nodes import Nodes, members_of, network_of, with_captions, with_keys
from lfm_neo4j.report.maps import is_small
from lfm_neo4j.report.payload import MOST_EVENTS
from lfm_neo4j.report.render import render
from lfm_neo4j.selection import ByLabel
from lfm_neo4j.settings import DEFAULT_NAME
from lfm_neo4j.storage.history import read_events
from lfm_neo4j.storage.result import StoredResult, choose_levels, read_result

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ReportSummary:
    path: Path
    size_bytes: int
    left_out: str | None  # what did not fit the page, in words


def write_report(
    driver: neo4j.Driver,
    path: str | Path,
    name: str = DEFAULT_NAME,
    *,
    database: str | None = None,
    caption: ByLabel | None = None,
    progress: Progress = silent,
) -> ReportSummary:
    """Write the page, whole or not at all. Nodes go by `caption`, or else as in the analysis."""
    path = Path(path)
    check_target(path)
    progress("Reading the result", 0, None)
    result = read_result(driver, name, database=database)
    choose_levels(result, "all", "The level")
    db = Database(driver, database)
    nodes = with_captions(db, with_keys(db, _nodes_to_draw(db, result)), caption)
    if nodes.keys and not (nodes.has_keys or nodes.has_captions):
        log.warning("The analysis has no key, so nodes go by element ids. Name them with --caption.")
    progress("Drawing", 0, None)
    page, left_out = render(result, nodes, events=_latest_events(db, result))
    with replacing(path) as draft:
        draft.write_bytes(page)
    return ReportSummary(path, len(page), left_out)


def _latest_events(db: Database, result: StoredResult) -> list[Event]:
    analysis, until = result.analysis, result.last_run.number if result.last_run else 0
    rows = read_events(db, analysis.name, until if analysis.history_from is None else analysis.history_from)
    rows = rows[rows["run"] <= until]
    rows = rows[rows["run"] >= rows["run"][-MOST_EVENTS:].min(initial=until)]
    return with_names(db, analysis, as_events(rows, MOST_EVENTS))


def _nodes_to_draw(db: Database, result: StoredResult) -> Nodes:
    """With their links, where the network is small enough to draw and can still be read."""
    if result.analysis.links and is_small(result.analysis.nodes, result.analysis.links):
        try:
            nodes = network_of(db, result)
        except InputError as error:
            log.warning("The map shows communities only, since the network cannot be read now: %s", error)
        else:
            if (
                nodes.links
                and len(nodes.links.sources)
                and is_small(len(nodes.keys), len(nodes.links.sources))
            ):
                return nodes
    return members_of(result)
