"""The main job: read, detect, match, publish."""

import logging
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

import neo4j

from lfm_neo4j.analysis import advice
from lfm_neo4j.analysis.background import meanwhile
from lfm_neo4j.analysis.clearing import clear_up
from lfm_neo4j.analysis.detection import Detected, detect, executor_for, load_core
from lfm_neo4j.analysis.inheriting import inherit
from lfm_neo4j.analysis.memory import MemoryEstimate, estimate_memory
from lfm_neo4j.analysis.planning import Plan, make_plan
from lfm_neo4j.analysis.publishing import Publisher
from lfm_neo4j.analysis.recalling import Before, read_outline, recall
from lfm_neo4j.database import records
from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.database.graph import Graph, GraphReader, Roster
from lfm_neo4j.database.lease import Lease, hold
from lfm_neo4j.database.pages import NodeIndex
from lfm_neo4j.database.selection import check_selection, find_key
from lfm_neo4j.database.suggestions import query_to_try
from lfm_neo4j.errors import InputError, LeaseError, LFMError, ShrinkError
from lfm_neo4j.progress import Progress, silent
from lfm_neo4j.records import Analysis, Changes, RunRecord
from lfm_neo4j.settings import RunOptions

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RunResult:
    analysis: Analysis  # as it is stored now, or in a dry run as it would be
    run: RunRecord
    changed: bool  # whether a community, a membership or a member was written, or would be
    dry_run: bool
    memory: MemoryEstimate
    notes: list[str]
    query: str  # Cypher to try next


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
    options = options or RunOptions()
    job = _Run(Database(driver, database), options, progress)
    with executor_for(options.scheduler) as executor:
        if options.dry_run:
            return job.foresee(executor)
        with hold(job.db, options.name, options.wait) as lease, job.recording_failure(lease):
            return job.perform(lease, executor)


class _Run:
    def __init__(self, db: Database, options: RunOptions, progress: Progress) -> None:
        """Refuses what can be refused without reading the graph or writing anything."""
        self.db, self.options, self.progress = db, options, progress
        self.notes: list[str] = []
        self.timings: dict[str, float] = {}
        self._mark = time.monotonic()
        self._prepare(records.read_analysis(db, options.name))
        self.started_at, self.number = records.clock(db, options.name)

    def _prepare(self, previous: Analysis | None) -> None:
        self.previous = previous
        self.settings = inherit(self.options, previous.settings if previous else None)
        selection = self.settings.selection
        check_selection(self.db, selection)
        self.reader = GraphReader(self.db, selection, find_key(self.db, selection))
        self.memory = estimate_memory(self.reader.most_nodes, self.reader.most_relationships, self.settings)
        if not self.options.force:
            self.memory.check()

    def foresee(self, executor: Executor | None) -> RunResult:
        log.info("The run needs %s.", self.memory)
        self._lap("prepare")
        _, graph, found, plan = self._think(executor)
        analysis, record = self._describe(graph, found, plan)
        return self._result(analysis, replace(record, status="dry run"), not plan.empty)

    def perform(self, lease: Lease, executor: Executor | None) -> RunResult:
        if (stored := records.read_analysis(self.db, self.options.name)) != self.previous:
            self._prepare(stored)  # another run has ended since
        self.started_at, self.number = records.clock(self.db, self.options.name)
        retired = clear_up(lease, self.progress)
        self._lap("prepare")

        before, graph, found, plan = self._think(executor)
        analysis, record = self._describe(graph, found, plan)
        roster = Roster(graph, self.settings.selection)
        publisher = Publisher(lease, before, plan, graph.index, roster, self.progress)
        publisher.replace_result(lambda tx: _save(tx, replace(analysis, settled=False), record))
        self._lap("publish")
        publisher.follow()
        self._lap("properties")
        retired += clear_up(lease, self.progress)
        self._lap("clear")

        counts = record.counts | dict(publisher.counts) | {"retired": retired}
        record = replace(record, status="succeeded", counts=counts, timings=self._timings())
        analysis, record = lease.write(lambda tx: _save(tx, analysis, record))
        return self._result(analysis, record, publisher.swapped or counts["members_written"] > 0)

    def _think(self, executor: Executor | None) -> tuple[Before, Graph, Detected, Plan]:
        name, previous, index = self.options.name, self.previous, NodeIndex()
        with (
            meanwhile(lambda _: load_core()) as core_loaded,
            meanwhile(lambda checkpoint: read_outline(self.db, name, previous, index, checkpoint)) as outline,
        ):
            try:
                graph = self.reader.read(index, self.progress)
            finally:
                core_loaded()
            self._note(advice.on_graph(graph, previous, self.settings, self.options))
            self._lap("read")
            sweep = previous.sweep if previous else None
            found = detect(graph, self.settings, sweep, self.options, executor, self.progress)
            self._note(advice.on_settings(found, previous))
            self._lap("detect")
            before = recall(self.db, outline(), graph, found.tables)
        plan = make_plan(before, graph, found)
        self._lap("match")
        return before, graph, found, plan

    def _describe(self, graph: Graph, found: Detected, plan: Plan) -> tuple[Analysis, RunRecord]:
        analysis = Analysis(
            name=self.options.name,
            revision=self.previous.revision if self.previous else 0,
            settings=found.settings,
            key=graph.key,
            nodes=graph.counts["nodes"],
            links=graph.counts["links"],
            levels=found.levels,
            sweep=found.sweep,
            next_id=plan.next_id,
            settled=True,
        )
        sizes = {"communities": len(plan.result.communities), "memberships": len(plan.result.memberships)}
        record = self._record("published")
        return analysis, replace(
            record, settings=found.settings, counts=graph.counts | sizes, changes=plan.changes
        )

    def _record(self, status: str) -> RunRecord:
        revision = self.previous.revision if self.previous else 0
        times = self.started_at, self.started_at
        return RunRecord(self.number, status, *times, revision, self.settings, {}, self._timings(), Changes())

    def _result(self, analysis: Analysis, record: RunRecord, changed: bool) -> RunResult:
        query = query_to_try(analysis.name, analysis.key)
        return RunResult(analysis, record, changed, self.options.dry_run, self.memory, self.notes, query)

    @contextmanager
    def recording_failure(self, lease: Lease) -> Iterator[None]:
        """Leave a record of a failure, for monitors to see. Bad input leaves nothing at all."""
        try:
            yield
        except LFMError as error:
            blameless = isinstance(error, ShrinkError) or not isinstance(error, InputError | LeaseError)
            if self.previous and blameless:
                record = replace(self._record("failed"), error=str(error))
                with suppress(LFMError):
                    lease.try_once(lambda tx: records.save_failure(tx, self.options.name, record))
            raise

    def _note(self, notes: list[str]) -> None:
        self.notes += notes
        for note in notes:
            log.info("%s", note)

    def _lap(self, phase: str) -> None:
        now = time.monotonic()
        self.timings[phase], self._mark = round(now - self._mark, 3), now

    def _timings(self) -> dict[str, float]:
        return self.timings | {"total": round(sum(self.timings.values()), 3)}


def _save(tx: Transaction, analysis: Analysis, record: RunRecord) -> tuple[Analysis, RunRecord]:
    revision = records.save_analysis(tx, analysis)
    record = replace(record, revision=revision)
    finished_at = records.save_run(tx, analysis.name, record)
    return replace(analysis, revision=revision), replace(record, finished_at=finished_at)
