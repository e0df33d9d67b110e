"""The nodes and relationships of a selection as they arrive, gathered into arrays."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.database.cypher import string
from lfm_neo4j.model.arrays import Indices, joined
from lfm_neo4j.model.graph import NodeIndex
from lfm_neo4j.model.keys import KeyRules
from lfm_neo4j.model.records import Properties
from lfm_neo4j.reading.links import Relationships, Values, as_relationships, bad_weights, joined_pages
from lfm_neo4j.selection import ANY_LABEL, Selection
from lfm_neo4j.storage.selected import page_of_keys

_SUSPECTS = 100


class Rows:
    """Nodes are numbers in `index`. Other clients write meanwhile, so a link may name an unlisted node."""

    def __init__(self, index: NodeIndex, selection: Selection, report: Callable[[int], None]) -> None:
        self.index = index
        self.nodes: list[Indices] = []
        self.keys: list[Any] = []  # aligned with all of `nodes`, as are the next two
        self.captions: list[Any] = []
        self.label_sets: list[Indices] = []  # numbers in `label_set_numbers`
        self.label_set_numbers: defaultdict[tuple[str, ...], int] = defaultdict(itertools.count().__next__)
        self.links: list[Relationships] = []  # in pages
        self.vias: list[Indices] = []  # the nodes that a query has returned as `via`
        self.bad_weights: list[tuple[int, int, Any]] = []  # the first few: source, target, value
        self.left_out: Counter[str] = Counter()  # the rows of a query that are no link, by cause
        self._selection = selection
        self._report = report
        self._count = 0

    def add_nodes(self, nodes: Indices, keys: Any, captions: Any, labels: Sequence[Sequence[str]]) -> None:
        """With what `node_columns` gives for them. One list of `labels` stands for all."""
        self.nodes.append(nodes)
        self.keys += keys or [None] * len(nodes)
        self.captions += captions or [None] * len(nodes)
        numbers = np.fromiter(
            map(self.label_set_numbers.__getitem__, map(tuple, labels)), np.int32, len(labels)
        )
        self.label_sets.append(np.broadcast_to(numbers, len(nodes)))

    def by_node(self, values: Any, dtype: Any = object) -> NDArray[Any]:
        """A column that is aligned with all of `nodes`, as an array by node number."""
        column = np.full(len(self.index), None if dtype is object else 0, dtype)
        column[joined(self.nodes)] = np.fromiter(values, object, len(values)) if dtype is object else values
        return column

    def add_links(
        self, sources: Indices, targets: Indices, weights: Values, times: Values, factors: Values
    ) -> None:
        ends = sources.astype(np.int32), targets.astype(np.int32)
        self.links.append(found := as_relationships(self._selection, *ends, weights, times, factors))
        if weights is not None:
            bad = bad_weights(self._selection, found)[: _SUSPECTS - len(self.bad_weights)]
            self.bad_weights += [(sources[row], targets[row], weights[row]) for row in bad]
        self._count += len(sources)
        self._report(self._count)

    def drop(self, nodes: Indices, unlinked: Indices, pairs: Indices) -> None:
        """Forget `nodes`, all links of the nodes `unlinked`, and those from a pair's first to its last."""
        listed, marked = joined(self.nodes), np.zeros(len(self.index), np.int8)
        kept = ~np.isin(listed, nodes)
        self.nodes, self.label_sets = [listed[kept]], [joined(self.label_sets, np.int32)[kept]]
        self.keys, self.captions = (
            list(itertools.compress(each, kept.tolist())) for each in (self.keys, self.captions)
        )

        links = self.take_links()
        sources, targets = links.sources, links.targets
        marked[pairs], marked[unlinked] = 1, 2
        rows = np.flatnonzero(marked[sources] + marked[targets] >= 2)
        paired = np.isin(
            sources[rows].astype(np.int64) << 32 | targets[rows], pairs[:, 0] << 32 | pairs[:, 1]
        )
        rows = rows[paired | (marked[sources[rows]] == 2) | (marked[targets[rows]] == 2)]
        kept = np.ones(len(sources), bool)
        kept[rows] = False
        self.links = [links.only(kept)]

    def take_links(self) -> Relationships:
        """All pages as one, which frees them."""
        pages, self.links = self.links, []
        return joined_pages(pages)


def node_columns(selection: Selection, rules: KeyRules, captions: Properties) -> str:
    """Three expressions over a `page` of nodes: their keys, their captions and their labels."""
    one_label = len(selection.all_labels) == 1 and rules.properties.keys() <= {*selection.labels, ANY_LABEL}
    labels = f"[[{string(selection.labels[0])}]]" if one_label else "[n IN page | labels(n)]"
    keys, names = page_of_keys(rules.properties, "page"), page_of_keys(captions, "page")
    return f"{keys} AS keys, {names} AS captions, {labels} AS labels"
