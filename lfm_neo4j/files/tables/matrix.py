"""A table with a row and a column for each node, and a link wherever a cell is not 0."""

from array import array

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.files import headers
from lfm_neo4j.files.edits import join_sides, keep_links
from lfm_neo4j.files.model import (
    BrokenFile,
    FileOptions,
    NetworkFile,
    Sides,
    TwoReadings,
    check_id,
    listed,
    shown,
)
from lfm_neo4j.files.tables.cells import SAMPLE, Kind, Row, Table, column_of, filled
from lfm_neo4j.files.tables.layout import Layout
from lfm_neo4j.files.values import MISSING, are_numbers, counts_rows, given, is_number, is_total
from lfm_neo4j.files.weights import Weights

_BINARY = {"0", "1", "0.0", "1.0"}


def as_matrix(layout: Layout, options: FileOptions) -> Layout | None:
    """The layout as a matrix's, if the table is one. Its labels may recur below, unlike a header's names."""
    named = options.source or options.target or headers.customary_ends(layout.names[:100])
    if options.format == "edges" or (
        options.format is None and (named or options.weight or layout.width < 3)
    ):
        return None
    if not layout.header and options.header is None and len(layout.body) > 1:
        first, *below = layout.body
        labels = _same(first.cells[1:], column_of(below, 0)) and not is_number(first.cells[0])
        if labels or not all(map(is_number, given(first.cells[1:]))):
            layout = Layout(layout.titles, first, None, below, filled(first.cells))
    return layout if options.format == "matrix" or _is_matrix(layout) else None


def _is_matrix(layout: Layout) -> bool:
    body, names = layout.body, layout.names
    cells = [cell for row in body[:50] for cell in row.cells[1:200]]
    if layout.width < 3 or 2 * sum(map(is_number, cells)) <= len(given(cells)):
        return False
    labels, binary = column_of(body, 0), set(given(cells)) <= _BINARY
    numbered = counts_rows(labels)
    if names and _same(names[1:], labels):
        shaped = binary or _has_matrix_shape([row.cells[1:] for row in body])
        if numbered and not shaped and layout.width <= 4:
            raise _matrix_or_links(layout)
        return True
    if not are_numbers(cells):
        return False
    if len(body) == layout.width and are_numbers(labels) and _has_matrix_shape([row.cells for row in body]):
        if layout.width == 3 and not names:
            if column_of(body, 0) != body[0].cells or {body[i].cells[i] for i in range(3)} != {"0"}:
                return False
            raise _matrix_or_links(layout)
        return headers.weight_column(names) is None
    if not names or len({*labels}) < len(labels) or headers.weight_column(names) is not None:
        return False
    return (binary and layout.width > 3) or (not names[0] and not are_numbers(labels))


def _has_matrix_shape(rows: list[list[str]]) -> bool:
    """Whether it is symmetric, or has only zeros on its diagonal."""
    size = min(len(rows), *map(len, rows), 50)
    zeros = all(not rows[i][i].strip("0.,e+") or rows[i][i] in MISSING for i in range(size))
    return zeros or (size > 2 and all(rows[i][j] == rows[j][i] for i in range(size) for j in range(i)))


def _matrix_or_links(layout: Layout) -> TwoReadings:
    readings = {"--format matrix": "a matrix", "--format edges": "one link a row"}
    return TwoReadings("it has as many rows as columns", readings, layout.line)


def _same(columns: list[str], rows: list[str]) -> bool:
    """Whether they label the same nodes. Of a long table only the first rows are at hand."""
    columns, rows = ([label for label in labels if not is_total(label)] for labels in (columns, rows))
    labels = _as_rows_spell_them(columns, rows)
    whole = len(rows) == len(columns) or len(rows) > SAMPLE // 2
    return whole and len(rows) == len({*rows}) > 1 and {*rows} <= {*labels}


def _as_rows_spell_them(columns: list[str], rows: list[str]) -> list[str]:
    """R turns the column `New York` into `New.York`, and `1` into `X1` or `V1`."""
    exact, near = set(rows), {headers.plain(label): label for label in rows}
    near = {prefix + plain: label for prefix in ("x", "v", "") for plain, label in near.items()}
    return [label if label in exact else near.get(headers.plain(label), label) for label in columns]


