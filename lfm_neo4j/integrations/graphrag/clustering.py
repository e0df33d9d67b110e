"""The tree of GraphRAG's entities, carried from one index to the next. Entities go by their titles."""

import json
import logging
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from lfm_core import Hierarchy, Network, TreeStart, find_tree
from lfm_neo4j.errors import InputError
from lfm_neo4j.export.graphrag import NO_PARENT, Distinct, Listed, distinct_communities
from lfm_neo4j.matching.ids import Communities, assign_ids
from lfm_neo4j.model.arrays import Indices, joined
from lfm_neo4j.model.tables import COMMUNITY, MEMBERSHIP, PARENT, Tables, table

if TYPE_CHECKING:
    import pandas

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Clustering:
    """A tree's distinct communities, and what the next tree goes on from. Nodes are places in `titles`."""

    titles: list[str] = field(default_factory=list)
    communities: list[Distinct] = field(default_factory=list)
    next_id: int = 0
    start: dict[str, Any] = field(default_factory=dict)  # the fields of a TreeStart

    def text(self) -> str:
        return json.dumps(asdict(self), separators=(",", ":"))

    @classmethod
    def read(cls, text: str) -> Self:
        """Raises ValueError, TypeError or KeyError for a text that is none of ours."""
        given = json.loads(text)
        communities = [Distinct(**each) for each in given["communities"]]
        return cls(given["titles"], communities, given["next_id"], TreeStart(**given["start"])._asdict())


def cluster(
    relationships: "pandas.DataFrame",
    earlier: Clustering,
    *,
    max_size: int,
    seed: int,
    largest_component: bool,
    guests: bool,
) -> Clustering:
    """The tree of a frame of `source`, `target` and `weight`, revised from the `earlier` one."""
    titles, network = _network(relationships, largest_component)
    place = {title: at for at, title in enumerate(titles)}
    moved = np.array([place.get(title, -1) for title in earlier.titles], np.int64)
    start = _moved_start(earlier.start, moved, len(titles)) if earlier.start else None
    tree = find_tree(network, seed=seed, max_size=max_size, start=start)
    for note in filter(None, [tree.afresh, *tree.notes]):
        log.info("%s", note)
    communities = _with_ids(distinct_communities(_listed(tree, guests)), earlier, moved)
    next_id = max([earlier.next_id, *(each.id + 1 for each in communities)])
    return Clustering(titles, communities, next_id, _start_of(tree))


def _network(relationships: "pandas.DataFrame", largest_component: bool) -> tuple[list[str], Network]:
    links = relationships[relationships["source"] != relationships["target"]]
    if links.empty:
        raise InputError(
            "No relationship joins two entities, so there are no communities. "
            "Look in GraphRAG's log for why the extraction found none."
        )
    ends, titles = links[["source", "target"]].stack().astype(str).factorize(sort=True)
    ends, weights = ends.reshape(-1, 2), _weights(links)
    if largest_component:
        _, parts = connected_components(coo_array((weights, ends.T), (len(titles),) * 2), directed=False)
        kept = parts == np.bincount(parts).argmax()
        if not kept.all():
            log.info("%d entities outside the largest component are left out: see use_lcc.", (~kept).sum())
        inside = kept[ends[:, 0]]
        titles, ends, weights = titles[kept], (np.cumsum(kept) - 1)[ends[inside]], weights[inside]
    keys = titles.tolist()
    return keys, Network.from_arrays(len(keys), ends[:, 0], ends[:, 1], weights, keys=keys)


def _weights(links: "pandas.DataFrame") -> np.ndarray:
    """A model may give any number as a relationship's strength, and the relationship is still there."""
    weights = links["weight"].to_numpy(float, na_value=np.nan) if "weight" in links else np.ones(len(links))
    sound = np.isfinite(weights) & (weights > 0)
    if not sound.all():
        log.warning("%d relationships have no positive weight, and count as the lightest.", (~sound).sum())
    return np.where(sound, weights, weights[sound].min() if sound.any() else 1.0)


def _listed(tree: Hierarchy, guests: bool) -> list[Listed]:
    """Numbered from the coarsest level down."""
    listed, above = list[Listed](), 0
    for level in reversed(tree.levels):
        first = len(listed)
        for at, community in enumerate(level):
            residents = community.members[level.homes[community.members] == at].tolist()
            parent = NO_PARENT if community.parent < 0 else above + community.parent
            listed.append(Listed(first + at, parent, list(community) if guests else residents, residents))
        above = first
    return listed


def _start_of(tree: Hierarchy) -> dict[str, Any]:
    guests, significant = [], []
    for level in tree.levels:
        hosts = np.repeat(np.arange(len(level)), level.sizes)
        away = level.homes[level.members] != hosts
        guests.append([level.members[away].tolist(), hosts[away].tolist()])
        significant.append([at for at, community in enumerate(level) if community.significant])
    homes = [level.homes.tolist() for level in tree.levels]
    return TreeStart(homes, tree.memo, tree.sketches.tolist(), guests, significant)._asdict()


def _moved_start(start: dict[str, Any], moved: Indices, count: int) -> TreeStart:
    """`moved` has the place that each earlier entity has now, or −1 if it is gone."""

    def placed(values: list[int], unknown: int) -> Indices:
        found = np.full(count + 1, unknown, np.int64)
        found[moved] = values
        return found[:count]

    visits = [
        (moved[np.array(nodes, np.int64)], np.array(hosts, np.int64)) for nodes, hosts in start["guests"]
    ]
    return TreeStart(
        [placed(homes, -1) for homes in start["homes"]],
        start["memo"],
        placed(start["sketches"], 0),
        [(nodes[nodes >= 0], hosts[nodes >= 0]) for nodes, hosts in visits],
        start["significant"],
        steady=True,
    )


def _with_ids(found: list[Distinct], earlier: Clustering, moved: Indices) -> list[Distinct]:
    """All count as one level here, since a community's depth changes whenever an ancestor comes or goes."""

    def tables(ids: list[int], communities: list[Distinct]) -> tuple[np.ndarray, np.ndarray]:
        sizes = [len(each.members) for each in communities]
        members = joined(np.array(each.members) for each in communities)
        memberships = table(MEMBERSHIP, np.repeat(ids, sizes), members, 0.0, 0.0, True)
        return table(COMMUNITY, ids, 0, False, 0.0, sizes), memberships

    before = sorted(earlier.communities, key=lambda each: each.id)
    old, members = tables([each.id for each in before], before)
    members["node"] = moved[members["node"]]
    new = Tables(*tables(list(range(len(found))), found), np.empty(0, PARENT))
    _, ids, _ = assign_ids(Communities(old, members[members["node"] >= 0]), new, [0], earlier.next_id)
    renamed = {NO_PARENT: NO_PARENT} | dict(zip((each.id for each in found), ids.tolist(), strict=True))
    return [replace(each, id=renamed[each.id], parent=renamed[each.parent], repeats=[]) for each in found]
