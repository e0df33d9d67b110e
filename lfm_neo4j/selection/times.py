"""Lengths of time and moments, as users write them. Inside, both are milliseconds."""

import math
import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from typing import Any

from lfm_neo4j.errors import InputError

DAY = 86_400_000
FIRST_SECONDS = 10**8  # 1973. A smaller number is more likely a year, or a date such as 20260331
FIRST_MILLISECONDS = 10**11  # a smaller Unix time counts seconds: this is 1973 in the one, 5138 in the other
LAST_MILLISECONDS = 10**14  # a larger one counts some smaller unit

_UNITS = {
    **dict.fromkeys(("s", "sec", "second"), 1000),
    **dict.fromkeys(("min", "minute"), 60_000),
    **dict.fromkeys(("h", "hour"), 3_600_000),
    **dict.fromkeys(("d", "day"), DAY),
    **dict.fromkeys(("w", "week"), 7 * DAY),
    **dict.fromkeys(("y", "year"), 365 * DAY),
}
_PART = r"(\d+(?:\.\d+)?)([a-z]+)"
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def as_text(value: Any) -> str:
    """A length or a moment from Python, as the flags take it."""
    if isinstance(value, timedelta):
        return f"{value.days}d" if value == timedelta(value.days) else f"{value.total_seconds():.3f}s"
    return value.isoformat() if hasattr(value, "isoformat") else str(value).strip()


def length(text: str, flag: str) -> int:
    """The milliseconds in `90d`, `36h`, `2 weeks` or `1h30min`."""
    compact = text.replace(" ", "").lower()
    if re.fullmatch(r"[\d.]+", compact):
        raise InputError(f"{flag} {text} has no unit. Write {compact}d for days, or use s, min, h, w or y.")
    parts = re.findall(_PART, compact) if re.fullmatch(f"(?:{_PART})+", compact) else []
    for number, unit in parts:
        if unit == "m" or unit.startswith("mo"):
            fault = "could be minutes or months" if unit == "m" else "is in months, which differ in length"
            minutes = f"{number}min for minutes, or " * (unit == "m")
            raise InputError(f"{flag} {text} {fault}. Write {minutes}{30 * float(number):g}d in days.")
    total = sum(
        float(n) * _UNITS.get(unit, _UNITS.get(unit.removesuffix("s"), math.nan)) for n, unit in parts
    )
    if any(unit == "ms" for _, unit in parts) or not 1 <= total < LAST_MILLISECONDS:
        raise InputError(f"{flag} {text!r} is not a length of time. Give one such as 12h, 90d or 2w.")
    return round(total)


def iso_time(text: str) -> float:
    """The Unix milliseconds of an ISO date or time, which is in UTC unless it has an offset; or NaN."""
    if text[4:5] == text[7:8] == "-":
        with suppress(ValueError):
            moment = datetime.fromisoformat(re.sub(r"(Z|[+-]\d\d:\d\d)\[.*\]$", r"\1", text))
            return ((moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - _EPOCH) // timedelta(
                0, 0, 1000
            )
    return math.nan


def last_moment(text: str, flag: str) -> int:
    """The Unix milliseconds of a time, or of the end of a date."""
    if re.fullmatch(r"\d+(\.\d+)?", text) and FIRST_SECONDS <= (number := float(text)) < LAST_MILLISECONDS:
        return int(number * 1000 if number < FIRST_MILLISECONDS else number)
    if math.isnan(moment := iso_time(text)):
        raise InputError(
            f"{flag} {text!r} is no date that can be read in one way only. Give one as in 2026-03-31 or "
            "2026-03-31T14:00+02:00, or a Unix time."
        )
    return int(moment) + (DAY - 1) * (len(text) == len(date.min.isoformat()))


def as_datetime(milliseconds: float) -> datetime:
    """In UTC, and within the years that Python has."""
    least, most = ((each.replace(tzinfo=UTC) - _EPOCH).days * DAY for each in (datetime.min, datetime.max))
    return _EPOCH + timedelta(milliseconds=min(max(milliseconds, least), most))


def shown(milliseconds: float) -> str:
    return as_datetime(milliseconds).isoformat(" ", "seconds").removesuffix("+00:00") + " UTC"
