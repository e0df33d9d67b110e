"""Going on from an earlier tree, with the same moves and tests, started from the nodes whose links changed.

Whatever changes its home must gain a margin for that. So the tree follows the graph, and does not waver.

- New groups: LFM grows groups among the changed nodes that are loosely held. One that draws on several
  homes, is significant and fits its members better becomes a home.
- Splits and merges: A community is looked at if 5% of its link weight has changed. Its blocks then move at
  the level's resolution. Smaller changes bring a look with a probability of twice their share, drawn by the
  sketches.
- Nodes: The changed nodes move by their likelihood, and then the neighbours of any that moves.
- Natural levels: A natural community grows again from its residents if a quarter of its link weight has
  changed, or by the same draw.
- Guests: Only nodes that changed or moved, and the neighbours of the latter, choose again. An earlier host
  is cheaper by one nat.
- Verdicts: A significant community stays so until its evidence falls short by `log m`, the worth of about
  one link.

In a review, the primary level takes the resolution that a fresh one would have, and every community is
looked at. The margin is then the lowest of a few under which at most 9% of the nodes move. A level that no
longer pays, or has come within a factor of 1.5 of another, goes, and one that now pays is put in. The
primary level stays the primary one. `Hierarchy.continues` says which earlier level each one continues.

Absorbing may always undo a split, but joins two earlier homes only where the level then saves something,
since one community of a sparse graph would otherwise swallow the rest. A start without sketches makes every
changed run a review.
"""

from dataclasses import dataclass, replace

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
    strayed,
)
from .growing import NATURAL, Grower, is_clustered
from .levels import (
    SAME_SCALE,
    Level,
    anchor_of,
    connected_within,
    distinct,
    set_apart,
    tidied,
    with_natural_levels,
    with_paying_levels,
    within_limits,
)
from .memo import DRIFT
from .model import Gap, Model
from .moving import Objective, improved, moved
from .significance import LEAST_EVIDENCE, least_evidence

# A margin is in nats, times the root of the volume that changes its home, as the noise of a gain is.
MARGIN = 3.0
REVIEW_MARGINS = (1 / 27, 1 / 9, 1 / 3, 2 / 3, 4 / 3)  # each level takes the first that moves few enough
MOST_MOVED = 0.09  # of the nodes
# A community is looked at if this share of its link weight has changed; a natural one, if the second has.
# Smaller changes bring a look once in the time that the third takes.
DUE, DUE_IF_NATURAL, OVERDUE = 0.05, 0.25, 0.5


@dataclass(frozen=True, eq=False)
class Change:
    """What is known of how the graph has changed."""

    shares: np.ndarray  # of each node's link weight
    sketches: np.ndarray  # of the graph as it is now
    known: np.ndarray  # the nodes that had a home
    drift: float  # the share of the link weight that has changed since the levels were last reviewed
    steady: bool = False  # whether a review keeps to its highest margin

    @property
    def review(self) -> bool:
        return self.drift >= DRIFT

    def due(self, model: Model, homes: np.ndarray, stays: np.ndarray, enough: float) -> np.ndarray:
        """The communities to look at: each of which `enough` has changed, and a fair sample of the others.

        The sample is drawn by the sketches. So small changes add up without any record, and the expected work
        is in proportion to the change.
        """
        shares, volumes = np.where(stays, self.shares, 1.0), model.graph.volumes * ~model.whole
        changed, draws = np.flatnonzero(shares), np.zeros(label_count(homes), np.uint64)
        np.add.at(draws, homes[changed], self.sketches[changed].view(np.uint64))
        share = ratio(label_sums(homes, shares * volumes), label_sums(homes, volumes))
        return np.asarray(share > np.minimum(enough, OVERDUE * scrambled(draws) / 2.0**64))


def revised(model: Model, grower: Grower, earlier: list[Level], change: Change) -> list[Level]:
    """The homes of `earlier` have −1 for the new nodes, and need be neither nested nor connected."""
    settings = grower.settings
    foot, levels = (
        [each for each in earlier if not each.resolution],
        [each for each in earlier if each.resolution],
    )
    anchor = anchor_of(model, grower) if change.review else None
    keeps_apart = model.keeps_apart or (anchor is not None and anchor.saving == 0)  # as a fresh search would
    if fresh := anchor and anchor.level:
        levels = [replace(level, resolution=fresh.resolution) if level.primary else level for level in levels]
    start, gathered = _with_new_groups(model, grower, filled(levels[0].homes), change)
    revision = _Revision(model, change, start, gathered, None if foot else settings.max_size)
    levels = [
        _with_clear_groups(model, level, old, fresh) if level.primary and keeps_apart else level
        for level, old in zip(revision.of(levels), levels, strict=True)
    ]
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


