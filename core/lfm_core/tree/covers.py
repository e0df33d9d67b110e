"""From homes to covers: each community with its guests, core, parent, evidence and verdict."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..cover.fitness import Fitness
from ..cover.translating import as_cover
from ..graph.network import Network
from ..kernel import partition
from ..parallel.workers import Workers
from ..results import Cover
from .cores import ALPHA, with_cores
from .graph import (
    LABEL,
    LOW_HALF,
    NONE,
    distinct_pairs,
    label_count,
    label_sums,
    label_values,
    majorities,
    renumbered,
    strayed,
)
from .growing import Settings
from .levels import Level
from .memo import Earlier
from .model import Model
from .overlap import consistent, guests_of
from .significance import verdicts


@dataclass(frozen=True)
class Kept:
    """What carries over from an earlier tree."""

    earlier: Earlier
    changed: np.ndarray | None  # the nodes whose links have changed; None if the graph is the same


def covers(
    model: Model,
    levels: list[Level],
    housed: np.ndarray,
    kept: Kept | None,
    settings: Settings,
    workers: Workers,
) -> list[Cover]:
    """The nodes that are not `housed` have labels of their own in the levels, and get no community."""
    homes = [level.homes for level in levels]
    guests = consistent(
        homes, workers.map_locally(_guests, _guest_jobs(model, levels, housed, kept, settings))
    )
    numbers = [_largest_first(each, housed) for each in homes]
    nodes = np.flatnonzero(housed)
    memberships = [
        (np.concatenate([nodes, pairs >> 32]), number[np.concatenate([each[nodes], pairs & LOW_HALF])])
        for each, pairs, number in zip(homes, guests, numbers, strict=True)
    ]
    primary = next(at for at, level in enumerate(levels) if level.primary)
    network = model.network([*memberships[primary::-1], *memberships[primary + 1 :]])
    homes = [number[each] for each, number in zip(homes, numbers, strict=True)]
    parents = [*(label_values(*pair) for pair in pairwise(homes)), np.full(label_count(homes[-1]), NONE)]
    jobs = zip(levels, homes, memberships, parents, strict=True)
    return workers.map_locally(
        _cover, [(model, network, kept, settings.seed, settings.fitness, *job) for job in jobs]
    )


def _guest_jobs(
    model: Model, levels: list[Level], housed: np.ndarray, kept: Kept | None, settings: Settings
) -> list[tuple[object, ...]]:
    """For each level its earlier guests, if any, and the nodes that choose anew."""
    carried: list[np.ndarray | None] = [None] * len(levels)
    choosing = np.zeros(len(housed), bool)
    for at, level in enumerate(levels):
        if kept and kept.earlier.guests is not None and level.continues != NONE:
            old, pairs = kept.earlier.homes[level.continues], kept.earlier.guests[level.continues]
            heirs = np.append(majorities(old, level.homes), NONE)  # each earlier home has one
            carried[at] = pairs >> 32 << 32 | heirs[pairs & LOW_HALF]
            if kept.changed is not None:
                choosing |= strayed(old, level.homes) | (old < 0)
    if kept and kept.changed is not None:
        choosing = kept.changed | model.graph.with_neighbours(choosing & housed)
    parents = [*(level.homes for level in levels[1:]), model.roots]
    return [(model, settings, housed, choosing, *job) for job in zip(levels, parents, carried, strict=True)]


def _guests(
    model: Model,
    settings: Settings,
    housed: np.ndarray,
    choosing: np.ndarray,
    level: Level,
    parents: np.ndarray,
    earlier: np.ndarray | None,
) -> np.ndarray:
    homes = level.homes
    if earlier is not None:
        earlier = distinct_pairs(earlier[homes[earlier >> 32] != earlier & LOW_HALF])
        earlier = earlier[model.reaches(homes, earlier)]
    guests = guests_of(model, level, parents, settings, earlier, choosing)
    return guests[housed[guests >> 32] & label_values(homes, housed)[guests & LOW_HALF]]


def _largest_first(homes: np.ndarray, housed: np.ndarray) -> np.ndarray:
    """The number of each home in the result, or −1."""
    sizes, firsts = label_sums(homes, housed), label_values(homes, renumbered(homes))
    numbers = np.empty(len(sizes), LABEL)
    numbers[np.lexsort((firsts, -sizes))] = np.arange(len(sizes))
    return np.where(sizes > 0, numbers, NONE).astype(LABEL)


def _cover(
    model: Model,
    network: Network,
    kept: Kept | None,
    seed: int,
    fitness: Fitness | None,
    level: Level,
    homes: np.ndarray,
    memberships: tuple[np.ndarray, np.ndarray],
    parents: np.ndarray,
) -> Cover:
    inner, count = network.nodes[model.vertices], label_count(homes)
    offsets, order = partition.by_label(memberships[1], count)
    inner_homes = np.empty_like(homes)
    inner_homes[inner] = homes
    found = with_cores(network, offsets, inner[memberships[0][order]], fitness)._replace(homes=inner_homes)
    evidence = model.evidence(level.homes)[label_values(homes, level.homes)]
    before = np.zeros(count, bool)
    significant = None
    if kept and kept.earlier.significant is not None and level.continues != NONE:
        mainly = majorities(homes, kept.earlier.homes[level.continues])
        before = np.append(kept.earlier.significant[level.continues], False)[mainly]
        significant = before if kept.changed is None else None
    significant = verdicts(evidence, before, model.main_links) if significant is None else significant
    return replace(
        as_cover(network, found, ALPHA, seed, parents.astype(np.int64), significant, fitness),
        evidence=evidence,
    )
