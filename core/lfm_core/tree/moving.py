"""The optimiser: moves of single nodes, and of blocks of them, that raise an objective."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..graph.keys import WORD
from .compiled import Rows, moves
from .graph import LABEL, Graph, label_count, label_sums, label_values, renumbered, scrambled, singletons

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_STAGES = 16  # times the nodes that the stages of one round may have in all, which keeps it linear
NO_ROWS = Rows(np.zeros(1, np.uint32), np.zeros(0, np.uint32), np.zeros(0))


class Vias(NamedTuple):
    """The via nodes of a graph's nodes, and how a home is expected to draw them."""

    links: "csr_array"  # a row for each node
    shares: np.ndarray  # p: each via node's share of the links
    smoothing: float  # β
    say: float = 1.0  # the factor on their term of the objective


@dataclass(frozen=True, eq=False)
class Objective:
    """The log likelihood of nested partitions, in nats. It is the sum of three terms.

    - Links: Σ over levels l and their homes c of gains[l] · (weight inside c) − costs[l] · rate · V_c² / 2.
      With one level that is modularity at that rate.
    - Via nodes: for each finest home, the Dirichlet-multinomial probability of its links to them, times
      their `say`.
    - Naming: `naming` · Σ size · log(size) over the finest homes.
    """

    rates: np.ndarray  # for each node, the link weight that chance gives two volumes of 1
    gains: tuple[float, ...] = (1.0,)
    costs: tuple[float, ...] = (1.0,)
    naming: float = 0.0
    vias: Vias | None = None
    most: float = np.inf  # no move makes a finest home larger than this

    def aggregated(self, labels: np.ndarray) -> "Objective":
        """For an objective without via nodes."""
        return replace(self, rates=label_values(labels, self.rates))


class Moved(NamedTuple):
    levels: list[np.ndarray]
    margins: np.ndarray  # 0 for the nodes that have moved
    gain: float


def moved(
    graph: Graph,
    levels: list[np.ndarray],
    objective: Objective,
    margins: np.ndarray | float = 0.0,
    order: np.ndarray | None = None,
) -> Moved:
    """Local moving: a node takes the finest home, and with it the ancestors, that raises the objective most.

    It must gain more than its margin. The nodes in `order` are tried, and then the neighbours of any that
    moves. Without a price of naming it may open a new home. The homes need not be connected afterwards.
    """
    count, firsts = len(graph), np.cumsum([0, *map(label_count, levels)])
    nodes, homes = (
        np.empty(count, moves.NODE),
        np.zeros(firsts[-1] + (0 if objective.naming else count // 2 + 1), moves.HOME),
    )
    say = objective.vias.say if objective.vias else 1.0  # the loop has no such factor, so the rest is divided
    nodes["volume"], nodes["size"], nodes["margin"] = graph.volumes, graph.sizes, margins / say
    nodes["load"] = graph.volumes * objective.rates
    for level, above in enumerate(levels[1:]):
        homes["parent"][firsts[level] : firsts[level + 1]] = (
            label_values(levels[level], above) + firsts[level + 1]
        )
    queue, queued, labels = singletons(count), np.full(count, order is None), levels[0].astype(LABEL)
    if order is not None:
        queue[: len(order)], queued[order] = order, True

    vias, priors, smoothing = NO_ROWS, NO_ROWS.weights, 0.0
    if objective.vias:
        links, shares, smoothing, _ = objective.vias
        vias, priors = as_rows(links), smoothing * shares
    gains, costs = np.array(objective.gains) / say, np.array(objective.costs) / say
    terms = moves.Terms(gains, costs, objective.naming / say, float(objective.most), priors, smoothing)
    cells = np.zeros(2 ** (2 * len(vias.neighbours)).bit_length(), moves.CELL)
    waiting, touched = count if order is None else len(order), np.empty(count + 2, LABEL)
    gain = moves.move_nodes(
        graph.rows, vias, terms, nodes, labels, homes, int(firsts[-1]), cells, queue, waiting, queued, touched
    )
    found = [renumbered(labels)]
    for _ in levels[1:]:
        found.append(renumbered(labels := homes["parent"][labels]))
    return Moved(found, nodes["margin"] * say, gain * say)


def improved(
    graph: Graph,
    labels: np.ndarray,
    objective: Objective,
    margins: np.ndarray | float = 0.0,
    shuffle: int | None = None,
) -> np.ndarray:
    """One round of the Leiden method (Traag, Waltman and van Eck 2019), from these labels.

    Nodes move, each group is put together anew into blocks, and the blocks become the nodes. That repeats
    until each group is one node. So groups split, merge and trade parts. A block's margin is the root of its
    nodes' summed squares, as noise adds up.
    """
    units, work = singletons(len(graph)), MOST_STAGES * len(graph)
    while True:
        order = None if shuffle is None else _shuffled(graph, shuffle)
        (labels,), margins, _ = moved(graph, [labels], objective, margins, order)
        if label_count(labels) == len(graph) or (work := work - len(graph)) < 0:
            return labels[units]
        blocks = _blocks(graph, labels, objective.rates, order)
        if 10 * (len(graph) - label_count(blocks)) < len(graph) - label_count(labels):
            blocks = labels  # many stages that gain so little would not take linear time
        graph, objective, margins = (
            graph.aggregated(blocks),
            objective.aggregated(blocks),
            np.sqrt(label_sums(blocks, margins**2)),
        )
        labels, units = label_values(blocks, labels), blocks[units]


def without_small(graph: Graph, labels: np.ndarray, rates: np.ndarray, min_size: int) -> np.ndarray:
    """Each group under `min_size` joins the linked one that costs least modularity, until none is left."""
    while (small := label_sums(labels, graph.sizes) < min_size).any():
        if not (graph.inner_weights(labels) < graph.inner_weights(np.zeros_like(labels)))[
            small[labels]
        ].any():
            break
        between, margins = graph.aggregated(labels), np.where(small, -np.inf, np.inf)
        objective = Objective(label_values(labels, rates))
        (groups,) = moved(
            between, [singletons(len(between))], objective, margins, np.flatnonzero(small)
        ).levels
        if label_count(groups := between.pieces(groups)) == len(between):
            break
        labels = groups[labels]
    return labels


def _blocks(graph: Graph, labels: np.ndarray, rates: np.ndarray, order: np.ndarray | None) -> np.ndarray:
    count = len(graph)
    blocks, order = singletons(count), singletons(count) if order is None else order
    scratch = np.zeros(count, moves.HOME), np.empty(count + 1, LABEL)
    moves.refine(graph.rows, graph.volumes * rates, graph.volumes, labels, order, blocks, *scratch)
    return renumbered(blocks)


def _shuffled(graph: Graph, seed: int) -> np.ndarray:
    """An order of the nodes that only their keys and the seed decide."""
    salt = np.uint64((seed + 1) * 0x9E3779B97F4A7C15 % WORD)
    return np.argsort(scrambled(graph.words ^ salt)).astype(LABEL)


def as_rows(links: "csr_array") -> Rows:
    return Rows(
        links.indptr.astype(np.uint32), links.indices.astype(np.uint32), links.data.astype(float, copy=False)
    )


def summed_rows(links: "csr_array", labels: np.ndarray) -> "csr_array":
    """A row for each label: the sum of the rows that have it."""
    from scipy.sparse import csr_array

    rows = np.flatnonzero(labels >= 0).astype(LABEL)
    return (
        csr_array((np.ones(len(rows)), (labels[rows], rows)), shape=(label_count(labels), len(labels)))
        @ links
    )
