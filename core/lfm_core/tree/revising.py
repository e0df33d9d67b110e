"""Going on from an earlier tree, with the same moves and tests, started from the nodes whose links changed.

Every node that changes its home must gain a margin for that. So the tree follows the graph, and does not
waver.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .graph import (
    NONE,
    chosen,
    filled,
    label_count,
    label_sums,
    label_values,
    majorities,
    meet,
    numbered,
    ratio,
    renumbered,
    scrambled,
    singletons,
)
from .growing import NATURAL, Grower, is_clustered
from .levels import (
    SAME_SCALE,
    Level,
    anchor_of,
    connected_within,
    distinct,
    tidied,
    with_natural_levels,
    with_paying_levels,
    within_limits,
)
from .memo import DRIFT
from .model import Model
from .moving import Objective, improved, moved
from .significance import LEAST_EVIDENCE

MARGINS = (0.125, 0.25, 0.5, 1.0)  # nats, times the root of the volume that changes its home
MOST_MOVED = 0.09  # of the nodes, at the primary level: a higher margin is tried if more would move
MEMORY = (
    0.05  # of the link weight: after so much change the primary resolution is mostly that of a fresh tree
)
NODE = 2.0
NEW = 0.6


class Change(NamedTuple):
    """What is known of how the graph has changed."""

    shares: np.ndarray  # of each node's link weight
    sketches: np.ndarray  # of the graph as it is now
    known: np.ndarray  # the nodes that had a home
    drift: float  # the share of the link weight that has changed since the levels were last reviewed

    @property
    def review(self) -> bool:
        return self.drift >= DRIFT


def revised(model: Model, grower: Grower, earlier: list[Level], change: Change) -> list[Level]:
    """The homes of `earlier` have −1 for the new nodes, and need be neither nested nor connected."""
    settings = grower.settings
    foot, before = (
        [level for level in earlier if bool(level.resolution) == wanted] for wanted in (False, True)
    )
    primary = next(at for at, level in enumerate(before) if level.primary)
    if change.review and (anchor := anchor_of(model, grower).level.resolution):
        factor = (anchor / before[primary].resolution) ** (1 - math.exp(-change.drift / MEMORY))
        before[primary] = replace(before[primary], resolution=before[primary].resolution * factor)
    start, gathered = _with_new_groups(model, grower, filled(before[0].homes), change)
    for margin in MARGINS:
        levels = _moved(model, before, start, gathered, change, margin, None if foot else settings.max_size)
        if _have_left(before[primary].homes, levels[primary].homes).sum() <= MOST_MOVED * change.known.sum():
            break
    levels = tidied(model, levels, settings.min_size)
    if change.review:
        levels = _reviewed(
            model, grower, distinct(model, levels, SAME_SCALE), settings.max_levels - len(foot)
        )
    for level in reversed(foot):
        levels.insert(0, _regrown(model, grower, level, levels[0].homes, change))
    levels = distinct(model, levels, SAME_SCALE if change.review else 1.0)
    if change.review and len(levels) < settings.max_levels and (levels[0].resolution or levels[0].alpha):
        levels = with_natural_levels(model, grower, levels)
    return within_limits(model, levels, settings)


def _have_left(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """The nodes whose new home and earlier home are not each other's best match."""
    return np.asarray(
        (old >= 0)
        & ((np.append(majorities(old, new), NONE)[old] != new) | (majorities(new, old)[new] != old))
    )


def _moved(
    model: Model,
    before: list[Level],
    start: np.ndarray,
    gathered: np.ndarray,
    change: Change,
    margin: float,
    max_size: int | None,
) -> list[Level]:
    """As in a fresh search, blocks move at each level's resolution, and then nodes under all levels."""
    homes, stayed, margins = list[np.ndarray](), change.known.copy(), margin * np.sqrt(model.graph.volumes)
    for level in before:
        units, start = (homes[-1], level.homes) if homes else (singletons(len(start)), start)
        homes.append(
            _regrouped(
                model,
                level,
                units,
                start,
                change,
                margins if homes else np.where(gathered, np.inf, margins),
                None if homes else max_size,
            )
        )
        stayed &= majorities(homes[-1], level.homes)[homes[-1]] == level.homes
    margins, queue = (
        np.where(model.whole | gathered, np.inf, NODE * margins * stayed),
        np.flatnonzero((change.shares > 0) | ~stayed),
    )
    homes = moved(
        model.graph, homes, replace(model.objective(homes), most=max_size or np.inf), margins, queue
    ).levels
    return [replace(level, homes=each) for level, each in zip(before, homes, strict=True)]


