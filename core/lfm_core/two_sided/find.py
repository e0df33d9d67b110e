"""The levels of a two-sided graph."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import checks
from ..cover.fitness import compiled_fitness
from ..cover.seeds import as_seeds
from ..errors import InputError
from ..graph.groups import Groups
from ..parallel.workers import Progress
from ..results import Cover, Hierarchy
from ..sweep.hierarchy import find_hierarchy, find_levels
from .covers import covers
from .graph import TwoSided
from .ground import Ground
from .labels import label_sums
from .levels import Search
from .revising import memo, read_start, revised

MAX_LEVELS = {"tree": 6, "sweep": 4}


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
    """Communities of the members, from fine to coarse, each judged against a shuffle of the two-sided graph.

    The covers are over the members alone. Their `network` holds the ties, which link each member to the few
    others that are most like it, and fitness and shares are measured on those. A member that shares nothing
    telling with anybody has no community.

    By default the levels are a tree, and the arguments are those of `find_tree`. With `alphas` they are the
    covers of the ties at those α and `level_seeds`, as from `find_levels`; and with `hierarchy="sweep"` those
    that `find_hierarchy` chooses. docs/two-sided.md states the rules.

    >>> users, phones = [0, 1, 2, 3, 4, 5], [0, 0, 0, 1, 1, 2]
    >>> found = find_two_sided(TwoSided.from_arrays(6, 3, users, phones))
    >>> [community.members.tolist() for community in found.primary], found.significant
    ([[0, 1, 2], [3, 4]], False)
    """
    if not isinstance(graph, TwoSided):
        raise InputError(
            f"graph must be a TwoSided, made by TwoSided.from_arrays, not {type(graph).__name__}"
        )
    if hierarchy not in MAX_LEVELS:
        raise InputError(f"hierarchy must be 'tree' or 'sweep', not {hierarchy!r}")
    seed, min_size = checks.whole_number("seed", seed), checks.whole_number("min_size", min_size, 1)
    most = MAX_LEVELS[hierarchy] if max_levels is None else checks.whole_number("max_levels", max_levels, 1)
    ground, running = Ground(graph), (workers, executor, progress)
    if hierarchy == "tree" and not len(alphas):
        if not refine:
            raise InputError(
                "the tree has no raw covers: with refine=False, give alphas or hierarchy='sweep'"
            )
        if max_size is not None and (max_size := checks.whole_number("max_size", max_size, 1)) < min_size:
            raise InputError(f"max_size must be at least min_size, which is {min_size}, not {max_size}")
        return _tree(ground, Search(seed, min_size, most, max_size, fitness, seeds, *running), start)
    if max_size is not None:
        raise InputError("max_size limits the tree's communities: give neither alphas nor hierarchy='sweep'")
    if len(alphas):
        each = level_seeds if len(level_seeds) else seed
        return find_levels(ground.network, alphas, each, refine, min_size, *running, fitness, seeds)
    swept = find_hierarchy(
        ground.network, None, seed, most, min_size, workers, refine, executor, progress, fitness, seeds
    )
    return _judged(ground, swept)


def _tree(ground: Ground, search: Search, start: Any) -> Hierarchy:
    fitness, settings = compiled_fitness(search.fitness), _label(ground, search)
    ladder = revised(ground, None if start is None else read_start(ground.graph, start, settings), search)
    levels = covers(ground, ladder, search.seed, fitness)
    too_large = label_sums(ladder.levels[0]) > (search.max_size or np.inf)
    return Hierarchy(
        levels,
        ladder.primary,
        _any_significant(levels),
        unsplit=np.flatnonzero(too_large).tolist(),
        notes=_notes(ground, levels[ladder.primary], int(too_large.sum()), search.max_size),
        memo=memo(ground.graph, ladder, settings),
    )


def _label(ground: Ground, search: Search) -> str:
    """Equal for searches that are the same."""
    fitness = compiled_fitness(search.fitness)
    (offsets, members), from_cliques = as_seeds(ground.network, search.seeds)
    sets = hashlib.sha256(
        offsets.tobytes() + ground.network.key_words[ground.network.links.ranks[members]].tobytes()
    )
    growth = "default" if search.fitness is None else fitness.name if fitness else "paper"
    limits = search.seed, search.min_size, search.max_levels, search.max_size
    return " ".join(map(str, (*limits, growth, "cliques" if from_cliques else sets.hexdigest()[:8])))


def _judged(ground: Ground, swept: Hierarchy) -> Hierarchy:
    """The sweep's own verdict is on the ties, which form groups even in a shuffle."""
    levels = [
        replace(level, significant=ground.verdicts(Groups(level.offsets, ground.graph.rows[level.members])))
        for level in swept.levels
    ]
    if _any_significant(levels):
        return replace(swept, levels=levels, significant=True)
    return replace(swept, levels=[levels[swept.primary_level]], primary_level=0, significant=False, notes=[])


def _any_significant(levels: list[Cover]) -> bool:
    return any(level.significant is not None and bool(level.significant.any()) for level in levels)


def _notes(ground: Ground, primary: Cover, unsplit: int, max_size: int | None) -> list[str]:
    notes = []
    if alone := len(primary.unassigned):
        notes.append(
            f"{alone:,} of the {primary.node_count:,} members are in no community: they share no via node "
            "with another, or only ones that tell too little."
        )
    held = ground.chance.held(Groups(primary.offsets, ground.graph.rows[primary.members]))
    exact = held.row[(held.data == primary.sizes[held.row]) & (held.data == ground.chance.degrees[held.col])]
    if primary.significant is not None and (
        plain := np.setdiff1d(exact, np.flatnonzero(primary.significant)).size
    ):
        notes.append(
            f"{plain:,} of the communities are exactly those who share some via node, and are not "
            "marked significant only because a shuffle gives that node as many members too. "
            "The sharing is a fact: whether it matters depends on what the node is."
        )
    if unsplit:
        subject = "One community is" if unsplit == 1 else f"{unsplit:,} communities are"
        notes.append(
            f"{subject} the home of more than {max_size:,} members and cannot be split: "
            "the via nodes show no parts in them."
        )
    return notes
