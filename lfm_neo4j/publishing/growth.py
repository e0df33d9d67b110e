"""How many nodes and relationships a plan adds, which counts where a database has a cap on them."""

from dataclasses import dataclass

import numpy as np

from lfm_neo4j.model.results import Plan
from lfm_neo4j.model.tables import having
from lfm_neo4j.storage.history import as_nodes


@dataclass(frozen=True)
class Growth:
    """The first two may be negative. Communities that retire and old records that go are not foreseen."""

    nodes: int  # this and the next when the run has ended
    relationships: int
    peak_nodes: int  # this and the next while the old result and the new one are both stored
    peak_relationships: int

    def __str__(self) -> str:
        return (
            f"{self.nodes:,} nodes and {self.relationships:,} relationships, "
            f"and {self.peak_nodes:,} and {self.peak_relationships:,} while it publishes"
        )


def growth_of(plan: Plan) -> Growth:
    """The peak is that of a swap which edits all that lives on in place. Twins come on top of it."""
    old, new = plan.previous.stored, plan.result
    records = 1 + (plan.previous.analysis is None) + len(as_nodes(plan.events))
    old_links = len(old.memberships) + len(old.parents) + len(old.vias)
    links = len(plan.links) + len(new.parents) + len(new.vias) - old_links

    # What hangs on a community that ends is deleted only after the swap.
    on_ended = np.isin(old.parents["id"], plan.ended) | np.isin(old.parents["parent"], plan.ended)
    ending = len(having(old.memberships, plan.ended)) + int(on_ended.sum())
    ending += len(having(old.vias, plan.ended))
    on_born = np.isin(new.parents["id"], plan.born) | np.isin(new.parents["parent"], plan.born)
    staged = len(having(plan.links, plan.born)) + int(on_born.sum()) + len(having(new.vias, plan.born))
    return Growth(
        nodes=len(plan.born) - len(plan.ended) + records,
        relationships=links,
        peak_nodes=len(plan.born) + records + 1,  # with the lease
        peak_relationships=max(staged, links + ending),
    )
