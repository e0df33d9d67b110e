"""Which delimiter and which quotes a text file uses."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, tee

from lfm_neo4j.files import headers
from lfm_neo4j.files.model import BrokenFile, FileOptions, TwoReadings, listed, shown
from lfm_neo4j.files.tables.cells import SAMPLE, SPACES, Dialect, Kind, Table, filled, kind_of, networkx_data
from lfm_neo4j.files.text import MAX_LINE, Text
from lfm_neo4j.files.values import is_number

DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}

_SPELLED = {name[:-1]: mark for mark, name in DELIMITERS.items()} | {"\\t": "\t"}
_EXCEL_HINT = re.compile(r"\"?sep=(.)\"?[,;\s]*", re.IGNORECASE)
_SINGLE_QUOTED = re.compile(r"\s*'.*'\s*[\s,;|]\s*'")

Chooser = Callable[[Sequence[str], str], str]
Splits = dict[str, list[list[str]]]  # by delimiter, the cells of each line


def text_table(text: Text, options: FileOptions, choose: Chooser, limit: int = MAX_LINE) -> Table:
    """The file's rows. Where neither a flag nor a `sep=` line names the delimiter, `choose` does."""
    lines, ahead = text.lines(limit), _whole_rows(text.lines(limit))
    delimiter = _given(options.delimiter)
    head = list(islice(ahead, SAMPLE))
    if head and (hint := _EXCEL_HINT.fullmatch(head[0])):
        delimiter = delimiter or hint[1]
        del head[0]
        next(lines)
    if not (sample := _sample(head, options)):
        head += islice(ahead, 100 * SAMPLE)
        sample = _sample(head, options)
    quote = "'" if _most([bool(_SINGLE_QUOTED.match(line[:500])) for line in sample]) else '"'
    delimiter = delimiter or choose(sample, quote)
    endings = [mark for mark in ";," if _most([line.rstrip().endswith(mark) for line in sample])]
    ending = endings[0] if endings and endings[0] != delimiter else ""
    rows = Dialect(delimiter, quote, ending).rows(lines, options.comments)
    understood = [f"{text.encoding} text", f"separated by {DELIMITERS.get(delimiter, repr(delimiter))}"]
    if any(networkx_data(line.rstrip()) not in ("", "{}") for line in sample):
        understood.append("of networkx's link attributes, only the weight")
    return Table(rows, understood, delimiter)


def column_delimiter(lines: Sequence[str], quote: str, ending: str = "") -> str:
    """For a table: the delimiter of its header, else the one that splits its lines evenly."""
    splits = {mark: [Dialect(mark, quote).split(line) or [] for line in lines[:30]] for mark in DELIMITERS}
    if declared := _of_header(splits):
        return declared
    bare = _without_quoted(
        [line.rstrip().removesuffix(networkx_data(line.rstrip())) for line in lines], quote
    )
    splits = {mark: [Dialect(mark, quote).split(line) or [] for line in bare] for mark in DELIMITERS}
    marks = _even_marks(splits)
    if marks[0] == "\t":
        return SPACES if _is_padded_with_tabs(splits) else "\t"
    for mark in ",;":
        others = [other for other in marks if other != mark]
        if others and _is_in_values(mark, splits[others[0]]):
            marks = others
    if marks[:2] == [";", ","]:
        raise _two_delimiters(lines[-1], quote, ";", ",")
    if marks[0] == "," and _most([_has_decimal_comma_at_most(cells) for cells in splits[SPACES]]):
        commas_fit = all(len(cells) > 1 for cells in splits[","])
        if ending == ".csv" and commas_fit and not all(map(is_number, splits[SPACES][-1])):
            raise _two_delimiters(lines[-1], quote, ",", SPACES)
        return SPACES
    return marks[0]


def list_delimiter(lines: Sequence[str], quote: str) -> str:
    """For lines of any length: the first delimiter that splits most of those that anything splits.

    If the first line lacks it, one that splits all lines alike goes before it: `a,1;2` under `id,groups`.
    """
    lines = _without_quoted(lines, quote)
    widths = {mark: [len(Dialect(mark, quote).split(line) or []) for line in lines] for mark in DELIMITERS}
    several = [i for i in range(len(lines)) if any(counts[i] > 1 for counts in widths.values())]
    marks = [mark for mark in "\t;,|" if _most([widths[mark][i] > 1 for i in several])]
    if marks and marks[0] != "\t" and widths[marks[0]][0] == 1:
        marks = [mark for mark in marks if len(set(widths[mark])) == 1] or marks
    return marks[0] if marks else SPACES


