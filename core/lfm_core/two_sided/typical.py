"""The via nodes that say what a community is about."""

from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..groups import Groups, as_groups, offsets_of
from .chance import Chance
from .graph import TwoSided


class TypicalVias(NamedTuple):
    """Aligned arrays, by community and best first."""

    communities: np.ndarray
    vias: np.ndarray
    counts: np.ndarray  # how many of the community's members have the via node
    scores: np.ndarray  # the surprise of that count in a shuffle, in nats


def typical_vias(graph: TwoSided, cover: Any, most: int = 5) -> TypicalVias:
    """For each community, up to `most` via nodes that its members have far more often than others do."""
    most = checks.whole_number("most", most, 1)
    offsets, members = as_groups(cover, graph.member_count)
    chance = Chance.of(graph.links, graph.degrees)
    excess = chance.excess(Groups(offsets, np.argsort(graph.members)[members]))
    starts = offsets_of(np.bincount(excess.groups, minlength=len(offsets) - 1))[excess.groups]
    kept = (np.arange(len(starts)) - starts < most) & (excess.counts >= 2 * excess.expected)
    communities, counts = (values[kept].astype(np.int64) for values in (excess.groups, excess.counts))
    return TypicalVias(communities, graph.vias[excess.vias[kept]], counts, excess.surprises[kept])
