"""What a run writes down about itself: its notes, its timings, and the records that it stores."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lfm_neo4j.commands.example_queries import query_to_try
from lfm_neo4j.commands.run.largest import largest_communities
from lfm_neo4j.commands.run.memory import MemoryEstimate
from lfm_neo4j.commands.run.notes import searched_afresh, standing_notes, why_afresh
from lfm_neo4j.commands.run.preparation import Preparation
from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.errors import InputError, LeaseError, LFMError, ShrinkError
from lfm_neo4j.matching import events_of
from lfm_neo4j.model.digests import outline_digest
from lfm_neo4j.model.events import EVENT, Event, as_events, count_events
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.records import Analysis, Changes, ListedCommunity, RunRecord, Seal
from lfm_neo4j.model.results import Detected, Plan
from lfm_neo4j.model.tables import Tables, as_milliseconds
from lfm_neo4j.publishing import COUNTED, Growth, Published, growth_of
from lfm_neo4j.reading.event_names import with_names
from lfm_neo4j.settings import Settings
from lfm_neo4j.storage.checksums import member_sums, membership_sums
from lfm_neo4j.storage.history import prune_history
from lfm_neo4j.storage.lease import Lease, hold
from lfm_neo4j.storage.records import clock, is_stored, oldest_run, save_analysis, save_failure, save_run

log = logging.getLogger(__name__)

MOST_EVENTS = 10_000  # in the result of a run


@dataclass(frozen=True, repr=False)
class RunResult:
    analysis: Analysis  # as it is stored now, or in a dry run as it would be
    run: RunRecord
    changed: bool  # whether a community, a membership or a member was written, or would be
    dry_run: bool
    memory: MemoryEstimate
    notes: list[str]
    query: str  # Cypher to try next
    largest: list[ListedCommunity] = field(default_factory=list)  # of the primary level
    growth: Growth | None = None  # in a dry run: the nodes and relationships that a real one would add
    events: list[Event] = field(default_factory=list)
    events_left_out: int = 0  # beyond the first so many, which `story` has

    def __repr__(self) -> str:
        run = f"run {self.run.number} ({self.run.status})"
        return f"<RunResult of {self.analysis.name!r}, {run}, communities: {self.run.changes.counts()}>"


class Journal:
    _outcome: RunRecord

    def __init__(self, db: Database, prepared: Preparation, live: bool = False) -> None:
        self._db, self._live, self._events = db, live, np.empty(0, EVENT)
        self._notes: list[str] = []
        self._timings: dict[str, float] = {}
        self._phase_began = prepared.began
        self.retired = 0  # communities that a dead run had left to retire
        self.graph_digest = ""
        self.begin(prepared)

    def begin(self, prepared: Preparation) -> None:
        """Start the run's record, with the next free number."""
        self.prepared = prepared
        now, number = clock(self._db, prepared.options.name)
        revision = prepared.last.revision if prepared.last else 0
        self._record = RunRecord(
            number, "failed", now, now, revision, prepared.settings, {}, {}, Changes(), live=self._live
        )
        self.began = as_milliseconds(now)

    def renumber(self) -> None:
        """For a plan that was made before the lease was taken: another run may have left a record since."""
        self._record = replace(self._record, number=clock(self._db, self.prepared.options.name)[1])
        self._outcome = replace(self._outcome, number=self._record.number)
        self._events["run"] = self._record.number

    def end_phase(self, phase: str, notes: Sequence[str] = ()) -> None:
        now = time.monotonic()
        self._timings[phase], self._phase_began = round(now - self._phase_began, 3), now
        self._tell(notes)

    def _tell(self, notes: Sequence[str]) -> None:
        self._notes += notes
        for note in notes:
            log.info("%s", note)

    def settings_of(self, found: Detected) -> Settings:
        """With the window, the α and the seeds that were used."""
        return replace(
            self.prepared.settings, selection=found.graph.selection, alphas=found.alphas, seeds=found.seeds
        )

    def describe(self, found: Detected, plan: Plan) -> Plan:
        """Make the records of the result that is about to be published. Returns the plan with its events."""
        graph, settings = found.graph, self.settings_of(found)
        self._largest = largest_communities(plan.result, graph)
        self._analysis = Analysis(
            name=self.prepared.options.name,
            revision=self._record.revision,
            settings=settings,
            key=graph.key,
            nodes=graph.counts["nodes"],
            links=graph.counts["links"],
            levels=found.levels,
            sweep=found.sweep,
            next_id=plan.next_id,
            settled=True,
            keys=dict(graph.identities.rules.properties),
            captions=graph.caption_properties,
            weighted=graph.links.weights is not None,
            unsplit=plan.unsplit,
            seal=Seal(
                settings.digest,
                self.graph_digest,
                outline_digest(plan.result, found.words),
                membership_sums(plan.links),
                member_sums(plan.lists),
                self.prepared.size,
                standing_notes(found, plan, settings),
            ),
        )
        sizes = {"communities": len(plan.result.communities), "memberships": len(plan.result.memberships)}
        sizes |= {"joins": plan.joins, "leaves": plan.leaves}
        outcome: dict[str, Any] = {"counts": graph.counts | sizes, "changes": plan.changes}
        self._outcome = replace(
            self._record, settings=settings, afresh=why_afresh(found, self.prepared), **outcome
        )
        self._events = events_of(plan, searched_afresh(found, self.prepared))
        self._events["run"], self._events["at"] = self._record.number, self.began
        return replace(plan, events=self._events)

    def save_unsettled(self, tx: Transaction) -> None:
        """For the transaction that publishes. The member properties are still to follow."""
        _save(tx, replace(self._analysis, settled=False), self._timed(self._outcome, "published"))

    def end_run(self, lease: Lease, published: Published) -> RunResult:
        counts = self._outcome.counts | published.counts
        counts["retired"] += self.retired
        record = self._timed(replace(self._outcome, counts=counts), "succeeded")
        analysis, record = lease.write(lambda tx: _save(tx, self._analysis, record))
        oldest = oldest_run(self._db, analysis.name, analysis.settings.keep_runs)
        prune_history(lease, analysis.history_from or 0, oldest)
        return self._result(analysis, record, published.changed)

    def end_unchanged(self, lease: Lease | None, graph: Graph, stored: Tables) -> RunResult:
        """For a graph whose result is stored already. Without a lease, nothing is recorded."""
        last = self.prepared.last
        assert last is not None
        assert last.seal is not None
        self._largest = largest_communities(stored, graph)
        self._tell(last.seal.notes)
        settings, seal = (
            replace(last.settings, selection=graph.selection),
            replace(last.seal, size=self.prepared.size),
        )
        analysis = replace(last, settings=settings, nodes=graph.counts["nodes"], seal=seal)
        counts = graph.counts | {"communities": len(stored.communities)}
        counts |= {"memberships": sum(level.memberships for level in last.levels), "joins": 0, "leaves": 0}
        self._outcome = replace(self._record, counts=counts, changes=Changes(kept=len(stored.communities)))
        self._analysis = analysis
        for phase in ("detect", "match"):
            self.end_phase(phase)
        if lease is None:
            result = self._result(analysis, self._timed(self._outcome, "dry run"), False)
            return replace(result, growth=Growth(1, 0, 2, 0))  # the record, and the lease
        for phase in ("publish", "properties", "clear"):
            self.end_phase(phase)
        return self.end_run(lease, Published(dict.fromkeys(COUNTED, 0), False, None))

    def end_dry_run(self, plan: Plan) -> RunResult:
        result = self._result(self._analysis, self._timed(self._outcome, "dry run"), not plan.empty)
        return replace(result, growth=growth_of(plan))

    @contextmanager
    def recording_failure(self, lease: Lease | None) -> Iterator[None]:
        """Leave a record of a failure, for monitors to see. Bad input leaves nothing at all.

        Without a `lease`, one is taken for that if it is free.
        """
        try:
            yield
        except LFMError as error:
            blameless = isinstance(error, ShrinkError) or not isinstance(error, InputError | LeaseError)
            if self.prepared.last and blameless:
                record = self._timed(replace(self._record, error=str(error)), "failed")
                name = self.prepared.options.name
                with suppress(LFMError), nullcontext(lease) if lease else hold(self._db, name, 0) as held:
                    if lease or (clock(self._db, name)[1] == record.number and is_stored(self._db, name)):
                        held.try_once(lambda tx: save_failure(tx, name, record))
            raise

    def _timed(self, record: RunRecord, status: str) -> RunRecord:
        timings = self._timings | {"total": round(sum(self._timings.values()), 3)}
        return replace(record, status=status, timings=timings)

    def _result(self, analysis: Analysis, record: RunRecord, changed: bool) -> RunResult:
        dry_run, memory = self.prepared.options.dry_run, self.prepared.memory
        query = query_to_try(analysis)
        events = with_names(self._db, analysis, as_events(self._events, MOST_EVENTS))
        told = self._largest, None, events, count_events(self._events) - len(events)
        return RunResult(analysis, record, changed, dry_run, memory, self._notes, query, *told)


def _save(tx: Transaction, analysis: Analysis, record: RunRecord) -> tuple[Analysis, RunRecord]:
    analysis = save_analysis(tx, analysis, record.number)
    record = replace(record, revision=analysis.revision)
    finished_at = save_run(tx, analysis.name, record)
    return analysis, replace(record, finished_at=finished_at)
