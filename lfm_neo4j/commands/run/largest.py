"""The largest communities of a result, by name: the first thing that its owner wants to read."""

import numpy as np

from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.records import ListedCommunity
from lfm_neo4j.model.tables import Tables, as_booleans, having

_LISTED, _ALWAYS_LISTED, _VIAS = 8, 2, 3


def largest_communities(result: Tables, graph: Graph) -> list[ListedCommunity]:
    """Of the primary level, by size."""
    communities = result.communities[result.communities["primary"]]
    communities = communities[np.argsort(-communities["size"], kind="stable")]
    # In much noise, the few significant ones may not be the largest. They get most of the places.
    favoured = communities["significant"] == 1
    favoured[:_ALWAYS_LISTED] = True
    communities = communities[np.sort(np.argsort(~favoured, kind="stable")[:_LISTED])]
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
