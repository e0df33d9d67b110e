"""Which delimiter and which quotes a text file uses, judged by its first lines."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain, islice

from lfm_neo4j.files.cells import SPACES, Dialect, filled, kind_of
from lfm_neo4j.files.model import BrokenFile, FileOptions, Kind, Table
from lfm_neo4j.files.text import MAX_LINE, Text
from lfm_neo4j.files.weights import is_number

SAMPLE = 1_000

DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}
_SPELLED = {name[:-1]: mark for mark, name in DELIMITERS.items()} | {"\\t": "\t"}
_EXCEL_HINT = re.compile(r"\"?sep=(.)\"?[,;\s]*", re.IGNORECASE)
_SINGLE_QUOTED = re.compile(r"\s*'.*'\s*[\s,;|]\s*'")

Chooser = Callable[[Sequence[str], str], str]


def text_table(text: Text, options: FileOptions, choose: Chooser, limit: int = MAX_LINE) -> Table:
    """The file's rows. Where nobody names the delimiter, `choose(lines, quote)` does."""
    lines = text.lines(limit)
    delimiter = _given(options.delimiter)
    head = list(islice(lines, SAMPLE))
    if head and (hint := _EXCEL_HINT.fullmatch(head[0][1])):
        delimiter = delimiter or hint[1]
        del head[0]
    if not (sample := _sample(head, options)):
        head += islice(lines, 100 * SAMPLE)
        sample = _sample(head, options)
    quote = "'" if _most([bool(_SINGLE_QUOTED.match(line[:500])) for line in sample]) else '"'
    delimiter = delimiter or choose(sample, quote)
    endings = [mark for mark in ";," if _most([line.rstrip().endswith(mark) for line in sample])]
    ending = endings[0] if endings and endings[0] != delimiter else ""
    rows = Dialect(delimiter, quote, ending).rows(chain(head, lines), options.comments)
    name = DELIMITERS.get(delimiter, repr(delimiter))
    return Table(rows, [f"{text.encoding} text", f"separated by {name}"], delimiter)


def column_delimiter(lines: Sequence[str], quote: str) -> str:
    """For a table: the delimiter that most evenly splits most lines. Spaces come last, as names hold them."""
    quoted = re.compile(rf"(?<![^\s,;|=]){quote}(?:[^{quote}]++|{quote}{quote})*+{quote}")
    lines = [quoted.sub("text", line) for line in lines]
    split = {mark: [Dialect(mark, quote).split(line) or [] for line in lines] for mark in DELIMITERS}
    widths = {mark: [filled(cells) for cells in rows] for mark, rows in split.items()}
    marks = [mark for mark in "\t;,|" if _most([width > 1 for width in widths[mark]])]
    if not marks and len(lines) < 10:  # a short file may be mostly title
        marks = [mark for mark in "\t;,|" if lines and widths[mark][-1] > 1]
    if not marks:
        spaced = any(width > 1 for width in widths[SPACES])
        return next((mark for mark in "\t;,|" if not spaced and any(w > 1 for w in widths[mark])), SPACES)
    best = max(marks, key=lambda mark: Counter(w for w in widths[mark] if w > 1).most_common(1)[0][1])
    if best == "," and _most([_weighted_link(cells) for cells in split[SPACES]]):
        return SPACES  # the commas are decimal
    if best == "\t" and any(cells and _spaced_numbers(cells[0]) for cells in split["\t"]):
        return SPACES if _most([all(map(is_number, cells)) for cells in split[SPACES]]) else best
    return best


def list_delimiter(lines: Sequence[str], quote: str) -> str:
    """For lines of any length: the first delimiter that splits most of those that anything splits."""
    widths = {mark: [len(Dialect(mark, quote).split(line) or []) for line in lines] for mark in DELIMITERS}
    several = [i for i in range(len(lines)) if any(counts[i] > 1 for counts in widths.values())]
    return next((mark for mark in "\t;,|" if _most([widths[mark][i] > 1 for i in several])), SPACES)


def _sample(head: list[tuple[int, str]], options: FileOptions) -> list[str]:
    """The lines that are surely data, or else those that may be."""
    kinds = [(kind_of(line.lstrip(), options.comments), line) for _, line in head if line.strip(" \t,;")]
    data = [line for kind, line in kinds if kind is Kind.DATA]
    return data or [line for kind, line in kinds if kind is Kind.MARKED]


def _given(delimiter: str | None) -> str | None:
    if delimiter is None:
        return None
    delimiter = _SPELLED.get(delimiter.lower().removesuffix("s"), delimiter)
    if len(delimiter) != 1 or delimiter in "\"'\r\n":
        raise BrokenFile(f"--delimiter {delimiter!r} cannot be used. Give one character, tab or space.")
    return delimiter


def _most(findings: Sequence[bool]) -> bool:
    return 2 * sum(findings) > len(findings)


def _weighted_link(cells: list[str]) -> bool:
    """Whether cells parted by spaces are a link that has no comma but, it may be, in its weight."""
    commas = [cell for cell in cells if "," in cell]
    if len(cells) != 3 or any(cell.endswith(",") or cell.startswith(",") for cell in commas):
        return False
    return is_number(cells[2]) or all(map(is_number, commas))


def _spaced_numbers(cell: str) -> bool:
    return " " in cell and all(map(is_number, cell.split()))
