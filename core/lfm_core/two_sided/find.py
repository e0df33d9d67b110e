"""The levels of a two-sided graph."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .. import checks
from ..errors import InputError
from ..graph.groups import Groups, by_index
from ..graph.network import Network
from ..parallel.workers import Progress, Workers
from ..results import Hierarchy
from ..sweep.hierarchy import find_hierarchy, find_levels
from ..tree.finding import tree_of
from ..tree.growing import Grower, Settings
from ..tree.memo import Held
from ..tree.renaming import start_by_name
from ..tree.significance import LEAST_EVIDENCE
from .graph import TwoSided
from .inputs import as_two_sided
from .mixed import MixedModel
from .model import TwoSidedModel

MAX_LEVELS = {"tree": 6, "sweep": 4}


def find_two_sided(
    graph: Any,
    seed: int = 0,
    max_levels: int | None = None,
    max_size: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress | None = None,
    *,
    hierarchy: str = "tree",
    alphas: Sequence[float] = (),
    level_seeds: Sequence[int] = (),
    refine: bool = True,
    min_size: int = 2,
    fitness: Any = None,
    seeds: Any = None,
    start: Any = None,
    primary: int | str | None = None,
    raw_weights: bool = False,
    weights: Any = None,
) -> Hierarchy:
    """Communities of the members, from fine to coarse, each judged against a shuffle of the two-sided graph.

    `graph` is a TwoSided, a frame whose `source` are the members, a NetworkX graph whose members have
    `bipartite` 0, or a sparse matrix with a row for each member. `weights` is as in `find_cover`.

    The covers are over the members alone. Their `network` holds the ties, which link each member to the few
    others that are most like it, and fitness and shares are measured on those. A member that shares nothing
    telling with anybody has no community. Direct links between members are ties too, and are shuffled among
    themselves.

    By default the levels are a tree, and the arguments are those of `find_tree`. With `alphas` they are the
    covers of the ties at those α and `level_seeds`, as from `find_levels`; and with `hierarchy="sweep"` those
    that `find_hierarchy` chooses. docs/two-sided.md has the method.

    >>> from lfm_core import TwoSided
    >>> users, phones = [0, 1, 2, 3, 4, 5], [0, 0, 0, 1, 1, 2]
    >>> found = find_two_sided(TwoSided.from_arrays(6, 3, users, phones))
    >>> [community.members.tolist() for community in found.primary], found.significant
    ([[0, 1, 2], [3, 4]], False)
    """
    graph, _, notes = as_two_sided(graph, weights)
    if hierarchy not in MAX_LEVELS:
        raise InputError(f"hierarchy must be 'tree' or 'sweep', not {hierarchy!r}")
    seed, min_size = checks.whole_number("seed", seed), checks.whole_number("min_size", min_size, 1)
    most = MAX_LEVELS[hierarchy] if max_levels is None else checks.whole_number("max_levels", max_levels, 1)
    if hierarchy == "tree" and not len(alphas):
        if not refine:
            raise InputError(
                "the tree has no raw covers: with refine=False, give alphas or hierarchy='sweep'"
            )
        members = Network.from_arrays(graph.member_count, [], [], keys=graph.keys)
        seeds, start = by_index(members.names, seeds, "seeds"), start_by_name(start, members.names)
        settings = Settings.checked(members, seed, min_size, most, max_size, fitness, seeds, raw_weights)
        with Workers(replace(members, link_count=graph.link_count), workers, executor, progress) as running:
            tree = tree_of(
                partial(_model_of, graph, raw_weights),
                Grower(settings, running),
                start,
                primary,
            )
        return replace(tree, notes=[*tree.notes, *notes])
    if max_size is not None:
        raise InputError("max_size limits the tree's communities: give neither alphas nor hierarchy='sweep'")
    if primary is not None:
        raise InputError("primary chooses among the tree's levels: give neither alphas nor hierarchy='sweep'")
    model = _model_of(graph, raw_weights, Held(), 1.0)
    network = replace(model.network([]), notes=notes)
    if len(alphas):
        each = level_seeds if len(level_seeds) else seed
        return find_levels(
            network, alphas, each, refine, min_size, workers, executor, progress, fitness, seeds
        )
    swept = find_hierarchy(
        network, None, seed, most, min_size, workers, refine, executor, progress, fitness, seeds
    )
    return _judged(model, graph.rows, swept)


def _model_of(graph: TwoSided, raw_weights: bool, held: Held, power: float) -> TwoSidedModel:
    return TwoSidedModel(graph, held, raw_weights) if graph.direct is None else MixedModel(graph, held, power)


def _judged(model: TwoSidedModel, rows: np.ndarray, swept: Hierarchy) -> Hierarchy:
    """The sweep's own verdict is on the ties, which form groups even in a shuffle."""
    levels = []
    for level in swept.levels:
        evidence = model.group_evidence(Groups(level.offsets, rows[level.members]))
        levels.append(replace(level, significant=evidence > LEAST_EVIDENCE, evidence=evidence))
    if model.is_significant(levels):
        return replace(swept, levels=levels, significant=True)
    return replace(swept, levels=[levels[swept.primary_level]], primary_level=0, significant=False, notes=[])
