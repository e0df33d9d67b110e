"""Taking beforehand the locks that a commit will need.

The server waits without end for a lock that a commit is the first to want, and nothing can stop that
transaction. In a statement the wait can be seen and ended (`giving_way.py`).

A commit that adds or deletes a relationship locks both its nodes. A node with up to 50 relationships keeps
them in one chain, so the commit also locks the first of the chain, or the two next to the one that goes, or
all of them once the node outgrows the chain. We lock in the server's own order, nodes and then relationships,
each by ascending id, so that we cannot deadlock with another client's commit.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from lfm_neo4j.database.columns import Columns
from lfm_neo4j.database.connection import Transaction

_CHAIN = 50  # the default of db.relationship_grouping_threshold

# Follows a clause that binds `n`, and `gains` to the relationships that it gains: _CHAIN if it loses any.
# None of this changes anything. A relationship that is made and deleted at once takes the lock that keeps a
# node from being deleted, which other writers take before the node's own. Removing a property that is not
# there takes that one. The last MATCH tells the planner that `r` is a relationship, or it takes more locks.
_LOCK = f"""
WITH n, max(gains) AS gains ORDER BY id(n)
FOREACH (_ IN CASE WHEN gains > 0 THEN [1] END | CREATE (n)-[guard:IN_COMMUNITY]->(n) DELETE guard)
REMOVE n.lfmLock
WITH collect([n, gains]) AS locked
UNWIND locked AS row
WITH row[0] AS n, row[1] AS gains WHERE gains > 0
WITH gains, COLLECT {{ MATCH (n)-[r]-() RETURN r LIMIT {_CHAIN + 1} }} AS chain WHERE size(chain) <= {_CHAIN}
UNWIND CASE WHEN size(chain) + gains < {_CHAIN} THEN chain[..1] ELSE chain END AS r
WITH r ORDER BY id(r)
MATCH ()-[r]->()
REMOVE r.lfmLock
"""

# id() is deprecated, so the language is pinned to a version that has it.
_TAKE = f"""CYPHER 5
UNWIND range(0, size($rows.ids) - 1) AS i
MATCH (n) WHERE elementId(n) = $rows.ids[i]
WITH n, $rows.gains[i] AS gains
{_LOCK}
"""

_AROUND = """
UNWIND $rows.ids AS id
MATCH (n) WHERE elementId(n) = id
MATCH (n)-[:!IN_COMMUNITY]-(other)
RETURN DISTINCT elementId(other)
"""

_DELETE = f"""CYPHER 5
%s
WITH DISTINCT r LIMIT $limit
WITH collect(r) AS links
CALL (links) {{
  UNWIND links AS link
  UNWIND [startNode(link), endNode(link)] AS n
  WITH n, {_CHAIN} AS gains
  {_LOCK}
}}
FOREACH (link IN links | DELETE link)
RETURN size(links)
"""


@dataclass(frozen=True)
class Locks:
    """The nodes that a transaction touches, by element id."""

    changing: list[str] = field(default_factory=list)  # they or their relationships get other properties
    gaining: list[str] = field(default_factory=list)  # once for each relationship that they gain
    losing: list[str] = field(default_factory=list)
    unlinking: list[str] = field(default_factory=list)  # they lose any relationships but their memberships

    @classmethod
    def together(cls, parts: Iterable["Locks"]) -> "Locks":
        whole = cls()
        for part in parts:
            for name, nodes in vars(part).items():
                getattr(whole, name).extend(nodes)
        return whole

    def take(self, tx: Transaction) -> None:
        around = tx.run(_AROUND, rows=Columns(ids=self.unlinking)).value() if self.unlinking else []
        gains = dict.fromkeys(self.changing, 0)
        gains.update(Counter(self.gaining))
        gains.update(dict.fromkeys([*self.losing, *self.unlinking, *around], _CHAIN))
        if gains:
            tx.run(_TAKE, rows=Columns(ids=list(gains), gains=list(gains.values())))


def deleting(finding: str) -> str:
    """A statement that deletes and counts up to `$limit` of the relationships `r` that `finding` binds."""
    return _DELETE % finding
