"""Which α to try, and with how many random seeds. The effort depends on the number of links alone."""

import bisect

from ..errors import InputError
from .levels import AS_GOOD, choose_levels
from .survey import Survey

COARSE = [0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.35, 1.5, 1.75, 2.0]
GRIDS = [[alpha / 100 for alpha in range(50, 201, step)] for step in (1, 2, 5)] + [COARSE]
LOWER, HIGHER = [0.4, 0.3, 0.2, 0.1], [2.25, 2.5, 3.0, 4.0]

EFFORT, OVERHEAD = 3_000_000, 2_500  # the first pass covers about this many links; and a cover's fixed cost
MOST_SEEDS, DENSE_SEEDS = 6, 4
SWALLOWED = 0.75  # one community holds this share of the nodes
PROMISING_AGREEMENT, MOST_PROMISING = 0.7, 4  # laxer than for a level: a coarse grid underrates agreement


def affordable_covers(link_count: int) -> int:
    return EFFORT // (link_count + OVERHEAD)


def explore(survey: Survey) -> None:
    covers = affordable_covers(survey.network.link_count)
    grid = next((grid for grid in GRIDS if 2 * len(grid) <= covers), COARSE)
    seeds = min(MOST_SEEDS, max(1, covers // len(grid)))
    if covers >= len(grid):
        survey.visit(grid, seeds)
    else:
        _descend(survey, grid)
    if not survey.trials:
        return
    _extend(survey, seeds)
    if grid is not GRIDS[0] or seeds < DENSE_SEEDS:
        _look_closer(survey, seeds)


def _descend(survey: Survey, grid: list[float]) -> None:
    """On a large graph, spare the lowest α once a giant has formed: it would regrow from every leftover."""
    survey.visit(grid[1:], 1)
    if not any(trial.partition.largest > SWALLOWED for trial in survey.trials.get(grid[1], [])):
        survey.visit(grid[:1], 1)


def _extend(survey: Survey, seeds: int) -> None:
    """Go past an end of the range for as long as that end is the best."""
    for end, further in ((COARSE[0], LOWER), (COARSE[-1], HIGHER)):
        for alpha in further:
            if not _is_best(survey, end) or not _is_computable(survey, alpha):
                break
            survey.visit([alpha], seeds, more_likely=True)
            end = alpha


def _is_best(survey: Survey, alpha: float) -> bool:
    rated = [one for one in survey.rated() if not one.partition.trivial]
    here = [one for one in rated if one.trial.alpha == alpha]
    if not here or max(one.score for one in here) < AS_GOOD * max(one.score for one in rated):
        return False
    return abs(choose_levels(rated)[0].trial.alpha / alpha - 1) < 0.1  # else a long plateau ends here


def _is_computable(survey: Survey, alpha: float) -> bool:
    try:
        survey.network.checked_alpha(alpha)
    except InputError:
        return False
    return True


def _look_closer(survey: Survey, seeds: int) -> None:
    """Around each likely level, halve the step and double the seeds."""
    alphas = survey.alphas
    likely = [one.trial.alpha for one in choose_levels(survey.rated(), PROMISING_AGREEMENT)[:MOST_PROMISING]]
    between = []
    for alpha in likely:
        at = bisect.bisect_left(alphas, alpha)
        between += [round((alpha + other) / 2, 3) for other in alphas[max(0, at - 1) : at + 2]]
    survey.visit(between, 2 * seeds)
