"""Reading the selected graph into arrays, and checking its keys and weights."""

from collections.abc import Callable, Iterator
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.database.cypher import quote
from lfm_neo4j.database.pages import IN_PAGES, PAGE_SIZE, read_pages
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.arrays import Indices, joined
from lfm_neo4j.model.graph import Graph, Links, NodeIndex
from lfm_neo4j.progress import Progress, silent
from lfm_neo4j.reading.links import merge_links, weight_error, weight_of, with_gaps
from lfm_neo4j.reading.query import UserQuery
from lfm_neo4j.reading.rows import Rows
from lfm_neo4j.reading.selection import count_at_most, only_ours_lead_out, type_filter
from lfm_neo4j.settings import Selection
from lfm_neo4j.storage.names import OUR_TYPES, node_filter

_LINKS_PER_PAGE = 100_000

# The ends of links travel as id(), which costs both sides half of what elementId() does. It is deprecated, so
# the language is pinned to a version that has it. No such id outlives the transaction.
_SELECTED = "CYPHER 5 MATCH (n) WHERE {selected} WITH DISTINCT n {in_pages}"
_NODE_PAGES = "RETURN [n IN page | id(n)], [n IN page | elementId(n)], {keys}"
_LINK_PAGES = """
CALL (page) {{
  UNWIND page AS n
  MATCH (n)-[r{types}]->(m) WHERE {target_selected}
  RETURN collect(id(n)) AS sources, collect(id(m)) AS targets, collect({weight}) AS weights
}}
RETURN sources, targets, weights
"""

_WITH_KEY = """
UNWIND $ids AS id
MATCH (n) WHERE elementId(n) = id AND {selected}
RETURN id, labels(n) AS labels, n[$key] AS key
"""

_STILL_WITHOUT_WEIGHT = """
MATCH (n) WHERE elementId(n) = $source
MATCH (n)-[r{types}]->(m) WHERE elementId(m) = $target AND r[$weight] IS NULL
RETURN 1 LIMIT 1
"""


def read_graph(db: Database, selection: Selection, key: str | None, progress: Progress = silent) -> Graph:
    return GraphReader(db, selection, key).read(NodeIndex(), progress)


