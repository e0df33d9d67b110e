"""Numbers as people write them, with a decimal point or a decimal comma."""

import math
import re
from array import array

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.files.model import BrokenFile, shown

_OTHER = {".": ",", ",": "."}
_GROUPING = " '’\u00a0\u202f"
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d++|[1-9]\d{{0,2}}(?:[{other}{_GROUPING}]\d{{3}})++)(?:[{mark}]\d*+)?|[{mark}]\d++)"
        r"(?:[eE][-+]?\d++)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}
_TO_PYTHON = {mark: str.maketrans(mark, ".", other + _GROUPING) for mark, other in _OTHER.items()}


class Exact(str):
    """The text of a number that a workbook stores as a number, so that its point is surely decimal."""


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in _NUMBER.values())


def number(text: str, mark: str) -> float | None:
    """The value when `mark` is the decimal mark, or None if it is then no number."""
    return float(text.translate(_TO_PYTHON[mark])) if _NUMBER[mark].fullmatch(text) else None


class Weights:
    """A column of weights. `1,234` and `1.234` have two readings, so the column's other values decide."""

    def __init__(self, decimal: str | None, delimiter: str | None) -> None:
        if decimal not in (None, *_OTHER):
            raise BrokenFile(f"--decimal {decimal!r} cannot be used. Give a point or a comma.")
        self._given = decimal
        self._delimiter = delimiter
        self._values = array("d")
        self._proven: set[str] = set()
        self._doubtful = {mark: array("q") for mark in _OTHER}  # positions, read as if the mark were decimal
        self._first_doubt: dict[str, tuple[str, int]] = {}

    def add(self, text: str, line: int) -> None:
        value = self._read(text, line) if text else math.nan
        if text and not math.isfinite(value):
            raise BrokenFile(
                f"the weight {shown(text)} is not a finite number. "
                "Mend it, or choose the column with --weight-column (a name, a number, or none).",
                line,
            )
        self._values.append(value)

    def finish(self) -> tuple[NDArray[np.float64], bool]:
        """The values, NaN for an empty cell, and whether they had decimal commas."""
        values = np.array(self._values)
        marks = {self._given} if self._given else self._proven or self._customary()
        for mark, (text, line) in self._first_doubt.items():
            if len(marks) != 1:
                raise BrokenFile(
                    f"the weight {shown(text)} may be a fraction or a number over a thousand. "
                    "Name the decimal mark: --decimal , or --decimal .",
                    line,
                )
            if mark not in marks:
                positions = np.array(self._doubtful[mark])
                values[positions] = np.round(values[positions] * 1000)
        return values, "," in marks

    def _customary(self) -> set[str]:
        if "," not in self._first_doubt:
            return {"."}
        return {","} if self._delimiter == ";" and "." not in self._first_doubt else set()

    def _read(self, text: str, line: int) -> float:
        if isinstance(text, Exact) or (text.isdigit() and text.isascii()):
            return float(text)
        readings = {mark: value for mark in self._given or ".," if (value := number(text, mark)) is not None}
        if len(readings) == 1:
            self._proven.update(readings)
        elif len(set(readings.values())) == 2:
            mark = "," if "," in text else "."
            self._doubtful[mark].append(len(self._values))
            self._first_doubt.setdefault(mark, (text, line))
            return readings[mark]
        return next(iter(readings.values()), math.nan)
