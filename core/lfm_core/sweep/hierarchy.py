"""The levels of a graph: found by a sweep over α, or named by the caller."""

import itertools
import numbers
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import checks
from ..cover.finishing import finished
from ..cover.fitness import FitnessChoice, compiled_fitness
from ..cover.raw import Communities
from ..cover.seeds import as_seeds
from ..cover.translating import as_cover
from ..errors import InputError
from ..graph.groups import by_index, parent_links
from ..graph.network import Network, as_network
from ..kernel import partition
from ..parallel.workers import Map, Progress, Workers
from ..results import Cover, Hierarchy
from . import charts, plan
from .levels import choose_levels
from .significance import is_significant
from .survey import Survey, contenders, worths
from .trials import Recipe, Trial, summarise


def find_hierarchy(
    graph: Any,
    weights: Any = None,
    seed: int = 0,
    max_levels: int = 4,
    min_size: int = 2,
    workers: int | None = None,
    refine: bool = True,
    executor: Any = None,
    progress: Progress | None = None,
    fitness: FitnessChoice = "paper",
    seeds: Any = "nodes",
) -> Hierarchy:
    """The stable covers of a graph, from fine to coarse, with no α given.

    Each level is `find_cover` at its own `alpha` and `seed`. A graph with one scale, or with no more
    structure than chance, gets one level. The covers run on `workers` threads (by default one a core), or on
    `executor`: a Dask Client, or any concurrent.futures.Executor. The result is the same either way.
    `progress` is told the tasks done and those known so far. `graph`, `weights`, `fitness` and `seeds` are as
    in `find_cover`.

    >>> import igraph
    >>> hierarchy = find_hierarchy(igraph.Graph.Famous("Zachary"))
    >>> sorted(hierarchy.primary.sizes.tolist()), hierarchy.significant
    ([19, 20], True)
    """
    network, seed = as_network(graph, weights), checks.whole_number("seed", seed)
    max_levels = checks.whole_number("max_levels", max_levels, 1)
    min_size = checks.whole_number("min_size", min_size, 1)
    recipe = Recipe(
        refine,
        min_size,
        compiled_fitness(fitness),
        as_seeds(network, by_index(network.names, seeds, "seeds")),
    )
    network.checked_alpha(plan.COARSE[-1])
    with (
        Workers(network, workers, executor, progress) as runner,
        runner.map_on(network.without_names()) as map_,
    ):
        survey = Survey(network, recipe, seed, runner, map_)
        plan.explore(survey)
        if not survey.trials:  # every cover ran away: see one through
            survey.add(summarise(network, recipe.raw_cover(network, 1.0, seed), 1.0, seed, recipe))
        significant = is_significant(survey, runner)
        rated = survey.rated()
        chosen = [one.trial for one in choose_levels(rated)[: max_levels if significant else 1]]
        settings = sorted(((trial.alpha, trial.seed) for trial in chosen), reverse=True)
        raws = {(trial.alpha, trial.seed): trial.raw for trial in chosen}
        levels = _covers(network, settings, recipe, map_, raws, rate=False)[0]
    primary = settings.index((chosen[0].alpha, chosen[0].seed))
    histogram = charts.histogram(network, recipe, rated)
    return Hierarchy(
        levels, primary, significant, histogram, charts.curve(rated), notes=[*_notes(levels), *network.notes]
    )


def find_levels(
    graph: Any,
    alphas: Sequence[float],
    seeds: int | Sequence[int] = 0,
    refine: bool = True,
    min_size: int = 2,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress | None = None,
    fitness: FitnessChoice = "paper",
    grow_from: Any = "nodes",
    weights: Any = None,
) -> Hierarchy:
    """One level for each α, with one random seed for all or one for each. Nothing is swept or tested.

    The primary is the level that tells most about the links. `graph`, `weights` and `fitness` are as in
    `find_cover`, and `grow_from` is what it calls `seeds`.
    """
    network = as_network(graph, weights)
    each: Any = [seeds] * len(alphas) if isinstance(seeds, numbers.Number) else seeds
    if not 0 < len(alphas) == len(each):
        raise InputError(f"give at least one alpha, and a seed for each: not {len(alphas)} and {len(each)}")
    pairs = zip(alphas, each, strict=True)
    settings = sorted(
        ((network.checked_alpha(a), checks.whole_number("seed", s)) for a, s in pairs), reverse=True
    )
    min_size = checks.whole_number("min_size", min_size, 1)
    grow_from = by_index(network.names, grow_from, "grow_from")
    recipe = Recipe(refine, min_size, compiled_fitness(fitness), as_seeds(network, grow_from, "grow_from"))
    with (
        Workers(network, workers, executor, progress) as runner,
        runner.map_on(network.without_names()) as map_,
    ):
        levels, trials = _covers(network, settings, recipe, map_, {}, rate=len(settings) > 1)
    if not trials:
        return Hierarchy(levels, 0, notes=list(network.notes))
    worth = dict(zip(trials, worths(trials), strict=True))
    primary = trials.index(max(contenders(trials), key=worth.__getitem__))
    return Hierarchy(levels, primary, notes=[*_notes(levels), *network.notes])


def _covers(
    network: Network,
    settings: list[tuple[float, int]],
    recipe: Recipe,
    map_: Map,
    raws: dict[tuple[float, int], Communities | None],
    rate: bool,
) -> tuple[list[Cover], list[Trial]]:
    """`raws` has the raw covers that need not be grown again."""
    results = map_(_level, [(*setting, recipe, raws.get(setting), rate) for setting in settings])
    covers = [
        as_cover(network, found, *setting, fitness=recipe.fitness)
        for (found, _), setting in zip(results, settings, strict=True)
    ]
    return _with_parents(covers), [trial for _, trial in results if trial]


def _notes(levels: list[Cover]) -> list[str]:
    """A sentence for each set of levels that hold the same communities."""
    same: dict[int, list[str]] = {}
    for level in levels if len(levels) > 1 else []:
        signature = partition.signature(level.offsets, level.members.astype(np.uint32))
        same.setdefault(signature, []).append(f"{level.alpha:g}")
    return [
        f"The levels at alpha {', '.join(alphas[:-1])} and {alphas[-1]} are identical: they hold the same "
        "communities. Keep one of them, or choose values that lie further apart."
        for alphas in same.values()
        if len(alphas) > 1
    ]


def _with_parents(levels: list[Cover]) -> list[Cover]:
    """The levels, each community with its main parent."""
    linked = []
    for fine, coarse in itertools.pairwise(levels):
        children, candidates, _ = parent_links(fine, coarse)
        parents, main = np.full(len(fine), -1, np.int64), np.diff(children, prepend=-1) != 0
        parents[children[main]] = candidates[main]
        linked.append(replace(fine, parents=parents))
    return linked + levels[-1:]


def _level(
    network: Network,
    alpha: float,
    seed: int,
    recipe: Recipe,
    raw: Communities | None,
    rate: bool,
    checkpoint: Callable[[], None],
) -> tuple[Communities, Trial | None]:
    raw = raw or recipe.raw_cover(network, alpha, seed, lambda work: checkpoint())
    trial = summarise(network, raw, alpha, seed, recipe) if rate else None
    return finished(network, raw, alpha, recipe.refine, recipe.min_size, recipe.fitness), trial
