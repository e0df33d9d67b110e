"""What the steps hand on: the result that was detected, the one that is stored, and the plan between them."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.edits import Edits
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.member_lists import MemberLists
from lfm_neo4j.model.records import Analysis, Changes, Key, LevelSummary, Sweep
from lfm_neo4j.model.tables import Table, Tables


@dataclass(frozen=True)
class Detected:
    graph: Graph
    tables: Tables  # a community's id is just its row, until matching gives it one
    levels: list[LevelSummary]
    sweep: Sweep | None
    words: NDArray[np.uint64]  # what the digests of the communities were made with
    drift: float  # how much of the graph has changed since that sweep
    unsplit: list[int] = field(default_factory=list)  # the rows of the communities above --max-size
    notes: list[str] = field(default_factory=list)

    @property
    def alphas(self) -> tuple[float, ...]:
        return tuple(level.alpha for level in self.levels)

    @property
    def seeds(self) -> tuple[int, ...]:
        return tuple(level.seed for level in self.levels)


@dataclass(frozen=True)
class StoredKeys:
    """The members' identities, as the communities list them. All four are aligned."""

    keys: list[Key]
    rows: Indices  # of the community
    labels: NDArray[np.object_]  # None where format 1 did not say
    is_home: NDArray[np.bool_]  # of use only for the finest level of a tree


@dataclass(frozen=True)
class Stored(Tables):
    """A community whose `id` is missing or repeated has a negative one here."""

    element_ids: dict[int, str]  # of the communities, by id
    keys: StoredKeys


@dataclass(frozen=True)
class Previous:
    """All that the database holds of an analysis as a run begins."""

    analysis: Analysis | None
    stored: Stored
    keyed: Table  # the keys on the communities as nodes of the graph, with -1 for one that it lacks
    next_id: int
    members: Indices  # of the primary level
    member_hashes: NDArray[np.uint64]  # of the properties that they have
    whole: bool  # whether `members` are sure to be all the nodes that have those properties


@dataclass(frozen=True)
class Plan:
    """The least that has to be written to turn the previous result into the new one."""

    graph: Graph
    previous: Previous
    result: Tables
    changes: Changes
    joins: int  # this and the next count memberships of the communities that live on
    leaves: int
    unsplit: list[int]
    next_id: int
    born: Indices  # this and the next three hold ids
    ended: Indices
    described: Indices  # those that live on with other properties
    refitted: Indices  # those of them that differ only in their fitness, caption and digest
    memberships: Edits  # of those that live on
    lists: MemberLists
    stale: Indices  # the positions in `lists` that differ from what the node has
    strays: Indices  # the nodes that are members no longer

    @property
    def empty(self) -> bool:
        parts = (self.born, self.ended, self.described, self.stale, self.strays)
        return not (sum(map(len, parts)) or len(self.memberships))
