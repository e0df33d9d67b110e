"""Which trials are levels.

- The primary level has the best score. Among covers within 0.5% of it and about as stable, the one with the
  least overlap is taken, since the score cannot see stray overlaps; of equals, the one that came up most
  often.
- A further level needs 15% of the primary's score and 85% of its agreement, and must differ in scale from
  every other level by a factor of 3. The most stable come first, up to `max_levels`.
- The connected components are a level only if the sweep met nothing else.
- A graph that is not significant gets one level.
"""

from .survey import Rated
from .trials import Trial

AS_GOOD = 0.995  # scores within this ratio are a plateau
OTHER_SCALE = 3.0  # levels differ by this factor in their effective number of communities
LEAST_SCORE, LEAST_AGREEMENT = 0.15, 0.85  # of a further level, as shares of the primary's


def choose_levels(rated: list[Rated], least_agreement: float = LEAST_AGREEMENT) -> list[Rated]:
    """The best cover, then any others that are stable and of another scale, the most stable first."""
    pool = [one for one in rated if not one.partition.trivial] or rated
    primary = _typical(pool, max(pool, key=lambda one: one.score))
    pool = [
        one
        for one in pool
        if one.score > LEAST_SCORE * primary.score > 0
        and one.agreement >= least_agreement * primary.agreement
    ]
    levels = [primary]
    while pool := [one for one in pool if _apart(one.trial, levels[-1].trial)]:
        levels.append(_typical(pool, max(pool, key=lambda one: (one.agreement, one.score))))
    return levels


def _apart(a: Trial, b: Trial) -> bool:
    """Whether the one of higher α is finer by a whole scale."""
    coarse, fine = (a, b) if a.alpha < b.alpha else (b, a)
    return (
        fine.partition.scale >= OTHER_SCALE * coarse.partition.scale
        and fine.communities > coarse.communities
        and a.alpha != b.alpha
    )


def _typical(pool: list[Rated], best: Rated) -> Rated:
    """Of the trials as good as `best`, the cover with the least overlap, from the middle of its range of α.

    A score sees homes only, so it is blind to the stray overlaps that come and go along a plateau.
    """
    plateau = [
        one
        for one in pool
        if one is best
        or (
            min(one.score - AS_GOOD * best.score, one.agreement - AS_GOOD**4 * best.agreement) >= 0
            and not _apart(one.trial, best.trial)
        )
    ]
    signature = max(plateau, key=lambda one: (-one.trial.overlap, one.repeats, one.score)).trial.raw_signature
    same = [one for one in plateau if one.trial.raw_signature == signature]
    return same[len(same) // 2]
