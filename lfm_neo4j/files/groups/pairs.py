"""From a column of nodes and a column of their groups to memberships."""

import re
from collections.abc import Callable

from lfm_neo4j.files.groups.model import GroupFile, Membership, group_file, listed_values
from lfm_neo4j.files.model import FileOptions, shown
from lfm_neo4j.files.tables.ids import lookalikes, one_spelling
from lfm_neo4j.files.values import gap_test, given

NUMBERS = re.compile(r"[0-9]+(?:[ ,;|]+[0-9]+)*")


def from_pairs(
    understood: str, nodes: list[str], groups: list[str], options: FileOptions, lists_of_nodes: bool = False
) -> GroupFile:
    """A cell may list several groups."""
    is_gap = gap_test(groups, options.verbatim)
    items = _splitter(groups)
    members = _splitter(nodes, loosely=True) if lists_of_nodes else lambda cell: [cell]
    pairs = [
        (str(member), str(item))
        for node, cell in zip(nodes, groups, strict=True)
        if not is_gap(cell)
        for member in members(node)
        for item in items(cell)
    ]
    names = [node for node, _ in pairs]
    names, notes = (names, []) if options.verbatim else one_spelling(names)
    found = group_file(
        understood, [Membership(node, group) for node, (_, group) in zip(names, pairs, strict=True)]
    )
    gaps = sorted({str(cell) for cell in groups if cell and is_gap(cell)})
    found.notes = notes + [f"{shown(gap)} is read as no group. --verbatim makes it one." for gap in gaps]
    found.notes += lookalikes(dict.fromkeys(group for _, group in pairs), "groups")
    return found


def _splitter(cells: list[str], loosely: bool = False) -> Callable[[str], list[str]]:
    """Lists stand in brackets, or are numbers with something between them."""
    values = given(cells)
    if all(map(NUMBERS.fullmatch, values)):
        return lambda cell: re.findall(r"[^ ,;|]+", cell)
    marks = [mark for mark in ";|, " if loosely and any(mark in cell for cell in values)]

    def items(cell: str) -> list[str]:
        if (found := listed_values(cell)) is not None:
            return found
        return [item.strip() for item in cell.split(marks[0]) if item.strip()] if marks else [cell]

    return items
