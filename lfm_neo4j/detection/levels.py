"""The core's covers as levels over the nodes of the graph, with all that is stored of them."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.detection.core_graph import CoreGraph
from lfm_neo4j.detection.start import packed_sketches
from lfm_neo4j.model.arrays import Indices, joined, scramble, stretches
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.tables import ABSENT, MEMBERSHIP, PARENT, VIA, Table, table
from lfm_neo4j.settings import TREE, Method

if TYPE_CHECKING:
    from lfm_core import Cover, Hierarchy


# The share of its inner links that the sketches suggest have changed, their weight, and a hash of them.
INNER = np.dtype([("churn", "f8"), ("inner", "f8"), ("inner_digest", "i8")])


@dataclass(frozen=True)
class Level:
    """In these tables an id counts from 0 within its level, and a node is a position in the graph."""

    alpha: float
    seed: int
    mean_fitness: float
    fitness: NDArray[np.float64]  # of each community
    significant: NDArray[np.bool_] | None
    memberships: Table
    centrality: NDArray[np.float64]  # of each membership; negative away from the node's home
    parents: Table
    vias: Table
    evidence: NDArray[np.float64] | None = None  # this and the next are of each community
    sketches: NDArray[np.object_] | None = None
    inner: Table = field(default_factory=lambda: np.empty(0, INNER))  # of each community


def empty_level(alpha: float, method: Method) -> Level:
    tested = np.empty(0, bool) if method.hierarchy == TREE else None
    memberships, parents, vias = (np.empty(0, kind) for kind in (MEMBERSHIP, PARENT, VIA))
    return Level(alpha, method.seed, 0.0, np.empty(0), tested, memberships, np.empty(0), parents, vias)


def levels_of(
    found: "Hierarchy", core: CoreGraph, is_tree: bool, changed: NDArray[np.float64]
) -> list[Level]:
    covers = found.levels
    pairs = zip(covers, [*covers[1:], None], strict=True)
    levels = [_level(cover, above, core, is_tree, changed) for cover, above in pairs]
    return [replace(levels[0], sketches=packed_sketches(found, core)), *levels[1:]] if is_tree else levels


def _level(
    cover: "Cover", above: "Cover | None", core: CoreGraph, is_tree: bool, changed: NDArray[np.float64]
) -> Level:
    from lfm_core import TwoSided, shares
    from lfm_core.results import inner_strengths
    from lfm_core.two_sided.renown import renown

    ids, share = _owners(cover), shares(cover.network, cover)
    home = cover.homes[cover.members] == ids
    columns = core.members[cover.members], cover.node_fitness, share, cover.core, home if is_tree else ABSENT
    strengths = inner_strengths(cover)
    if isinstance(core.prepared, TwoSided):
        centrality = renown(core.prepared, cover.homes)[cover.members]
    else:  # a hub has many links into every community, and would name them all, so its share counts too
        centrality = strengths * share
    return Level(
        alpha=float(cover.alpha),
        seed=int(cover.seed),
        mean_fitness=float(cover.mean_fitness),
        fitness=cover.fitness,
        significant=cover.significant if is_tree else None,
        memberships=table(MEMBERSHIP, ids, *columns),
        centrality=np.where(home, centrality, -1 / (1 + centrality)),
        parents=np.empty(0, PARENT) if above is None else _parents(cover, above, is_tree),
        vias=_vias(cover, core),
        inner=_inner_links(cover, core, strengths, changed[cover.members]),
        evidence=cover.evidence if is_tree else None,
    )


def _inner_links(
    cover: "Cover", core: CoreGraph, strengths: NDArray[np.float64], changed: NDArray[np.float64]
) -> Table:
    """`strengths` and `changed` are of each membership. With via nodes, all of a member's links count."""
    starts = cover.offsets[:-1]
    if len(core.vias) or not len(cover):
        return table(INNER, np.bincount(_owners(cover), changed, len(cover)) / cover.sizes)
    total, moved = np.add.reduceat(strengths, starts), np.add.reduceat(strengths * changed, starts)
    rounded = strengths.astype(np.float32).view(np.uint32)  # so that the order of a sum plays no part
    digests = np.add.reduceat(scramble(core.key_words[core.members][cover.members] + rounded), starts)
    return table(INNER, moved / np.where(total > 0, total, 1), total / 2, digests.view(np.int64))


def _owners(cover: "Cover") -> Indices:
    return np.repeat(np.arange(len(cover)), cover.sizes)


def _parents(cover: "Cover", above: "Cover", is_tree: bool) -> Table:
    """In a tree each community has exactly one, which holds all its members."""
    from lfm_core import parent_links

    if not is_tree:
        return table(PARENT, *parent_links(cover, above))
    return table(PARENT, np.arange(len(cover)), cover.parents, 1.0)[cover.parents >= 0]


def _vias(cover: "Cover", core: CoreGraph) -> Table:
    from lfm_core import TwoSided, typical_vias

    if not isinstance(core.prepared, TwoSided) or not len(cover):
        return np.empty(0, VIA)
    ids, vias, members, scores = typical_vias(core.prepared, cover)
    starts, stops = stretches(ids)
    ranks = 1 + np.arange(len(ids)) - np.repeat(starts, stops - starts)
    return table(
        VIA, ids, core.vias[vias], ranks, members, scores.round(1)
    )  # or each new link would rewrite all


def with_singletons(levels: list[Level], graph: Graph, is_tree: bool) -> list[Level]:
    """The levels with a community of its own for each member that has none."""
    completed: list[Level] = []
    for level in reversed(levels):
        alone = np.setdiff1d(np.flatnonzero(~graph.is_via), level.memberships["node"])
        ids = len(level.fitness) + np.arange(len(alone))
        added = table(MEMBERSHIP, ids, alone, 0.0, 1.0, True, 1 if is_tree else ABSENT)
        parents = [level.parents]
        if completed:
            above = completed[0].memberships[np.argsort(completed[0].centrality, kind="stable")]
            home = np.zeros(len(graph.keys), np.int64)
            home[above["node"]] = above["id"]
            parents.append(table(PARENT, ids, home[alone], 1.0))
        none = np.zeros(len(alone))
        completed.insert(
            0,
            replace(
                level,
                fitness=np.append(level.fitness, none),
                significant=None if level.significant is None else np.append(level.significant, none > 0),
                memberships=joined([level.memberships, added], MEMBERSHIP),
                centrality=np.append(level.centrality, none),
                parents=joined(parents, PARENT),
                inner=joined([level.inner, table(INNER, none)], INNER),
                evidence=np.append([] if level.evidence is None else level.evidence, none)
                if is_tree
                else None,
                sketches=None if level.sketches is None else np.append(level.sketches, [None] * len(alone)),
            ),
        )
    return completed
