"""Reading a selection outward from one node, with no scan."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lfm_neo4j.database.connection import Transaction
from lfm_neo4j.database.cypher import quote
from lfm_neo4j.model.arrays import Indices, joined
from lfm_neo4j.model.graph import Links, NodeIndex
from lfm_neo4j.model.keys import KeyRules
from lfm_neo4j.reading.links import merge_links, portable_weights, weight_array, weight_error
from lfm_neo4j.reading.selection import link_filter, type_filter
from lfm_neo4j.settings import Selection
from lfm_neo4j.storage.key_texts import as_key
from lfm_neo4j.storage.selected import key_expression, node_filter

_PLAIN_ROUNDS = 8  # a community that needs more is long and thin, and worth reading ahead for
_MOST_AHEAD = 2_000  # nodes in one round
_HUB = 1_000  # relationships; such a node is read only when it must be

_LINKS = """
MATCH (n) WHERE elementId(n) IN $ids
CALL (n) {{
  MATCH (n)-[r{types}]-(m) WHERE {selected}
  RETURN collect([elementId(m), startNode(r) = n, {weight}]) AS links
}}
RETURN elementId(n) AS id, labels(n) AS labels, {key} AS key,
  [link IN links | link[0]] AS others, [link IN links | link[1]] AS leaving, {weights} AS weights
"""

# With DISTINCT end nodes the server searches breadth first, and lists no paths.
_AHEAD = """
MATCH (n) WHERE elementId(n) IN $ids
CALL (n) {{
  MATCH path = (n)-[{types}*1..1000]-(ahead)
  WHERE all(m IN nodes(path) WHERE {selected} AND NOT elementId(m) IN $read AND COUNT {{ (m)--() }} < $hub)
  RETURN DISTINCT ahead LIMIT $each
}}
RETURN collect(DISTINCT elementId(ahead))
"""


@dataclass(frozen=True)
class _Row:
    id: str
    labels: list[str]
    key: Any
    others: list[str]
    leaving: list[bool]
    weights: list[Any]

    @property
    def name(self) -> Any:
        return self.id if (key := as_key(self.key)) is None else key


class Surroundings:
    """The nodes whose links have been read, and those links. Nodes are numbers in `index`."""

    def __init__(self, tx: Transaction, selection: Selection, rules: KeyRules) -> None:
        self.index = NodeIndex()
        self.keys: dict[int, Any] = {}  # the values, of the nodes that have been read
        self.labels: dict[int, list[str]] = {}
        self.rounds = 0
        self._tx, self._selection = tx, selection
        self._links: list[Links] = []
        types, key = type_filter(selection), key_expression(rules.properties, "n")
        self._links_statement = _LINKS.format(
            types=types,
            selected=link_filter(selection, "n", "m"),
            key=key,
            weight=f"r.{quote(selection.weight)}" if selection.weight else "null",
            weights=portable_weights("[link IN links | link[2]]"),
        )
        self._ahead_statement = _AHEAD.format(types=types, selected=node_filter(selection, "m"))

    @property
    def links(self) -> tuple[Indices, Indices, np.ndarray | None]:
        """Sources, targets and weights, merged as a run merges them."""
        weights = [links.weights for links in self._links if links.weights is not None]
        return (
            joined(links.sources for links in self._links),
            joined(links.targets for links in self._links),
            joined(weights, np.float64) if weights else None,
        )

    def read(self, nodes: Indices) -> None:
        """Read the links of these nodes, and of some beyond them where that saves rounds."""
        self.rounds += 1
        wanted = self.index.element_ids(nodes)
        each = min(len(self.keys), _MOST_AHEAD) // len(wanted)
        if self.rounds > _PLAIN_ROUNDS and each >= 4:
            wanted = list({*wanted, *self._ahead_of(wanted, each)})
        rows = [_Row(*record) for record in self._tx.run(self._links_statement, ids=wanted)]
        own = self.index.numbers([row.id for row in rows])
        self._links.append(self._new_links(rows, own))
        self.keys |= {node: row.key for node, row in zip(own.tolist(), rows, strict=True)}
        self.labels |= {node: row.labels for node, row in zip(own.tolist(), rows, strict=True)}
        for node in set(nodes.tolist()) - set(own.tolist()):  # deleted meanwhile
            self.keys[node], self.labels[node] = self.index.element_ids(np.array([node]))[0], []

    def _ahead_of(self, wanted: list[str], each: int) -> list[str]:
        """Up to `each` unread nodes near each of the wanted ones."""
        read = self.index.element_ids(np.array(list(self.keys)))
        return self._tx.run(self._ahead_statement, ids=wanted, read=read, each=each, hub=_HUB).value()[0]

    def _new_links(self, rows: list[_Row], own: Indices) -> Links:
        """A relationship is listed at both its ends, and counts where it is met first."""
        places = np.repeat(np.arange(len(rows)), [len(row.others) for row in rows])
        others = self.index.numbers([other for row in rows for other in row.others])
        leaving = np.array([flag for row in rows for flag in row.leaving], bool)
        new = ~np.isin(others, list(self.keys)) & (leaving | ~np.isin(others, own))
        sources, targets = np.where(leaving, own[places], others), np.where(leaving, others, own[places])
        if not self._selection.weight:
            return merge_links(sources[new], targets[new], None, self._selection)
        values = [value for row in rows for value in row.weights]
        weights = weight_array(values, self._selection.default_weight)
        for bad in np.flatnonzero(np.isnan(weights) & (sources != targets)):
            where = f"{'from' if leaving[bad] else 'to'} {rows[places[bad]].name!r}"
            raise weight_error(values[bad], self._selection, where)
        return merge_links(sources[new], targets[new], weights[new], self._selection)
