"""How alike two sets of groups are: analyses, node properties or files."""

import functools
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import neo4j

from lfm_neo4j.commands.compare.groups import (
    Given,
    Level,
    Side,
    Source,
    read_file,
    read_levels,
    read_property,
    source_of,
)
from lfm_neo4j.commands.compare.names import key_properties, looked_up
from lfm_neo4j.commands.compare.scores import Grouping, LevelScores, Match, best_matches, scores
from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.files import FileOptions
from lfm_neo4j.model.keys import one_property
from lfm_neo4j.reading.properties import read_selected
from lfm_neo4j.reading.selection import check_selection
from lfm_neo4j.selection import ByLabel, Selection, by_label


@dataclass(frozen=True)
class SideSummary:
    source: str  # such as analysis:default@0, property:club or file:groups.txt
    groups: int
    members: int  # nodes in at least one group
    level: int | None = None
    understood: str | None = None  # how a file was read


@dataclass(frozen=True, repr=False)
class Comparison:
    nmi: float  # the overlapping one
    nodes: int
    a: SideSummary
    b: SideSummary
    left_out: int  # members that are not among the compared nodes
    matches: list[Match]  # one for each group of A, largest first
    home_nmi: float | None = None  # the ordinary one, with each node in its home only
    home_nodes: int = 0  # those in a group on both sides, on which that is taken
    f1: float = 0.0  # of each group's best match: the mean of the next two
    f1_a: float = 0.0  # the mean over the groups of A
    f1_b: float = 0.0
    levels: list[LevelScores] = field(default_factory=list)  # the same for each level of one side
    levels_of: str = "a"  # that side

    def __repr__(self) -> str:
        figures = f"nmi={self.nmi:.3f}, f1={self.f1:.3f}, over {self.nodes:,} nodes"
        return f"<Comparison of {self.a.source} and {self.b.source}: {figures}>"


def compare(
    driver: neo4j.Driver | None,
    a: Given,
    b: Given,
    *,
    database: str | None = None,
    labels: Sequence[str] = (),
    key: ByLabel | None = None,
    column: str | None = None,
    file_options: FileOptions | None = None,
    core: bool = False,
    common: bool = False,
    min_size: int = 1,
) -> Comparison:
    """Overlapping NMI, NMI on homes and best-match F1 of two sides, and each group's best match.

    A side is `analysis:NAME`, `property:NAME` or `file:PATH`, and the prefix may be left out. `@LEVEL` picks
    a level of an analysis or an export; without it, all are scored and the primary gives the main figures.
    A result of `stream` or `read_result` is a side too. Two files need no driver.

    The nodes compared are those that an analysis selects, or else all that are in a group; `labels` narrows
    them, and so does `common`, to those that both sides have in a group. A file names nodes by `key`, a
    property or one for each label, and may hold its groups in a `column`. `core` leaves out attached members.
    """
    selection = Selection(labels=labels, keys=by_label(key or (), "--key"))

    @functools.cache
    def connect() -> Database:
        if driver is None:
            raise InputError(
                "Only two files can be compared without a driver. Check their paths, or pass one."
            )
        db = Database(driver, database)
        check_selection(db, selection)
        return db

    if min_size < 1:
        raise InputError(f"--min-size is {min_size}. Give a whole number, 1 or more.")
    sources = [source_of(given, connect) for given in (a, b)]
    from_file = functools.partial(read_file, options=file_options, column=column)
    if all(source.kind == "file" for source in sources):
        sides = [from_file(source, key=selection.key) for source in sources]
        known = sides[0].all_members() | sides[1].all_members()
    else:
        for source in sources:  # a mistyped path needs no server to be told so
            if source.kind == "file" and "@" not in source.name and not os.path.exists(source.name):
                from_file(source, key=None)
        sides, known = _in_database(connect(), sources, selection, core, from_file)
    return _compared(sides, known, common, min_size)


