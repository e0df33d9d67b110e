"""Which nodes of today's graph the stored communities mean."""

from itertools import repeat

import numpy as np

from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.records import Analysis
from lfm_neo4j.model.results import StoredKeys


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
