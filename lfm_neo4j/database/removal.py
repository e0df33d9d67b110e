"""Deleting all the nodes of an analysis, with whatever hangs on them."""

from collections.abc import Callable

from lfm_neo4j.database.batching import until_done
from lfm_neo4j.database.connection import Database, TooBig
from lfm_neo4j.database.lease import Lease
from lfm_neo4j.database.names import ANY_COMMUNITY, seek_ours

_NODES_AT_ONCE = 2_000

_COUNTS = f"""
MATCH (n:{ANY_COMMUNITY}|LFMRun) WHERE n.analysis = $analysis
RETURN count(n), count(CASE WHEN n:LFMCommunity THEN 1 END), count(CASE WHEN n:LFMRetired THEN 1 END),
       count(CASE WHEN n:LFMRun THEN 1 END)
"""
_FORGET = "MATCH (a:LFMAnalysis {name: $analysis}) DETACH DELETE a"
_HIDE = "MATCH (c:LFMCommunity) WHERE c.analysis = $analysis REMOVE c:LFMCommunity SET c:LFMReplaced"
_SOME = (
    f"MATCH (n:%s) WHERE n.analysis = $analysis WITH n LIMIT {_NODES_AT_ONCE} RETURN collect(elementId(n))"
)
_EACH = f"UNWIND $ids AS id {seek_ours('n', 'id')}"
_UNLINK = f"{_EACH} MATCH (n)-[r]-() WITH r LIMIT $limit DELETE r RETURN count(*)"
_DELETE = f"{_EACH} WITH n LIMIT $limit DETACH DELETE n RETURN count(*)"


def count_nodes(db: Database, analysis: str) -> dict[str, int]:
    names = ("all", "communities", "retired", "runs")
    return dict(zip(names, db.read(_COUNTS, analysis=analysis)[0], strict=True))


def withdraw(lease: Lease) -> None:
    """End the result at once, where the server has room for that, so that no reader sees a part of it."""
    try:
        lease.swap(lambda tx: [tx.run(each, analysis=lease.analysis).consume() for each in (_HIDE, _FORGET)])
    except TooBig:
        lease.write(lambda tx: tx.run(_FORGET, analysis=lease.analysis).consume())


def delete_nodes(lease: Lease, progress: Callable[[int], None]) -> None:
    def delete(statement: str, ids: list[str]) -> int:
        given = {"analysis": lease.analysis, "ids": ids}
        return until_done(
            lambda limit: lease.write(lambda tx: tx.run(statement, given, limit=limit).single(strict=True)[0])
        )

    done = 0
    for labels in (ANY_COMMUNITY, "LFMRun"):
        while ids := lease.db.read(_SOME % labels, analysis=lease.analysis)[0][0]:
            delete(_UNLINK, ids)
            done += delete(_DELETE, ids)
            progress(done)