def _with_new_groups(
    model: Model, grower: Grower, homes: np.ndarray, change: Change
) -> tuple[np.ndarray, np.ndarray]:
    """LFM grows groups among changed, loosely held nodes. Each that is significant and fits better stays.

    No move of a node or of a block can gather a group whose members come from many homes.
    """
    graph, at_home = model.graph, model.graph.inner_weights(homes)
    usual = ratio(label_sums(homes, at_home), label_sums(homes, graph.volumes))[homes]
    changed = (change.shares > DRIFT) & (at_home <= usual * graph.volumes) & ~model.whole
    among = graph.aggregated(numbered(changed))
    if among.link_count < 3:
        return homes, np.zeros_like(changed)
    grown = np.zeros_like(homes)
    grown[changed] = grower.of_part(among, model.total)
    gain, rate = model.fitted(homes)

    def fits(labels: np.ndarray) -> np.ndarray:
        return graph.inner_weights(labels) - rate * graph.volumes * (
            label_sums(labels, graph.volumes)[labels] - graph.volumes
        )

    groups, before = chosen(changed, grown, homes), fits(homes)
    takers = changed & (graph.inner_weights(groups) > at_home)
    groups = chosen(takers, grown, homes)
    better = (
        label_sums(groups, takers * (gain * (fits(groups) - before) / 2 - MARGINS[-1] * change.known)) > 0
    )
    better &= label_sums(groups, majorities(groups, homes)[groups] != homes) >= label_sums(groups) * NEW
    if better.any():
        better &= model.evidence(groups) > LEAST_EVIDENCE
    return chosen(better[groups], groups, homes), better[groups]


def _regrouped(
    model: Model,
    level: Level,
    units: np.ndarray,
    start: np.ndarray,
    change: Change,
    margins: np.ndarray,
    max_size: int | None,
) -> np.ndarray:
    """The level's homes as groups of the `units`, after a round of moves in the communities that are due."""
    nested = filled(majorities(units, start))[units]
    homes = model.pieces(chosen(model.whole, model.roots, nested))
    largest = majorities(nested, homes)[nested] == homes
    stays = (level.homes >= 0) & largest & (majorities(nested, level.homes)[nested] == level.homes)
    due = _due(model, homes, np.where(stays, change.shares, 1.0), change) | change.review
    if not due.any():
        return homes
    gap, labels = model.gap(units, model.roots), label_values(units, homes)
    divided = label_sums(label_values(homes, model.roots), label_sums(homes, stays) > 0) > 1
    own_rates = label_values(units, ratio(divided[model.roots] & ~model.main, model.root_totals))
    gain, near = gap.fitted(labels)[0], np.zeros(len(due), bool)
    objective = Objective(
        np.maximum(level.resolution / gap.total, own_rates), (gain,), (gain,), most=max_size or np.inf
    )

    due = due[labels] & ~label_values(units, model.whole)
    near[labels[gap.graph.with_neighbours(due)]] = True  # these take part whole, and stay where they are
    blocks = renumbered(np.where(due, len(near) + singletons(len(due)), np.where(near[labels], labels, NONE)))
    if not due.any():
        return homes
    margins_, margins = (
        margins,
        np.sqrt(
            label_sums(
                blocks,
                np.where(
                    due, label_sums(units, np.where(stays | (margins == np.inf), margins**2, 0.0)), np.inf
                ),
            )
        ),
    )
    groups = improved(
        gap.graph.aggregated(blocks),
        renumbered(label_values(blocks, labels)),
        objective.aggregated(blocks),
        margins,
    )
    labels = chosen(blocks >= 0, groups[blocks], labels)
    return (labels if max_size else gap.absorbed(labels, due & label_values(units, margins_ < np.inf)))[units]


def _regrown(model: Model, grower: Grower, level: Level, parents: np.ndarray, change: Change) -> Level:
    """A level under those that pay. Its natural communities that are due grow again, from their residents."""
    known = level.homes >= 0
    stays = known & (np.append(majorities(level.homes, parents), NONE)[level.homes] == parents)
    homes = model.pieces(meet(filled(level.homes), parents))
    due = _due(model, homes, np.where(stays, change.shares, 1.0), change, NATDUE)[homes]
    if level.alpha and due.any():
        part = replace(model.graph, volumes=model.graph.inner_weights(parents)).aggregated(
            numbered(due), parents
        )
        start = renumbered(np.where(stays, homes, NONE)[due])
        homes = chosen(
            due, grower.again(model, part, start, NATURAL.get(level.alpha), level.alpha)[numbered(due)], homes
        )
    return replace(level, homes=connected_within(model, homes, parents, grower.settings.min_size))


NATDUE = 0.2


def _due(
    model: Model, homes: np.ndarray, shares: np.ndarray, change: Change, enough: float = DRIFT
) -> np.ndarray:
    """The communities to look at: each of which 2% has changed, and a fair sample of those with less.

    The sample is drawn by the sketches. So small changes add up without any record, and the expected work is
    in proportion to the change.
    """
    volumes = model.graph.volumes * ~model.whole
    changed, draws = np.flatnonzero(shares), np.zeros(label_count(homes), np.uint64)
    np.add.at(draws, homes[changed], change.sketches[changed].view(np.uint64))
    share = ratio(label_sums(homes, shares * volumes), label_sums(homes, volumes))
    return np.asarray(share > enough * scrambled(draws) / 2.0**64)


def _reviewed(model: Model, grower: Grower, levels: list[Level], most: int) -> list[Level]:
    """Without the levels that now fail their test, and with those that now pay."""
    chain = [Level(singletons(len(model.graph))), *levels, Level(model.roots)]
    for level in levels:
        at = chain.index(level)
        fine, coarse = chain[at - 1].homes, chain[at + 1].homes
        if level.primary or level.pinned or model.gap(fine, coarse).saving(label_values(fine, level.homes)):
            continue
        if any(each.primary for each in chain[:at]) or not is_clustered(model, coarse, grower.settings.seed):
            del chain[at]
    return tidied(model, with_paying_levels(model, grower, chain[1:-1], most), grower.settings.min_size)
