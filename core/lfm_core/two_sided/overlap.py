"""The further communities of the members."""

import numpy as np

from ..graph.groups import Groups
from .fitting import Fit
from .ground import Ground
from .labels import grouped, label_count, label_sums
from .ties import links_of

NEARLY_ALL = 0.9
LARGE_PART = 0.2  # of a member's profile, squared


def own_vias(
    ground: Ground, groups: Groups, least_share: float = NEARLY_ALL
) -> tuple[np.ndarray, np.ndarray]:
    """Groups and their own via nodes: that share of the group has it, and makes half of those who do."""
    held = ground.chance.held(groups)
    own = held.data >= np.maximum(least_share * np.diff(groups.offsets)[held.row], 2)
    own &= 2 * held.data >= ground.chance.degrees[held.col]
    return held.row[own].astype(np.int64), held.col[own].astype(np.int64)


def guests(ground: Ground, homes: np.ndarray) -> np.ndarray:
    """The memberships beside the homes, as member << 32 | community, ascending.

    A significant community takes those whose links it helps to explain. Whoever has a community's own
    via node belongs to it, unless the community rests on much else and that node is little of the member.
    """
    if not label_count(homes):
        return np.zeros(0, np.int64)
    groups, profiles = grouped(homes), ground.profiles
    significant = ground.verdicts(groups)
    explained = Fit.of(ground.graph, homes).guests(significant)

    owner, vias = own_vias(ground, groups)
    places, links = links_of(profiles.by_via.offsets, vias)
    members, parts = profiles.by_via.entries[links].astype(np.int64), profiles.by_via.values[links] ** 2
    tied = parts * profiles.lengths[members] ** 2 >= profiles.floors[members]
    joins = tied & (homes[members] >= 0) & (homes[members] != owner[places])
    pairs, which = np.unique((members << 32 | owner[places])[joins], return_inverse=True)
    enough = ~significant[pairs & 0xFFFFFFFF] | (np.bincount(which, parts[joins], len(pairs)) >= LARGE_PART)
    return np.union1d(explained, pairs[enough])


def memberships(homes: np.ndarray, further: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Members and communities: the homes, then the `further` ones."""
    housed = np.flatnonzero(homes >= 0)
    return np.concatenate([housed, further >> 32]), np.concatenate([homes[housed], further & 0xFFFFFFFF])


def nested_in(ground: Ground, homes: np.ndarray) -> np.ndarray | None:
    """For each community itself, or one that has all its residents as guests. None if none has."""
    further, sizes = guests(ground, homes), label_sums(homes)
    pairs, counts = np.unique(homes[further >> 32] << 32 | further & 0xFFFFFFFF, return_counts=True)
    pairs = pairs[counts == sizes[pairs >> 32]]
    hosts, taken = np.arange(len(sizes)), np.zeros(len(sizes), bool)
    for inner, host in zip((pairs >> 32).tolist()[::-1], (pairs & 0xFFFFFFFF).tolist()[::-1], strict=True):
        if hosts[host] == host and hosts[inner] == inner and not taken[inner]:
            hosts[inner], taken[host] = host, True
    return hosts if len(pairs) else None
