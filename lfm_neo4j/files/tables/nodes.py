"""A table of nodes, whose columns become attributes."""

import re
import unicodedata
from collections.abc import Collection

import numpy as np

from lfm_neo4j.files import headers
from lfm_neo4j.files.attributes import of_one_type, typed_column
from lfm_neo4j.files.model import BrokenFile, FileOptions, NetworkFile, Sides, check_id, listed, shown
from lfm_neo4j.files.tables.cells import Kind, Row, Table, check_width, column_of, filled
from lfm_neo4j.files.tables.frames import FrameTable
from lfm_neo4j.files.tables.ids import one_spelling
from lfm_neo4j.files.tables.layout import with_row_names
from lfm_neo4j.files.values import is_number, is_total

_ADMIN_TYPE = re.compile(
    r"(.*):(int|long|short|byte|float|double|boolean|string|char|date|datetime|LABEL|IGNORE)"
)


def add_nodes(network: NetworkFile, table: Table, key: str, options: FileOptions) -> None:
    """Give the network's nodes their attributes, and add the nodes that have no link."""
    known = set(network.ids)
    rows = [r for r in table.rows() if r.kind is Kind.DATA or (r.kind is Kind.MARKED and r.cells[0] in known)]
    frame = table if isinstance(table, FrameTable) else None
    if frame:
        names, rows = frame.header.cells, rows[1:]
        column = _id_column(names, rows, key, known)
    else:
        names, column, rows = _layout(rows, key, known)
        rows = rows if options.verbatim else _tidied(rows, column, known, network.notes)
    second = _is_second_side(network, names[column], column_of(rows, column))
    linked = len(network.ids)
    by_node = _place(network, rows, column, len(names), second)

    unused = []
    for i, heading in enumerate(names):
        name, declared = _name_and_type(heading)
        if i == column or not any(column_of(rows, i)) or (frame and not heading):
            continue
        if not name or name == key or heading in names[:i]:
            unused.append(heading or f"column {i + 1}")
            continue
        texts = column_of(list(by_node.values()), i)
        if declared == "string":
            values, notes = [str(text) or None for text in texts], list[str]()
        elif frame:
            typed = frame.values(i)
            values, notes = of_one_type([typed[row.line - 1] for row in by_node.values()]), []
        else:
            values, notes = typed_column(name, texts, options, table.delimiter)
        attribute = network.attributes.setdefault(name, [None] * len(network.ids))
        for node, value in zip(by_node, values, strict=True):
            attribute[node] = attribute[node] if value is None else value
        network.notes += notes
    origin = shown(names[column]) if names[column] else "the index" if frame else "column 1"
    phrases = [*table.understood, f"ids from {origin}"]
    phrases += [f"nodes with no link: {len(network.ids) - linked:,}"] * (len(network.ids) > linked)
    phrases += [f"not loaded: {listed(unused)}"] if unused else []
    network.understood.append(f"node table: {', '.join(phrases)}")


def _layout(rows: list[Row], key: str, known: Collection[str]) -> tuple[list[str], int, list[Row]]:
    """The columns' names, the one with the ids, and the rows below the header."""
    if not rows:
        raise BrokenFile("it holds no nodes.")
    widest = max(rows, key=lambda row: filled(row.cells))
    check_width(filled(widest.cells), widest.line)
    rows = with_row_names(rows)
    while (
        len(rows) > 1 and filled(rows[0].cells) == 1 < filled(rows[1].cells) and rows[0].cells[0] not in known
    ):
        rows = rows[1:]  # a title
    if len(rows) > 2 and not _names_ids(rows[0], key, known) and _names_ids(rows[1], key, known):
        rows = rows[rows[0].cells[0] not in known :]  # headings above the header
    first, below = rows[0].cells, rows[1:]
    unnamed = headers.are_default_names(first) and (first[0] not in known or first[0] in column_of(below, 0))
    if (first[0] in known or is_number(first[0])) and not unnamed:
        width = filled(widest.cells)
        return [key, "name", *(f"column{i}" for i in range(3, width + 1))][:width], 0, rows
    first = first[: filled(widest.cells)]
    return first, _id_column(first, below, key, known), below


def _names_ids(row: Row, key: str, known: Collection[str]) -> bool:
    names = [cell for cell in row.cells if cell not in known]
    return any(headers.position_of(wanted, names) is not None for wanted in (key, "id"))


