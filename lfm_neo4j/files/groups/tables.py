"""Groups in a table whose header says which columns hold the nodes and the groups."""

import re
from itertools import dropwhile

from lfm_neo4j.files import headers
from lfm_neo4j.files.groups.lines import below_titles, from_lines
from lfm_neo4j.files.groups.model import GroupFile, Membership, group_file, listed_values, names_groups
from lfm_neo4j.files.groups.pairs import from_pairs
from lfm_neo4j.files.model import BrokenFile, FileOptions, listed, shown
from lfm_neo4j.files.tables.cells import MARKS, Kind, Row, Table, column_of, filled
from lfm_neo4j.files.tables.layout import cells_of, commented_headers, is_header, with_row_names
from lfm_neo4j.files.values import given, is_number, is_total

_NODE_COLUMNS = ("key", "node", "nodeid", "member", "vertex", "id", "name", "label", "members", "nodes")
_OUR_COLUMNS = {"key", "community", "level", "share", "core"}
_ESCAPED = re.compile(r"'(?=[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")  # so that it is no formula
_OSLOM_HEADING = "#module"


def from_table(table: Table, options: FileOptions, column: str | None, file_name: str) -> GroupFile:
    everything = [_with_whole_lists(row) for row in table.rows() if row.cells[0] != _OSLOM_HEADING]
    rows = [row for row in everything if row.kind is not Kind.COMMENT]
    skipped = []
    if not any(
        cell.startswith(MARKS) for row in rows for cell in row.cells[1:]
    ):  # as members like #python do
        skipped = [row for row in rows if row.kind is Kind.MARKED]
        rows = [row for row in rows if row.kind is Kind.DATA]
    found = _from_rows(everything, rows, options, column, file_name) if rows else GroupFile("")
    if skipped:
        found.notes.append(
            f"Lines that start like {shown(skipped[0].cells[0])} on line {skipped[0].line} are taken for "
            f"comments: {len(skipped):,}. --no-comments reads them."
        )
    return found


def _from_rows(
    everything: list[Row], rows: list[Row], options: FileOptions, column: str | None, file_name: str
) -> GroupFile:
    if options.header is not False and options.format != "lines":
        rows = with_row_names(rows)
        if header := _header(everything, rows, column, options):
            return _from_columns(header, [row for row in rows if row.line > header.line], column, options)
    if column is not None:
        raise BrokenFile(f"no header names both the column {shown(column)} and the nodes' (such as id).")
    body = below_titles(rows[1:] if options.header else rows)
    found = from_lines(body, options, file_name) if body else GroupFile("")
    if len(body) < len(rows):
        found.understood += f", below line {rows[len(rows) - len(body) - 1].line}"
    return found


def _with_whole_lists(row: Row) -> Row:
    """cypher-shell writes a list without quotes, so that its commas look like delimiters."""
    cells = row.cells
    if len(cells) < 3 or not cells[-1].endswith("]") or "[" in cells[-1]:
        return row
    start = next((i for i, cell in enumerate(cells) if cell.startswith("[") and "]" not in cell), 0)
    return row._replace(cells=[*cells[:start], ", ".join(cells[start:])]) if start else row


def _header(everything: list[Row], rows: list[Row], column: str | None, options: FileOptions) -> Row | None:
    """The row that names a column of groups, or that stands above a table like a header."""
    for row in [*rows[:10], *commented_headers(everything[:200], rows[0])]:
        cells = row.cells
        if len(cells) > 1_000 or any(map(is_number, cells)):
            continue
        group = _named_group_column(cells, column)
        is_pair = filled(cells) == 2 and row.kind is Kind.DATA
        if group is not None and (is_pair or _named_node_column(cells, group) is not None):
            return row
    first, *below = list(dropwhile(lambda row: filled(row.cells) == 1, rows[:1_000])) or rows[:1]
    if not below or filled(first.cells) > 1_000 or {len(row.cells) for row in below} != {len(first.cells)}:
        return None
    if options.header:
        return first if options.format or column or filled(first.cells) == 2 else None
    names_nodes = _named_node_column(first.cells, -1) is not None and first.cells[0] not in cells_of(below)
    if names_nodes or (not first.cells[0] and all(column_of(below, 0))):
        return first
    repeats = any(_repeats(column_of(below, i)) for i in range(len(first.cells)))
    return first if (repeats or column) and is_header(first, below) else None


