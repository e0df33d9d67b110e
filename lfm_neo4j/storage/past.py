"""The result as it was after an earlier run: today's members by their keys, with the later events undone."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time

import numpy as np

from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.model import events as kinds
from lfm_neo4j.model.graph import NodeIndex
from lfm_neo4j.model.records import Analysis, Key, RunRecord
from lfm_neo4j.model.tables import ABSENT, COMMUNITY, MEMBERSHIP, PARENT, Table, Tables, table
from lfm_neo4j.settings import TREE
from lfm_neo4j.storage.communities import read_stored
from lfm_neo4j.storage.records import read_runs

Member = tuple[str, Key]  # the label and the key
When = int | str | date  # a run's number, a date or a time


@dataclass
class Community:
    level: int
    significant: bool
    members: dict[Member, bool] = field(default_factory=dict)  # whether it is their home
    parents: set[int] = field(default_factory=set)
    complete: bool = True  # whether all its members have keys


@dataclass
class Past:
    communities: dict[int, Community]
    primary: int

    @classmethod
    def today(cls, db: Database, analysis: Analysis, only: list[str] | None = None) -> "Past":
        """`only` the communities with these element ids come without parents."""
        stored = read_stored(db, analysis.name, NodeIndex(), with_members=False, with_keys=True, only=only)
        keys, rows = stored.keys, stored.communities
        listed = [Community(level, flag == 1) for level, flag in rows[["level", "significant"]].tolist()]
        is_tree = analysis.settings.hierarchy == TREE
        for row, label, key, home in zip(
            keys.rows.tolist(), keys.labels, keys.keys, keys.is_home.tolist(), strict=True
        ):
            listed[row].members[label, key] = home and is_tree
        for community, size in zip(listed, rows["size"].tolist(), strict=True):
            community.complete = len(community.members) == size
        communities = dict(zip(rows["id"].tolist(), listed, strict=True))
        for child, parent, _ in stored.parents.tolist():
            communities[child].parents.add(parent)
        return cls(communities, analysis.primary.level)

    def as_tables(self, places: dict[Member, int], is_tree: bool) -> Tables:
        ids = sorted(self.communities)
        listed = [self.communities[each] for each in ids]
        levels, sizes = (
            np.array([each.level for each in listed], np.int64),
            [len(each.members) for each in listed],
        )
        flags = [each.significant for each in listed] if is_tree else ABSENT
        communities = table(
            COMMUNITY, ids, levels, levels == self.primary, np.nan, sizes, np.nan, ABSENT, flags
        )
        nodes = [places[member] for each in listed for member in each.members]
        homes = [home for each in listed for home in each.members.values()]
        memberships = table(MEMBERSHIP, np.repeat(ids, sizes), nodes, np.nan, np.nan, False, homes)
        parents = [(number, parent, np.nan) for number in ids for parent in self.communities[number].parents]
        return Tables(communities, memberships, np.array(parents, PARENT))

    def undo(self, events: Table) -> None:
        by_run = defaultdict(list)
        for row in events.tolist():
            by_run[row[6]].append(row)
        for run in sorted(by_run, reverse=True):
            for kind, key, label, number, level, other, _, _ in sorted(
                by_run[run], key=lambda row: _TURN.get(row[0], 1)
            ):
                self._undo(kind, (label, key), number, level, other)

    def _undo(self, kind: str, member: Member, number: int, level: int, other: int) -> None:
        if number == ABSENT:
            self.primary = self.primary if kind == kinds.AFRESH else other
            return
        if kind in (kinds.SPLIT_FROM, kinds.MERGED_INTO):
            return
        community = self.communities.setdefault(number, Community(level, False))
        match kind:
            case kinds.BORN:
                del self.communities[number]
            case kinds.ENDED:
                community.significant = other == 1
            case kinds.JOINED:
                community.members.pop(member, None)
            case kinds.LEFT:
                community.members[member] = other == 1
            case kinds.BECAME_HOME | kinds.BECAME_GUEST:
                community.members[member] = kind == kinds.BECAME_GUEST
            case kinds.GAINED_PARENT:
                community.parents.discard(other)
            case kinds.LOST_PARENT:
                community.parents.add(other)
            case kinds.BECAME_SIGNIFICANT | kinds.CEASED_SIGNIFICANT:
                community.significant = kind == kinds.CEASED_SIGNIFICANT
            case kinds.RENUMBERED:
                community.level = other


_TURN = {kinds.ENDED: 0, kinds.JOINED: 0, kinds.BORN: 2}  # in undoing one run; the rest come between


def history_begins(analysis: Analysis) -> int:
    if analysis.history_from is None:
        raise InputError(
            f"The analysis {analysis.name!r} is stored in an earlier format, with no history of members. "
            "It begins with the next `lfm-neo4j run`."
        )
    return analysis.history_from


def find_run(db: Database, analysis: Analysis, when: When) -> RunRecord:
    """The kept run of that number, or the last that had ended by that time. A date means its end, in UTC."""
    begins, wanted = history_begins(analysis), _parsed(when)
    runs = [run for run in read_runs(db, analysis.name, excluded="failed") if run.number >= begins]
    for run in runs:
        if run.number == wanted if isinstance(wanted, int) else run.finished_at <= wanted:
            return run
    if not runs:
        raise InputError(f"No run of {analysis.name!r} is on record. Run it again first.")
    near = min(runs, key=lambda run: abs(run.number - wanted)) if isinstance(wanted, int) else runs[-1]
    raise InputError(
        f"--at {when}: no result of {analysis.name!r} is kept for that. "
        f"History begins with run {runs[-1].number}. "
        f"The nearest is run {near.number}, of {near.finished_at.astimezone(UTC):%Y-%m-%d %H:%M} UTC."
    )


def _parsed(when: When) -> int | datetime:
    if isinstance(when, str):
        try:
            is_date = re.fullmatch(r"\d{4}-\d\d-\d\d", when)
            when = int(when) if when.isdigit() else (date if is_date else datetime).fromisoformat(when)
        except ValueError:
            raise InputError(
                f"--at {when!r} is no run and no time. Give a run's number, or a date or time as in "
                "2026-03-31 or 2026-03-31T14:00+02:00."
            ) from None
    if isinstance(when, date):
        moment = when if isinstance(when, datetime) else datetime.combine(when, time.max)
        return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    return int(when)
