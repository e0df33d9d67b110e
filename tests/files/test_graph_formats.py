"""Formats that say what they are."""

import pytest

from lfm_neo4j.files import read_network
from tests.files.samples import drawn, said, text_of


def graphml(body, keys="", default="directed"):
    return f'<graphml xmlns:y="urn:y">{keys}<graph edgedefault="{default}">{body}</graph></graphml>'


def key(own_id, domain, name, kind=None, inside=""):
    declared = f' attr.type="{kind}"' if kind else ""
    return f'<key id="{own_id}" for="{domain}" attr.name="{name}"{declared}>{inside}</key>'


def node(own_id, inside="", **data):
    return f'<node id="{own_id}">{inside}{values(data)}</node>'


def edge(source, target, more="", **data):
    return f'<edge source="{source}" target="{target}" {more}>{values(data)}</edge>'


def values(data):
    return "".join(f'<data key="{name}">{value}</data>' for name, value in data.items())


def gexf(nodes, edges, declared="", default="undirected"):
    inside = f"{declared}<nodes>{nodes}</nodes><edges>{edges}</edges>"
    return f'<gexf><graph defaultedgetype="{default}">{inside}</graph></gexf>'


AB = node("a") + node("b") + edge("a", "b")
ABC = '*Vertices 3 / 1 "a" / 2 "b" / 3 "c"'
MM = "%%MatrixMarket matrix"

