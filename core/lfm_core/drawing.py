"""One community with its surroundings, as a graph of neo4j-viz."""

import logging
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from . import checks
from .extras import optional

log = logging.getLogger(__name__)

MAX_NODES = 200
# Safe for the colour-blind (Okabe and Ito). The sizes and the guests' captions tell the roles apart too.
_COLOURS = {"at home": "#56B4E9", "guest": "#E69F00", "neighbour": "#DDDDDD"}
_SIZES = {"at home": 32, "guest": 32, "neighbour": 22}
_SPACING, _ASPECT, _HEIGHT = 100, 1.4, 500  # between nodes; width to height; the pixels that are filled


def community_drawing(
    members: np.ndarray,
    at_home: np.ndarray,
    links_of: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]],
    describe: Callable[[np.ndarray], list[dict[str, Any]]],
    max_nodes: int,
) -> Any:
    """A `neo4j_viz.VisualizationGraph` that shows itself in a notebook. A warning says what did not fit.

    `members` come firmest first. `links_of` gives sources and targets that include all links of some nodes,
    and `describe` the properties of some nodes, each with a `name`.
    """
    max_nodes = checks.whole_number("max_nodes", max_nodes, 3)
    shown = _members_shown(at_home, max_nodes)
    inner = members[shown]
    ends = np.column_stack(links_of(inner))
    ends = ends[np.isin(ends, inner).any(axis=1)]
    around, ties = np.unique(ends[~np.isin(ends, members)], return_counts=True)
    outer = around[np.argsort(-ties, kind="stable")][: max(0, max_nodes - len(inner))]
    drawn = np.concatenate([inner, outer])
    if len(drawn) < len(members) + len(around):
        log.warning(
            "The drawing shows the %d firmest of %d members, and the %d closest of their %d neighbours. "
            "A higher max_nodes shows more.",
            *map(len, (inner, members, outer, around)),
        )
    place = {node: at for at, node in enumerate(drawn.tolist())}
    links = [(place[a], place[b]) for a, b in ends[np.isin(ends, drawn).all(axis=1)].tolist()]
    roles = np.where(at_home[shown], "at home", "guest").tolist() + ["neighbour"] * len(outer)
    return _drawing(
        [facts | {"role": role} for facts, role in zip(describe(drawn), roles, strict=True)], links
    )


def _members_shown(at_home: np.ndarray, max_nodes: int) -> np.ndarray:
    """Where they are too many, they get two thirds of the room, and the guests keep their share of it."""
    part = 1.0 if len(at_home) <= max_nodes else (max_nodes * 2 // 3) / len(at_home)
    kinds = np.flatnonzero(at_home), np.flatnonzero(~at_home)
    return np.concatenate([kind[: math.ceil(len(kind) * part)] for kind in kinds])


def _drawing(nodes: list[dict[str, Any]], links: list[tuple[int, int]]) -> Any:
    """The library's own layout drifts out of view, so the nodes get their places here."""
    import igraph

    viz = optional("neo4j_viz", "notebook", "drawing")
    places = np.array(igraph.Graph(len(nodes), links).layout_kamada_kawai().coords)
    height = _SPACING * math.sqrt(len(nodes))
    places -= (places.min(axis=0) + places.max(axis=0)) / 2
    places *= np.array([_ASPECT, 1]) * height / np.maximum(np.ptp(places, axis=0), 1)

    class Drawing(viz.VisualizationGraph):  # type: ignore[name-defined]
        def render(self, layout: Any = "free", *others: Any, **options: Any) -> Any:
            return super().render(layout, *others, **{"initial_zoom": min(1.5, _HEIGHT / height)} | options)

        def _repr_html_(self) -> str:
            return self.render().data

    drawing = Drawing(
        [
            viz.Node(
                id=at,
                caption=node["name"] + " (guest)" * (node["role"] == "guest"),
                size=_SIZES[node["role"]],
                x=x,
                y=y,
                properties=node,
            )
            for at, (node, (x, y)) in enumerate(zip(nodes, places.tolist(), strict=True))
        ],
        [
            viz.Relationship(
                id=f"{a} to {b}",
                source=a,
                target=b,
                color="#BBBBBB" if "neighbour" in (nodes[a]["role"], nodes[b]["role"]) else "#555555",
            )
            for a, b in links
        ],
    )
    drawing.color_nodes(property="role", colors=_COLOURS)
    return drawing
