"""The tree of communities."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .. import checks
from ..errors import InputError
from ..graph.network import as_network
from ..parallel.workers import Progress, Workers
from ..results import Cover, Hierarchy
from .covers import Kept, covers
from .graph import NONE, chosen, filled, label_sums, majorities, ratio, singletons
from .growing import MAX_LEVELS, Grower, Settings
from .levels import Level, anchor_of, distinct, levels_around
from .memo import Earlier, Held, Memo, as_start, read_start
from .model import Model
from .one_sided import OneSided
from .revising import Change, revised
from .sketches import link_change

MOSTLY = 0.5


def find_tree(
    graph: Any,
    weights: Any = None,
    seed: int = 0,
    max_levels: int = MAX_LEVELS,
    max_size: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress | None = None,
    *,
    min_size: int = 2,
    fitness: Any = None,
    seeds: Any = None,
    start: Any = None,
    primary: int | str | None = None,
    raw_weights: bool = False,
) -> Hierarchy:
    """Communities within communities, from fine to coarse, with no setting needed.

    At each level every vertex with a link has one home, and the homes nest exactly. A vertex may be a member
    of further communities. Each community has a `parent`, and its `evidence` says how far it is beyond
    chance.

    `max_size` splits the finest communities until none is the home of more vertices. Those that cannot be
    split are listed in `unsplit`. `fitness` and `seeds` are as in `find_cover`. `primary` pins the primary
    level: a level's number, "finest" or "coarsest". `raw_weights` forbids evening out skewed weights.

    `start`, an earlier tree or a `TreeStart`, is revised where the links have changed. The covers run on
    `workers` threads or on `executor`, with the same result, and `progress` is told the tasks done and those
    known so far.

    >>> import igraph
    >>> cliques = igraph.disjoint_union([igraph.Graph.Full(8)] * 3) + [(0, 8), (9, 16)]
    >>> tree = find_tree(cliques)
    >>> tree.primary.sizes.tolist(), tree.significant
    ([8, 8, 8], True)
    """
    network = as_network(graph, weights)
    settings = Settings.checked(network, seed, min_size, max_levels, max_size, fitness, seeds, raw_weights)
    with Workers(network, workers, executor, progress) as running:
        tree = tree_of(
            lambda held, power: OneSided(network, held, power), Grower(settings, running), start, primary
        )
    if weights is None and "weight" in getattr(graph, "edge_attributes", list)():
        tree.notes.append(
            'The links have an attribute "weight", which was not used. To use it, give weights="weight".'
        )
    return tree


def tree_of(model_of: Callable[[Held, float], Model], grower: Grower, start: Any, primary: Any) -> Hierarchy:
    """The tree under a model, which is made from the held figures and the power of the weights."""
    settings, primary = grower.settings, _checked_primary(primary)
    start = None if start is None else as_start(start)
    memo = start and Memo.read(start.memo)
    model = model_of(Held(memo.held), memo.power) if memo else model_of(Held(), 1.0)
    named = settings.named() | {"sides": str(model.sides)}
    earlier = start and read_start(start, model.vertices, model.noun)
    same = bool(earlier and memo and memo.digest == model.digest(earlier.homes))
    afresh = _why_afresh(model, earlier, memo, named, same) if earlier else ""

    kept, drift = None, 0.0
    if earlier and memo and not afresh:
        facts = zip(earlier.homes, memo.resolutions, memo.alphas, strict=True)
        levels = [
            Level(*fact, at, at == memo.primary, [primary, at] == memo.pin) for at, fact in enumerate(facts)
        ]
        if memo.vertices == NONE:  # format 1 has no resolutions
            levels = _with_resolutions(model, levels, bool(settings.max_size))
        if same:
            kept, drift, housed = Kept(earlier, None), memo.drift, earlier.homes[0] >= 0
            levels = [replace(level, homes=filled(level.homes)) for level in levels]
        else:
            change, drift = _change(model, earlier, memo)
            blind = (
                earlier.sketches is None and memo.vertices == NONE
            )  # the guests of format 1 stay if they can
            changed = model.graph.with_neighbours(~change.known) if blind else change.shares > 0
            kept, levels = Kept(earlier, changed), revised(model, grower, levels, change)
    else:
        model, levels = _searched(model_of, model_of(Held(), 1.0) if memo else model, grower)
    if not (kept and same):
        housed = model.housed(levels[0].homes, settings.min_size)
        levels = [
            replace(level, homes=chosen(housed, level.homes, singletons(len(housed)))) for level in levels
        ]
        levels = distinct(model, levels, 1.0)

    found = covers(model, levels, housed, kept, settings, grower.workers)
    own = next(at for at, level in enumerate(levels) if level.primary)
    shown, pin = _primary_level(levels, primary, own)
    memo = Memo(
        named,
        memo.digest
        if memo and kept and same
        else model.digest([np.where(housed, level.homes, NONE) for level in levels]),
        [level.resolution for level in levels],
        [level.alpha for level in levels],
        own,
        model.power,
        round(model.inner_share(levels[own].homes), 3),
        len(housed),
        drift,
        pin,
        model.held.figures,
    )
    unsplit = np.flatnonzero(label_sums(found[0].homes) > (settings.max_size or np.inf)).tolist()
    significant = model.is_significant(found)
    sketches = np.empty_like(model.sketches)
    sketches[model.vertices] = model.sketches
    return Hierarchy(
        found,
        shown,
        significant,
        unsplit=unsplit,
        notes=[
            *model.notes(found[shown], significant),
            *_notes(model, found, primary, pin, len(unsplit), settings),
        ],
        memo=memo.text(),
        sketches=sketches,
        afresh=afresh,
        continues=[level.continues for level in levels],
    )


def _searched(
    model_of: Callable[[Held, float], Model], model: Model, grower: Grower
) -> tuple[Model, list[Level]]:
    """The levels, and the model that they were found under.

    Skewed weights are evened out if that saves more than twice as much: a few heavy links then hide the rest.
    """
    if not model.main_links:
        return model, [Level(model.roots, 1.0, primary=True)]
    anchor = anchor_of(model, grower)
    if not grower.settings.raw_weights and (power := model.even_power()) != 1:
        evened = model_of(Held(), power)
        if (other := anchor_of(evened, grower)).saving > 2 * anchor.saving:
            model, anchor = evened, other
    return model, levels_around(model, grower, anchor)


def _with_resolutions(model: Model, levels: list[Level], limited: bool) -> list[Level]:
    """Each at the resolution that fits it, unless it holds the parts that `max_size` has cut."""
    homes, fitted = [filled(level.homes) for level in levels], []
    for at, level in enumerate(levels):
        fine = homes[at - 1] if at else singletons(len(homes[0]))
        is_cut = limited and at == 0 and not level.primary
        resolution = 0.0 if is_cut else model.gap(fine, model.roots).fitted(majorities(fine, homes[at]))[1]
        fitted.append(replace(level, resolution=resolution))
    return fitted


def _why_afresh(
    model: Model, earlier: Earlier, memo: Memo | None, settings: dict[str, str], same: bool
) -> str:
    """Empty if the earlier tree can be revised."""
    opening = "The tree was built afresh, because"
    if memo is None or len(memo.resolutions) != len(earlier.homes):
        return f"{opening} the memo of the earlier one cannot be read or does not fit its levels."
    if changed := [name for name, value in memo.settings.items() if settings.get(name) != value]:
        changes = " and ".join(
            f"{name} was {memo.settings[name]} and is now {settings.get(name)}" for name in changed
        )
        return f"{opening} {changes}."
    homes, linked = earlier.homes[memo.primary], model.graph.degrees > 0
    if same or not linked.any():
        return ""
    if (new := float((homes[linked] < 0).mean())) > MOSTLY:
        return f"{opening} {new:.0%} of the {model.noun} had no home in the earlier one."
    known = (homes >= 0) & model.main
    inside, among = (model.inner_weights(labels) @ known for labels in (homes, np.minimum(homes, 0)))
    if inside < MOSTLY * memo.inside * among:
        shares = f"{inside / among:.0%} of the link weight, where they held {memo.inside:.0%}"
        return f"{opening} most links are new: the earlier communities hold {shares}."
    return ""


def _change(model: Model, earlier: Earlier, memo: Memo) -> tuple[Change, float]:
    """How the graph has changed, and the drift to hand on.

    Without sketches any node may have changed. So it is where none has, since then the homes were altered.
    """
    known, volumes = earlier.homes[0] >= 0, model.graph.volumes
    shares = (
        np.ones(len(known)) if earlier.sketches is None else link_change(earlier.sketches, model.sketches)
    )
    shares[~known & (volumes > 0)] = 1.0
    if not shares.any() and memo.vertices == len(known):
        shares[:] = 1.0
    if shares.all() and memo.vertices == NONE:  # a memo of format 1, of whose change nothing is known
        return Change(shares, model.sketches, known, 0.0), 0.0
    drift = memo.drift + float(ratio(shares @ volumes, volumes.sum()))
    change = Change(shares, model.sketches, known, drift if model.main_links else 0.0)
    return change, 0.0 if change.review else change.drift


def _checked_primary(primary: Any) -> int | str | None:
    if primary is None or (isinstance(primary, str) and primary in ("finest", "coarsest")):
        return primary
    if isinstance(primary, str):
        raise InputError(f"primary must be the number of a level, 'finest' or 'coarsest', not {primary!r}")
    return checks.whole_number("primary", primary, 0)


def _primary_level(levels: list[Level], primary: int | str | None, own: int) -> tuple[int, list[int]]:
    """The primary level, and the memo's note of a pinned number."""
    if not isinstance(primary, int):
        return {None: own, "finest": 0, "coarsest": len(levels) - 1}[primary], []
    followed = (at for at, level in enumerate(levels) if level.pinned)
    named = (at for at, level in enumerate(levels) if level.continues == primary)
    level = next(followed, next(named, min(primary, len(levels) - 1)))
    return level, [primary, level]


def _notes(
    model: Model,
    levels: list[Cover],
    primary: int | str | None,
    pin: list[int],
    unsplit: int,
    settings: Settings,
) -> list[str]:
    notes = []
    if pin and pin[0] != pin[1]:
        notes.append(f"Level {primary} was asked for as the primary one. It is now level {pin[1]}.")
    if unsplit:
        noun = "nodes" if model.sides == 1 else model.noun
        subject = "One community is" if unsplit == 1 else f"{unsplit:,} communities are"
        notes.append(
            f"{subject} the home of more than {settings.max_size:,} {noun} and cannot be split: "
            "the links inside show no parts, as in a star or a clique."
        )
    return notes
