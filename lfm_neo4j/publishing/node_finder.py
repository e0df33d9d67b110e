"""Finding a node again after the read, when its element id may have been reused."""

from collections import defaultdict
from itertools import repeat
from typing import Any

import numpy as np

from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.keys import one_property
from lfm_neo4j.model.tables import Table, having
from lfm_neo4j.selection import ANY_LABEL
from lfm_neo4j.storage.key_texts import all_plain
from lfm_neo4j.storage.selected import key_expression, raw_key, still_selected


class NodeFinder:
    """The nodes of a graph, to be found again later, when their element ids may have been reused."""

    def __init__(self, graph: Graph) -> None:
        self.index = graph.index
        self._selection, self._identities, self._positions = (
            graph.selection,
            graph.identities,
            graph.positions(),
        )
        self._labels = np.array(graph.identities.labels, object)
        self._keyed = graph.identities.keyed
        self._key_of = raw_key if all_plain(graph.identities.values.tolist()) else key_expression

    def keys_of(self, nodes: Indices) -> list[Any]:
        """As `confirms` takes them."""
        return self._identities.values[self._positions[nodes]].tolist()

    def confirms(self, node: str, key: str) -> str:
        """A condition: the variable `node` is selected, and has the key that the expression `key` gives."""
        selected, properties = still_selected(self._selection, node), self._identities.rules.properties
        if not self._keyed.any():
            return selected
        if name := one_property(properties):
            properties = {ANY_LABEL: [name]}
        same = f"{self._key_of(properties, node)} = {key}"
        return f"{same if self._keyed.all() else f'({key} IS NULL OR {same})'} AND {selected}"

    def key_lists(self, memberships: Table, ids: Indices, born: Indices) -> dict[str, list[Any]]:
        """What each of the communities `ids` stores of its members, to know them again after a reload.

        `keys` has the integer keys and `textKeys` the others, as a list property holds values of one type.
        For the two in a row, `labels` has each one's label, or one for all, and `guests` the positions of
        those whose home is elsewhere. `late` has the positions of those who came after it was `born`.
        """
        rows = having(memberships, ids)
        positions = self._positions[rows["node"]]
        keyed = self._keyed[positions]
        rows, positions = rows[keyed], positions[keyed]
        keys = self._identities.keys[positions]
        is_text = np.fromiter(map(isinstance, keys, repeat(str)), bool, len(keys))
        places = 2 * np.searchsorted(ids, rows["id"]) + is_text
        order = np.argsort(places, kind="stable")
        cuts = np.searchsorted(places[order], np.arange(2 * len(ids) + 1)).tolist()
        listed, labels = (
            keys[order].tolist(),
            self._labels[self._identities.label_codes[positions[order]]].tolist(),
        )
        guests = np.flatnonzero(rows["home"][order] == 0)
        guest_cuts = np.searchsorted(guests, cuts[::2]).tolist()
        since = rows["since"][order]
        late = np.flatnonzero(since != born[places[order] // 2])
        late_cuts = np.searchsorted(late, cuts[::2]).tolist()

        lists: dict[str, list[Any]] = defaultdict(list)
        for i in range(len(ids)):
            first, middle, last = cuts[2 * i : 2 * i + 3]
            own = labels[first:last]
            own_guests = guests[guest_cuts[i] : guest_cuts[i + 1]] - first
            lists["keys"].append(listed[first:middle] or None)
            lists["textKeys"].append(listed[middle:last] or None)
            lists["labels"].append((own if len(set(own)) > 1 else own[:1]) or None)
            lists["guests"].append(own_guests.tolist() or None)
            own_late = late[late_cuts[i] : late_cuts[i + 1]]
            lists["late"].append((own_late - first).tolist() or None)
            lists["lateSince"].append(since[own_late].tolist() or None)
        return lists
