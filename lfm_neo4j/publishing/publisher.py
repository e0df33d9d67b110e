"""Carrying out a plan, so that the old result or the new one is stored, whole, at every moment.

New communities are built under a hidden label. One transaction, the swap, then changes the labels and edits
the communities that live on. Where those edits are too many for it, a community is built anew as a hidden
twin too, and the swap only exchanges the two.
"""

import logging
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from lfm_neo4j.database.batching import Job
from lfm_neo4j.database.catalog import constrained_names, count_all, transaction_memory
from lfm_neo4j.database.connection import WRITE_TIMEOUT, Database, Transaction
from lfm_neo4j.database.failures import Full, Refused, TooBig
from lfm_neo4j.database.giving_way import InTheWay
from lfm_neo4j.database.locks import Locks
from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.edits import Edits, difference
from lfm_neo4j.model.results import Plan
from lfm_neo4j.model.tables import Table, having
from lfm_neo4j.progress import Progress
from lfm_neo4j.publishing.cleanup import PAIRS_PER_BATCH, clear_up
from lfm_neo4j.publishing.communities import CommunityWriter
from lfm_neo4j.publishing.growth import growth_of
from lfm_neo4j.publishing.leftovers import Pair
from lfm_neo4j.publishing.members import (
    count_found,
    keeps_its_communities,
    remove_member_properties,
    write_member_properties,
)
from lfm_neo4j.publishing.node_finder import NodeFinder
from lfm_neo4j.publishing.room import BYTES_PER_ROW, choose_twins, edit_costs
from lfm_neo4j.publishing.sharing import halves, rounds_of
from lfm_neo4j.publishing.swap import rehearse_labels, swap_labels
from lfm_neo4j.publishing.twins import copy_additions
from lfm_neo4j.storage.additions import ids_with_additions
from lfm_neo4j.storage.history import publish_events, stage_events
from lfm_neo4j.storage.lease import Lease
from lfm_neo4j.storage.members import MemberReader

log = logging.getLogger(__name__)

T = TypeVar("T")

SWAP_ROOM = 1_000_000  # the most rows that the swap edits, since it holds its locks until it ends
COUNTED = (
    "communities_written",
    "memberships_written",
    "members_written",
    "changed_while_writing",
    "retired",
)
_SAMPLE = 1_000  # of the members, to see whether most are still there
_ROWS_PER_SECOND = 5_000  # the least that a server is expected to manage, for the swap's timeout


class Published(NamedTuple):
    counts: dict[str, int]  # of what was written
    changed: bool
    element_ids: dict[int, str] | None  # of the communities, where that is sure


def publish(
    lease: Lease,
    plan: Plan,
    save_records: Callable[[Transaction], object],
    progress: Progress,
    end_phase: Callable[[str], None],
) -> Published:
    """Carry out the plan. `save_records` runs in the transaction that makes its result the stored one."""
    publisher = _Publisher(lease, plan, progress)
    try:
        publisher.replace_result(save_records)
    except Refused as refusal:
        with suppress(Refused):
            clear_up(lease, progress)
        if isinstance(refusal, Full):
            raise _no_room(refusal, lease.db, plan) from refusal
        raise
    end_phase("publish")
    publisher.refresh()
    publisher.update_members()
    end_phase("properties")
    counts = {**publisher.counts, "retired": clear_up(lease, progress)}
    end_phase("clear")
    changed = publisher.swapped or counts["members_written"] + counts["memberships_written"] > 0
    sure = not (len(publisher.twinned) or counts["changed_while_writing"])
    return Published(counts, changed, publisher.writer.element_ids if sure else None)


def _no_room(full: Full, db: Database, plan: Plan) -> Full:
    nodes, relationships = count_all(db)
    return Full(
        f"{full} It holds {nodes - 1:,} nodes and {relationships:,} relationships, and this run would add "
        f"{growth_of(plan)}. Fewer levels need less (--max-levels, or one --alpha). Nothing was published."
    )


