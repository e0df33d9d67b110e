"""A column of weights, with a decimal point or a decimal comma."""

import math
from array import array
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.files.model import BrokenFile, TwoReadings, shown
from lfm_neo4j.files.values import MISSING, Exact, number

_MARKS = (".", ",")


class Weights:
    """`1,234` and `1.234` have two readings, so the column's other values decide."""

    def __init__(self, decimal: str | None, delimiter: str | None) -> None:
        if decimal not in (None, *_MARKS):
            raise BrokenFile(f"--decimal {decimal!r} cannot be used. Give a point or a comma.")
        self.gaps: set[str] = set()  # how absent weights were written
        self._given = decimal
        self._delimiter = delimiter
        self._values = array("d")
        self._proven: set[str] = set()
        self._doubtful = {mark: array("q") for mark in _MARKS}  # positions, read as if the mark were decimal
        self._first_doubt: dict[str, tuple[str, int]] = {}

    def add(self, text: str, line: int) -> None:
        if not text or text in MISSING:
            self.gaps.add(str(text))
            self._values.append(math.nan)
            return
        value = self._read(text, line)
        if not math.isfinite(value):
            raise BrokenFile(
                f"the weight {shown(text)} is not a finite number. "
                "Mend it, or choose the column with --weight-column (a name, a number, or none).",
                line,
            )
        self._values.append(value)

    def finish(self) -> tuple[NDArray[np.float64], list[str]]:
        """The values, NaN for a gap, and in phrases how they were read."""
        values = np.array(self._values)
        marks = {self._given} if self._given else self._proven or self._customary()
        for mark, (text, line) in self._first_doubt.items():
            if len(marks) != 1:
                other = "." if mark == "," else ","
                readings = {
                    f"--decimal '{mark}'": text.replace(mark, "."),
                    f"--decimal '{other}'": text.replace(mark, ""),
                }
                raise TwoReadings(f"{shown(text)} may be a fraction or over a thousand", readings, line)
            if mark not in marks:
                positions = np.array(self._doubtful[mark])
                values[positions] = np.round(values[positions] * 1000)
        phrases = ["decimal commas"] if "," in marks else []
        return values, phrases + [f"{shown(gap)} is no weight" for gap in sorted(self.gaps) if gap]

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


def link_weights(values: list[Any], decimal: str | None) -> NDArray[np.float64] | None:
    """From a link attribute's numbers or texts. None if no link has one."""
    if any(isinstance(value, str) or (isinstance(value, int) and abs(value) > 1e300) for value in values):
        column = Weights(decimal, None)
        try:
            for position, value in enumerate(values, 1):
                column.add("" if value is None else str(value).strip(), position)
            weights = column.finish()[0]
        except BrokenFile as error:
            raise BrokenFile(f"link {error.line}: {error}" if error.line else str(error)) from None
    else:
        weights = np.array(values, dtype=float)
    if np.isinf(weights).any():
        raise BrokenFile(f"link {np.isinf(weights).argmax() + 1} has an infinite weight. Mend it.")
    return None if np.isnan(weights).all() else weights
