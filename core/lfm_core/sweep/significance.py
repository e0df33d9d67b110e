"""Whether a graph's communities are more than chance."""

from statistics import fmean, stdev

from ..workers import Workers
from .plan import affordable_covers
from .rewiring import rewired
from .survey import Survey, saves

ALPHAS = [0.8, 1.0, 1.2, 1.5]
MOST_REWIRINGS, MOST_SEEDS = 8, 4
LEAST_RATIO, LEAST_DEVIATIONS = 1.3, 3.0


def is_significant(survey: Survey, workers: Workers) -> bool:
    """Without weights a positive saving settles it. Else the graph must stand well clear of its rewirings."""
    if not survey.network.weighted and saves(trial for row in survey.trials.values() for trial in row):
        return True
    real, chance = clarity_against_chance(survey, workers)
    spread = stdev(chance) if len(chance) > 2 else 0.0
    return real > max(LEAST_RATIO * fmean(chance), fmean(chance) + LEAST_DEVIATIONS * spread)


def clarity_against_chance(survey: Survey, workers: Workers) -> tuple[float, list[float]]:
    """The graph's clarity, and that of each rewiring: several for a small graph, whose figures vary more."""
    rounds = affordable_covers(survey.network.link_count) // len(ALPHAS)
    seeds = min(MOST_SEEDS, max(2, rounds // (2 * MOST_REWIRINGS)))
    chance = []
    for turn in range(min(MOST_REWIRINGS, max(1, rounds // (2 * seeds)))):
        network = rewired(survey.network, survey.seed + turn)
        with workers.holding(network) as map_:
            chance.append(_clarity(Survey(network, survey.recipe, survey.seed, workers, map_), seeds))
    return _clarity(survey, seeds), chance


def _clarity(survey: Survey, seeds: int) -> float:
    """The most that agreement between random seeds, times KL, reaches at any of a few α."""
    survey.visit(ALPHAS, seeds)
    best = 0.0
    for row in (survey.trials.get(alpha, [])[:seeds] for alpha in ALPHAS):
        if len(row) > 1:
            agreement = fmean(survey.agreements(list(zip(row, row[1:] + row[:1], strict=True))))
            best = max(best, agreement * fmean(trial.partition.divergence for trial in row))
    return best
