"""Workbooks, graph formats, tables of nodes, and the public networks."""

import gzip

import igraph
import pytest

from lfm_neo4j.errors import InputError
from lfm_neo4j.files import read_network, typed_keys
from tests.datasets import data_file
from tests.files.samples import GML, GRAPHML, PAJEK, links, workbook


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("text", "expected", "attributes"),
    [
        (
            GRAPHML,
            [("Zoë", "007", 1.5), ("007", "7", 2)],
            {"city": ["Köln & Bonn", None, None, None], "age": [31, None, None, None]},
        ),
        (GML, [("1", "2", 1.5), ("2", "5", 2)], {"label": ["Zoë", "José", "Cy"], "age": [31, None, None]}),
        (PAJEK, [("Zoë A", "007", 1.5), ("007", "7", 2)], {"name": ["Zoë A", "007", "7"]}),
    ],
    ids=["graphml", "gml", "pajek"],
)
def test_graph_formats_are_known_by_content(read, text, expected, attributes, end, encoding):
    content = text.replace("\n", end).encode(encoding)
    for network in (read(content), read(gzip.compress(content))):
        assert (links(network), network.attributes, network.directed) == (expected, attributes, True)


def test_the_key_may_be_any_unique_attribute(saved):
    assert read_network(saved(GML), key="label").ids == ["Zoë", "José", "Cy"]
    with pytest.raises(InputError, match=r"'age' is missing on a node.*--key"):
        read_network(saved(GML), key="age")


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (GRAPHML[:400], {}, "not valid GraphML"),
        (GML.replace("target 5", "target ]"), {}, "line 8"),
        (PAJEK.replace("2 3 2", "2 9 2"), {}, "not valid Pajek"),
        ("graph [ node [ id 1 ] ]", {}, "no links"),
        (GRAPHML, {"weight": "cost"}, "--weight-column 'cost'"),
        (GRAPHML.replace(">1.5<", ">inf<"), {}, "infinite"),
        (GML.replace("value 2", 'value "high"'), {}, "link 2: the weight 'high'"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_broken_graph_file_is_named(refusal, content, options, words):
    assert words in refusal(content, **options)


def test_an_igraph_graph_serves_as_a_file():
    graph = igraph.Graph([(0, 1), (1, 2)], vertex_attrs={"club": ["x", "y", None]})
    network = read_network(graph)
    assert (links(network), network.attributes) == ([("0", "1"), ("1", "2")], {"club": ["x", "y", None]})
    with pytest.raises(InputError, match="no links"):
        read_network(igraph.Graph(2))


def test_a_workbook_keeps_text_and_numbers_apart(read):
    rows = [["Our club"], [], [None, "To", "Weight", "From"], [None, 7, 1.234, "007"], [None, 8.0, "2,5", 7]]
    assert links(read(workbook(Sheet1=rows))) == [("007", "7", 1.234), ("7", "8", 2.5)]


def test_a_workbook_brings_its_sheet_of_nodes(read):
    nodes = [["Id", "Label", "Age"], [1, "Ann", 30], [2, "Bo", None], [3, "Cy", 41]]
    network = read(workbook(About=[["Read me"]], Nodes=nodes, Edges=[["Source", "Target"], [2, 1]]))
    assert network.ids == ["2", "1", "3"]
    assert network.attributes == {"Label": ["Bo", "Ann", "Cy"], "Age": [None, 30, 41]}


def test_a_choice_of_sheets_is_the_users(read, refusal):
    content = workbook(May=[["a", "b"]], June=[["c", "d"]])
    assert "'May', 'June'. Choose one with --sheet" in refusal(content)
    assert "--sheet 'July'" in refusal(content, sheet="July")
    assert links(read(content, sheet="june")) == [("c", "d")]


def test_a_fault_in_a_workbook_names_the_row(refusal):
    assert "row 3: the target is empty" in refusal(workbook(S=[["from", "to"], ["a", "b"], ["b"]]))
    assert "workbook" in refusal(workbook(S=[["a", "b"]])[:500])


def test_a_table_of_nodes_gives_typed_attributes(saved):
    table = saved("name;zip;age;height\nb;01234;30;1,8\nz;99999;;2\n", "nodes.csv")
    network = read_network(saved("a,b\n"), nodes=table)
    assert network.ids == ["a", "b", "z"]
    assert network.attributes == {
        "zip": [None, "01234", "99999"],
        "age": [None, 30, None],
        "height": [None, 1.8, 2.0],
    }


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("id,age\na,1\na,2\n", "line 3: the node 'a'"),
        ("id,age\nx,1\n", "none of the linked nodes"),
        ("id,age\na,1,2\nb,2\n", "line 2: 3 columns"),
    ],
)
def test_a_broken_table_of_nodes_is_named(saved, table, words):
    with pytest.raises(InputError, match=rf"nodes\.csv.*{words}"):
        read_network(saved("a,b\n"), nodes=saved(table, "nodes.csv"))


@pytest.mark.parametrize(
    ("ids", "integers"),
    [
        (["7", "-3", "0"], True),
        (["7", "007"], False),
        (["+7"], False),
        (["-0"], False),
        ([str(2**63)], False),
    ],
)
def test_ids_become_integers_only_if_none_changes_its_spelling(ids, integers):
    assert typed_keys(ids) == (list(map(int, ids)) if integers else ids)


@pytest.mark.parametrize(
    ("name", "nodes", "count", "weighted"),
    [
        ("karate.edges", 34, 78, False),
        ("dolphins.edges", 62, 159, False),
        ("football.edges", 115, 613, False),
        ("lesmis.edges", 77, 254, True),
        ("email-Eu-core.edges", 1_005, 25_571, False),
        ("polblogs.edges", 1_224, 19_025, False),
        ("yeast-collins.edges", 1_622, 9_074, True),
        ("facebook.edges", 4_039, 88_234, False),
        ("wiki-Vote.edges.gz", 7_115, 103_689, False),
        ("pgp.edges.gz", 10_680, 24_316, False),
        ("ca-AstroPh.edges.gz", 18_771, 198_050, False),
        ("email-Enron.edges.gz", 36_692, 183_831, False),
        ("com-dblp.edges.gz", 317_080, 1_049_866, False),
        ("cnr-2000.edges.gz", 325_557, 3_216_152, False),
        ("as-published/crisis-edges.csv", 96, 273, True),
        ("as-published/got-network.graphml", 107, 352, True),
        ("as-published/football_edges.csv", 115, 613, False),
        ("as-published/polbooks.gml", 105, 441, False),
        ("as-published/out.moreno_lesmis", 77, 254, True),
    ],
)
def test_public_networks_have_their_published_sizes(name, nodes, count, weighted):
    network = read_network(data_file(name))
    assert (len(network.ids), len(network.sources), network.weights is not None) == (nodes, count, weighted)
    assert not network.notes


@pytest.mark.parametrize(("name", "first"), [("dolphins", "Beak"), ("football", "BrighamYoung")])
def test_public_names_join_their_network(name, first):
    network = read_network(data_file(f"{name}.edges"), nodes=data_file(f"{name}.names"))
    assert network.attributes["name"][network.ids.index("0")] == first
    assert None not in network.attributes["name"]
