"""Deleting all the nodes of an analysis, with whatever hangs on them."""

from collections.abc import Callable

from lfm_neo4j.database.batching import until_done
from lfm_neo4j.database.columns import Columns
from lfm_neo4j.database.connection import TooBig, Transaction
from lfm_neo4j.database.locks import deleting
from lfm_neo4j.model.graph import NodeIndex
from lfm_neo4j.progress import Progress
from lfm_neo4j.publishing.members import remove_member_properties
from lfm_neo4j.storage.lease import Lease
from lfm_neo4j.storage.members import MemberReader
from lfm_neo4j.storage.names import ANY_COMMUNITY, seek_ours

_NODES_AT_ONCE = 2_000

_FORGET = "MATCH (a:LFMAnalysis {name: $analysis}) DETACH DELETE a"
_HIDE = "MATCH (c:LFMCommunity) WHERE c.analysis = $analysis REMOVE c:LFMCommunity SET c:LFMReplaced"
_SOME = (
    f"MATCH (n:%s) WHERE n.analysis = $analysis WITH n LIMIT {_NODES_AT_ONCE} RETURN collect(elementId(n))"
)
_EACH = f"UNWIND $rows.ids AS id {seek_ours('n', 'id')}"
_UNLINK = deleting(f"{_EACH} MATCH (n)-[r]-()")
_DELETE = f"{_EACH} WITH n LIMIT $limit DETACH DELETE n RETURN count(*)"


def remove_analysis(lease: Lease, nodes: int, progress: Progress) -> None:
    """`nodes` is about how many there are to delete."""
    _withdraw(lease)
    index = NodeIndex()
    carriers = MemberReader(lease.db, lease.analysis, index).carriers()
    lease.run(
        remove_member_properties(lease.analysis, carriers, index),
        lambda *done: progress("Removing member properties", *done),
    )
    _delete_nodes(lease, lambda done: progress("Removing communities", done, max(done, nodes)))


def _withdraw(lease: Lease) -> None:
    """End the result at once, where the server has room for that, so that no reader sees a part of it."""

    def hide_and_forget(tx: Transaction) -> None:
        for statement in (_HIDE, _FORGET):
            tx.run(statement, analysis=lease.analysis).consume()

    try:
        lease.swap(hide_and_forget, can_shrink=True)
    except TooBig:
        lease.write(lambda tx: tx.run(_FORGET, analysis=lease.analysis).consume())


def _delete_nodes(lease: Lease, progress: Callable[[int], None]) -> None:
    def delete(statement: str, ids: list[str]) -> int:
        given = {"analysis": lease.analysis, "rows": Columns(ids=ids)}

        def write(limit: int) -> int:
            return lease.write(lambda tx: tx.run(statement, given, limit=limit).single(strict=True)[0])

        return until_done(write, lease.batch)

    done = 0
    for labels in (ANY_COMMUNITY, "LFMEvents|LFMStagedEvents|LFMRun"):
        while ids := lease.db.read(_SOME % labels, analysis=lease.analysis)[0][0]:
            delete(_UNLINK, ids)
            done += delete(_DELETE, ids)
            progress(done)
