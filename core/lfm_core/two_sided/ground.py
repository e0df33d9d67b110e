"""All that is known of a two-sided graph before any community is."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..graph.groups import Groups
from ..graph.network import Network
from .chance import LEAST_EVIDENCE, Chance
from .graph import TwoSided
from .labels import components
from .ties import Profiles, Ties


@dataclass(frozen=True, eq=False)
class Ground:
    graph: TwoSided

    @cached_property
    def profiles(self) -> Profiles:
        return Profiles.of(self.graph)

    @cached_property
    def ties(self) -> Ties:
        return self.profiles.ties()

    @cached_property
    def network(self) -> Network:
        return self.ties.network(self.graph)

    @cached_property
    def components(self) -> np.ndarray:
        """Of the ties, for each member."""
        return components(self.graph.member_count, self.ties.choosers, self.ties.chosen)

    @cached_property
    def chance(self) -> Chance:
        return Chance.of(self.graph.links, self.graph.degrees)

    @cached_property
    def heavy_chance(self) -> Chance | None:
        """Of the heavier half of the links, if any. Where most pairs are linked, only weights tell."""
        links = self.graph.links.copy()
        middle = np.median(links.data) if links.nnz else 0.0
        links.data *= links.data > middle if (links.data > middle).any() else links.data >= middle
        links.eliminate_zeros()
        if links.nnz == self.graph.links.nnz:
            return None
        unshared = (self.graph.degrees - np.diff(self.graph.links.indptr)) * links.nnz // self.graph.links.nnz
        return Chance.of(links, np.diff(links.indptr) + unshared)

    def verdicts(self, groups: Groups) -> np.ndarray:
        """Whether each group is more than a shuffle would give. A second look has to be twice as sure."""
        verdicts = self.chance.evidence(groups) > LEAST_EVIDENCE
        if self.heavy_chance and not verdicts.all():
            verdicts |= self.heavy_chance.evidence(groups) > LEAST_EVIDENCE + math.log(2)
        return verdicts