XML = [
    (
        graphml(
            node("a") + node("b") + edge("a", "b", i=2) + edge("b", "a", f=0.5),
            key("i", "edge", "weight", "long") + key("f", "edge", "weight", "double"),
        ),
        "a>b=2, b>a=0.5",
        "weight: 'weight'",
    ),
    (graphml(edge("a", "b", w=" 2.5 "), key("w", "edge", "weight")), "a>b=2.5", "only links name: 2"),
    (graphml(AB, key("w", "all", "weight", "int", "<default>3</default>")), "a>b=3", "directed"),
    (graphml(node("g", f"<graph edgedefault='directed'>{AB}</graph>")), "a>b, g", "Nested graphs"),
    (graphml(AB + edge("b", "c", 'directed="false"')), "a>b, b>c, c>b", "both directions"),
    (graphml(AB + '<hyperedge><endpoint node="a"/></hyperedge>'), "a>b", "Hyperedges"),
    (graphml(AB + edge("b", "a", since=3)), "a>b, b>a", "not loaded: 'since'"),
    ("\n\n<?xml version='1.0'?>" + graphml(AB + node("a")), "a>b", "repeat an id"),
    (
        gexf('<node id="a"/><node id="b"/>', '<edge source="a" target="b" weight="2"/>' + edge("b", "b")),
        "a>b=2, b>b=1",
        "undirected",
    ),
    (gexf("", edge("a", "b") + edge("b", "c", 'type="mutual"'), default="directed"), "a>b, b>c, c>b", "both"),
    (gexf('<node id="a" start="1"/><node id="b"/>', edge("a", "b", 'end="3"')), "a>b", "one network: 2"),
]
GML = [
    (
        'graph [ node [ id "a" ] node [ id "b" ] edge [ source "b" target "a" ] directed 1 ]',
        "b>a",
        "directed",
    ),
    (
        "graph [ edge [ source 1 target 2 weight 1e-2 ] node [ id 1 ] # one / node [ id 2 ] ]",
        "1>2=0.01",
        "GML",
    ),
    ('Creator "x" graph[node[id 1 look[x 1]]edge[source 1 target 1]]', "1>1", "not loaded: 'look'"),
    ('Creator "a b" Version 2.1 graph [ node [ id 1 ] edge [ source 1 target 1 ] ]', "1>1", "GML"),
    ('graph [ node [ label "x" ] node [ id 7 ] edge [ source 7 target 7 ] ]', "7>7, 8", "from 8: 1"),
]
PAJEK = [
    (f"{ABC} / *Arcs / 3 1 2 / *Edges", "c>a=2, b", "directed"),
    (f"{ABC} / *Arcs / *Edges / 1 2", "a>b, c", "undirected"),
    (f"{ABC} / *Arcs / 1 2 1 / *Edges / 2 3 4", "a>b=1, b>c=4, c>b=4", "both directions"),
    (f"{ABC} / *Arcslist / 1 2 -3 / 3", "a>b, a>c", "directed"),
    (f'{ABC} / *Arcs :1 "likes" / 1 2 / *arcs :2 "pays" / 3 1', "a>b, c>a", "'likes', 'pays'"),
    (
        f'{ABC} / *Arcs :1 "likes" / *Arcs :2 "pays" / *Arcs / 1: 1 2 5 / 2: 3 1 6',
        "a>b=5, c>a=6",
        "2 relations",
    ),
    ('*Vertices 2 / 1 "a" [1-3, 7] / 2 b 0.1 0.2 [2-*] / *Edges / 1 2 3 [2]', "a>b=3", "Time stamps"),
    (f'{ABC} / *Edges / 1 2 c Blue l "so so"', "a>b, c", "labels and looks"),
    (f"{ABC} / *Matrix / 0 2 0 / 0 0 / -1 / 0 0 0", "a>b=2, b>c=-1", "directed"),
    ("*Vertices 3 1 / *Matrix / 1 2", "1>2*=1, 1>3*=2", "two kinds"),
    ('*Vertices 3 1 / 1 "x" / 2 "x" / 3 "y" / *Edges / 1 2', "x>x*, y*", "two kinds"),
    ('*Vertices 2 / 1 "x" / 2 "x" / *Edges / 1 2', "1>2", "repeats 'x'"),
    ("*Vertices 2 / 1 New York / 2 Rome / *Edges / 1 2", "New>Rome", "no quotes"),
    ('*Vertices 2 / 1 "&#352;imon" / 2 "R&D &quot;x&#34;" / *Arcs / 1 2', 'Šimon>R&D "x"', "Pajek"),
    (f"{ABC} / *Edges / 1 2 / 2 3 0.5 / 1 3", "a>b=1, b>c=0.5, a>c=1", "weight"),
    ("*vertices / 1 a / 2 b / 3 c / *Links / 1 2", "a>b, c", "Pajek"),
    (f"{ABC} / *Bipartite 3 / 1 3 2 / 2 3 1", "a>c*=2, b>c*=1", "two kinds"),
    ("*Vertices 2 / 0 a / 1 b / *Edges / 0 1", "a>b", "Pajek"),
    (
        f"*Cluster few / 1 / *Network n / {ABC} / *Edges / 1 2 / *Vector v / *Vertices 1 / 5",
        "a>b, c",
        "'v', '*cl",
    ),
]
OTHERS = [
    (f"{MM} coordinate pattern general / % by us / 4 4 2 / 1 2 / 3 1", "1>2, 3>1, 4", "directed"),
    (f"{MM} coordinate real symmetric / 3 3 2 / 2 1 .5 / 3 3 +2e0", "2>1=0.5, 3>3=2", "undirected"),
    ("%MatrixMarket matrix coordinate pattern symmetric / %3 3 2 / 2 1 / 3\t2", "2>1, 3>2", "undirected"),
    (f"{MM} coordinate integer general / % 3 3 2 / 1 2 1 / 2 3 7", "1>2=1, 2>3=7", "directed"),
    (f"{MM} coordinate pattern general / 2 3 2 / 1 1 / 2 3", "1>1*, 2>3*, 2*", "two kinds"),
    (f"{MM} array real general / 2 2 / 0 / 3 / 0 / 0", "2>1=3", "directed"),
    (f"{MM} array real symmetric / 2 2 / 0 / 3 / 0", "2>1=3", "undirected"),
    ("c a path / c / p edge 4 2 / e 1 2 / e 2 3", "1>2, 2>3, 4", "undirected"),
    ("p sp 2 2 / a 1 2 7 / a 2 1 8", "1>2=7, 2>1=8", "directed"),
    ("p max 2 1 / n 1 s / n 2 t / a 1 2 7", "1>2=7", "start with n"),
    ("p col 2 2 / e 1 2", "1>2", "twice"),
]


