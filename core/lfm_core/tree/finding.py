"""The tree of communities."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .. import checks
from ..errors import InputError
from ..graph.groups import by_index
from ..graph.network import as_network
from ..parallel.workers import Progress, Workers
from ..results import Hierarchy
from .covers import Kept, covers
from .graph import NONE, chosen, filled, label_sums, majorities, ratio, singletons
from .growing import MAX_LEVELS, Grower, Settings
from .levels import Level, anchor_of, distinct, levels_around
from .memo import Earlier, Held, Memo, as_start, read_start
from .model import Model
from .one_sided import OneSided
from .renaming import start_by_name
from .revising import Change, revised
from .sketches import link_change

MOSTLY = 0.5  # a graph that is newer than this gets a fresh tree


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

    `graph` and `weights` are as in `find_cover`, and `to_pandas()` gives the result by the nodes' names.

    `max_size` splits the finest communities until none is the home of more vertices. Those that cannot be
    split are listed in `unsplit`. `fitness` and `seeds` are as in `find_cover`. `primary` pins the primary
    level: a level's number, "finest" or "coarsest". `raw_weights` forbids evening out skewed weights.

    `start`, an earlier tree or a `TreeStart`, is revised where the links have changed. Where nodes go by
    their names, they may have come and gone since that tree. The covers run on `workers` threads or on
    `executor`, with the same result, and `progress` is told the tasks done and those known so far.

    >>> import igraph
    >>> cliques = igraph.disjoint_union([igraph.Graph.Full(8)] * 3) + [(0, 8), (9, 16)]
    >>> tree = find_tree(cliques)
    >>> tree.primary.sizes.tolist(), tree.significant
    ([8, 8, 8], True)
    """
    network = as_network(graph, weights)
    seeds, start = by_index(network.names, seeds, "seeds"), start_by_name(start, network.names)
    settings = Settings.checked(network, seed, min_size, max_levels, max_size, fitness, seeds, raw_weights)
    with Workers(network, workers, executor, progress) as running:
        tree = tree_of(
            lambda held, power: OneSided(network, held, power), Grower(settings, running), start, primary
        )
    tree.notes.extend(network.notes)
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

    if earlier and memo and not afresh:
        levels, kept, drift = _continued(model, grower, earlier, memo, same, primary)
    else:
        model, levels = _searched(model_of, model_of(Held(), 1.0) if memo else model, grower)
        kept, drift = None, 0.0
    if kept and same:
        housed = kept.earlier.homes[0] >= 0
    else:
        housed, nodes = model.housed(levels[0].homes, settings.min_size), singletons(len(model.graph))
        levels = [replace(level, homes=chosen(housed, level.homes, nodes)) for level in levels]
        levels = distinct(model, levels, 1.0)

    found = covers(model, levels, housed, kept, settings, grower.workers)
    own = next(at for at, level in enumerate(levels) if level.primary)
    shown, pin = _primary_level(levels, primary, own)
    memo = Memo(
        settings=named,
        digest=model.digest([np.where(housed, level.homes, NONE) for level in levels]),
        resolutions=[level.resolution for level in levels],
        alphas=[level.alpha for level in levels],
        primary=own,
        power=model.power,
        inside=round(model.inner_share(levels[own].homes), 3),
        vertices=len(housed),
        drift=drift,
        pin=pin,
        held=model.held.figures,
    )
    unsplit = np.flatnonzero(label_sums(found[0].homes) > (settings.max_size or np.inf)).tolist()
    significant = model.is_significant(found)
    notes = model.notes(found[shown], significant) + _notes(model, pin, len(unsplit), settings.max_size)
    sketches = np.empty_like(model.sketches)
    sketches[model.vertices] = model.sketches
    continues = [level.continues for level in levels]
    return Hierarchy(
        found, shown, significant, [], [], unsplit, notes, memo.text(), sketches, afresh, continues
    )


def _continued(
    model: Model, grower: Grower, earlier: Earlier, memo: Memo, same: bool, primary: int | str | None
) -> tuple[list[Level], Kept, float]:
    """The earlier levels, revised unless the graph is the `same`; what else carries over; and the drift."""
    facts = enumerate(zip(earlier.homes, memo.resolutions, memo.alphas, strict=True))
    levels = [Level(*fact, at, at == memo.primary, [primary, at] == memo.pin) for at, fact in facts]
    is_format_1 = memo.vertices == NONE
    if is_format_1:
        levels = _with_resolutions(model, levels, bool(grower.settings.max_size))
    if same:
        return [replace(each, homes=filled(each.homes)) for each in levels], Kept(earlier, None), memo.drift
    change, drift = _change(model, earlier, memo)
    # Format 1 has no sketches to say which guests are in doubt, so they stay, except beside new nodes.
    changed = model.graph.with_neighbours(~change.known) if is_format_1 else change.shares > 0
    return revised(model, grower, levels, change), Kept(earlier, changed), drift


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
    changed = [name for name, value in memo.settings.items() if settings.get(name) != value]
    if (
        changed == ["raw_weights"] and model.sides == 1 and memo.power == 1
    ):  # raw they were, and raw they stay
        changed = []
    if changed:
        changes = " and ".join(
            f"{name} was {memo.settings[name]} and is now {settings.get(name)}" for name in changed
        )
        return f"{opening} {changes}."
    homes, linked = earlier.homes[memo.primary], model.graph.degrees > 0
    if same or not linked.any():
        return ""
    if (new := float((homes[linked] < 0).mean())) > MOSTLY:
        return f"{opening} {new:.0%} of the {model.noun} were not in the earlier one."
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
    change = Change(shares, model.sketches, known, drift if model.main_links else 0.0, earlier.steady)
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


def _notes(model: Model, pin: list[int], unsplit: int, max_size: int | None) -> list[str]:
    notes = []
    if pin and pin[0] != pin[1]:
        notes.append(f"Level {pin[0]} was asked for as the primary one. It is now level {pin[1]}.")
    if unsplit:
        noun = "nodes" if model.sides == 1 else model.noun
        subject = "One community is" if unsplit == 1 else f"{unsplit:,} communities are"
        notes.append(
            f"{subject} the main community of more than {max_size:,} {noun} and cannot be split: "
            "the links inside show no parts, as in a star or a clique."
        )
    return notes
