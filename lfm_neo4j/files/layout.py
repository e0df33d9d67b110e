"""Where a table's links start and which columns hold them, judged by its first rows."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from lfm_neo4j.files import headers
from lfm_neo4j.files.cells import filled
from lfm_neo4j.files.model import BrokenFile, FileOptions, Kind, Row, listed, shown
from lfm_neo4j.files.weights import is_number

NAME_THE_COLUMNS = (
    "Name the columns with --source-column, --target-column and --weight-column (name or number)."
)

_MAX_TITLE_ROWS = 30


@dataclass
class Layout:
    source: int
    target: int
    weight: int | None
    width: int
    header: Row | None
    titles: list[int]  # line numbers

    def describe(self) -> list[str]:
        names = self.header.cells if self.header else []
        used = {"source": self.source, "target": self.target, "weight": self.weight}
        phrases = [f"title on line {', '.join(map(str, self.titles))}"] if self.titles else []
        phrases.append(f"header on line {self.header.line}" if self.header else "no header")
        for role, i in used.items():
            name = "none" if i is None else shown(names[i]) if any(names[i : i + 1]) else f"column {i + 1}"
            phrases.append(f"{role}: {name}")
        if unused := [name for i, name in enumerate(names) if name and i not in used.values()]:
            phrases.append(f"not loaded: {listed(unused)}")
        return phrases


def find_layout(sample: list[Row], options: FileOptions) -> Layout:
    rows = [row for row in sample if row.kind is Kind.DATA] or [r for r in sample if r.kind is Kind.MARKED]
    if not rows:
        raise BrokenFile("it holds no links. Each line needs a source and a target.")
    banner = sample[0].cells[0] if sample[0].kind is not Kind.DATA else ""
    header = None
    if options.header is not False:  # the second try is for a misspelled flag, whose message lists the names
        header = _named_header(sample, rows, options) or _named_header(sample, rows, FileOptions())
    if header:
        titles = [row for row in rows if row.line < header.line]
    else:
        titles = rows[:1] if banner.startswith("%%MatrixMarket") else _titles(rows)  # that one gives the size
        rows = rows[len(titles) :] or rows
        if options.header or (options.header is None and _stands_out(rows)):
            header = rows[0]
    body = [row for row in rows if header is None or row.line > header.line]
    if header and not any(row.line > header.line for row in sample):
        raise BrokenFile("it holds a header and no links. If this is a link, pass --no-header.", header.line)
    width = max(filled(header.cells), 2) if header else _usual_width(body)
    columns = _columns(header, body, width, options, konect=banner.startswith("%"))
    return Layout(*columns, width, header, [row.line for row in titles])


def _usual_width(rows: list[Row]) -> int:
    """That of most rows. An empty last cell counts where any row fills that column."""
    widest = max(filled(row.cells) for row in rows)
    counts = Counter(min(len(row.cells), widest) for row in rows if filled(row.cells) > 1)
    if not counts:
        raise BrokenFile(
            f"{shown(rows[0].cells[0])} is one column, and a link needs a source and a target. "
            "If the line holds both, name what parts them with --delimiter.",
            rows[0].line,
        )
    most = max(counts.values())
    tied = [width for width, count in counts.items() if count == most]
    return tied[-1] if _is_title(rows[0], rows[1:]) and len(rows) > 2 else tied[0]


def _cells_of(rows: list[Row]) -> set[str]:
    return {cell for row in rows for cell in row.cells if cell}


def _named_header(sample: list[Row], rows: list[Row], options: FileOptions) -> Row | None:
    """The row that names the source and the target, be it behind a comment mark."""
    for i, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        if _names_ends(row, rows[i + 1 :], options):
            below = _cells_of(rows[i + 1 :])
            links = [r for r in rows[:i] if filled(r.cells) == filled(row.cells) and r.cells[0] in below]
            if links:
                raise BrokenFile(
                    f"this looks like a header, but line {links[0].line} above it looks like a link. "
                    "Move it to the top, or pass --no-header if it is a link too.",
                    row.line,
                )
            return row
    for row in reversed([row for row in sample if row.line < rows[0].line][-_MAX_TITLE_ROWS:]):
        bare = row.cells[0].lstrip("#%/ ")
        for cells in ([bare, *row.cells[1:]], row.cells[1:]):
            candidate = Row(row.line, cells, row.kind)
            if filled(cells) == filled(rows[0].cells) and _names_ends(candidate, rows, options):
                return candidate
    return None


def _names_ends(row: Row, below: list[Row], options: FileOptions) -> bool:
    wanted = [name for name in (options.source, options.target) if name and not name.isdigit()]
    if wanted:
        return all(headers.position_of(name, row.cells) is not None for name in wanted)
    if ends := headers.end_columns(row.cells):
        others = [r for r in below if r.cells != row.cells]
        if others and filled(row.cells) > max(len(r.cells) for r in others) + 1:
            return False  # a sentence: "Links from the first to the second"
        if any(_names_only_ends(r) for r in others[:3]) and not _names_only_ends(row):
            return False
        is_word_network = row.cells[ends[0]].casefold() not in ("source", "from") and (
            {row.cells[i] for i in ends} & _cells_of(others)
        )
        return not is_word_network and not any(map(is_number, row.cells))
    if pair := headers.numbered_columns(row.cells):
        alike = any(headers.plain(cell).startswith(pair[2]) for cell in _cells_of(below))
        named = len(pair[2]) > 3 or pair[2] == "id"
        return bool(below) and named and not alike and not any(map(is_number, row.cells))
    return False


def _names_only_ends(row: Row) -> bool:
    return headers.end_columns(row.cells[:2]) is not None


def _is_title(row: Row, below: list[Row]) -> bool:
    first = next(cell for cell in row.cells if cell)
    return not is_number(first) and first not in _cells_of(below)


def _titles(rows: list[Row]) -> list[Row]:
    """The leading rows that neither have a link's shape nor start with a node."""
    width = _usual_width(rows)
    titles = []
    for i, row in enumerate(rows[:-1][:_MAX_TITLE_ROWS]):
        shaped = 1 < filled(row.cells) <= width <= len(row.cells) and not _title_in_disguise(
            row, rows[i + 1 :]
        )
        if (shaped and not _stands_out(rows[i:], skip=1)) or not _is_title(row, rows[i + 1 :]):
            break
        if shaped and not _stands_out(rows[i + 1 :]):
            break
        titles.append(row)
    return titles


