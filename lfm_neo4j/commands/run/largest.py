"""The largest communities of a result, by name: the first thing that its owner wants to read."""

import numpy as np

from lfm_neo4j.model.records import ListedCommunity
from lfm_neo4j.model.results import Plan
from lfm_neo4j.model.tables import as_booleans, having

_LISTED, _ALWAYS_LISTED, _VIAS = 8, 2, 3


def largest_communities(plan: Plan) -> list[ListedCommunity]:
    """Of the primary level, by size."""
    communities = plan.result.communities[plan.result.communities["primary"]]
    communities = communities[np.argsort(-communities["size"], kind="stable")]
    # In much noise, the few significant ones may not be the largest. They get most of the places.
    favoured = communities["significant"] == 1
    favoured[:_ALWAYS_LISTED] = True
    communities = communities[np.sort(np.argsort(~favoured, kind="stable")[:_LISTED])]
    vias, positions = having(plan.result.vias, communities["id"]), plan.graph.positions()
    return [
        ListedCommunity(
            int(row["id"]),
            int(row["size"]),
            row["caption"],
            significant,
            plan.graph.names(positions[vias["node"][vias["id"] == row["id"]][:_VIAS]]),
        )
        for row, significant in zip(communities, as_booleans(communities["significant"]), strict=True)
    ]
