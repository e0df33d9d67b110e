"""How well a cover matches known groups."""

from collections.abc import Iterable

from lfm_core import Cover, overlapping_nmi


def group_nmi(cover: Iterable[Iterable[int]], groups: list[list[int]], n: int) -> float:
    """The overlapping NMI over the communities and groups of three or more."""
    found, known = (
        [members for group in side if len(members := list(group)) >= 3] for side in (cover, groups)
    )
    return overlapping_nmi(found, known, n)


def cores(cover: Cover) -> list[list[int]]:
    return [community.members[community.core].tolist() for community in cover]
