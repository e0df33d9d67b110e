"""How well a community explains a member's links: the ground for moving members, and for further memberships.

A community draws the via node v with probability (n_v + β p_v) / (N + β). Of the N links of its other
members, n_v go to v; p_v is v's share of all links; and β is fitted to the graph: the noisier, the larger.
Scores are log likelihood ratios against p, in nats, with the log of the community's share of the members.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..graph.groups import owners
from .graph import TwoSided
from .lists import affordable_length, as_lists, no_choices, places_in_runs, spells
from .loops import Lists, find_likeliest
from .ties import links_of

SMOOTHINGS = 2.0 ** np.arange(-2, 24)  # the choices for β
LINKS_TO_FIT = 200_000
STEPS_A_LINK = 8
GUEST_SHARE = 0.25  # of a member's links: what a further community is asked to explain
LEAST_GAIN = 0.2  # as a share of its score at home
MOST_GUESTS = 4  # further communities of one member


@dataclass(frozen=True, eq=False)
class Fit:
    """Of one partition of the members into homes."""

    links: Lists  # by member, with weights whose mean is 1 for each
    homes: np.ndarray
    sizes: np.ndarray
    volumes: np.ndarray  # N
    lifts: Lists  # by via node: n_v / p_v for the communities in which that stands out most
    smoothing: float  # β
    ratios: np.ndarray  # for each link: its probability at the member's home, over p_v

    @classmethod
    def of(cls, graph: TwoSided, homes: np.ndarray) -> Self:
        rows, vias = owners(graph.links.indptr), graph.links.indices
        weights = np.sqrt(graph.links.data)
        degrees = np.bincount(rows, minlength=len(homes))
        weights *= degrees[rows] / np.bincount(rows, weights)[rows]
        shares, home = np.bincount(vias, weights) / max(len(vias), 1), homes[rows]
        sizes, volumes = (np.bincount(homes + 1, each)[1:] for each in (None, degrees))
        cells, cell = np.unique(vias.astype(np.int64) << 32 | (home + 1), return_inverse=True)
        counts = np.bincount(cell, weights)
        others = np.where(home < 0, 0.0, np.maximum(counts[cell] - weights, 0.0) / shares[vias])
        rest = np.where(home < 0, 0.0, np.append(volumes, 0)[home] - degrees[rows])
        smoothing = _best_smoothing(weights, others, rest)
        via, community = cells >> 32, (cells & 0xFFFFFFFF) - 1
        via, community, counts = (values[community >= 0] for values in (via, community, counts))
        lifts = _lifts(graph, via, community, counts, shares[via], volumes[community])
        links = as_lists(len(homes), rows, vias, weights)
        return cls(links, homes, sizes, volumes, lifts, smoothing, (smoothing + others) / (smoothing + rest))

    def scores(self) -> np.ndarray:
        """Of each member at its home; 0 for one that has none."""
        count = len(self.homes)
        priors = np.append(np.log(np.maximum(self.sizes - 1, 1) / count), 0.0)[self.homes]
        return priors + np.bincount(
            owners(self.links.offsets), self.links.values * np.log(self.ratios), count
        )

    def likeliest(self) -> tuple[np.ndarray, np.ndarray]:
        """Each member's best other home, or −1, and its score there."""
        scales = np.full(len(self.ratios), 1 / self.smoothing)
        costs, everyone = np.log1p(self.volumes / self.smoothing), np.arange(len(self.homes))
        return self._best(everyone, scales, self.lifts, costs, self.priors)

    def blended(self, members: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """If these members lived in those other communities: the best third to share them, and the gain."""
        ratios, (places, links, lifts) = self.ratios.copy(), self._lifts_at(members, others)
        volumes = self.volumes[others][places]
        ratios[links] = (self.smoothing + lifts * volumes) / (self.smoothing + volumes)
        return self._best_addition(members, ratios, 0.5, self.priors)

    def guests(self, open_: np.ndarray) -> np.ndarray:
        """As member << 32 | community: open communities that explain links which its others do not."""
        priors, ratios = np.where(open_, self.priors, -np.inf), self.ratios.copy()
        members, found = np.flatnonzero(self.homes >= 0), np.zeros(0, np.int64)
        to_beat = LEAST_GAIN * np.maximum(self.scores(), 0.0)
        for _ in range(MOST_GUESTS):
            best, gain = self._best_addition(members, ratios, GUEST_SHARE, priors)
            pairs = np.setdiff1d((members << 32 | best)[gain > to_beat[members]], found)
            members, found = pairs >> 32, np.concatenate([found, pairs])
            _, links, lifts = self._lifts_at(members, pairs & 0xFFFFFFFF)
            ratios[links] += GUEST_SHARE * (lifts - ratios[links])
        return found

    @cached_property
    def priors(self) -> np.ndarray:
        return np.log(np.maximum(self.sizes, 1) / len(self.homes))

    @cached_property
    def _plain_lifts(self) -> Lists:
        """n_v / (N p_v)."""
        return self.lifts._replace(values=self.lifts.values / self.volumes[self.lifts.entries])

    def _lifts_at(
        self, members: np.ndarray, communities: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `links_of`, and for each link the plain lift of its via node in that member's community."""
        places, links = links_of(self.links.offsets, members)
        cells = owners(self.lifts.offsets) << 32 | self.lifts.entries
        wanted = self.links.entries[links].astype(np.int64) << 32 | communities[places]
        at = np.minimum(np.searchsorted(cells, wanted), len(cells) - 1)
        return places, links, self._plain_lifts.values[at] * (cells[at] == wanted)

    def _best_addition(
        self, members: np.ndarray, ratios: np.ndarray, share: float, priors: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The community that gains most by drawing that share of a member's links, and the gain."""
        costs = np.full(len(priors), -math.log1p(-share))
        return self._best(members, share / (1 - share) / ratios, self._plain_lifts, costs, priors)

    def _best(
        self, members: np.ndarray, scales: np.ndarray, lifts: Lists, costs: np.ndarray, priors: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        best = no_choices(len(members), 1, -np.inf)
        for some, found in spells(members, best):
            find_likeliest(self.links, scales, lifts, costs, priors, some, self.homes, found)
        return best.choices[:, 0].astype(np.int64), best.values[:, 0]


def _best_smoothing(weights: np.ndarray, others: np.ndarray, rest: np.ndarray) -> float:
    """The β by which the other members of a home foretell a member's links best."""
    weights, others, rest = (values[:: 1 + len(values) // LINKS_TO_FIT] for values in (weights, others, rest))
    return float(max(SMOOTHINGS, key=lambda beta: (weights * np.log((beta + others) / (beta + rest))).sum()))


def _lifts(
    graph: TwoSided,
    via: np.ndarray,
    community: np.ndarray,
    counts: np.ndarray,
    shares: np.ndarray,
    volumes: np.ndarray,
) -> Lists:
    """A via node that many communities have keeps those in which its count is most above chance."""
    via_count = graph.links.shape[1]
    lengths, readers = (np.bincount(each, minlength=via_count) for each in (via, graph.links.indices))
    length, kept = affordable_length(lengths, readers, STEPS_A_LINK), np.ones(len(via), bool)
    if length < lengths.max(initial=0):
        order = np.lexsort((-counts * np.log(counts / (shares * volumes)), via))
        kept[order] = places_in_runs(via) < length
    return as_lists(via_count, via[kept], community[kept], (counts / shares)[kept])
