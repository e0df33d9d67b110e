"""Two-sided graphs whose nodes go by their names."""

import networkx as nx
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import sparse

from lfm_core import InputError, find_two_sided, typical_vias

RINGS = {"phone": ["ann", "bob", "cy"], "card": ["di", "ed"], "flat": ["di", "ed"], "fax": ["flo"]}
LINKS = pd.DataFrame([(who, what) for what in RINGS for who in RINGS[what]], columns=["source", "target"])


def test_a_frame_a_networkx_graph_and_a_matrix_agree():
    found = find_two_sided(LINKS)
    assert sorted(map(list, found.primary)) == [["ann", "bob", "cy"], ["di", "ed"]]
    assert set(typical_vias(LINKS, found.primary).to_pandas().via) == {"phone", "card", "flat"}
    assert typical_vias(LINKS, [["ann", "bob", "cy"]]).to_pandas().via.tolist() == ["phone"]

    graph = nx.from_pandas_edgelist(LINKS[::-1], "target", "source")
    with pytest.raises(InputError, match="attribute bipartite"):
        find_two_sided(graph)
    nx.set_node_attributes(graph, {node: int(node in RINGS) for node in graph}, "bipartite")
    assert_frame_equal(find_two_sided(graph).to_pandas(), found.to_pandas())

    matrix = sparse.csr_array(pd.crosstab(LINKS.source, LINKS.target))
    assert sorted(map(list, find_two_sided(matrix).primary)) == [[0, 1, 2], [3, 4]]


def test_members_may_come_and_go_between_two_trees():
    later = find_two_sided(LINKS.replace({"ann": "zoe"}), start=find_two_sided(LINKS))
    assert later.afresh == ""
    assert sorted(map(list, later.primary)) == [["bob", "cy", "zoe"], ["di", "ed"]]


def test_a_networkx_link_between_two_members_is_a_direct_one():
    graph = nx.from_pandas_edgelist(LINKS)
    nx.set_node_attributes(graph, {node: int(node in RINGS) for node in graph}, "bipartite")
    graph.add_edge("flo", "ed")
    assert sorted(map(list, find_two_sided(graph).primary)) == [["ann", "bob", "cy"], ["di", "ed", "flo"]]
    graph.add_edge("fax", "phone")
    with pytest.raises(InputError, match="both are via nodes"):
        find_two_sided(graph)
