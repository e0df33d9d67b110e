"""Going on from an earlier tree. It changes only where the links plainly contradict it."""

from dataclasses import replace

import numpy as np

from .choosing import Ladder
from .evidence import community_savings, effective_links, fit, fitted_resolution
from .graph import (
    LABEL,
    NONE,
    Graph,
    chosen,
    label_count,
    label_sums,
    label_values,
    ratio,
    renumbered,
)
from .growing import Search
from .memo import Memo
from .polishing import clustered, main_parents, moved, reopened, without, without_small
from .steps import within_size

MOST_UNKNOWN = 0.3  # of the nodes
MOST_GROWTH = 1.3  # of the links, or as much loss, since the tree was found afresh
MOST_SHIFT = 0.1  # in the share of the link weight inside a level's homes
MARGIN = 1 / 3  # of its links: what a node or a community must gain to change its home
CLEARLY_MORE = 1.25  # times the links that its members have at home: what a new group must hold
LOOSE = 2 / 3  # of the share of their links that the members of its home have there
LEAST_HELD = 0.4  # of its members' links, by a new group
CLOSE = 0.4  # two communities merge if the links between them are this dense, beside those inside
LEAST_SHARE = 0.2  # and are this much of all their links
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
    units = ratio(graph.totals, np.bincount(graph.scopes, graph.squares))  # links for a weight of 1
    leaves = (graph.sizes - 1) * ratio(graph.strengths, graph.degrees)  # they hold a node where it is
    homes = _with_new_groups(graph, renumbered(old[0]))
    homes = _reconnected(graph, moved(graph, homes, 1.0, (MARGIN * graph.strengths + leaves) * (old[0] >= 0)))
    homes = _divided(graph, homes, units)
    homes = _joined(graph, without_small(graph, homes, search.min_size), units, max_size)
    levels = [within_size(graph, homes, max_size, search)]
    for parents in old[1:]:
        levels.append(_revised_above(graph, levels[-1], renumbered(parents), units))

    counts = [label_count(homes) for homes in levels]
    distinct = [level for level, count in enumerate(counts) if level == 0 or count < counts[level - 1]]
    primary = int(np.searchsorted(distinct, memo.primary, "right")) - 1
    memo = replace(memo, primary=primary, inside=[memo.inside[level] for level in distinct])
    return Ladder([levels[level] for level in distinct], primary), memo


def _revised_above(graph: Graph, children: np.ndarray, parents: np.ndarray, units: np.ndarray) -> np.ndarray:
    between, volumes = graph.contracted(children), label_sums(children, graph.strengths)
    known = 2 * label_sums(children, 1.0 * (parents >= 0)) >= label_sums(children)
    groups = renumbered(np.where(known, main_parents(children, parents), NONE))
    found, new = _groups_among(
        between, moved(between, groups, 1.0, np.inf), groups < 0, np.zeros(len(between))
    )
    groups = between.pieces(moved(between, chosen(new, found, groups), 1.0, MARGIN * volumes, volumes))
    whole = label_sums(groups) == np.bincount(between.scopes)[label_values(groups, between.scopes)]
    groups = chosen(whole[groups], groups, _divided(between, groups, units))
    return _joined(graph, groups[children], units)


def _with_new_groups(graph: Graph, homes: np.ndarray) -> np.ndarray:
    """Among the nodes that their homes hold loosely or not at all, a significant group becomes a home."""
    filled = moved(graph, homes, 1.0, np.inf)
    at_home = graph.own_links(homes) * (homes >= 0)
    usual = ratio(label_sums(filled, at_home), label_sums(filled, graph.strengths))[filled]
    groups, new = _groups_among(
        graph, filled, (homes < 0) | (at_home < LOOSE * usual * graph.strengths), at_home
    )
    return chosen(new & (community_savings(graph, groups) > 0)[groups], groups, homes)


def _groups_among(
    graph: Graph, homes: np.ndarray, loose: np.ndarray, at_home: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Groups of the loose nodes, at the resolution of the homes; and the nodes that theirs holds better."""
    if not loose.any():
        return homes, loose
    inner = graph.inside(np.where(loose, graph.scopes, NONE).astype(LABEL))
    rates = ratio(fitted_resolution(graph, homes), graph.totals)[
        label_values(inner.scopes, graph.scopes[loose])
    ]
    groups = np.full(len(graph), NONE, LABEL)
    groups[loose] = clustered(inner, graph.strengths[loose], rates)
    takers = loose & (graph.own_links(groups) > at_home)
    groups = chosen(takers, groups, graph.scopes)
    held = label_sums(groups, graph.own_links(groups))
    least = np.maximum(
        CLEARLY_MORE * label_sums(groups, at_home), LEAST_HELD * label_sums(groups, graph.strengths)
    )
    return groups, takers & (held > least)[groups]


def _reconnected(graph: Graph, homes: np.ndarray) -> np.ndarray:
    """Of a community in pieces, each piece stays that is most of it or is significant. The rest dissolves."""
    pieces = graph.pieces(homes)
    minor = 2 * label_sums(pieces) <= label_sums(homes)[label_values(pieces, homes)]
    return without(graph, pieces, minor & (community_savings(graph, pieces) == 0))


def _divided(graph: Graph, homes: np.ndarray, units: np.ndarray) -> np.ndarray:
    """A community is divided where its parts have hardly more links than separate communities have."""
    homes = renumbered(homes)
    inner, parts = graph.inside(homes), reopened(graph, homes, 1 / 2)
    found = fit(inner, parts)._replace(links=inner.totals * units[label_values(homes, graph.scopes)] / 2)
    stands = (found.inside >= CLEAN_CUT) & (found.modularity >= LEAST_MODULARITY) & (found.saving > 0)
    return chosen(stands[homes], inner.pieces(parts), homes)


def _joined(graph: Graph, homes: np.ndarray, units: np.ndarray, max_size: int | None = None) -> np.ndarray:
    """Close pairs of communities merge, the closest first, until none is left."""
    while pairs := _close_pairs(graph, homes, units, max_size or np.inf):
        targets, taken = np.arange(label_count(homes), dtype=LABEL), set()
        for first, second in pairs:
            if first not in taken and second not in taken:
                targets[second] = first
                taken |= {first, second}
        homes = renumbered(targets[homes])
    return homes


def _close_pairs(graph: Graph, homes: np.ndarray, units: np.ndarray, max_size: float) -> list[list[int]]:
    """Communities that are linked to each other nearly as densely as each is inside, the closest first."""
    between, volumes = graph.contracted(homes), label_sums(homes, graph.strengths)
    first, (_, second, weights) = between.at_links(np.arange(len(between))), between.rows
    density = ratio(ratio(label_sums(homes, graph.own_links(homes)), volumes), volumes)
    closeness = ratio(weights / volumes[first] / volumes[second], np.maximum(density[first], density[second]))
    share = weights / np.sqrt(volumes[first]) / np.sqrt(volumes[second])
    close = (first < second) & (closeness >= CLOSE) & (share >= LEAST_SHARE)
    close &= weights * units[between.scopes[first]] >= FEWEST_TO_MERGE
    close &= between.sizes[first] + between.sizes[second] <= max_size
    return np.column_stack([first, second])[close][np.argsort(-closeness[close], kind="stable")].tolist()
