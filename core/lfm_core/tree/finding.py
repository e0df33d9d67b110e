"""The tree of communities."""

from dataclasses import replace
from typing import Any

import numpy as np

from .. import checks
from ..errors import InputError
from ..graph.network import as_network
from ..parallel.workers import Progress, Workers
from ..results import Cover, Hierarchy
from .building import build
from .choosing import Ladder
from .graph import label_sums
from .ground import Ground
from .growing import Search
from .levels import covers, empty_level
from .memo import Memo, digest, read_start
from .revising import has_drifted, revised, survey

MAX_LEVELS = 6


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
) -> Hierarchy:
    """Communities within communities, from fine to coarse, with no setting needed.

    At each level every vertex with a link has one home, and the homes nest exactly. A vertex may be a member
    of further communities. Each community has a `parent`, and says whether it is `significant`. A graph with
    one scale, or with no more structure than chance, gets one level.

    `max_size` splits the finest communities until none is the home of more vertices. Those that cannot be
    split are listed in `unsplit`. `fitness` and `seeds` are as in `find_cover`. `start`, an earlier tree or a
    `TreeStart`, is kept wherever the links still bear it out. The covers run on `workers` threads or on
    `executor`, with the same result, and `progress` is told the tasks done and those known so far.

    >>> import igraph
    >>> cliques = igraph.disjoint_union([igraph.Graph.Full(8)] * 3) + [(0, 8), (9, 16)]
    >>> tree = find_tree(cliques)
    >>> tree.primary.sizes.tolist(), tree.significant
    ([8, 8, 8], True)
    """
    network = as_network(graph, weights)
    network.checked_alpha(2.0)
    max_levels = checks.whole_number("max_levels", max_levels, 1)
    ground = Ground.of(network)
    search = Search.checked(ground, seed, min_size, fitness, seeds)
    if max_size is not None and (max_size := checks.whole_number("max_size", max_size, 1)) < search.min_size:
        raise InputError(f"max_size must be at least min_size, which is {search.min_size}, not {max_size}")
    settings = f"{search.label} {max_levels} {max_size}"
    old, memo = ([], None) if start is None else read_start(network, start)

    if len(ground.given) == 0:
        return Hierarchy([empty_level(network, search)], 0, False)

    with Workers(network, workers, executor, progress) as crew:
        ladder = None
        if memo and memo.settings == settings and len(old) == len(memo.inside):
            earlier, kept = replace(ground, power=memo.power), [homes[ground.stems] for homes in old]
            if memo.digest == digest(network, old):
                ground, ladder = earlier, Ladder(kept, memo.primary)
            elif not has_drifted(earlier.graph, kept, memo):
                ground, (ladder, memo) = earlier, revised(earlier.graph, kept, memo, max_size, search)
        if ladder is None or memo is None:
            ground, ladder = build(ground, search, crew, max_levels, max_size)
            memo = Memo(settings, "", ladder.primary, ground.power, *survey(ground.graph, ladder.levels))
        levels = covers(ground, ladder.levels, search, crew)

    memo = replace(memo, digest=digest(network, [ground.spread(homes) for homes in ladder.levels]))
    unsplit = [] if max_size is None else np.flatnonzero(label_sums(levels[0].homes) > max_size).tolist()
    significant = _is_significant(ground, levels)
    notes = _notes(ground, levels, significant, len(unsplit), max_size)
    return Hierarchy(levels, ladder.primary, significant, unsplit=unsplit, notes=notes, memo=memo.text())


def _is_significant(ground: Ground, levels: list[Cover]) -> bool:
    """Whether a main component has a significant community."""
    nodes = ground.stems[np.isin(ground.given.scopes, ground.main)]
    vertices = ground.network.vertices[nodes]
    return any(
        level.significant is not None and level.significant[level.homes[vertices]].any() for level in levels
    )


def _notes(
    ground: Ground, levels: list[Cover], significant: bool, unsplit: int, max_size: int | None
) -> list[str]:
    notes = []
    if ground.power != 1:
        notes.append(
            f"A few heavy links would hide the communities, so these were found on the weights raised to the "
            f"power {ground.power:g}. Fitness and shares use the weights as given."
        )
    if unsplit:
        subject = "One community is" if unsplit == 1 else f"{unsplit:,} communities are"
        notes.append(
            f"{subject} the home of more than {max_size:,} nodes and cannot be split: "
            "the links inside show no parts, as in a star or a clique."
        )
    if not significant and any(community.significant for community in levels[0]):
        notes.append("Only small separate components are significant, and the verdict leaves those out.")
    return notes