def _whole_rows(lines: Iterator[tuple[int, str]]) -> Iterator[str]:
    """The lines, but as one text those that a quoted cell spans under any of the delimiters."""
    while entry := next(lines, None):
        text = entry[1]
        for dialect in (
            Dialect(mark, "'" if _SINGLE_QUOTED.match(text[:500]) else '"') for mark in DELIMITERS
        ):
            if dialect.quote in text and dialect.split(text) is None:
                lines, trial = tee(lines)
                if dialect.split(whole := dialect.whole_row(text, trial)):
                    text, lines = whole, trial
                    break
        yield text


def _without_quoted(lines: Sequence[str], quote: str) -> list[str]:
    quoted = re.compile(rf"(?<![^\s,;|=]){quote}(?:[^{quote}]++|{quote}{quote})*+{quote}")
    return [quoted.sub("text", line) for line in lines]


def _of_header(splits: Splits) -> str | None:
    """The delimiter by which a line names source and target, and the lines below have as many cells."""
    for mark, rows in splits.items():
        for i, cells in enumerate(rows):
            whole = not any(other in cell for cell in cells for other in "\t;,|")
            below = [filled(row) > 1 and len(row) - filled(cells) in (0, 1) for row in rows[i + 1 :]]
            # "Links from Ann to Bo" is no header, if a mark splits the lines below it.
            is_sentence = mark == SPACES and len(cells) > 3 and _even_marks(splits) != [SPACES]
            if whole and _most(below) and not is_sentence and headers.customary_ends(cells[:100]):
                return mark
    return None


def _even_marks(splits: Splits) -> list[str]:
    """The marks that split the most lines alike. Spaces serve only where none does, as names hold them."""
    widths = {mark: [filled(cells) for cells in rows] for mark, rows in splits.items()}
    marks = [mark for mark in "\t;,|" if _most([width > 1 for width in widths[mark]])]
    if not marks and 0 < len(widths[SPACES]) < 10:  # a short file may be mostly title
        marks = [mark for mark in "\t;,|" if widths[mark][-1] > 1]
    if not marks and not any(width > 1 for width in widths[SPACES]):
        marks = [mark for mark in "\t;,|" if any(width > 1 for width in widths[mark])]
    alike = {mark: max(Counter(width for width in widths[mark] if width > 1).values()) for mark in marks}
    return [mark for mark in marks if alike[mark] == max(alike.values())] or [SPACES]


def _is_in_values(mark: str, rows: list[list[str]]) -> bool:
    """Whether these cells have the mark only in numbers, or before a space as in `Lee, Ann`."""
    return all(
        is_number(cell) or mark not in cell.replace(f"{mark} ", "") for cells in rows for cell in cells
    )


def _has_decimal_comma_at_most(cells: list[str]) -> bool:
    """Whether cells parted by spaces are a link whose only comma, if any, is in its weight."""
    return len(cells) == 3 and "," not in cells[0] + cells[1] and is_number(cells[2])


def _is_padded_with_tabs(splits: Splits) -> bool:
    spaced = any(" " in cells[0] and all(map(is_number, cells[0].split())) for cells in splits["\t"] if cells)
    return spaced and _most([all(map(is_number, cells)) for cells in splits[SPACES]])


def _two_delimiters(line: str, quote: str, *marks: str) -> TwoReadings:
    readings = {
        f"--delimiter {DELIMITERS[mark][:-1]}": f"the cells {listed(Dialect(mark, quote).split(line) or [])}"
        for mark in marks
    }
    return TwoReadings(f"lines such as {shown(line)} can be split in two ways", readings)


def _sample(head: list[str], options: FileOptions) -> list[str]:
    """The lines that are surely data, or else those that may be."""
    kinds = [(kind_of(line.lstrip(), options.comments), line) for line in head if line.strip(" \t,;")]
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
