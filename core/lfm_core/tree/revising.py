"""Going on from an earlier tree. It changes only where the links plainly contradict it."""

from dataclasses import replace

import numpy as np

from .building import within_size
from .evidence import community_savings, effective_links, fit
from .graph import (
    LABEL,
    Graph,
    chosen,
    label_count,
    label_sums,
    label_values,
    ratio,
    renumbered,
)
from .growing import Search, natural_homes
from .ladder import Ladder
from .memo import Memo
from .polishing import main_parents, moved, without, without_small

MOST_UNKNOWN = 0.3  # of the nodes
MOST_GROWTH = 1.3  # of the links, or as much loss, since the tree was found afresh
MOST_SHIFT = 0.1  # in the share of the link weight inside a level's homes
MARGIN = 1 / 3  # of its links: what a node or a community must gain to change its home
CLEARLY_MORE = 1.25  # times the links that its members have at home: what a new group must hold
CLOSE = 0.4  # two communities merge if the links between them are this dense, beside those inside
FEWEST_TO_MERGE = 8  # links
CLEAN_CUT, LEAST_MODULARITY = 0.9, 0.25  # of the parts that a community falls into, on its inner links


def survey(graph: Graph, levels: list[np.ndarray]) -> tuple[float, list[float]]:
    """The effective number of links, and each level's share of link weight inside homes."""
    links = float(effective_links(graph.totals, np.bincount(graph.scopes, graph.squares)).sum())
    return round(links, 1), [round(_inside(graph, homes), 4) for homes in levels]


def _inside(graph: Graph, homes: np.ndarray) -> float:
    """Among the nodes that have a home."""
    known = homes >= 0
    among = graph.own_links(known.astype(LABEL))
    return float(ratio(graph.own_links(homes)[known].sum(), among[known].sum()))


def has_drifted(graph: Graph, levels: list[np.ndarray], memo: Memo) -> bool:
    """Whether the graph is so far from the one that the tree was found on that its levels may be wrong."""
    links, inside = survey(graph, levels)
    return (
        max(float((homes < 0).mean()) for homes in levels) > MOST_UNKNOWN
        or not memo.links / MOST_GROWTH <= links <= memo.links * MOST_GROWTH
        or any(abs(now - then) > MOST_SHIFT for now, then in zip(inside, memo.inside, strict=True))
    )


def revised(
    graph: Graph, old: list[np.ndarray], memo: Memo, max_size: int | None, search: Search
) -> tuple[Ladder, Memo]:
    """From the finest level up. Each is revised on the communities of the one below, so they nest."""
    grown = natural_homes(graph, 1.0, search if len(graph.totals) == 1 else search.between_levels)
    natural = graph.pieces(moved(graph, grown, fit(graph, grown).resolution))
    homes = _with_new_groups(graph, renumbered(old[0]), natural)
    homes = _reconnected(graph, moved(graph, homes, 1.0, MARGIN * graph.strengths))
    homes = _divided(graph, homes, graph.pieces(_common(homes, natural)), finest=True)
    homes = _joined(graph, without_small(graph, homes, search.min_size), max_size)
    levels = [within_size(graph, homes, max_size, search)]
    for given in old[1:]:
        children, parents = levels[-1], renumbered(given)
        between, volumes = graph.contracted(children), label_sums(children, graph.strengths)
        parents = renumbered(main_parents(children, parents))
        homes = between.pieces(moved(between, parents, 1.0, MARGIN * volumes, volumes))[children]
        levels.append(_joined(graph, _divided(graph, homes, children, finest=False)))

    counts = [label_count(homes) for homes in levels]
    distinct = [level for level, count in enumerate(counts) if level == 0 or count < counts[level - 1]]
    primary = int(np.searchsorted(distinct, memo.primary, "right")) - 1
    memo = replace(memo, primary=primary, inside=[memo.inside[level] for level in distinct])
    return Ladder([levels[level] for level in distinct], primary), memo


def _common(labels: np.ndarray, others: np.ndarray) -> np.ndarray:
    """A label for each pair of labels."""
    return np.unique(labels.astype(np.int64) << 32 | others, return_inverse=True)[1].astype(LABEL)


def _with_new_groups(graph: Graph, homes: np.ndarray, natural: np.ndarray) -> np.ndarray:
    """A significant natural community becomes a home if it holds its members clearly better than theirs do.

    One that is mostly made of whole homes is not new: any union holds its members better.
    """
    known, common = homes >= 0, _common(homes, natural)
    taken = label_sums(common)[common] / np.append(label_sums(homes), np.inf)[homes]
    new = 2 * label_sums(natural, 1.0 * (taken > 0.5)) < label_sums(natural)
    held, at_home = label_sums(natural, graph.own_links(natural)), graph.own_links(homes) * known
    new &= (held > CLEARLY_MORE * label_sums(natural, at_home)) & (community_savings(graph, natural) > 0)
    return chosen(new[natural], natural, homes)


def _reconnected(graph: Graph, homes: np.ndarray) -> np.ndarray:
    """Of a community in pieces, each piece stays that is most of it or is significant. The rest dissolves."""
    pieces = graph.pieces(homes)
    minor = 2 * label_sums(pieces) <= label_sums(homes)[label_values(pieces, homes)]
    return without(graph, pieces, minor & (community_savings(graph, pieces) == 0))


def _divided(graph: Graph, homes: np.ndarray, atoms: np.ndarray, finest: bool) -> np.ndarray:
    """A community is divided where its parts have hardly more links than separate communities have."""
    inner, volumes = graph.inside(homes), label_sums(homes, graph.strengths)
    rates = ratio(fit(graph, homes).resolution, graph.totals)[label_values(homes, graph.scopes)] / 2
    parts = atoms
    while True:
        between = inner.contracted(parts)
        alone = np.arange(len(between), dtype=LABEL)
        joined = moved(between, alone, rates * volumes, volumes=label_sums(parts, graph.strengths))
        if label_count(joined) == len(between):
            break
        parts = joined[parts]
    found = fit(inner, parts)
    stands = (found.inside >= CLEAN_CUT) & (found.modularity >= LEAST_MODULARITY) & (found.saving > 0)
    if not finest:
        stands &= label_sums(homes) < np.bincount(graph.scopes)[label_values(homes, graph.scopes)]
    return chosen(stands[homes], inner.pieces(parts), homes)


def _joined(graph: Graph, homes: np.ndarray, max_size: int | None = None) -> np.ndarray:
    """Pairs of communities merge that are linked nearly as densely as each is inside."""
    while True:
        between = graph.contracted(homes)
        first, second = between.at_links(np.arange(len(between))), between.rows.neighbours
        inner, volumes = label_sums(homes, graph.own_links(homes)), label_sums(homes, graph.strengths)
        density = ratio(ratio(inner, volumes), volumes)
        closeness = ratio(
            between.rows.weights / volumes[first] / volumes[second],
            np.maximum(density[first], density[second]),
        )
        links = between.rows.weights * ratio(volumes, label_sums(homes, graph.squares))[first]
        close = (closeness >= CLOSE) & (links >= FEWEST_TO_MERGE) & (first < second)
        close &= between.sizes[first] + between.sizes[second] <= (max_size or np.inf)
        if not close.any():
            return homes
        target, free = np.arange(len(between), dtype=LABEL), np.ones(len(between), bool)
        for pair in np.flatnonzero(close)[np.argsort(-closeness[close], kind="stable")]:
            if free[first[pair]] and free[second[pair]]:
                target[second[pair]], free[first[pair]], free[second[pair]] = first[pair], False, False
        homes = renumbered(target[homes])
