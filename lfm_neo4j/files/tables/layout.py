"""Where a table's data starts: its titles, its header and any line of counts."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from lfm_neo4j.files import headers
from lfm_neo4j.files.model import BrokenFile, FileOptions, shown
from lfm_neo4j.files.tables.cells import Kind, Row, column_of, filled
from lfm_neo4j.files.values import are_dates, are_numbers, are_quoted, counts_rows, is_count, is_number

NO_LINKS = "it holds no links. Each line needs a source and a target."

_MAX_TITLE_ROWS = 30


@dataclass
class Layout:
    titles: list[int]  # line numbers
    header: Row | None
    counts: Row | None  # numbers above the links that have not their shape, such as `34 78`
    body: list[Row]  # the first rows of data
    width: int

    @property
    def names(self) -> list[str]:
        return [*self.header.cells, ""][: self.width] if self.header else []

    @property
    def line(self) -> int:
        return (self.header or self.body[0]).line

    def holds(self, row: Row) -> bool:
        """Whether a row is below all these. Files that were joined repeat their header."""
        above = self.header or self.counts
        if above and (row.line <= above.line or (above is self.header and self._repeats(row, above))):
            return False
        return row.line not in self.titles

    def describe(self) -> list[str]:
        phrases = [f"title on line {', '.join(map(str, self.titles))}"] if self.titles else []
        return [*phrases, f"header on line {self.header.line}" if self.header else "no header"]

    @staticmethod
    def _repeats(row: Row, header: Row) -> bool:
        return row.cells == header.cells and not is_number(row.cells[-1])


def find_layout(sample: list[Row], options: FileOptions) -> Layout:
    rows = [row for row in sample if row.kind is Kind.DATA] or [r for r in sample if r.kind is Kind.MARKED]
    if not rows:
        raise BrokenFile(NO_LINKS)
    header = counts = None
    if options.header is not False:
        rows = with_row_names(rows)
        # The second try is for a misspelled flag, whose message lists the names.
        header = _named_header(sample, rows, options) or _named_header(sample, rows, FileOptions())
    if header:
        titles = [row for row in rows if row.line < header.line]
    else:
        titles = _titles(rows)
        rows = rows[len(titles) :] or rows
        if options.header is not False and _are_counts(rows):
            counts, *rows = rows
        elif options.header or (options.header is None and is_header(rows[0], rows[1:])):
            header = rows[0]
    body = [row for row in rows if header is None or row.line > header.line]
    if header and not any(row.line > header.line for row in sample):
        raise BrokenFile("it holds a header and no links. If this is a link, pass --no-header.", header.line)
    width = max(filled(header.cells), 2) if header else max(_usual_width(body), 3 * (options.weight == "3"))
    return Layout([row.line for row in titles], header, counts, body, width)


def with_row_names(rows: list[Row]) -> list[Row]:
    """R's write.table has no name above its row names. This gives that column an empty one."""
    first, below = rows[0], rows[1:]
    labels = column_of(below, 0)
    if (
        not below
        or {len(row.cells) for row in below} != {len(first.cells) + 1}
        or len({*labels}) < len(below)
    ):
        return rows
    numbered = all(map(is_count, labels)) and (
        set(labels).isdisjoint(column_of(below, 1)) or (len(labels) >= 10 and counts_rows(labels))
    )
    if (
        (are_quoted(first.cells) and are_quoted(labels))
        or (headers.are_default_names(first.cells) and not is_number(first.cells[0]))
        or (numbered and all(filled(row.cells) > 2 for row in below) and headers.customary_ends(first.cells))
        or (len(labels) > 2 and first.cells[: len(labels)] == labels)
    ):
        return [first._replace(cells=["", *first.cells]), *below]
    return rows


def is_header(first: Row, below: list[Row]) -> bool:
    """Whether a row that names no source and target is a header all the same."""
    if not below:
        return False
    words = [cell for cell in first.cells if cell]
    columns = [column_of(below[:100], i) for i in range(min(len(first.cells), 50))]
    if not first.cells[0] and all(columns[0]) and len(words) > 1:  # the corner above row names
        return headers.are_default_names(words) or cells_of(below).isdisjoint(words)
    if headers.are_default_names(first.cells):  # unless the nodes are called alike
        stem = first.cells[0][:-1]
        ends = [cell for column in columns[:2] for cell in column]
        return not any(cell.startswith(stem) and is_number(cell[len(stem) :]) for cell in ends)
    if any(is_number(word) or are_dates([word]) for word in words) or cells_of(below).intersection(words):
        return False
    return (
        _is_above_numbers(first, columns)
        or (len(words) > 1 and all(map(headers.is_customary, words[:2])))
        or _is_spelled_otherwise(first.cells[:2], columns[:2])
    )


def cells_of(rows: list[Row]) -> set[str]:
    return {cell for row in rows for cell in row.cells if cell}


