"""The statements that write communities and their relationships, as jobs over tables."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.database.batching import Job
from lfm_neo4j.database.columns import Columns, Count
from lfm_neo4j.database.connection import Transaction
from lfm_neo4j.database.cypher import seek
from lfm_neo4j.database.locks import Locks
from lfm_neo4j.model.arrays import Indices, joined, stretches
from lfm_neo4j.model.edits import Edits
from lfm_neo4j.model.graph import NodeIndex
from lfm_neo4j.model.tables import ABSENT, Table, as_booleans
from lfm_neo4j.publishing.node_finder import NodeFinder
from lfm_neo4j.storage.lease import ROWS
from lfm_neo4j.storage.names import ANY_COMMUNITY, our_membership, our_parent_link

_COMMUNITIES_PER_BATCH = 2_000
_WALKED_PER_ROW = 4  # memberships that the server passes in the time that it seeks one


def _community(node: str, element_id: str, number: str) -> str:
    condition = f"{node}:{ANY_COMMUNITY} AND {node}.analysis = $analysis AND {node}.id = {number}"
    return seek(node, element_id, condition)


# Most rows share a few times, so each is made once. A row has the place of its own.
_TIMES = "WITH [t IN $rows.times | CASE WHEN t >= 0 THEN datetime({epochMillis: t}) END] AS times"
_EACH_ROW = "UNWIND range(0, size($rows.id) - 1) AS i"
_EACH_COMMUNITY = f"{_EACH_ROW} {_community('c', '$rows.community[i]', '$rows.id[i]')}"
_FIT = """fitness: $rows.fitness[i], lfmCaption: $rows.caption[i], lfmDigest: $rows.digest[i],
lfmSignificant: $rows.significant[i], lfmEvidence: $rows.evidence[i], lfmSketches: $rows.sketches[i],
lfmChurn: $rows.churn[i], lfmInner: $rows.inner[i], lfmInnerDigest: $rows.inner_digest[i]"""
_DESCRIPTION = f"""level: $rows.level[i], primary: $rows.primary[i], alpha: $rows.alpha[i],
size: $rows.size[i], lfmChanged: $rows.changed[i], {_FIT},
lfmKeys: $rows.keys[i], lfmTextKeys: $rows.textKeys[i], lfmLabels: $rows.labels[i],
lfmGuests: $rows.guests[i], lfmLate: $rows.late[i], lfmLateSince: $rows.lateSince[i],
lfmBorn: times[$rows.time[i]]"""

_STAGE = f"""
{_TIMES}
{_EACH_ROW}
CREATE (c:LFMStaged {{analysis: $analysis, id: $rows.id[i], {_DESCRIPTION}}})
RETURN collect(elementId(c))
"""

_DESCRIBE = f"{_TIMES} {_EACH_COMMUNITY} SET c += {{{_DESCRIPTION}}} RETURN count(*)"
_REFIT = f"{_EACH_COMMUNITY} SET c += {{{_FIT}}} RETURN count(*)"

_EACH_MEMBER = f"""
UNWIND range(0, size($rows.id) - 1) AS g
{_community("c", "$rows.community[g]", "$rows.id[g]")}
UNWIND range($rows.start[g], $rows.stop[g] - 1) AS i
"""

_ADD_MEMBERSHIPS = f"""
{_TIMES}
{_EACH_MEMBER}
{seek("m", "$rows.member[i]", "%s")}
CREATE (m)-[:IN_COMMUNITY {{
  fitness: $rows.fitness[i], share: $rows.share[i], core: $rows.core[i], lfmHome: $rows.home[i],
  lfmSince: times[$rows.time[i]]
}}]->(c)
RETURN count(*)
"""

# The LIMIT keeps the planner from walking all of a community's memberships for each member.
_EACH_MEMBERSHIP = f"""
{_EACH_MEMBER}
MATCH (m) WHERE elementId(m) = $rows.member[i]
WITH c, m, i LIMIT {2**62}
MATCH (m)-[r:IN_COMMUNITY]->(c) WHERE {our_membership("r")}
"""
_UPDATE_MEMBERSHIPS = f"""
{_EACH_MEMBERSHIP}
SET r.fitness = $rows.fitness[i], r.share = $rows.share[i], r.core = $rows.core[i], r.lfmHome = $rows.home[i],
  r.lfmSince = CASE WHEN $rows.since[i] >= 0 THEN datetime({{epochMillis: $rows.since[i]}}) END
