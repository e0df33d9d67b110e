"""What happened to a node or a community, in order and with names; and erasing a node's past."""

from dataclasses import dataclass, field

import neo4j
import numpy as np

from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.errors import InputError
from lfm_neo4j.model import events as kinds
from lfm_neo4j.model.arrays import joined
from lfm_neo4j.model.events import EVENT, Event, as_events, event_rows, is_kind
from lfm_neo4j.model.keys import KeyRules
from lfm_neo4j.model.records import Analysis, Key
from lfm_neo4j.model.tables import ABSENT, Table, as_milliseconds
from lfm_neo4j.reading.event_names import LIVING, captions_by_id, captions_by_key, with_names
from lfm_neo4j.reading.lookup import check_key, near_keys, spellings_of
from lfm_neo4j.settings import DEFAULT_NAME, DEFAULT_WAIT, TREE
from lfm_neo4j.storage.history import communities_listing, erase, publish_events, read_events, stage_events
from lfm_neo4j.storage.lease import consistently, hold
from lfm_neo4j.storage.past import Member, Past, history_begins
from lfm_neo4j.storage.records import last_good_run, nearest_id, read_runs, require_analysis


@dataclass(frozen=True)
class Story:
    name: str  # of the analysis
    subject: str | None  # the node's name or the community's caption
    begins: int  # the run after which events are kept. 1 means that nothing is missing
    events: list[Event]  # oldest first
    notes: list[str] = field(default_factory=list)


def story(
    driver: neo4j.Driver,
    name: str = DEFAULT_NAME,
    *,
    node: Key | None = None,
    community: int | None = None,
    after: int = 0,
    database: str | None = None,
) -> Story:
    """The events of the `node` with that key, of that `community`, or else all; `after` that run."""
    if node is not None and community is not None:
        raise InputError(
            "A story is about a node or about a community. Give only one of --node and --community."
        )
    db = Database(driver, database)

    def read() -> Story:
        analysis = require_analysis(db, name)
        begins = history_begins(analysis)
        subject: str | None
        if node is not None:
            subject, rows, notes = _of_node(db, analysis, node)
        elif community is not None:
            subject, rows, notes = _of_community(db, analysis, community)
        else:
            subject, rows, notes = None, read_events(db, name, max(after, begins)), []
        if begins > max(after, 1):
            notes.insert(0, f"History begins after run {begins}: what happened until then is not kept.")
        return Story(
            name, subject, begins, with_names(db, analysis, as_events(rows[rows["run"] > after])), notes
        )

    return consistently(db, name, read)


def _find_member(db: Database, analysis: Analysis, key: Key) -> tuple[Member, Table, Past]:
    """Who is meant, among present and past members; their events; and their communities today."""
    check_key(key)
    if not any(analysis.keys.values()):
        raise InputError(
            f"The nodes of {analysis.name!r} have no key, so no history of members is kept. Give a --key."
        )
    label, _, rest = str(key).partition(":")
    meanings = [(None, each) for each in spellings_of(key)]
    meanings += [(label, each) for each in spellings_of(rest) if rest and label in analysis.keys]  # type: ignore[misc]
    keys = [each for _, each in meanings]
    rows = read_events(db, analysis.name, history_begins(analysis), keys=keys)
    today = Past.today(
        db, analysis, [c for each in keys for c in communities_listing(db, analysis.name, each)]
    )
    known = {*zip(rows["label"].tolist(), rows["key"].tolist(), strict=True)}
    known |= {member for community in today.communities.values() for member in community.members}
    found = {member for member in known if member in meanings or (None, member[1]) in meanings}
    found = {member for member in found if member[1] == key} or found
    if not found:
        near = near_keys(db, analysis.settings.selection, KeyRules(analysis.keys), key)
        raise InputError(
            f"No node with the key {key!r:.80} has been a member since run {analysis.history_from}. {near}"
        )
    if len(found) > 1:
        choices = " or ".join(sorted(f"{label}:{own}" for label, own in found))
        raise InputError(f"Nodes of several labels have the key {key!r:.80}. Name the label too: {choices}.")
    (member,) = found
    own = (rows["label"] == member[0]) & (rows["key"] == member[1])
    return member, rows[own | (rows["community"] == ABSENT)], today


def _of_node(db: Database, analysis: Analysis, key: Key) -> tuple[str, Table, list[str]]:
    member, rows, past = _find_member(db, analysis, key)
    past.undo(rows)
    first = _joins(past, member, analysis)
    name = captions_by_key(db, analysis, [member]).get(member, str(member[1]))
    if analysis.history_from == 1:
        return name, joined([_in_the_first_run(db, analysis, first), rows], EVENT), []
    ids = ", ".join(f"#{each}" for each in first["community"].tolist())
    return name, rows, [f"It was then in {ids or 'no community'}."]


