"""Sums over what is stored. They show that users have changed some of it, and cost no transfer."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.database.connection import Database, server_code
from lfm_neo4j.errors import DatabaseError
from lfm_neo4j.model.member_lists import MemberLists
from lfm_neo4j.model.tables import Table
from lfm_neo4j.settings import Selection
from lfm_neo4j.storage.names import member_properties, our_membership
from lfm_neo4j.storage.selected import node_filter

# Of a sum. The server adds one by one, so its error grows with the rows. Where it errs more, all is read.
_ROUNDING, _ROUNDING_PER_ROW = 1e-13, 1e-17

_MEMBERSHIPS = f"""
MATCH (c:LFMCommunity) WHERE c.analysis = $analysis
MATCH (c)<-[r:IN_COMMUNITY]-() WHERE {our_membership("r")}
RETURN count(*), sum(r.fitness), sum(r.share), count(CASE WHEN r.core = true THEN 1 END),
       count(CASE WHEN r.lfmHome = true THEN 1 END), count(r.lfmHome)
"""
_MEMBERS = """
MATCH (n) WHERE {selected}
WITH n.{community} AS first, n.{communities} AS ids, n.{fitness} AS fitness
RETURN count(first), sum(first), sum(size(ids)), sum(ids[-1]), sum(size(fitness)), sum(fitness[0])
"""


def membership_columns(rows: Table) -> list[NDArray[Any]]:
    """What `read_membership_checksums` adds up."""
    return [
        np.ones(len(rows), bool),
        rows["fitness"],
        rows["share"],
        rows["core"],
        rows["home"] == 1,
        rows["home"] >= 0,
    ]


def member_columns(lists: MemberLists) -> list[NDArray[Any]]:
    """What `read_member_checksums` adds up."""
    ids, sizes = lists.communities, lists.stops - lists.starts
    return [sizes > 0, ids[lists.starts], sizes, ids[lists.stops - 1], sizes, lists.fitness[lists.starts]]


def checksums_agree(checksums: list[float] | None, columns: list[NDArray[Any]]) -> bool:
    return checksums is not None and all(
        type(total) in (int, float) and abs(total - column.sum()) <= _leeway(column)
        for total, column in zip(checksums, columns, strict=True)
    )


def _leeway(column: NDArray[Any]) -> float:
    if column.dtype.kind != "f":
        return 0.0
    return (_ROUNDING + _ROUNDING_PER_ROW * len(column)) * float(np.abs(column).sum())


def read_membership_checksums(db: Database, analysis: str) -> list[float] | None:
    return _read_sums(db, _MEMBERSHIPS, analysis=analysis)


def read_member_checksums(db: Database, analysis: str, selection: Selection) -> list[float] | None:
    """None for a query's nodes, which only a scan of the whole database would find."""
    if selection.query:
        return None
    names = member_properties(analysis).quoted()._asdict()
    return _read_sums(db, _MEMBERS.format(**names, selected=node_filter(selection, "n")))


def _read_sums(db: Database, statement: str, **parameters: Any) -> list[float] | None:
    """None where a value has been replaced by one that cannot be added."""
    try:
        return list(db.read(statement, **parameters)[0])
    except DatabaseError as error:
        if ".Statement." not in server_code(error):
            raise
        return None
