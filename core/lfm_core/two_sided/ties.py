"""Ties: each member is linked to the few others that are most like it.

A member is a vector over its via nodes, with the value log((n + 16) / d) for one that d of the n members
have. It is tied to its 4 nearest by cosine, and to as many as 20 where they are equally near or have a
cosine of 0.8. A tie is dropped if it rests on less than one via node that half of the members have. It is
also dropped if it rests on far less than either member's rarest via node, so that a state does not tie a
ring to its neighbours. A via node of up to 20 members is always enough.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..graph.groups import owners
from ..graph.network import Network
from ..tree.graph import links_of, scrambled
from .graph import TwoSided
from .lists import affordable_length, as_lists, no_choices, spells, transposed
from .loops import Lists, find_nearest

POWER = 0.5  # weights count by their square root
NEAREST = 4
# Up to SHORTLIST are kept if as near as the last of those, or with the cosine TWINS: so a ring is a clique.
SHORTLIST, TWINS = 20, 0.8
UNSEEN = 16  # members are imagined beside the real ones, so that in a tiny graph all may share a rare node
LEAST_SHARED = math.log(2) ** 2  # what one via node gives that half of the members have
LEAST_OF_RAREST = 0.5  # of what its rarest via node would give, for either member


class Ties(NamedTuple):
    """Between the rows of a TwoSided. A mutual tie is listed twice."""

    choosers: np.ndarray
    chosen: np.ndarray
    cosines: np.ndarray

    def plus(self, more: "Ties") -> "Ties":
        return Ties(*map(np.concatenate, zip(self, more, strict=True)))

    def network(self, graph: TwoSided) -> Network:
        """Over the caller's members."""
        ends = graph.members[self.choosers], graph.members[self.chosen]
        return Network.from_arrays(graph.member_count, *ends, self.cosines, keys=graph.keys)


@dataclass(frozen=True, eq=False)
class Profiles:
    """Each member as a vector over the via nodes, in which rare ones count for more."""

    units: Lists  # the vectors, scaled to length 1
    by_via: Lists  # the same
    lengths: np.ndarray
    floors: np.ndarray  # the least dot product, before scaling, that can tie each
    words: np.ndarray
    heaviest: np.ndarray  # of each member's links, which its vector is measured against

    @classmethod
    def of(cls, graph: TwoSided, crowd: float | None = None, power: float = POWER) -> Self:
        """Rarity is measured against a `crowd` of members; by default against those of the graph."""
        count, columns, weights = graph.member_count, graph.links.indices, graph.links.data
        crowd = UNSEEN + (count if crowd is None else crowd)
        rows = owners(graph.links.indptr)
        holders = np.bincount(columns, weights) ** 2 / np.bincount(columns, weights**2)  # if unweighted, all
        heaviest = _row_maxima(count, rows, weights)
        values = (weights / heaviest[rows]) ** power
        values *= np.log(np.maximum(crowd / holders, 1 + 1e-3))[columns]
        lengths = np.sqrt(np.bincount(rows, values**2, count))
        units = as_lists(count, rows, columns, values / lengths[rows])
        of_a_ring = math.log(crowd / (SHORTLIST + 0.5)) ** 2
        floors = np.minimum(LEAST_OF_RAREST * _row_maxima(count, rows, values) ** 2, of_a_ring)
        return cls(units, transposed(units), lengths, np.maximum(floors, LEAST_SHARED), graph.words, heaviest)

    def ties(self) -> Ties:
        """Without those that rest on what most members have, or on far less than one of the two has to share.

        A via node of up to SHORTLIST members is always enough.
        """
        ties = _nearest(self.units, self.by_via, self.words, np.arange(len(self.words)))
        shared = ties.cosines * self.lengths[ties.choosers] * self.lengths[ties.chosen]
        kept = shared >= np.maximum(self.floors[ties.choosers], self.floors[ties.chosen])
        return Ties(*(values[kept] for values in ties))

    def ties_within(self, members: np.ndarray, groups: np.ndarray, choosing: np.ndarray) -> Ties:
        """For the memberships that `choosing` marks: ties to the nearest in the same group."""
        order = np.lexsort((groups, members))
        order = order[np.isin(groups[order], groups[choosing])]
        members, groups, choosing = members[order], groups[order].astype(np.int64), choosing[order]
        rows, links = links_of(self.units.offsets, members)
        vias = np.unique(groups[rows] << 32 | self.units.entries[links], return_inverse=True)[1]
        units = as_lists(len(members), rows, vias, self.units.values[links])
        ties = _nearest(units, transposed(units), self.words[members], np.flatnonzero(choosing))
        return Ties(members[ties.choosers], members[ties.chosen], ties.cosines)


def _nearest(units: Lists, by_via: Lists, words: np.ndarray, choosers: np.ndarray) -> Ties:
    degrees, pivots = np.diff(by_via.offsets), np.searchsorted(words, scrambled(words))
    reach, best = affordable_length(degrees, degrees), no_choices(len(choosers), SHORTLIST, 0.0)
    for some, found in spells(choosers, best):
        find_nearest(units, by_via, some, pivots, reach, words, found)
    least = np.minimum(best.values[:, [NEAREST - 1]] * (1 - 1e-6), TWINS)
    rows, ranks = np.nonzero((best.choices >= 0) & (best.values >= least))
    cosines = best.values[rows, ranks].astype(np.float32)  # drops the jitter
    return Ties(choosers[rows], best.choices[rows, ranks].astype(np.int64), cosines.astype(float))


def _row_maxima(count: int, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
    maxima = np.zeros(count)
    np.maximum.at(maxima, rows, values)
    return maxima
