"""The graphs that the tree is built on, and partitions of their nodes.

A partition is an array with a label for each node, from 0 up. −1 is no label.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..graph.network import Network
from ..kernel import partition
from ..kernel.state import Links
from .compiled import Rows
from .compiled import partitions as loops

NONE = -1
LABEL = np.int32
LOW_HALF = 0xFFFFFFFF  # of two numbers packed as a << 32 | b


@dataclass(frozen=True, eq=False)
class Graph:
    """Links without direction or loops. A node may stand for many of the caller's."""

    rows: Rows
    volumes: np.ndarray  # the strength of each node, with the links that aggregating has hidden
    sizes: np.ndarray  # how many nodes each stands for
    words: np.ndarray  # a hash of each node's key, for the order of visits

    @classmethod
    def of(cls, rows: Rows, words: np.ndarray) -> Self:
        return cls(rows, row_sums(rows.offsets, rows.weights), np.ones(len(words)), words)

    def as_network(self, unit: float = 1.0, total: float | None = None, whole: bool = False) -> Network:
        """For LFM's growth. With `whole`, k_tot counts the hidden links too."""
        offsets, neighbours, weights = self.rows
        weighted = bool((weights != 1.0).any())
        lightest = 2 * float(weights.min()) if weighted else 2.0
        strengths, numbers = row_sums(offsets, weights), np.arange(len(self), dtype=np.uint32)
        volumes = self.volumes if whole else strengths
        total = max(total or float(volumes.sum()), lightest)
        weights = 2 * weights if weighted else weights[:0]
        links = Links(offsets, neighbours, weights, volumes, 2 * strengths, numbers, lightest, total)
        return Network(links, numbers, numbers, numbers, self.words, None, self.link_count, weighted, unit)

    def __len__(self) -> int:
        return len(self.words)

    @property
    def link_count(self) -> int:
        return len(self.rows.neighbours) // 2

    @cached_property
    def degrees(self) -> np.ndarray:
        return np.diff(self.rows.offsets).astype(np.int64)

    def at_links(self, values: np.ndarray) -> np.ndarray:
        """Each node's value, once for each of its links: aligned with the neighbours."""
        return np.repeat(values, self.degrees)

    def with_weights(self, weights: np.ndarray) -> "Graph":
        return Graph.of(self.rows._replace(weights=weights), self.words)

    def inner_weights(self, labels: np.ndarray) -> np.ndarray:
        """Each node's link weight to the others of its label."""
        inner = np.empty(len(self))
        loops.inner_weights(self.rows, labels, inner)
        return inner

    def pieces(self, labels: np.ndarray) -> np.ndarray:
        """The connected pieces of the labels."""
        leaders = singletons(len(self))
        loops.join_linked(self.rows, labels, leaders)
        return renumbered(leaders)

    def with_neighbours(self, marked: np.ndarray) -> np.ndarray:
        """Which nodes are marked, or linked to one that is."""
        near = marked.copy()
        near[self.rows.neighbours[links_of(self.rows.offsets, np.flatnonzero(marked))[1]]] = True
        return near

    def aggregated(self, labels: np.ndarray, fences: np.ndarray | None = None) -> "Graph":
        """A node for each label. Nodes without one are left out, as are links between different `fences`."""
        count = label_count(labels)
        starts, nodes = partition.by_label(labels, count)
        firsts, room = nodes[starts[:-1]], len(self.rows.neighbours)
        fences = np.zeros(count, LABEL) if fences is None else fences[firsts]
        out = Rows(np.zeros(count + 1, np.uint32), np.empty(room, np.uint32), np.empty(room))
        loops.aggregate(self.rows, labels, starts, nodes, fences, np.full(count, NONE, np.int64), out)
        rows = Rows(out.offsets, out.neighbours[: out.offsets[-1]], out.weights[: out.offsets[-1]])
        return Graph(
            rows, label_sums(labels, self.volumes), label_sums(labels, self.sizes), self.words[firsts]
        )

    def inside(self, labels: np.ndarray) -> "Graph":
        """The same nodes, with only the links inside the labels."""
        return self.aggregated(singletons(len(self)), labels)


def row_sums(offsets: np.ndarray, values: np.ndarray) -> np.ndarray:
    sums, filled = np.zeros(len(offsets) - 1), offsets[1:] > offsets[:-1]
    sums[filled] = np.add.reduceat(values, offsets[:-1][filled], dtype=float)
    return sums


