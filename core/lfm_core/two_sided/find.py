"""The levels of a two-sided graph."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..groups import Groups
from ..hierarchy import Hierarchy, find_hierarchy, find_levels
from ..workers import Progress
from .chance import LEAST_EVIDENCE, Chance
from .graph import TwoSided
from .ties import tie_network


def find_two_sided(
    graph: TwoSided,
    seed: int = 0,
    max_levels: int | None = None,
    max_size: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress | None = None,
    *,
    hierarchy: str = "tree",
    alphas: Sequence[float] = (),
    level_seeds: Sequence[int] = (),
    refine: bool = True,
    min_size: int = 2,
    fitness: Any = None,
    seeds: Any = None,
    start: Any = None,
) -> Hierarchy:
    """Communities of the members, from fine to coarse, each judged against a shuffle of the graph."""
    ties = tie_network(graph)
    if len(alphas):
        return find_levels(ties, alphas, level_seeds or seed, refine, min_size, workers, executor, progress)
    found = find_hierarchy(ties, None, seed, max_levels or 4, min_size, workers, refine, executor, progress)
    chance, rows = Chance.of(graph.links, graph.degrees), np.argsort(graph.members)
    verdicts = [
        chance.evidence(Groups(one.offsets, rows[one.members])) > LEAST_EVIDENCE for one in found.levels
    ]
    levels = [replace(one, significant=verdict) for one, verdict in zip(found.levels, verdicts, strict=True)]
    return replace(found, levels=levels, significant=any(verdict.any() for verdict in verdicts))
