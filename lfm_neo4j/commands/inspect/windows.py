"""A window in time to offer: one that holds some of a choice's links, and not all.

The window is the first of 90, 30, 7, 365, 730 and 1,825 days that leaves some links out and holds enough,
which is 1,000 links or 5%. It slides if enough links are that recent. Otherwise `--until` ends it on the day
of the last link.
"""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from lfm_neo4j.commands.inspect.parts import Choice
from lfm_neo4j.commands.inspect.results import TypeFacts
from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.cypher import quote
from lfm_neo4j.reading.window import milliseconds, server_clock
from lfm_neo4j.selection import Selection
from lfm_neo4j.selection.times import DAY, as_datetime, iso_time
from lfm_neo4j.storage.selected import labelled

MOST_READ = 1_000_000  # relationships
_LENGTHS = (90, 30, 7, 365, 730, 1825)  # days, in the order in which they are tried
_ENOUGH_LINKS, _ENOUGH_SHARE = 1_000, 0.05  # either will do

_DAYS = f"""
MATCH (a)-[r:{{types}}]->(b) WITH a, r, b LIMIT $most
WITH CASE WHEN {{selected}} THEN r[$time] END AS own
WITH {{time}} AS time
RETURN CASE WHEN time IS :: STRING THEN left(time, 10) ELSE floor(time / {DAY}.0) END AS day, count(*)
"""


@dataclass(frozen=True)
class Window:
    choice: Choice
    time: str
    days: int
    until: date | None  # None where it slides
    all_read: bool


def first_window(db: Database, choices: Sequence[Choice], types: Mapping[str, TypeFacts]) -> Window | None:
    """For the first choice whose links have times, by the property that most of them have."""
    for choice in choices:
        counts = Counter[str]()
        for facts in map(types.__getitem__, choice.types):
            counts.update(dict.fromkeys(facts.times, facts.count))
        for time, count in counts.most_common(1):
            timed = [name for name in choice.types if time in types[name].times]
            today = server_clock(db) // DAY
            if days := {day: n for day, n in _links_by_day(db, choice, timed, time).items() if day <= today}:
                length, end = choose_window(days, today)
                until = None if end == today else as_datetime(end * DAY).date()
                return Window(choice, time, length, until, count <= MOST_READ)
    return None


def _links_by_day(db: Database, choice: Choice, types: Sequence[str], time: str) -> Counter[int]:
    """Days count from 1970."""
    selection = Selection(choice.labels, via=choice.via)
    statement = _DAYS.format(
        types="|".join(map(quote, types)),
        selected=f"{labelled(selection, 'a')} AND {labelled(selection, 'b')}",
        time=milliseconds("own"),
    )
    days = Counter[int]()
    for day, count in db.read(statement, time=time, most=MOST_READ):
        day = iso_time(day) / DAY if isinstance(day, str) else day
        if day is not None and math.isfinite(day):
            days[int(day)] += count
    return days


def choose_window(days: Mapping[int, int], today: int) -> tuple[int, int]:
    """Its length and its last day. It ends today if it can, and else with the last link."""
    total = sum(days.values())
    windows = [
        (length, end, sum(count for day, count in days.items() if day > end - length))
        for length, end in itertools.product(_LENGTHS, (today, max(days)))
    ]
    enough = [each for each in windows if each[2] >= min(_ENOUGH_LINKS, _ENOUGH_SHARE * total)]
    return next((each for each in enough if each[2] < total), (*enough, windows[-1])[0])[:2]
