"""One cover, reduced to what a sweep compares. This is all that a worker computes and sends back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..cover import refining
from ..cover.fitness import Fitness
from ..cover.raw import Communities, raw_cover
from ..cover.seeds import Seeds
from ..cover.translating import mean_fitness
from ..graph.network import Network
from ..kernel import partition
from ..results import overlap_share

# A cover takes 5 to 100 operations a link. One that takes far more is given up, alike on every machine.
MOST_WORK_A_LINK, ALWAYS_AFFORDABLE = 400, 10**8
WORTH_KEEPING = 50  # operations a link. Such a cover is kept, in case it becomes a level


@dataclass(frozen=True, eq=False)
class Partition:
    """A refined cover with each node counted in its best-linked community, its home, alone."""

    signature: int
    homes: np.ndarray = field(repr=False)
    count: int
    divergence: float  # KL(q ‖ p): how many more links lie inside homes than by chance
    saving: float  # in nats: what that tells about the links, less the cost of naming each node's home
    bare_saving: float  # the same with each linked pair counted as 1, whatever its weight
    scale: float  # the number of equal communities that would cost as much to name
    largest: float  # the share of the nodes in the largest home
    trivial: bool  # the homes are just the connected components


@dataclass(frozen=True, eq=False)
class Trial:
    alpha: float
    seed: int
    raw_signature: int  # these three are of the raw cover, for the paper's histogram
    raw_communities: int
    mean_fitness: float
    communities: int  # these two are of the cover that the caller wants, raw or refined
    overlap: float
    partition: Partition
    raw: Communities | None = field(default=None, repr=False)  # if it was costly


@dataclass(frozen=True, eq=False)
class Recipe:
    """What all covers of a sweep have in common."""

    refine: bool
    min_size: int
    fitness: Fitness | None = None
    seeds: Seeds = field(default_factory=Seeds)

    def raw_cover(
        self, network: Network, alpha: float, seed: int, between_spells: Callable[[int], None] | None = None
    ) -> Communities:
        return raw_cover(network, alpha, seed, None, between_spells, self.fitness, self.seeds)


class _Runaway(Exception):
    pass


def run_trials(
    network: Network, alpha: float, seeds: Sequence[int], recipe: Recipe, checkpoint: Callable[[], None]
) -> list[Trial]:
    """A trial for each seed, up to the first that runs away. `checkpoint` is called often, and may raise."""
    most_work = ALWAYS_AFFORDABLE + MOST_WORK_A_LINK * network.link_count
    done = 0

    def between_spells(work: int) -> None:
        nonlocal done
        done = work
        checkpoint()
        if work > most_work:
            raise _Runaway

    trials: list[Trial] = []
    for seed in seeds:
        between_spells(0)
        try:
            raw = recipe.raw_cover(network, alpha, seed, between_spells)
        except _Runaway:
            break
        costly = done > WORTH_KEEPING * network.link_count
        trials.append(replace(summarise(network, raw, alpha, seed, recipe), raw=raw if costly else None))
    return trials


def summarise(network: Network, raw: Communities, alpha: float, seed: int, recipe: Recipe) -> Trial:
    refinement = refining.refine(network, raw, recipe.min_size)
    trial = Trial(
        alpha=alpha,
        seed=seed,
        raw_signature=partition.signature(raw.offsets, raw.members),
        raw_communities=len(raw.k_in),
        mean_fitness=mean_fitness(raw),
        communities=len(raw.k_in),
        overlap=overlap_share(refinement.memberships() if recipe.refine else raw.members),
        partition=partition_of(network, refinement.homes, refinement.communities),
    )
    return replace(trial, communities=refinement.communities) if recipe.refine else trial


def partition_of(network: Network, homes: np.ndarray, count: int) -> Partition:
    offsets, residents = partition.by_label(homes, count)
    sizes, nodes = offsets[1:] - offsets[:-1], max(1, len(residents))
    naming = float((sizes * np.log(nodes / np.maximum(sizes, 1))).sum())
    divergence, bare_divergence, crossing = partition.divergences(network.links, homes, count)
    return Partition(
        signature=partition.signature(offsets, residents),
        homes=homes,
        count=count,
        divergence=divergence,
        saving=network.pair_count * divergence - naming,
        bare_saving=network.pair_count * bare_divergence - naming,
        scale=math.exp(naming / nodes),
        largest=float(sizes.max(initial=0) / nodes),
        trivial=not crossing,
    )


def agreement(a: Partition, b: Partition) -> float:
    return 1.0 if a.signature == b.signature else partition.agreement(a.homes, a.count, b.homes, b.count)
