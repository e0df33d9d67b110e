"""The stored tree in the form that the core goes on from, and the sketches of links that travel with it."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.detection.core_graph import CoreGraph
from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.results import Previous

if TYPE_CHECKING:
    from lfm_core import Hierarchy, TreeStart

# `lfmSketches` of a finest community has one of these for each node whose home it is.
_SKETCH = np.dtype([("key", "<u8"), ("sketch", "<i8")])


def packed_sketches(found: "Hierarchy", core: CoreGraph) -> NDArray[np.object_]:
    """For each community of the finest level."""
    homes = found.levels[0].homes
    order = np.argsort(homes, kind="stable")
    rows = np.empty(len(order), _SKETCH)
    rows["key"], rows["sketch"] = core.key_words[core.members[order]], found.sketches[order]
    data, cuts = rows.tobytes(), np.searchsorted(homes[order], np.arange(len(found.levels[0]) + 1))
    packed = np.empty(len(cuts) - 1, object)
    packed[:] = [data[start:stop] for start, stop in pairwise((cuts * _SKETCH.itemsize).tolist())]
    return packed


def stored_sketches(previous: Previous, core: CoreGraph) -> Indices | None:
    """For each of the core's vertices, or 0. None for a tree that was stored without any."""
    sound = [
        each for each in previous.stored.communities["sketches"] if each and not len(each) % _SKETCH.itemsize
    ]
    if not sound:
        return None
    rows = np.frombuffer(b"".join(sound), _SKETCH)
    order, wanted = np.argsort(rows["key"]), core.key_words[core.members]
    keys, asked = rows["key"][order], np.argsort(wanted)
    places = np.empty_like(asked)
    places[asked] = np.searchsorted(keys, wanted[asked]).clip(max=len(keys) - 1)
    return np.where(keys[places] == wanted, rows["sketch"][order[places]], 0)


def changed_shares(old: Indices | None, found: "Hierarchy", core: CoreGraph) -> NDArray[np.float64]:
    """For each of the core's vertices, about what share of its link weight has changed; or 0 if unknown."""
    from lfm_core import link_change

    return np.zeros(len(core.members)) if old is None else link_change(old, found.sketches)


def tree_start(
    previous: Previous, graph: Graph, core: CoreGraph, sketches: Indices | None
) -> "TreeStart | None":
    """Homes nest, so those of the finest level and the parent links tell all."""
    from lfm_core import TreeStart

    analysis, stored = previous.analysis, previous.stored
    if not (analysis and analysis.sweep and analysis.sweep.memo):
        return None
    vertex = np.full(len(graph.nodes) + 1, -1)
    vertex[core.members] = np.arange(len(core.members))
    vertex = vertex[graph.positions()]

    communities = stored.communities
    ids = np.append(communities["id"], -1)
    levels = np.where(communities["id"] < 0, -1, communities["level"])
    if analysis.settings.singletons:
        levels[communities["size"] == 1] = -1
    parents = np.full(len(ids), -1)
    parents[stored.rows(stored.parents["id"])] = stored.rows(stored.parents["parent"])
    vertices, hosts = vertex[previous.members["node"]], stored.rows(previous.members["id"])
    level_of = np.where(vertices < 0, -1, levels[hosts])

    home = np.full(len(core.members), -1)
    finest = (level_of == 0) & (previous.members["home"] == 1)
    home[vertices[finest]] = hosts[finest]
    homes, guests, significant = [], [], []
    for level in range(len(analysis.levels)):
        rows = np.flatnonzero(level_of == level)
        rows = rows[home[vertices[rows]] != hosts[rows]]
        homes.append(np.maximum(ids[home], -1))
        guests.append((vertices[rows], ids[hosts[rows]]))
        significant.append(communities["id"][(levels == level) & (communities["significant"] == 1)])
        home = parents[home]
    return TreeStart(homes, analysis.sweep.memo, sketches, guests, significant)
