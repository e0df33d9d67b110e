"""What a sweep shows besides its levels: the paper's histogram, and curves against α."""

import itertools
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean

from ..cover.detect import find_cover
from ..graph.network import Network
from ..results import Cover
from .survey import Rated
from .trials import Recipe, Trial


@dataclass(frozen=True)
class SweepPoint:
    """The means over the random seeds at one α."""

    alpha: float
    communities: float
    overlap: float  # the share of the assigned nodes that are in several communities
    agreement: float  # with the covers of neighbouring α and other seeds, from 0 to 1
    score: float  # agreement times the saving in nats; or times KL, where no cover saves anything


@dataclass(frozen=True, eq=False)
class Peak:
    """One raw cover that the sweep met, at its place in the paper's histogram."""

    mean_fitness: float  # at α = 1
    communities: int
    count: int  # how often it was met
    alphas: tuple[float, ...]  # where, ascending
    seed: int  # gives it at the lowest of these
    network: Network = field(repr=False)
    recipe: Recipe = field(default_factory=lambda: Recipe(False, 1), repr=False)

    @cached_property
    def cover(self) -> Cover:
        """The cover itself, found again when first asked for."""
        fitness, seeds = self.recipe.fitness, self.recipe.seeds
        return find_cover(self.network, self.alphas[0], None, self.seed, False, fitness=fitness, seeds=seeds)


def curve(rated: list[Rated]) -> list[SweepPoint]:
    points = []
    for alpha, row in itertools.groupby(rated, lambda one: one.trial.alpha):
        figures = [(one.trial.communities, one.trial.overlap, one.agreement, one.score) for one in row]
        points.append(SweepPoint(alpha, *map(fmean, zip(*figures, strict=True))))
    return points


def histogram(network: Network, recipe: Recipe, rated: list[Rated]) -> list[Peak]:
    """Most frequent first."""
    repeats: dict[int, list[Trial]] = {}
    for one in rated:
        repeats.setdefault(one.trial.raw_signature, []).append(one.trial)
    peaks = []
    for trials in sorted(repeats.values(), key=len, reverse=True):
        first, alphas = trials[0], tuple(sorted({trial.alpha for trial in trials}))
        peaks.append(
            Peak(first.mean_fitness, first.raw_communities, len(trials), alphas, first.seed, network, recipe)
        )
    return peaks
