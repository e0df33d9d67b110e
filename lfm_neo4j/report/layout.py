"""Where the discs of a map go."""

import igraph
import numpy as np
from scipy.spatial.distance import cdist

ASPECT = 1.4  # a map is 1 high and this wide
_SEPARATING_ROUNDS = 60


def arrange(links: np.ndarray, lengths: np.ndarray, areas: np.ndarray, filled: float) -> list[list[float]]:
    """The `[x, y, radius]` of each disc. Together they cover about the share `filled` of the map.

    `links` has a row for each pair of discs to keep near each other, and `lengths` says how near.
    """
    radii = np.minimum(np.sqrt(areas / areas.sum() * filled * ASPECT / np.pi), 0.3)
    centres = _separated(_stretched(_springs(len(areas), links, lengths), radii), radii)
    return np.column_stack([centres, radii]).round(4).tolist()


def _springs(count: int, links: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Kamada and Kawai's layout. An unseen hub holds the components together, so that none drifts off."""
    graph = igraph.Graph(n=count, edges=links.tolist())
    weights = lengths.tolist()
    components = graph.connected_components()
    if len(components) > 1:
        typical = float(np.mean(lengths)) if weights else 1.0
        graph.add_vertex()
        graph.add_edges([(count, max(nodes, key=graph.degree)) for nodes in components])
        weights += [1.5 * typical] * len(components)
    return np.array(graph.layout_kamada_kawai(weights=weights or None).coords)[:count]


def _stretched(points: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Turn the long axis of the points level, and fit them to the map."""
    points = points - points.mean(axis=0)
    points = points @ np.linalg.eigh(points.T @ points).eigenvectors[:, ::-1]
    extent = np.ptp(points, axis=0)
    unit = np.where(extent > 1e-6, (points - points.min(axis=0)) / np.maximum(extent, 1e-6), 0.5)
    return radii[:, None] + unit * (np.array([ASPECT, 1]) - 2 * radii[:, None])


def _separated(centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Push apart the discs that touch, a light one further than a heavy one."""
    centres = centres + np.random.default_rng(0).normal(0, 1e-5, centres.shape)
    wanted = radii[:, None] + radii + np.median(radii) / 2
    yields = radii**2 / (radii[:, None] ** 2 + radii**2)
    for _ in range(_SEPARATING_ROUNDS):
        apart = cdist(centres, centres)
        np.fill_diagonal(apart, np.inf)
        push = 0.7 * yields * np.maximum(wanted - apart, 0) / np.maximum(apart, 1e-9)
        centres += centres * push.sum(axis=1, keepdims=True) - push @ centres
        centres = np.clip(centres, radii[:, None], np.array([ASPECT, 1]) - radii[:, None])
    return centres
