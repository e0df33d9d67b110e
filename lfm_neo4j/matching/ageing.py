"""What a community carries from run to run: its birth, when each member came, and how far it has moved."""

import numpy as np

from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.edits import Pairing
from lfm_neo4j.model.results import Detected, Previous
from lfm_neo4j.model.tables import ABSENT, Tables, having

_REVISIONS_PER_SWAP = 2  # it is raised as the swap begins, and again when it has ended


def carry_on(
    result: Tables, members: Pairing, previous: Previous, found: Detected, kept: Indices, now: int
) -> tuple[Indices, Indices]:
    """Fill in `born`, `since`, `changed` and `churn`. Returns the joins and the leaves of each of `kept`.

    `now` is in milliseconds. What an earlier format did not store stays unknown.
    """
    communities, rows, old = result.communities, result.rows(kept), having(previous.stored.communities, kept)
    joins = np.bincount(result.rows(members.new["id"][~members.paired]), minlength=len(communities))[rows]
    leaves = np.maximum(old["size"] - (communities["size"][rows] - joins), 0)  # with those that were deleted

    communities["born"], result.memberships["since"] = now, now
    communities["born"][rows] = old["born"]
    result.memberships["since"][members.now] = members.old["since"][members.was]

    # Format 1 did not store `changed`. All that is known there is that the members are those of its revision.
    revision, same = previous.analysis.revision if previous.analysis else 0, joins + leaves == 0
    communities["changed"] = revision + _REVISIONS_PER_SWAP
    communities["changed"][rows[same]] = np.where(old["changed"] == ABSENT, revision, old["changed"])[same]

    moved = np.maximum(
        (joins + leaves) / (old["size"] + joins).clip(1), _links_moved(communities[rows], old, found)
    )
    communities["churn"] = 0.0
    communities["churn"][rows] = np.nan_to_num(old["churn"]).clip(0) + moved.clip(max=1)
    return joins, leaves


def _links_moved(new: np.ndarray, old: np.ndarray, found: Detected) -> np.ndarray:
    """The share of each community's inner link weight that came, went or changed.

    Detection has left in `churn` what the sketches of the members' links suggest. That counts only where the
    digest shows that an inner link has changed. It is then at least the change of their weight, and one link.
    """
    if found.graph.selection.two_sided:
        return new["churn"]
    weights = found.graph.links.weights
    one_link = 1.0 if weights is None or not len(weights) else float(np.median(weights))
    changed = (new["inner_digest"] != old["inner_digest"]) & ~np.isnan(old["inner"])
    least = np.maximum(np.abs(new["inner"] - old["inner"]), one_link) / np.maximum(
        new["inner"], old["inner"]
    ).clip(one_link)
    return np.where(changed, np.maximum(least, new["churn"]), 0.0)
