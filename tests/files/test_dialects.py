"""The same graph comes from a table however it was saved."""

import csv
import gzip
import io
import random

import pytest

from tests.files.samples import links

GRAPHS = {
    "numbers": [("1", "2", 1.5), ("2", "3", 2), ("3", "1", 0.25), ("3", "10", 12), ("1", "2", 1.5)],
    "padded": [("007", "7", 1), ("7", "07", 2.5), ("07", "007", 3), ("0", "7", 1e-05)],
    "words": [("Zoë", "José", 0.5), ("José", "Björn", 2), ("Björn", "Zoë", 3.75), ("NA", "Zoë", 1)],
    "names": [
        ("Núñez, José", "Ann O'Neil", 0.125),
        ("Ann O'Neil", 'Al "Bo" Ng', 2.5),
        ("Zoë; 3 €", "Núñez, José", 3),
        ('Al "Bo" Ng', "Zoë; 3 €", 4),
    ],
    "apart": [("a", "b", 1.5), ("c", "d", 2), ("e", "f", 3)],
}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
HEADERS = [
    None,
    None,
    ("source", "target", "weight"),
    ("SOURCE", "TARGET", "WEIGHT"),
    ("From", "To", "Weight"),
    ("from", "to", "value"),
]
PREAMBLES = [
    [],
    [],
    ["# Links, as counted; by us", "#"],
    ["% sym weighted"],
    ["", ""],
    ["Friendships"],
    ["Club network, as of May 2024", ""],
    ["Export of the links from our database"],
]


def written(rng, rows):
    """The rows as some program or person might write them."""
    weighted = len(rows[0]) == 3
    delimiter = rng.choice([",", ";", "\t", " ", "  ", ", ", "|"])
    decimal, quote_all = rng.choice(".,"), rng.random() < 0.3
    header = rng.choice(HEADERS)
    order = rng.sample(range(2 + weighted), 2 + weighted) if header else range(2 + weighted)
    table = [[*row[:2], *(str(w).replace(".", decimal) for w in row[2:])] for row in rows]

    def cell(text):
        quoted = quote_all or '"' in text or delimiter[0] in text
        return '"' + text.replace('"', '""') + '"' if quoted else text

    lines = [delimiter.join(cell(row[i]) for i in order) for row in [header] * bool(header) + table]
    for extra in ("", "# a remark, in between", "   "):
        if rng.random() < 0.2:
            lines.insert(rng.randrange(len(lines) + 1), extra)
    end = rng.choice(["\n", "\r\n", "\r"])
    return end.join(rng.choice(PREAMBLES) + lines) + rng.choice(["", end, end * 3])


@pytest.mark.parametrize("weighted", [True, False])
@pytest.mark.parametrize("name", GRAPHS)
def test_every_way_of_saving_gives_the_same_graph(read, name, weighted):
    rows = [row[: 2 + weighted] for row in GRAPHS[name]]
    for seed in range(200):
        rng = random.Random(seed)
        text, encoding = written(rng, rows), rng.choice(ENCODINGS)
        content = text.encode(encoding)
        assert links(read(gzip.compress(content) if seed % 5 == 0 else content)) == rows, (text, encoding)


NOTES = [
    "Mill Lane\n221 Lund\nSweden",
    'a;b\n\n# c, "d"\ne\tf|g\n',
    "one line",
    "x y\n" * 1_200,
    "z" * 200_000,
]


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("delimiter", ",;\t| ")
def test_line_breaks_in_quoted_cells_do_not_mislead(read, delimiter, quoting):
    expected = [("a", "b", 2), ("b", "c\nd", 3), ("c\nd", "a", 4)]
    for note in NOTES:
        rows = [["source", "note", "target", "weight"], *([a, note, b, w] for a, b, w in expected)]
        csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting).writerows(rows)
        assert links(read(text.getvalue())) == expected


def test_a_first_weight_may_come_late(read):
    assert links(read("a b\n" * 1_500 + "b c 2\nc a\n"))[-3:] == [
        ("a", "b", None),
        ("b", "c", 2),
        ("c", "a", None),
    ]


