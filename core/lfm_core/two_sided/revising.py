"""Going on from an earlier tree, which changes only where the links plainly contradict it."""

import hashlib
import json
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..results import Hierarchy
from ..tree import TreeStart
from .fitting import Fit
from .graph import TwoSided
from .ground import Ground
from .homes import moved, rings, tidied
from .labels import NONE, grouped, label_count, label_sums, looked_up, majorities, overlaid, renumbered
from .levels import Ladder, Search, coarser_levels, primary_homes, with_parts

FORMAT = "two-sided 1"
MARGIN = 0.25  # of its score: what a member, or all of a new community, must gain to change home
MOST_UNKNOWN = 0.3  # of the members that have a home
MOST_LOSS = 0.1  # of what the fresh homes explain


class Earlier(NamedTuple):
    ladder: Ladder
    unchanged: bool  # the graph and the homes are those that the memo was written for


def memo(graph: TwoSided, ladder: Ladder, settings: str) -> str:
    hashed, links = hashlib.sha256(), graph.links
    for array in (links.indptr, links.indices, links.data, graph.degrees, graph.words, *ladder.levels):
        hashed.update(np.ascontiguousarray(array).data)
    facts = {"format": FORMAT, "settings": settings, "levels": len(ladder.levels), "primary": ladder.primary}
    return json.dumps(facts | {"digest": hashed.hexdigest()[:32]}, separators=(",", ":"))


def read_start(graph: TwoSided, start: Any, settings: str) -> Earlier | None:
    """None where it was found with other settings, or by another method."""
    if isinstance(start, Hierarchy):
        start = TreeStart([level.homes for level in start.levels], start.memo)
    if not isinstance(start, TreeStart):
        raise InputError(
            f"start must be a Hierarchy from find_two_sided or a TreeStart, not {type(start).__name__}"
        )
    given = [np.asarray(homes) for homes in start.homes]
    if any(
        homes.shape != (graph.member_count,) or (homes.size and homes.dtype.kind not in "iu")
        for homes in given
    ):
        raise InputError(
            f"start must hold, for each level, a whole number for each of the {graph.member_count} members: "
            "where members came or went, give a TreeStart with -1 for the new ones"
        )
    try:
        facts = json.loads(start.memo)
        fits = (facts["format"], facts["settings"], facts["levels"]) == (FORMAT, settings, len(given))
        primary = range(min(2, len(given))).index(facts["primary"])
    except (TypeError, ValueError, KeyError):
        return None
    ladder = Ladder([renumbered(homes[graph.members]) for homes in given], primary)
    return Earlier(ladder, memo(graph, ladder, settings) == start.memo) if fits else None


def revised(ground: Ground, earlier: Earlier | None, search: Search) -> Ladder:
    """The earlier levels brought up to date; or fresh ones, where there are none or they have drifted."""
    if earlier and earlier.unchanged:
        return earlier.ladder
    fresh = primary_homes(ground, search)
    if earlier:
        old, primary = earlier.ladder
        if (homes := _kept(ground, old[primary], fresh, search.min_size)) is not None:
            return with_parts(ground, _under(homes, old[primary + 1 :]), search, old[0] if primary else None)
    return with_parts(ground, [fresh, *coarser_levels(ground, fresh, search)], search)


def _kept(ground: Ground, old: np.ndarray, fresh: np.ndarray, min_size: int) -> np.ndarray | None:
    """Rings are as the links now make them. Other fresh communities must explain their members far better."""
    housed = fresh >= 0
    if not housed.any() or (old[housed] < 0).mean() > MOST_UNKNOWN:
        return None
    tied = np.bincount(ground.components)[ground.components] > 1
    homes = overlaid(moved(ground, np.where(tied | housed, old, NONE), MARGIN), rings(ground))
    now, best = (Fit.of(ground.graph, each).scores() for each in (homes, fresh))
    better = label_sums(fresh, best - now) > MARGIN * label_sums(fresh, np.abs(now))
    adopted = looked_up(better & ground.verdicts(grouped(fresh)), fresh, False)
    homes = overlaid(homes, np.where(adopted, fresh, NONE))
    homeless = 2 * label_sums(fresh, 1.0 * (homes < 0)) > label_sums(fresh)
    homes = overlaid(homes, np.where(looked_up(homeless, fresh, False), fresh, NONE))
    homes = np.where(homes < 0, looked_up(majorities(fresh, homes), fresh), homes)
    homes = tidied(ground, moved(ground, homes, MARGIN) if adopted.any() else homes, min_size)
    loss = best.sum() - Fit.of(ground.graph, homes).scores().sum()
    return homes if loss <= MOST_LOSS * np.abs(best).sum() else None


def _under(homes: np.ndarray, old: list[np.ndarray]) -> list[np.ndarray]:
    """The homes, and above them the old levels: each community goes where most of its members were."""
    levels = [homes]
    for parents in old:
        above = overlaid(levels[-1], looked_up(majorities(levels[-1], parents), levels[-1]))
        if label_count(above) < label_count(levels[-1]):
            levels.append(above)
    return levels
