"""From a table to a network, one link a row."""

from array import array
from itertools import chain, islice

import numpy as np

from lfm_neo4j.files.cells import MARKS, filled
from lfm_neo4j.files.dialects import SAMPLE
from lfm_neo4j.files.layout import Layout, find_layout
from lfm_neo4j.files.model import (
    BrokenFile,
    FileOptions,
    Kind,
    NetworkFile,
    Row,
    Table,
    check_id,
    listed,
    shown,
)
from lfm_neo4j.files.weights import Weights, is_number


def read_links(table: Table, options: FileOptions) -> NetworkFile:
    sample = first_rows(table)
    layout = find_layout(sample, options)
    links = _Links(layout, Weights(options.decimal, table.delimiter))
    header = layout.header
    start = header.line if header else 0
    marked, comments = [], 0
    for row in chain(sample, table.rows):
        if row.line <= start or row.line in layout.titles or (header and row.cells == header.cells):
            continue  # files that were joined repeat their header
        if row.kind is Kind.DATA:
            links.add(row)
        elif row.kind is Kind.MARKED and links.fits(row):
            marked.append(row)
        else:
            comments += 1
    if marked and _are_links(marked, links):
        for row in marked:
            links.add(row)
    else:
        comments += len(marked)

    network = links.finish()
    network.understood[:0] = [*table.understood, *layout.describe()]
    if comments:
        network.understood.append(f"comment lines skipped: {comments:,}")
    if header is None and options.header is None:
        network.notes += _doubts(network)
    return network


def first_rows(table: Table) -> list[Row]:
    """Enough rows to judge the layout by, even behind a long comment."""
    sample = list(islice(table.rows, SAMPLE))
    if all(row.kind is Kind.COMMENT for row in sample[: SAMPLE // 2]):
        sample += islice(table.rows, 100 * SAMPLE)
    return sample


class _Links:
    def __init__(self, layout: Layout, weights: Weights) -> None:
        self.layout = layout
        self.positions: dict[str, int] = {}
        self._ends = array("i")
        self._weights = weights
        used = max(layout.source, layout.target, layout.weight or 0) + 1
        self._needed = used if layout.header else layout.width

    def fits(self, row: Row) -> bool:
        cells, layout = row.cells, self.layout
        if len(cells) < self._needed or filled(cells) > layout.width:
            return False
        weight = "" if layout.weight is None else cells[layout.weight]
        return bool(cells[layout.source] and cells[layout.target]) and (not weight or is_number(weight))

    def add(self, row: Row) -> None:
        line, cells, _ = row
        layout, positions = self.layout, self.positions
        if len(cells) != layout.width and (len(cells) < self._needed or filled(cells) > layout.width):
            raise self._wrong_width(row)
        for column in (layout.source, layout.target):
            name = cells[column]
            position = positions.get(name)
            if position is None:
                if not name:
                    role = "source" if column == layout.source else "target"
                    raise BrokenFile(f"the {role} is empty. Fill it in, or remove this link.", line)
                check_id(name, line)
                position = positions[name] = len(positions)
            self._ends.append(position)
        if layout.weight is not None:
            self._weights.add(cells[layout.weight], line)

    def finish(self) -> NetworkFile:
        if not self._ends:
            raise BrokenFile("it holds no links. Each line needs a source and a target.")
        ends = np.frombuffer(self._ends, dtype=np.int32)
        network = NetworkFile([str(name) for name in self.positions], ends[0::2], ends[1::2])
        if self.layout.weight is not None:
            weights, decimal_commas = self._weights.finish()
            network.weights = None if np.isnan(weights).all() else weights
            network.understood += ["decimal commas"] if decimal_commas else []
        return network

    def _wrong_width(self, row: Row) -> BrokenFile:
        count = filled(row.cells)
        cure = (
            "Put quotes around a value that holds the delimiter, or name another with --delimiter."
            if count > self.layout.width
            else "Complete the line, or start it with '# ' if it is a comment."
        )
        model = "the header has" if self.layout.header else "the other lines have"
        return BrokenFile(
            f"{count} {'column' if count == 1 else 'columns'} ({listed(row.cells[:count])}) "
            f"where {model} {self.layout.width}. {cure}",
            row.line,
        )


def _are_links(marked: list[Row], links: _Links) -> bool:
    """Whether rows like `#python,alice` are links. They are if such names stand elsewhere too."""
    targets = (row.cells[links.layout.target] for row in marked)
    if not links.positions or any(name.startswith(MARKS) for name in chain(links.positions, targets)):
        return True
    if all(map(is_number, links.positions)):
        return False
    doubtful = [row for row in marked if row.cells[links.layout.target] in links.positions]
    if not doubtful and len(marked) < 3:
        return False  # a remark that happens to have a link's shape, and names no node
    row = (doubtful or marked)[0]
    raise BrokenFile(
        f"{shown(row.cells[0])} may start a comment or be a name. Say which: --comments or --no-comments.",
        row.line,
    )


def _doubts(network: NetworkFile) -> list[str]:
    """Without a header, a first line of words and a whole table of nodes both look like links."""
    count, names = len(network.sources), network.ids[:2]
    if count >= 10 and len(network.ids) == 2 * count:
        return [
            "No two links share a node. If this is a table of nodes, pass it as --nodes, with their links."
        ]
    alone = count > 3 and min(network.sources[1:].min(), network.targets[1:].min()) >= 2
    if alone and not is_number(names[0]):
        return [
            f"The first link joins {listed(names)}, which no other has. "
            "If that line is a header or a title, pass --header."
        ]
    return []