@pytest.mark.parametrize(("lines", "expected", "words"), [*XML, *GML, *PAJEK, *OTHERS], ids=lambda v: v[-30:])
def test_a_format_gives_its_graph_and_says_how(read, lines, expected, words):
    network = read(text_of(lines))
    assert drawn(network) == expected
    assert words in (network.understood if words.endswith("directed") else said(network))


@pytest.mark.parametrize(
    ("name", "lines", "expected"),
    [
        ("net.sif", "1 pp 2 3 / 2 pd 3 / 4", "1>2, 1>3, 2>3, 4"),
        ("net.SIF.gz", "Gene A\tbinds to\tGene B / Gene C", "Gene A>Gene B, Gene C"),
        ("net.adjlist", "#-c / # GMT today / 1 2 3 / 2 3 / 3", "1>2, 1>3, 2>3"),
    ],
)
def test_an_ending_declares_a_format_that_has_no_banner(read, name, lines, expected):
    assert drawn(read(text_of(lines), name)) == expected


BIG = 2**53 + 1
YED = "<y:ShapeNode><y:NodeLabel> </y:NodeLabel><y:NodeLabel>Ann<y:LabelModel/>\n</y:NodeLabel></y:ShapeNode>"
LOOP = edge("a", "a")


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (
            graphml(node("a", n="Ann", y=7, z="007") + LOOP, key("n", "node", "name")),
            {"name": "Ann", "y": 7, "z": "007"},
        ),
        (graphml(node("a", k=BIG) + LOOP, key("k", "node", "account", "long")), {"account": BIG}),
        (graphml(node("a", k=2**70) + LOOP, key("k", "node", "account", "long")), {"account": str(2**70)}),
        (graphml(node("a", k=7) + LOOP, key("k", "node", "zip", "string")), {"zip": "7"}),
        (graphml(node("a", k="True") + LOOP, key("k", "node", "paid", "boolean")), {"paid": True}),
        (
            graphml(node("a", d=YED) + LOOP, '<key id="d" for="node" yfiles.type="nodegraphics"/>'),
            {"label": "Ann"},
        ),
        (
            f'graph [ node [ id 1 account {BIG} s "a ] b" ] edge [ source 1 target 1 ] ]',
            {"account": BIG, "s": "a ] b"},
        ),
        (
            gexf(
                '<node id="a" label="Ann"><attvalues><attvalue for="0" value="7"/></attvalues></node>',
                LOOP,
                '<attributes class="node"><attribute id="0" title="age" type="integer"/>'
                '<attribute id="1" title="paid" type="boolean">'
                "<default>true</default></attribute></attributes>",
            ),
            {"label": "Ann", "age": 7, "paid": True},
        ),
        (
            "*Partition kind / *Vertices 1 / 4 / *Network / *Vertices 1 / 1 a .5 1 box ic Red / *Arcs / 1 1",
            {"name": "a", "x": 0.5, "y": 1, "shape": "box", "color": "Red", "kind": 4},
        ),
    ],
    ids=range(9),
)
def test_attributes_keep_their_values(read, lines, expected):
    attributes = read(text_of(lines)).attributes
    assert {name: (type(value), value) for name, (value,) in attributes.items()} == {
        name: (type(value), value) for name, value in expected.items()
    }


def test_an_attribute_called_id_that_repeats_gives_way_to_the_files_ids(saved):
    path = saved(graphml(node("a", k=1) + node("b", k=1) + edge("a", "b"), key("k", "node", "id", "long")))
    network = read_network(path)
    assert (network.ids, network.attributes) == (["a", "b"], {"id_attribute": [1, 1]})
    other = read_network(path, key="name")
    assert (other.ids, other.attributes) == (["a", "b"], {"id": [1, 1]})
    assert "No attribute is called 'name'" in said(other)


