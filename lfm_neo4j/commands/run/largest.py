"""The largest communities of a result, by name: the first thing that its owner wants to read."""

import numpy as np

from lfm_neo4j.model.records import ListedCommunity
from lfm_neo4j.model.results import Plan
from lfm_neo4j.model.tables import as_booleans, having

_LISTED, _VIAS = 8, 3


def largest_communities(plan: Plan) -> list[ListedCommunity]:
    """Of the primary level; the significant ones first."""
    communities = plan.result.communities[plan.result.communities["primary"]]
    communities = communities[np.lexsort((-communities["size"], -communities["significant"]))[:_LISTED]]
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
