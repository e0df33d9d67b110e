"""The change of labels that replaces one result by another."""

from lfm_neo4j.database.batching import Job
from lfm_neo4j.database.columns import Columns, Count
from lfm_neo4j.database.connection import Transaction
from lfm_neo4j.errors import DatabaseError
from lfm_neo4j.storage.names import seek_ours

_RELABEL = """
UNWIND $rows.ids AS id
{seek}
REMOVE c:{old} SET c:{new}
RETURN count(*)
"""


def relabel(tx: Transaction, analysis: str, element_ids: list[str], old: str, new: str) -> int:
    statement = _RELABEL.format(seek=seek_ours("c", "id", old), old=old, new=new)

    def write(tx: Transaction, part: slice) -> Count:
        return Count(tx.run(statement, analysis=analysis, rows=Columns(ids=element_ids[part])))

    return Job(len(element_ids), write).within(tx)


def rehearse_labels(tx: Transaction, analysis: str) -> None:
    """The statements of `swap_labels`, on no node."""
    for old, new in (("LFMCommunity", "LFMReplaced"), ("LFMStaged", "LFMCommunity")):
        relabel(tx, analysis, [""], old, new)


def swap_labels(tx: Transaction, analysis: str, leaving: list[str], arriving: list[str]) -> None:
    relabel(tx, analysis, leaving, "LFMCommunity", "LFMReplaced")
    if relabel(tx, analysis, arriving, "LFMStaged", "LFMCommunity") < len(arriving):
        raise DatabaseError(
            "Another client deleted :LFMStaged nodes while this run was building its result. "
            "The stored result was not replaced. Run again."
        )
