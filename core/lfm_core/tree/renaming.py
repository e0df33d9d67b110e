"""An earlier tree, carried over by the names of its nodes to a graph in which nodes have come and gone."""

from typing import Any

import numpy as np

from ..graph.names import Names
from ..results import Hierarchy
from .memo import as_start


def start_by_name(start: Any, names: Names | None) -> Any:
    """A TreeStart where the tree or the graph goes by names. Any other `start` stays as it is."""
    if not isinstance(start, Hierarchy) or names is None:
        return start
    earlier = start.primary.network.names
    if not (names.binding or (earlier is not None and earlier.binding)):
        return start
    now = names.find(start.primary.names)
    stays, start = now >= 0, as_start(start)

    def moved(values: np.ndarray, for_new: int) -> np.ndarray:
        placed = np.full(len(names), for_new, values.dtype)
        placed[now[stays]] = values[stays]
        return placed

    return start._replace(
        homes=[moved(homes, -1) for homes in start.homes],
        sketches=None if start.sketches is None else moved(start.sketches, 0),
        guests=[(now[guests][stays[guests]], hosts[stays[guests]]) for guests, hosts in start.guests],
    )
