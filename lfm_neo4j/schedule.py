"""When `watch` runs. Times are seconds since the epoch."""

import math
import os
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError

from lfm_neo4j.errors import InputError

FIRST_RETRY = 30.0
SLOWEST_RETRY = 60.0  # where the schedule itself is quicker than this
_LIVE_POLL, _QUICKEST_CHECK = 0.25, 30.0
_YEAR = 366 * 86_400

_NICKNAMES = {"@hourly": "0 * * * *", "@daily": "0 0 * * *", "@weekly": "0 0 * * 0", "@monthly": "0 0 1 * *"}


@dataclass(frozen=True)
class Every:
    """At once, and then every so many seconds from start to start."""

    seconds: float

    def __post_init__(self) -> None:
        if not 0 < self.seconds <= _YEAR:
            raise InputError(
                f"--every is {self.seconds:g} s. Give more than 0 and up to a year, such as 15m."
            )

    def first(self, began: float) -> float:
        return began

    def after(self, moment: float, began: float) -> float:
        return moment + self.seconds - math.fmod(moment - began, self.seconds)


@dataclass(frozen=True)
class Cron:
    """At the times of a crontab line's five fields, in `zone` or else in this machine's time zone."""

    expression: str
    zone: tzinfo | None = None

    def __post_init__(self) -> None:
        self.first(datetime.now(UTC).timestamp())

    def first(self, began: float) -> float:
        return self.after(began, began)

    def after(self, moment: float, began: float) -> float:
        fields = _NICKNAMES.get(self.expression.strip(), self.expression)
        try:
            times = CronSim(fields, datetime.fromtimestamp(moment, self.zone or _local_zone()))
            return next(time.timestamp() for time in times if time.timestamp() > moment)
        except (CronSimError, StopIteration) as error:
            raise InputError(
                f"--cron {self.expression!r} is no schedule: {str(error).lower() or 'it never comes'}. "
                "Give minute, hour, day, month and weekday in quotes, as in --cron '*/15 * * * *'."
            ) from None


@dataclass(frozen=True)
class Live:
    """Soon after each commit. Everything is checked every `full_check` seconds, if anything was written."""

    full_check: float | None = None  # by default as often as takes a twentieth of the time

    def __post_init__(self) -> None:
        if self.full_check is not None:
            Every(self.full_check)

    def first(self, began: float) -> float:
        return began

    def after(self, moment: float, began: float) -> float:
        return moment + _LIVE_POLL

    def check_after(self, seconds_taken: float) -> float:
        return self.full_check or max(_QUICKEST_CHECK, 20 * seconds_taken)


Schedule = Every | Cron | Live


def next_start(schedule: Schedule, now: float, began: float, failures: int) -> float:
    """The schedule's next time: those that passed during a run are not made up for.

    After `failures` in a row it is a pause that doubles each time, until the schedule comes sooner.
    """
    due = schedule.after(now, began)
    if not failures:
        return due
    period = max(schedule.after(due + 0.001, began) - due, 0.5)  # the nudge is against rounding
    pause = min(2 * period, FIRST_RETRY) * 2 ** min(failures - 1, 30)
    return min(now + pause, max(due, now + SLOWEST_RETRY))


def _local_zone() -> tzinfo | None:
    """With its rules for summer time, which the offset that `astimezone` gives does not have."""
    try:
        if name := os.environ.get("TZ"):
            return ZoneInfo(name.lstrip(":"))
        with open("/etc/localtime", "rb") as rules:
            return ZoneInfo.from_file(rules)
    except (OSError, KeyError, ValueError):
        return datetime.now().astimezone().tzinfo
