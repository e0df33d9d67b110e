"""Removing all that is stored for an analysis."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import neo4j

from lfm_neo4j.database.connection import Database
from lfm_neo4j.model.records import Additions
from lfm_neo4j.progress import Progress, silent
from lfm_neo4j.publishing import remove_analysis
from lfm_neo4j.settings import DEFAULT_NAME, DEFAULT_WAIT
from lfm_neo4j.storage.additions import count_additions
from lfm_neo4j.storage.cache import forget
from lfm_neo4j.storage.lease import hold
from lfm_neo4j.storage.records import count_nodes, is_stored, not_found
from lfm_neo4j.storage.summaries import count_summaries


@dataclass(frozen=True)
class DropResult:
    name: str
    communities: int
    retired: int
    runs: int
    additions: Additions
    dropped: bool = False
    summaries: int = 0  # a language model's, which are among the additions


def drop(
    driver: neo4j.Driver,
    name: str = DEFAULT_NAME,
    *,
    database: str | None = None,
    wait: float = DEFAULT_WAIT,
    confirm: Callable[[DropResult], bool] | None = None,
    progress: Progress = silent,
) -> DropResult:
    """Remove the analysis, with whatever users have put on its communities. Their own nodes stay.

    `confirm` is shown what would go, and may decline. A drop that was cut short can be repeated.
    """
    db = Database(driver, database)
    stored = is_stored(db, name)
    counts = count_nodes(db, name)
    if not (stored or counts["all"]):
        raise not_found(db, name)
    additions = count_additions(db, name)
    result = DropResult(name, counts["communities"], counts["retired"], counts["runs"], additions)
    if additions.properties:
        result = replace(result, summaries=count_summaries(db, name))
    if confirm and not confirm(result):
        return result
    with hold(db, name, wait, to_drop=True) as lease:
        is_stored(db, name)  # a newer version may have run meanwhile
        forget(db, name)
        remove_analysis(lease, counts["all"], progress)
    return replace(result, dropped=True)
