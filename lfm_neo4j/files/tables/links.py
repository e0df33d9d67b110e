"""From a table to a network, one link a row."""

from array import array
from itertools import chain

import numpy as np

from lfm_neo4j.files import headers
from lfm_neo4j.files.edits import split_sides
from lfm_neo4j.files.model import BrokenFile, FileOptions, NetworkFile, TwoReadings, check_id, listed, shown
from lfm_neo4j.files.tables.banners import Banner, check_counts
from lfm_neo4j.files.tables.cells import MARKS, Kind, Row, Table, column_of, filled
from lfm_neo4j.files.tables.columns import Columns, find_columns
from lfm_neo4j.files.tables.ids import GAP, tidy_ids
from lfm_neo4j.files.tables.layout import NO_LINKS, Layout
from lfm_neo4j.files.values import MISSING, Quoted, are_quoted, is_count, is_number, is_total
from lfm_neo4j.files.weights import Weights


def read_links(table: Table, layout: Layout, options: FileOptions) -> NetworkFile:
    banner = Banner.of(table.sample)
    columns = find_columns(layout, options, banner.konect)
    links = _Links(layout, columns, options, table.delimiter)
    comments = links.add_all(table)
    network = links.finish()
    network.understood[:0] = [*table.understood, *layout.describe(), *columns.describe(layout)]
    network.understood += [f"comment lines skipped: {comments:,}"] if comments else []
    network.notes += columns.notes
    network.directed = _declared_direction(layout) if banner.directed is None else banner.directed

    two_sided = banner.two_sided or bool(layout.header and headers.two_kinds(*_end_names(layout, columns)))
    lines = np.frombuffer(links.lines, dtype=np.int32)
    rectangular = check_counts(network, layout, banner, options)
    if options.two_sided or (options.two_sided is None and (two_sided or rectangular)):
        source, target = _end_names(layout, columns)
        split_sides(network, headers.two_kinds(source, target) or (None, None))
    tidy_ids(network, lines[len(lines) - len(network.sources) :], options.verbatim, links.quotes_text)
    if not len(network.sources):
        raise BrokenFile(NO_LINKS)
    if network.sides is None and options.two_sided is None:
        network.notes += _doubts_about_sides(network, layout, columns)
    if layout.header is None and options.header is None:
        network.notes += _doubts_about_first_row(network, table)
    return network


