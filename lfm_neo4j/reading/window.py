"""The times of relationships: reading them, cutting a window, and letting old ones fade.

The server only spares us what clearly lies outside. The client draws the line, as it alone can read a text
without failing on a bad one, and so that a live watch can slide the window over what it holds.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.cypher import literal, quote, string
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.arrays import floats
from lfm_neo4j.selection import Selection
from lfm_neo4j.selection.times import (
    DAY,
    FIRST_MILLISECONDS,
    FIRST_SECONDS,
    LAST_MILLISECONDS,
    as_datetime,
    iso_time,
    length,
)
from lfm_neo4j.storage.selected import labelled

Times = NDArray[np.float64]  # Unix milliseconds; NaN where there is none, and TIMELESS
TIMELESS = math.inf  # in place of the time, in a type that has none

_STEADY_HALF_LIVES = 64  # so far may the newest link be from the time that fading is reckoned from
_MOST_HALF_LIVES = 256  # older links count alike, as their weights would soon round to 0
_SAMPLE = 1_000

_NOW = "RETURN datetime.realtime().epochMillis"
_INDEXED = """
SHOW RANGE INDEXES YIELD entityType, labelsOrTypes, properties, state
WHERE properties = [$name] AND state = 'ONLINE'
RETURN entityType, labelsOrTypes[0]
"""
_SOME_TIMES = f"""
MATCH (a)-[r{{types}}]->(b) WHERE r.{{name}} IS NOT NULL AND {{selected}}
WITH r.{{name}} AS own LIMIT {_SAMPLE}
RETURN {{time}}, CASE WHEN own IS :: INTEGER | FLOAT | STRING THEN own ELSE 'a ' + valueType(own) END
"""
_TIMELESS = "RETURN {name} AS name, EXISTS {{ ()-[:{type}]->() }} AND NOT EXISTS {{ {timed} }} AS timeless"
_TIMED = "MATCH ()-[r:{type}]->() WHERE r.{time} IS NOT NULL"


def server_clock(db: Database) -> int:
    return db.read(_NOW)[0][0]


def range_indexes(db: Database, name: str) -> set[tuple[str, str]]:
    """Those on this one property, each as NODE and a label, or RELATIONSHIP and a type."""
    return {(kind, token) for kind, token in db.read(_INDEXED, name=name)}


def _timed(selection: Selection, name: str) -> str:
    return _TIMED.format(type=quote(name), time=quote(selection.time or ""))


def timeless_types(db: Database, selection: Selection, types: Sequence[str]) -> list[str]:
    """Those that have relationships, and none with a time. A single type is always held to the window."""
    if len(types) < 2:
        return []
    parts = (
        _TIMELESS.format(name=string(each), type=quote(each), timed=_timed(selection, each)) for each in types
    )
    return [name for name, timeless in db.read(" UNION ALL ".join(parts)) if timeless]


def check_times(db: Database, selection: Selection, types: str) -> None:
    """Refuse a property of which a sample holds nothing that is surely a time."""
    selected = f"{labelled(selection, 'a')} AND {labelled(selection, 'b')}"
    name, time = quote(selection.time or ""), milliseconds("own")
    rows = db.read(_SOME_TIMES.format(types=types, name=name, selected=selected, time=time))
    flag = f"--time {selection.time!r}"
    if not rows:
        raise InputError(f"{flag} is on none of the selected relationships. Name a property that they have.")
    if not (np.abs(time_array([row[0] for row in rows])) >= 1000 * FIRST_SECONDS).any():
        raise InputError(
            f"{flag} holds values such as {str(rows[0][1]).removesuffix(' NOT NULL')!r:.80}, which cannot be "
            "read as a time in one way only. Store dates, datetimes, ISO text such as '2026-03-31', or Unix "
            "seconds or milliseconds; or cut the window with --where-link."
        )


def milliseconds(value: str) -> str:
    """An expression for `time_array`: the time as a number, or its text, or null."""

    def since_epoch(moment: str) -> str:
        return f"{moment}.epochSeconds * 1000.0"

    return f"""CASE WHEN {value} IS :: STRING THEN {value}
  WHEN {value} IS :: INTEGER | FLOAT THEN CASE
    WHEN abs(toFloat({value})) < {FIRST_MILLISECONDS} THEN {value} * 1000
    WHEN abs(toFloat({value})) < {LAST_MILLISECONDS} THEN {value} END
  WHEN {value} IS :: ZONED DATETIME THEN {since_epoch(value)} + {value}.millisecond
  WHEN {value} IS :: DATE THEN {since_epoch(f"datetime({{date: {value}, timezone: 'Z'}})")}
  WHEN {value} IS :: LOCAL DATETIME
  THEN {since_epoch(f"datetime({{datetime: {value}, timezone: 'Z'}})")} + {value}.millisecond END"""


def time_of_link(selection: Selection) -> str:
    """`milliseconds` of the relationship `_link`, or true where its time does not matter."""
    if not selection.timed:
        return "true"
    time, timeless = milliseconds(f"_link.{quote(selection.time or '')}"), selection.facts.timeless
    return f"CASE WHEN _link:{'|'.join(map(quote, timeless))} THEN true ELSE {time} END" if timeless else time


def time_array(values: Sequence[Any]) -> Times:
    if {str, bool}.isdisjoint(map(type, values)):
        return floats(values)
    known = {text: iso_time(text) for text in {each for each in values if type(each) is str}}
    return floats([TIMELESS if each is True else known.get(each, each) for each in values])


def _rough_bounds(selection: Selection) -> tuple[float, float]:
    """Around the window. They move once an hour, so that the server can keep a statement's plan."""
    start, end = selection.window
    hour = DAY // 24
    return start // hour * hour if selection.last else start, end + 1 if selection.until else math.inf