RETURN count(*)
"""
_UPDATE_FITNESS = f"{_EACH_MEMBERSHIP} SET r.fitness = $rows.fitness[i] RETURN count(*)"
# Where most of a community changes, walking its memberships takes half as long as seeking each.
_WALK_FITNESS = f"""
{_EACH_COMMUNITY}
WITH c, $rows.fitnessOf[i] AS fitnessOf LIMIT {2**62}
MATCH (c)<-[r:IN_COMMUNITY]-(m)
WITH r, fitnessOf[elementId(m)] AS fitness WHERE fitness IS NOT NULL AND {our_membership("r")}
SET r.fitness = fitness
RETURN count(*)
"""
_REMOVE_MEMBERSHIPS = f"{_EACH_MEMBERSHIP} DELETE r RETURN count(*)"

_EACH_PAIR = f"""
{_EACH_COMMUNITY}
{_community("p", "$rows.parentCommunity[i]", "$rows.parent[i]")}
"""
_ADD_PARENTS = f"""
{_EACH_PAIR}
CREATE (c)-[:PARENT_COMMUNITY {{containment: $rows.containment[i]}}]->(p)
RETURN count(*)
"""
_EACH_PARENT_LINK = f"""
{_EACH_PAIR}
WITH c, p, i LIMIT {2**62}
MATCH (c)-[r:PARENT_COMMUNITY]->(p) WHERE {our_parent_link("r", "c", "p")}
"""
_UPDATE_PARENTS = f"{_EACH_PARENT_LINK} SET r.containment = $rows.containment[i] RETURN count(*)"
_REMOVE_PARENTS = f"{_EACH_PARENT_LINK} DELETE r RETURN count(*)"

_VIA = "{rank: $rows.rank[i], members: $rows.members[i], score: $rows.score[i]}"
_ADD_VIAS = f"""
{_EACH_COMMUNITY}
{seek("via", "$rows.node[i]", "%s")}
CREATE (via)-[:LFM_TYPICAL_OF {_VIA}]->(c)
RETURN count(*)
"""
_EACH_VIA = f"""
{_EACH_COMMUNITY}
MATCH (via) WHERE elementId(via) = $rows.node[i]
WITH c, via, i LIMIT {2**62}
MATCH (via)-[r:LFM_TYPICAL_OF]->(c)
"""
_UPDATE_VIAS = f"{_EACH_VIA} SET r += {_VIA} RETURN count(*)"
_REMOVE_VIAS = f"{_EACH_VIA} DELETE r RETURN count(*)"

_IN_THE_TWIN = "EXISTS { (m)-[:IN_COMMUNITY]->(:LFMCommunity {analysis: $analysis, id: c.id}) }"


def _columns(rows: Table, *names: str) -> dict[str, Any]:
    return {name: rows[name].tolist() for name in names or rows.dtype.names or ()}


def _times(milliseconds: Indices) -> dict[str, Any]:
    times, places = np.unique(milliseconds, return_inverse=True)
    return {"times": times.tolist(), "time": places.tolist()}


def _described(rows: Table) -> dict[str, Any]:
    def stored(name: str, absent: Any) -> list[Any]:
        return np.where(absent, None, rows[name]).tolist()  # type: ignore[call-overload]

    numbers = {name: stored(name, np.isnan(rows[name])) for name in ("evidence", "inner")}
    numbers["inner_digest"] = stored("inner_digest", np.isnan(rows["inner"]))
    return _columns(rows) | numbers | _times(rows["born"]) | {"significant": as_booleans(rows["significant"])}


def _worth_a_walk(rows: Table, stored: Table) -> NDArray[np.bool_]:
    """For each row: whether a batch changes enough of its community's `stored` memberships."""
    starts, stops = stretches(rows["id"])
    ids, changed = rows["id"][starts], stops - starts
    first, last = np.searchsorted(np.ascontiguousarray(stored["id"]), [ids, ids + 1])
    return np.repeat(last - first <= _WALKED_PER_ROW * np.minimum(changed, ROWS), changed)