class _Links:
    def __init__(self, layout: Layout, columns: Columns, options: FileOptions, delimiter: str | None) -> None:
        self.lines = array("i")
        self.quotes_text = are_quoted(
            chain(column_of(layout.body, columns.source), column_of(layout.body, columns.target))
        )
        self._layout, self._columns = layout, columns
        self._gaps = MISSING if self.quotes_text and not options.verbatim else frozenset()
        self._positions: dict[str, int] = {}
        self._ends = array("i")
        self._weights = Weights(options.decimal, delimiter)
        self._totals: list[int] = []
        used = max(columns.source, columns.target, columns.weight or 0) + 1
        self._needed = used if layout.header else layout.width
        plain = not layout.header and (columns.source, columns.target) == (0, 1)
        self._weight_is_optional = plain and layout.width == used <= 3 and options.weight != headers.NO_WEIGHT
        self._uneven = 0  # the first line that has a weight where most have none, or none where most have one
        self._options = options

    def add_all(self, table: Table) -> int:
        """Returns the number of comments."""
        marked, comments = [], 0
        for row in filter(self._layout.holds, table.rows()):
            if row.kind is Kind.DATA:
                self._add(row)
            elif row.kind is Kind.MARKED and self._fits(row):
                marked.append(row)
            else:
                comments += 1
        if not (marked and self._are_links(marked)):
            return comments + len(marked)
        for row in marked:
            self._add(row)
        return comments

    def finish(self) -> NetworkFile:
        if not self._ends:
            raise BrokenFile(NO_LINKS)
        ends = np.frombuffer(self._ends, dtype=np.int32)
        network = NetworkFile([str(name) for name in self._positions], ends[0::2], ends[1::2])
        if self._columns.weight is not None:
            weights, network.understood = self._weights.finish()
            network.weights = None if np.isnan(weights).all() else weights
            doubtful = self._uneven and self._options.weight is None and all(map(is_count, network.ids))
            if doubtful and not np.nansum(weights % 1):
                readings = {"--weight-column 3": "a weight", "--format adjacency": "a second neighbour"}
                raise TwoReadings("only some lines have a third number", readings, self._uneven)
        network.notes += [f"Line {line} is a total, and is not loaded." for line in self._totals[:3]]
        return network

    def _add(self, row: Row) -> None:
        line, cells, _ = row
        columns, positions, width = self._columns, self._positions, self._layout.width
        if len(cells) != width and (len(cells) < self._needed or filled(cells) > width):
            if len(cells) < width and is_total(cells[0]) and all(map(is_number, cells[1:])):
                self._totals.append(line)
                return
            if not (self._weight_is_optional and filled(cells) in (2, 3) and all(map(is_number, cells[2:3]))):
                raise self._wrong_width(row)
            self._uneven = self._uneven or line
            if columns.weight is None:
                columns.weight = 2
                for earlier in self.lines:
                    self._weights.add("", earlier)
        for column in (columns.source, columns.target):
            name = cells[column]
            if name in self._gaps and not isinstance(name, Quoted):
                name = GAP + name
            position = positions.get(name)
            if position is None:
                check_id(name, line)
                position = positions[name] = len(positions)
            self._ends.append(position)
        self.lines.append(line)
        if columns.weight is not None:
            self._weights.add(cells[columns.weight] if columns.weight < len(cells) else "", line)

    def _fits(self, row: Row) -> bool:
        cells, columns = row.cells, self._columns
        if len(cells) < self._needed or filled(cells) > self._layout.width:
            return False
        weight = "" if columns.weight is None else column_of([row], columns.weight)[0]
        weighs = not weight or weight in MISSING or is_number(weight)
        return bool(cells[columns.source] and cells[columns.target]) and weighs

    def _are_links(self, marked: list[Row]) -> bool:
        """Whether rows like `#python,alice` are links. They are if such names stand elsewhere too."""
        known, targets = self._positions, column_of(marked, self._columns.target)
        if not known or any(name.startswith(MARKS) for name in chain(known, targets)):
            return True
        if all(map(is_number, known)):
            return False
        doubtful = [row for row, target in zip(marked, targets, strict=True) if target in known]
        if not doubtful and len(marked) < 3:
            return False  # a remark that happens to have a link's shape, and names no node
        row = (doubtful or marked)[0]
        readings = {"--comments": "a comment", "--no-comments": "a link"}
        raise TwoReadings(f"{shown(row.cells[0])} may start a comment or be a name", readings, row.line)

    def _wrong_width(self, row: Row) -> BrokenFile:
        count, layout = filled(row.cells), self._layout
        cure = (
            "Put quotes around a value that holds the delimiter, or name another with --delimiter."
            if count > layout.width
            else "Complete the line, or start it with '# ' if it is a comment."
        )
        if not layout.header:
            cure += " If each line is a node and its neighbours, pass --format adjacency."
        return BrokenFile(
            f"{count} {'column' if count == 1 else 'columns'} ({listed(row.cells[:count])}) "
            f"where {'the header has' if layout.header else 'the other lines have'} {layout.width}. {cure}",
            row.line,
        )


def _end_names(layout: Layout, columns: Columns) -> tuple[str, str]:
    names = layout.names + [""] * layout.width
    return names[columns.source], names[columns.target]


def _declared_direction(layout: Layout) -> bool | None:
    """Gephi's tables have it in the column Type."""
    if (position := headers.position_of("type", layout.names)) is None:
        return None
    kinds = {cell.lower() for cell in column_of(layout.body, position)}
    return kinds == {"directed"} if kinds in ({"directed"}, {"undirected"}) else None


def _doubts_about_sides(network: NetworkFile, layout: Layout, columns: Columns) -> list[str]:
    """Numbers under two names that say nothing may count two kinds of thing."""
    names = _end_names(layout, columns)
    paired = headers.customary_ends(names) or any(headers.numbered_ends(names)) or headers.other_ends(names)
    if not all(names) or paired or headers.are_default_names(names) or not all(map(is_count, network.ids)):
        return []
    if not len(shared := np.intersect1d(network.sources, network.targets)):
        return []
    return [
        f"An id such as {network.ids[shared[0]]} is one node under both {shown(names[0])} and "
        f"{shown(names[1])}. If these are two kinds of node, pass --two-sided."
    ]


def _doubts_about_first_row(network: NetworkFile, table: Table) -> list[str]:
    """Without a header, a first line of words and a whole table of nodes both look like links."""
    count, names = len(network.sources), network.ids[:2]
    if count >= 10 and len(network.ids) == 2 * count:
        return [
            "No two links share a node. If this is a table of nodes, pass it as --nodes, with their links."
        ]
    if count < 3 or len(network.ids) >= 2 * count:
        return []
    lowest = min(network.sources[1:].min(), network.targets[1:].min())
    if lowest >= 2 and not is_number(names[0]):
        return [
            f"The first link joins {listed(names)}, which no other has. "
            "If that line is a header or a title, pass --header."
        ]
    if lowest >= 1 and table.delimiter == "," and table.sample[0].cells in (["0", "1"], ["0", "1", "2"]):
        return ["Node 0 is only on line 1. If that is pandas' header for unnamed columns, pass --header."]
    return []
