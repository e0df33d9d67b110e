"""The main job: read, detect, match, publish."""

from collections.abc import Iterator
from contextlib import contextmanager

import neo4j

from lfm_neo4j.commands.run.background import in_background
from lfm_neo4j.commands.run.journal import Journal, RunResult
from lfm_neo4j.commands.run.notes import notes_on_graph, notes_on_plan, notes_on_result
from lfm_neo4j.commands.run.preparation import prepare
from lfm_neo4j.database.connection import Database
from lfm_neo4j.detection import Compute, detect, executor_for
from lfm_neo4j.matching import match
from lfm_neo4j.model.graph import NodeIndex
from lfm_neo4j.progress import Progress, silent
from lfm_neo4j.publishing import clear_up, publish
from lfm_neo4j.settings import RunOptions
from lfm_neo4j.storage.lease import Lease, hold
from lfm_neo4j.storage.previous import read_outline, read_previous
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
    db, options, index = Database(driver, database), options or RunOptions(), NodeIndex()
    journal = Journal(db, prepare(db, options))
    with executor_for(options.scheduler) as executor, _lease_unless_dry(db, journal, progress) as lease:
        prepared, last = journal.prepared, journal.prepared.last
        with in_background(
            lambda checkpoint: read_outline(db, options.name, last, index, checkpoint)
        ) as outline:
            graph = prepared.read_graph(index, progress)
            homes = prepared.read_homes(db, outline, graph)
            journal.end_phase("read", notes_on_graph(graph, prepared))

            compute = Compute(options.workers, executor, progress)
            found = detect(graph, prepared.method, last.sweep if last else None, homes, compute)
            journal.end_phase("detect", notes_on_result(found, last, journal.settings_of(found)))

            plan = match(found, read_previous(db, outline(), found))
            journal.end_phase("match", notes_on_plan(plan, prepared.settings))

        journal.describe(found, plan)
        if lease is None:
            return journal.end_dry_run(plan)
        return journal.end_run(
            lease, publish(lease, plan, journal.save_unsettled, progress, journal.end_phase)
        )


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