def _in_database(
    db: Database, sources: list[Source], selection: Selection, core: bool, from_file: Callable[..., Side]
) -> tuple[list[Side], set[str]]:
    """The sides with a file's names looked up, and the nodes that may be compared."""
    sides = {
        at: read_levels(db, source, core)
        if source.kind == "analysis"
        else read_property(db, source, selection)
        for at, source in enumerate(sources)
        if source.kind != "file"
    }
    known = {node for side in sides.values() for node in side.nodes}
    if selection.labels or not known:
        labelled = set(read_selected(db, selection, None))
        known = known & labelled if known else labelled
    for at, source in enumerate(sources):
        if source.kind == "file":
            keys = key_properties(db, selection, list(sides.values()))
            sides[at] = looked_up(db, from_file(source, key=one_property(keys)), known, keys)
    return [sides[0], sides[1]], known


def _main_level(side: Side, other: Side) -> int | None:
    """Its only level, else its primary, else the other side's, else its finest."""
    others = list(other.levels) if len(other.levels) == 1 else [other.primary]
    return next(level for level in (side.primary, *others, *side.levels) if level in side.levels)


def _compared(sides: list[Side], known: set[str], common: bool, min_size: int) -> Comparison:
    main = [_main_level(sides[0], sides[1]), _main_level(sides[1], sides[0])]
    pairing = _Pairing(sides, main, known, common, min_size)
    if not pairing.shares_nodes:
        raise InputError(
            f"{pairing.names[0]} and {pairing.names[1]} have no node in common. "
            "Check that they describe one graph, and that a file names nodes by the property --key."
        )
    for name, grouping in zip(pairing.names, pairing.groupings, strict=True):
        if not grouping.groups:
            raise InputError(f"--min-size {min_size} leaves {name} with no group. Give a lower one.")

    varied = int(len(sides[0].levels) == 1 and (len(sides[1].levels) > 1 or main[0] is None))
    found, levels = pairing.scores(varied), []
    for level in sides[varied].levels:
        if level == main[varied]:
            levels.append(found)
            continue
        other = _Pairing(sides, [main[0], level] if varied else [level, main[1]], known, common, min_size)
        levels += [other.scores(varied)] if all(each.groups for each in other.groupings) else []
    a, b = (
        SideSummary(name, len(grouping.groups), len(grouping.homes), level, side.understood)
        for name, grouping, level, side in zip(pairing.names, pairing.groupings, main, sides, strict=True)
    )
    matches = best_matches(pairing.groupings[0], pairing.groupings[1], pairing.node_count)
    further = found.home_nmi, found.home_nodes, found.f1, found.f1_a, found.f1_b, levels, "ab"[varied]
    return Comparison(found.nmi, pairing.node_count, a, b, pairing.left_out, matches, *further)


class _Pairing:
    """One level of each side, on the nodes that count."""

    def __init__(
        self, sides: list[Side], levels: list[int | None], known: set[str], common: bool, min_size: int
    ) -> None:
        self._levels = levels
        pairs = list(zip(sides, levels, strict=True))
        first, second = (side.members(level) for side, level in pairs)
        nodes = known & first & second
        self.shares_nodes = bool(nodes)
        if not common:
            nodes = known if any(side.nodes for side in sides) else known & (first | second)
        self.node_count, self.left_out = len(nodes), len((first | second) - nodes)
        number = {node: i for i, node in enumerate(nodes)}
        self.groupings = [_grouping(side.levels[level], number, min_size) for side, level in pairs]
        self.names = [_name(side, level) for side, level in pairs]

    def scores(self, varied: int) -> LevelScores:
        a, b = self.groupings
        return scores(a, b, self.node_count, self._levels[varied], len(self.groupings[varied].groups))


def _name(side: Side, level: int | None) -> str:
    has_choice = side.source.kind == "analysis" or len(side.levels) > 1
    return f"{side.source}@{level}" if has_choice else str(side.source)


def _grouping(level: Level, number: dict[str, int], min_size: int) -> Grouping:
    """Where a side names no home for a node, or that group is left out, its first group is its home."""
    groups = {name: [number[n] for n in members if n in number] for name, members in level.groups.items()}
    groups = {name: members for name, members in groups.items() if len(members) >= min_size}
    homes = {node: name for name, members in reversed(groups.items()) for node in members}
    homes |= {number[node]: name for node, name in level.homes.items() if node in number and name in groups}
    return Grouping(groups, homes, level.captions)