def _id_column(names: list[str], rows: list[Row], key: str, known: Collection[str]) -> int:
    """The one that neo4j-admin's :ID marks. Else, of those named like ids, that with most linked nodes."""
    for i, name in enumerate(names):
        if (declared := headers.ADMIN_ID.fullmatch(name)) and declared["role"].upper() == "ID":
            return i

    def matches(i: int) -> int:
        return len({*column_of(rows, i), *_respelled(column_of(rows, i))}.intersection(known))

    named = [at for n in (key, *headers.ID_COLUMNS) if (at := headers.position_of(n, names)) is not None]
    unique = [i for i in range(min(len(names), 100)) if len({*column_of(rows, i)} - {""}) >= len(rows) - 1]
    row_names = [0] if headers.names_row_numbers(names[0]) else []
    likely = [
        *named,
        *([] if row_names else [0]),
        *(i for i in unique if headers.plain(names[i]).endswith("id")),
    ]
    others = [i for i in unique if i not in row_names and (row_names or not named)]
    for columns in (likely, others + row_names):
        if columns and matches(best := max(columns, key=matches)):
            return best
    return [*named, 0][0]


def _respelled(ids: list[str]) -> list[str]:
    try:
        return one_spelling(ids)[0]
    except BrokenFile:
        return ids


def _tidied(rows: list[Row], column: int, known: Collection[str], notes: list[str]) -> list[Row]:
    """Without totals, and with the ids spelled as the links spell them."""
    totals = {
        row.line
        for row, name in zip(rows, column_of(rows, column), strict=True)
        if name not in known and is_total(name or next(cell for cell in row.cells if cell))
    }
    notes += [f"Line {line} of the node table is a total, and is not loaded." for line in sorted(totals)[:3]]
    rows = [row for row in rows if row.line not in totals]
    forms = {unicodedata.normalize("NFC", name): name for name in known if not name.isascii()}
    ids, said = one_spelling(column_of(rows, column))
    notes += [note for note in said if note not in notes]
    for row, name in zip(rows, ids, strict=True):
        if name and row.cells[column] not in known:
            row.cells[column] = forms.get(unicodedata.normalize("NFC", name), name)
    return rows


def _is_second_side(network: NetworkFile, heading: str, ids: list[str]) -> bool:
    """Which of two kinds of node the table describes: the one that it names, or whose ids it has."""
    if network.sides is None:
        return False
    names, second = network.sides
    if (kind := headers.kind_of(heading)) and kind in names:
        return kind == names[1]
    wanted = set(ids)
    found = {side for name, side in zip(network.ids, second.tolist(), strict=True) if name in wanted}
    if len(found) > 1 and len(set(network.ids)) < len(network.ids):
        choices = " or ".join(f":ID({name or default})" for name, default in zip(names, "12", strict=True))
        if kind in ("1", "2"):
            return kind == "2"
        raise BrokenFile(f"its ids fit both kinds of node. Say which by calling their column {choices}.")
    return found == {True}


def _place(network: NetworkFile, rows: list[Row], column: int, width: int, second: bool) -> dict[int, Row]:
    """Each node's row. Nodes that the links lack are added."""
    sides, linked = network.sides, len(network.ids)
    positions = {name: node for node, name in enumerate(network.ids)}
    if sides:  # where both sides have an id, it means the table's side
        positions |= {network.ids[node]: node for node in np.flatnonzero(sides.second == second).tolist()}
        if len(set(network.ids)) < linked:
            positions = {name: node for name, node in positions.items() if sides.second[node] == second}
    by_node: dict[int, Row] = {}
    for row in rows:
        if filled(row.cells) > width:
            raise BrokenFile(f"{filled(row.cells)} columns, where the header has {width}.", row.line)
        row.cells.extend([""] * (width - len(row.cells)))
        name = str(row.cells[column])
        if not name:
            raise BrokenFile("the id is empty. Fill it in, or remove this node.", row.line)
        check_id(name, row.line)
        if name not in positions:
            positions[name] = len(network.ids)
            network.ids.append(name)
        earlier = by_node.setdefault(positions[name], row)
        if earlier.cells != row.cells:
            raise BrokenFile(f"the node {shown(name)} is at {earlier.line} too. Keep one of them.", row.line)
    if not any(node < linked for node in by_node):
        raise BrokenFile("it names none of the linked nodes. Put their ids in a column called id.")
    added = len(network.ids) - linked
    for values in network.attributes.values():
        values += [None] * added
    if sides:
        network.sides = Sides(sides.names, np.concatenate([sides.second, np.full(added, second)]))
    return by_node


def _name_and_type(heading: str) -> tuple[str, str | None]:
    """neo4j-admin's headers declare types, as in `age:int`."""
    if not (match := _ADMIN_TYPE.fullmatch(heading)):
        return str(heading), None
    return {"LABEL": "labels", "IGNORE": ""}.get(match[2], match[1]), match[2]
