"""Reading the selected graph into arrays, and checking its weights."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lfm_neo4j.database.connection import Database, TooBig, Transaction
from lfm_neo4j.database.cypher import quote
from lfm_neo4j.database.pages import IN_PAGES, PAGE_SIZE, PAGES_AHEAD, read_pages
from lfm_neo4j.database.retrying import shrinkable
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.arrays import Indices, joined
from lfm_neo4j.model.graph import Graph, Links, NodeIndex
from lfm_neo4j.model.keys import KeyRules
from lfm_neo4j.model.records import Properties
from lfm_neo4j.progress import Progress, silent
from lfm_neo4j.reading.blame import blaming_conditions
from lfm_neo4j.reading.identities import identify
from lfm_neo4j.reading.links import Relationships, link_values, merge_links, value_columns, weight_error
from lfm_neo4j.reading.query import UserQuery
from lfm_neo4j.reading.rows import Rows, node_columns
from lfm_neo4j.reading.selection import (
    count_at_most,
    link_filter,
    quick_ends_filter,
    selected_types,
    type_filter,
)
from lfm_neo4j.reading.window import anchored, count_left_out, index_seeks
from lfm_neo4j.selection import ANY_LABEL
from lfm_neo4j.selection.times import shown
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
# target and the place of its source in the page, or a list of that and its `link_values`.
_LINK_PAGES = """
WITH page AS _page
CALL (_page) {{
  UNWIND range(0, size(_page) - 1) AS _place
  WITH _place, _page[_place] AS _near
  MATCH (_near)-[_link{types}]->(_far) WHERE {selected}
  RETURN collect({link}) AS links
}}
RETURN [n IN _page | id(n)], {ends} AS ends, {values}
"""
_ENDS = "id(_far) * $pageSize + _place"

_SOUGHT_PAGES = f"""
CYPHER 5 CALL () {{{{ {{seeks}} }}}}
WITH _link, startNode(_link) AS _near, endNode(_link) AS _far WHERE {{selected}}
WITH collect([{{link}}]) AS rows
UNWIND range(0, size(rows) - 1, {_LINKS_PER_PAGE}) AS first
WITH rows[first..first + {_LINKS_PER_PAGE}] AS page
RETURN [row IN page | row[0]], [row IN page | row[1]], {{values}}
"""

_STILL_WITHOUT_WEIGHT = """
MATCH (n) WHERE elementId(n) = $source
MATCH (n)-[r{types}]->(m) WHERE elementId(m) = $target AND r[$weight] IS NULL
RETURN 1 LIMIT 1
"""


def read_graph(db: Database, selection: Selection, rules: KeyRules, progress: Progress = silent) -> Graph:
    return GraphReader(db, selection, rules).read(NodeIndex(), progress)


class GraphReader:
    """Knows how large the graph can be before it reads, and counts the relationships as they come.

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
        self._db, self._rules, self._captions = db, rules, captions or {}
        self._keep_unlinked, self._may_be_empty = keep_unlinked, may_be_empty
        self.columns = node_columns(selection, rules, self._captions)
        self._query = None if selection.query is None else UserQuery(db, selection)
        self.selection = self._query.selection if self._query else selection
        self.most_nodes, self.most_relationships = count_at_most(db, selection)
        self.relationships_read = 0
        # Then the server's counters say little of the graph's size.
        self.is_filtered = bool(selection.cypher or selection.last or selection.until)

    def read(self, index: NodeIndex, progress: Progress = silent) -> Graph:
        return self.build(self.read_rows(index, progress))

    def read_rows(self, index: NodeIndex, progress: Progress = silent) -> Rows:
        def report(done: int) -> None:
            self.relationships_read = done
            progress("Reading", done, None if self.is_filtered else max(done, self.most_relationships))

        def new_rows() -> Rows:
            report(0)
            return Rows(index, self.selection, report)

        if self._query:
            return self._query.read(self.columns, new_rows)
        db, selection = self._db, self.selection
        fitting = _LINKS_PER_PAGE * self.most_nodes // max(self.most_relationships, 1)
        page_size = min(max(fitting, 1), PAGE_SIZE)
        types = selected_types(db, selection) if selection.timed else ()
        with blaming_conditions(selection):
            if seeks := index_seeks(db, selection, types):
                others = [name for name in types if name not in seeks]
                with suppress(TooBig), shrinkable():  # a scan needs less of the server's memory
                    return db.reading(
                        lambda tx: self._read(tx, page_size, new_rows(), others, [*seeks.values()]),
                        PAGES_AHEAD,
                    )
            return read_pages(db, lambda tx, size: self._read(tx, size, new_rows()), page_size)

    def _read(
        self,
        tx: Transaction,
        page_size: int,
        rows: Rows,
        types: Sequence[str] = (),
        seeks: Sequence[str] = (),
    ) -> Rows:
        """The nodes, and their relationships. With `seeks` in indexes, only those of `types` are scanned."""
        selected = _SELECTED.format(
            selected=node_filter(self.selection, "n"),
            in_pages=IN_PAGES if page_size > 1 else "WITH [n] AS page\n",
        )
        listed = []
        node_pages = selected + _NODE_PAGES.format(columns=self.columns)
        for ids, element_ids, *columns in tx.run(node_pages, pageSize=page_size):
            listed.append(np.array(ids, np.int64))
            rows.add_nodes(rows.index.numbers(element_ids), *columns)
        numbers = _numbering(joined(listed), joined(rows.nodes), rows.index)
        if types or not seeks:
            for page, ends, *values in tx.run(selected + self._link_pages(types), pageSize=page_size):
                targets, places = np.divmod(np.array(ends, np.int64), page_size)
                rows.add_links(numbers(page)[places], numbers(targets), *values)
        for sources, targets, *values in tx.run(self._sought_pages(seeks)) if seeks else ():
            rows.add_links(numbers(sources), numbers(targets), *values)
        return rows

    def _link_pages(self, only: Sequence[str]) -> str:
        selection, values = self.selection, link_values(self.selection)
        large = self.most_relationships > _LINKS_PER_PAGE
        types, ends = (large and quick_ends_filter(self._db, selection)) or (type_filter(selection), None)
        return _LINK_PAGES.format(
            types=":" + "|".join(map(quote, only)) if only else types,
            selected=link_filter(selection, None if only else ends),
            link=f"[{', '.join([_ENDS, *values.values()])}]" if values else _ENDS,
            ends="[link IN links | link[0]]" if values else "links",
            values=value_columns(values, "links", 1),
        )

    def _sought_pages(self, seeks: Sequence[str]) -> str:
        selection, values = self.selection, link_values(self.selection)
        return _SOUGHT_PAGES.format(
            seeks=" UNION ALL ".join(seeks),
            selected=f"{node_filter(selection, '_near')} AND {link_filter(selection)}",
            link=", ".join(["id(_near), id(_far)", *values.values()]),
            values=value_columns(values, "page", 2),
        )

    def build(self, rows: Rows) -> Graph:
        listed, read = joined(rows.nodes), rows.take_links()
        self._check_weights(rows)
        untimely = {} if read.times is None else count_left_out(self.selection, read.times)
        read = read.within(self.selection)
        if read.times is not None:
            self.selection = anchored(self.selection, read.times)
        selection = self.selection
        is_via = self._is_via(rows, read)

        # Without a label, only the nodes that the relationships reach need a key.
        needs_key = _touched(read.sources, read.targets, len(is_via))
        needed = listed if selection.labels or self._keep_unlinked else listed[needs_key[listed]]
        found = identify(self._db, selection, self._rules, rows, needed, is_via)
        relationships = len(read.sources)
        links, unsound = _links_between(found.ordered, len(is_via), read.faded(selection), selection)
        del read
        members = int((~is_via[listed]).sum())
        linked = _touched(links.sources, links.targets, len(found.ordered))
        reached = linked[is_via[found.ordered]] if selection.via else linked
        if not (reached.any() or self._may_be_empty or (self._keep_unlinked and members)):
            raise self._no_links(members, untimely.get("without_time", 0))

        kept = linked | (self._keep_unlinked & ~is_via[found.ordered])
        position, nodes = np.cumsum(kept, dtype=np.int32) - 1, found.ordered[kept]
        counts = {
            "nodes": members,
            "relationships": relationships,
            "links": len(links),
            **links.left_out,
            "isolated": members - int((~is_via[found.ordered[linked]]).sum()),
            "changed_while_reading": unsound + len(needed) - len(found.ordered),
            **rows.left_out,
            **untimely,
            **({"via_nodes": int(is_via[nodes].sum())} if selection.two_sided else {}),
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

    def _is_via(self, rows: Rows, read: Relationships) -> NDArray[np.bool_]:
        """By node number. A node that has labels of both sides is a member."""
        members = set(self.selection.labels)
        of_set = [
            bool(self.selection.via) and members.isdisjoint(labels) for labels in rows.label_set_numbers
        ]
        is_via = rows.by_node(np.array(of_set, bool)[joined(rows.label_sets)], bool)
        is_via[joined(rows.vias)] = True
        if rows.vias and len(both := read.sources[is_via[read.sources]]):
            key = as_key(rows.by_node(rows.keys)[both[0]])
            name = rows.index.element_ids(both[:1])[0] if key is None else key
            raise InputError(
                f"--query returns the node {name!r:.80} as a `member` and as a `via`. A node is on one side "
                "only: filter it out of one, or return `source` and `target`."
            )
        return is_via

    def _no_links(self, nodes: int, without_time: int) -> InputError:
        selection = self.selection
        if self._query:
            cure = "Change --query so that it returns pairs of different nodes"
        elif selection.via:
            cure = "Check --label, --via and --type: a relationship must join a --label node and a --via node"
        elif selection.labels or selection.types:
            cure = "Check --label and --type: both ends of a relationship must be selected"
        else:
            cure = "Load a graph first, or name another --database"
        if selection.where_node or selection.where_link:
            cure = "Check the conditions, and their types: --param t=7 is a number, and t='\"7\"' a text"
        if selection.timed:
            start, end = selection.window
            cure = (
                f"The window {f'begins at {shown(start)} and ' if selection.last else ''}ends at {shown(end)}"
                + f", and {without_time:,} relationships have no time that can be read" * bool(without_time)
                + ". For links that lie further back, give --until"
                + f". {cure}" * bool(selection.cypher)
            )
        return InputError(
            f"The selection has {nodes:,} nodes and no links {'to a --via node ' * bool(selection.via)}"
            f"(self-loops and zero weights do not count). {cure}."
        )


def _links_between(
    ordered: Indices, size: int, read: Relationships, selection: Selection
) -> tuple[Links, int]:
    """Between positions in `ordered`. Also how many relationships changed under the read."""
    rank = np.full(size, -1, np.int32)
    rank[ordered] = np.arange(len(ordered))
    read = Relationships(rank[read.sources], rank[read.targets], read.weights, None)
    sound = (read.sources >= 0) & (read.targets >= 0)
    if read.weights is not None:
        sound &= ~np.isnan(read.weights) | (read.sources == read.targets)
    return merge_links(read.only(sound), selection), int((~sound).sum())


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
