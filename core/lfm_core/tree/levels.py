"""Finding the levels: each must shorten the description of the links, or hold natural communities."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .graph import (
    NONE,
    chosen,
    label_count,
    label_sums,
    label_values,
    meet,
    numbered,
    ratio,
    renumbered,
    scale_of,
    singletons,
)
from .growing import NATURAL, Grower, Settings, is_clustered
from .memo import DRIFT
from .model import Gap, Model
from .moving import Objective, improved, moved, without_small
from .significance import LEAST_EVIDENCE

SPACING = (
    1.8  # the least factor between the scales of a new level and its neighbours: a halving, with some slack
)
SAME_SCALE = 1.5  # levels that have come closer than this are one
PATIENCE = 2  # resolutions in a row that save less, after which no further one is tried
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

    saving: float  # of the scopes that save
    worth: float  # by which offers are ranked
    resolution: float
    labels: np.ndarray


@dataclass(frozen=True, eq=False)
class _Ladder:
    """The proposals for one gap, at any resolution."""

    model: Model
    gap: Gap
    units: np.ndarray  # of each node
    start: np.ndarray  # LFM's cover of the units
    seed: int

    def offers(
        self, coarsest: float, finest: float, lowest: float = 0.0, is_anchor: bool = False
    ) -> list[_Offer]:
        """Those between the two scales, at resolutions that halve and double from the one that fits the
        cover.
        """
        gap, sizes, offers = self.gap, label_sums(self.units, self.model.main), list[_Offer]()

        links = gap.graph.volumes @ gap.main / 2

        def scale_at(resolution: float) -> float:
            labels = self.proposed(self.rates(resolution))
            savings = gap.savings(labels) * label_values(gap.scopes, gap.main)
            if coarsest <= (scale := scale_of(labels, sizes)) <= finest:
                enough = scale_of(chosen(savings[gap.scopes] > 0, labels, gap.scopes), sizes) >= coarsest
                bonus = links * self.model.modularity(labels) if is_anchor else 0.0
                saving = enough * np.maximum(savings, 0).sum()
                offers.append(
                    _Offer(
                        saving,
                        savings.sum() + bonus if is_anchor else saving or min(savings.sum(), 0),
                        resolution,
                        labels,
                    )
                )
            return scale

        first = 2.0 ** round(math.log2(max(gap.fitted(self.start)[1], lowest, 1e-3)))
        least, most = (
            scale_of(each, sizes) for each in (gap.graph.pieces(gap.scopes), singletons(len(sizes)))
        )
        for resolution, step in ((first, 0.5), (2 * first, 2.0)):
            misses = 0
            while misses < PATIENCE and max(lowest, 1e-6) <= resolution < 1e12:
                count, scale = len(offers), scale_at(resolution)
                if len(offers) > count:
                    misses = misses + 1 if _best(offers) is not offers[-1] else 0
                if scale <= max(coarsest, least) if step < 1 else scale >= min(finest, most):
                    break
                resolution *= step
        if offers and (best := _best(offers)).saving > 0 and self._tries > 1:
            for step in (0.5**0.5, 2**0.5):
                scale_at(best.resolution * step)
        if (
            offers and (best := _best(offers)).saving > 0
        ):  # of nearly equal ones, the resolution that fits is steadiest
            count = len(offers)
            scale_at(gap.fitted(best.labels)[1])
            if len(offers) > count and offers[-1].saving > 0 and offers[-1].worth >= (1 - DRIFT) * best.worth:
                return offers[-1:]
        return offers

    def rates(self, resolution: float) -> np.ndarray:
        """A root without a say gets at least the rate of its own modularity, so that its parts can show."""
        own = ratio(np.ones(1), label_values(self.units, self.model.root_totals * ~self.model.main))
        return np.maximum(resolution / self.gap.total, own)

    @property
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

    def level(self, offer: _Offer) -> Level:
        """After one more round. A scope whose groups save nothing stays whole."""
        gap = self.gap
        labels = gap.absorbed(improved(gap.graph, offer.labels, Objective(self.rates(offer.resolution))))
        return Level(
            chosen(gap.savings(labels)[gap.scopes] > 0, labels, gap.scopes)[self.units], offer.resolution
        )


def _best(offers: list[_Offer]) -> _Offer:
    return max(offers, key=lambda offer: offer.worth)


def anchor_of(model: Model, grower: Grower) -> Anchor:
    """The level that saves most by itself.

    Where none saves, plain modularity gives it, unless the significant communities at another resolution have
    more than twice the evidence.
    """
    grown, nodes = grower.of_nodes(model, model.graph, "corrected", 1.0), singletons(len(model.graph))
    ladder = _Ladder(model, model.gap(nodes, model.roots), nodes, grown, grower.settings.seed)
    offers = ladder.offers(SPACING * model.scale(model.roots), np.inf, is_anchor=True)
    if offers and (best := _best(offers)).saving > 0:
        return Anchor(replace(ladder.level(best), primary=True), best.saving, grown)

    def evidence(homes: np.ndarray) -> float:
        return float(np.maximum(model.evidence(homes) - LEAST_EVIDENCE, 0) @ label_values(homes, model.main))

    def level_at(resolution: float) -> Level:
        return Level(ladder.proposed(np.full(len(nodes), resolution / model.total)), resolution, primary=True)

    level, clearest = level_at(1.0), max(offers, key=lambda offer: evidence(offer.labels), default=None)
    if clearest and evidence(clearest.labels) > 2 * evidence(level.homes):
        level = level_at(clearest.resolution)
    return Anchor(level, 0.0, grown)


def levels_around(model: Model, grower: Grower, anchor: Anchor) -> list[Level]:
    """All levels, finest first."""
    settings, levels = grower.settings, [anchor.level]
    if anchor.saving > 0:
        levels = with_paying_levels(model, grower, polished(model, levels), grown=anchor.grown)
        levels = polished(model, levels)
    levels = distinct(model, tidied(model, levels, settings.min_size), SAME_SCALE)
    return within_limits(model, with_natural_levels(model, grower, levels), settings)


def with_paying_levels(
    model: Model,
    grower: Grower,
    levels: list[Level],
    most: float = np.inf,
    grown: np.ndarray | None = None,
) -> list[Level]:
    """Of all gaps, the grouping that saves most is put in, until none saves."""
    nodes, roots = Level(singletons(len(model.graph))), Level(model.roots)
    chain, seed = [nodes, *levels, roots], grower.settings.seed

    def best_between(fine: Level, coarse: Level) -> tuple[float, Level] | None:
        coarsest, finest = model.scale(coarse.homes) * SPACING, model.scale(fine.homes) / SPACING
        if coarsest > finest:
            return None
        gap = model.gap(fine.homes, coarse.homes)
        start = (
            gap.graph.pieces(grown)
            if fine is nodes and grown is not None
            else grower.of_units(gap.graph, gap.main)
        )
        ladder = _Ladder(model, gap, fine.homes, start, seed)
        offers = ladder.offers(coarsest, finest, 2 * coarse.resolution if fine is nodes else 0.0)
        if not offers or (best := _best(offers)).saving <= 0:
            return None
        level = ladder.level(best)
        return (best.saving, level) if coarsest <= model.scale(level.homes) <= finest else None

    found: dict[tuple[Level, Level], tuple[float, Level] | None] = {}
    while len(chain) - 2 < most:
        gaps = list(pairwise(chain))
        found |= {gap: best_between(*gap) for gap in gaps if gap not in found}
        if not (paying := [(*best, gap[1]) for gap in gaps if (best := found[gap])]):
            break
        _, level, coarse = max(paying, key=lambda each: each[0])
        chain.insert(chain.index(coarse), level)
    return chain[1:-1]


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
    if model.sides > 1 or not wanted:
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
        if model.scale(homes) >= SPACING * model.scale(parents) and (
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
        beside = finest.primary or model.scale(homes) >= SPACING * model.scale(finest.homes)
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