def read_matrix(table: Table, layout: Layout, options: FileOptions) -> NetworkFile:
    rows = (row for row in table.rows() if row.kind is not Kind.COMMENT and layout.holds(row))
    names, first_column = layout.names, column_of(layout.body, 0)
    labelled = not are_numbers(first_column) or bool(names and len(layout.body) != len(names))
    start = int(labelled or bool(names and not names[0]))
    columns = names[start:] or [str(i) for i in range(1, layout.width - start + 1)]
    cells = _Cells(columns, start, Weights(options.decimal, table.delimiter), options.verbatim)
    for row in rows:
        cells.add(row)
    network = cells.finish(options)
    network.understood[:0] = [*table.understood, *layout.describe()]
    return network


class _Cells:
    """The cells that are not 0."""

    def __init__(self, columns: list[str], start: int, weights: Weights, verbatim: bool | None) -> None:
        self._start, self._width, self._weights, self._verbatim = (
            start,
            start + len(columns),
            weights,
            verbatim,
        )
        self._has_totals = not verbatim and bool(columns) and is_total(columns[-1])
        self._columns = columns[:-1] if self._has_totals else columns
        self._rows: list[str] = []
        self._ends = array("i")
        self._upper_is_blank = True

    def add(self, row: Row) -> None:
        if filled(row.cells) > self._width:
            raise BrokenFile(f"{filled(row.cells)} columns, where the matrix has {self._width}.", row.line)
        position = len(self._rows)
        label = row.cells[0] if self._start else str(position + 1)
        if not self._verbatim and is_total(label) and label not in self._columns:
            self._has_totals = True
            return
        cells = row.cells[self._start : self._start + len(self._columns)]
        if len(cells) < min(position, len(self._columns)):  # a lower triangle may end its rows early
            raise BrokenFile(f"{len(row.cells)} columns, where the matrix has {self._width}.", row.line)
        self._rows.append(label)
        self._upper_is_blank &= not given(cells[position + 1 :])
        for column, text in enumerate(cells):
            if text != "0":
                self._ends.extend((position, column))
                self._weights.add(text, row.line)

    def finish(self, options: FileOptions) -> NetworkFile:
        rows, columns = self._rows, self._columns
        if not self._start and len(rows) == len(columns):
            rows = columns
        named_alike = not are_numbers(rows) and not {*rows}.isdisjoint(columns)
        one_kind = (_same(columns, rows) and len(rows) == len(columns)) or named_alike
        columns = _as_rows_spell_them(columns, rows) if one_kind else columns
        for labels in (rows, columns):
            _check_labels(labels)
        unmatched = sorted({*rows} ^ {*columns}) if one_kind else []
        ends = np.frombuffer(self._ends, dtype=np.int32)
        values, phrases = self._weights.finish()
        network = NetworkFile([*map(str, rows + columns)], ends[0::2], ends[1::2] + len(rows), values)
        network.sides = Sides((None, None), np.arange(len(network.ids)) >= len(rows))
        keep_links(network, np.nan_to_num(values) != 0)
        if not len(network.sources):
            raise BrokenFile("it is a matrix of zeros, and so holds no links.")
        network.understood = [f"a matrix of {len(rows):,} rows and {len(columns):,} columns", *phrases]
        network.notes += ["Its totals are not loaded. --verbatim takes them for nodes."] * self._has_totals
        if one_kind and not options.two_sided:
            if unmatched:
                network.notes.append(f"Some labels are on a row only or a column only: {listed(unmatched)}.")
            join_sides(network)
            self._set_direction(network)
        if options.weight == headers.NO_WEIGHT or (_weights(network) == 1).all():
            network.weights = None
        return network

    def _set_direction(self, network: NetworkFile) -> None:
        sources, targets, weights = network.sources, network.targets, _weights(network)
        there, back = np.lexsort((targets, sources)), np.lexsort((sources, targets))
        symmetric = all(
            np.array_equal(a[there], b[back]) for a, b in ((sources, targets), (weights, weights))
        ) and np.array_equal(targets[there], sources[back])
        network.directed = not (symmetric or self._upper_is_blank)
        if symmetric:
            keep_links(network, sources <= targets)
            network.understood.append("symmetric, so each pair is one link")


def _weights(network: NetworkFile) -> NDArray[np.float64]:
    assert network.weights is not None
    return network.weights


def _check_labels(labels: list[str]) -> None:
    seen: set[str] = set()
    for label in labels:
        check_id(label)
        if not label or label in seen:
            fault = (
                f"two rows or two columns called {shown(label)}" if label else "a row or column with no label"
            )
            raise BrokenFile(f"the matrix has {fault}. Mend that, or pass --format edges if it is no matrix.")
        seen.add(label)
