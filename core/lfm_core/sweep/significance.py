"""Whether a graph's communities are more than chance."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean, stdev
from typing import NamedTuple

from ..seeds import NO_GROUPS
from ..workers import Workers
from .plan import affordable_covers
from .rewiring import rewired
from .survey import Survey, contenders

ALPHAS = [0.8, 1.0, 1.2, 1.5]
MOST_REWIRINGS, MOST_SEEDS = 16, 4
LEAST_RATIO, LEAST_DEVIATIONS = 1.2, 3.0
BARE_DEVIATIONS = 4.0  # a second look is a second chance to err, so it is stricter
USUAL_SPREAD = 0.1  # as a share of the mean: assumed where the rewirings are too few to measure it


class Clarity(NamedTuple):
    """The most that agreement between random seeds, times KL, reaches at any of a few α."""

    weighted: float
    bare: float  # of the same covers, with each linked pair counted as 1


def is_significant(survey: Survey, workers: Workers) -> bool:
    """A positive saving settles it. Else the graph must stand well clear of its rewirings.

    A few heavy links give even a random graph a saving, and drown the rest in a real one. So with weights
    only a saving on the bare links counts, and the covers may stand clear on the weights or the bare links.
    """
    weighted = survey.network.weighted
    trials = contenders([trial for row in survey.trials.values() for trial in row])
    if any((one.partition.bare_saving if weighted else one.partition.saving) > 0 for one in trials):
        return True
    real, chance = clarity_against_chance(survey, workers)
    return stands_clear(real.weighted, [one.weighted for one in chance]) or (
        weighted and stands_clear(real.bare, [one.bare for one in chance], BARE_DEVIATIONS)
    )


def stands_clear(real: float, chance: Sequence[float], deviations: float = LEAST_DEVIATIONS) -> bool:
    mean = fmean(chance)
    spread = stdev(chance) if len(chance) > 2 else USUAL_SPREAD * mean
    return real > max(LEAST_RATIO * mean, mean + deviations * spread)


def clarity_against_chance(survey: Survey, workers: Workers) -> tuple[Clarity, list[Clarity]]:
    """The graph's clarity, and that of each rewiring: several for a small graph, whose figures vary more."""
    rounds = affordable_covers(survey.network.link_count) // len(ALPHAS)
    seeds = min(MOST_SEEDS, max(2, rounds // MOST_REWIRINGS))
    count = min(MOST_REWIRINGS, max(1, rounds // (2 * seeds)))
    rewirings = [workers.start_locally(rewired, survey.network, survey.seed + at) for at in range(count)]
    real, chance = _clarity(survey, seeds), []
    recipe = replace(survey.recipe, seeds=survey.recipe.seeds._replace(given=NO_GROUPS))
    while rewirings:
        network = rewirings.pop(0)()
        with workers.map_on(network) as map_:
            chance.append(_clarity(Survey(network, recipe, survey.seed, workers, map_), seeds))
    return real, chance


def _clarity(survey: Survey, seeds: int) -> Clarity:
    survey.visit(ALPHAS, seeds)
    weighted = bare = 0.0
    for row in (survey.trials.get(alpha, [])[:seeds] for alpha in ALPHAS):
        if len(row) > 1:
            agreement = fmean(survey.agreements(list(zip(row, row[1:] + row[:1], strict=True))))
            weighted = max(weighted, agreement * fmean(trial.partition.divergence for trial in row))
            bare = max(bare, agreement * fmean(trial.partition.bare_divergence for trial in row))
    return Clarity(weighted, bare)