def window_filter(selection: Selection) -> str | None:
    """A condition that fails for most relationships `_link` outside the window, and for none inside."""
    if not (selection.last or selection.until):
        return None
    start, end = _rough_bounds(selection)
    return f"coalesce(NOT any(_t IN [{time_of_link(selection)}] WHERE {_outside('_t', start, end)}), true)"


def _outside(time: str, start: float, end: float) -> str:
    return " OR ".join(
        f"{time} {sign} {literal(at)}" for sign, at in (("<", start), (">", end)) if math.isfinite(at)
    )


def index_seeks(db: Database, selection: Selection, types: Sequence[str]) -> dict[str, str]:
    """For each type whose times have a range index, a union that gives all `_link` that may be in the window.

    An index keeps each type of value apart, so each gets a seek. Those with no time are only found by a scan.
    """
    if not (selection.last or selection.until):
        return {}
    indexed, time = range_indexes(db, selection.time or ""), quote(selection.time or "")
    seeks = {}
    for name in types:
        if ("RELATIONSHIP", name) in indexed and name not in selection.facts.timeless:
            match = f"MATCH ()-[_link:{quote(name)}]->()"
            parts = [
                f"{match} USING RANGE INDEX _link:{quote(name)}({time}) "
                f"WHERE {least} <= _link.{time} <= {most}"
                for least, most in _ranges(*_rough_bounds(selection))
            ]
            if db.read(f"RETURN COUNT {{ {match} }} > COUNT {{ {_timed(selection, name)} }}")[0][0]:
                parts.append(f"{match} WHERE _link.{time} IS NULL")
            seeks[name] = " UNION ALL ".join(f"{part} RETURN _link" for part in parts)
    return seeks


def _ranges(start: float, end: float) -> list[tuple[str, str]]:
    """The bounds in each type of value. No value lies in two of them."""
    start, end = max(start, -LAST_MILLISECONDS), min(end, LAST_MILLISECONDS)
    moments = [f"datetime({{epochMillis: {int(at)}}})" for at in (start, end)]
    ranges = [tuple(form % each for each in moments) for form in ("%s", "localdatetime(%s)", "date(%s)")]
    days = (
        as_datetime(at).date().isoformat() for at in (start - DAY, end + DAY)
    )  # a text may have an offset
    ranges.append((string(next(days)), string(next(days) + "~")))
    numbers = [
        (max(start / 1000, 1 - FIRST_MILLISECONDS), min(end / 1000, FIRST_MILLISECONDS - 1)),
        (max(start, FIRST_MILLISECONDS), end),
        (start, min(end, -FIRST_MILLISECONDS)),
    ]
    ranges += [(literal(least), literal(most)) for least, most in numbers if least <= most]
    return [(least, most) for least, most in ranges]


def in_window(selection: Selection, times: Times) -> NDArray[np.bool_]:
    start, end = selection.window
    return (times > start) & (times < end + 1) | (times == TIMELESS)


def only_timely(selection: Selection, rows: Sequence[Any]) -> list[Any]:
    """The rows that lie in the window, of those that end with `time_of_link`."""
    return list(compress(rows, in_window(selection, time_array([time for *_, time in rows]))))


def count_left_out(selection: Selection, times: Times) -> Counter[str]:
    """Those that the user might miss. What is simply too old is not among them."""
    ahead = (times >= selection.window[1] + 1) & (times != TIMELESS) & (not selection.until)
    return +Counter(without_time=int(np.isnan(times).sum()), in_the_future=int(ahead.sum()))


def next_slide(selection: Selection, times: Times) -> float:
    """The server's time at which one of these relationships will next leave the window or enter it."""
    if selection.until:
        return math.inf
    start, end = selection.window
    leaves = times[times > start].min(initial=math.inf) + (end - start)
    return float(min(leaves, times[times >= end + 1].min(initial=math.inf)))


def anchored(selection: Selection, times: Times) -> Selection:
    """The selection with a time from which fading is reckoned.

    Only the ratios of weights matter, and the clock changes none. So that time is the newest link's at the
    first run, and stays until the weights grow too large. Links with no time have full weight, so where there
    are any, it moves on with each half-life of new links.
    """
    times, held = times[times != TIMELESS], selection.facts.fades_from
    if not (selection.half_life and len(times)):
        return selection
    steady = length(str(selection.half_life), "--half-life")
    steady *= 1 if selection.facts.timeless else _STEADY_HALF_LIVES
    newest = float(times.max())
    return (
        selection
        if held is not None and abs(newest - held) < steady
        else selection.knowing(fades_from=newest)
    )


def fading(selection: Selection, times: Times) -> NDArray[np.float64]:
    """What multiplies the weight of each relationship, for a selection that is `anchored`."""
    ages = ((selection.facts.fades_from or 0) - times) / length(str(selection.half_life), "--half-life")
    return np.exp2(-np.where(times == TIMELESS, 0, ages).clip(-_MOST_HALF_LIVES, _MOST_HALF_LIVES))
