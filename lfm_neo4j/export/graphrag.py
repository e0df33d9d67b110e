"""A hierarchy as the table `communities` of Microsoft's GraphRAG, which has each distinct community once."""

import uuid
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from lfm_neo4j.database.connection import Database
from lfm_neo4j.reading.contents import read_relationships
from lfm_neo4j.reading.named_nodes import Nodes
from lfm_neo4j.settings import TREE
from lfm_neo4j.storage.result import StoredResult, choose_levels

if TYPE_CHECKING:
    import pandas

NO_PARENT = -1
_COLUMNS = {
    "id": "str",
    **dict.fromkeys(("human_readable_id", "community", "level", "parent"), "int64"),
    "children": "object",
    "title": "str",
    **dict.fromkeys(("entity_ids", "relationship_ids", "text_unit_ids"), "object"),
    "period": "str",
    "size": "int64",
}


class Listed(NamedTuple):
    """A community as a level of a hierarchy lists it. Nodes are positions in a list of the caller's."""

    id: int
    parent: int
    members: Sequence[int]
    residents: Sequence[int]  # the members whose home it is; all of them outside a tree


@dataclass
class Distinct:
    """A community, under the id and with the members of its coarsest listing."""

    id: int
    parent: int
    level: int  # the number of its ancestors, so 0 is the coarsest, as in GraphRAG
    members: list[int]
    repeats: list[int] = field(default_factory=list)  # the ids of its other listings


class Link(NamedTuple):
    source: int
    target: int
    id: str
    text_unit_ids: Sequence[str]


def distinct_communities(listed: Iterable[Listed], min_size: int = 2) -> list[Distinct]:
    """Each community once, parents before their children. `listed` runs from the coarsest level down.

    A community that no finer level splits is listed again at each of them, perhaps with other guests. So a
    listing is a repeat if an earlier one has the same residents, or the same members.
    """
    found, stands_for = list[Distinct](), dict[int, Distinct]()
    by_residents, by_members = dict[frozenset[int], Distinct](), dict[frozenset[int], Distinct]()
    for each in listed:
        residents, members = frozenset(each.residents or each.members), frozenset(each.members)
        parent = stands_for.get(each.parent)
        if len(members) < min_size:
            continue
        if same := by_residents.get(residents) or by_members.get(members):
            same.repeats.append(each.id)
        else:
            place = (parent.id, parent.level + 1) if parent else (NO_PARENT, 0)
            found.append(same := Distinct(each.id, *place, sorted(members)))
        stands_for[each.id] = by_residents[residents] = by_members[members] = same
    return found


def stored_communities(result: StoredResult, *, guests: bool = True, min_size: int = 2) -> list[Distinct]:
    """Members are positions in `result.keys`. Of several parents, the one that holds most is taken."""
    parents = {child: parent for child, parent, _ in reversed(result.parents)}
    is_tree, listed = result.analysis.settings.hierarchy == TREE, []
    for level in reversed(choose_levels(result, "all", "--level")):
        for community, (start, stop) in zip(level.ids.tolist(), pairwise(level.offsets), strict=True):
            members = level.members[start:stop]
            residents = members[level.home[start:stop]] if is_tree else members
            parent, members = parents.get(community, NO_PARENT), members if guests else residents
            listed.append(Listed(community, parent, members.tolist(), residents.tolist()))
    return distinct_communities(listed, min_size)


def inner_links(
    members: Iterable[Iterable[Hashable]], ends: Iterable[tuple[Hashable, Hashable]]
) -> list[list[int]]:
    """For each set of members, the ascending positions in `ends` of the links that join two of them."""
    leaving = defaultdict(list)
    for place, (source, target) in enumerate(ends):
        leaving[source].append((target, place))
    return [
        sorted(place for source in inside for target, place in leaving[source] if target in inside)
        for inside in map(set, members)
    ]


def community_table(
    communities: list[Distinct], entity_ids: Sequence[str], links: Sequence[Link], period: date, name: str
) -> "pandas.DataFrame":
    """GraphRAG's table. A row's `id` depends only on the community's id and on `name`, the analysis's."""
    import pandas

    ordered = sorted(communities, key=lambda each: (each.level, each.id))
    children = defaultdict(list)
    for each in ordered:
        children[each.parent].append(each.id)
    inner = inner_links((each.members for each in ordered), (link[:2] for link in links))
    rows = [
        (
            str(uuid.uuid5(uuid.NAMESPACE_OID, f"lfm {name} {each.id}")),
            *(each.id, each.id, each.level, each.parent, children[each.id], f"Community {each.id}"),
            [entity_ids[member] for member in each.members],
            sorted({links[place].id for place in own}),
            sorted({unit for place in own for unit in links[place].text_unit_ids}),
            period.isoformat(),
            len(each.members),
        )
        for each, own in zip(ordered, inner, strict=True)
    ]
    return pandas.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def stored_table(db: Database, result: StoredResult, nodes: Nodes) -> "pandas.DataFrame":
    """The table of a stored analysis. Entities go by their keys in `nodes`.

    Relationships go by their property `id`, or else by their element id, and bring their `text_unit_ids`.
    A past result lists none, since only today's are known.
    """
    communities, links = stored_communities(result), []
    element_ids = result.element_ids if result.at is None else []
    selection = result.analysis.settings.selection
    for each in read_relationships(db, selection, element_ids, ["id", "text_unit_ids"]):
        own, units = each.properties.get("id", each.element_id), each.properties.get("text_unit_ids", [])
        links.append(Link(each.source, each.target, str(own), [units] if isinstance(units, str) else units))
    moment = result.last_run.started_at if result.last_run else datetime.now(UTC)
    entity_ids = [str(key) for key in nodes.distinct_keys]
    return community_table(communities, entity_ids, links, moment.date(), result.analysis.name)
