"""What a file of groups gives."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lfm_neo4j.files import headers

_GROUP_NAME = re.compile(
    r"(?:(?:communit|categor|part)(?:y|ies)|(?:group|cluster|module|partition|faction|department|membership|"
    r"team|club|block|component)s?|(?:modularity)?class(?:es)?|louvain|leiden|infomap)(?:ids?|name|label)?"
)


@dataclass
class GroupLevel:
    groups: dict[Any, dict[str, None]] = field(default_factory=dict)  # each group's members, in order
    homes: dict[str, Any] = field(default_factory=dict)  # a node's main group, where the file says


@dataclass
class GroupFile:
    understood: str  # how it was read
    levels: dict[int | None, GroupLevel] = field(default_factory=dict)  # None where the file has no levels
    primary: int | None = None
    labels: dict[str, str] = field(default_factory=dict)  # a node's label, where the file says
    notes: list[str] = field(default_factory=list)


class Membership(NamedTuple):
    node: str
    group: Any
    level: int | None = None
    rank: float | None = None  # of a node's groups, that with the highest is its home
    label: str | None = None


def group_file(understood: str, memberships: list[Membership]) -> GroupFile:
    """A key that nodes of several labels have is written `Label:key`, as in exports that have no labels."""
    found = GroupFile(understood)
    labels_of = Counter(node for node, _ in {(m.node, m.label) for m in memberships if m.label})
    ranks: dict[tuple[int | None, str], float] = {}
    for node, group, number, rank, label in memberships:
        if label and labels_of[node] > 1:
            node = f"{label}:{node}"
        elif label:
            found.labels[node] = label
        level = found.levels.get(number) or found.levels.setdefault(number, GroupLevel())
        level.groups.setdefault(group, {})[node] = None
        if rank is not None and rank > ranks.get((number, node), float("-inf")):
            ranks[number, node], level.homes[node] = rank, group
    return found


def names_groups(name: str) -> bool:
    """Whether a column or an attribute of this name customarily holds groups."""
    return bool(_GROUP_NAME.fullmatch(headers.plain(headers.without_variable(name))))


def listed_values(text: str) -> list[str] | None:
    """The items of `[1, 2]`, `{'a'}` or R's `c(1, 2)`, or None if it is no list."""
    match = re.fullmatch(r"\[(.*)\]|\{(.*)\}|c\((.*)\)|\(([^,]*,.*)\)", text, re.S)
    if not match:
        return None
    inner = match[match.lastindex or 0]
    items = re.findall(r"""'[^']*'|"[^"]*"|[^,\s][^,]*""" if re.search("[,'\"]", inner) else r"\S+", inner)
    return [item for item in (item.strip().strip("'\"") for item in items) if item]
