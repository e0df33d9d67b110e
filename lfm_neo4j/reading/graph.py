"""Reading the selected graph into arrays, and checking its weights."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.database.cypher import quote
from lfm_neo4j.database.pages import IN_PAGES, PAGE_SIZE, read_pages
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.arrays import Indices, joined
from lfm_neo4j.model.graph import Graph, Links, NodeIndex
from lfm_neo4j.model.keys import KeyRules
from lfm_neo4j.model.records import Properties
from lfm_neo4j.progress import Progress, silent
from lfm_neo4j.reading.identities import identify
from lfm_neo4j.reading.links import merge_links, portable_weights, weight_error
from lfm_neo4j.reading.query import UserQuery
from lfm_neo4j.reading.rows import Rows, node_columns
from lfm_neo4j.reading.selection import count_at_most, link_filter, quick_link_filter, type_filter
from lfm_neo4j.selection import ANY_LABEL
from lfm_neo4j.settings import Selection
from lfm_neo4j.storage.key_texts import as_key
from lfm_neo4j.storage.selected import node_filter

UNLISTED = ""  # in place of an element id: any node that has appeared since the nodes were read
_LINKS_PER_PAGE = 100_000
_SPARSEST = 4  # ids for each node, up to which a table of them replaces a search

# The ends of links travel as id(), which costs both sides half of what elementId() does. It is deprecated, so
# the language is pinned to a version that has it. No such id outlives the transaction.
_SELECTED = "CYPHER 5 MATCH (n) WHERE {selected} WITH DISTINCT n {in_pages}"
_NODE_PAGES = "RETURN [n IN page | id(n)], [n IN page | elementId(n)], {columns}"
# Separate `collect`s need not keep one order, so a link is one value: an integer that holds the id of its
# target and the place of its source in the page, or a list of that and its weight.
_LINK_PAGES = """
CALL (page) {{
  UNWIND range(0, size(page) - 1) AS place
  WITH place, page[place] AS n
  MATCH (n)-[r{types}]->(m) WHERE {target_selected}
  RETURN collect({link}) AS links
}}
RETURN [n IN page | id(n)], {columns}
"""
_ENDS = "id(m) * $pageSize + place"

_STILL_WITHOUT_WEIGHT = """
MATCH (n) WHERE elementId(n) = $source
MATCH (n)-[r{types}]->(m) WHERE elementId(m) = $target AND r[$weight] IS NULL
RETURN 1 LIMIT 1
"""


def read_graph(db: Database, selection: Selection, rules: KeyRules, progress: Progress = silent) -> Graph:
    return GraphReader(db, selection, rules).read(NodeIndex(), progress)


class GraphReader:
    """Knows how large the graph can be before it reads; for a query, only how many nodes it can have.

    A node with no link is left out, unless `keep_unlinked`. A graph with no link is refused, unless
    `may_be_empty`.
    """

    def __init__(
        self,
        db: Database,
        selection: Selection,
        rules: KeyRules,
        captions: Properties | None = None,
        *,
        keep_unlinked: bool = False,
        may_be_empty: bool = False,
    ) -> None:
        self._db, self.selection, self._rules, self._captions = db, selection, rules, captions or {}
        self._keep_unlinked, self._may_be_empty = keep_unlinked, may_be_empty
        self.columns = node_columns(selection, rules, self._captions)
        self._query = None if selection.query is None else UserQuery(db, selection)
        self.most_nodes, most_relationships = count_at_most(db, selection)
        self.most_relationships = 0 if self._query else most_relationships

    def read(self, index: NodeIndex, progress: Progress = silent) -> Graph:
        return self.build(self.read_rows(index, progress))

    def read_rows(self, index: NodeIndex, progress: Progress = silent) -> Rows:
        def report(done: int) -> None:
            self.most_relationships = done if self._query else self.most_relationships
            progress("Reading", done, None if self._query else max(done, self.most_relationships))

        def new_rows() -> Rows:
            report(0)
            return Rows(
                index,
                self.selection.default_weight,
                report,
            )

        if self._query:
            return self._query.read(self.columns, new_rows)
        fitting = _LINKS_PER_PAGE * self.most_nodes // max(self.most_relationships, 1)
        page_size = min(max(fitting, 1), PAGE_SIZE)
        return read_pages(self._db, lambda tx, size: self._scan(tx, size, new_rows()), page_size)

    def _scan(self, tx: Transaction, page_size: int, rows: Rows) -> Rows:
        selection = self.selection
        selected = _SELECTED.format(
            selected=node_filter(selection, "n"), in_pages=IN_PAGES if page_size > 1 else "WITH [n] AS page\n"
        )
        listed = []
        node_pages = selected + _NODE_PAGES.format(columns=self.columns)
        for ids, element_ids, *columns in tx.run(node_pages, pageSize=page_size):
            listed.append(np.array(ids, np.int64))
            rows.add_nodes(rows.index.numbers(element_ids), *columns)
        numbers = _numbering(joined(listed), joined(rows.nodes), rows.index)
        for page, ends, weights in tx.run(selected + self._link_pages(), pageSize=page_size):
            targets, places = np.divmod(np.array(ends, np.int64), page_size)
            rows.add_links(numbers(page)[places], numbers(targets), weights)
        return rows

    def _link_pages(self) -> str:
        selection = self.selection
        large = self.most_relationships > _LINKS_PER_PAGE and not selection.via
        quick = quick_link_filter(self._db, selection, "r", "m") if large else None
        types, target_selected = quick or (type_filter(selection), link_filter(selection, "n", "m"))
        link, columns = _ENDS, "links, null"
        if selection.weight:
            link = f"[{_ENDS}, r.{quote(selection.weight)}]"
            columns = f"[link IN links | link[0]], {portable_weights('[link IN links | link[1]]')}"
        return _LINK_PAGES.format(types=types, target_selected=target_selected, link=link, columns=columns)

    def build(self, rows: Rows) -> Graph:
        selection, listed = self.selection, joined(rows.nodes)
        sources, targets, weights = rows.take_links()
        self._check_weights(rows)
        is_via = _is_via(rows, selection)

        # Without a label, only the nodes that the relationships reach need a key.
        needs_key = _touched(sources, targets, len(is_via))
        needed = listed if selection.labels or self._keep_unlinked else listed[needs_key[listed]]
        found = identify(self._db, selection, self._rules, rows, needed)
        links, read, unsound = _links_between(
            found.ordered, len(is_via), sources, targets, weights, selection
        )
        del sources, targets
        members = int((~is_via[listed]).sum())
        if not (len(links) or self._may_be_empty or (self._keep_unlinked and members)):
            raise self._no_links(members)

        linked = _touched(links.sources, links.targets, len(found.ordered))
        kept = linked | (self._keep_unlinked & ~is_via[found.ordered])
        position, nodes = np.cumsum(kept, dtype=np.int32) - 1, found.ordered[kept]
        counts = {
            "nodes": members,
            "relationships": read,
            "links": len(links),
            **links.left_out,
            "isolated": members - int((~is_via[found.ordered[linked]]).sum()),
            "changed_while_reading": unsound + len(needed) - len(found.ordered),
            **rows.left_out,
            **({"via_nodes": int(is_via[nodes].sum())} if selection.via else {}),
        }
        label_sets = list(rows.label_set_numbers)
        used = np.unique(rows.by_node(joined(rows.label_sets), np.int32)[nodes]).tolist()
        labels = {ANY_LABEL}.union(*(label_sets[each] for each in used))
        return Graph(
            selection=selection,
            keys=found.names[nodes].tolist(),
            identities=found.identities.only(nodes),
            nodes=nodes,
            index=rows.index,
            links=Links(position[links.sources], position[links.targets], links.weights, links.left_out),
            counts=counts,
            is_via=is_via[nodes],
            captions=rows.by_node(rows.captions)[nodes],
            caption_properties={label: names for label, names in self._captions.items() if label in labels},
        )

    def _check_weights(self, rows: Rows) -> None:
        statement = _STILL_WITHOUT_WEIGHT.format(types=type_filter(self.selection))
        for source, target, value in rows.bad_weights:
            ends = rows.index.element_ids(np.array([source, target]))
            if (
                value is not None
                or self._query
                or self._db.read(statement, source=ends[0], target=ends[1], weight=self.selection.weight)
            ):
                keys = map(as_key, rows.by_node(rows.keys)[[source, target]])
                names = [end if key is None else key for key, end in zip(keys, ends, strict=True)]
                raise weight_error(value, self.selection, "from {!r} to {!r}".format(*names))

    def _no_links(self, nodes: int) -> InputError:
        if self._query:
            cure = "Change --query so that it returns pairs of different nodes"
        elif self.selection.via:
            cure = "Check --label, --via and --type: a relationship must join a --label node and a --via node"
        elif self.selection.labels or self.selection.types:
            cure = "Check --label and --type: both ends of a relationship must be selected"
        else:
            cure = "Load a graph first, or name another --database"
        return InputError(
            f"The selection has {nodes:,} nodes and no links "
            f"(self-loops and zero weights do not count). {cure}."
        )


def _is_via(rows: Rows, selection: Selection) -> NDArray[np.bool_]:
    """By node number. A node that has labels of both sides is a member."""
    members = set(selection.labels)
    of_set = [bool(selection.via) and members.isdisjoint(labels) for labels in rows.label_set_numbers]
    return rows.by_node(np.array(of_set, bool)[joined(rows.label_sets)], bool)


def _links_between(
    ordered: Indices, size: int, sources: Indices, targets: Indices, weights: Any, selection: Selection
) -> tuple[Links, int, int]:
    """Between positions in `ordered`. Also the relationships read, and those that changed under the read."""
    rank = np.full(size, -1, np.int32)
    rank[ordered] = np.arange(len(ordered))
    sources, targets = rank[sources], rank[targets]
    sound = (sources >= 0) & (targets >= 0)
    if weights is not None:
        sound &= ~np.isnan(weights) | (sources == targets)
        weights = weights[sound]
    sources, targets = sources[sound], targets[sound]
    return merge_links(sources, targets, weights, selection), len(sound), int((~sound).sum())


def _numbering(ids: Indices, nodes: Indices, index: NodeIndex) -> Callable[[ArrayLike], Indices]:
    """From the server's `ids` to their `nodes`. All that have appeared since count as one unlisted node."""
    (unlisted,) = index.numbers([UNLISTED])
    if len(ids) and np.ptp(ids) < _SPARSEST * len(ids):
        before = ids.min() - 1
        by_id = np.full(ids.max() - before + 2, unlisted)
        by_id[ids - before] = nodes
        return lambda given: by_id.take(np.array(given, np.int64) - before, mode="clip")

    order = np.argsort(ids)
    ids, nodes = np.append(ids[order], -1), np.append(nodes[order], unlisted)

    def numbers(given: ArrayLike) -> Indices:
        wanted = np.array(given, np.int64)
        places = np.searchsorted(ids[:-1], wanted)
        return nodes[np.where(ids[places] == wanted, places, -1)]

    return numbers


def _touched(sources: Indices, targets: Indices, size: int) -> NDArray[np.bool_]:
    touched = np.zeros(size, bool)
    touched[sources] = touched[targets] = True
    return touched