def _is_above_numbers(first: Row, columns: list[list[str]]) -> bool:
    # A gap where the others have a weight makes no header of the first link.
    named = [
        column for name, column in zip(first.cells, columns, strict=False) if not are_numbers([name, "0"])
    ]
    return any(are_numbers(column[:20]) or are_dates(column[:20]) for column in named)


def _is_spelled_otherwise(names: list[str], columns: list[list[str]]) -> bool:
    """`liker,liked` above `Ann,Bo`, above `u1,u2` or above text in quotes; `a.name,b.name` above others;
    `u,v` above ids that are more than a letter."""
    cells = [cell for column in columns for cell in column]
    if headers.are_letters_for_ends(names) and all(len(cell) > 1 for cell in cells):
        return True
    if all(map(headers.PROPERTY.fullmatch, names)) and not any("." in cell for cell in cells):
        return True
    traits: list[Callable[[str], bool]] = [lambda c: c[:1].isupper(), lambda c: any(map(str.isdigit, c))]
    if all(cell.startswith("(:") for cell in cells):  # cypher-shell's whole nodes
        return not names[0].startswith("(:")
    if len(cells) > 2 and any(all(map(trait, cells)) and not any(map(trait, names)) for trait in traits):
        return True
    return are_quoted(cells) and all(type(name) is str for name in names)


def _are_counts(rows: list[Row]) -> bool:
    first = rows[0].cells[: filled(rows[0].cells)]
    if len(rows) < 2 or len(first) > 3 or not all(map(is_count, first)):
        return False
    return all(len(row.cells) != len(rows[0].cells) and filled(row.cells) > 1 for row in rows[1:])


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
    return tied[-1] if _starts_with_no_node(rows[0], rows[1:]) and len(rows) > 2 else tied[0]


def _named_header(sample: list[Row], rows: list[Row], options: FileOptions) -> Row | None:
    """The row that names the source and the target, be it behind a comment mark."""
    for i, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        if _names_ends(row, rows[i + 1 :], options):
            below = cells_of(rows[i + 1 :])
            links = [r for r in rows[:i] if filled(r.cells) == filled(row.cells) and r.cells[0] in below]
            if links:
                raise BrokenFile(
                    f"this looks like a header, but line {links[0].line} above it looks like a link. "
                    "Move it to the top, or pass --no-header if it is a link too.",
                    row.line,
                )
            return row
    for header in commented_headers(sample, rows[0]):
        if _names_ends(header, rows, options) or headers.two_kinds(*[*header.cells, ""][:2]):
            return header
    return None


def commented_headers(sample: list[Row], first: Row) -> list[Row]:
    """The comments above the first row that are as wide as it, without their mark, the nearest first."""
    return [
        row._replace(cells=cells)
        for row in reversed([row for row in sample if row.line < first.line][-_MAX_TITLE_ROWS:])
        for cells in ([row.cells[0].lstrip("#%/ "), *row.cells[1:]], row.cells[1:])
        if filled(cells) == filled(first.cells) and cells[0]
    ]


def _names_ends(row: Row, below: list[Row], options: FileOptions) -> bool:
    wanted = [name for name in (options.source, options.target) if name and not name.isdigit()]
    if wanted:
        return all(headers.position_of(name, row.cells) is not None for name in wanted)
    if any(map(is_number, row.cells)):
        return False
    if pairs := headers.customary_ends(row.cells):
        others = [r for r in below if r.cells != row.cells]
        if others and filled(row.cells) > max(len(r.cells) for r in others) + 1:
            return False  # a sentence: "Links from the first to the second"
        if any(_starts_with_ends(r) for r in others[:3]) and not _starts_with_ends(row):
            return False
        names = [row.cells[i] for i in pairs[0]]
        return names[0].casefold() in ("source", "from") or cells_of(others).isdisjoint(names)
    if numbered := next(headers.numbered_ends(row.cells), None):
        stem = numbered[1]
        alike = any(headers.plain(cell).startswith(stem) for cell in cells_of(below))
        return bool(below) and (len(stem) > 3 or stem == "id") and not alike
    return False


def _starts_with_ends(row: Row) -> bool:
    return bool(headers.customary_ends(row.cells[:2]))


def _starts_with_no_node(row: Row, below: list[Row]) -> bool:
    first = next(cell for cell in row.cells if cell)
    return not is_number(first) and first not in cells_of(below)


def _titles(rows: list[Row]) -> list[Row]:
    """The leading rows that start with no node, and have no link's shape or stand above a header."""
    width = _usual_width(rows)
    titles = []
    for i, row in enumerate(rows[:-1][:_MAX_TITLE_ROWS]):
        below = rows[i + 1 :]
        shaped = 1 < filled(row.cells) <= width <= len(row.cells) and not _title_in_disguise(row, below)
        above_header = (
            all(below[0].cells[1:2]) and is_header(row, below[1:]) and is_header(below[0], below[1:])
        )
        if not _starts_with_no_node(row, below) or (shaped and not above_header):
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
    return set_off and any(" " in cell for cell in row.cells) and cells_of(below).isdisjoint(row.cells)
