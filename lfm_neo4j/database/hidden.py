"""Clearing away the communities that are not part of the result: staged ones, and replaced ones."""

from typing import NamedTuple

from lfm_neo4j.database.additions import held, our_link
from lfm_neo4j.database.batching import until_done
from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.database.lease import Lease
from lfm_neo4j.database.names import HIDDEN, lock, seek_ours

_LIST = f"""
MATCH (c:{HIDDEN}) WHERE c.analysis = $analysis
WITH c LIMIT $limit
RETURN collect(elementId(c))
"""

_EACH = f"UNWIND $ids AS id {seek_ours('c', 'id', HIDDEN)}"

# The one in the result that has the same id, if there is one.
_STANDING_IN = (
    "head(COLLECT { MATCH (live:LFMCommunity {id: c.id}) WHERE live.analysis = $analysis RETURN live })"
)

_PAIRS = f"""
{_EACH}
WITH c, {_STANDING_IN} AS live
WHERE live IS NOT NULL AND (coalesce(c.lfmCopied, live.lfmCopied) IS NOT NULL OR {held("c")})
RETURN elementId(c), elementId(live), c:LFMStaged
"""

_STRIP = f"""
{_EACH}
MATCH (c)-[r:IN_COMMUNITY|PARENT_COMMUNITY]-(other) WHERE {our_link("r", "c", "other")}
WITH r LIMIT $limit
DELETE r
RETURN count(*)
"""

_LOCK = f"{_EACH} {lock('c')}"
_DELETE = f"{_EACH} WITH c WHERE NOT {held('c')} DELETE c"
_RETIRE = f"""
{_EACH}
WITH c WHERE {_STANDING_IN} IS NULL
REMOVE c:LFMStaged:LFMReplaced, c.primary, c.lfmCopied
SET c:LFMRetired, c.retiredAt = datetime.realtime()
RETURN count(*)
"""


class Pair(NamedTuple):
    """The element ids of two nodes for one community."""

    original: str
    twin: str


def some_hidden(db: Database, analysis: str, limit: int) -> list[str]:
    return db.read(_LIST, analysis=analysis, limit=limit)[0][0]


def pairs(db: Database, analysis: str, hidden: list[str]) -> tuple[list[Pair], list[Pair]]:
    """Of the `hidden` that hold additions and live on in another node: the originals, and the twins."""
    rows = db.read(_PAIRS, analysis=analysis, ids=hidden)
    originals = [Pair(node, live) for node, live, staged in rows if not staged]
    return originals, [Pair(live, node) for node, live, staged in rows if staged]


def strip(lease: Lease, hidden: list[str]) -> None:
    """Delete the relationships that we made."""

    def write(limit: int) -> int:
        given = {"analysis": lease.analysis, "ids": hidden, "limit": limit}
        return lease.write(lambda tx: tx.run(_STRIP, given).single(strict=True)[0])

    until_done(write)


def delete_or_retire(tx: Transaction, analysis: str, stripped: list[str]) -> int:
    """Lock, look again, and delete those without additions. Returns how many were retired instead.

    One that has gained an addition and lives on in another node stays as it is.
    """
    for statement in (_LOCK, _DELETE):
        tx.run(statement, analysis=analysis, ids=stripped).consume()
    return tx.run(_RETIRE, analysis=analysis, ids=stripped).single(strict=True)[0]
