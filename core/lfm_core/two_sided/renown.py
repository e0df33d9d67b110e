"""The members that a community is known by."""

import numpy as np

from ..graph.groups import owners
from ..tree.graph import filled, label_sums, ratio
from .graph import TwoSided


def renown(graph: TwoSided, homes: np.ndarray) -> np.ndarray:
    """For each member, how well it names its home: its links to via nodes, and its direct links there.

    Ties would not do, as they are strongest among members with a single link, such as the authors of one
    paper. Counts also change only with a member's own links, so the best stay the best.

    A hit that everybody has tells nothing of its home. A member's lift is how much more often than by chance
    its links lead to other residents. Under the root of its home's lift, it ranks below all the rest.
    """
    homes, count = filled(homes[graph.members]), graph.member_count
    rows, vias = owners(graph.links.indptr), graph.links.indices
    _, cells, fellows = np.unique(
        homes[rows].astype(np.int64) << 32 | vias, return_inverse=True, return_counts=True
    )
    inside = np.bincount(rows, (fellows[cells] - 1) / (np.bincount(vias)[vias] - 1), count)
    links = np.diff(graph.links.indptr).astype(float)
    known = graph.degrees + links / (graph.degrees + 1)  # of equals, the one that shares more
    if graph.direct is not None:
        direct = graph.direct.tocoo()
        at_home = np.bincount(direct.row, homes[direct.row] == homes[direct.col], count)
        inside, links, known = inside + at_home, links + np.diff(graph.direct.indptr), known + at_home
    chance = links * (label_sums(homes, links)[homes] - links) / max(links.sum(), 1)
    usual = ratio(label_sums(homes, inside), label_sums(homes, chance))[homes]
    belongs = inside >= chance * np.sqrt(usual)
    return np.asarray(np.where(belongs, 1 + known, known / (1 + known))[graph.rows])
