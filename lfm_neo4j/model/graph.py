"""The selected graph, as reading hands it to the other steps."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.keys import Identities, as_caption, one_property, unnamed
from lfm_neo4j.model.records import Key, Properties
from lfm_neo4j.settings import Selection

_LONGEST_NAME = 60


class NodeIndex:
    """Numbers element ids as they are met, so that arrays can stand for nodes. Threads may share one."""

    def __init__(self) -> None:
        self._numbers: defaultdict[str, int] = defaultdict(itertools.count().__next__)
        self._ids: NDArray[np.object_] = np.empty(0, object)

    def __len__(self) -> int:
        return len(self._numbers)

    def numbers(self, element_ids: Sequence[str]) -> Indices:
        return np.fromiter(map(self._numbers.__getitem__, element_ids), np.int64, len(element_ids))

    def element_ids(self, numbers: Indices) -> list[str]:
        ids = self._ids
        if len(ids) <= numbers.max(initial=-1):
            ids = self._ids = np.array(list(self._numbers), object)
        return ids[numbers].tolist()


@dataclass(frozen=True)
class Links:
    """Each link once, in ascending order of its ends."""

    sources: Indices
    targets: Indices
    weights: NDArray[np.float64] | None
    left_out: dict[str, int]  # how many relationships were self_loops, had zero_weights, or were merged

    def __len__(self) -> int:
        return len(self.sources)


@dataclass(frozen=True)
class Graph:
    """The selected nodes that have a link, in the order of their names, and the links between them."""

    selection: Selection
    keys: list[Key]  # distinct names: the key, `Label:key` where that is ambiguous, or else the element id
    identities: Identities
    nodes: Indices  # each node's number in `index`
    index: NodeIndex
    links: Links  # between positions in `keys`
    counts: dict[str, int]
    is_via: NDArray[np.bool_]  # on the other side of a two-sided graph, and so no member
    captions: NDArray[np.object_]  # the values of the caption properties, or None
    caption_properties: Properties

    @cached_property
    def via_labels(self) -> set[str]:
        """A query names none, so there they are the labels that only via nodes have."""
        if self.selection.via or not self.is_via.any():
            return set(self.selection.via)
        codes, labels = self.identities.label_codes, self.identities.labels
        return {labels[code] for code in np.setdiff1d(codes[self.is_via], codes[~self.is_via])}

    @property
    def key(self) -> str | None:
        """The key property, where all members go by one and the same."""
        return one_property(self.identities.rules.properties, self.via_labels)

    @property
    def element_ids(self) -> list[str]:
        return self.index.element_ids(self.nodes)

    def positions(self) -> Indices:
        """By node number: the position in `keys`, or −1."""
        positions = np.full(len(self.index) + 1, -1)
        positions[self.nodes] = np.arange(len(self.nodes))
        return positions

    def names(self, positions: Indices) -> list[str]:
        """The caption; else the key, after the label if there are several; else a short stand-in."""
        labels = self.identities.labels
        via = self.via_labels
        several = {label: len(via if label in via else set(labels) - via) > 1 for label in labels}
        names = []
        columns = self.identities.label_codes, self.identities.keys, self.captions
        for node, code, key, caption in zip(
            positions.tolist(), *(column[positions].tolist() for column in columns), strict=True
        ):
            if caption is None and type(key) is int and not several[labels[code]]:
                names.append(str(key))
                continue
            label, name = labels[code], None if caption is None else as_caption(caption)
            if name is None and key is None:
                name = unnamed(label, str(self.keys[node]))
            elif name is None:
                name = f"{label} {key}" if several[label] else str(key)
            name = " ".join(name.split())
            names.append(name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…")
        return names
