"""Reading a selection outward from one node, with no scan."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lfm_neo4j.database.connection import Transaction
from lfm_neo4j.model.arrays import Indices, joined
from lfm_neo4j.model.graph import Links, NodeIndex
from lfm_neo4j.model.keys import KeyRules
from lfm_neo4j.reading.blame import blaming_conditions
from lfm_neo4j.reading.links import (
    Values,
    as_relationships,
    bad_weights,
    link_values,
    merge_links,
    value_columns,
    weight_error,
)
from lfm_neo4j.reading.selection import link_filter, type_filter
from lfm_neo4j.reading.window import anchored
from lfm_neo4j.settings import Selection
from lfm_neo4j.storage.key_texts import as_key
from lfm_neo4j.storage.selected import has_label, key_expression, node_filter

_PLAIN_ROUNDS = 8  # a community that needs more is long and thin, and worth reading ahead for
_MOST_AHEAD = 2_000  # nodes in one round
_HUB = 1_000  # relationships; such a node is read only when it must be

_LINKS = """
MATCH (_near) WHERE elementId(_near) IN $ids
CALL (_near) {{
  MATCH (_near)-[_link{types}]-(_far) WHERE {selected}
  RETURN collect([{link}]) AS links
}}
RETURN elementId(_near) AS id, labels(_near) AS labels, {key} AS key,
  [link IN links | link[0]] AS others, [link IN links | link[1]] AS leaving, {values}
"""

# With DISTINCT end nodes the server searches breadth first, and lists no paths.
_AHEAD = """
MATCH (_near) WHERE elementId(_near) IN $ids
CALL (_near) {{
  MATCH _path = (_near)-[{types}*1..1000]-(_ahead)
  WHERE all(_far IN nodes(_path) WHERE {selected}
    AND NOT elementId(_far) IN $read AND COUNT {{ (_far)--() }} < $hub)
  RETURN DISTINCT _ahead LIMIT $each
}}
RETURN collect(DISTINCT elementId(_ahead))
"""

_UNSHARED = """
MATCH (_near) WHERE elementId(_near) IN $ids AND NOT ({member})
  AND COUNT {{ MATCH (_near)-[_link{types}]-(_far) WHERE {selected} RETURN DISTINCT _far LIMIT 2 }} < 2
RETURN collect(elementId(_near))
"""


@dataclass(frozen=True)
class _Row:
    id: str
    labels: list[str]
    key: Any
    others: list[str]
    leaving: list[bool]
    weights: Values
    times: Values
    factors: Values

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
        types, values = type_filter(selection), link_values(selection)
        self._asked = values.keys()
        self._links_statement = _LINKS.format(
            types=types,
            selected=link_filter(selection),
            key=key_expression(rules.properties, "_near"),
            link=", ".join(["elementId(_far), startNode(_link) = _near", *values.values()]),
            values=value_columns(values, "links", 2),
        )
        self._ahead_statement = _AHEAD.format(types=types, selected=node_filter(selection, "_far"))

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
        with blaming_conditions(self._selection):
            if self.rounds > _PLAIN_ROUNDS and each >= 4:
                wanted = list({*wanted, *self._ahead_of(wanted, each)})
            rows = [_Row(*record) for record in self._tx.run(self._links_statement, ids=wanted)]
        own = self.index.numbers([row.id for row in rows])
        self._links.append(self._new_links(rows, own))
        self.keys |= {node: row.key for node, row in zip(own.tolist(), rows, strict=True)}
        self.labels |= {node: row.labels for node, row in zip(own.tolist(), rows, strict=True)}
        for node in set(nodes.tolist()) - set(own.tolist()):  # deleted meanwhile
            self.keys[node], self.labels[node] = self.index.element_ids(np.array([node]))[0], []

    def unshared_among(self, nodes: Indices) -> list[int]:
        """The via nodes that fewer than two members have. Their links need not have been read."""
        selection = self._selection
        if not (selection.via and len(nodes)):
            return []
        member, types = has_label("_near", selection.labels), type_filter(selection)
        statement = _UNSHARED.format(member=member, types=types, selected=link_filter(selection))
        with blaming_conditions(selection):
            return self.index.numbers(
                self._tx.run(statement, ids=self.index.element_ids(nodes)).value()[0]
            ).tolist()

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
        values, times, factors = (
            [each for row in rows for each in getattr(row, f"{name}s")] if name in self._asked else None
            for name in ("weight", "time", "factor")
        )
        found = as_relationships(self._selection, sources, targets, values, times, factors)
        for bad in bad_weights(self._selection, found):
            where = f"{'from' if leaving[bad] else 'to'} {rows[places[bad]].name!r}"
            raise weight_error(values and values[bad], self._selection, where)
        found = found.only(new).within(self._selection)
        if found.times is not None and self._selection.facts.fades_from is None:
            self._selection = anchored(self._selection, found.times)
        return merge_links(found.faded(self._selection), self._selection)