def links_of(offsets: np.ndarray, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The links of these nodes in turn: for each the node's place in `nodes`, and the link's index."""
    firsts = offsets[nodes].astype(np.int64)
    lengths = offsets[nodes + 1] - firsts
    places = np.repeat(np.arange(len(nodes)), lengths)
    return places, np.arange(len(places)) + (firsts + lengths - np.cumsum(lengths))[places]


def singletons(count: int) -> np.ndarray:
    return np.arange(count, dtype=LABEL)


def label_count(labels: np.ndarray) -> int:
    return int(labels.max(initial=NONE)) + 1


def label_sums(labels: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
    """The sum of the values for each label, or its number of nodes."""
    if values is None:
        return np.bincount(labels + 1, minlength=1)[1:]
    sums = np.zeros(label_count(labels))
    loops.add_by_label(labels.astype(LABEL, copy=False), np.ascontiguousarray(values, float), sums)
    return sums


def label_values(labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each label, the value that its nodes share."""
    shared = np.zeros(label_count(labels) + 1, values.dtype)
    shared[labels] = values
    return shared[:-1]


def renumbered(labels: np.ndarray) -> np.ndarray:
    """The same groups, numbered from 0 in the order of their first nodes."""
    out = np.empty(len(labels), LABEL)
    loops.renumber(labels.astype(LABEL, copy=False), np.full(label_count(labels), NONE, LABEL), out)
    return out


def chosen(first: np.ndarray, labels: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The groups of `labels` at the nodes where `first` holds, and those of `others` elsewhere."""
    return renumbered(np.where(first, labels + label_count(others), others))


def numbered(marked: np.ndarray) -> np.ndarray:
    """A label of its own for each marked node, and none for the others."""
    return np.where(marked, np.cumsum(marked) - 1, NONE).astype(LABEL)


def filled(labels: np.ndarray) -> np.ndarray:
    """Each node without a label gets one of its own."""
    return chosen(labels < 0, singletons(len(labels)), labels)


def meet(labels: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The groups of nodes that agree in both labels."""
    cut = label_values(labels, others)[labels] != others
    if not cut.any():
        return labels
    parts = np.zeros_like(labels)
    parts[cut] = np.unique(labels[cut].astype(np.int64) << 32 | others[cut], return_inverse=True)[1]
    return chosen(cut, parts, labels)


def majorities(labels: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each label, the other label that most of its nodes have: the first of equals, or −1 if none."""
    most, mixed = np.full(label_count(labels), NONE, LABEL), np.zeros(label_count(labels) + 1, bool)
    loops.note_others(labels.astype(LABEL, copy=False), others.astype(LABEL, copy=False), most, mixed)
    if mixed.any():
        nodes = np.flatnonzero(mixed[labels] & (others >= 0))
        pairs, counts = np.unique(labels[nodes].astype(np.int64) << 32 | others[nodes], return_counts=True)
        pairs = pairs[np.lexsort((-pairs, counts))]  # the last to be written stands
        most[pairs >> 32] = pairs & LOW_HALF
    return most


def strayed(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """The nodes that had a group, and whose old and new ones are not each other's best match."""
    heirs, forebears = np.append(majorities(old, new), NONE), majorities(new, old)
    return np.asarray((old >= 0) & ((heirs[old] != new) | (forebears[new] != old)))


def distinct_pairs(*pairs: np.ndarray) -> np.ndarray:
    """All of them, ascending. Sorting is several times as quick as `np.unique`."""
    ordered = np.sort(np.concatenate(pairs))
    return ordered[np.diff(ordered, prepend=NONE) != 0]


def scale_of(labels: np.ndarray, sizes: np.ndarray) -> float:
    """The number of equal groups that would have the same entropy."""
    shares = label_sums(labels, sizes)
    shares = shares[shares > 0] / shares.sum()
    return float(np.exp(-(shares * np.log(shares)).sum()))


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """The quotient, or 0 where there is none."""
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom > 0)


def scrambled(words: np.ndarray) -> np.ndarray:
    """Each 64-bit word mixed so that near ones lie far apart."""
    for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        words = (words ^ words >> np.uint64(30)) * np.uint64(factor) + np.uint64(1)
    return words ^ words >> np.uint64(31)
