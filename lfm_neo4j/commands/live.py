"""Following a database commit by commit, with the graph and the last result kept in memory."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace

import neo4j

from lfm_neo4j.commands.run import left_behind
from lfm_neo4j.commands.run.journal import Journal, RunResult
from lfm_neo4j.commands.run.planning import Planned, is_unchanged, plan_from, read_and_plan
from lfm_neo4j.commands.run.preparation import Preparation, prepare
from lfm_neo4j.database.connection import Database
from lfm_neo4j.detection import Compute, executor_for
from lfm_neo4j.errors import InputError, LeaseError, NotFoundError
from lfm_neo4j.model.digests import node_words
from lfm_neo4j.model.graph import Graph, NodeIndex
from lfm_neo4j.model.records import Analysis
from lfm_neo4j.model.results import Plan
from lfm_neo4j.progress import Progress
from lfm_neo4j.publishing import clear_up, publish
from lfm_neo4j.reading.mirror import Mirror, missing_indexes
from lfm_neo4j.schedule import Live
from lfm_neo4j.settings import RunOptions
from lfm_neo4j.storage.cache import Remembered
from lfm_neo4j.storage.lease import hold, holder
from lfm_neo4j.storage.previous import Outline, read_outline, read_previous
from lfm_neo4j.storage.records import read_analysis

_INDEXES_SHOWN = 8


class Dropped(NotFoundError):
    """Somebody has dropped the analysis that was being followed."""


@dataclass
class _Memory:
    """What is stored, as this process left it or found it. It is trusted until the next full check."""

    prepared: Preparation
    mirror: Mirror
    remembered: Remembered
    outline: Outline | None  # None where it has to be read again


class Follower:
    """Each `step` looks for changes and publishes them. It holds the lease only for that."""

    def __init__(
        self, driver: neo4j.Driver, database: str | None, pace: Live, options: RunOptions, progress: Progress
    ) -> None:
        if options.dry_run:
            raise InputError("--live publishes each change, so --dry-run cannot go with it. Leave one out.")
        self._db, self._pace, self._options, self._progress = (
            Database(driver, database),
            pace,
            options,
            progress,
        )
        self._memory: _Memory | None = None
        self._started = False
        self._looked: object = None  # the bookmarks from before the last look, and the last full check
        self._checked: object = None
        self._next_check = self._next_look = 0.0
        self._next_slide = math.inf  # when a relationship will leave the window or enter it, with no commit
        self._fruitless = 0

    def step(self) -> RunResult | None:
        """None where there was nothing to publish, or another command has the analysis for now."""
        db, name, began = self._db, self._options.name, time.monotonic()
        last = read_analysis(db, name)
        bookmark = db.commits.latest or object()
        memory = self._memory
        full = memory is None or memory.prepared.last != last
        full |= bookmark != self._checked and began >= self._next_check
        committed, slides = bookmark != self._looked, began >= self._next_slide
        if not full and (not (committed or slides) or began < self._next_look):
            return None
        if self._started and holder(db, name):
            return None
        if self._started and last is None:
            raise Dropped(f"The analysis {name!r} has been dropped, so there is nothing left to watch.")

        self._memory = None  # until all has gone well
        with executor_for(self._options.scheduler) as executor:
            compute = Compute(self._options.workers, executor, self._progress)
            if full or memory is None:
                result = self._check_all(memory, compute)
            else:
                result = self._follow(memory, compute, committed)
        if self._memory:
            self._next_slide = began + self._memory.mirror.seconds_to_slide()
        now, self._looked = time.monotonic(), bookmark
        if full:
            self._checked, self._next_check = bookmark, now + self._pace.check_after(now - began)
        # Writes that do not concern the graph must not keep the server reading it.
        self._fruitless = 0 if result else self._fruitless + 1
        self._next_look = now + (now - began) * min(max(self._fruitless - 1, 0), 4)
        return result

    def _check_all(self, memory: _Memory | None, compute: Compute) -> RunResult | None:
        """As a run does: read the whole selection, and have the server check what is stored."""
        db, prepared = self._db, prepare(self._db, self._options)
        if not self._started:
            prepared = replace(prepared, hints=prepared.hints + _notes_on_stamps(db, prepared))
        journal, mirrors = Journal(db, prepared, self._started), []
        journal.end_phase("prepare")

        def read_graph(index: NodeIndex) -> Graph:
            mirrors.append(Mirror(db, prepared.reader, prepared.settings.updated_at, index, self._progress))
            return mirrors[0].graph()

        known = memory.remembered if memory and memory.prepared.last == prepared.last else None
        with journal.recording_failure(None):
            planned = read_and_plan(db, journal, compute, read_graph, known, must_plan=known is None)
        if planned.plan is not None:
            return self._carry_out(journal, planned, planned.plan, mirrors[0])
        assert known is not None
        self._memory = _Memory(prepared, mirrors[0], known.within(planned.graph.index), planned.outline)
        return None

    def _follow(self, memory: _Memory, compute: Compute, committed: bool) -> RunResult | None:
        db, prepared = self._db, replace(memory.prepared, began=time.monotonic())
        journal = Journal(db, prepared, live=True)
        with journal.recording_failure(None):
            slid = memory.mirror.slide()
            graph = memory.mirror.graph() if (committed and memory.mirror.look()) or slid else None
            if graph is None or is_unchanged(journal, graph, words := node_words(graph)):
                self._memory = memory
                return None
            outline = memory.outline or read_outline(db, self._options.name, prepared.last, graph.index)
            previous = read_previous(db, outline, graph, words, memory.remembered)
            plan = plan_from(journal, graph, words, previous, compute)
        return self._carry_out(journal, Planned(graph, words, outline, plan), plan, memory.mirror)

    def _carry_out(self, journal: Journal, planned: Planned, plan: Plan, mirror: Mirror) -> RunResult | None:
        db, prepared, name = self._db, journal.prepared, self._options.name

        def remember(analysis: Analysis, element_ids: dict[int, str] | None) -> None:
            outline = None if element_ids is None else planned.outline.after(plan, analysis, element_ids)
            self._memory = _Memory(
                prepared.after(analysis), mirror, left_behind(planned, plan, analysis), outline
            )

        if (
            self._started
            and prepared.last
            and plan.empty
            and is_unchanged(journal, plan.graph, planned.words)
        ):
            remember(prepared.last, planned.outline.stored.element_ids)
            return None
        with (
            suppress(*[LeaseError] * self._started),
            hold(db, name, 0 if self._started else self._options.wait) as lease,
        ):
            journal.retired = clear_up(lease, self._progress)
            if read_analysis(db, name) != prepared.last:
                return None  # another command came first, so the next step plans again
            journal.renumber()
            with journal.recording_failure(lease):
                published = publish(lease, plan, journal.save_unsettled, self._progress, journal.end_phase)
                result = journal.end_run(lease, published)
            remember(result.analysis, published.element_ids)
            if published.counts["changed_while_writing"]:  # so what is stored is not quite what was planned
                self._next_check = 0.0
            self._started, self._options = True, _inheriting(self._options)
            return result
        return None


def _inheriting(options: RunOptions) -> RunOptions:
    """The options hold for the first run. Later ones go by what is stored, which a `run` may change."""
    own_code = not isinstance(options.fitness, str) or ":" in options.fitness  # which is never inherited
    lasting = ["name", "workers", "scheduler", "force", *["fitness"] * own_code]
    return RunOptions(**{name: getattr(options, name) for name in lasting})


def _notes_on_stamps(db: Database, prepared: Preparation) -> list[str]:
    settings = prepared.settings
    if settings.selection.query or not settings.updated_at:
        cure = "" if settings.selection.query else " With --updated-at it would read only what has changed."
        return [f"After each commit, this reads the whole selection again.{cure}"]
    missing = missing_indexes(db, settings.selection, settings.updated_at)
    more = f" (and {len(missing) - _INDEXES_SHOWN} more)" * (len(missing) > _INDEXES_SHOWN)
    statements = " ".join(missing[:_INDEXES_SHOWN]) + more
    return [f"To find what --updated-at stamps without a scan, create: {statements}"] if missing else []
