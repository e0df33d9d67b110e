"""Finding the levels: each must shorten the description of the links, or hold natural communities.

All links from one node to one unit count as one in a saving, since otherwise a node in two communities would
make them look close. A graph of under 50,000 links gets further tries from single units. A proposed group
joins a larger neighbour if parting the two, on their own links, earns less than half its price. Where
nothing saves, significant groups that are clearer than the community around them are set apart.

Neighbouring levels differ in scale by a factor of 1.8, or of n^(1/14) for n nodes if that is more. Of two
proposals within 2% of each other, the one at the fitted resolution (λ_1 − λ_2) / log(λ_1 / λ_2) is taken.

Natural levels come from the paper's fitness at α = 1, and then from `density` at 1.5. The nodes' clustering
inside their homes must be 5% and three standard errors above that of a shuffle, unless the graph is nearly a
forest.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..parallel.workers import Workers
from .graph import (
    NONE,
    chosen,
    label_count,
    label_sums,
    label_values,
    majorities,
    meet,
    numbered,
    ratio,
    renumbered,
    scale_of,
    singletons,
)
from .growing import MAX_LEVELS, NATURAL, Grower, Settings, is_clustered
from .memo import DRIFT
from .model import SPACING, Gap, Model
from .moving import Objective, improved, moved, without_small
from .significance import LEAST_EVIDENCE

SAME_SCALE = 1.5  # levels that have come closer than this are one
PATIENCE = 2  # worse resolutions in a row that end the search; in a large graph one does
THOROUGH, MOST_TRIES = 100_000, 3  # a graph gets as many tries as its links fit into this number
NEARLY_A_FOREST = 2 / 3  # of the links, in natural communities


@dataclass(frozen=True, eq=False)
class Level:
    homes: np.ndarray
    resolution: float = 0.0  # at which its groups are proposed; 0 if it was not found by one
    alpha: float = 0.0  # of its natural communities; 0 if it is no natural level
    continues: int = NONE  # the level of the earlier tree that it goes on from
    primary: bool = False  # by the tree's own choice
    pinned: bool = False


class Anchor(NamedTuple):
    """The level that is found first. It becomes the primary one."""

    level: Level
    saving: float
    grown: np.ndarray  # LFM's cover of the nodes


class _Offer(NamedTuple):
    """Groups of the units of a gap."""

    labels: np.ndarray
    resolution: float
    scale: float
    saving: float  # of the scopes that save; 0 if those are too few to make a level
    worth: float  # by which offers are ranked; −inf if the scale is too near that of a neighbouring level


@dataclass(frozen=True, eq=False)
class _Ladder:
    """The proposals for one gap, at any resolution."""

    model: Model
    gap: Gap
    start: np.ndarray  # LFM's cover of the units
    seed: int
    is_anchor: bool = False
    workers: Workers | None = None  # that try the next resolution beside the one at hand

    def offers(self, lowest: float = 0.0) -> list[_Offer]:
        """At resolutions that halve and double from the one that fits the cover. The best is first."""
        (coarsest, finest), offers = self._room, list[_Offer]()
        first = 2.0 ** round(math.log2(max(self.gap.fitted(self.start)[1], lowest, 1e-3)))
        coarsest = max(coarsest, scale_of(self.gap.graph.pieces(self.gap.scopes), self._sizes))
        for resolution, step in ((first, 0.5), (2 * first, 2.0)):
            misses, ready = 0, list[_Offer]()
            while misses < min(self._tries, PATIENCE) and max(lowest, 1e-6) <= resolution < 1e12:
                if not ready and self.workers and self.workers.several and self._tries == 1:
                    ready = self.workers.map_locally(self.offer, [(resolution,), (resolution * step,)])
                offers.append(offer := ready.pop(0) if ready else self.offer(resolution))
                misses = 0 if offer.worth == -np.inf or offer is _best(offers) else misses + 1
                if offer.scale <= coarsest * (1 + 1e-9) if step < 1 else offer.scale >= finest:
                    break
                resolution *= step
        if (best := _best(offers)).saving > 0 and self._tries > 1:
            offers += [self.offer(best.resolution * step) for step in (0.5**0.5, 2**0.5)]
        if (best := _best(offers)).saving > 0:  # of two that are nearly as good, the fitted one wavers less
            fitted = self.offer(self.gap.fitted(best.labels)[1])
            best = fitted if fitted.saving > 0 and fitted.worth >= (1 - DRIFT) * best.worth else best
        return [best, *(offer for offer in offers if offer.worth > -np.inf)]

    def offer(self, resolution: float) -> _Offer:
        gap, (coarsest, finest) = self.gap, self._room
        labels = self.proposed(self.model.rates(gap, resolution))
        if not coarsest <= (scale := scale_of(labels, self._sizes)) <= finest:
            return _Offer(labels, resolution, scale, 0.0, -np.inf)
        savings = gap.savings(labels) * label_values(gap.scopes, gap.main)
        enough = scale_of(chosen(savings[gap.scopes] > 0, labels, gap.scopes), self._sizes) >= coarsest
        saving = enough * float(np.maximum(savings, 0).sum())
        if self.is_anchor:  # where levels save about the same, as in sparse graphs, modularity decides
            worth = savings.sum() + self.model.modularity(labels) * (gap.graph.volumes @ gap.main) / 2
            return _Offer(labels, resolution, scale, saving, worth)
        return _Offer(labels, resolution, scale, saving, saving or min(savings.sum(), 0.0))

    @cached_property
    def _sizes(self) -> np.ndarray:
        return label_sums(self.gap.units, self.model.main)

    @cached_property
    def _room(self) -> tuple[float, float]:
        coarse, fine = (
            scale_of(each, self._sizes) for each in (self.gap.scopes, singletons(len(self._sizes)))
        )
        return _room(self.model, coarse, fine)

    @cached_property
    def _tries(self) -> int:
        return int(np.clip(THOROUGH // max(self.gap.graph.degrees @ self.gap.main // 2, 1), 1, MOST_TRIES))

    def proposed(self, rates: np.ndarray) -> np.ndarray:
        """The most modular of a few tries: from LFM's cover and, in a small graph, from single units."""
        graph, objective, found = self.gap.graph, Objective(rates), []
        if (tries := self._tries) == 1:
            return improved(graph, self.start, objective)
        for turn in range(tries):
            labels = singletons(len(graph)) if turn else self.start
            for again in range(2):
                labels = improved(graph, labels, objective, shuffle=(self.seed * tries + turn) * 2 + again)
            found.append(labels)

        def modularity(labels: np.ndarray) -> float:
            chance = rates * graph.volumes * label_sums(labels, graph.volumes)[labels]
            return float((graph.inner_weights(labels) - chance) @ self.gap.main)

        return max(found, key=modularity)

    def level(self, offer: _Offer) -> tuple[float, Level]:
        """After one more round, with its saving. A scope whose groups save nothing stays whole."""
        gap, objective = self.gap, Objective(self.model.rates(self.gap, offer.resolution))
        savings = gap.savings(labels := gap.absorbed(improved(gap.graph, offer.labels, objective)))
        homes = chosen(savings[gap.scopes] > 0, labels, gap.scopes)[gap.units]
        return float(np.maximum(savings, 0) @ label_values(gap.scopes, gap.main)), Level(
            homes, offer.resolution
        )


