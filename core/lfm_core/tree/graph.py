"""The graphs that the tree is built on: parts of the network, and graphs of communities."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..graph.network import Network
from ..kernel import partition
from ..kernel.state import Links
from .compiled import labels as loops
from .compiled.jit import Rows

NONE = -1
LABEL = np.int32
LOW_HALF = 0xFFFFFFFF  # of two numbers packed as a << 32 | b


@dataclass(frozen=True, eq=False)
class Graph:
    """Links without direction or loops, in one or more scopes.

    No link joins two scopes, and each is treated as if it were the whole graph. So one pass handles the
    insides of many communities.
    """

    rows: Rows
    words: np.ndarray  # a hash of each node's key, for the order of visits
    scopes: np.ndarray
    sizes: np.ndarray  # how many of the network's nodes each stands for

    @classmethod
    def of(cls, network: Network) -> Self:
        """Over the network's inner nodes, with the weights that links add to k_in."""
        links = network.links
        weights = links.weights if len(links.weights) else np.full(len(links.neighbours), 2.0)
        rows = Rows(links.offsets, links.neighbours, weights)
        count = network.node_count
        return cls(rows, network.key_words[links.ranks], np.zeros(count, LABEL), np.ones(count))

    def as_network(self, unit: float = 1.0) -> Network:
        """The same nodes and links, for the kernel."""
        offsets, neighbours, weights = self.rows
        weighted = bool((weights != 2.0).any())
        lightest = float(weights.min()) if weighted else 2.0
        numbers, volumes = np.arange(len(self), dtype=np.uint32), self.strengths / 2
        total = max(float(volumes.sum()), lightest)
        weights = weights if weighted else weights[:0]
        links = Links(offsets, neighbours, weights, volumes, self.strengths, numbers, lightest, total)
        return Network(links, numbers, numbers, numbers, self.words, None, self.link_count, weighted, unit)

    def __len__(self) -> int:
        return len(self.words)

    @property
    def link_count(self) -> int:
        return len(self.rows.neighbours) // 2

    @cached_property
    def degrees(self) -> np.ndarray:
        return np.diff(self.rows.offsets).astype(np.int64)

    @cached_property
    def strengths(self) -> np.ndarray:
        return self.node_sums(self.rows.weights)

    @cached_property
    def squares(self) -> np.ndarray:
        """The sum of each node's squared weights."""
        return self.node_sums(self.rows.weights**2)

    @cached_property
    def totals(self) -> np.ndarray:
        """The summed strength of each scope."""
        return np.bincount(self.scopes, self.strengths)

    @cached_property
    def loop_chances(self) -> np.ndarray:
        """For each scope, the chance that two link ends are at the same node."""
        return np.bincount(self.scopes, ratio(self.strengths, self.totals[self.scopes]) ** 2)

    def at_links(self, values: np.ndarray) -> np.ndarray:
        """Each node's value, once for each of its links: aligned with the neighbours."""
        return np.repeat(values, self.degrees)

    def node_sums(self, values: np.ndarray) -> np.ndarray:
        """The sum at each node of values that are aligned with the neighbours."""
        sums, linked = np.zeros(len(self)), self.degrees > 0
        sums[linked] = np.add.reduceat(values, self.rows.offsets[:-1][linked], dtype=float)
        return sums

    def with_weights(self, weights: np.ndarray) -> "Graph":
        return replace(self, rows=self.rows._replace(weights=weights))

    @property
    def bare(self) -> "Graph":
        """Without weights."""
        weights = self.rows.weights
        return self if (weights == 2.0).all() else self.with_weights(np.full(len(weights), 2.0))

    def own_links(self, labels: np.ndarray) -> np.ndarray:
        """Each node's link weight to the others of its label."""
        own = np.empty(len(self))
        loops.own_links(self.rows, labels, own)
        return own

    def pieces(self, labels: np.ndarray) -> np.ndarray:
        """The connected pieces of the labels, numbered in the order of their first nodes."""
        pieces = np.full(len(self), NONE, LABEL)
        loops.number_pieces(self.rows, labels, np.empty(len(self), LABEL), pieces)
        return pieces

    def contracted(self, labels: np.ndarray, scopes: np.ndarray | None = None) -> "Graph":
        """A node for each label. Nodes without one are left out, as are links between the new `scopes`."""
        count = label_count(labels)
        starts, nodes = partition.by_label(labels, count)
        firsts, room = nodes[starts[:-1]], int(self.degrees[nodes].sum())
        scopes = self.scopes[firsts] if scopes is None else scopes
        out = Rows(np.zeros(count + 1, np.uint32), np.empty(room, np.uint32), np.empty(room))
        loops.contract(self.rows, labels, starts, nodes, scopes, *pull_scratch(count), out)
        end = out.offsets[-1]
        rows = Rows(out.offsets, out.neighbours[:end], out.weights[:end])
        return Graph(rows, self.words[firsts], scopes, label_sums(labels, self.sizes))

    def inside(self, labels: np.ndarray) -> "Graph":
        """The labelled nodes, in their order, with each label as a scope."""
        kept = labels >= 0
        numbers = np.where(kept, np.cumsum(kept, dtype=LABEL) - 1, NONE).astype(LABEL)
        return self.contracted(numbers, renumbered(labels[kept]))


def pull_scratch(count: int) -> tuple[np.ndarray, np.ndarray]:
    """The `pulls` and `touched` of the compiled loops, for that many labels."""
    return np.zeros(count), np.empty(count + 1, LABEL)


def label_count(labels: np.ndarray) -> int:
    return int(labels.max(initial=NONE)) + 1


def label_sums(labels: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
    """The sum of the values for each label, or its number of nodes."""
    return np.bincount(labels + 1, values, minlength=1)[1:]


def label_values(labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each label, the value that its nodes share."""
    shared = np.zeros(label_count(labels) + 1, values.dtype)
    shared[labels] = values
    return shared[:-1]


def renumbered(labels: np.ndarray) -> np.ndarray:
    """The same groups, numbered from 0 in the order of their first nodes."""
    firsts = np.full(label_count(labels) + 1, len(labels))
    firsts[labels[::-1]] = np.arange(len(labels))[::-1]
    is_first = np.zeros(len(labels) + 1, LABEL)
    is_first[firsts[:-1]] = 1
    numbers = (np.cumsum(is_first, dtype=LABEL) - 1)[firsts]
    numbers[-1] = NONE
    return numbers[labels]


def chosen(first: np.ndarray, labels: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The groups of `labels` at the nodes where `first` holds, and those of `others` elsewhere."""
    return renumbered(np.where(first, np.where(labels < 0, NONE, labels + label_count(others)), others))


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """The quotient, or 0 where there is none."""
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom > 0)


def divergence(share: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """KL(share ‖ chance) in nats, for yes/no events; 0 unless the share is the larger."""
    share = np.minimum(share, 1.0)
    with np.errstate(all="ignore"):
        rest = np.where(share < 1, (1 - share) * np.log((1 - share) / (1 - chance)), 0.0)
        return np.where((chance > 0) & (chance < share), share * np.log(share / chance) + rest, 0.0)
