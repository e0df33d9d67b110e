"""A result as one self-contained HTML page.

`findings` reads what the page tells of. `listing` chooses what fits, `ties`, `maps` and `changes` work out
what is said of it, and `payload` hands that to the script in `page/`.
"""

from dataclasses import dataclass
from pathlib import Path

import neo4j

from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.outputs import check_target, replacing
from lfm_neo4j.progress import Progress, silent
from lfm_neo4j.report.findings import read_findings
from lfm_neo4j.report.render import render
from lfm_neo4j.selection import ByLabel
from lfm_neo4j.settings import DEFAULT_NAME
from lfm_neo4j.storage.result import StoredResult, choose_levels, read_result


@dataclass(frozen=True)
class ReportSummary:
    path: Path
    size_bytes: int
    left_out: str | None  # what did not fit the page, in words


def write_report(
    driver: neo4j.Driver,
    path: str | Path,
    name: str | StoredResult = DEFAULT_NAME,
    *,
    database: str | None = None,
    caption: ByLabel | None = None,
    progress: Progress = silent,
) -> ReportSummary:
    """Write the page, whole or not at all. Nodes go by `caption`, or else as in the analysis.

    `name` is that of a stored analysis, or a result at hand, which need not be stored.
    """
    path = Path(path)
    check_target(path)
    progress("Reading the result", 0, None)
    result = name if isinstance(name, StoredResult) else read_result(driver, name, database=database)
    if result.at is not None:
        raise InputError(
            "A report cannot show a past result, which lacks names and shares. Export it instead."
        )
    choose_levels(result, "all", "The level")
    progress("Reading the links", 0, None)
    findings = read_findings(Database(driver, database), result, caption)
    progress("Drawing", 0, None)
    page, left_out = render(findings)
    with replacing(path) as draft:
        draft.write_bytes(page)
    return ReportSummary(path, len(page), left_out)
