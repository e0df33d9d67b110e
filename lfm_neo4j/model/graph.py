"""The selected graph, as reading hands it to the other steps."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.records import Key
from lfm_neo4j.settings import Selection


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
    """The selected nodes that have a link, in the order of their keys, and the links between them."""

    selection: Selection
    key: str | None
    keys: list[Key]  # element ids where there is no key property
    nodes: Indices  # each node's number in `index`
    index: NodeIndex
    links: Links  # between positions in `keys`
    counts: dict[str, int]

    @property
    def element_ids(self) -> list[str]:
        return self.index.element_ids(self.nodes)
