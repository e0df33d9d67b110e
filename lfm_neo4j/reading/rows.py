"""The nodes and relationships of a selection as they arrive, gathered into arrays."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.model.arrays import Indices, joined
from lfm_neo4j.model.graph import NodeIndex
from lfm_neo4j.reading.links import weight_array

_SUSPECTS = 100


class Rows:
    """Nodes are numbers in `index`. Other clients write meanwhile, so a link may name an unlisted node."""

    def __init__(self, index: NodeIndex, default_weight: float | None, report: Callable[[int], None]) -> None:
        self.index = index
        self.nodes: list[Indices] = []
        self.keys: list[Any] = []  # aligned with all of `nodes`
        self.sources: list[Indices] = []
        self.targets: list[Indices] = []
        self.weights: list[NDArray[np.float64]] = []  # empty without weights
        self.bad_weights: list[tuple[int, int, Any]] = []  # the first few: source, target, value
        self._default_weight = default_weight
        self._report = report
        self._count = 0

    def add_nodes(self, nodes: Indices, keys: Sequence[Any]) -> None:
        self.nodes.append(nodes)
        self.keys += keys

    def add_links(self, sources: Indices, targets: Indices, values: Sequence[Any] | None) -> None:
        self.sources.append(sources.astype(np.int32))
        self.targets.append(targets.astype(np.int32))
        if values is not None:
            weights = weight_array(values, self._default_weight)
            self.weights.append(weights)
            bad = np.flatnonzero(np.isnan(weights) & (sources != targets))[
                : _SUSPECTS - len(self.bad_weights)
            ]
            self.bad_weights += [(sources[row], targets[row], values[row]) for row in bad]
        self._count += len(sources)
        self._report(self._count)

    def take_links(self) -> tuple[Indices, Indices, NDArray[np.float64] | None]:
        """The sources, the targets and any weights, whose pages are freed."""
        weights = joined(self.weights, np.float64) if self.weights else None
        whole = joined(self.sources, np.int32), joined(self.targets, np.int32), weights
        self.sources, self.targets, self.weights = [], [], []
        return whole
