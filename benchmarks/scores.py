"""How well a cover matches known groups."""

from collections.abc import Iterable, Sequence, Sized

import numpy as np

from lfm_core import Cover, overlapping_nmi, overlaps

from .networks import Dataset


def group_nmi(cover: Iterable[Iterable[int]], groups: list[list[int]], n: int) -> float:
    """The overlapping NMI over the communities and groups of three or more."""
    found, known = (
        [members for group in side if len(members := list(group)) >= 3] for side in (cover, groups)
    )
    return overlapping_nmi(found, known, n)


def cores(cover: Cover) -> list[list[int]]:
    return [community.members[community.core].tolist() for community in cover]


def best_match_f1(found: Iterable[Iterable[int]], groups: list[list[int]], n: int) -> float:
    """The mean, over the known groups of three or more, of the F1 of the best community of three or more."""
    communities, known = (
        [members for group in side if len(members := list(group)) >= 3] for side in (found, groups)
    )
    shared = overlaps(known, communities, n).tocoo()
    known_sizes, sizes = (np.array([len(group) for group in side]) for side in (known, communities))
    best = np.zeros(len(known))
    np.maximum.at(best, shared.row, 2 * shared.data / (known_sizes[shared.row] + sizes[shared.col]))
    return float(best.mean())


def level_scores(levels: Sequence[Iterable[Iterable[int]]], primary: int, known: Dataset) -> list[float]:
    """The best level's NMI, the best-match F1 over all levels, and the primary level's NMI."""
    n = known.graph.vcount()
    nmi = [group_nmi(level, known.groups, n) for level in levels]
    return [
        max(nmi),
        best_match_f1([each for level in levels for each in level], known.groups, n),
        nmi[primary],
    ]


def groups_of(homes: Sequence[int] | np.ndarray) -> list[list[int]]:
    """The vertices of each home. A negative number is no home."""
    homes = np.asarray(homes)
    order = np.argsort(homes, kind="stable")[np.count_nonzero(homes < 0) :]
    return [part.tolist() for part in np.split(order, np.flatnonzero(np.diff(homes[order])) + 1)]


def effective_number(homes: np.ndarray) -> float:
    """exp of the entropy of the homes' sizes."""
    shares = np.unique_counts(homes[homes >= 0]).counts / np.count_nonzero(homes >= 0)
    return float(np.exp(-(shares * np.log(shares)).sum()))


def hub_scores(cover: Cover, groups: list[list[int]], hubs: list[int]) -> tuple[float, float]:
    """Recall and precision of the hubs' memberships. A community stands for the group it overlaps most."""
    meant = overlaps(cover, groups, cover.node_count).toarray().argmax(axis=1)
    wanted = set(hubs)
    planted = {(node, index) for index, group in enumerate(groups) for node in group if node in wanted}
    found = [(node, meant[index]) for index, each in enumerate(cover) for node in each if node in wanted]
    right = len(planted.intersection(found))
    return right / len(planted), right / len(found)


def heirs(before: Sequence[Sized], after: Sequence[Sized], n: int) -> np.ndarray:
    """For each community of `after`, the one of `before` whose id it keeps, or −1.

    Ids pass as in the database: to the most similar pairs first, from a Jaccard index of 0.3.
    """
    shared = overlaps(before, after, n).tocoo()
    old_sizes, sizes = (np.array([len(each) for each in side]) for side in (before, after))
    likeness = shared.data / (old_sizes[shared.row] + sizes[shared.col] - shared.data)
    given, kept = set(), np.full(len(sizes), -1)
    for pair in np.argsort(-likeness, kind="stable")[: np.count_nonzero(likeness >= 0.3)]:
        if shared.row[pair] not in given and kept[shared.col[pair]] < 0:
            given.add(shared.row[pair])
            kept[shared.col[pair]] = shared.row[pair]
    return kept


def kept_share(before: Cover, after: Cover) -> float:
    """The share of the memberships of `after` in a community that keeps an id."""
    return float(after.sizes[heirs(before, after, after.node_count) >= 0].sum() / after.sizes.sum())
