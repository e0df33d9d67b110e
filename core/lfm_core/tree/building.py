"""The homes of a whole graph at every level, found afresh."""

from dataclasses import replace

import numpy as np

from ..parallel.workers import Workers
from .choosing import SAME_SCALE, Ladder
from .graph import label_count, renumbered
from .ground import Ground
from .growing import Search
from .ladder import Anchor, climb, find_anchor
from .steps import splits, within_size

WEIGHTS_SUFFICE = 0.5  # the weights stay as they are if they save this share of what evened ones do


def build(
    ground: Ground, search: Search, crew: Workers, most: int, max_size: int | None
) -> tuple[Ground, Ladder]:
    """At most that many levels; and the ground with the power of the weights that they were found on.

    The largest component decides on that power, and on the number of levels.
    """
    ground, anchor = _weighed(ground, search, crew)
    graph = ground.graph
    ladders: list[Ladder] = []
    for scope in ground.main:
        component = ground.component(scope)
        anchor = find_anchor(component, search, crew) if ladders else anchor
        ladders.append(climb(component, anchor, search, crew, most, max_size is not None))

    small = ~np.isin(np.arange(len(graph.totals)), ground.main)
    divided = [graph.scopes, *splits(graph, graph.scopes, search, small)][-1]
    primary, levels = ladders[0].primary, []
    for level in range(len(ladders[0].levels)):
        homes = (divided if level <= primary else graph.scopes).copy()
        for scope, ladder in zip(ground.main, ladders, strict=True):
            rung = np.clip(level - primary + ladder.primary, 0, len(ladder.levels) - 1)
            homes[graph.scopes == scope] = ladder.levels[rung] + label_count(homes)
        levels.append(renumbered(homes))

    finest = within_size(graph, levels[0], max_size, search)
    growth = label_count(finest) / label_count(levels[0])
    if len(levels) < most and growth > (1 if primary == 0 else SAME_SCALE):
        return ground, Ladder([finest, *levels], primary + 1)
    return ground, Ladder([finest, *levels[1:]], primary)


def _weighed(ground: Ground, search: Search, crew: Workers) -> tuple[Ground, Anchor]:
    """Skewed weights are evened out where a few heavy links would else hide the communities."""
    anchor = find_anchor(ground.component(ground.main[0]), search, crew)
    evened = replace(ground, power=ground.even_power())
    if evened.power == 1:
        return ground, anchor
    other = find_anchor(evened.component(ground.main[0]), search, crew)
    return (ground, anchor) if anchor.saving > WEIGHTS_SUFFICE * other.saving else (evened, other)
