"""The integer or text by which a key is stored, shown and ordered, from its value as `portable` sends it."""

import json
import re
from collections import Counter
from collections.abc import Hashable, Sequence
from contextlib import suppress
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any

import pytz  # type: ignore[import-untyped]
from neo4j.spatial import CartesianPoint, WGS84Point
from neo4j.time import Date, DateTime, Duration, Time
from neo4j.vector import Vector

from lfm_neo4j.model.keys import as_text, decoded, type_name
from lfm_neo4j.model.records import Key


def as_key(value: Any) -> Key | None:
    """An integer or a text stands for itself. None where the node lacks the key, or a part of it."""
    if value is None or type(value) in (int, str):
        return value
    if (parts := _parts(value)) is None:
        return as_text(value)
    return None if None in parts else ",".join(map(_part_text, parts))


def as_keys(values: Sequence[Any], labels: Sequence[Hashable]) -> list[Key | None]:
    """As `as_key`, but different values of one label never get the same key.

    Any text can be a key itself, so none is safe for another type: a date and a string may both read
    2020-01-02. Where that happens, the values that are neither text nor integers are spelled with their type.
    """
    keys = list(map(as_key, values))
    if others := [i for i, key in enumerate(keys) if key is not None and not _is_plain(values[i])]:
        holders = Counter(zip(labels, keys, strict=True))
        for i in [i for i in others if holders[labels[i], keys[i]] > 1]:
            text = _with_type(values[i])
            while (labels[i], text) in holders:
                text += "'"
            keys[i] = text
    return keys


def spellings(value: Any) -> set[str]:
    """The ways in which a user may write the key."""
    return {str(as_key(value)), ",".join(map(as_text, _parts(value) or [value])), _with_type(value)}


def all_plain(values: Sequence[Any]) -> bool:
    """Whether the keys are made of integers and texts alone, which `portable` leaves as they are."""
    return set(map(type, values)) <= {int, str, type(None)} or all(map(_is_plain, values))


def _parts(value: Any) -> list[Any] | None:
    return value.get("parts") if type(value) is dict else None


def _is_plain(value: Any) -> bool:
    return all(part is None or type(part) in (int, str) for part in _parts(value) or [value])


def _with_type(value: Any) -> str:
    if parts := _parts(value):
        return ",".join(map(_with_type, parts))
    if type(value) is dict:
        return f"{type_name(value)}({json.dumps(value['text'])})"
    return repr(value) if type(value) is bytes else json.dumps(value, ensure_ascii=False)


def _part_text(part: Any) -> str:
    """One of several properties. Stored keys hold it as the driver prints it, so that form must stay."""
    if type(part) is str:  # quoted where it could be taken for two parts, or for a number
        return json.dumps(part, ensure_ascii=False) if re.search(r'[,"]|^-?\d+$', part) else part
    if type(part) is not dict:
        return str(part)
    kind, text = type_name(part).removeprefix("LIST<").removesuffix(">"), part["text"]
    with suppress(ValueError, OverflowError, LookupError):  # a year, a zone or a length that the driver lacks
        return str([_revived(kind, each) for each in text] if type(text) is list else _revived(kind, text))
    return str(decoded(part))


def _revived(kind: str, text: str) -> object:
    """The driver's object for the server's text."""
    if kind == "FLOAT":
        return float(text)
    if kind == "DATE":
        return Date.from_iso_format(text)
    if kind.endswith("TIME"):
        return _time(text, with_date=kind.endswith("DATETIME"))
    if kind == "DURATION":
        return _duration(text)
    if kind == "POINT":
        coordinates = map(float, re.findall(r"[xyz]: ([^,]+)", text))
        return (WGS84Point if "wgs" in text else CartesianPoint)(coordinates)
    if vector := re.fullmatch(r"vector\(\[(.*)\], \d+, (INTEGER|FLOAT)(\d*)\)", text):
        number: Any = int if vector[2] == "INTEGER" else float
        dtype: Any = f"{vector[2][0].lower()}{vector[3] or 64}"
        return Vector(list(map(number, vector[1].split(","))), dtype)
    return text


def _time(text: str, with_date: bool) -> Time | DateTime:
    text, _, zone_name = text.removesuffix("]").partition("[")
    fraction = re.search(r"\.(\d+)", text)
    nanosecond = int(fraction[1].ljust(9, "0")) if fraction else 0
    at: Any = (datetime if with_date else time).fromisoformat(text)
    if zone_name:
        at = at.astimezone(pytz.timezone(zone_name))
    elif at.tzinfo:
        at = at.replace(tzinfo=pytz.FixedOffset(at.utcoffset() // timedelta(minutes=1)))
    clock = at.hour, at.minute, at.second, nanosecond, at.tzinfo
    return DateTime(at.year, at.month, at.day, *clock) if with_date else Time(*clock)


def _duration(text: str) -> Duration:
    def total(part: str, units: dict[str, int]) -> int:
        return sum(int(Decimal(n) * units.get(unit, 0)) for n, unit in re.findall(r"([-\d.]+)(\w)", part))

    days, _, clock = text.partition("T")
    nanoseconds = total(clock, {"H": 3600 * 10**9, "M": 60 * 10**9, "S": 10**9})
    return Duration(
        months=total(days, {"Y": 12, "M": 1}), days=total(days, {"D": 1}), nanoseconds=nanoseconds
    )
