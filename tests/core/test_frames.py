"""NetworkX graphs, matrices and frames in; frames and tables out."""

import pickle
import random
import sys
from concurrent.futures import ThreadPoolExecutor

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import sparse

from lfm_core import (
    InputError,
    Network,
    find_cover,
    find_hierarchy,
    find_levels,
    find_tree,
    natural_community,
    overlapping_nmi,
)

NOVEL = nx.les_miserables_graph()
LINKS = nx.to_pandas_edgelist(NOVEL)
COLUMNS = ["node", "level", "community", "home", "core", "share", "fitness"]


def shuffled(graph, kind=nx.Graph):
    nodes, edges, again = list(graph), list(graph.edges(data=True)), kind()
    random.Random(1).shuffle(nodes)
    again.add_nodes_from(nodes)
    again.add_edges_from(edges[::-1])
    return again


def keyed(graph, weights=None):
    return Network.from_igraph(igraph.Graph.from_networkx(graph), weights, "_nx_name")


def in_order(frame):
    return frame.sort_values(["level", "community", "node"], ignore_index=True)


@pytest.mark.parametrize(
    "find", [find_tree, find_cover, lambda graph, weights: find_levels(graph, [1.2, 0.9], weights=weights)]
)
def test_every_kind_of_input_in_any_order_gives_the_frame_of_the_keyed_igraph(find):
    expected = in_order(find(keyed(NOVEL, "weight"), weights=None).to_pandas())
    assert list(expected) == COLUMNS
    turned = LINKS.sample(frac=1, random_state=0).rename(columns={"source": "target", "target": "source"})
    for graph in (NOVEL, shuffled(NOVEL, nx.MultiGraph), turned, LINKS.astype({"source": "category"})):
        assert_frame_equal(find(graph, weights="weight").to_pandas(), expected)
    matrix = Network.from_scipy(nx.to_scipy_sparse_array(NOVEL), names=list(NOVEL))
    assert_frame_equal(find(matrix, weights=None).to_pandas(), expected)


def test_the_frame_holds_the_tree():
    tree = find_tree(NOVEL, "weight")
    frame = tree.to_pandas()
    by_node = frame.groupby(["level", "node"])
    assert by_node.home.sum().tolist() == [1] * len(NOVEL) * len(tree.levels)
    assert np.allclose(by_node.share.sum(), 1)
    for (level, number), rows in frame.groupby(["level", "community"]):
        community = tree.levels[level].communities[number]
        assert rows.node.tolist() == list(community) == community.names
        assert_frame_equal(rows[["node", "core", "fitness"]].reset_index(drop=True), community.to_pandas())
    assert set(tree.levels[-1].to_pandas().level) == {len(tree.levels) - 1}
    assert_frame_equal(pickle.loads(pickle.dumps(tree)).to_pandas(), frame)


@pytest.mark.parametrize("kind", [sparse.csr_matrix, sparse.coo_array, sparse.lil_array, sparse.dok_array])
@pytest.mark.parametrize("directed", [False, True])
def test_a_matrix_is_directed_unless_it_is_symmetric(kind, directed):
    graph = nx.gnp_random_graph(30, 0.2, seed=1, directed=directed)
    nx.set_edge_attributes(graph, {(a, b): 1 + (a + b) % 3 for a, b in graph.edges}, "weight")
    tree = find_tree(kind(nx.to_scipy_sparse_array(graph)), weights="weight")
    assert tree.primary.network.directed == directed == any("not symmetric" in note for note in tree.notes)
    assert_frame_equal(tree.to_pandas(), find_tree(graph, "weight").to_pandas())


def test_names_of_any_type_come_back_as_they_are():
    class Local:  # cannot be pickled
        pass

    kinds = [
        int,
        str,
        lambda n: n + 0.5,
        lambda n: (n, "x"),
        lambda n: frozenset([n, "y"]),
        lambda n: Local(),
    ]
    names = {node: kinds[node % 6](node) for node in range(34)} | {1: "0", 7: 2**70}
    graph = nx.relabel_nodes(nx.karate_club_graph(), names)
    graph.add_node("alone")
    tree = find_tree(graph)
    frame = tree.to_pandas()
    assert {(type(name), name) for name in frame.node} == {(type(name), name) for name in names.values()}
    assert [tree.primary.names[at] for at in tree.primary.unassigned] == ["alone"]
    assert_frame_equal(find_tree(shuffled(graph)).to_pandas(), frame)

    class Pickling(ThreadPoolExecutor):
        def submit(self, function, *job):
            return super().submit(pickle.loads(pickle.dumps(function)), *job)

    with Pickling(1) as executor:
        assert set(find_levels(graph, [1.0], executor=executor).to_pandas().node) == set(names.values())


def test_igraph_keeps_its_indices_and_lends_its_names_to_the_frame():
    graph = igraph.Graph.Famous("Zachary")
    plain = find_cover(graph).to_pandas()
    graph.vs["name"] = [f"n{33 - vertex}" for vertex in range(34)]
    assert_frame_equal(find_cover(graph).to_pandas(), plain.assign(node=[f"n{33 - v}" for v in plain.node]))
    assert list(natural_community(graph, 16)) == [4, 5, 6, 10, 16]