class GraphReader:
    """Knows how large the graph can be before it reads."""

    def __init__(self, db: Database, selection: Selection, key: str | None) -> None:
        self._db, self._selection, self._key = db, selection, key
        self._query = None if selection.query is None else UserQuery(db, selection)
        counts = self._query.count_at_most() if self._query else count_at_most(db, selection)
        self.most_nodes, self.most_relationships = counts

    def read(self, index: NodeIndex, progress: Progress = silent) -> Graph:
        def new_rows() -> Rows:
            progress("Reading", 0, self.most_relationships)
            return Rows(
                index,
                self._selection.default_weight,
                lambda done: progress("Reading", done, max(done, self.most_relationships)),
            )

        if self._query:
            return self._build(self._query.read(self._key, new_rows))
        fitting = _LINKS_PER_PAGE * self.most_nodes // max(self.most_relationships, 1)
        page_size = min(max(fitting, 1), PAGE_SIZE)
        return self._build(read_pages(self._db, lambda tx, size: self._scan(tx, size, new_rows()), page_size))

    def _scan(self, tx: Transaction, page_size: int, rows: Rows) -> Rows:
        selection = self._selection
        selected = _SELECTED.format(
            selected=node_filter(selection, "n"), in_pages=IN_PAGES if page_size > 1 else "WITH [n] AS page\n"
        )
        keys = f"[n IN page | n.{quote(self._key)}]" if self._key else "null"
        listed = []
        for ids, element_ids, values in tx.run(selected + _NODE_PAGES.format(keys=keys), pageSize=page_size):
            listed.append(np.array(ids, np.int64))
            rows.add_nodes(rows.index.numbers(element_ids), values or element_ids)
        numbers = _numbering(joined(listed), joined(rows.nodes), rows.index)
        for sources, targets, weights in tx.run(selected + self._link_pages(), pageSize=page_size):
            rows.add_links(
                numbers(sources), numbers(targets), with_gaps(weights) if selection.weight else None
            )
        return rows

    def _link_pages(self) -> str:
        selection = self._selection
        target_selected = node_filter(selection, "m")
        if self.most_relationships > _LINKS_PER_PAGE and only_ours_lead_out(self._db, selection):
            # Looking at the labels of each target is much of the server's work.
            target_selected = f"CASE WHEN r:{'|'.join(OUR_TYPES)} THEN {target_selected} ELSE true END"
        return _LINK_PAGES.format(
            types=type_filter(selection), target_selected=target_selected, weight=weight_of(selection, "r")
        )

    def _build(self, rows: Rows) -> Graph:
        listed = joined(rows.nodes)
        sources, targets, weights = rows.take_links()
        size = len(rows.index)
        keys = np.empty(size, object)
        keys[listed] = np.fromiter(rows.keys, object, len(rows.keys))
        self._check_weights(rows, keys)

        # Without a label, only the nodes that the relationships reach need a key.
        needed = listed if self._selection.labels else listed[_touched(sources, targets, size)[listed]]
        ordered = self._by_key(needed, keys, rows.index)
        rank = np.full(size, -1, np.int32)
        rank[ordered] = np.arange(len(ordered))
        sources, targets = rank[sources], rank[targets]
        sound = (sources >= 0) & (targets >= 0)
        if weights is not None:
            sound &= ~np.isnan(weights) | (sources == targets)
            weights = weights[sound]
        sources, targets = sources[sound], targets[sound]
        links = merge_links(sources, targets, weights, self._selection)
        del sources, targets
        if not len(links):
            raise self._no_links(len(listed))

        linked = _touched(links.sources, links.targets, len(ordered))
        position = np.cumsum(linked, dtype=np.int32) - 1
        nodes = ordered[linked]
        counts = {
            "nodes": len(listed),
            "relationships": len(sound),
            "links": len(links),
            **links.left_out,
            "isolated": len(listed) - len(nodes),
            "changed_while_reading": int((~sound).sum()) + len(needed) - len(ordered),
        }
        links = Links(position[links.sources], position[links.targets], links.weights, links.left_out)
        return Graph(self._selection, self._key, keys[nodes].tolist(), nodes, rows.index, links, counts)

    def _by_key(self, nodes: Indices, keys: NDArray[np.object_], index: NodeIndex) -> Indices:
        """The nodes with integer keys in order, then those with text, less any that vanished meanwhile."""
        kinds = np.fromiter(map({int: 1, str: 2}.get, map(type, keys[nodes]), repeat(0)), np.int8, len(nodes))
        numbered, named = nodes[kinds == 1], nodes[kinds == 2]
        self._check_keyless(index.element_ids(nodes[kinds == 0]))
        ordered = joined(
            [
                numbered[np.argsort(keys[numbered].astype(np.int64), kind="stable")],
                np.array(sorted(named.tolist(), key=keys.item), np.int64),
            ]
        )
        repeats = np.flatnonzero(keys[ordered[1:]] == keys[ordered[:-1]])
        if not len(repeats):
            return ordered
        twins = ordered[np.union1d(repeats, repeats + 1)]
        return ordered[~np.isin(ordered, np.setdiff1d(twins, self._check_unique(twins, index)))]

    def _look_again(self, element_ids: list[str]) -> Iterator[Any]:
        """Those of the nodes that are still selected. A deleted one seems to have no properties."""
        statement = _WITH_KEY.format(selected=node_filter(self._selection, "n"))
        for first in range(0, len(element_ids), 1000):
            yield from self._db.read(statement, ids=element_ids[first : first + 1000], key=self._key)

    def _check_keyless(self, element_ids: list[str]) -> None:
        for element_id, labels, value in self._look_again(element_ids):
            where = f"the node {element_id} with the labels {labels}"
            if value is None:
                raise InputError(
                    f"--key {self._key!r} is missing on {where}. "
                    "Set it on every selected node, narrow the selection, or choose another --key."
                )
            if type(value) not in (int, str):
                raise InputError(
                    f"--key {self._key!r} is {value!r:.80} on {where}, which is neither text nor an integer. "
                    "Convert it, or choose another --key."
                )

    def _check_unique(self, nodes: Indices, index: NodeIndex) -> Indices:
        """Refuse nodes that still share a key. Returns those that are left of them."""
        holders: dict[str, str] = {}
        for element_id, _, value in self._look_again(index.element_ids(nodes)):
            if value is not None and holders.setdefault(repr(value), element_id) != element_id:
                raise InputError(
                    f"--key {self._key!r} is not unique: more than one selected node has {value!r:.80}. "
                    "Merge those nodes, narrow the selection, or choose another --key."
                )
        return index.numbers(list(holders.values()))

    def _check_weights(self, rows: Rows, keys: NDArray[np.object_]) -> None:
        statement = _STILL_WITHOUT_WEIGHT.format(types=type_filter(self._selection))
        for source, target, value in rows.bad_weights:
            ends = rows.index.element_ids(np.array([source, target]))
            if (
                value is not None
                or self._query
                or self._db.read(statement, source=ends[0], target=ends[1], weight=self._selection.weight)
            ):
                raise weight_error(value, self._selection, f"from {keys[source]!r} to {keys[target]!r}")

    def _no_links(self, nodes: int) -> InputError:
        if self._query:
            cure = "Change --query so that it returns pairs of different nodes"
        elif self._selection.labels or self._selection.types:
            cure = "Check --label and --type: both ends of a relationship must be selected"
        else:
            cure = "Load a graph first, or name another --database"
        return InputError(
            f"The selection has {nodes:,} nodes and no links "
            f"(self-loops and zero weights do not count). {cure}."
        )


def _numbering(ids: Indices, nodes: Indices, index: NodeIndex) -> Callable[[list[int]], Indices]:
    """From the server's `ids` to their `nodes`. All that have appeared since count as one unlisted node."""
    order = np.argsort(ids)
    ids, nodes = np.append(ids[order], -1), np.append(nodes[order], index.numbers([""]))

    def numbers(given: list[int]) -> Indices:
        wanted = np.array(given, np.int64)
        places = np.searchsorted(ids[:-1], wanted)
        return nodes[np.where(ids[places] == wanted, places, -1)]

    return numbers


def _touched(sources: Indices, targets: Indices, size: int) -> NDArray[np.bool_]:
    touched = np.zeros(size, bool)
    touched[sources] = touched[targets] = True
    return touched
