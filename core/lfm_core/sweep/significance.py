"""Whether a graph's communities are more than chance.

Small components take no part in it, since each is a perfect community and says nothing of the rest. A
component is small if it has fewer than 20 nodes, and under a third as many as the largest. They do count
where the sweep never divides the others.

A graph is significant if any cover has a positive saving. Failing that, it is compared with rewired copies
that keep each node's degrees and shuffle the weights: 16 for a small graph, down to one for a large. Each
gets a *clarity*, the highest product of `KL` and agreement between seeds at α = 0.8, 1, 1.2 or 1.5. The
graph's must be over 1.2 times the copies' mean, and 3 standard deviations above it. With fewer than three
copies, the deviation is taken as a tenth of the mean.

A few heavy links would give a random graph a saving, and they can drown the groups of a real one. So with
weights, the saving is computed on the *bare* links, each counted as 1. A weighted graph is also significant
if the same graph without weights is. Weights can therefore show structure that the links lack, and never
hide structure that they have.
"""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean, stdev

import numpy as np

from ..cover.seeds import NO_GROUPS
from ..graph.network import Network
from ..kernel import tidying
from ..parallel.workers import Workers
from . import plan
from .rewiring import rewired
from .survey import Survey, contenders
from .trials import Recipe

ALPHAS = [0.8, 1.0, 1.2, 1.5]
MOST_REWIRINGS, MOST_SEEDS = 16, 4
LEAST_RATIO, LEAST_DEVIATIONS = 1.2, 3.0
USUAL_SPREAD = 0.1  # as a share of the mean: assumed where the rewirings are too few to measure it
SMALL_SIZE, SMALL_SHARE = 20, 1 / 3  # a small component is below both: in nodes, and beside the largest


def is_significant(survey: Survey, workers: Workers) -> bool:
    """A positive saving settles it. Else the graph must stand well clear of its rewirings.

    Small separate components take no part: each is a perfect community, yet says nothing of the rest. And as
    a few heavy links give even a random graph a saving, and drown the rest in a real one, a weighted graph is
    first judged by its bare links. Only if those show nothing must the weights stand clear.
    """
    main = _main_part(survey.network)
    if _is_whole(main, survey.network):
        return _is_significant(survey, workers)
    part, nodes = survey.network.part(main)
    with workers.map_on(part) as map_:
        restricted = survey.restricted_to(part, nodes, _without_given_sets(survey.recipe), map_)
        divisible = any(not trial.partition.trivial for trial in restricted.all_trials())
        return _is_significant(restricted if divisible else survey, workers)


def _is_whole(nodes: np.ndarray, network: Network) -> bool:
    return not np.diff(network.links.offsets)[~nodes].any()


def _main_part(network: Network) -> np.ndarray:
    """Which inner nodes are outside the small components."""
    count = network.node_count
    component = tidying.pieces(network.links, np.array([0, count]), np.arange(count, dtype=np.uint32))
    sizes = np.bincount(component)
    return (sizes >= min(SMALL_SIZE, SMALL_SHARE * sizes.max(initial=0)))[component]


def _is_significant(survey: Survey, workers: Workers) -> bool:
    if _saves(survey):
        return True
    if survey.network.weighted and _bare_links_are_significant(survey, workers):
        return True
    return _beats_rewirings(survey, workers)


def _bare_links_are_significant(survey: Survey, workers: Workers) -> bool:
    """The verdict on the graph without its weights. The cheapest ways to pass are tried first."""
    network = survey.network.part(np.ones(survey.network.node_count, bool), weights=False)[0]
    with workers.map_on(network) as map_:
        bare = Survey(network, _without_given_sets(survey.recipe), survey.seed, workers, map_)
        bare.visit(ALPHAS, 1)
        if _saves(bare) or _beats_rewirings(bare, workers):
            return True
        plan.explore(bare)
        return _saves(bare)


def _saves(survey: Survey) -> bool:
    """Whether a cover tells more about the bare links than it costs to name."""
    weighted, trials = survey.network.weighted, contenders(survey.all_trials())
    return any((one.partition.bare_saving if weighted else one.partition.saving) > 0 for one in trials)


def _beats_rewirings(survey: Survey, workers: Workers) -> bool:
    """A small graph gets several rewirings, as its figures vary more."""
    rounds = plan.affordable_covers(survey.network.link_count) // len(ALPHAS)
    seeds = min(MOST_SEEDS, max(2, rounds // MOST_REWIRINGS))
    count = min(MOST_REWIRINGS, max(1, rounds // (2 * seeds)))
    rewirings = [workers.start_locally(rewired, survey.network, survey.seed + at) for at in range(count)]
    real, chance, recipe = _clarity(survey, seeds), [], _without_given_sets(survey.recipe)
    while rewirings:
        network = rewirings.pop(0)()
        with workers.map_on(network) as map_:
            chance.append(_clarity(Survey(network, recipe, survey.seed, workers, map_), seeds))
    return stands_clear(real, chance)


def stands_clear(real: float, chance: Sequence[float]) -> bool:
    mean = fmean(chance)
    spread = stdev(chance) if len(chance) > 2 else USUAL_SPREAD * mean
    return real > max(LEAST_RATIO * mean, mean + LEAST_DEVIATIONS * spread)


def _clarity(survey: Survey, seeds: int) -> float:
    """The most that agreement between random seeds, times KL, reaches at any of a few α."""
    survey.visit(ALPHAS, seeds)
    clarity = 0.0
    for row in (survey.trials.get(alpha, [])[:seeds] for alpha in ALPHAS):
        if len(row) > 1:
            agreement = fmean(survey.agreements(list(zip(row, row[1:] + row[:1], strict=True))))
            clarity = max(clarity, agreement * fmean(trial.partition.divergence for trial in row))
    return clarity


def _without_given_sets(recipe: Recipe) -> Recipe:
    """For another network than the caller's, in which those sets mean nothing."""
    return replace(recipe, seeds=recipe.seeds._replace(given=NO_GROUPS))
