"""What changed, as lines for the page: one for all the members to whom the same happened."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from lfm_neo4j.model import events as kinds
from lfm_neo4j.model.events import Event
from lfm_neo4j.model.records import Changes, Key
from lfm_neo4j.report.findings import MOST_EVENTS, Findings
from lfm_neo4j.report.words import shortened

_JOINED_AS_GUEST, _LEFT_AS_GUEST = "joined_as_guest", "left_as_guest"


class _Line(NamedTuple):
    run: int
    kind: str
    level: int | None
    community: int | None
    other: int | None = None


def changes_of(findings: Findings, places: Mapping[tuple[str, Key], int]) -> dict[str, Any]:
    """Newest first. A line's members are their `places` on the page by label and key, or else their names."""
    run, events = findings.result.last_run, findings.events
    lines: dict[_Line, list[int | str]] = defaultdict(list)
    for event in _without_parts_of_moves(events):
        who = lines[_Line(event.run, _kind(event), event.level, event.community, event.other)]
        if event.key is not None:
            who.append(places.get((event.label or "", event.key), shortened(event.name or "")))

    dates = {event.run: event.at for event in events}
    compared = bool(run and (run.changes.kept or run.changes.ended))
    capped = len(events) >= MOST_EVENTS
    if run and compared:
        dates[run.number] = run.started_at
        told = {each for line in lines if line.run == run.number for each in (line.community, line.other)}
        untold = (line for line in _recorded(run.number, run.changes) if line.community not in told)
        lines |= {line: [] for line in islice(untold, MOST_EVENTS)}
        capped |= next(untold, None) is not None

    # One that split off is plainly new, and one that merged has plainly ended.
    implied = {kinds.SPLIT_FROM: kinds.BORN, kinds.MERGED_INTO: kinds.ENDED}
    for line in [line for line in lines if line.kind in implied]:
        lines.pop(line._replace(kind=implied[line.kind], other=None), None)

    names = {e.community: e.caption for e in events} | {e.other: e.other_caption for e in events}
    return {
        "runs": [[number, at and f"{at:%Y-%m-%d}"] for number, at in sorted(dates.items(), reverse=True)],
        "lines": [
            [*line, who]
            for line, who in sorted(lines.items(), key=lambda item: (-item[0].run, -len(item[1])))
        ],
        "names": {str(each): shortened(name) for each, name in names.items() if name},
        "capped": capped,
        "since": findings.result.analysis.history_from,
    }


def _kind(event: Event) -> str:
    if event.home is False:
        return _JOINED_AS_GUEST if event.kind == kinds.JOINED else _LEFT_AS_GUEST
    return event.kind


def _without_parts_of_moves(events: Sequence[Event]) -> Iterator[Event]:
    """A change of home says by itself that a node left one community and joined another."""
    moves = {
        (event.run, event.label, event.key, community)
        for event in events
        if event.kind == kinds.CHANGED_HOME
        for community in (event.community, event.other)
    }
    for event in events:
        if (
            event.kind == kinds.CHANGED_HOME
            or (event.run, event.label, event.key, event.community) not in moves
        ):
            yield event


def _recorded(run: int, changes: Changes) -> Iterator[_Line]:
    """From a run's own record, which is all there is for members with no key, and before history began."""
    for whole, parts in changes.split.items():
        yield from (_Line(run, kinds.SPLIT_FROM, None, part, whole) for part in parts if part != whole)
    for whole, parts in changes.merged.items():
        yield from (_Line(run, kinds.MERGED_INTO, None, part, whole) for part in parts if part != whole)
    for kind in (kinds.BORN, kinds.ENDED, "grew", "shrank"):
        yield from (_Line(run, kind, None, community) for community in getattr(changes, kind))