def _title_in_disguise(row: Row, below: list[Row]) -> bool:
    """Whether a row that has a link's shape is a title all the same.

    `Karate club 1977` is where all other ids are numbers, and `Our club, May` above an empty line.
    """
    if len(below) < 3:
        return False
    dated = [*map(is_number, row.cells)] == [False, False, True]
    if dated and all(is_number(cell) for other in below for cell in other.cells[:2]):
        return True
    set_off = below[0].line > row.line + 1 and any(b.line == a.line + 1 for a, b in pairwise(below))
    return set_off and any(" " in cell for cell in row.cells) and _cells_of(below).isdisjoint(row.cells)


def _stands_out(rows: list[Row], skip: int = 0) -> bool:
    """Whether the first row is a header: words that are no nodes, above a column of numbers."""
    first, below = rows[0], rows[1 + skip :]
    words = [cell for cell in first.cells if cell]
    if not below or any(map(is_number, words)) or _cells_of(below).intersection(words):
        return False
    return any(
        name and all(i < len(row.cells) and is_number(row.cells[i]) for row in below[:20])
        for i, name in enumerate(first.cells[:50])
    )


def _columns(
    header: Row | None, body: list[Row], width: int, options: FileOptions, konect: bool
) -> tuple[int, int, int | None]:
    """Source, target and weight: as the flags say, else as the header says, else by position."""
    names = header.cells[:width] if header else []
    line = (header or body[0]).line
    flags = {"source": options.source, "target": options.target, "weight": options.weight}
    if flags["weight"] == headers.NO_WEIGHT:
        flags["weight"] = None
    chosen = {
        role: headers.named_column(f"--{role}-column", wanted, names, width, line)
        for role, wanted in flags.items()
        if wanted is not None
    }
    free_names = ["" if i in chosen.values() else name for i, name in enumerate(names)]
    if options.weight is None and (weight := headers.weight_column(free_names, line)) is not None:
        chosen["weight"] = weight
    if ends := headers.end_columns(names) or headers.numbered_columns(names):
        if not {"source", "target"} <= chosen.keys():
            _refuse_twins(names, ends[:2], line)
        chosen = {"source": ends[0], "target": ends[1]} | chosen
    in_use = {i for row in body for i, cell in enumerate(row.cells[:width]) if cell}
    free = sorted((in_use or set(range(width))) - set(chosen.values()))
    missing = [role for role in ("source", "target") if role not in chosen]
    spare = free[len(missing) :]
    if missing and spare and options.weight is None and not header and (len(spare) == 1 or konect):
        chosen["weight"] = spare[0]  # if it holds no numbers, reading it says so
    elif len(free) < len(missing) or (missing and spare and options.weight != headers.NO_WEIGHT):
        seen = listed(names or body[0].cells)
        title = " If this line is a title, start it with '# '." if header else ""
        raise BrokenFile(
            f"it is not clear which of {seen} are source and target. {NAME_THE_COLUMNS}{title}", line
        )
    chosen |= zip(missing, free, strict=False)
    if len(set(chosen.values())) < len(chosen):
        raise BrokenFile(f"one column cannot serve twice. {NAME_THE_COLUMNS}", line)
    return chosen["source"], chosen["target"], chosen.get("weight")


def _refuse_twins(names: list[str], positions: tuple[int, ...], line: int) -> None:
    for i in positions:
        if [headers.plain(name) for name in names].count(headers.plain(names[i])) > 1:
            raise BrokenFile(f"two columns are called {shown(names[i])}. {NAME_THE_COLUMNS}", line)
