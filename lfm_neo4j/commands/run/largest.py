"""The largest communities of a result, by name: the first thing that its owner wants to read."""

import numpy as np

from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.records import ListedCommunity
from lfm_neo4j.model.tables import Tables, as_booleans, having

LARGEST_LISTED = 8
_SIGNIFICANT, _VIAS = 5, 3


def largest_communities(result: Tables, graph: Graph) -> list[ListedCommunity]:
    """The eight largest of the primary level, by size.

    In much noise those may all be chance. So the next significant ones follow, until five such are listed.
    """
    communities = result.communities[result.communities["primary"]]
    communities = communities[np.argsort(-communities["size"], kind="stable")]
    listed = np.arange(len(communities)) < LARGEST_LISTED
    listed[np.flatnonzero(communities["significant"] == 1)[:_SIGNIFICANT]] = True
    communities = communities[listed]
    vias, positions = having(result.vias, communities["id"]), graph.positions()
    vias = vias[np.argsort(vias["rank"], kind="stable")]
    return [
        ListedCommunity(
            int(row["id"]),
            int(row["size"]),
            row["caption"],
            significant,
            graph.names(positions[vias["node"][vias["id"] == row["id"]][:_VIAS]]),
        )
        for row, significant in zip(communities, as_booleans(communities["significant"]), strict=True)
    ]
