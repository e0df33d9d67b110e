"""What is stored under a name, and how it got there."""

from dataclasses import dataclass, field

import neo4j

from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.records import Analysis, Changes, ListedCommunity, RunRecord
from lfm_neo4j.settings import DEFAULT_NAME
from lfm_neo4j.storage.lease import holder
from lfm_neo4j.storage.records import (
    clock,
    count_nodes,
    last_good_run,
    read_largest,
    read_runs,
    require_analysis,
)

_LISTED = 8


@dataclass(frozen=True)
class Status:
    analysis: Analysis
    last_run: RunRecord | None  # the latest that did not fail
    last_failure: RunRecord | None  # the latest run, if it failed
    age: float | None  # seconds since `last_run` ended, on the server's clock
    holder: str | None  # who is running now
    communities: int  # as counted now, over all levels
    retired: int
    largest: list[ListedCommunity] = field(default_factory=list)  # of the primary level


def status(driver: neo4j.Driver, name: str = DEFAULT_NAME, *, database: str | None = None) -> Status:
    """Raises NotFoundError where nothing is stored under that name."""
    db = Database(driver, database)
    analysis = require_analysis(db, name)
    latest = next(iter(read_runs(db, name, 1)), None)
    failure = latest if latest and latest.status == "failed" else None
    good = last_good_run(db, name) if failure else latest
    age = (clock(db, name)[0] - good.finished_at).total_seconds() if good else None
    counts = count_nodes(db, name)
    stored = counts["communities"], counts["retired"], read_largest(db, name, _LISTED)
    return Status(analysis, good, failure, age, holder(db, name), *stored)


def history(
    driver: neo4j.Driver, name: str = DEFAULT_NAME, *, database: str | None = None, limit: int | None = None
) -> list[RunRecord]:
    """The recorded runs, newest first."""
    if limit is not None and limit < 1:
        raise InputError(f"--limit is {limit}. Give a whole number, 1 or more.")
    db = Database(driver, database)
    require_analysis(db, name)
    return read_runs(db, name, limit)


def changed_communities(
    driver: neo4j.Driver, name: str, changes: Changes, *, database: str | None = None
) -> list[ListedCommunity]:
    """The largest of those that were born, grew or shrank, as they are now."""
    ids = [*changes.born, *changes.grew, *changes.shrank]
    return read_largest(Database(driver, database), name, _LISTED, ids)