AB = [("a", "b"), ("b", "c")]
NUMBERED = [("1", "2"), ("2", "3")]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a b", [("a", "b")]),
        ("a,a\n", [("a", "a")]),
        ("sep=;\na;b\nb;c\n", AB),
        ("a,b,\nb,c,\n,,\n", AB),
        ("1\t2;\n2\t3;\n", NUMBERED),
        ("  1   2\n\t2 \t3  \n", NUMBERED),
        ("1 2 # first\n2 3\n", NUMBERED),
        ("'a','b'\n'b','c'\n", AB),
        ('="007",="7"\n', [("007", "7")]),
        ('source,target\n"two\nlines",b\n', [("two\nlines", "b")]),
        ('a,"x y\nz w\nu v"\nb,a\n', [("a", "x y\nz w\nu v"), ("b", "a")]),
        ('"from","to"\n"a \\"big\\"\nbox","b"\n', [('a "big"\nbox', "b")]),
        ('"a" , "b"\n"b" ,c\n', AB),
        ('"a"  "b"\n"b" \t"c"\nc a\n', [*AB, ("c", "a")]),
        ('"Al" Ng,5" disk\n', [('"Al" Ng', '5" disk')]),
        ("Ann Lee,Bo Ng\nBo Ng,Cy\n", [("Ann Lee", "Bo Ng"), ("Bo Ng", "Cy")]),
        ("Lee, Ann\tNg, Bo\nNg, Bo\tWu, Cy\n", [("Lee, Ann", "Ng, Bo"), ("Ng, Bo", "Wu, Cy")]),
        ("# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n", NUMBERED),
        ("#target,source\nb,a\nc,b\n", AB),
        ("source,target\na,b\n\ufeffsource,target\nb,c\n", AB),
        ("Source,Target,Type,Id,Label,Weight\na,b,Undirected,0,,2\n", [("a", "b", 2)]),
        (",source,target\n0,a,b\n1,b,c\n", AB),
        ('"","from","to"\n"1","a","b"\n"2","b","c"\n', AB),
        ("Karate club 1977\n1 2 1\n2 3 1\n3 1 2\n", [("1", "2", 1), ("2", "3", 1), ("3", "1", 2)]),
        (":START_ID,:END_ID,:TYPE\na,b,KNOWS\nb,c,KNOWS\n", AB),
        ("node1,node2\na,b\nb,c\n", AB),
        ("buyer,seller\n1,2\n2,3\n", NUMBERED),
        ("a b {'weight': 2.5}\nb c {'weight': 1}\n", [("a", "b", 2.5), ("b", "c", 1)]),
        ("a b {}\nb c {}\n", AB),
        ("% asym\n1 2 3 1100000000\n2 3 1 1100000001\n", [("1", "2", 3), ("2", "3", 1)]),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n2 3\n", NUMBERED),
        ("source,target,weight\na,b,\nb,c,2\n", [("a", "b", None), ("b", "c", 2)]),
        ("#py,#rs\n#rs,ann\nann,#py\n", [("ann", "#py"), ("#py", "#rs"), ("#rs", "ann")]),
        ('a,b,"1,234.5"\nb,c,"2,000"\n', [("a", "b", 1234.5), ("b", "c", 2000)]),
        ("a;b;1.234,5\nb;c;2.000\n", [("a", "b", 1234.5), ("b", "c", 2000)]),
        ("a;b;1,250\nb;c;2\n", [("a", "b", 1.25), ("b", "c", 2)]),
        ("1 2 0,5\n2 3 1,5\n", [("1", "2", 0.5), ("2", "3", 1.5)]),
    ],
)
def test_forms_that_programs_write(read, content, expected):
    assert links(read(content)) == expected


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("who,x,whom\na,1,b\nb,2,c\n", {"source": "WHO", "target": "whom"}, AB),
        ("9,b,a,x\n8,c,b,y\n", {"source": "3", "target": "2", "weight": "1"}, [("a", "b", 9), ("b", "c", 8)]),
        ("a,b,likes\nb,c,knows\n", {"weight": "none"}, AB),
        ("liker,liked\na,b\nb,c\n", {"header": True}, AB),
        ("from,to\na,b\n", {"header": False}, [("from", "to"), ("a", "b")]),
        ("a:b\nb:c\n", {"delimiter": ":"}, AB),
        ("a,x b\nb c,y\n", {"delimiter": "space"}, [("a,x", "b"), ("b", "c,y")]),
        ("a\tb\t1,250\n", {"decimal": ","}, [("a", "b", 1.25)]),
        ("a\tb\t1,250\n", {"decimal": "."}, [("a", "b", 1250)]),
        ("Ирина,Борис\n".encode("cp1251"), {"encoding": "cp1251"}, [("Ирина", "Борис")]),
        ("a,b\n#x,b\nb,c\n", {"comments": True}, AB),
        ("a,b\n#x,b\n", {"comments": False}, [("a", "b"), ("#x", "b")]),
    ],
)
def test_flags_settle_a_doubt(read, content, options, expected):
    assert links(read(content, **options)) == expected


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("", {}, ["no links"]),
        ("# only a remark\n", {}, ["no links"]),
        ("source,target\n", {}, ["line 1", "--no-header"]),
        ("a\nb\n", {}, ["line 1", "--delimiter"]),
        ("a,b\nb,c\nc\nc,d\n", {}, ["line 3", "1 column"]),
        ("a,b\r\rb,c\rc,d,e\rd,e\r", {}, ["line 4", "3 columns"]),
        ("source,target\na,\n", {}, ["line 2", "target is empty"]),
        ('source,target\n"a,b\nb,c\n', {}, ["line 2", "quote"]),
        ('source,target\na,"b\nb,"c"\nc,d\n', {}, ["line 2", "quote"]),
        ("source,target,weight\na,b,1\nb,c,heavy\n", {}, ["line 3", "'heavy'", "--weight-column"]),
        ("a,b,1\nb,c,inf\n", {}, ["line 2", "'inf'"]),
        ("a,b,1\nb,c,1e999\n", {}, ["line 2", "not a finite number"]),
        ("source,target,weight\na,b,1,5\n", {}, ["line 2", "4 columns"]),
        ("a\tb\t1,250\n", {}, ["line 1", "--decimal"]),
        ("1,2,3,4\n2,3,4,5\n", {}, ["line 1", "--source-column"]),
        ("buyer,seller,year\na,b,2003\nb,c,2004\n", {}, ["line 1", "'year'", "--weight-column"]),
        ("Club network (2024)\n1 2 1\n2 3 1\n", {}, ["line 1", "title", "--source-column"]),
        ("source,target,source\na,b,c\n", {}, ["line 1", "two columns"]),
        ("from,to,count,score\na,b,1,2\n", {}, ["line 1", "--weight-column"]),
        ("a,b\n#x,b\nb,c\n", {}, ["line 2", "--no-comments"]),
        ("1,2\n#N/A,3\n2,3\n", {}, ["line 2", "spreadsheet"]),
        ("a,b\nb,#REF!\n", {}, ["line 2", "spreadsheet"]),
        ("source,target\na,b\n", {"source": "sender"}, ["--source-column 'sender'", "'source'"]),
        ("a,b\n", {"source": "1", "target": "1"}, ["twice"]),
        ("a,b\n", {"delimiter": "::"}, ["--delimiter"]),
        ("a,b\n", {"decimal": "x"}, ["--decimal"]),
        ("a,b\n", {"encoding": "klingon"}, ["--encoding"]),
        ("a,b\n", {"encoding": "hex"}, ["--encoding"]),
        (b"a,b\n" + "Ирина,Борис".encode("cp1251"), {}, ["line 2", "--encoding"]),
        ("Zoë,b\n".encode() + b"b,\xff\n", {}, ["line 2", "not UTF-8"]),
        ("a,b\nb,c\n".encode("utf-16")[:-1], {}, ["cut short"]),
        ("a,b\nb,\x1b[31mc\n", {}, ["line 2", "control character"]),
        ('{"nodes": [], "links": []}', {}, ["JSON"]),
        ("<!DOCTYPE html>\n<html>Not found</html>", {}, ["HTML"]),
    ],
)
def test_a_doubt_or_a_fault_is_named(refusal, content, options, words):
    message = refusal(content, **options)
    assert all(word in message for word in ["network.txt", *words]), message


def test_it_says_what_it_understood(read):
    network = read("Club\nGewicht;Von;Nach;Jahr\n1,5;Zoë;b;2020\n# end\n".encode("cp1252"))
    assert network.understood == [
        "Windows-1252 text",
        "separated by semicolons",
        "title on line 1",
        "header on line 2",
        "source: 'Von'",
        "target: 'Nach'",
        "weight: 'Gewicht'",
        "not loaded: 'Jahr'",
        "decimal commas",
        "comment lines skipped: 1",
    ]


@pytest.mark.parametrize(
    ("content", "word"),
    [
        ("liker,liked\na,b\nb,c\nc,a\n", "--header"),
        ("Our club 2024\na b 1\nb c 2\nc a 3\n", "title"),
        ("a,b,1\nb,c,\nc,a,2\n", "--default-weight"),
        ("a,b,1\nb,c,-1\n", "negative"),
        ("".join(f"{i}\tname{i}\n" for i in range(12)), "--nodes"),
    ],
)
def test_what_is_read_but_odd_gets_a_note(read, content, word):
    (note,) = read(content).notes
    assert word in note
