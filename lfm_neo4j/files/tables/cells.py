"""From lines of text to rows of cells: quotes and comments, given the delimiter."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from lfm_neo4j.files.model import SPREADSHEET_ERRORS, BrokenFile
from lfm_neo4j.files.text import MAX_LINE
from lfm_neo4j.files.values import Quoted

MARKS = ("#", "%", "//")
SPACES = " "
MAX_COLUMNS = 2_000  # of links or of nodes
SAMPLE = 1_000  # the rows that a table is judged by

_COMMENT = re.compile(r"(?:[#%]+|//+)(?:\s|$)|%%|##")
_END_COMMENT = re.compile(r"\s[#%](?:\s.*)?$")
_NETWORKX_DATA = re.compile(r"[\s,;|]\{(?:'|\}$)")
_NETWORKX_WEIGHT = re.compile(r"'weight': (?:np\.\w+\()?([^,})]+)")


class Kind(Enum):
    DATA = "data"
    MARKED = "marked"  # starts like `#word`: a comment, or a name
    COMMENT = "comment"


class Row(NamedTuple):
    line: int
    cells: list[str]
    kind: Kind


class Table:
    """The rows of a text file or a sheet that are not empty, each cell trimmed."""

    def __init__(self, rows: Iterator[Row], understood: list[str], delimiter: str | None = None) -> None:
        self.understood = understood
        self.delimiter = delimiter
        self.sample = list(islice(rows, SAMPLE))
        if all(row.kind is Kind.COMMENT for row in self.sample[: SAMPLE // 2]):
            self.sample += islice(rows, 100 * SAMPLE)
        self._rest = rows

    def rows(self) -> Iterator[Row]:
        """The sample and all that follows. They can be read once."""
        return chain(self.sample, self._rest)


def kind_of(text: str, comments: bool | None) -> Kind:
    """What a trimmed line, or the first cell of a sheet's row, starts."""
    if comments is False or not text.startswith(MARKS) or text.startswith(SPREADSHEET_ERRORS):
        return Kind.DATA
    return Kind.COMMENT if comments or _COMMENT.match(text) else Kind.MARKED


@dataclass(frozen=True)
class Dialect:
    """How a line splits into cells.

    Python's csv module has no mode for runs of white space or for padding after a quote. Unless strict, it
    also reads past a quote that was never closed, and swallows rows.
    """

    delimiter: str  # one character, or SPACES for any run of white space
    quote: str = '"'
    ending: str = ""  # a character that closes each line and belongs to no cell

    def rows(self, lines: Iterator[tuple[int, str]], comments: bool | None = None) -> Iterator[Row]:
        for number, line in lines:
            if not line:
                continue
            kind = kind_of(line.lstrip(), comments)
            if kind is Kind.DATA:
                cells = self.split(line)
                if cells is None:
                    cells = self._split_across(number, line, lines)
            else:
                cells = self.split(line) or [line.strip()]
            if any(cells):
                yield Row(number, cells, kind)

    def split(self, line: str) -> list[str] | None:
        """The trimmed cells, or None if a quote is left open."""
        if self.ending:
            line = line.rstrip().rstrip(self.ending)
        if "{" in line and (cells := self._split_networkx(line.rstrip())):
            return cells
        if self.delimiter == SPACES:
            line = line.strip()
        if self.quote in line:
            # R and cypher-shell put a backslash before a quote inside quotes.
            return self._split_quoted(line) or self._split_quoted(line.replace('\\"', '""'))
        if self.delimiter != SPACES:
            return [cell.strip() for cell in line.split(self.delimiter)]
        return (_END_COMMENT.sub("", line) if "#" in line or "%" in line else line).split()

    def _split_networkx(self, line: str) -> list[str] | None:
        """The ends and the weight, if the line ends in the dictionary that networkx writes."""
        data = networkx_data(line)
        ends = line[: -len(data) - 1]
        if not data or "{" in ends or len(cells := self.split(ends) or []) != 2:
            return None
        weight = _NETWORKX_WEIGHT.search(data)
        return [*cells, weight[1].strip("' ") if weight else ""]

    @cached_property
    def _cell(self) -> re.Pattern[str]:
        quote = self.quote
        gap = r"\s" if self.delimiter == SPACES else re.escape(self.delimiter)
        pad = "" if self.delimiter == SPACES else rf"[^\S{gap}]*+"
        quoted = rf"=?{quote}(?P<quoted>(?:[^{quote}]++|{quote}{quote})*+){quote}{pad}"
        nickname = rf"{quote}[^{quote}{gap}]++{quote}[^{quote}{gap}]++"  # "Weird Al" Yankovic
        plain = rf"(?P<plain>{nickname}|(?!{quote})[^{gap}]*+)"
        repeat = "++" if self.delimiter == SPACES else ""
        return re.compile(rf"{pad}(?:{quoted}|{plain})(?P<gap>{gap}{repeat}|\Z)")

    def _split_quoted(self, line: str) -> list[str] | None:
        cells: list[str] = []
        position = 0
        while match := self._cell.match(line, position):
            quoted = match["quoted"]
            if quoted is None:
                cells.append(match["plain"].strip())
            else:
                cells.append(Quoted(quoted.replace(2 * self.quote, self.quote).strip()))
            if not match["gap"]:
                return cells
            position = match.end()
        return None

    def _split_across(self, number: int, line: str, lines: Iterator[tuple[int, str]]) -> list[str]:
        """A row whose quoted cell holds line breaks. It ends with the line that evens out the quotes."""
        parts, quotes, length = [line], line.count(self.quote), len(line)
        while quotes % 2 and length <= MAX_LINE and (following := next(lines, None)):
            parts.append(following[1])
            quotes += following[1].count(self.quote)
            length += len(following[1]) + 1
        cells = self.split("\n".join(parts))
        if cells is None:
            raise BrokenFile(
                f"a quote ({self.quote}) is opened and not closed at the end of its cell. "
                "Close it, and write a quote inside a quoted cell twice.",
                number,
            )
        return cells


def filled(cells: list[str]) -> int:
    """The number of cells up to the last one that is not empty."""
    count = len(cells)
    while count and not cells[count - 1]:
        count -= 1
    return count


def check_width(width: int, line: int) -> None:
    if width > MAX_COLUMNS:
        raise BrokenFile(
            f"it has {width:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Remove some, or pass --format matrix if it is one.",
            line,
        )


def column_of(rows: list[Row], position: int) -> list[str]:
    return [row.cells[position] if position < len(row.cells) else "" for row in rows]


def networkx_data(line: str) -> str:
    start = _NETWORKX_DATA.search(line) if line.endswith("}") else None
    return line[start.start() + 1 :] if start else ""
