"""Sums over the communities of a finished cover."""

import numpy as np

from .jit import entry
from .state import NONE, Links, link_weight


@entry
def inner_links(links: Links, offsets: np.ndarray, members: np.ndarray) -> np.ndarray:
    """For each membership, the node's link to the other members."""
    inner, inside = np.zeros(len(members)), np.full(len(links.volumes), NONE, np.int32)
    for community in range(len(offsets) - 1):
        for place in range(offsets[community], offsets[community + 1]):
            inside[members[place]] = community
        for place in range(offsets[community], offsets[community + 1]):
            node, total = members[place], 0.0
            for at in range(links.offsets[node], links.offsets[node + 1]):
                total += link_weight(links, at) * (inside[links.neighbours[at]] == community)
            inner[place] = total
    return inner


@entry
def in_vertex_order(
    offsets: np.ndarray, members: np.ndarray, fitness: np.ndarray, core: np.ndarray, vertices: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The memberships with the caller's vertices, ascending in each community. Two counting sorts."""
    starts = np.zeros(len(vertices) + 1, np.int64)
    for node in members:
        starts[vertices[node] + 1] += 1
    for vertex in range(len(vertices)):
        starts[vertex + 1] += starts[vertex]
    places, owners = np.empty(len(members), np.int64), np.empty(len(members), np.uint32)
    for community in range(len(offsets) - 1):
        for place in range(offsets[community], offsets[community + 1]):
            vertex = vertices[members[place]]
            places[starts[vertex]], owners[starts[vertex]] = place, community
            starts[vertex] += 1
    free, sorted_members = offsets.copy(), np.empty(len(members), np.int64)
    sorted_fitness, sorted_core = np.empty(len(members)), np.empty(len(members), np.bool_)
    for index, source in enumerate(places):
        at = free[owners[index]]
        free[owners[index]] += 1
        sorted_members[at] = vertices[members[source]]
        sorted_fitness[at], sorted_core[at] = fitness[source], core[source]
    return sorted_members, sorted_fitness, sorted_core
