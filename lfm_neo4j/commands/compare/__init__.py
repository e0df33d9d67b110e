"""How alike two sets of groups are: analyses, node properties or files."""

import functools
import logging
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import neo4j
import numpy as np

from lfm_core import overlapping_nmi, overlaps
from lfm_neo4j.commands.compare.groups import Side, Source, read_file, read_level, read_property, source_of
from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.files import FileOptions
from lfm_neo4j.reading.properties import NodeIndexes, read_selected, read_values
from lfm_neo4j.reading.selection import check_selection
from lfm_neo4j.settings import Selection

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SideSummary:
    source: str  # such as analysis:default@0, property:club or file:groups.txt
    groups: int
    members: int  # nodes in at least one group


@dataclass(frozen=True)
class Match:
    """A group of side A, and the group of side B that is most like it: None where none shares a node."""

    a: Any
    a_size: int
    b: Any
    b_size: int
    shared: int
    jaccard: float  # shared nodes over the nodes in either


@dataclass(frozen=True)
class Comparison:
    nmi: float
    nodes: int
    a: SideSummary
    b: SideSummary
    left_out: int  # members that are not among the compared nodes
    matches: list[Match]  # one for each group of A, largest first


def compare(
    driver: neo4j.Driver | None,
    a: str | os.PathLike[str],
    b: str | os.PathLike[str],
    *,
    database: str | None = None,
    labels: Sequence[str] = (),
    key: str | None = None,
    column: str | None = None,
    file_options: FileOptions | None = None,
    core: bool = False,
    common: bool = False,
    min_size: int = 1,
) -> Comparison:
    """The overlapping NMI of two sides, and the best match for each group of the first.

    A side is `analysis:NAME`, `analysis:NAME@LEVEL`, `property:NAME` or `file:PATH`, and the prefix may be
    left out. Two files need no driver. The nodes compared are those that an analysis selects, or else all
    that are in a group; `labels` narrows them, and so does `common`, to those that both sides have in a
    group. A file names nodes by the property `key`, and may hold its groups in a `column`. `core` leaves out
    attached members.
    """
    selection = Selection(labels=labels, key=key)

    @functools.cache
    def connect() -> Database:
        if driver is None:
            raise InputError(
                "Only two files can be compared without a driver. Check their paths, or pass one."
            )
        db = Database(driver, database)
        check_selection(db, selection)
        return db

    def read(source: Source) -> Side:
        if source.kind == "file":
            return read_file(source, file_options, column)
        if source.kind == "property":
            return read_property(connect(), source, selection)
        return read_level(connect(), source, core)

    if min_size < 1:
        raise InputError(f"--min-size is {min_size}. Give a whole number, 1 or more.")
    sides = [read(source_of(given, connect)) for given in (a, b)]
    if any(side.source.kind != "file" for side in sides):
        sides, known = _in_database(connect(), sides, selection)
    else:
        known = _members(sides[0]) | _members(sides[1])
    return _compared(sides, known, common, min_size)


def _members(side: Side) -> set[str]:
    return {node for group in side.groups.values() for node in group}


def _in_database(db: Database, sides: list[Side], selection: Selection) -> tuple[list[Side], set[str]]:
    """The sides with a file's names looked up, and the nodes that may be compared."""
    known = {node for side in sides for node in side.nodes}
    if selection.labels or not known:
        labelled = set(read_selected(db, selection, None))
        known = known & labelled if known else labelled
    if all(side.source.kind != "file" for side in sides):
        return sides, known
    key = selection.key or sides[0].key or sides[1].key or NodeIndexes(db).likely_key(selection.labels)
    nodes = list(known)
    holders = defaultdict(list)
    for node, value in zip(nodes, read_values(db, nodes, key) if key else nodes, strict=True):
        if value is not None:
            holders[str(value)].append(node)
    return [_looked_up(side, holders, key) if side.source.kind == "file" else side for side in sides], known


def _looked_up(side: Side, holders: dict[str, list[str]], key: str | None) -> Side:
    """A name that no node has stays as it is, and so is not among the compared nodes."""
    names = _members(side)
    if twice := sorted(name for name in names if len(holders.get(name, ())) > 1):
        raise InputError(
            f"--key {key!r} is not unique: more than one node has {twice[0]!r:.80}, which {side.source.name} "
            "names. Narrow the nodes with --label, or choose another --key."
        )
    if unknown := sorted(names - holders.keys()):
        log.warning(
            "%s of the %s names in %s, such as %.80r, are no compared node's %s.",
            f"{len(unknown):,}",
            f"{len(names):,}",
            side.source.name,
            unknown[0],
            repr(key) if key else "element id",
        )
    groups = {label: [holders.get(name, [name])[0] for name in group] for label, group in side.groups.items()}
    return replace(side, groups=groups)


def _nodes_that_count(sides: list[Side], known: set[str], common: bool) -> tuple[set[str], int]:
    """Those nodes, and how many members are not among them."""
    first, second = map(_members, sides)
    nodes = known & first & second
    if not nodes:
        raise InputError(
            f"{sides[0].source} and {sides[1].source} have no node in common. "
            "Check that they describe one graph, and that a file names nodes by the property --key."
        )
    if not common:
        nodes = known if any(side.nodes for side in sides) else known & (first | second)
    return nodes, len((first | second) - nodes)


def _compared(sides: list[Side], known: set[str], common: bool, min_size: int) -> Comparison:
    nodes, left_out = _nodes_that_count(sides, known, common)
    number = {node: i for i, node in enumerate(nodes)}
    covers, summaries = [], []
    for side in sides:
        groups = {label: [number[n] for n in group if n in number] for label, group in side.groups.items()}
        groups = {label: group for label, group in groups.items() if len(group) >= min_size}
        if not groups:
            raise InputError(f"--min-size {min_size} leaves {side.source} with no group. Give a lower one.")
        covers.append(groups)
        summaries.append(SideSummary(str(side.source), len(groups), len(set().union(*groups.values()))))
    nmi = overlapping_nmi(covers[0].values(), covers[1].values(), len(nodes))
    matches = _matches(covers[0], covers[1], len(nodes))
    return Comparison(nmi, len(nodes), summaries[0], summaries[1], left_out, matches)


def _matches(a: dict[Any, list[int]], b: dict[Any, list[int]], node_count: int) -> list[Match]:
    shared = overlaps(a.values(), b.values(), node_count).tocoo()
    a_sizes, b_sizes = (np.array([len(group) for group in side.values()]) for side in (a, b))
    jaccard = shared.data / (a_sizes[shared.row] + b_sizes[shared.col] - shared.data)
    order = np.lexsort((shared.col, -jaccard, shared.row))
    best = order[np.diff(shared.row[order], prepend=-1) != 0]
    b_labels = list(b)
    matches = [Match(label, len(group), None, 0, 0, 0.0) for label, group in a.items()]
    for row, col, count, score in zip(
        *(each[best].tolist() for each in (shared.row, shared.col, shared.data, jaccard)), strict=True
    ):
        matches[row] = Match(
            matches[row].a, matches[row].a_size, b_labels[col], int(b_sizes[col]), count, score
        )
    return sorted(matches, key=lambda match: -match.a_size)
