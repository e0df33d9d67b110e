"""The levels of a graph."""

from dataclasses import dataclass, field

import numpy as np

from .cover import Cover
from .detect import find_cover
from .groups import owners
from .network import as_network


@dataclass(frozen=True)
class SweepPoint:
    alpha: float
    communities: int
    overlap: float
    agreement: float
    score: float


@dataclass(frozen=True)
class Peak:
    cover: Cover
    count: int
    alphas: tuple[float, ...]
    mean_fitness: float
    communities: int


@dataclass(frozen=True)
class Hierarchy:
    levels: list[Cover]
    primary_level: int
    significant: bool | None = None
    histogram: list[Peak] = field(default_factory=list)
    curve: list[SweepPoint] = field(default_factory=list)

    @property
    def primary(self) -> Cover:
        return self.levels[self.primary_level]


def _saving(cover):
    low, high, weights = cover.network.pairs()
    net = cover.network
    label = np.zeros(net.node_count, int)
    label[net.links.ranks[net.nodes[cover.members]]] = owners(cover.offsets)
    q = np.clip(weights[label[low] == label[high]].sum() / weights.sum(), 1e-9, 1 - 1e-9)
    p = np.clip(((np.bincount(label[np.r_[low, high]]) / (2 * len(low))) ** 2).sum(), 1e-9, 1 - 1e-9)
    s = np.unique_counts(label).counts
    return float(
        len(low) * (q * np.log(q / p) + (1 - q) * np.log((1 - q) / (1 - p)))
        - (s * np.log(len(label) / s)).sum()
    )


def find_levels(
    network, alphas, seeds=0, refine=True, min_size=2, workers=None, executor=None, progress=None
):
    seeds = [seeds] * len(alphas) if np.ndim(seeds) == 0 else seeds
    levels = [
        find_cover(network, a, seed=s, refine=refine, min_size=min_size)
        for a, s in sorted(zip(alphas, seeds), reverse=True)
    ]
    return Hierarchy(levels, int(np.argmax([_saving(c) for c in levels])) if len(levels) > 1 else 0)


def find_hierarchy(
    graph,
    weights=None,
    seed=0,
    max_levels=4,
    min_size=2,
    workers=None,
    refine=True,
    executor=None,
    progress=None,
):
    from .nmi import overlapping_nmi

    network = as_network(graph, weights)
    covers = find_levels(network, [0.7, 0.8, 1.0, 1.2, 1.5, 2.0], seed, refine, min_size).levels
    agree = [overlapping_nmi(c, covers[i - 1 if i else 1], network.node_count) for i, c in enumerate(covers)]
    curve = [SweepPoint(c.alpha, len(c), c.overlap, a, _saving(c) * a) for c, a in zip(covers, agree)]
    ranked = sorted(range(len(covers)), key=lambda i: -curve[i].score)
    chosen = []
    for i in ranked:
        if len(covers[i]) > 1 and all(abs(np.log(len(covers[i]) / len(covers[j]))) > 0.6 for j in chosen):
            chosen.append(i)
    chosen = (chosen or ranked)[: min(2, max_levels)]
    peaks = [Peak(c, 1, (c.alpha,), c.mean_fitness, len(c)) for c in covers]
    return Hierarchy(
        [covers[i] for i in sorted(chosen)],
        sorted(chosen).index(chosen[0]),
        curve[ranked[0]].score > 0,
        peaks,
        curve[::-1],
    )
