"""The `:LFMEvents` nodes: each holds rows of one run's events, as aligned lists."""

from collections import defaultdict
from typing import Any

import numpy as np

from lfm_neo4j.database.batching import Job, until_done
from lfm_neo4j.database.columns import Columns
from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.model.arrays import joined
from lfm_neo4j.model.events import EVENT
from lfm_neo4j.model.records import Key
from lfm_neo4j.model.tables import Table, table
from lfm_neo4j.storage.lease import Lease

MOST_ROWS = 2_000_000  # of one analysis, which take about 80 MB
_ROWS_OF_A_NODE, _NODES_PER_BATCH = 10_000, 4
_NODE_COST = 10  # rows, for the node that holds them

_STAGE = """
UNWIND $rows.nodes AS own
CREATE (e:LFMStagedEvents) SET e = own, e.analysis = $analysis, e.at = datetime({epochMillis: own.at})
RETURN collect(elementId(e))
"""
_PUBLISH = """
UNWIND $rows.ids AS id
MATCH (e) WHERE elementId(e) = id AND CASE WHEN e:LFMStagedEvents THEN true END
REMOVE e:LFMStagedEvents SET e:LFMEvents
"""
# A node that a run is just deleting can be seen without its lists.
_READ = """
MATCH (e:LFMEvents {analysis: $analysis}) WHERE e.run > $after
WITH e, [i IN range(0, coalesce(size(e.kinds), 0) - 1) WHERE %s] AS rows WHERE size(rows) > 0
RETURN [i IN rows | e.kinds[i]], CASE WHEN e.keys IS NOT NULL THEN [i IN rows | e.keys[i]] END, e.label,
  [i IN rows | e.communities[i]], [i IN rows | e.levels[i]], [i IN rows | e.others[i]],
  e.run, e.at.epochMillis
"""
_SIZES = f"""
MATCH (e:LFMEvents {{analysis: $analysis}})
RETURN e.run, sum(e.rows + {_NODE_COST}) ORDER BY e.run DESC
"""
_BEGIN_LATER = """
MATCH (a:LFMAnalysis {name: $analysis}) WHERE a.lfmHistoryFrom < $run SET a.lfmHistoryFrom = $run
"""
_DELETE = """
MATCH (e:%s {analysis: $analysis}) WHERE e.run <= $run AND NOT EXISTS { (e)--() }
WITH e LIMIT $limit DELETE e RETURN count(*)
"""
_ANY_STAGED = "MATCH (e:LFMStagedEvents {analysis: $analysis}) RETURN max(e.run)"
_ERASE = """
MATCH (e:LFMEvents {analysis: $analysis}) WHERE $key IN e.keys AND coalesce(e.label, $label) = $label
WITH e, e.rows AS before, [i IN range(0, size(e.keys) - 1) WHERE e.keys[i] <> $key] AS rows
SET e += {rows: size(rows), kinds: [i IN rows | e.kinds[i]], keys: [i IN rows | e.keys[i]],
  communities: [i IN rows | e.communities[i]], levels: [i IN rows | e.levels[i]],
  others: [i IN rows | e.others[i]]}
RETURN coalesce(sum(before - size(rows)), 0)
"""
_ERASE_ON_RETIRED = """
MATCH (c:LFMRetired {analysis: $analysis}) WHERE $key IN c.lfmKeys OR $key IN c.lfmTextKeys
REMOVE c.lfmKeys, c.lfmTextKeys, c.lfmLabels, c.lfmGuests, c.lfmLate, c.lfmLateSince,
  c.lfmSketches, c.lfmCaption
RETURN count(*)
"""
_HOLDING = """
MATCH (c:LFMCommunity {analysis: $analysis}) WHERE $key IN c.lfmKeys OR $key IN c.lfmTextKeys
RETURN collect(elementId(c))
"""


