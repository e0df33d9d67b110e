"""What every tree promises, recomputed plainly."""

import itertools

import igraph
import numpy as np
import pytest

from lfm_core import shares


def facts(tree):
    """All that a tree says, in a form that compares."""
    names = "offsets", "members", "node_fitness", "core", "fitness", "homes", "parents", "significant"
    levels = [[getattr(level, name).tolist() for name in (*names, "evidence")] for level in tree.levels]
    return (
        levels,
        tree.primary_level,
        tree.significant,
        tree.unsplit,
        tree.notes,
        tree.memo,
        tree.sketches.tolist(),
    )


def member_sets(level):
    return {frozenset(community) for community in level}


def check_shape(tree, graph, max_size=None):
    linked = np.array(graph.degree()) > 0
    for level in tree.levels:
        sets = [set(community) for community in level]
        assert np.array_equal(level.homes >= 0, linked)
        assert all(vertex in sets[level.homes[vertex]] for vertex in np.flatnonzero(linked))
        assert len(set(level.homes[linked])) == len(level)
        assert not any(a <= b for a, b in itertools.permutations(sets, 2))
        for community in level:
            assert community.members.tolist() == sorted(set(community))
            assert graph.induced_subgraph(community.members.tolist()).is_connected("weak")
            assert isinstance(community.significant, bool)
        assert np.allclose(np.bincount(level.members, shares(level.network, level), len(linked))[linked], 1)
    for fine, coarse in itertools.pairwise(tree.levels):
        assert len(coarse) < len(fine)
        assert np.array_equal(fine.parents[fine.homes[linked]], coarse.homes[linked])
        assert all(set(child) <= set(coarse.communities[child.parent]) for child in fine)
    assert (tree.levels[-1].parents == -1).all()
    sizes = np.bincount(tree.levels[0].homes[linked])
    assert tree.unsplit == np.flatnonzero(sizes > (max_size or np.inf)).tolist()


def check_fitness(tree, fitness):
    """`fitness` gives that of a set of vertices at an α."""
    for level in tree.levels:
        for community in level:
            core = set(community.members[community.core].tolist())
            assert core
            value = fitness(core, level.alpha)
            assert community.fitness == pytest.approx(value)
            for vertex, reported in zip(community, community.node_fitness, strict=True):
                gain = fitness(core | {vertex}, level.alpha) - fitness(core - {vertex}, level.alpha)
                assert reported == pytest.approx(gain, abs=1e-7 * max(1, abs(value)))
                assert reported >= 0 if vertex in core else reported <= 0


def ring_of_cliques(count, size, leaves=0):
    graph = igraph.disjoint_union([igraph.Graph.Full(size)] * count)
    graph.add_edges([(size * turn, (size * (turn + 1) + 1) % (size * count)) for turn in range(count)])
    stems = np.repeat(np.arange(size * count), leaves)
    graph.add_vertices(len(stems))
    graph.add_edges([(int(stem), size * count + turn) for turn, stem in enumerate(stems)])
    return graph
