"""From lines of text to rows of cells: quotes and comments, given the delimiter."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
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

csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))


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
    """How a line splits into cells."""

    delimiter: str  # one character, or SPACES for any run of white space
    quote: str = '"'
    ending: str = ""  # a character that closes each line and belongs to no cell

    def rows(self, lines: Iterator[tuple[int, str]], comments: bool | None = None) -> Iterator[Row]:
        for number, line in lines:
            if not line:
                continue
            kind = kind_of(line.lstrip(), comments)
            cells = self.split(line)
            if cells is None:
                cells = self.split(self.whole_row(line, lines)) if kind is Kind.DATA else [line.strip()]
            if cells is None:
                raise BrokenFile(
                    f"a quote ({self.quote}) is opened and not closed at the end of its cell. "
                    "Close it, and write a quote inside a quoted cell twice.",
                    number,
                )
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

    def whole_row(self, first: str, lines: Iterator[tuple[int, str]]) -> str:
        """The text of a row whose quoted cell holds line breaks. It takes from `lines` what it needs."""
        parts = [first]
        for escaped in ('\\"', '""'):
            more = (parts.append(line) or line for _, line in lines)  # type: ignore[func-returns-value]
            self._parse(line.replace('\\"', escaped) for line in chain(parts.copy(), more))
            if self.split("\n".join(parts)):
                break
        return "\n".join(parts)

    def _parse(self, lines: Iterable[str]) -> list[str]:
        padded = self.delimiter != SPACES
        try:
            return next(
                csv.reader(lines, delimiter=self.delimiter, quotechar=self.quote, skipinitialspace=padded)
            )
        except csv.Error:
            return []

    def _split_quoted(self, text: str) -> list[str] | None:
        """`csv` reads past a misplaced quote and forgets which cells had quotes. The text shows both."""
        quote, delimiter = self.quote, self.delimiter
        if delimiter == SPACES:
            text = quote.join(s if i % 2 else s.replace("\t", " ") for i, s in enumerate(text.split(quote)))
        cells: list[str] = []
        pieces = iter(text.split(delimiter))
        for cell in self._parse([text]):
            written = delimiter.join(islice(pieces, cell.count(delimiter) + 1)).strip()
            cell = cell.strip()
            if written[:1] != quote:
                if cell.startswith(f"={quote}") and cell.endswith(quote):  # as Excel keeps ="007" text
                    cell = Quoted(cell[2:-1])
                cells += [cell] * bool(written or delimiter != SPACES)
            elif written[1:].endswith(quote) and written[1:-1].strip() == cell.replace(quote, 2 * quote):
                cells.append(Quoted(cell))
            elif written.count(quote) == 2 and delimiter not in written and "\n" not in written:
                cells.append(written)  # "Weird Al" Yankovic
            else:
                return None
        return cells or None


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
