"""The trials made so far on one graph, and how stable and telling each is.

Each cover is refined, and judged with every node in its home only:

- Agreement: Its mean likeness, from 0 to 1, to a cover with another seed and to covers about 4% lower and
  higher in α (or the nearest tried). Likeness is the overlapping NMI, with each community weighed by its
  entropy.
- Saving: `m · KL(q ‖ p) − Σ s · log(n / s)`, in nats: what the homes tell about the `m` linked pairs, less
  the cost of listing them. `q` is the share of weight inside homes, `p` the share expected from their
  volumes, `s` a home's size.
- Score: Agreement times saving; or times `KL`, if no cover has a positive saving.
- Scale: The number of equal communities that would cost as much to list.
"""

import bisect
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from ..graph.network import Network
from ..parallel.workers import Map, Workers
from .trials import Partition, Recipe, Trial, agreement, partition_of, run_trials

REACH = 1.04  # a trial is compared with those at about this ratio of α above and below it
LINKS_A_TASK = 50_000  # covers of smaller graphs go several to a task
MOST_KEPT = 10_000_000  # memberships of costly raw covers: 200 MB


@dataclass(frozen=True, eq=False)
class Rated:
    trial: Trial
    agreement: float  # with trials from the neighbouring α, and from another random seed
    score: float  # agreement times the saving; or times KL, where no cover saves anything
    repeats: int  # how many trials gave this very raw cover

    @property
    def partition(self) -> Partition:
        return self.trial.partition


class Survey:
    """Each α has random seeds of its own, counted from `seed` + 1000 α.

    One seed at neighbouring α would repeat its accidents, and they would pass for peaks.
    """

    def __init__(self, network: Network, recipe: Recipe, seed: int, workers: Workers, map_: Map):
        self.network, self.recipe, self.seed = network, recipe, seed
        self.trials: dict[float, list[Trial]] = {}
        self._workers, self._map = workers, map_
        self._asked: Counter[float] = Counter()
        self._early: dict[tuple[float, range], list[Trial]] = {}  # made before they were asked for
        self._kept = 0
        self._partitions: dict[int, Partition] = {}
        self._agreements: dict[tuple[int, ...], float] = {}

    @property
    def alphas(self) -> list[float]:
        return sorted(self.trials)

    def all_trials(self) -> list[Trial]:
        return [trial for row in self.trials.values() for trial in row]

    def restricted_to(self, part: Network, nodes: np.ndarray, recipe: Recipe, map_: Map) -> "Survey":
        """The same trials, seen on some whole components. `nodes` has our inner node for each of `part`'s."""
        survey = Survey(part, recipe, self.seed, self._workers, map_)
        survey._asked = self._asked.copy()
        jobs = [(part, one.homes[nodes], one.count) for one in self._partitions.values()]
        seen = dict(zip(self._partitions, self._workers.map_locally(partition_of, jobs), strict=True))
        for trial in self.all_trials():
            survey.add(replace(trial, partition=seen[trial.partition.signature], raw=None))
        return survey

    def visit(self, alphas: Iterable[float], seeds: int, more_likely: bool = False) -> None:
        """See to it that each α has been tried with that many random seeds.

        `more_likely` says that the next seed will probably be asked for too. A worker that would be idle
        then tries it now, and its trial is put by, so that no result depends on the number of workers.
        """
        batch, jobs = max(1, LINKS_A_TASK // max(1, self.network.link_count)), []
        for alpha in sorted(set(alphas), key=_slowest_first):
            first = self.seed + round(1000 * alpha)
            wanted = range(first + self._asked[alpha], first + seeds)
            jobs += [(alpha, wanted[at : at + batch]) for at in range(0, len(wanted), batch)]
            self._asked[alpha] += len(wanted)
        due = [job for job in jobs if job not in self._early]
        if more_likely and self._workers.several and len(due) == batch == 1:
            due.append((due[0][0], range(due[0][1].stop, due[0][1].stop + 1)))
        self._early.update(zip(due, self._map(run_trials, [(*job, self.recipe) for job in due]), strict=True))
        for job in jobs:
            for trial in self._early.pop(job):
                self.add(trial)

    def add(self, trial: Trial) -> None:
        partition = self._partitions.setdefault(trial.partition.signature, trial.partition)
        self._kept += len(trial.raw.members) if trial.raw else 0
        raw = trial.raw if self._kept <= MOST_KEPT else None
        self.trials.setdefault(trial.alpha, []).append(replace(trial, partition=partition, raw=raw))

    def agreements(self, pairs: list[tuple[Trial, Trial]]) -> list[float]:
        keys = [tuple(sorted((a.partition.signature, b.partition.signature))) for a, b in pairs]
        new = sorted(set(keys) - self._agreements.keys())
        jobs = [(self._partitions[a], self._partitions[b]) for a, b in new]
        self._agreements.update(zip(new, self._workers.map_locally(agreement, jobs), strict=True))
        return [self._agreements[key] for key in keys]

    def rated(self) -> list[Rated]:
        """All trials, by α and seed."""
        alphas = self.alphas
        trials = [trial for alpha in alphas for trial in self.trials[alpha]]
        partners = [self._partners(alphas, trial) for trial in trials]
        pairs = [(trial, other) for trial, others in zip(trials, partners, strict=True) for other in others]
        values = iter(self.agreements(pairs))
        agreements = [fmean([next(values) for _ in others] or [1.0]) for others in partners]
        repeats = Counter(trial.raw_signature for trial in trials)
        return [
            Rated(trial, agreed, agreed * worth, repeats[trial.raw_signature])
            for trial, agreed, worth in zip(trials, agreements, worths(trials), strict=True)
        ]

    def _partners(self, alphas: list[float], trial: Trial) -> list[Trial]:
        at = bisect.bisect_left(alphas, trial.alpha)
        below = min(at - 1, bisect.bisect_left(alphas, trial.alpha / REACH))
        above = max(at + 1, bisect.bisect_right(alphas, trial.alpha * REACH) - 1)
        turn = self.trials[trial.alpha].index(trial) + 1
        rows = [self.trials[alphas[index]] for index in (below, at, above) if 0 <= index < len(alphas)]
        return [other for row in rows if (other := row[turn % len(row)]) is not trial]


def _slowest_first(alpha: float) -> float:
    """Covers take longest at the ends of the range. Begun last, they would keep the other workers waiting."""
    return -abs(math.log(alpha))


def saves(trials: Iterable[Trial]) -> bool:
    """Whether any cover that could be a level tells more about the links than it costs to name."""
    return any(trial.partition.saving > 0 for trial in contenders(list(trials)))


def contenders(trials: list[Trial]) -> list[Trial]:
    """The connected components are no level where there is any other cover."""
    return [trial for trial in trials if not trial.partition.trivial] or trials


def worths(trials: list[Trial]) -> list[float]:
    by_saving = saves(trials)
    return [trial.partition.saving if by_saving else trial.partition.divergence for trial in trials]