def test_start_nodes_seeds_and_true_groups_go_by_name():
    club = nx.relabel_nodes(nx.karate_club_graph(), lambda node: node + 1)
    assert list(natural_community(club, 17)) == [5, 6, 7, 11, 17]
    cover = find_cover(club, seeds=[{33, 34}], refine=False)
    expected = find_cover(igraph.Graph.Famous("Zachary"), seeds=[[32, 33]], refine=False)
    assert list(cover.communities[0]) == [vertex + 1 for vertex in expected.communities[0]]
    assert overlapping_nmi([set(community) for community in cover], cover, 34) == 1.0
    club.remove_node(1)
    assert 34 in find_cover(club, start=cover).communities[0]


def test_a_tree_goes_on_from_one_whose_nodes_differ():
    def links(graph):
        return nx.to_pandas_edgelist(nx.relabel_nodes(graph, "n{}".format))

    def homes(tree):
        return {frozenset(community) - {"n0", "n-1"} for community in tree.primary}

    graph = nx.ring_of_cliques(12, 8)
    first = find_tree(links(graph))
    graph.remove_node(0)
    graph.add_edges_from((-1, node) for node in range(90, 96))
    later = find_tree(links(graph), start=first)
    assert (later.afresh, later.continues[later.primary_level]) == ("", first.primary_level)
    assert homes(later) == homes(first)
    assert any({"n-1", "n90"} <= set(community) for community in later.primary)


def test_what_is_assumed_is_said():
    assert any('weights="weight"' in note for note in find_tree(LINKS).notes)
    graph = nx.Graph([(0, 1, {"w": 2}), (1, 2)])
    assert "1 of the 2 links have no 'w', and weigh 1." in find_hierarchy(graph, "w").notes


@pytest.mark.parametrize("graph", [nx.Graph(), nx.empty_graph("ab"), LINKS[:0], sparse.csr_array((3, 3))])
def test_a_graph_without_links_gives_an_empty_frame(graph):
    tree = find_tree(graph, "weight")
    assert (list(tree.to_pandas()), len(tree.to_pandas())) == (COLUMNS, 0)
    assert "<table>" in tree._repr_html_() + tree.primary._repr_html_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: find_tree(LINKS.rename(columns={"source": "a"})), r"no column 'source'.*'a'.*rename"),
        (lambda: find_tree(LINKS, "w"), r"no column 'w'.*'weight'"),
        (lambda: find_tree(NOVEL, "w"), r"no attribute 'w'; they have \['weight'\]"),
        (lambda: find_tree(LINKS.assign(weight="3"), "weight"), "row 0 has '3'"),
        (
            lambda: find_tree(
                LINKS.astype({"weight": "Int64"}).reindex(columns=["source", "target", "w"]), "w"
            ),
            "row 0",
        ),
        (lambda: find_tree(nx.Graph([("a", "b", {"w": -1})]), "w"), "from 'a' to 'b' has -1"),
        (lambda: find_tree(LINKS, [1, 2]), "one number for each of the 254 links"),
        (lambda: find_tree(pd.DataFrame({"source": [1, None], "target": 2})), "empty in 1 .* row 1.*dropna"),
        (lambda: find_tree(pd.DataFrame({"source": [1, 2], "target": ["2", "3"]})), "two nodes.*astype"),
        (lambda: find_tree(pd.DataFrame({"source": [[1]], "target": 2})), "one node's name in each row"),
        (lambda: find_tree(sparse.csr_array((2, 3))), "square.*find_two_sided"),
        (lambda: find_tree(sparse.csr_array([[0, -1], [-1, 0]])), r"\[0, 1\] has -1"),
        (lambda: find_tree(np.eye(3)), "csr_array"),
        (lambda: natural_community(NOVEL, 3), "node names 3, which is no node.*'Anzelma'"),
        (lambda: find_cover(NOVEL, seeds=["Valjean"]), "names of each group"),
        (lambda: overlapping_nmi(find_cover(NOVEL), [[0, 1]], 77), "79 different nodes"),
    ],
)
def test_wrong_input_is_refused_with_the_cure(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_results_show_themselves_briefly_and_as_text():
    tree = find_tree(nx.relabel_nodes(nx.ring_of_cliques(40, 30), "<b>{}</b>".format))
    for result in (tree, tree.primary, tree.primary.communities[0]):
        assert len(repr(result)) < 250
        assert len(result._repr_html_()) < 5000
        assert "<b>0</b>" not in result._repr_html_()
    assert "&lt;b&gt;" in tree.primary._repr_html_()


def test_a_missing_extra_is_named(monkeypatch):
    cover = find_cover(NOVEL)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[frames\]"'):
        cover.to_pandas()


def test_a_community_is_drawn_with_its_guests_and_neighbours(caplog):
    cover = find_tree(NOVEL).primary
    rows = cover.to_pandas()
    number = int(rows[~rows.home].community.iloc[0])
    members = rows[rows.community == number].set_index("node").home.map({True: "at home", False: "guest"})
    drawn = cover.draw(number)
    roles = {node.properties["name"]: node.properties["role"] for node in drawn.nodes}
    assert roles == dict.fromkeys(nx.node_boundary(NOVEL, members.index), "neighbour") | dict(members)
    assert len(drawn.relationships) == len(NOVEL.edges(members.index))
    assert not caplog.text
    assert len(cover.draw(number, max_nodes=6).nodes) == 6
    assert f"of {len(members)} members" in caplog.text