def _room(model: Model, coarse: float, fine: float) -> tuple[float, float]:
    """The least and the greatest scale of a level between these two. Any graph may fall into two halves."""
    return coarse * (SPACING if coarse < SPACING else model.spacing), fine / model.spacing


def _best(offers: list[_Offer]) -> _Offer:
    return max(offers, key=lambda offer: offer.worth)


def anchor_of(model: Model, grower: Grower) -> Anchor:
    """The level that saves most by itself.

    Where none saves, plain modularity gives it. A few dense groups in much noise are then still set apart:
    those of the proposal with most evidence that are significant, and clearer than the community around them.
    """
    grown, nodes = grower.of_nodes(model, model.graph, "corrected", 1.0), singletons(len(model.graph))
    if label_count(grown) == len(nodes):  # the cover was given up
        grown = improved(model.graph, nodes, Objective(np.full(len(nodes), 1 / model.total)), shuffle=0)
    ladder = _Ladder(model, model.gap(nodes, model.roots), grown, grower.settings.seed, True, grower.workers)
    best, *offers = ladder.offers()
    if best.saving > 0:
        saving, level = ladder.level(best)
        if saving > 0 and model.scale(level.homes) >= SAME_SCALE * model.scale(model.roots):
            homes = _with_clearest(model, level.homes, offers) if model.keeps_apart else level.homes
            return Anchor(replace(level, homes=homes, primary=True), saving, grown)

    homes = ladder.proposed(np.full(len(nodes), 1 / model.total))
    return Anchor(Level(_with_clearest(model, homes, offers), 1.0, primary=True), 0.0, grown)


def _with_clearest(model: Model, homes: np.ndarray, offers: list[_Offer]) -> np.ndarray:
    """With the clear groups of the offer that has most evidence."""
    if not offers:
        return homes
    groups, evidence = max(
        ((offer.labels, model.evidence(offer.labels)) for offer in offers),
        key=lambda pair: np.maximum(pair[1] - LEAST_EVIDENCE, 0) @ label_values(pair[0], model.main),
    )
    return set_apart(model, homes, groups, evidence)


