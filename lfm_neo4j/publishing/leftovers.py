"""The statements that find and delete the communities outside the result: staged and replaced ones."""

from typing import NamedTuple

from lfm_neo4j.database.batching import until_done
from lfm_neo4j.database.columns import Columns
from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.database.cypher import lock
from lfm_neo4j.database.locks import deleting
from lfm_neo4j.storage.additions import holds_additions, our_link
from lfm_neo4j.storage.lease import Lease
from lfm_neo4j.storage.names import HIDDEN, OUR_TYPES, seek_ours

_LIST = f"""
MATCH (c:{HIDDEN}) WHERE c.analysis = $analysis
WITH c LIMIT $limit
RETURN collect([elementId(c), CASE WHEN c.id IS :: INTEGER THEN c.id END, c:LFMStaged])
"""

_EACH = f"UNWIND $rows.ids AS id {seek_ours('c', 'id', HIDDEN)}"

_LIVE = """
MATCH (c:LFMCommunity) WHERE c.id IN $numbers AND c.analysis = $analysis
RETURN collect([c.id, elementId(c), c.lfmCopied IS NOT NULL])
"""
_HELD = f"{_EACH} WITH c WHERE c.lfmCopied IS NOT NULL OR {holds_additions('c')} RETURN collect(elementId(c))"

_DELETE_OUR_LINKS = deleting(
    f"{_EACH} MATCH (c)-[r:{'|'.join(OUR_TYPES)}]-(other) WHERE {our_link('r', 'c', 'other')}"
)

_LOCK = f"{_EACH} {lock('c')}"
_DELETE = f"{_EACH} WITH c WHERE NOT {holds_additions('c')} DELETE c"
_RETIRE = f"""
{_EACH}
REMOVE c:LFMStaged:LFMReplaced, c.primary, c.lfmCopied
SET c:LFMRetired, c.retiredAt = datetime.realtime()
RETURN count(*)
"""


class Pair(NamedTuple):
    """The element ids of two nodes for one community."""

    original: str
    twin: str


class Leftovers(NamedTuple):
    """Some hidden nodes. One that holds additions and lives on in another node is in a pair with that."""

    nodes: list[str]
    ended: set[str]  # no node of the result has their ids
    originals: list[Pair]  # where the hidden one is the original
    twins: list[Pair]


def find_leftovers(db: Database, analysis: str, limit: int) -> Leftovers:
    rows = db.read(_LIST, analysis=analysis, limit=limit)[0][0]
    found = Leftovers([row[0] for row in rows], set(), [], [])
    if not rows:
        return found
    live = {
        row[0]: row[1:] for row in db.read(_LIVE, analysis=analysis, numbers=[row[1] for row in rows])[0][0]
    }
    living_on = Columns(ids=[row[0] for row in rows if row[1] in live])
    holding = set(db.read(_HELD, analysis=analysis, rows=living_on)[0][0])
    for node, number, staged in rows:
        other, has_copies = live.get(number, (None, False))
        if other is None:
            found.ended.add(node)
        elif staged and node in holding:
            found.twins.append(Pair(other, node))
        elif not staged and (has_copies or node in holding):
            found.originals.append(Pair(node, other))
    return found


def delete_our_links(lease: Lease, hidden: list[str]) -> None:
    """Delete the relationships that we made."""

    def write(limit: int) -> int:
        given = {"analysis": lease.analysis, "rows": Columns(ids=hidden), "limit": limit}
        return lease.write(lambda tx: tx.run(_DELETE_OUR_LINKS, given).single(strict=True)[0])

    until_done(write, lease.batch)


def delete_or_retire(tx: Transaction, analysis: str, stripped: list[str], ended: set[str]) -> int:
    """Lock, look again, and delete those without additions. Returns how many were retired instead.

    One that has gained an addition and has not `ended` stays as it is.
    """
    for statement in (_LOCK, _DELETE):
        tx.run(statement, analysis=analysis, rows=Columns(ids=stripped)).consume()
    retiring = Columns(ids=list(ended.intersection(stripped)))
    return tx.run(_RETIRE, analysis=analysis, rows=retiring).single(strict=True)[0]
