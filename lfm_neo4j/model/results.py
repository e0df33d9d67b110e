"""What the steps hand on: the result that was detected, the one that is stored, and the plan between them."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.edits import Edits
from lfm_neo4j.model.events import EVENT
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.member_lists import MemberLists
from lfm_neo4j.model.records import Analysis, Changes, Key, LevelSummary, Sweep
from lfm_neo4j.model.tables import MEMBERSHIP, Table, Tables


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
    afresh: str = ""  # why the core did not go on from the stored tree
    continues: list[int] = field(default_factory=list)  # if it did: each level's stored number, or −1

    @property
    def alphas(self) -> tuple[float, ...]:
        return tuple(level.alpha for level in self.levels)

    @property
    def seeds(self) -> tuple[int, ...]:
        return tuple(level.seed for level in self.levels)


@dataclass(frozen=True)
class StoredKeys:
    """The members' identities, as the communities list them. The fields are aligned."""

    keys: list[Key]
    rows: Indices  # of the community
    labels: NDArray[np.object_]  # None where format 1 did not say
    is_home: NDArray[np.bool_]  # in a tree. Above its finest level, format 2 says so of all
    since: Indices


@dataclass(frozen=True)
class Stored(Tables):
    """A community whose `id` is missing or repeated has a negative one here."""

    element_ids: dict[int, str]  # of the communities, by id
    keys: StoredKeys


@dataclass(frozen=True)
class Listed:
    """What some communities list of their members, where that had to be read."""

    ids: Indices = field(default_factory=lambda: np.zeros(0, np.int64))
    members: Table = field(default_factory=lambda: np.zeros(0, MEMBERSHIP))  # −1 for a node outside the graph
    keys: NDArray[np.object_] = field(
        default_factory=lambda: np.zeros(0, object)
    )  # aligned, as are the labels
    labels: NDArray[np.object_] = field(default_factory=lambda: np.zeros(0, object))


@dataclass(frozen=True)
class Previous:
    """All that the database holds of an analysis as a run begins."""

    analysis: Analysis | None
    stored: Stored  # its memberships are the relationships that are there
    members: Table  # of each community, as nodes of today's graph. Only the nodes, homes and times count
    intact: Indices  # the ids of the communities whose keys and memberships are as they were written
    next_id: int
    lists: MemberLists  # the properties that nodes have
    carriers: Indices  # the members of the primary level
    whole: bool  # whether `carriers` are sure to be all the nodes that have those properties
    listed: Listed = field(default_factory=Listed)


@dataclass(frozen=True)
class Plan:
    """The least that has to be written to turn the previous result into the new one."""

    graph: Graph
    previous: Previous
    result: Tables  # with the numbers as they will be stored
    links: Table  # those of its memberships that are to be relationships
    changes: Changes
    joins: int  # this and the next count memberships of the communities that live on
    leaves: int
    unsplit: list[int]
    next_id: int
    born: Indices  # this and the next three hold ids
    ended: Indices
    described: Indices  # those that live on, and whose lists of members must be written
    refitted: Indices  # those that live on, and differ only in their figures and their caption
    memberships: Edits  # this and the next two are of those that live on
    refreshed: Edits  # a fitness that has lagged too far, and may follow the swap
    vias: Edits
    spared: int  # how many of the updates the usual tolerance would spare, where there is none
    lists: MemberLists
    stale: Indices  # the positions in `lists` that differ from what the node has
    strays: Indices  # the nodes that are members no longer
    events: Table = field(default_factory=lambda: np.zeros(0, EVENT))

    @property
    def empty(self) -> bool:
        ids = self.born, self.ended, self.described, self.refitted, self.stale, self.strays
        return not (sum(map(len, ids)) or len(self.memberships) or len(self.refreshed) or len(self.vias))
