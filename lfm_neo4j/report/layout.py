"""Where the discs of a map go."""

import igraph
import numpy as np
from scipy.spatial.distance import cdist

ASPECT = 1.4  # a map is 1 high and this wide
_SEPARATING_ROUNDS = 60


def arrange(links: np.ndarray, lengths: np.ndarray, areas: np.ndarray, filled: float) -> list[list[float]]:
    """The `[x, y, radius]` of each disc. Together they cover about the share `filled` of the map.

    `links` has a row for each pair of discs to keep near each other, and `lengths` says how near.
    Each connected part gets a box of its own.
    """
    radii = np.minimum(np.sqrt(areas / areas.sum() * filled * ASPECT / np.pi), 0.3)
    graph = igraph.Graph(n=len(areas), edges=links.tolist(), edge_attrs={"length": lengths.tolist()})
    parts = list(graph.connected_components())
    centres = np.empty((len(areas), 2))
    boxes = _boxes(np.array([(areas + areas.mean())[part].sum() for part in parts]) ** 1.2)  # links need room
    for part, (corner, size) in zip(parts, boxes, strict=True):
        margin = np.minimum(radii[part, None] + 0.04 * size.min(), size / 2)
        centres[part] = corner + margin + _springs(graph.subgraph(part), size) * (size - 2 * margin)
    return np.column_stack([_separated(centres, radii), radii]).round(4).tolist()


def _boxes(weights: np.ndarray) -> np.ndarray:
    """A corner and a size for each weight: the map, cut again and again across its longer side."""
    boxes = np.empty((len(weights), 2, 2))
    left = [(np.argsort(-weights, kind="stable"), np.zeros(2), np.array([ASPECT, 1]))]
    while left:
        items, corner, size = left.pop()
        if len(items) == 1:
            boxes[items[0]] = corner, size
            continue
        shares = weights[items].cumsum() / weights[items].sum()
        cut = int(np.abs(shares[:-1] - 0.5).argmin())
        along = size * (np.arange(2) == size.argmax())
        left.append((items[: cut + 1], corner, size - along * (1 - shares[cut])))
        left.append((items[cut + 1 :], corner + along * shares[cut], size - along * shares[cut]))
    return boxes


def _springs(part: igraph.Graph, box: np.ndarray) -> np.ndarray:
    """Kamada and Kawai's layout within the unit square, its long axis turned along that of the box."""
    points = np.array(part.layout_kamada_kawai(weights="length" if part.ecount() else None).coords)
    points -= points.mean(axis=0)
    points = points @ np.linalg.eigh(points.T @ points).eigenvectors[:, box.argsort()]
    extent = np.ptp(points, axis=0)
    return np.where(extent > 1e-3, (points - points.min(axis=0)) / np.maximum(extent, 1e-3), 0.5)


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