def set_apart(
    model: Model, homes: np.ndarray, groups: np.ndarray, evidence: np.ndarray, least: float = LEAST_EVIDENCE
) -> np.ndarray:
    """Each group becomes a home if it is significant, and smaller and clearer than the home around it."""
    around = majorities(groups, homes)
    bars = np.maximum(model.evidence(homes), least)[around]
    clearer = (evidence > bars) & (label_sums(groups) < label_sums(homes)[around])
    return chosen(clearer[groups] & model.main, groups, homes)


def levels_around(model: Model, grower: Grower, anchor: Anchor) -> list[Level]:
    """All levels, finest first."""
    settings, levels = grower.settings, [anchor.level]
    if anchor.saving > 0:
        levels = with_paying_levels(model, grower, polished(model, levels), grown=anchor.grown)
        levels = polished(model, levels)
    levels = distinct(model, tidied(model, levels, settings.min_size), SAME_SCALE)
    return within_limits(model, with_natural_levels(model, grower, levels), settings)


def with_paying_levels(
    model: Model, grower: Grower, levels: list[Level], room: float = np.inf, grown: np.ndarray | None = None
) -> list[Level]:
    """Of all gaps, the grouping that saves most is put in, until none saves or there is no room."""
    chain = [Level(singletons(len(model.graph))), *levels, Level(model.roots)]
    found: dict[tuple[Level, Level], tuple[float, Level] | None] = {}
    room = min(room, max(grower.settings.max_levels, MAX_LEVELS) - len(NATURAL))
    while len(chain) - 2 < room:
        gaps = [gap for gap in pairwise(chain) if gap not in found]
        jobs = [(model, grower, *gap, grown) for gap in gaps]
        found |= dict(zip(gaps, grower.workers.map_locally(_best_between, jobs), strict=True))
        if not (paying := [(*best, gap[1]) for gap in pairwise(chain) if (best := found[gap])]):
            break
        _, level, coarse = max(paying, key=lambda each: each[0])
        chain.insert(chain.index(coarse), level)
    return chain[1:-1]


def _best_between(
    model: Model, grower: Grower, fine: Level, coarse: Level, grown: np.ndarray | None
) -> tuple[float, Level] | None:
    """In the lowest gap of a large graph, a sample of the coarse homes decides the resolution."""
    coarsest, finest = _room(model, model.scale(coarse.homes), model.scale(fine.homes))
    if coarsest > finest:
        return None

    def ladder_of(within: np.ndarray | None) -> _Ladder:
        gap = model.gap(fine.homes, coarse.homes, within)
        if fine.resolution or grown is None:
            return _Ladder(model, gap, grower.of_units(gap.graph, gap.main), grower.settings.seed)
        return _Ladder(model, gap, gap.graph.pieces(label_values(gap.units, grown)), grower.settings.seed)

    sampled = not fine.resolution and model.main_links > 2 * THOROUGH
    ladder = ladder_of(model.sampled(coarse.homes, THOROUGH) if sampled else None)
    best = ladder.offers(0.0 if fine.resolution else 2 * coarse.resolution)[0]
    if best.saving > 0 and sampled:
        best = (ladder := ladder_of(None)).offer(best.resolution)
    if best.saving == 0:
        return None
    saving, level = ladder.level(best)
    return (saving, level) if coarsest <= model.scale(level.homes) <= finest else None


def polished(model: Model, levels: list[Level]) -> list[Level]:
    """After moves of single nodes under the likelihood of all levels, which is fitted anew once."""
    homes = [level.homes for level in levels]
    for _ in range(2):
        homes = moved(model.graph, homes, model.objective(homes), np.where(model.main, 0.0, np.inf)).levels
    return [replace(level, homes=each) for level, each in zip(levels, homes, strict=True)]


def tidied(model: Model, levels: list[Level], min_size: int) -> list[Level]:
    """With homes that nest, are connected and are not too small."""
    tidy, parents = [], model.roots
    for level in reversed(levels):
        parents = connected_within(model, level.homes, parents, min_size)
        tidy.append(replace(level, homes=parents))
    return tidy[::-1]


def connected_within(model: Model, homes: np.ndarray, parents: np.ndarray, min_size: int) -> np.ndarray:
    """Connected homes, each within a parent. Those under `min_size` join a neighbour there."""
    homes = model.pieces(meet(chosen(model.whole, model.roots, homes), parents))
    if (label_sums(homes) >= np.minimum(label_sums(parents)[label_values(homes, parents)], min_size)).all():
        return homes
    rates = np.full(len(homes), model.fitted(homes, parents)[1])
    return without_small(model.graph.inside(parents), homes, rates, min_size)


