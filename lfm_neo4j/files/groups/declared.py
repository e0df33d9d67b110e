"""Groups in files that say what they are: JSON, Pajek's partitions and graph formats."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import Any

from lfm_neo4j.files import headers
from lfm_neo4j.files.formats.pajek import VERTICES, sections, vertex_values
from lfm_neo4j.files.groups.model import GroupFile, Membership, group_file, listed_values, names_groups
from lfm_neo4j.files.model import BrokenFile, NetworkFile, listed, shown
from lfm_neo4j.files.text import Text

_JSON = re.compile(r'\s*(?:\{\s*"|\[\s*\[)')
_LINK_SECTION = re.compile(r"^[ \t]*+\*(?:arcs|edges|matrix|links|bipartite|intra|inter|multi)", re.M | re.I)
_OUR_COMMUNITIES = re.compile(r"communities(?:_(\d{1,6}))?")


def is_json(text: Text) -> bool:
    return bool(_JSON.match(text.head()))


def from_json(text: Text) -> GroupFile:
    try:
        data = json.loads("".join(chunk for _, chunk in text.chunks()))
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "it is nested too deep, or has too long a number")
        raise BrokenFile(
            f"it is not valid JSON: {cause}. Export it again.", getattr(error, "lineno", None)
        ) from None
    try:
        if isinstance(data, dict) and isinstance(data.get("levels"), list):
            found = group_file("an export in JSON", list(_exported(data["levels"])))
            found.primary = next((int(each["level"]) for each in data["levels"] if each.get("primary")), None)
            return found
        groups = data.get("communities", data) if isinstance(data, dict) else data
        if isinstance(groups, dict):
            pairs = [
                Membership(_name(node), _name(group)) for node, group in groups.items() if group is not None
            ]
            return group_file("JSON, with a group for each node", pairs)
        members = [Membership(_name(node), i) for i, group in enumerate(groups, 1) for node in _list(group)]
        return group_file("JSON, with a list for each group", members)
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        raise BrokenFile(
            "this JSON holds no groups that can be read. Give a file from `export`, a list of lists of "
            "nodes, or an object with one group for each node."
        ) from None


def _exported(levels: list[Any]) -> Iterator[Membership]:
    for level in levels:
        for community in level["communities"]:
            for member in community["members"]:
                rank = float(member.get("home", member.get("share", 0)))
                label = member.get("label") and _name(member["label"])
                group = community["id"] if isinstance(community["id"], int) else _name(community["id"])
                yield Membership(_name(member["key"]), group, int(level["level"]), rank, label)


def _name(value: Any) -> str:
    if not isinstance(value, str | int | float) or not str(value).encode():
        raise TypeError
    return str(value)


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise TypeError
    return value


def is_partition(text: Text) -> bool:
    """Pajek's .clu has vertices and no links."""
    return bool(VERTICES.search(text.head())) and not any(
        _LINK_SECTION.match(line) for _, line in text.lines()
    )


def from_partition(text: Text) -> GroupFile:
    """A class on each line. Older versions of Infomap write a vertex, its module and its flow instead."""
    partitions = []
    for section in sections(text):
        if section.kind != "vertices" or (first := next(section.lines, None)) is None:
            continue
        section.lines = chain([first], section.lines)
        if len(first[1]) == 1:
            partitions.append([(str(i), value) for i, value in enumerate(vertex_values(section), 1)])
        else:
            partitions.append([(words[0], words[1]) for _, words in section.lines if len(words) > 1])
    if len(partitions) > 1:
        raise BrokenFile(f"it holds {len(partitions)} partitions. Save the one to compare as a .clu file.")
    memberships = [Membership(node, group) for node, group in chain(*partitions) if group is not None]
    return group_file("a Pajek partition of vertices that count from 1", memberships)


def from_attributes(network: NetworkFile, wanted: str | None, key: str | None) -> GroupFile:
    attributes = network.attributes
    exported = {name: match for name in attributes if (match := _OUR_COMMUNITIES.fullmatch(name))}
    is_ours = bool(exported) and "key" in attributes
    naming = "key" if is_ours else key
    nodes = attributes.get(naming or "", network.ids)
    if is_ours and (wanted is None or wanted in exported):
        memberships = [
            Membership(str(node), group, int(match[1]) if match[1] else None, -place)  # the home comes first
            for name, match in exported.items()
            if wanted in (None, name)
            for node, held in zip(nodes, attributes[name], strict=True)
            for place, group in enumerate(str(held).split())
            if held is not None and node is not None
        ]
        return group_file("an export in GraphML", memberships)
    name = _group_attribute(network, wanted, naming)
    memberships = [
        Membership(str(node), group)
        for node, value in zip(nodes, attributes[name], strict=True)
        if node is not None and value is not None
        for group in _groups_in(value)
    ]
    return group_file(f"the node attribute {shown(name)}", memberships)


def _groups_in(value: Any) -> list[Any]:
    items = listed_values(value) if isinstance(value, str) else None
    return [value] if items is None else items


def _group_attribute(network: NetworkFile, wanted: str | None, key: str | None) -> str:
    names = [name for name in network.attributes if name != key]
    if wanted is not None:
        fitting = [names[i]] if (i := headers.position_of(wanted, names)) is not None else []
    else:
        fitting = [name for name in names if names_groups(name)] or [
            name for name in names if 1 < len(Counter(network.attributes[name])) <= len(network.ids) / 2
        ]
    if len(fitting) != 1:
        raise BrokenFile(
            f"it is not clear which node attribute holds the groups (it has {listed(names) or 'none'}). "
            "Name it with --column."
        )
    return fitting[0]
