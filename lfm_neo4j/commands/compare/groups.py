"""The two sets of groups in a comparison: what each argument names, and its groups of nodes."""

import math
import os
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

from lfm_neo4j.database.catalog import known_names
from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.files import FileOptions, read_groups
from lfm_neo4j.reading.named_nodes import network_of
from lfm_neo4j.reading.properties import read_selected
from lfm_neo4j.reading.selection import check_known
from lfm_neo4j.settings import Selection
from lfm_neo4j.storage.records import read_analysis
from lfm_neo4j.storage.result import choose_levels, read_result

Kind = Literal["analysis", "property", "file"]
_KINDS: tuple[Kind, ...] = ("analysis", "property", "file")


@dataclass(frozen=True)
class Source:
    kind: Kind
    name: str

    def __str__(self) -> str:
        return f"{self.kind}:{self.name}"


@dataclass(frozen=True)
class Side:
    """Nodes are element ids, but a file's are names until they are looked up."""

    source: Source
    groups: dict[Any, list[str]]  # by community id, property value, or number in the file
    nodes: list[str] = field(default_factory=list)  # all that it speaks of, in a group or not
    key: str | None = None


def source_of(given: str | os.PathLike[str], connect: Callable[[], Database]) -> Source:
    """What `analysis:NAME[@LEVEL]`, `property:NAME`, `file:PATH` or a bare name means. A file comes first."""
    if not isinstance(given, str):
        return Source("file", os.fspath(given))
    for kind in _KINDS:
        if given.startswith(f"{kind}:"):
            return Source(kind, given.removeprefix(f"{kind}:"))
    if os.path.isfile(given):
        return Source("file", given)
    if os.sep in given or Path(given).suffix.lower() in (".txt", ".csv", ".tsv", ".gz", ".xlsx", ".truth"):
        return Source("file", given)  # a mistyped path needs no server to be told so
    db = connect()
    if any(read_analysis(db, name) for name in {given, given.rpartition("@")[0]} if name):
        return Source("analysis", given)
    if given in (properties := known_names(db, "property")):
        return Source("property", given)
    near = get_close_matches(given, properties, n=1)
    cure = f"Did you mean {near[0]!r}?" if near else "Check its spelling, or store an analysis with `run`."
    raise InputError(f"{given!r} is no file, no stored analysis and no property. {cure}")


def read_file(source: Source, options: FileOptions | None, column: str | None) -> Side:
    groups = read_groups(source.name, options, column=column)
    return Side(source, dict(enumerate(groups, 1)))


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
    return Side(source, dict(groups))


def read_level(db: Database, source: Source, core: bool) -> Side:
    """One level of an analysis: the primary, unless its name is followed by `@LEVEL`."""
    name, level = source.name, "primary"
    if "@" in name and read_analysis(db, name) is None:
        name, _, level = name.rpartition("@")
    result = read_result(db.driver, name, database=db.name)
    stored, *others = choose_levels(result, level, f"In {source.name!r}, the level")
    if others:
        raise InputError(f"{source.name!r} is several levels, and a side is one. Name it as in {name}@0.")
    members, kept = stored.members.tolist(), stored.core.tolist()
    groups = {
        community: [result.element_ids[members[row]] for row in range(*rows) if kept[row] or not core]
        for community, rows in zip(stored.ids.tolist(), pairwise(stored.offsets.tolist()), strict=True)
    }
    selection = result.analysis.settings.selection
    if selection.query or (selection.types and not selection.labels):  # the links say which nodes count
        nodes = network_of(db, result).element_ids
    else:
        nodes = list(read_selected(db, selection, None))
    return Side(Source("analysis", f"{name}@{stored.level}"), groups, nodes, result.analysis.key)


def _hashable(value: Any) -> Hashable:
    return value if isinstance(value, str | int | float | None) else str(value)
