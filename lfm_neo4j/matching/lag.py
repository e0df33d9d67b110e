"""Letting stored numbers lag behind the true ones, so that a run writes what matters.

One new link changes the fitness of every member of its communities a little. Where the stored number is
within the tolerance of the true one, it takes the true one's place in the new result, and is not written.
Each run compares with the truth, so a lag never adds up.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.model.edits import Pairing
from lfm_neo4j.model.tables import Tables

_WHOLE = 1e-9  # within which a node's stored shares must sum to 1


def _near(stored: NDArray[Any], true: NDArray[Any], bound: NDArray[Any]) -> NDArray[np.bool_]:
    return (np.abs(stored - true) <= bound) & (np.sign(stored) == np.sign(true))


def near_fitness(pairing: Pairing, tolerance: float) -> tuple[NDArray[Any], NDArray[Any]]:
    """The memberships, as rows of the old and of the new table, whose fitness differs but may stay.

    The bound is `tolerance` times the larger of |fitness| and the mean |fitness| of the community's members.
    The new table holds whole communities, in order.
    """
    was, now = pairing.differing("fitness")
    ids, sizes = np.ascontiguousarray(pairing.new["id"]), np.abs(pairing.new["fitness"])
    starts = np.flatnonzero(np.diff(ids, prepend=-1))
    means = np.add.reduceat(sizes, starts) / np.diff(starts, append=len(ids)) if len(ids) else sizes
    bound = tolerance * np.maximum(sizes[now], means[np.searchsorted(starts, now, "right") - 1])
    near = _near(pairing.old["fitness"][was], pairing.new["fitness"][now], bound)
    return was[near], now[near]


def let_fitness_lag(pairing: Pairing, tolerance: float) -> None:
    was, now = near_fitness(pairing, tolerance)
    pairing.new["fitness"][now] = pairing.old["fitness"][was]


def let_shares_lag(pairing: Pairing, result: Tables, tolerance: float) -> None:
    """A node's shares at one level stay all together or not at all, so that they still sum to 1."""
    old, new = pairing.old, pairing.new
    rows = np.flatnonzero(np.isin(new["node"], new["node"][pairing.differing("share")[1]]))
    stored = np.full(len(new), np.nan)
    stored[pairing.now] = old["share"][pairing.was]
    stored, true = stored[rows], new["share"][rows]
    levels = result.communities["level"][result.rows(new["id"][rows])]
    groups = np.unique(levels << 32 | new["node"][rows], return_inverse=True)[1]
    all_near = np.bincount(groups, ~_near(stored, true, tolerance * true)) == 0
    stays = (all_near & (np.abs(np.bincount(groups, stored) - 1) < _WHOLE))[groups]
    new["share"][rows[stays]] = stored[stays]


def let_communities_lag(pairing: Pairing, tolerance: float) -> None:
    for name in ("fitness", "evidence"):
        was, now = pairing.differing(name)
        stored, true = pairing.old[name][was], pairing.new[name][now]
        near = _near(stored, true, tolerance * np.abs(true))
        pairing.new[name][now[near]] = stored[near]
