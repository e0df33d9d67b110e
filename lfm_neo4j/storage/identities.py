"""Which nodes of today's graph the stored communities mean, and where each had its home in the tree."""

from itertools import repeat

import numpy as np

from lfm_neo4j.database.connection import Database
from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.records import Analysis
from lfm_neo4j.model.results import Stored, StoredKeys
from lfm_neo4j.storage.communities import read_stored


def find_keys(stored: StoredKeys, graph: Graph, analysis: Analysis | None) -> Indices:
    """For each stored key, the position of the node with that label and key, or −1.

    A key counts only while its label goes by the same properties as when it was stored.
    """
    found, identities = np.full(len(stored.keys), -1), graph.identities
    if not stored.keys:
        return found
    keys, unlabelled = np.array(stored.keys, object), np.equal(stored.labels, None)  # type: ignore[call-overload]
    for code, label in enumerate(identities.labels):
        names = list(identities.rules.of(label))
        same = analysis is None or list(analysis.keys.get(label, ())) == names
        wanted = (stored.labels == label) & same | unlabelled & _went_by(analysis, label, names)
        holders = np.flatnonzero((identities.label_codes == code) & identities.keyed)
        places = dict(zip(identities.keys[holders], holders.tolist(), strict=True))
        wanted &= found < 0
        found[wanted] = np.fromiter(map(places.get, keys[wanted], repeat(-1)), np.int64, wanted.sum())
    return found


def _went_by(analysis: Analysis | None, label: str, names: list[str]) -> bool:
    """Whether keys that format 1 stored, with no label, can be those of this label."""
    if analysis is None:
        return True
    labels = analysis.settings.selection.labels
    return names == [analysis.key] and (not labels or label in labels)


def read_homes(db: Database, analysis: Analysis, outline: Stored, graph: Graph) -> list[Indices]:
    """For each level of a stored tree, the id of each node's home, or −1 where it is not known.

    Homes nest, so those of the finest level and the parent links tell all.
    """
    communities = outline.communities[outline.communities["id"] >= 0]
    finest = communities[communities["level"] == 0]
    if analysis.settings.singletons:
        finest = finest[finest["size"] != 1]
    levels = [
        _finest_homes(db, analysis, [outline.element_ids[each] for each in finest["id"].tolist()], graph)
    ]
    parent_of = dict(outline.parents[["id", "parent"]].tolist())
    while len(levels) < len(analysis.levels):
        ids, places = np.unique(levels[-1], return_inverse=True)
        levels.append(np.array([parent_of.get(each, -1) for each in ids.tolist()], np.int64)[places])
    return levels


def _finest_homes(db: Database, analysis: Analysis, communities: list[str], graph: Graph) -> Indices:
    """By the keys, which outlive a reload. Only where those do not account for all are memberships read."""
    homes = np.full(len(graph.nodes) + 1, -1)  # the last takes the nodes that are gone
    stored = read_stored(db, analysis.name, graph.index, with_members=False, with_keys=True, only=communities)
    ids, keys = stored.communities["id"], stored.keys
    positions = find_keys(keys, graph, analysis)
    unclear = np.bincount(keys.rows[positions >= 0], minlength=len(ids)) != stored.communities["size"]
    if unclear.any():
        only = [stored.element_ids[each] for each in ids[unclear].tolist()]
        rows = read_stored(db, analysis.name, graph.index, only=only).memberships
        rows = rows[rows["home"] == 1]
        homes[graph.positions()[rows["node"]]] = rows["id"]
    homes[positions[keys.is_home]] = ids[keys.rows[keys.is_home]]
    return homes[:-1]