def distinct(model: Model, levels: list[Level], spacing: float) -> list[Level]:
    """Without a level that divides nothing, and with one of any two that are not that far apart.

    The primary level stays before a pinned one, and that before the coarser.
    """
    levels, scales = list(levels), [model.scale(level.homes) for level in levels]
    while len(levels) > 1:
        close = [at for at in range(len(levels) - 1) if scales[at] <= spacing * scales[at + 1] * (1 + 1e-12)]
        if close:
            pair = sorted((close[0], close[0] + 1), key=lambda at: (levels[at].primary, levels[at].pinned))
        elif scales[-1] <= model.scale(model.roots) * (1 + 1e-12):
            pair = [len(levels) - 1, len(levels) - 2]
        else:
            break
        gone, heir = (levels[at] for at in pair)
        levels[pair[1]] = replace(
            heir,
            resolution=heir.resolution or gone.resolution * gone.primary,
            primary=heir.primary or gone.primary,
            pinned=heir.pinned or gone.pinned,
        )
        del levels[pair[0]], scales[pair[0]]
    return levels


def with_natural_levels(model: Model, grower: Grower, levels: list[Level]) -> list[Level]:
    """With LFM's covers of the links inside the finest homes, where these have small dense groups.

    A graph that is nearly a forest has no dense groups, but its natural communities hold most of its links.
    """
    settings, wanted = grower.settings, [alpha for alpha in NATURAL if alpha > levels[0].alpha]
    if not wanted:
        return levels
    clustered = is_clustered(
        model, next(level for level in levels if not level.alpha or level.primary).homes, settings.seed
    )
    for alpha in wanted:
        parents = levels[0].homes
        if not clustered and not _is_nearly_a_forest(model, parents):
            break
        homes = grower.of_nodes(model, model.graph.inside(parents), NATURAL[alpha], alpha)
        homes = connected_within(model, homes, parents, settings.min_size)
        if model.scale(homes) >= model.spacing * model.scale(parents) and (
            clustered or _is_nearly_a_forest(model, homes)
        ):
            levels = [Level(homes, alpha=alpha), *levels]
    return levels


def _is_nearly_a_forest(model: Model, homes: np.ndarray) -> bool:
    """Whether these homes hold most links, whatever they weigh."""
    bare = model.graph.with_weights(np.ones(2 * model.graph.link_count))
    return bool(bare.inner_weights(homes) @ model.main >= 2 * NEARLY_A_FOREST * model.main_links)


def within_limits(model: Model, levels: list[Level], settings: Settings) -> list[Level]:
    """At most `max_levels`, the finest of which keeps to `max_size`."""
    finest, primary = levels[0], next(level for level in levels if level.primary)
    homes = _within_size(model, finest.homes, settings)
    if label_count(homes) > label_count(finest.homes):
        beside = finest.primary or model.scale(homes) >= model.spacing * model.scale(finest.homes)
        beside &= len(levels) < settings.max_levels or finest.continues == NONE
        levels = [Level(homes), *levels] if beside else [replace(finest, homes=homes), *levels[1:]]
        primary = next(level for level in levels if level.primary)
    if len(levels) <= settings.max_levels:
        return levels
    modular = sorted(levels, key=lambda level: -model.modularity(level.homes))
    first = [levels[0], primary] if settings.max_size else [primary, modular[0], levels[0]]
    kept = list(dict.fromkeys([*first, *modular]))[: settings.max_levels]
    return (
        [level for level in levels if level in kept]
        if primary in kept
        else [replace(kept[0], resolution=primary.resolution, primary=True)]
    )


def _within_size(model: Model, homes: np.ndarray, settings: Settings) -> np.ndarray:
    """Each home above `max_size` is divided by the modularity of its own links, and so are its parts."""
    tried = ~model.whole
    while settings.max_size and (tried := tried & (label_sums(homes) > settings.max_size)[homes]).any():
        numbers = numbered(tried)
        inner, scopes = model.graph.aggregated(numbers, homes), renumbered(homes[tried])
        inner = inner.with_weights(inner.rows.weights)
        rates = ratio(np.ones(1), label_sums(scopes, inner.volumes))[scopes]
        parts = improved(inner, improved(inner, singletons(len(inner)), Objective(rates)), Objective(rates))
        parts = without_small(inner, inner.pieces(parts), rates, settings.min_size)
        finer = chosen(tried, parts[numbers], homes)
        homes, tried = finer, tried & (label_sums(finer)[finer] < label_sums(homes)[homes])
    return homes
