"""The change of labels that replaces one result by another."""

import re
from contextlib import suppress

from lfm_neo4j.database.batching import Job
from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.database.names import seek_ours
from lfm_neo4j.errors import DatabaseError

_RELABEL = """
UNWIND $ids AS id
{seek}
REMOVE c:{old} SET c:{new}
RETURN count(*)
"""

_LIMITS = """
SHOW SETTINGS 'db.memory.transaction.max',
  'db.memory.transaction.total.max', 'dbms.memory.transaction.total.max'
YIELD value RETURN collect(value)
"""
_SMALL_SERVER = 350e6  # what a heap of 512 MB allows


def transaction_memory(db: Database) -> float:
    """The bytes that the server lets one transaction use, or a cautious guess where it will not say."""
    limits = []
    with suppress(DatabaseError):
        for value in db.read(_LIMITS)[0][0]:
            if size := re.fullmatch(r"([\d.]+)([KMGT])iB", value):
                limits.append(float(size[1]) * 1024 ** " KMGT".index(size[2]))
    return min(limits, default=_SMALL_SERVER)


def relabel(tx: Transaction, analysis: str, element_ids: list[str], old: str, new: str) -> int:
    statement = _RELABEL.format(seek=seek_ours("c", "id", old), old=old, new=new)

    def write(tx: Transaction, part: slice) -> int:
        return tx.run(statement, analysis=analysis, ids=element_ids[part]).single(strict=True)[0]

    return Job(len(element_ids), write).within(tx)


def swap_labels(tx: Transaction, analysis: str, leaving: list[str], arriving: list[str]) -> None:
    relabel(tx, analysis, leaving, "LFMCommunity", "LFMReplaced")
    if relabel(tx, analysis, arriving, "LFMStaged", "LFMCommunity") < len(arriving):
        raise DatabaseError(
            "Another client deleted :LFMStaged nodes while this run was building its result. "
            "The stored result was not replaced. Run again."
        )
