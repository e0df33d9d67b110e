"""The main job: read, detect, match, publish."""

from collections.abc import Iterator
from contextlib import contextmanager

import neo4j

from lfm_neo4j.commands.run.journal import Journal, RunResult
from lfm_neo4j.commands.run.notes import notes_on_graph
from lfm_neo4j.commands.run.planning import Planned, read_and_plan
from lfm_neo4j.commands.run.preparation import prepare
from lfm_neo4j.database.connection import Database
from lfm_neo4j.detection import Compute, executor_for
from lfm_neo4j.model.records import Analysis
from lfm_neo4j.model.results import Plan
from lfm_neo4j.progress import Progress, silent
from lfm_neo4j.publishing import clear_up, publish
from lfm_neo4j.settings import RunOptions
from lfm_neo4j.storage import cache
from lfm_neo4j.storage.lease import Lease, hold
from lfm_neo4j.storage.records import read_analysis

__all__ = ["RunResult", "run"]


def run(
    driver: neo4j.Driver,
    options: RunOptions | None = None,
    *,
    database: str | None = None,
    progress: Progress = silent,
) -> RunResult:
    """Find the communities of the selected graph, and store them in place of the last result.

    Whenever and however this fails, the last result or the new one is stored, whole.
    """
    db, options = Database(driver, database), options or RunOptions()
    journal = Journal(db, prepare(db, options))
    with executor_for(options.scheduler) as executor, _lease_unless_dry(db, journal, progress) as lease:
        compute = Compute(options.workers, executor, progress)
        planned = read_and_plan(
            db, journal, compute, lambda index: journal.prepared.read_graph(index, progress)
        )
        plan = planned.plan
        if plan is None:
            journal.end_phase("read", notes_on_graph(planned.graph, journal.prepared))
            return journal.end_unchanged(lease, planned.graph, planned.outline.stored)
        if lease is None:
            return journal.end_dry_run(plan)
        result = journal.end_run(
            lease, publish(lease, plan, journal.save_unsettled, progress, journal.end_phase)
        )
    cache.remember(db, options.name, left_behind(planned, plan, result.analysis))
    return result


def left_behind(planned: Planned, plan: Plan, analysis: Analysis) -> cache.Remembered:
    """What the next run need not read."""
    tables = plan.result
    known = planned.words, tables.communities["id"].copy(), tables.memberships
    return cache.Remembered(cache.stamp_of(analysis), plan.graph.index, *known)


@contextmanager
def _lease_unless_dry(db: Database, journal: Journal, progress: Progress) -> Iterator[Lease | None]:
    """The lease, with whatever a dead run has left cleared up. A failure under it is recorded."""
    options = journal.prepared.options
    if options.dry_run:
        journal.end_phase("prepare")
        yield None
        return
    with hold(db, options.name, options.wait) as lease, journal.recording_failure(lease):
        overtaken = read_analysis(db, options.name) != journal.prepared.last  # another run has ended since
        journal.begin(prepare(db, options) if overtaken else journal.prepared)
        journal.retired = clear_up(lease, progress)
        journal.end_phase("prepare")
        yield lease
