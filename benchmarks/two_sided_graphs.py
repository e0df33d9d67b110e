"""Seeded two-sided graphs with planted groups, the public ones, and shuffles of either."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lfm_core.two_sided import TwoSided

from . import property_graphs


@dataclass
class Sides:
    member_count: int
    via_count: int
    members: np.ndarray
    vias: np.ndarray
    weights: np.ndarray | None = None
    groups: list[list[int]] = field(default_factory=list)  # the planted ones
    member_properties: list[dict] = field(default_factory=list)
    via_properties: list[dict] = field(default_factory=list)

    def graph(self) -> TwoSided:
        return TwoSided.from_arrays(self.member_count, self.via_count, self.members, self.vias, self.weights)


def simple(members: np.ndarray, vias: np.ndarray, count: int, groups: list[list[int]]) -> Sides:
    pairs = np.unique(members.astype(np.int64) << 32 | vias)
    return Sides(count, int(vias.max()) + 1, pairs >> 32, pairs & 0xFFFFFFFF, groups=groups)


def tastes(noise: float, seed: int = 0, users: int = 3000, groups: int = 40, most: int = 80) -> Sides:
    """Groups of 30 items. A user has one group, a fifth have two, and draws 6 to `most` items for each.

    The number of draws is log-uniform. The share `noise` of them is from all items, by Zipf's law.
    """
    rng = np.random.default_rng(seed)
    first, twice = rng.integers(groups, size=users), np.flatnonzero(rng.random(users) < 0.2)
    user = np.concatenate([np.arange(users), twice])
    group = np.concatenate([first, (first[twice] + rng.integers(1, groups, len(twice))) % groups])
    draws = np.repeat(
        np.arange(len(user)), np.exp(rng.uniform(np.log(6), np.log(most), len(user))).round().astype(int)
    )
    popularity = rng.permutation(1 / np.arange(1, 30 * groups + 1))
    anything = rng.choice(30 * groups, len(draws), p=popularity / popularity.sum())
    items = np.where(
        rng.random(len(draws)) < noise, anything, 30 * group[draws] + rng.integers(30, size=len(draws))
    )
    parts = np.split(user[np.argsort(group, kind="stable")], np.cumsum(np.bincount(group))[:-1])
    return simple(user[draws], items, users, [sorted(part.tolist()) for part in parts])


def nested_tastes(seed: int = 0, users: int = 1000, genres: int = 4) -> tuple[Sides, list[list[int]]]:
    """Five tastes in each genre; and the genres. A user draws 12 of its taste, 8 of its genre, 5 of any."""
    rng, count = np.random.default_rng(seed), 5 * genres
    taste = rng.integers(count, size=(users, 1))
    own, of_genre = (
        30 * first + rng.integers(30, size=(users, n)) for first, n in ((taste, 12), (count + taste // 5, 8))
    )
    items = np.hstack([own, of_genre, rng.integers(30 * (count + genres), size=(users, 5))])
    fine, coarse = (
        [np.flatnonzero(of == one).tolist() for one in np.unique(of)] for of in (taste, taste // 5)
    )
    return simple(np.arange(users).repeat(25), items.ravel(), users, fine), coarse


def rings(seed: int = 0, users: int = 2000, each: int = 3, shared: int = 1, regions: int = 0) -> Sides:
    """`each` rings of every size from 2 to 15, whose users share `shared` of their three identifiers.

    Via node 0 is an identifier that three quarters of all users have. With `regions`, each user has one too.
    """
    rng = np.random.default_rng(seed)
    sizes = np.tile(np.arange(2, 16), each)
    groups = np.split(rng.permutation(users)[: sizes.sum()], np.cumsum(sizes)[:-1])
    identifiers = 1 + regions + np.arange(3 * users).reshape(users, 3)
    for ring in groups:
        identifiers[ring, :shared] = identifiers[ring[0], :shared]
    if regions:
        identifiers = np.column_stack([identifiers, 1 + rng.integers(regions, size=users)])
    most = rng.permutation(users)[: 3 * users // 4]
    members = np.concatenate([np.repeat(np.arange(users), identifiers.shape[1]), most])
    vias = np.concatenate([identifiers.ravel(), np.zeros_like(most)])
    return simple(members, vias, users, [sorted(ring.tolist()) for ring in groups])


def public(
    name: str, label: str, via: Sequence[str], weight: str | None = None, least_links: int = 0
) -> Sides:
    """The nodes of `label` that have `least_links` links or more to those of the `via` labels."""
    graph = property_graphs.read(name)
    links = [
        (member, other, properties)
        for source, target, _, properties in graph.links
        for member, other in ((source, target), (target, source))
        if graph.nodes[member][0] == label and graph.nodes[other][0] in via
    ]
    ids, counts = np.unique([link[0] for link in links], return_counts=True)
    wanted = set(ids[counts >= least_links].tolist())
    links = [link for link in links if link[0] in wanted]
    (member_ids, members), (via_ids, vias) = (
        np.unique([link[end] for link in links], return_inverse=True) for end in (0, 1)
    )
    weights = np.array([link[2][weight] for link in links], float) if weight else None
    properties = ([graph.nodes[node][1] for node in side] for side in (member_ids, via_ids))
    return Sides(len(member_ids), len(via_ids), members, vias, weights, [], *properties)


def shuffled(sides: Sides, seed: int = 0, rounds: int = 30) -> Sides:
    """Every node keeps its number of links: pairs of links trade via nodes unless a double link results."""
    rng = np.random.default_rng(seed)
    members, vias, half = sides.members.astype(np.int64) << 32, sides.vias.copy(), len(sides.vias) // 2
    for _ in range(rounds):
        links = rng.permutation(len(vias))[: 2 * half]
        offered = np.roll(vias[links], half)
        pairs = np.concatenate([members[links] | offered, members | vias])
        _, which, counts = np.unique(pairs, return_inverse=True, return_counts=True)
        free = counts[which[: 2 * half]] == 1
        free &= np.roll(free, half)
        vias[links[free]] = offered[free]
    return replace(sides, vias=vias, groups=[])


def genre_lift(sides: Sides, groups: Iterable[Iterable[int]]) -> float:
    """The mean Jaccard index of the genres of two films in one group, over that of any two films."""
    genres = [set(film["genres"].split("|")) for film in sides.member_properties]
    has = np.array([[genre in own for genre in sorted(set().union(*genres))] for own in genres], np.int32)
    shared = has @ has.T
    alike = shared / (shared.diagonal()[:, None] + shared.diagonal() - shared)

    def mean_within(groups: list[list[int]]) -> float:
        total = sum(alike[np.ix_(group, group)].sum() - len(group) for group in groups)
        return total / sum(len(group) * (len(group) - 1) for group in groups)

    return mean_within([list(group) for group in groups]) / mean_within([list(range(len(genres)))])
