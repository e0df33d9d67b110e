"""The two sets of groups in a comparison: what each argument names, and its groups of nodes."""

import math
import os
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

from lfm_neo4j.database.catalog import known_names
from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.files import FileOptions, plain_integer, read_group_file
from lfm_neo4j.model.graph import NodeIndex
from lfm_neo4j.model.keys import KeyRules
from lfm_neo4j.model.records import Properties
from lfm_neo4j.reading.graph import GraphReader
from lfm_neo4j.reading.properties import read_selected
from lfm_neo4j.reading.selection import check_known
from lfm_neo4j.settings import Selection
from lfm_neo4j.storage.records import read_analysis
from lfm_neo4j.storage.result import StoredLevel, StoredResult, choose_levels, read_result

Kind = Literal["analysis", "property", "file"]
Given = str | os.PathLike[str] | StoredResult
_KINDS: tuple[Kind, ...] = ("analysis", "property", "file")
_FILE_ENDINGS = (".txt", ".csv", ".tsv", ".gz", ".xlsx", ".truth", ".json", ".graphml", ".clu", ".dat")


@dataclass(frozen=True)
class Source:
    kind: Kind
    name: str
    result: StoredResult | None = None  # where the caller has it already

    def __str__(self) -> str:
        return f"{self.kind}:{self.name}"


@dataclass(frozen=True)
class Level:
    groups: dict[Any, list[str]]  # by community id, property value, or name or number in the file
    homes: dict[str, Any] = field(default_factory=dict)  # a node's main group, where the side says
    captions: dict[Any, str | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Side:
    """Nodes are element ids, but a file's are names until they are looked up."""

    source: Source  # without the level
    levels: dict[int | None, Level]  # None where the side has no levels
    primary: int | None = None
    nodes: list[str] = field(default_factory=list)  # all that it speaks of, in a group or not
    keys: Properties = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)  # of a file's names, where it gives them
    understood: str | None = None  # how a file was read

    def members(self, level: int | None) -> set[str]:
        return {node for group in self.levels[level].groups.values() for node in group}

    def all_members(self) -> set[str]:
        return set().union(*map(self.members, self.levels))


def source_of(given: Given, connect: Callable[[], Database]) -> Source:
    """What `analysis:NAME[@LEVEL]`, `property:NAME`, `file:PATH` or a bare name means. A file comes first."""
    if isinstance(given, StoredResult):
        if given.at is not None:
            raise InputError(
                "A past result has keys and no nodes. Export it with `at`, and compare that file."
            )
        return Source("analysis", given.analysis.name + " (streamed)" * (not given.is_stored), given)
    if isinstance(given, os.PathLike):
        return Source("file", os.fspath(given))
    if not isinstance(given, str):
        raise InputError(
            f"A {type(given).__name__} cannot be compared. Give a name, a path, or a result of `stream` or "
            "`read_result`. Save a frame as CSV or Parquet first."
        )
    for kind in _KINDS:
        if given.startswith(f"{kind}:"):
            return Source(kind, given.removeprefix(f"{kind}:"))
    if os.path.isfile(given) or os.path.isfile(_path_and_level(given)[0]):
        return Source("file", given)
    if os.sep in given or Path(given).suffix.lower() in _FILE_ENDINGS:
        return Source("file", given)  # a mistyped path needs no server to be told so
    db = connect()
    if any(read_analysis(db, name) for name in {given, given.rpartition("@")[0]} if name):
        return Source("analysis", given)
    if given in (properties := known_names(db, "property")):
        return Source("property", given)
    near = get_close_matches(given, properties, n=1)
    cure = f"Did you mean {near[0]!r}?" if near else "Check its spelling, or store an analysis with `run`."
    raise InputError(f"{given!r} is no file, no stored analysis and no property. {cure}")


def _path_and_level(name: str) -> tuple[str, int | None]:
    path, _, level = name.rpartition("@")
    return (path, int(level)) if path and plain_integer(level) and not os.path.exists(name) else (name, None)


def read_file(source: Source, options: FileOptions | None, column: str | None, key: str | None) -> Side:
    """All the levels that it has, unless its path is followed by `@LEVEL`."""
    path, wanted = _path_and_level(source.name)
    found = read_group_file(path, options, column=column, key=key)
    if wanted is not None and wanted not in found.levels:
        known = ", ".join(str(number) for number in found.levels if number is not None)
        raise InputError(
            f"{path} has no level {wanted}. " + (f"Give one of {known}." if known else "Leave it out.")
        )
    levels = {
        number: Level({name: list(members) for name, members in level.groups.items()}, level.homes)
        for number, level in sorted(found.levels.items(), key=lambda item: item[0] or 0)
        if wanted in (None, number)
    }
    return Side(Source("file", path), levels, found.primary, labels=found.labels, understood=found.understood)


def read_property(db: Database, source: Source, selection: Selection) -> Side:
    """A value names a node's group, and a list of values its groups."""
    check_known(db, "property", source.name, "The side")
    groups: dict[Hashable, list[str]] = defaultdict(list)
    for node, value in read_selected(db, selection, source.name).items():
        for group in dict.fromkeys(value if isinstance(value, list) else [_hashable(value)]):
            if group not in (None, "") and not (isinstance(group, float) and math.isnan(group)):
                groups[group].append(node)
    if not groups:
        raise InputError(f"No selected node has the property {source.name!r}. Check it, and any --label.")
    return Side(source, {None: Level(dict(groups))})


def read_levels(db: Database, source: Source, core: bool) -> Side:
    """All the levels of an analysis, unless its name is followed by `@LEVEL`."""
    name, level = source.name, "all"
    if not source.result and "@" in name and read_analysis(db, name) is None:
        name, _, level = name.rpartition("@")
    result = source.result or read_result(db.driver, name, database=db.name)
    levels: dict[int | None, Level] = {
        stored.level: _level(stored, result.element_ids, core)
        for stored in choose_levels(result, level, f"In {source.name!r}, the level")
    }
    selection = result.analysis.settings.selection
    if selection.query or (selection.types and not selection.labels):  # the links say which nodes count
        reader = GraphReader(
            db, selection, KeyRules(result.analysis.keys), may_be_empty=not result.analysis.links
        )
        graph = reader.read(NodeIndex())
        nodes = list(dict.fromkeys(result.element_ids + graph.index.element_ids(graph.nodes[~graph.is_via])))
    else:
        nodes = list(read_selected(db, replace(selection, via=()), None))
    return Side(Source("analysis", name), levels, result.primary.level, nodes, result.analysis.keys)


def _level(stored: StoredLevel, element_ids: list[str], core: bool) -> Level:
    ids, kept, is_home = stored.ids.tolist(), stored.core.tolist(), stored.home.tolist()
    members = [element_ids[member] for member in stored.members.tolist()]
    level = Level({}, {}, dict(zip(ids, stored.captions, strict=True)))
    for community, bounds in zip(ids, pairwise(stored.offsets.tolist()), strict=True):
        rows = [row for row in range(*bounds) if kept[row] or not core]
        level.groups[community] = [members[row] for row in rows]
        level.homes.update((members[row], community) for row in rows if is_home[row])
    return level


def _hashable(value: Any) -> Hashable:
    return value if isinstance(value, str | int | float | None) else str(value)
