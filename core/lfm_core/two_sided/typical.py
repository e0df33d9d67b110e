"""The via nodes that say what a community is about."""

from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..frames import frame_of
from ..graph.groups import Groups, as_groups, by_index
from ..graph.names import Names
from .chance import Chance
from .inputs import as_two_sided
from .lists import places_in_runs

LEAST_LIFT, LEAST_OF_BEST = 2.0, 1 / 3


class _Columns(NamedTuple):
    communities: np.ndarray
    vias: np.ndarray
    counts: np.ndarray  # how many of the community's members have the via node
    scores: np.ndarray  # the surprise of that count in a shuffle, in nats


class TypicalVias(_Columns):
    """Aligned arrays, by community and best first."""

    via_names: Names | None = None

    def to_pandas(self) -> Any:
        """The columns `via` (its name), `community`, `members` and `score`."""
        columns = {"community": self.communities, "members": self.counts, "score": self.scores}
        return frame_of(self.via_names, self.vias, columns, "via")


def typical_vias(graph: Any, cover: Any, most: int = 5, weights: Any = None) -> TypicalVias:
    """For each community, up to `most` via nodes that say what it is about.

    Two or more of its members have each, at twice the rate of all others or more, and it is at least a third
    as surprising as the community's best. So a via node that everybody has is never typical.
    """
    most = checks.whole_number("most", most, 1)
    graph, via_names, _ = as_two_sided(graph, weights)
    if isinstance(graph.keys, Names) and not hasattr(cover, "network"):
        cover = by_index(graph.keys, cover, "cover")
    offsets, members = as_groups(cover, graph.member_count)
    chance = Chance.of(graph.links, graph.degrees)
    excess = chance.excess(Groups(offsets, graph.rows[members]))
    degrees = chance.degrees[excess.vias]
    others, expected_others = degrees - excess.counts, degrees - excess.expected
    marked = excess.counts * expected_others >= LEAST_LIFT * others * excess.expected
    communities, vias, counts, _, scores = (values[marked] for values in excess)
    places = places_in_runs(communities)
    kept = (places < most) & (scores >= LEAST_OF_BEST * scores[np.arange(len(places)) - places])
    typical = TypicalVias(
        communities[kept].astype(np.int64),
        graph.vias[vias[kept]],
        counts[kept].astype(np.int64),
        scores[kept],
    )
    typical.via_names = via_names
    return typical
