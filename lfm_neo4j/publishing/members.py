"""Writing and removing the three properties that an analysis keeps on the members of its primary level."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.database.batching import Job
from lfm_neo4j.database.columns import Columns, Count
from lfm_neo4j.database.connection import Transaction
from lfm_neo4j.database.cypher import seek
from lfm_neo4j.database.locks import Locks
from lfm_neo4j.model.arrays import Indices, ranges
from lfm_neo4j.model.graph import NodeIndex
from lfm_neo4j.model.member_lists import MemberLists
from lfm_neo4j.model.results import Plan
from lfm_neo4j.publishing.node_finder import NodeFinder
from lfm_neo4j.storage.names import member_properties

_WRITE_FITNESS = """
UNWIND range(0, size($rows.ids) - 1) AS i
{seek}
SET n.{fitness} = $rows.fitness[$rows.start[i]..$rows.start[i + 1]]
RETURN count(*)
"""
_WRITE = """
UNWIND range(0, size($rows.ids) - 1) AS i
{seek}
SET n.{communities} = $rows.communities[$rows.start[i]..$rows.start[i + 1]],
    n.{fitness} = $rows.fitness[$rows.start[i]..$rows.start[i + 1]],
    n.{community} = $rows.communities[$rows.start[i]]
RETURN count(*)
"""
_REMOVE = """
UNWIND $rows.ids AS id
MATCH (n) WHERE elementId(n) = id
REMOVE n.{communities}, n.{fitness}, n.{community}
RETURN count(*)
"""


def keeps_its_communities(plan: Plan) -> NDArray[np.bool_]:
    """For each of `plan.stale`: whether the node is known to list the right communities already."""
    return ~np.isin(plan.stale, plan.lists.unlike(plan.previous.lists, with_fitness=False))


def write_member_properties(
    analysis: str, lists: MemberLists, which: Indices, finder: NodeFinder, only_fitness: bool = False
) -> Job:
    """Set the properties of the nodes at the positions `which` of `lists`."""
    statement = (_WRITE_FITNESS if only_fitness else _WRITE).format(
        **member_properties(analysis).quoted()._asdict(),
        seek=seek("n", "$rows.ids[i]", finder.confirms("n", "$rows.key[i]")),
    )

    def write(tx: Transaction, part: slice) -> Count:
        chosen = which[part]
        nodes, sizes = lists.nodes[chosen], lists.stops[chosen] - lists.starts[chosen]
        stops = np.cumsum(sizes)
        places = ranges(lists.starts[chosen], sizes)
        rows = Columns(
            ids=finder.index.element_ids(nodes),
            key=finder.keys_of(nodes),
            start=[0, *stops.tolist()],
            communities=None if only_fitness else lists.communities[places].tolist(),
            fitness=lists.fitness[places].tolist(),
        )
        return Count(tx.run(statement, rows=rows))

    return Job(len(which), write, locks=_locking(lists.nodes[which], finder.index))


def count_found(tx: Transaction, nodes: Indices, finder: NodeFinder) -> int:
    """How many of the nodes are still there."""
    found = seek("n", "$rows.ids[i]", finder.confirms("n", "$rows.key[i]"))
    rows = Columns(ids=finder.index.element_ids(nodes), key=finder.keys_of(nodes))
    return int(Count(tx.run(f"UNWIND range(0, size($rows.ids) - 1) AS i {found} RETURN count(*)", rows=rows)))


def remove_member_properties(analysis: str, nodes: Indices, index: NodeIndex) -> Job:
    statement = _REMOVE.format(**member_properties(analysis).quoted()._asdict())

    def write(tx: Transaction, part: slice) -> Count:
        return Count(tx.run(statement, rows=Columns(ids=index.element_ids(nodes[part]))))

    return Job(len(nodes), write, locks=_locking(nodes, index))


def _locking(nodes: Indices, index: NodeIndex) -> Callable[[slice], Locks]:
    return lambda part: Locks(changing=index.element_ids(nodes[part]))
