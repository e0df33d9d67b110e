"""Sums over what is stored. They show that users have changed some of it, and cost no transfer."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.database.connection import Database, server_code
from lfm_neo4j.errors import DatabaseError
from lfm_neo4j.model.member_lists import MemberLists
from lfm_neo4j.model.records import Analysis
from lfm_neo4j.model.tables import Table
from lfm_neo4j.storage.names import member_properties, our_membership
from lfm_neo4j.storage.selected import labelled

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


Expected = list[list[float]]  # each sum, and how far off it may be


class Checksums(NamedTuple):
    """What the server has added up. None where it was not asked, and empty where it could not."""

    memberships: list[float] | None
    members: list[float] | None


def membership_sums(rows: Table) -> Expected:
    home = rows["home"]
    return _sums(np.ones(len(rows), bool), rows["fitness"], rows["share"], rows["core"], home == 1, home >= 0)


def member_sums(lists: MemberLists) -> Expected:
    ids, sizes = lists.communities, lists.stops - lists.starts
    return _sums(
        sizes > 0, ids[lists.starts], sizes, ids[lists.stops - 1], sizes, lists.fitness[lists.starts]
    )


def _sums(*columns: NDArray[Any]) -> Expected:
    return [[column.sum().item(), _leeway(column)] for column in columns]


def _leeway(column: NDArray[Any]) -> float:
    if column.dtype.kind != "f":
        return 0.0
    return (_ROUNDING + _ROUNDING_PER_ROW * len(column)) * float(np.abs(column).sum())


def agree(found: list[float] | None, expected: Expected) -> bool:
    return (found is not None and len(found) == len(expected)) and all(
        type(total) in (int, float) and abs(total - due) <= leeway
        for total, (due, leeway) in zip(found, expected, strict=True)
    )


def read_checksums(db: Database, analysis: Analysis | None, of_memberships: bool = True) -> Checksums:
    """None for a query's members, which only a scan of the whole database would find."""
    if analysis is None or not analysis.settled:
        return Checksums(None, None)
    selection, names = analysis.settings.selection, member_properties(analysis.name).quoted()._asdict()
    return Checksums(
        _read_sums(db, _MEMBERSHIPS, analysis=analysis.name) if of_memberships else None,
        None
        if selection.query
        else _read_sums(db, _MEMBERS.format(**names, selected=labelled(selection, "n"))),
    )


def _read_sums(db: Database, statement: str, **parameters: Any) -> list[float]:
    """Empty where a value has been replaced by one that cannot be added."""
    try:
        return list(db.read(statement, **parameters)[0])
    except DatabaseError as error:
        if ".Statement." not in server_code(error):
            raise
        return []
