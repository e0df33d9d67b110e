"""Frames and Parquet as networks."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from lfm_neo4j import FileOptions, InputError
from lfm_neo4j.files import read_network

LINKS = pd.DataFrame({"From": ["NA", "#a", "Total"], "To": ["#a", "Total", " b"], "weight": [1.234, None, 2]})


def links_of(network):
    weights = [None] * len(network.sources) if network.weights is None else network.weights.tolist()
    ends = zip(network.sources, network.targets, weights, strict=True)
    return [(network.ids[a], network.ids[b], None if weight != weight else weight) for a, b, weight in ends]


def test_text_is_taken_as_it_is_and_gaps_are_the_frames_own(tmp_path):
    LINKS.to_parquet(path := tmp_path / "links.pq")
    for given in (LINKS, LINKS.convert_dtypes(), LINKS.set_index(["From", "To"]), path):
        assert links_of(read_network(given)) == [
            ("NA", "#a", 1.234),
            ("#a", "Total", None),
            ("Total", " b", 2),
        ]


def test_numbers_keep_their_digits_and_columns_can_be_named():
    frame = pd.DataFrame({"year": 2020, "a": [2**62 + 1, 1], "b": [1.0, 2.0]}, index=["x", "y"])
    network = read_network(frame, FileOptions(source="a", target="b"))
    assert links_of(network) == [(str(2**62 + 1), "1", None), ("1", "2", None)]


def test_a_frame_whose_rows_and_columns_agree_is_a_matrix():
    network = read_network(nx.to_pandas_adjacency(nx.path_graph("abcd")))
    assert [link[:2] for link in links_of(network)] == [("a", "b"), ("b", "c"), ("c", "d")]


@pytest.mark.parametrize(
    "index", [lambda f: f, lambda f: f.set_index("id"), lambda f: f.set_index("id").rename_axis(None)]
)
def test_node_attributes_keep_their_types(index):
    nodes = pd.DataFrame({"zip": ["10115", None, "NA"], "id": [7, 8, 9], "age": [30, np.nan, 1], "vip": True})
    nodes["since"] = pd.to_datetime(["2020-01-02", None, None])
    network = read_network(pd.DataFrame([(7, 8)]), nodes=index(nodes))
    assert network.ids == ["7", "8", "9"]
    assert repr(network.attributes) == repr(
        {
            "zip": ["10115", None, "NA"],
            "age": [30, None, 1],
            "vip": [True] * 3,
            "since": ["2020-01-02T00:00:00", None, None],
        }
    )


@pytest.mark.parametrize(
    ("links", "more", "words"),
    [
        (LINKS.assign(To=["a", None, "b"]), {}, "links, row 2 .*target is empty.*verbatim=False"),
        (LINKS.assign(weight=[1, 2, np.inf]), {}, "row 3 .*not a finite number"),
        (LINKS, {"options": FileOptions(source="who")}, "'who' is no column.*'From'"),
        (LINKS[:0], {}, "no links"),
        (LINKS[["From"]], {}, "no links"),
        (LINKS, {"nodes": pd.DataFrame({"id": ["z"]})}, "frame of nodes.*none of the linked"),
        (LINKS, {"nodes": pd.DataFrame({"id": ["NA", "NA"], "x": [1, 2]})}, "row 2 .*Keep one"),
        (LINKS, {"nodes": {"id": []}}, "nodes is a dict"),
        (nx.path_graph(2), {}, "to_pandas_edgelist"),
    ],
)
def test_a_wrong_frame_is_refused_with_the_cure(links, more, words):
    with pytest.raises(InputError, match=words):
        read_network(links, **more)


def test_damaged_parquet_is_refused(tmp_path):
    (path := tmp_path / "cut.parquet").write_bytes(LINKS.to_parquet()[:200])
    with pytest.raises(InputError, match="cannot be read as Parquet"):
        read_network(path)
