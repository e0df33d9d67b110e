"""What the optimiser asks of a model of the links. `one_sided` and `two_sided` have the answers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from ..graph.groups import Groups
from ..graph.network import Network
from ..results import Cover
from .compiled import Rows
from .graph import NONE, Graph, label_sums, label_values, meet, ratio, renumbered, scale_of, scrambled
from .memo import Held
from .moving import Objective

T = TypeVar("T")
MOST_REMEMBERED = 24
MOST_ABSORBINGS = 4
SPACING, SCALES = 1.8, 14  # a halving, with some slack; and the most levels that the spacing leaves room for
MAIN = 0.25  # of the largest root's links: a root with fewer has no say in the levels


class Targets(NamedTuple):
    """What the nodes link to, and the communities that each such target stands for."""

    rows: Rows  # from the nodes to the targets
    shares: np.ndarray  # each target's share of all links
    communities: Groups  # of each target
    homes: np.ndarray  # of the targets, if they are the nodes: a guest must then have a link to a resident
    usual: np.ndarray | float  # the link weight of each community's mean resident to the others


@dataclass(frozen=True, eq=False)
class Gap(ABC):
    """The room for a level between two others. Its nodes, the units, are the homes of the finer one."""

    graph: Graph  # of the units, with the links inside the homes of the coarser level
    scopes: np.ndarray  # each unit's home at the coarser level
    main: np.ndarray  # which units have a say
    units: np.ndarray  # the unit of each node, or −1 if it is left out
    total: float  # a resolution is this times a rate

    @abstractmethod
    def savings(self, labels: np.ndarray) -> np.ndarray:
        """For each scope, the nats by which these groups shorten the description of the links."""

    @abstractmethod
    def absorbers(self, labels: np.ndarray, bar: float) -> np.ndarray:
        """For each group that does not stand apart from a larger one, that group; else −1.

        With a `bar` under 1, standing apart takes that much less.
        """

    def absorbed(self, labels: np.ndarray, free: np.ndarray | bool = True, bar: float = 1.0) -> np.ndarray:
        """Each group with a `free` unit joins its absorber, since one resolution may cut a loose group."""
        for _ in range(MOST_ABSORBINGS):
            absorbers = np.where(
                label_sums(labels, np.ones(len(labels)) * free) > 0, self.absorbers(labels, bar), NONE
            )
            joining = (absorbers >= 0) & (absorbers[absorbers] < 0)
            if not joining.any():
                break
            labels = renumbered(np.where(joining[labels], absorbers[labels], labels))
        return labels

    def saving(self, labels: np.ndarray) -> float:
        """Summed over the scopes that save, of those with a say."""
        return float(
            np.maximum(self.savings(meet(labels, self.scopes)), 0) @ label_values(self.scopes, self.main)
        )

    def naming(self, labels: np.ndarray) -> np.ndarray:
        """For each scope of N units in groups of N_g, the price Σ N_g log(N / N_g) of naming the groups."""
        sizes, scopes, units = label_sums(labels), label_values(labels, self.scopes), label_sums(self.scopes)
        return np.bincount(scopes, sizes * np.log(units[scopes] / sizes), len(units))

    def fitted(self, labels: np.ndarray) -> tuple[float, float]:
        """The gain of an inner link, and the resolution, at which modularity fits these groups."""
        (gain,), (cost,) = gains_and_costs(
            self.graph.volumes, [labels, self.scopes], self.main, self.graph.inner_weights
        )
        return gain, cost / gain * self.total


class Model(ABC):
    """A graph, and the means to judge communities in it. Its nodes have numbers of their own."""

    graph: Graph  # the links, or the ties, that groups are proposed on
    vertices: np.ndarray  # the caller's index of each node
    roots: np.ndarray  # no community reaches beyond one of these
    whole: np.ndarray  # the nodes of the roots that are never divided
    held: Held
    sides: int
    noun: str  # what the caller calls the nodes
    keeps_apart = False  # whether clear groups are also set apart where a level saves, and in later runs
    power: float = 1.0  # that the weights are raised to
    unit: float = 1.0  # the caller's weight for a weight of 1 in `graph`

    @property
    @abstractmethod
    def sketches(self) -> np.ndarray: ...

    @abstractmethod
    def digest(self, levels: Sequence[np.ndarray]) -> str:
        """Of the links, the keys and these homes, whatever their numbers. Stored memos depend on its form."""

    @abstractmethod
    def gap(self, fine: np.ndarray, coarse: np.ndarray, within: np.ndarray | None = None) -> Gap:
        """The nodes that are not `within` may be left out."""

    @abstractmethod
    def find_pieces(self, homes: np.ndarray) -> np.ndarray:
        """The connected pieces of these homes."""

    @abstractmethod
    def evidence(self, homes: np.ndarray) -> np.ndarray:
        """For each home, −log of a bound on the chance that a shuffle holds so clear a group of its size."""

    @abstractmethod
    def targets(self, homes: np.ndarray, guests: np.ndarray) -> Targets: ...

    @abstractmethod
    def network(self, memberships: Sequence[tuple[np.ndarray, np.ndarray]]) -> Network:
        """What fitness and shares are measured on, given the nodes and communities of each level."""

    @abstractmethod
    def notes(self, primary: Cover, significant: bool) -> list[str]: ...

    def objective(self, levels: Sequence[np.ndarray]) -> Objective:
        """What moves of single nodes maximise, fitted to these levels."""
        gains, costs = gains_and_costs(
            self.graph.volumes, [*levels, self.roots], self.main, self.inner_weights
        )
        return Objective(np.ones(len(self.graph)), tuple(gains), tuple(costs), naming=1.0)

    def pieces(self, homes: np.ndarray) -> np.ndarray:
        return self.remembered(self.find_pieces, homes)

    def inner_weights(self, homes: np.ndarray) -> np.ndarray:
        """Each node's link weight to the others of its home."""
        return self.remembered(self.graph.inner_weights, homes)

    def remembered(self, function: Callable[[np.ndarray], T], homes: np.ndarray) -> T:
        """function(homes), which is kept for a while, since many steps ask about the same few partitions."""
        key = function.__name__, homes.tobytes()
        if (found := self._recent.get(key)) is None:
            if len(self._recent) > MOST_REMEMBERED:
                self._recent.clear()
            found = self._recent[key] = function(homes)
        return cast(T, found)

    @cached_property
    def _recent(self) -> dict[tuple[str, bytes], Any]:
        return {}

    def rates(self, gap: Gap, resolution: float, open_: np.ndarray | bool = True) -> np.ndarray:
        """For each unit. An open root without a say gets at least the rate of its own modularity."""
        own = ratio(np.ones(1), label_values(gap.units, self.root_totals * (open_ & ~self.main)))
        return np.maximum(resolution / gap.total, own)

    def sampled(self, homes: np.ndarray, links: int) -> np.ndarray:
        """The nodes of a fair sample of the homes with a say, which has about so many links."""
        order = np.argsort(scrambled(label_values(homes, self.graph.words)))
        counts, taken = (
            label_sums(homes, self.graph.degrees * self.main)[order] / 2,
            np.zeros(len(order), bool),
        )
        taken[order] = (np.cumsum(counts) - counts < links) & (counts > 0)
        return np.asarray(taken[homes])

    def is_significant(self, levels: Sequence[Cover]) -> bool:
        return any(level.significant is not None and level.significant.any() for level in levels)

    @property
    def plain_links(self) -> Graph | None:
        """The links whose triangles speak for small dense groups, if there are any such."""
        return self.graph

    def even_power(self) -> float:
        """A power of the weights that is worth a second search, or 1."""
        return 1.0

    def reaches(self, homes: np.ndarray, guests: np.ndarray) -> np.ndarray:
        """Which of these guests are still connected to their hosts."""
        return np.ones(len(guests), bool)

    def claims(self, homes: np.ndarray) -> np.ndarray:
        """As node << 32 | community: the guests that need no test."""
        return np.zeros(0, np.int64)

    def housed(self, finest: np.ndarray, min_size: int) -> np.ndarray:
        """The nodes that get a home."""
        return self.graph.degrees > 0

    @cached_property
    def main(self) -> np.ndarray:
        """The nodes that have a say in the levels."""
        links = label_sums(self.roots, self.graph.degrees * ~self.whole)
        return (links >= max(MAIN * links.max(initial=0), 1))[self.roots]

    @cached_property
    def root_totals(self) -> np.ndarray:
        """The volume of each node's root."""
        return label_sums(self.roots, self.graph.volumes)[self.roots]

    @cached_property
    def total(self) -> float:
        """The volume of the largest root."""
        return float(self.root_totals.max(where=self.main, initial=0.0)) or 1.0

    @cached_property
    def main_links(self) -> int:
        return int(self.graph.degrees[self.main].sum()) // 2

    def fitted(self, homes: np.ndarray, parents: np.ndarray | None = None) -> tuple[float, float]:
        """The gain of an inner link, and the rate, at which modularity is the likelihood of these homes."""
        (gain,), (cost,) = gains_and_costs(
            self.graph.volumes,
            [homes, self.roots if parents is None else parents],
            self.main,
            self.inner_weights,
        )
        return gain, cost / gain

    @cached_property
    def spacing(self) -> float:
        """The least factor between the scales of a new level and its neighbours. It grows with the graph."""
        return max(SPACING, float(self.main.sum()) ** (1 / SCALES))

    def scale(self, homes: np.ndarray) -> float:
        """The effective number of communities, among the nodes that have a say."""
        return scale_of(homes, self.main) if self.main_links else 1.0

    def inner_share(self, homes: np.ndarray) -> float:
        """The share of their link weight that lies inside a home."""
        return float(ratio(self.inner_weights(homes) @ self.main, self.graph.volumes @ self.main))

    def modularity(self, homes: np.ndarray) -> float:
        volumes = label_sums(homes, self.graph.volumes * self.main)
        return self.inner_share(homes) - float((ratio(volumes, volumes.sum()) ** 2).sum())


def gains_and_costs(
    volumes: np.ndarray,
    chain: Sequence[np.ndarray],
    main: np.ndarray,
    inner_weights: Callable[[np.ndarray], np.ndarray],
) -> tuple[list[float], list[float]]:
    """Of the nested, degree-corrected planted partition that fits these partitions best (Newman 2016).

    λ_l is the link weight over the product of volumes, among the pairs that first share a home at level l.
    Level l then has the gain log(λ_l / λ_l+1) and the cost λ_l − λ_l+1. The last partition is the outermost.
    """
    volumes = volumes * main
    links = np.diff([0.0, *(inner_weights(labels) @ main for labels in chain)])
    pairs = np.diff([(volumes**2).sum(), *((label_sums(labels, volumes) ** 2).sum() for labels in chain)])
    usual = (links.sum() + 1) / (pairs.sum() + 1)
    # One more link end at the usual rate keeps a level without links or pairs finite.
    rates = (np.maximum(links, 0) + 1) / (np.maximum(pairs, 0) + 1 / usual)
    gains = np.maximum(-np.diff(np.log(rates)), 1e-3)
    return gains.tolist(), (rates[1:] * np.expm1(gains)).tolist()
