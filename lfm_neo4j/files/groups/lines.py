"""Groups in lines that have no header: a group on each, or a node and its groups."""

import re
from collections import Counter
from itertools import accumulate

from lfm_neo4j.files.groups.model import GroupFile, Membership, group_file
from lfm_neo4j.files.groups.pairs import NUMBERS, from_pairs
from lfm_neo4j.files.model import BrokenFile, FileOptions, TwoReadings, listed
from lfm_neo4j.files.tables.cells import Row
from lfm_neo4j.files.values import MISSING, counts_rows, is_count, is_number

_GROUP_HEADING = re.compile(r".*:|[^\W\d]+[ _-]?\d+")
_SHARE = re.compile(r"[01]\.\d+(?:e-\d+)?|\d(?:\.\d+)?e-\d+")
_LFR_NAMES = ("community.dat", ".nmc")
_WHOLE = 0.9  # of the nodes, which a level covers at least


def below_titles(rows: list[Row]) -> list[Row]:
    """Above groups of numbers, lines that start with a word are titles."""
    start = next((i for i, row in enumerate(rows[:10]) if is_number(row.cells[0])), 0)
    numbers = all(is_number(cell) for row in rows[start : start + 100] for cell in row.cells[:100] if cell)
    return rows[start:] if numbers else rows


def from_lines(rows: list[Row], options: FileOptions, file_name: str) -> GroupFile:
    lines = [[str(cell) for cell in row.cells if cell] for row in rows]
    if options.format != "lines" and all(
        len(line) == 3 and is_count(line[1]) and _SHARE.fullmatch(line[2]) for line in lines
    ):
        nodes, groups, _ = map(list, zip(*lines, strict=True))
        return from_pairs("a node, its group and a share on each line", nodes, groups, options)
    if all(NUMBERS.fullmatch(cell) for line in lines for cell in line[1:]):
        lines = [[line[0], *(word for cell in line[1:] for word in cell.split())] for line in lines]
    reading = options.format or _reading(lines, file_name, rows[0].line)
    if reading == "memberships" or reading == "reversed":
        pairs = [(line[0], cell) for line in lines for cell in line[1:]]
        nodes, groups = (
            [pair[i] for pair in pairs] for i in ((0, 1) if reading == "memberships" else (1, 0))
        )
        what = "a node and its groups" if reading == "memberships" else "a group's name and its members"
        found = from_pairs(f"{what} on each line", nodes, groups, options)
        if options.format is None:
            found.notes.append(f"Each line is read as {what}. For one group a line, pass --format lines.")
        return found
    levels = [] if options.format else _levels(lines)
    members = [
        Membership(node, i + 1, levels[i] if levels else None)
        for i, line in enumerate(lines)
        for node in line
    ]
    found = group_file("one group a line", members)
    if len(found.levels) > 1:
        found.notes.append(
            f"Its lines cover the nodes {len(found.levels)} times over with ever fewer groups, and are read "
            "as so many levels. For one set of groups, pass --format lines."
        )
    return found


def _levels(lines: list[list[str]]) -> list[int]:
    """Each line's level, if the lines are several covers, finest first, as in an export of all levels."""
    first_line: dict[str, int] = {}
    for i, line in enumerate(lines):
        for node in line:
            first_line.setdefault(node, i)
    new_nodes = Counter(first_line.values())
    nodes_up_to = list(accumulate(new_nodes[i] for i in range(len(lines))))
    sizes: list[int] = []  # coarsest first
    covered: set[str] = set()
    end = len(lines)
    for start in reversed(
        range(end)
    ):  # a level is complete when it has every node of the lines up to its end
        covered.update(lines[start])
        if len(covered) == nodes_up_to[end - 1]:
            if len(covered) < _WHOLE * len(first_line) or (sizes and end - start <= sizes[-1]):
                return []
            sizes.append(end - start)
            end, covered = start, set()
    return [level for level, size in enumerate(reversed(sizes)) for _ in range(size)] if sizes[1:] else []


def _reading(lines: list[list[str]], file_name: str, first_line: int) -> str:
    """`memberships`, `reversed` where each line starts with its group, or `lines`.

    Groups are few and their members many, so the column that keeps repeating a few values holds the groups.
    """
    firsts, rest = [line[0] for line in lines], [cell for line in lines for cell in line[1:]]
    widths = {len(line) for line in lines}
    few = len({*rest} - MISSING)
    if widths == {1} and len({*firsts}) < len(firsts):
        raise BrokenFile(
            "each line has one value, and some repeat. If each is a node's group, put the node's id "
            "before it, or start the file with '*Vertices N' for nodes that count from 1. "
            "Else pass --format lines."
        )
    if widths == {1} or len(lines) < 2:
        return "lines"
    headed = len({*firsts}) == len(firsts) and all(map(_GROUP_HEADING.fullmatch, firsts))
    if headed and ((few > len(lines) and all(map(is_count, rest))) or all(f.endswith(":") for f in firsts)):
        return "reversed"
    numbered, is_table = counts_rows(firsts), len({*firsts}) == len(lines) and 1 not in widths
    if (numbered and file_name.endswith(_LFR_NAMES)) or (
        (numbered or is_table) and 5 < len(lines) >= 2 * few
    ):
        return "memberships"
    if widths == {2}:
        for reading, many, groups in (
            ("memberships", len({*firsts}), few),
            ("reversed", few, len({*firsts})),
        ):
            if len(lines) >= 6 and many >= 2 * groups and len(lines) >= 3 * groups:
                return reading
    repeats = 3 * few <= 2 * len(lines) or any(line[0] in line[1:] for line in lines)
    if repeats and (widths == {2} or (numbered and is_table)):
        readings = {
            "--format memberships": "a node and its groups",
            "--format lines": "the members of a group",
        }
        raise TwoReadings(f"lines such as {listed(lines[0])} can be read in two ways", readings, first_line)
    return "lines"