def as_nodes(events: Table) -> list[dict[str, Any]]:
    """A list property holds values of one type, so each node has keys of one type, and of one label."""
    groups = defaultdict(list)
    for row, group in enumerate(
        zip(events["label"].tolist(), map(type, events["key"].tolist()), strict=True)
    ):
        groups[group].append(row)
    nodes = []
    for (label, kind), rows in groups.items():
        for first in range(0, len(rows), _ROWS_OF_A_NODE):
            part = events[rows[first : first + _ROWS_OF_A_NODE]]
            lists = {"kinds": "kind", "communities": "community", "levels": "level", "others": "other"}
            lists |= {"keys": "key"} if kind in (int, str) else {}
            own = {"run": int(part["run"][0]), "at": int(part["at"][0]), "rows": len(part), "label": label}
            nodes.append(own | {name: part[column].tolist() for name, column in lists.items()})
    return nodes


def stage_events(lease: Lease, events: Table) -> list[str]:
    """Store them out of sight, for `publish_events`."""
    nodes, made = as_nodes(events), dict[int, str]()

    def write(tx: Transaction, part: slice) -> int:
        ids = tx.run(_STAGE, analysis=lease.analysis, rows=Columns(nodes=nodes[part])).single(strict=True)[0]
        made.update(zip(range(len(nodes))[part], ids, strict=True))
        return len(ids)

    lease.run(Job(len(nodes), write, _NODES_PER_BATCH))
    return list(made.values())


def publish_events(tx: Transaction, staged: list[str]) -> None:
    if staged:
        tx.run(_PUBLISH, rows=Columns(ids=staged)).consume()


def read_events(
    db: Database, analysis: str, after: int, keys: list[Key] | None = None, ids: list[int] | None = None
) -> Table:
    """Those of the runs after `after`: all, or those with one of `keys`, or those of the communities `ids`.

    Events of the whole result are among the last two. With `ids` come all splits and merges.
    """
    wanted = "true"
    if keys is not None:
        wanted = "e.communities[i] < 0 OR e.keys[i] IN $keys"
    elif ids is not None:
        wanted = (
            "e.communities[i] < 0 OR e.communities[i] IN $ids OR e.kinds[i] IN ['split_from', 'merged_into']"
        )
    found = db.read(_READ % wanted, analysis=analysis, after=after, keys=keys, ids=ids)
    rows = joined(
        (
            table(EVENT, np.array(kinds, object), keys and np.array(keys, object), *rest)
            for kinds, keys, *rest in found
        ),
        EVENT,
    )
    return rows[np.argsort(rows["run"], kind="stable")]


def communities_listing(db: Database, analysis: str, key: Key) -> list[str]:
    """The element ids of those that list the key, under any label."""
    return db.read(_HOLDING, analysis=analysis, key=key)[0][0]


def delete_staged_events(lease: Lease) -> None:
    """Those of a run that did not publish them."""
    if (run := lease.db.read(_ANY_STAGED, analysis=lease.analysis)[0][0]) is not None:
        _delete(lease, "LFMStagedEvents", run)


def prune_history(lease: Lease, begins: int, oldest_run: int) -> None:
    """History `begins` after that run. Let it begin before `oldest_run`, or later if it is too large."""
    sizes = np.array([list(row) for row in lease.db.read(_SIZES, analysis=lease.analysis)], np.int64).reshape(
        -1, 2
    )
    run = int(sizes[np.cumsum(sizes[:, 1]) > MOST_ROWS, 0].max(initial=max(begins, oldest_run - 1)))
    if run > begins:
        lease.write(lambda tx: tx.run(_BEGIN_LATER, analysis=lease.analysis, run=run).consume())
    if (sizes[:, 0] <= run).any():
        _delete(lease, "LFMEvents", run)


def _delete(lease: Lease, label: str, run: int) -> None:
    def write(limit: int) -> int:
        given = {"analysis": lease.analysis, "run": run, "limit": limit}
        return lease.write(lambda tx: tx.run(_DELETE % label, given).single(strict=True)[0])

    until_done(write, 100)


def erase(tx: Transaction, analysis: str, key: Key, label: str) -> int:
    """Delete the rows of a member, and the lists of retired communities that hold it. Returns how many."""
    given = {"analysis": analysis, "key": key, "label": label}
    return sum(tx.run(statement, given).single(strict=True)[0] for statement in (_ERASE, _ERASE_ON_RETIRED))