@pytest.mark.parametrize(
    "lines",
    [
        f"<graphml><graph id='may'>{AB}</graph><graph id='june'>{edge(1, 2)}</graph></graphml>",
        "*Network may / *Vertices 1 / *Arcs / 1 1 / *Network june / *Vertices 2 / *Arcs / 1 2",
        'graph [ name "may" node [ id 1 ] edge [ source 1 target 1 ] ] / '
        'graph [ name "june" node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]',
    ],
    ids=["graphml", "pajek", "gml"],
)
def test_a_choice_of_networks_is_the_users(read, refusal, lines):
    for options in ({}, {"network": "3"}):
        message = refusal(text_of(lines), **options)
        assert all(words in message for words in ("2 networks", "'may'", "'june'", "--network"))
    assert [drawn(read(text_of(lines), network=choice)) for choice in ("June", "2")] == ["1>2", "1>2"]


def test_two_sides_can_be_asked_of_a_graph_format(read, refusal):
    nodes = node("a", s=0) + node("x", s=1) + node("b", s=0)
    assert drawn(read(graphml(nodes + edge("a", "x") + edge("x", "b")), two_sided=True)) == "a>x*, x*>b"
    assert "two kinds" in refusal(graphml(AB + edge("b", "a")), two_sided=True)
    assert drawn(read("*Vertices 2 1\n*Edges\n1 2\n", two_sided=False)) == "1>2"


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (
            f"{MM} coordinate pattern general / 3 3 3 / 1 2 / 2 3",
            "line 2: it declares 3 entries, and holds 2",
        ),
        (f"{MM} coordinate pattern general / 2 2 2 / 1 2 / 2 3", "line 4: it is not valid Matrix Market"),
        (f"{MM} coordinate real general / 2 2 2 / 1 2 1 / 2 1 1,5", "line 4: '2 1 1,5'"),
        (f"{MM} coordinate complex general / 1 1 1 / 1 1 1 1", "complex"),
        (f"{MM} coordinate pattern general / 1 2 / 2 3", "no size line"),
        (f"{MM} coordinate pattern general / 900000000 900000000 1 / 1 2", "The limit is 1,000,000"),
        ("p edge 3 5 / e 1 2", "declares 5 links, and holds 1"),
        ("p edge 3 1 / e 1 4", "line 2"),
        ("*Vertices 2 / *Matrix / 0 1 / 1", "has 3 cells"),
        ("*Vertices 2 / *Arcs / 1 2 / *Partition p / *Vertices 2 / 1", "declares 2 vertices, and has 1"),
        ("*Vertices 2 / *Events / TI 1", "time events"),
        (f"{ABC} / *Intra / 1 1 2 1", "section '*intra' is not read"),
        (f"{ABC} / *Bipartite 9 / 1 3", "'9' is no vertex"),
        ("*Vertices / *Edges / 1 2", "*Vertices needs a number"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "'2', which is no node"),
        ("graph [ / node [ id 1 ] / node [ id 1 ] ]", "line 3: it is not valid GML: two nodes"),
        ("graph [ node [ id 1 ] edge [ source 1 target 1 ]", "ends before"),
        (graphml(node("a", k="old") + LOOP, key("k", "node", "age", "int")), "'old' is declared as int"),
        (graphml("<edge source='a'/>"), "has no target"),
        (graphml(AB).replace("<graph ", "<graph parse.edges='4' "), "declares 4 edges, and holds 1"),
        ("<graphml>" + "<a>" * 2_000, "limit of 1,000"),
        ("nodedef>name VARCHAR / a / edgedef>node1,node2 / a,a", "GDF"),
        ("DL N=2 / format=edgelist1 / data: / 1 2", "UCINET"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_broken_or_foreign_file_is_named(refusal, lines, words):
    assert words in refusal(text_of(lines))
