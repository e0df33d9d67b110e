"""Which communities the swap has room to edit in place, and which are built anew as twins."""

import numpy as np

from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.results import Plan

# Room is counted in memberships whose values change.
BYTES_PER_ROW = 2_500  # of the server's memory, with a margin for its other clients
_LINK_COST = 4  # creating or deleting a relationship
_NODE_COST = 4  # describing a community anew
_KEYS_PER_ROW = 50  # of those that it then lists


def edit_costs(plan: Plan) -> Indices:
    """For each community, the room that its edits would take in the swap."""
    result, edits = plan.result, plan.memberships

    def each(ids: Indices) -> Indices:
        return np.bincount(result.rows(ids), minlength=len(result.communities))

    links = each(edits.added["id"]) + each(edits.removed["id"])
    costs = each(edits.updated["id"]) + _LINK_COST * links
    listing = each(plan.described) * (result.communities["size"] // _KEYS_PER_ROW)
    return costs + listing + _NODE_COST * (costs + each(plan.described) + each(plan.refitted) > 0)


def choose_twins(plan: Plan, costs: Indices, held: Indices, room: int) -> Indices:
    """The ids that get a twin. Spared first are those `held` by additions, then those with few edits."""
    communities = plan.result.communities
    order = np.lexsort((costs, costs / communities["size"], ~np.isin(communities["id"], held)))
    order = order[costs[order] <= room]
    twinned = costs > 0
    twinned[order[np.cumsum(costs[order]) <= room]] = False
    return communities["id"][twinned]
