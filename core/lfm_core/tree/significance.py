"""What both models' tests against chance share, and the verdict on their evidence."""

import math

import numpy as np

from .memo import Held

LEAST_EVIDENCE = math.log(20)  # a shuffle holds such a group, anywhere, at most one time in 20
HEAVIEST = (1 / 2, 1 / 4, 1 / 8)  # the shares of the links that get a further look


def log_choices(count: np.ndarray | float, chosen: np.ndarray) -> np.ndarray:
    """The logarithm of the binomial coefficient."""
    from scipy.special import gammaln

    count = np.maximum(count, chosen)
    return np.asarray(gammaln(count + 1) - gammaln(chosen + 1) - gammaln(count - chosen + 1))


def heavy_cuts(weights: np.ndarray, unit: float, held: Held) -> list[float]:
    """The least weights of all links and of the heaviest shares of them, where those are different sets.

    A test counts links, as chance can say nothing of a weight. So that weights still tell, it is repeated on
    the heavier links alone.
    """
    ordered, cuts = np.sort(weights), {0.0}
    for turn, share in enumerate(HEAVIEST):
        lighter = ordered[max(int((1 - share) * len(ordered)) - 1, 0)]
        cut = ordered[min(np.searchsorted(ordered, lighter, "right"), len(ordered) - 1)]
        if cut > ordered[0]:
            cuts.add(held.figure(f"cut {turn}", float(cut) * unit) / unit * (1 - 1e-9))
    return sorted(cuts)


def least_evidence(link_count: int) -> float:
    """A community that was significant stays so until it falls short by the worth of one link."""
    return LEAST_EVIDENCE - math.log(max(link_count, 1))


def verdicts(evidence: np.ndarray, before: np.ndarray, link_count: int) -> np.ndarray:
    """Which communities are significant, given which were `before`."""
    return np.asarray(evidence > np.where(before, least_evidence(link_count), LEAST_EVIDENCE))
