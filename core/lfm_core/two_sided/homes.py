"""From a cover of the ties to homes that the two-sided graph bears out."""

from typing import NamedTuple

import numpy as np

from ..graph.groups import owners
from .fitting import Fit
from .ground import Ground
from .labels import (
    NONE,
    components,
    grouped,
    label_count,
    label_sums,
    looked_up,
    majorities,
    overlaid,
    renumbered,
)
from .overlap import nested_in, own_vias

MOST_PASSES, MOST_ROUNDS, FEW_MOVES = 4, 6, 0.002
PLAIN_GAIN = 1.0  # nats for a member: a choice among equals gains less than that by luck
HOPELESS = 3.0  # nats a member by which parts beat their unions, at which no larger ones are tried
MOST = 0.75  # of a home


class _State(NamedTuple):
    """A partition, with each member's score at home and its best other home."""

    fit: Fit
    own: np.ndarray
    other: np.ndarray
    score: np.ndarray
    near: np.ndarray  # whether that lies mostly in the member's component of the ties

    @property
    def homes(self) -> np.ndarray:
        return self.fit.homes

    @property
    def may_go(self) -> np.ndarray:
        """The other home must explain something. To draw a member from afar, it must pay for naming it."""
        explains = self.score - looked_up(self.fit.priors, self.other, 0.0) > PLAIN_GAIN
        return (self.score > PLAIN_GAIN) | (explains & self.near & (self.homes >= 0))


def _state(ground: Ground, homes: np.ndarray) -> _State:
    fit = Fit.of(ground.graph, homes := renumbered(homes))
    other, score = fit.likeliest()
    near = looked_up(majorities(homes, ground.components), other) == ground.components
    return _State(fit, fit.scores(), other, score, near)


def settled(ground: Ground, homes: np.ndarray, min_size: int) -> np.ndarray:
    """Homes merge or dissolve, and members move, as long as that explains the links better."""
    state = _state(ground, overlaid(homes, rings(ground)))
    for _ in range(MOST_PASSES):
        count = label_count(state.homes)
        state = _polished(ground, _merged(ground, state))
        state = _without_blends(ground, state, min_size)
        if label_count(state.homes) >= (1 - FEW_MOVES) * count:
            break
    return tidied(ground, state.homes, min_size)


def moved(ground: Ground, homes: np.ndarray, margin: float) -> np.ndarray:
    """Members move where their score is higher by the share `margin`, and plainly so."""
    return _polished(ground, _state(ground, homes), margin).homes


def tidied(ground: Ground, homes: np.ndarray, min_size: int) -> np.ndarray:
    """With no community that lies wholly in another, and none that is too small."""
    while (hosts := nested_in(ground, homes := renumbered(homes))) is not None:
        homes = looked_up(hosts, homes)
    return renumbered(np.where(looked_up(label_sums(homes), homes) >= max(min_size, 2), homes, NONE))


def rings(ground: Ground) -> np.ndarray:
    """The components of the ties in which all have one via node. −1 for all other members."""
    whole = np.zeros(len(ground.components), bool)
    whole[own_vias(ground, grouped(ground.components), least_share=1.0)[0]] = True
    return np.where(whole[ground.components], ground.components, NONE)


def _polished(ground: Ground, state: _State, margin: float = 0.0) -> _State:
    """All move at once. A slight gain only leads to a larger home, or two might trade places for ever."""
    for _ in range(MOST_ROUNDS):
        gain = state.score - state.own - margin * np.abs(state.own)
        slight_will_do = (state.other < state.homes) & (margin == 0) | (state.homes < 0)
        moves = state.may_go & (gain > np.where(slight_will_do, 0.0, PLAIN_GAIN))
        if moves.any():
            state = _state(ground, np.where(moves, state.other, state.homes))
        if moves.sum() <= FEW_MOVES * len(moves):
            break
    return state


def _merged(ground: Ground, first: _State) -> _State:
    """Each home joins the one that most of its members would choose next, again and again.

    A significant union stays if its parts tell less about their members' links, beyond what it tells itself,
    than it costs to name them. The many pieces of one taste may show that only when all are joined.
    """
    state, homes, ratios, rows = first, first.homes, first.fit.ratios, owners(first.fit.links.offsets)
    while True:
        partners = majorities(state.homes, np.where(state.may_go, state.other, NONE))
        if not (joining := np.flatnonzero((partners >= 0) & ~_stand_alone(ground, state.homes))).size:
            break
        state = _state(ground, looked_up(components(len(partners), joining, partners[joining]), state.homes))
        unions, fit = state.homes, state.fit
        told = np.bincount(rows, fit.links.values * np.log((1 + ratios / fit.ratios) / 2), len(homes))
        naming = np.log(looked_up(fit.sizes, unions, 1) / looked_up(label_sums(homes), homes, 1))
        worth = label_sums(unions, told - naming)
        sound = ground.verdicts(grouped(unions)) & (label_sums(unions, state.own) > PLAIN_GAIN * fit.sizes)
        better = looked_up(sound & (worth < 0), unions, False)
        homes, ratios = (
            overlaid(homes, np.where(better, unions, NONE)),
            np.where(better[rows], fit.ratios, ratios),
        )
        if (worth >= HOPELESS * fit.sizes).all():
            break
    return first if label_count(homes) == label_count(first.homes) else _state(ground, homes)


def _without_blends(ground: Ground, state: _State, min_size: int) -> _State:
    """A home dissolves whose members are explained as well by one or two larger, significant ones.

    Where there are few tastes, those who have the same two are many, and look like a taste of their own.
    """
    fit, own, first, score, near = state
    sound = looked_up(ground.verdicts(grouped(fit.homes)), first, False) & (first < fit.homes)
    members = np.flatnonzero(sound & (near | (score > PLAIN_GAIN)))
    second, gain = fit.blended(members, first[members])
    gain = np.where(second < fit.homes[members], np.maximum(gain, 0.0), 0.0)
    losses = np.maximum(own, 0.0) + 2 * PLAIN_GAIN
    losses[members] = own[members] - score[members] - gain
    ending = (label_sums(fit.homes, losses) < PLAIN_GAIN * fit.sizes) & ~_stand_alone(ground, fit.homes)
    ending |= fit.sizes < max(min_size, 2)
    if not ending.any():
        return state
    stays = ~looked_up(ending, first, True) & (near | (score > PLAIN_GAIN))
    return _state(
        ground, np.where(looked_up(ending, fit.homes, False), np.where(stays, first, NONE), fit.homes)
    )


def _stand_alone(ground: Ground, homes: np.ndarray) -> np.ndarray:
    """The homes in which most have a via node of their own, as a cast has its film."""
    return np.bincount(own_vias(ground, grouped(homes), MOST)[0], minlength=label_count(homes)) > 0
