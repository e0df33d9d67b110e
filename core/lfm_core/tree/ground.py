"""What a tree is built on: the network without its leaves, component by component, with usable weights."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..graph.network import Network
from .evidence import effective_links
from .graph import LABEL, NONE, Graph, ratio

POWERS = [1.0, 0.7, 0.5, 0.35, 0.25, 0.18, 0.12, 0.08, 0.04, 0.02, 0.01, 0.0]
EVEN_ENOUGH = 0.75  # weights are, if they tell as much as this share of equal links would
ALWAYS_MAIN = 2_000  # links
# Below that, a component is main if it is among the few largest, and not small by itself or beside the first.
FEW, SMALL, FAR_SMALLER = 8, 50, 4
BITS = 20  # of a mean weight. Rounded to these, weights add up exactly, in any order


@dataclass(frozen=True, eq=False)
class Ground:
    network: Network
    given: Graph  # each scope is a connected component; a node stands for itself and its leaves
    stand_ins: np.ndarray  # the node of `given` for each of the network's, or NONE if it has no link
    power: float = 1.0  # that the weights are raised to

    @classmethod
    def of(cls, network: Network) -> Self:
        whole = Graph.of(network)
        leaves = np.flatnonzero(whole.degrees == 1)
        stems = whole.rows.neighbours[whole.rows.offsets[leaves]]
        leaves, stems = leaves[whole.degrees[stems] > 1], stems[whole.degrees[stems] > 1]
        kept = whole.degrees > 0
        kept[leaves] = False
        stand_ins = np.where(kept, np.cumsum(kept) - 1, NONE).astype(LABEL)
        stand_ins[leaves] = stand_ins[stems]
        graph = whole.contracted(stand_ins)
        return cls(network, replace(graph, scopes=graph.pieces(graph.scopes)), stand_ins)

    @cached_property
    def graph(self) -> Graph:
        """With the weights that homes are chosen by."""
        given = self.given
        if not len(self.network.links.weights):
            return given
        weights, scopes = given.rows.weights, given.at_links(given.scopes)
        if self.power != 1:
            weights = (weights / ratio(given.totals, 2 * self.link_counts)[scopes]) ** self.power
        means = ratio(np.bincount(scopes, weights, len(given.totals)), 2 * self.link_counts)
        grain = np.ldexp(1.0, np.frexp(means)[1] - BITS)[scopes]
        return given.with_weights(np.maximum(np.round(weights / grain), 1.0) * grain)

    @cached_property
    def link_counts(self) -> np.ndarray:
        """Of each component."""
        return np.bincount(self.given.scopes, self.given.degrees) / 2

    @cached_property
    def main(self) -> np.ndarray:
        """The components that get a tree of their own, the largest first."""
        order = np.argsort(-self.link_counts, kind="stable")
        links, place = self.link_counts[order], np.arange(len(order))
        near = (place < FEW) & (links >= SMALL) & (links * FAR_SMALLER >= links.max(initial=0))
        return order[(place == 0) | near | (links >= ALWAYS_MAIN)]

    def component(self, scope: int) -> Graph:
        if len(self.link_counts) == 1:
            return self.graph
        return self.graph.inside(np.where(self.graph.scopes == scope, 0, NONE).astype(LABEL))

    def even_power(self) -> float:
        """The highest power that leaves the weights of the largest component even enough."""
        given = self.given
        weights = given.rows.weights[given.at_links(given.scopes == self.main[0])]
        if len(weights) == 0 or not self.network.weighted:
            return 1.0
        weights = weights / weights.max()

        def is_even(raised: np.ndarray) -> bool:
            return bool(effective_links(raised.sum(), (raised**2).sum()) >= EVEN_ENOUGH * len(raised) / 2)

        return next(power for power in POWERS if is_even(weights**power))

    def spread(self, labels: np.ndarray) -> np.ndarray:
        """The labels of the network's nodes: a leaf has its neighbour's."""
        return np.append(labels, LABEL(NONE))[self.stand_ins]

    @cached_property
    def stems(self) -> np.ndarray:
        """The network's node for each node of the graph."""
        degrees = np.diff(self.network.links.offsets)
        alone = np.append(self.given.sizes, 0)[self.stand_ins] == 1
        return np.flatnonzero((degrees > 1) | alone)