def _joins(past: Past, member: Member, analysis: Analysis) -> Table:
    """As if the member had just joined the communities that it is in."""
    held = {number: each for number, each in past.communities.items() if member in each.members}
    homes = (
        [each.members[member] for each in held.values()] if analysis.settings.hierarchy == TREE else ABSENT
    )
    return event_rows(
        kinds.JOINED, list(held), [each.level for each in held.values()], homes, member[1], member[0]
    )


def _in_the_first_run(db: Database, analysis: Analysis, rows: Table) -> Table:
    """The first run stores no events, since they are all that the later ones do not account for."""
    runs = read_runs(db, analysis.name)
    rows["run"], rows["at"] = (
        1,
        as_milliseconds(runs[-1].started_at) if runs and runs[-1].number == 1 else ABSENT,
    )
    return rows


def _of_community(db: Database, analysis: Analysis, number: int) -> tuple[str | None, Table, list[str]]:
    name, begins = analysis.name, history_begins(analysis)
    known = 0 <= number < 2**63
    rows = read_events(db, name, begins, ids=[number] * known)
    living = db.read(LIVING, analysis=name, ids=[number] * known)
    own = rows[rows["community"] == number] if known else rows[:0]
    if not (living or len(own)):
        near = nearest_id(db, name, number)
        ended = " It may have ended before history begins." * (0 <= number < analysis.next_id)
        cure = f"The nearest id is {near}." if near is not None else "It has no communities."
        raise InputError(f"The analysis {name!r} has no community {number}.{ended} {cure}")
    born, ended_in = (own["run"][own["kind"] == kind] for kind in (kinds.BORN, kinds.ENDED))
    alive = (rows["run"] > born.max(initial=0)) & (
        rows["run"] <= (ended_in[0] if len(ended_in) else rows["run"])
    )
    told = [own, rows[(rows["community"] == ABSENT) & alive], _lineage(rows, number)]
    past, notes = Past.today(db, analysis, [row[2] for row in living]), []
    if not all(each.complete for each in past.communities.values()):
        notes.append("Some members have no key, so their coming and going is not kept.")
    if begins == 1 and not len(born):
        past.undo(own)
        first = past.communities[number]
        labels, keys = (np.array([each[i] for each in first.members], object) for i in (0, 1))
        homes = list(first.members.values()) if analysis.settings.hierarchy == TREE else ABSENT
        founding = [
            event_rows(kinds.BORN, [number], first.level),
            event_rows(kinds.JOINED, [number] * len(keys), first.level, homes, keys, labels),
        ]
        told.append(_in_the_first_run(db, analysis, joined(founding, EVENT)))
    return captions_by_id(db, analysis, {number}).get(number), joined(told, EVENT), notes


def _lineage(rows: Table, number: int) -> Table:
    """The splits and merges of others that the community took part in, came from, or went on in."""
    rows = rows[is_kind(rows, (kinds.SPLIT_FROM, kinds.MERGED_INTO))]
    chosen = rows["other"] == number
    for onward, order in ((kinds.MERGED_INTO, range(len(rows))), (kinds.SPLIT_FROM, range(len(rows))[::-1])):
        line = {number}  # forward in time through what it merged into, and back through what it split from
        for i in order:
            kind, part, whole = rows[["kind", "community", "other"]][i].tolist()
            if kind == onward and part in line:
                line.add(whole)
            chosen[i] |= part in line or (whole in line and kind != onward)
    return rows[chosen & (rows["community"] != number)]


def erase_history(
    driver: neo4j.Driver,
    key: Key,
    name: str = DEFAULT_NAME,
    *,
    database: str | None = None,
    wait: float = DEFAULT_WAIT,
) -> int:
    """Delete all that history keeps of the node with this key. Returns how many entries that were.

    A node that is still a member seems from then on to have joined in the last run.
    """
    db = Database(driver, database)
    require_analysis(db, name)
    with hold(db, name, wait) as lease:
        analysis = require_analysis(db, name)
        (label, own), _, today = _find_member(db, analysis, key)
        joins, last = _joins(today, (label, own), analysis), last_good_run(db, name)
        if last:
            joins["run"], joins["at"] = last.number, as_milliseconds(last.started_at)
        staged = stage_events(lease, joins) if last and last.number > history_begins(analysis) else []

        def write(tx: Transaction) -> int:
            erased = erase(tx, name, own, label)
            publish_events(tx, staged)
            return erased

        return lease.write(write)
