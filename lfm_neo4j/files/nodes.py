"""A table of nodes, whose columns become attributes."""

import math
import re
from typing import Any

from lfm_neo4j.files import headers
from lfm_neo4j.files.cells import filled
from lfm_neo4j.files.model import BrokenFile, Kind, NetworkFile, Row, Table, check_id, plain_integer, shown
from lfm_neo4j.files.weights import is_number

_ID_COLUMNS = ("id", "nodeid", "key", "node", "vertex", "name", "label")
_DECIMAL = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")


def add_nodes(network: NetworkFile, table: Table, key: str) -> None:
    """Give the network's nodes their attributes, and add the nodes that have no link."""
    positions = {name: i for i, name in enumerate(network.ids)}
    rows = [
        r for r in table.rows if r.kind is Kind.DATA or (r.kind is Kind.MARKED and r.cells[0] in positions)
    ]
    names, column, rows = _layout(rows, key, positions)
    by_node: dict[int, Row] = {}
    for row in rows:
        if filled(row.cells) > len(names):
            raise BrokenFile(f"{filled(row.cells)} columns, where the header has {len(names)}.", row.line)
        row.cells.extend([""] * (len(names) - len(row.cells)))
        name = str(row.cells[column])
        if not name:
            raise BrokenFile("the id is empty. Fill it in, or remove this node.", row.line)
        check_id(name, row.line)
        earlier = by_node.setdefault(positions.setdefault(name, len(positions)), row)
        if earlier.cells != row.cells:
            raise BrokenFile(f"the node {shown(name)} is at {earlier.line} too. Keep one of them.", row.line)
    if not any(position < len(network.ids) for position in by_node):
        raise BrokenFile("it names none of the linked nodes. Put their ids in a column called id.")

    for values in network.attributes.values():
        values += [None] * (len(positions) - len(network.ids))
    network.ids = list(positions)
    for i, name in enumerate(names):
        if name and i != column and name != key:
            texts = [by_node[node].cells[i] if node in by_node else "" for node in range(len(positions))]
            network.attributes[str(name)] = _typed(texts, decimal_commas=table.delimiter == ";")
    network.understood.append(f"node table: {', '.join(table.understood)}")


def _layout(rows: list[Row], key: str, known: dict[str, int]) -> tuple[list[str], int, list[Row]]:
    """The columns' names, the one with the ids, and the rows below the header."""
    while len(rows) > 1 and filled(rows[0].cells) == 1 and filled(rows[1].cells) > 1:
        if rows[0].cells[0] in known:
            break
        rows = rows[1:]  # a title
    if not rows:
        raise BrokenFile("it holds no nodes.")
    first = rows[0].cells
    if first[0] in known or is_number(first[0]):
        width = max(filled(row.cells) for row in rows)
        return [key, "name", *(f"column{i}" for i in range(3, width + 1))][:width], 0, rows
    named = [i for wanted in (key, *_ID_COLUMNS) if (i := headers.position_of(wanted, first)) is not None]
    column = max([*named, 0], key=lambda i: sum(r.cells[i] in known for r in rows[1:] if i < len(r.cells)))
    return first, column, rows[1:]


def _typed(texts: list[str], decimal_commas: bool) -> list[Any]:
    """Integers or floats where the whole column is, else text. None for an empty cell."""
    given = [text for text in texts if text]
    if all(map(plain_integer, given)):
        return [int(text) if text else None for text in texts]
    numbers = [text.replace(",", ".") for text in texts] if decimal_commas else texts
    if all(_DECIMAL.fullmatch(text) and math.isfinite(float(text)) for text in numbers if text):
        return [float(text) if text else None for text in numbers]
    return [str(text) or None for text in texts]