def _with_clear_groups(model: Model, level: Level, old: Level, fresh: Level | None) -> Level:
    """Modularity joins a small, clear group to the noise around it. So it is set apart again.

    An earlier home has the margin of a verdict. A review also takes the clear groups of a fresh search, if
    they are the lesser part of their home and so no mere variant of it.
    """
    groups, least = meet(filled(old.homes), level.homes), least_evidence(model.main_links)
    homes = set_apart(model, level.homes, groups, model.evidence(groups), least)
    if fresh:
        evidence = model.evidence(fresh.homes)
        is_new = label_sums(fresh.homes) < label_sums(homes)[majorities(fresh.homes, homes)] / 2
        homes = set_apart(model, homes, fresh.homes, np.where(is_new, evidence, -np.inf))
    return replace(level, homes=homes)


def _with_new_groups(
    model: Model, grower: Grower, homes: np.ndarray, change: Change
) -> tuple[np.ndarray, np.ndarray]:
    """The homes with the groups that have newly formed, and the members of those.

    No move of a node or of a block can gather a group whose members come from many homes. So LFM grows groups
    among the changed nodes that are loosely held. Each that is significant, and fits them better, is taken.
    """
    graph, at_home = model.graph, model.inner_weights(homes)
    usual = ratio(label_sums(homes, at_home), label_sums(homes, graph.volumes))[homes]
    loose = (change.shares > DRIFT) & (at_home <= usual * graph.volumes) & ~model.whole
    among = graph.aggregated(numbered(loose))
    if among.link_count == 0:
        return homes, np.zeros_like(loose)
    grown, takers = np.zeros_like(homes), loose.copy()
    plain = Objective(np.full(len(among), 1 / model.total))
    (grown[loose],) = moved(among, [grower.of_part(among, model.total)], plain).levels
    takers[loose] = among.inner_weights(grown[loose]) > at_home[loose]
    groups = chosen(takers, grown, homes)
    new = label_sums(groups, majorities(groups, homes)[groups] != homes) > label_sums(groups) / 2
    if new.any():
        gain, rate = model.fitted(homes)
        before, after = (
            model.inner_weights(each)
            - rate * graph.volumes * (label_sums(each, graph.volumes)[each] - graph.volumes)
            for each in (homes, groups)
        )
        margins = np.sqrt(label_sums(groups, graph.volumes * change.known))
        new &= (gain * label_sums(groups, after - before) / 2 > margins) & (
            model.evidence(groups) > LEAST_EVIDENCE
        )
    return chosen(new[groups], groups, homes), new[groups]


