"""From a column of text to the values of a node property."""

import math
import re
from typing import Any

from lfm_neo4j.files.model import BrokenFile, FileOptions, TwoReadings, plain_integer, shown
from lfm_neo4j.files.values import gap_test, is_number
from lfm_neo4j.files.weights import Weights

_DECIMAL = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")
_AMOUNT = re.compile(r"-?(?!0\d)\d[\d.,’'\u00a0\u202f ]{0,18}")


def typed_column(
    name: str, texts: list[str], options: FileOptions, delimiter: str | None = None
) -> tuple[list[Any], list[str]]:
    """Integers or floats where the whole column is, else text, with None for a gap; and any notes."""
    is_gap = gap_test(texts, options.verbatim)
    marks = sorted({str(text) for text in texts if text and is_gap(text)})
    notes = [f"In {shown(name)}, {shown(mark)} is read as no value. --verbatim keeps it." for mark in marks]
    texts = ["" if is_gap(text) else text for text in texts]
    try:
        numbers = _numbers(texts, options.decimal, delimiter)
    except TwoReadings as doubt:
        numbers = None
        notes.append(f"{shown(name)} is loaded as text, because {doubt}")
    strays = [] if numbers else [text for text in texts if text and not is_number(text)]
    if strays and 2 * len(strays) < len(texts) - texts.count(""):
        notes.append(f"{shown(name)} is loaded as text, because {shown(strays[0])} is no number.")
    return numbers or [str(text) or None for text in texts], notes


def _numbers(texts: list[str], decimal: str | None, delimiter: str | None) -> list[Any] | None:
    given = [text for text in texts if text]
    if all(map(plain_integer, given)):
        return [int(text) if text else None for text in texts]
    if decimal != "," and all(_DECIMAL.fullmatch(text) and math.isfinite(float(text)) for text in given):
        return [float(text) if text else None for text in texts]
    # With no comma, 192.168.100.200 and 555 123 456 are likelier an address and a phone than amounts.
    if not (decimal or any("," in text for text in given)):
        return None
    if not all(
        is_number(t) and (_AMOUNT.fullmatch(t) or _DECIMAL.fullmatch(t.replace(",", "."))) for t in given
    ):
        return None
    column = Weights(decimal, delimiter)
    try:
        for text in texts:
            column.add(text, 0)
    except BrokenFile:
        return None
    return [None if math.isnan(value) else value for value in column.finish()[0].tolist()]


def of_one_type(values: list[Any]) -> list[Any]:
    """Booleans, integers, floats or text: the first that holds every value exactly."""
    values = [None if v == "" or (isinstance(v, float) and math.isnan(v)) else v for v in values]
    present = [value for value in values if value is not None]
    kind: type = str
    if all(isinstance(value, bool) for value in present):
        kind = bool
    elif not any(isinstance(value, str) for value in present):
        if all(abs(v) < 2**63 if isinstance(v, int) else v.is_integer() and abs(v) <= 2**53 for v in present):
            kind = int
        elif all(isinstance(value, float) or abs(value) <= 2**53 for value in present):
            kind = float
    return [None if value is None else kind(value) for value in values]
