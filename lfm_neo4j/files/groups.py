"""Reading known groups: one group a line, a table of nodes and their groups, or a graph's node attribute."""

import logging
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lfm_neo4j.files import headers
from lfm_neo4j.files.cells import MARKS, filled
from lfm_neo4j.files.dialects import list_delimiter, text_table
from lfm_neo4j.files.graphs import graph_format, read_graph
from lfm_neo4j.files.model import BrokenFile, FileOptions, Kind, NetworkFile, Row, Table, listed, shown
from lfm_neo4j.files.source import opened
from lfm_neo4j.files.text import Text
from lfm_neo4j.files.weights import is_number
from lfm_neo4j.files.workbook import Workbook

log = logging.getLogger(__name__)

MAX_GROUP_LINE = 100_000_000

_NODE_COLUMNS = ("key", "node", "nodeid", "member", "vertex", "id", "name", "label")
_GROUP_COLUMN = re.compile(
    r"(?:community|group|cluster|module|(?:modularity)?class|partition|faction|department|category)"
    r"(?:id|name|label)?"
)
_OSLOM_HEADING = "#module"


def read_groups(
    path: str | Path, options: FileOptions | None = None, *, column: str | None = None
) -> list[list[str]]:
    """Each group's members, as the file spells them.

    `column` names the column or node attribute that holds the groups, where the file leaves a choice.
    """
    options = options or FileOptions()
    with opened(path) as source:
        if source.workbook:
            book = Workbook(source, options)
            groups = _from_table(book.table(book.main_sheet({"groups", "communities"})), options, column)
        elif name := graph_format(text := Text.of(source.path, options.encoding)):
            unweighted = FileOptions(weight=headers.NO_WEIGHT)
            groups = _from_attribute(read_graph(source, text, name, unweighted, "id"), column)
        else:
            groups = _from_table(text_table(text, options, list_delimiter, MAX_GROUP_LINE), options, column)
        if not groups:
            raise BrokenFile(
                "it holds no groups. Write one group a line, its members parted by spaces or tabs."
            )
    return groups


def _from_table(table: Table, options: FileOptions, column: str | None) -> list[list[str]]:
    rows = [row for row in table.rows if row.kind is not Kind.COMMENT and row.cells[0] != _OSLOM_HEADING]
    if not any(cell.startswith(MARKS) for row in rows for cell in row.cells[1:]):
        rows = [row for row in rows if row.kind is Kind.DATA]  # no member is named like `#python`
    if options.header is not False:
        for i, row in enumerate(rows[:10]):
            if columns := _membership_columns(row.cells, column):
                return _grouped(_memberships(rows[i + 1 :], len(row.cells), *columns))
    if column is not None:
        raise BrokenFile(f"no header names both the column {shown(column)} and the nodes' (such as id).")
    rows = _below_titles(rows[1:] if options.header else rows)
    if _are_memberships(rows):
        log.warning("Each line of the groups file has two values, which are read as a node and its group")
        return _grouped(_memberships(rows, max(len(row.cells) for row in rows), 0, 1))
    return [list(dict.fromkeys(str(cell) for cell in row.cells if cell)) for row in rows]


def _membership_columns(cells: list[str], wanted: str | None) -> tuple[int, int] | None:
    """The columns of node and group, if these cells are such a header."""
    if len(cells) > 1_000 or any(map(is_number, cells)):
        return None
    names = [headers.plain(cell) for cell in cells]
    if wanted is None:
        group = next((i for i, name in enumerate(names) if _GROUP_COLUMN.fullmatch(name)), None)
    else:
        group = headers.position_of(wanted, cells)
    if group is None:
        return None
    nodes = [names.index(name) for name in _NODE_COLUMNS if name in names and name != names[group]]
    if nodes:
        return nodes[0], group
    return (1 - group, group) if filled(cells) == 2 else None


def _below_titles(rows: list[Row]) -> list[Row]:
    """Above groups of numbers, lines that start with a word are titles."""
    start = next((i for i, row in enumerate(rows[:10]) if is_number(row.cells[0])), 0)
    numbers = all(is_number(cell) for row in rows[start : start + 100] for cell in row.cells[:100] if cell)
    return rows[start:] if numbers else rows


def _are_memberships(rows: list[Row]) -> bool:
    """Many pairs whose first values differ and whose second values are few are not groups of two."""
    if len(rows) < 6 or any(filled(row.cells) != 2 for row in rows):
        return False
    nodes, groups = ({row.cells[i] for row in rows} for i in (0, 1))
    return len(nodes) == len(rows) >= 3 * len(groups)


def _memberships(rows: list[Row], width: int, node: int, group: int) -> Iterable[tuple[str, Any]]:
    for row in rows:
        cells = row.cells + [""] * (width - len(row.cells))
        if filled(cells) > width or not cells[node]:
            raise BrokenFile(
                f"{listed(row.cells)} does not fit the header. Give a node and its group, "
                "with quotes around a value that holds the delimiter.",
                row.line,
            )
        yield str(cells[node]), cells[group] or None


def _grouped(memberships: Iterable[tuple[str, Any]]) -> list[list[str]]:
    groups: dict[Any, dict[str, None]] = {}
    for node, group in memberships:
        if group is not None:
            groups.setdefault(group, {})[node] = None
    return [list(members) for members in groups.values()]


def _from_attribute(network: NetworkFile, wanted: str | None) -> list[list[str]]:
    names = list(network.attributes)
    if wanted is not None:
        fitting = [name for name in names if headers.plain(name) == headers.plain(wanted)]
    else:
        fitting = [name for name in names if _GROUP_COLUMN.fullmatch(headers.plain(name))] or [
            name for name in names if 1 < len(set(network.attributes[name])) <= len(network.ids) / 2
        ]
    if len(fitting) != 1:
        raise BrokenFile(
            f"it is not clear which node attribute holds the groups (it has {listed(names) or 'none'}). "
            "Load the file, and compare with that property."
        )
    log.info("Groups are read from the node attribute %s", shown(fitting[0]))
    return _grouped(zip(network.ids, network.attributes[fitting[0]], strict=True))