@dataclass(frozen=True, eq=False)
class _Revision:
    """As in a fresh search, blocks move at each level's resolution, and then nodes under all levels."""

    model: Model
    change: Change
    start: np.ndarray  # the finest homes
    gathered: np.ndarray  # the members of new groups, which stay there
    max_size: int | None

    def of(self, levels: list[Level]) -> list[Level]:
        margins = np.array(REVIEW_MARGINS if self.change.review else [MARGIN])
        steps = np.full(len(levels), len(margins) - 1 if self.change.steady else 0)
        while True:
            homes, rising = self._moved(levels, margins[steps]), steps + 1 < len(margins)
            if rising.any():
                counts = [strayed(level.homes, each).sum() for level, each in zip(levels, homes, strict=True)]
                hasty = np.array(counts) > MOST_MOVED * self.change.known.sum()
                hasty[0] |= hasty.any()  # its margin also holds for the moves of nodes
                rising &= hasty
            if not rising.any():
                return [replace(level, homes=each) for level, each in zip(levels, homes, strict=True)]
            steps += rising

    def _moved(self, levels: list[Level], margins: np.ndarray) -> list[np.ndarray]:
        model, stayed, homes = self.model, self.change.known.copy(), list[np.ndarray]()
        for at, level in enumerate(levels):
            above = levels[at + 1].homes if at + 1 < len(levels) and not level.primary else None
            homes.append(self._regrouped(level, homes[-1] if homes else None, above, margins[at]))
            stayed &= majorities(homes[-1], level.homes)[homes[-1]] == level.homes
        each = np.where(
            model.whole | self.gathered, np.inf, margins[0] * np.sqrt(model.graph.volumes) * stayed
        )
        objective = replace(model.objective(homes), most=self.max_size or np.inf)
        return moved(
            model.graph, homes, objective, each, np.flatnonzero((self.change.shares > 0) | ~stayed)
        ).levels

    def _regrouped(
        self, level: Level, below: np.ndarray | None, above: np.ndarray | None, margin: float
    ) -> np.ndarray:
        """The level's homes as groups of those below, after a round of moves in the ones that are due."""
        model, finest = self.model, below is None
        nested = self.start if below is None else filled(majorities(below, level.homes))[below]
        homes = model.pieces(chosen(model.whole, model.roots, nested))
        stays = (level.homes >= 0) & (majorities(nested, level.homes)[nested] == level.homes)
        stays &= majorities(nested, homes)[nested] == homes  # of a home in pieces, the largest
        due = (self.change.due(model, homes, stays, DUE) | self.change.review)[homes]
        due &= ~model.whole & ~(self.gathered & finest)
        if not due.any():
            return homes

        near = label_sums(homes, model.graph.with_neighbours(due))[homes] > 0
        below = singletons(len(homes)) if below is None else below
        gap = model.gap(below, model.roots, near)
        divided = label_sums(label_values(homes, model.roots), label_sums(homes, stays) > 0)[model.roots] > 1
        gain, most = model.fitted(homes)[0], self.max_size if finest and self.max_size else np.inf
        objective = Objective(model.rates(gap, level.resolution, divided), (gain,), (gain,), most=most)

        labels, free = renumbered(label_values(gap.units, homes)), label_values(gap.units, due)
        blocks = chosen(free, singletons(len(free)), labels)  # a home that is not due is one block, and stays
        volumes = label_sums(
            blocks, np.where(free, label_sums(gap.units, model.graph.volumes * stays), np.inf)
        )
        graph, objective = gap.graph.aggregated(blocks), objective.aggregated(blocks)
        labels = improved(graph, label_values(blocks, labels), objective, margin * np.sqrt(volumes))[blocks]
        if most == np.inf:
            labels = _absorbed(
                gap, labels, label_values(gap.units, homes), free, 1.0 if self.change.review else 0.5
            )
        found = chosen(gap.units >= 0, labels[gap.units], homes)
        return found if above is None else self._paying(below, found, homes, due & _undivided(homes, above))

    def _paying(
        self, below: np.ndarray, found: np.ndarray, homes: np.ndarray, tested: np.ndarray
    ) -> np.ndarray:
        """Each `tested` home stays as it was, unless its parts save something."""
        if not tested.any():
            return found
        gap = self.model.gap(below, homes, tested)
        saves = gap.savings(meet(renumbered(label_values(gap.units, found)), gap.scopes)) > 0
        return self.model.pieces(chosen(tested & ~saves[gap.scopes][gap.units], homes, found))


def _absorbed(gap: Gap, labels: np.ndarray, homes: np.ndarray, free: np.ndarray, bar: float) -> np.ndarray:
    """Absorbing may always undo a split. It joins different `homes` only where the groups then save.

    In a graph too sparse for that, few groups stand apart, and run after run one would swallow the rest.
    """
    absorbed = gap.absorbed(labels, free, bar)
    if np.array_equal(absorbed, labels):
        return labels
    saves = gap.savings(meet(absorbed, gap.scopes))[gap.scopes] > 0
    return chosen(saves, absorbed, meet(absorbed, majorities(labels, homes)[labels]))


def _undivided(homes: np.ndarray, above: np.ndarray) -> np.ndarray:
    """The nodes of the homes that are all of their parent."""
    parents = filled(majorities(homes, above))
    return np.asarray(label_sums(parents)[parents][homes] == 1)


def _regrown(model: Model, grower: Grower, level: Level, parents: np.ndarray, change: Change) -> Level:
    """A level under those that pay. Its natural communities that are due grow again, from their residents."""
    stays = np.append(majorities(level.homes, parents), NONE)[level.homes] == parents
    homes = model.pieces(meet(filled(level.homes), parents))
    due = change.due(model, homes, stays, DUE_IF_NATURAL)[homes]
    if level.alpha and due.any():
        places, start = numbered(due), renumbered(np.where(stays, homes, NONE)[due])
        part = replace(model.graph, volumes=model.inner_weights(parents)).aggregated(places, parents)
        homes = chosen(
            due, grower.again(model, part, start, NATURAL.get(level.alpha), level.alpha)[places], homes
        )
    return replace(level, homes=connected_within(model, homes, parents, grower.settings.min_size))


def _reviewed(model: Model, grower: Grower, levels: list[Level], room: int) -> list[Level]:
    """Without the levels that now fail their test, and with those that now pay.

    A level under the primary one that no longer pays may still stay as natural communities do.
    """
    chain, settings = [Level(singletons(len(model.graph))), *levels, Level(model.roots)], grower.settings
    for level in levels:
        at = chain.index(level)
        fine, coarse = chain[at - 1].homes, chain[at + 1].homes
        if level.primary or level.pinned or model.gap(fine, coarse).saving(label_values(fine, level.homes)):
            continue
        if any(each.primary for each in chain[:at]) or not is_clustered(model, coarse, settings.seed):
            del chain[at]
    return tidied(model, with_paying_levels(model, grower, chain[1:-1], room), settings.min_size)