@dataclass(frozen=True)
class CommunityWriter:
    """Makes the jobs of one analysis. Without a `finder`, a member is confirmed by the community's twin."""

    analysis: str
    element_ids: dict[int, str]  # the node to write for each id; staging adds to it
    index: NodeIndex
    finder: NodeFinder | None = None
    staged: set[str] = field(default_factory=set)  # no other client knows these nodes, so none locks them

    def stage(self, communities: Table, memberships: Table) -> Job:
        """Create the nodes of `communities`, hidden. `memberships` holds at least all of theirs."""
        describe = self._describer(memberships)

        def write(tx: Transaction, part: slice) -> int:
            given = describe(communities[part])
            made = tx.run(_STAGE, rows=Columns(given), analysis=self.analysis).single(strict=True)[0]
            self.element_ids.update(zip(given["id"], made, strict=True))
            self.staged.update(made)
            return len(made)

        return Job(len(communities), write, _COMMUNITIES_PER_BATCH)

    def describe(self, communities: Table, memberships: Table) -> Job:
        return self._job(_DESCRIBE, communities, self._describer(memberships), size=_COMMUNITIES_PER_BATCH)

    def refit(self, communities: Table) -> Job:
        """As `describe`, where only the figures and the caption differ."""
        return self._job(_REFIT, communities, _described)

    def add_memberships(self, rows: Table) -> Job:
        def parameters(part: Table) -> dict[str, Any]:
            return self._members(part) | {"key": self.finder.keys_of(part["node"]) if self.finder else None}

        confirmed = self.finder.confirms("m", "$rows.key[i]") if self.finder else _IN_THE_TWIN
        return self._job(_ADD_MEMBERSHIPS % confirmed, rows, parameters, "gaining")

    def edit_memberships(self, edits: Edits, stored: Table) -> list[Job]:
        """A link that comes or goes changes the fitness of all the members, and little else."""
        slight = edits.only_in("fitness")
        refitted = edits.updated[slight]
        walked = _worth_a_walk(refitted, stored)
        return [
            self._job(_REMOVE_MEMBERSHIPS, edits.removed, self._members, "losing"),
            self._job(_WALK_FITNESS, refitted[walked], self._fitness_by_member),
            self._job(_UPDATE_FITNESS, refitted[~walked], self._members),
            self._job(_UPDATE_MEMBERSHIPS, edits.updated[~slight], self._members),
            self.add_memberships(edits.added),
        ]

    def add_vias(self, rows: Table) -> Job:
        assert self.finder is not None
        return self._job(_ADD_VIAS % self.finder.confirms("via", "$rows.key[i]"), rows, self._vias, "gaining")

    def edit_vias(self, edits: Edits) -> list[Job]:
        return [
            self._job(_REMOVE_VIAS, edits.removed, self._vias, "losing"),
            self._job(_UPDATE_VIAS, edits.updated, self._vias),
            self.add_vias(edits.added),
        ]

    def add_parents(self, rows: Table) -> Job:
        return self._job(_ADD_PARENTS, rows, self._pairs, "gaining")

    def edit_parents(self, edits: Edits) -> list[Job]:
        return [
            self._job(_REMOVE_PARENTS, edits.removed, self._pairs, "losing"),
            self._job(_UPDATE_PARENTS, edits.updated, self._pairs),
            self.add_parents(edits.added),
        ]

    def _job(
        self,
        statement: str,
        rows: Table,
        parameters: Callable[[Table], dict[str, Any]],
        effect: str = "changing",
        size: int = ROWS,
    ) -> Job:
        """`effect` is the field of `Locks` that says what befalls the nodes of a row."""

        def locks(part: slice) -> Locks:
            some, names = rows[part], rows.dtype.names or ()
            ids = joined(some[name] for name in ("id", "parent") if name in names)
            nodes = [node for each in ids.tolist() if (node := self.element_ids[each]) not in self.staged]
            return Locks(
                **{effect: nodes + (self.index.element_ids(some["node"]) if "node" in names else [])}
            )

        def write(tx: Transaction, part: slice) -> Count:
            given = parameters(rows[part])
            given["community"] = [self.element_ids[each] for each in given["id"]]
            used = Columns({name: values for name, values in given.items() if f"$rows.{name}" in statement})
            return Count(tx.run(statement, rows=used, analysis=self.analysis))

        return Job(len(rows), write, size, locks)

    def _members(self, rows: Table) -> dict[str, Any]:
        starts, stops = stretches(rows["id"])
        return (
            _columns(rows, "fitness", "share", "core", "since")
            | _times(rows["since"])
            | {
                "home": None if (rows["home"] == ABSENT).all() else as_booleans(rows["home"]),
                "id": rows["id"][starts].tolist(),
                "start": starts.tolist(),
                "stop": stops.tolist(),
                "member": self.index.element_ids(rows["node"]),
            }
        )

    def _fitness_by_member(self, rows: Table) -> dict[str, Any]:
        starts, stops = stretches(rows["id"])
        pairs = zip(self.index.element_ids(rows["node"]), rows["fitness"].tolist(), strict=True)
        maps = [dict(islice(pairs, size)) for size in (stops - starts).tolist()]
        return {"id": rows["id"][starts].tolist(), "fitnessOf": maps}

    def _vias(self, rows: Table) -> dict[str, Any]:
        assert self.finder is not None
        nodes = rows["node"]
        return _columns(rows) | {"node": self.index.element_ids(nodes), "key": self.finder.keys_of(nodes)}

    def _pairs(self, rows: Table) -> dict[str, Any]:
        return _columns(rows) | {"parentCommunity": [self.element_ids[p] for p in rows["parent"].tolist()]}

    def _describer(self, memberships: Table) -> Callable[[Table], dict[str, Any]]:
        ids = np.ascontiguousarray(memberships["id"])

        def describe(rows: Table) -> dict[str, Any]:
            assert self.finder is not None
            first, last = np.searchsorted(ids, [rows["id"][0], rows["id"][-1] + 1])
            lists = self.finder.key_lists(memberships[first:last], rows["id"].copy(), rows["born"])
            return _described(rows) | lists

        return describe