class _Publisher:
    def __init__(self, lease: Lease, plan: Plan, progress: Progress) -> None:
        self.lease, self.plan, self.progress = lease, plan, progress
        self.index, self.finder = plan.graph.index, NodeFinder(plan.graph)
        self.counts = Counter(dict.fromkeys(COUNTED, 0))
        self.swapped = False
        self.costs = edit_costs(plan)

    def replace_result(self, record: Callable[[Transaction], T]) -> T:
        """Make the plan's result the stored one. `record` runs in the transaction that does so."""
        most = min(SWAP_ROOM, int(self.costs.sum()))
        if most:
            most = min(most, int(transaction_memory(self.lease.db) / BYTES_PER_ROW))
        for room in filter(None, (most, most // 8)):
            try:
                return self._replace(room, record)
            except TooBig as error:
                waited = isinstance(error, InTheWay)
                cause = "kept another client waiting" if waited else "are too many for the server"
                log.info("So many edits at once %s. Building more of the result aside.", cause)
                clear_up(self.lease, self.progress)
        return self._replace(0, record)

    def _choose_twins(self, room: int) -> tuple[Indices, Indices]:
        """The ids that get a twin, and those of them that hold additions."""
        if self.costs.sum() <= room:
            return self.costs[:0], self.costs[:0]
        held = np.array(ids_with_additions(self.lease.db, self.lease.analysis), np.int64)
        twinned = choose_twins(self.plan, self.costs, held, room)
        return twinned, np.intersect1d(twinned, held)

    def _replace(self, room: int, record: Callable[[Transaction], T]) -> T:
        plan, stored, name = self.plan, self.plan.previous.stored, self.lease.analysis
        twinned, held = self._choose_twins(room)
        arriving, leaving = np.union1d(plan.born, twinned), np.union1d(plan.ended, twinned)
        writer = CommunityWriter(name, dict(stored.element_ids), self.index, self.finder)
        staged, missed = self._stage(writer, arriving)
        self._copy_additions(writer, twinned, held)
        events = stage_events(self.lease, plan.events)
        self.writer, self.twinned = writer, twinned

        def staying(rows: Table) -> np.ndarray:
            return ~np.isin(rows["id"], twinned)

        described, refitted = (
            having(plan.result.communities, np.setdiff1d(ids, twinned))
            for ids in (plan.described, plan.refitted)
        )
        memberships = plan.memberships.where(staying)
        jobs = [
            writer.describe(described, plan.result.memberships),
            writer.refit(refitted),
            *writer.edit_memberships(memberships, stored.memberships),
            *writer.edit_parents(self._parent_edits(leaving, arriving)),
            *writer.edit_vias(plan.vias.where(staying)),
        ]
        rows = sum(job.rows for job in jobs) + len(arriving) + len(leaving)

        written = having(plan.result.memberships, np.union1d(arriving, described["id"]))["node"]

        def swap(tx: Transaction) -> tuple[int, T]:
            Locks.together(job.locks(slice(None)) for job in jobs if job.locks).take(tx)
            unmet = sum(max(job.rows - job.within(tx), 0) for job in jobs)
            if len(written) and (missed or unmet or not len(plan.links)):
                self._refuse_if_most_are_gone(tx, written)
            old = [stored.element_ids[each] for each in leaving.tolist()]
            swap_labels(tx, name, old, [writer.element_ids[each] for each in arriving.tolist()])
            publish_events(tx, events)
            return unmet, record(tx)

        self.swapped = rows > 0
        if self.swapped:
            self.progress("Publishing", 0, None)
            self.lease.rehearse(
                jobs, partial(rehearse_labels, analysis=name), partial(publish_events, staged=[""]), record
            )
            unmet, recorded = self.lease.swap(swap, WRITE_TIMEOUT + rows / _ROWS_PER_SECOND, room > 0)
        else:
            unmet, recorded = self.lease.write(swap)
        self.counts.update(
            communities_written=len(described) + len(refitted) + len(np.union1d(arriving, leaving)),
            memberships_written=staged + len(memberships),
            changed_while_writing=missed + unmet,
        )
        return recorded

    def _refuse_if_most_are_gone(self, tx: Transaction, members: Indices) -> None:
        sample = members[:: -(-len(members) // _SAMPLE)]
        if 2 * count_found(tx, sample, self.finder) < len(sample):
            raise Refused(
                "Most members of the communities that this run was to write cannot be found: since the graph "
                "was read, they have been deleted, reloaded, or given other keys or labels. Nothing was "
                "published, and any earlier result is kept. Run again when the load has ended."
            )

    def _stage(self, writer: CommunityWriter, arriving: Indices) -> tuple[int, int]:
        """Build the communities, hidden. Returns their memberships, and how many rows found no node."""
        result, batch = self.plan.result, self.lease.batch
        memberships, links = having(result.memberships, arriving), having(self.plan.links, arriving)
        communities, parents = having(result.communities, arriving), result.parents
        missed = self._run(
            "Writing communities", [writer.stage(rows, memberships) for rows in halves(communities, batch)]
        )
        rounds = (list(map(writer.add_memberships, each)) for each in rounds_of(links, batch))
        missed += self._run("Writing memberships", *rounds)
        missed += self._run("Linking levels", [writer.add_parents(parents[_touch(parents, arriving)])])
        missed += self._run("Linking via nodes", [writer.add_vias(having(result.vias, arriving))])
        return len(links), missed

    def _copy_additions(self, writer: CommunityWriter, twinned: Indices, held: Indices) -> None:
        if not len(held):
            return
        originals = self.plan.previous.stored.element_ids
        twin_of = {originals[each]: writer.element_ids[each] for each in twinned.tolist()}
        pairs = [Pair(originals[each], writer.element_ids[each]) for each in held.tolist()]
        constrained = constrained_names(self.lease.db)

        def write(tx: Transaction, part: slice) -> int:
            copy_additions(tx, self.lease.analysis, pairs[part], twin_of, constrained)
            return len(pairs[part])

        self._run("Copying additions", [Job(len(pairs), write, PAIRS_PER_BATCH)])

    def _parent_edits(self, leaving: Indices, arriving: Indices) -> Edits:
        """Between nodes that stay. The other links come and go with their hidden ends."""
        old, new = self.plan.previous.stored.parents, self.plan.result.parents
        return difference(old[~_touch(old, leaving)], new[~_touch(new, arriving)], ("id", "parent"))

    def refresh(self) -> None:
        """Write each fitness that has lagged too far. A twin had it from the start."""
        edits = self.plan.refreshed.where(lambda rows: ~np.isin(rows["id"], self.twinned))
        jobs = self.writer.edit_memberships(edits, self.plan.previous.stored.memberships)
        missed = self._run("Refreshing fitness", *([job] for job in jobs))
        self.counts.update(memberships_written=len(edits), changed_while_writing=missed)

    def update_members(self) -> None:
        """Bring the member properties into line with the stored result."""
        plan, name = self.plan, self.lease.analysis
        members = MemberReader(self.lease.db, name, self.index)

        def remove(nodes: Indices) -> int:
            return self.lease.run(remove_member_properties(name, nodes, self.index))

        def writers(chosen: np.ndarray, only_fitness: bool) -> list[Job]:
            parts = halves(plan.stale[chosen], self.lease.batch)
            return [
                write_member_properties(name, plan.lists, part, self.finder, only_fitness) for part in parts
            ]

        unsure = not self.plan.previous.whole and members.ever_written()
        slight = keeps_its_communities(plan) if len(plan.stale) else np.zeros(0, bool)
        missed = self._run("Writing member properties", writers(~slight, False), writers(slight, True))
        removed = remove(plan.strays)
        if unsure and (missed or members.count_carriers() != len(plan.lists.nodes)):
            removed += remove(np.setdiff1d(members.carriers(), plan.lists.nodes))
        self.counts.update(members_written=len(plan.stale) - missed + removed, changed_while_writing=missed)

    def _run(self, phase: str, *rounds: list[Job]) -> int:
        """The jobs of a round run side by side. Returns how many rows found no node."""
        total = sum(job.rows for jobs in rounds for job in jobs)
        before = met = 0

        def tell(done: int) -> None:
            self.progress(phase, before + done, total)

        if total:
            tell(0)
        for jobs in rounds:
            met += self.lease.run_together(jobs, tell)
            before += sum(job.rows for job in jobs)
        return total - met


def _touch(parents: Table, ids: Indices) -> np.ndarray:
    return np.isin(parents["id"], ids) | np.isin(parents["parent"], ids)