def _named_group_column(names: list[str], wanted: str | None) -> int | None:
    if wanted is not None:
        return headers.position_of(wanted, names)
    infomap_tree = names[:2] == ["path", "flow"]
    return 0 if infomap_tree else next((i for i, name in enumerate(names) if names_groups(name)), None)


def _named_node_column(names: list[str], group: int) -> int | None:
    plain = [
        headers.plain(headers.without_variable(name)) if i != group else "" for i, name in enumerate(names)
    ]
    customary = [plain.index(name) for name in _NODE_COLUMNS if name in plain]
    people = [i for i, name in enumerate(plain) if headers.core(name) in headers.PEOPLE]
    return next(iter(customary + people), None)


def _repeats(values: list[str]) -> bool:
    return len({*given(values)}) < len(given(values)) or any(listed_values(v) is not None for v in values)


def _columns(header: Row, rows: list[Row], wanted: str | None) -> tuple[int, int]:
    """Those of the nodes and of the groups."""
    names = header.cells[: filled(header.cells)]
    group = _named_group_column(names, wanted)
    if group is None and wanted is not None:
        group = headers.named_column("--column", wanted, names, len(names), header.line)
    node = _named_node_column(names, -1 if group is None else group)
    others = [i for i in range(len(names)) if i not in (group, node)]
    if node is None:
        node = others.pop(1 if not names[others[0]] and len(others) > 1 + (group is None) else 0)
    if group is None:
        named = [i for i in others if names[i]]
        fitting = named if len(named) == 1 else [i for i in named if _repeats(column_of(rows, i))]
        if len(fitting) != 1:
            raise BrokenFile(
                f"it is not clear which of {listed(names)} holds the groups. "
                "Name it with --column, or pass --format lines if each line is a group.",
                header.line,
            )
        group = fitting[0]
    return node, group


def _from_columns(header: Row, rows: list[Row], wanted: str | None, options: FileOptions) -> GroupFile:
    names = header.cells
    rows = [row for row in rows if row.cells != names]
    node, group = _columns(header, rows, wanted)
    totals = [
        row
        for row in rows[-1:]
        if is_total(row.cells[0]) and not options.verbatim and _is_sum(row, rows, group)
    ]
    rows = rows[: len(rows) - len(totals)]
    for row in rows:
        if filled(row.cells) > len(names) or not any(row.cells[node : node + 1]):
            raise BrokenFile(
                f"{listed(row.cells)} does not fit the header. Give a node and its group, "
                "with quotes around a value that holds the delimiter.",
                row.line,
            )
    understood = (
        f"nodes in {shown(names[node]) if names[node] else 'column 1'} and groups in {shown(names[group])}"
    )
    if _OUR_COLUMNS.issubset(names) and names[group] == "community":
        return group_file("an export in CSV", _exported(names, rows))
    groups = column_of(rows, group)
    if names[group] == "path":
        groups = [path.partition(":")[0] for path in groups]
    found = from_pairs(
        understood, column_of(rows, node), groups, options, names[node] in ("members", "nodes")
    )
    found.notes += [f"Line {row.line} is a total, and is left out." for row in totals]
    if wanted is None and (
        others := [n for n in names if names_groups(n) and n not in (names[group], names[node])]
    ):
        found.notes.append(f"The groups are those in {shown(names[group])}. --column takes {listed(others)}.")
    return found


def _is_sum(row: Row, rows: list[Row], group: int) -> bool:
    return column_of([row], group)[0] not in given(column_of(rows[:-1], group))


def _exported(names: list[str], rows: list[Row]) -> list[Membership]:
    memberships = []
    for row in rows:
        cells = dict(zip(names, row.cells, strict=False))
        try:
            rank = float(
                cells["home"].lower() == "true" if "home" in cells else cells["share"].replace(",", ".")
            )
            key, label = (_ESCAPED.sub("", str(cells.get(name, "")), count=1) for name in ("key", "label"))
            memberships.append(Membership(key, int(cells["community"]), int(cells["level"]), rank, label))
        except (KeyError, ValueError):
            raise BrokenFile(
                f"{listed(row.cells)} is no row of an export. Export it again.", row.line
            ) from None
    return memberships
