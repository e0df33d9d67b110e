"""Removing all that is stored for an analysis."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import neo4j

from lfm_neo4j.database import records, removal
from lfm_neo4j.database.additions import count_additions
from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.lease import hold
from lfm_neo4j.database.members import Members
from lfm_neo4j.database.pages import NodeIndex
from lfm_neo4j.progress import Progress, silent
from lfm_neo4j.records import Additions
from lfm_neo4j.settings import DEFAULT_NAME, DEFAULT_WAIT


@dataclass(frozen=True)
class DropResult:
    name: str
    communities: int
    retired: int
    runs: int
    additions: Additions
    dropped: bool = False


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
    stored = records.is_stored(db, name)
    counts = removal.count_nodes(db, name)
    if not (stored or counts["all"]):
        raise records.not_found(db, name)
    result = DropResult(
        name, counts["communities"], counts["retired"], counts["runs"], count_additions(db, name)
    )
    if confirm and not confirm(result):
        return result
    with hold(db, name, wait) as lease:
        records.is_stored(db, name)  # a newer version may have run meanwhile
        removal.withdraw(lease)
        members = Members(db, name, NodeIndex())
        lease.run(
            members.remove(members.carriers()), lambda *done: progress("Removing member properties", *done)
        )
        removal.delete_nodes(
            lease, lambda done: progress("Removing communities", done, max(done, counts["all"]))
        )
    return replace(result, dropped=True)
