"""Tables as R, pandas, Excel, Neo4j and the collections of networks write them."""

import re
import shlex

import pytest

from lfm_neo4j.errors import InputError
from lfm_neo4j.files import FileOptions, read_network
from tests.files.samples import drawn, said, text_of, workbook

SPACES_AND_NUMBERS = [
    ("from,to / Gate 1,Gate 2 / Gate 2,Gate 3", "Gate 1>Gate 2, Gate 2>Gate 3", "commas"),
    ("Gate 1,Gate 2 / Gate 2,Gate 3", "Gate 1>Gate 2, Gate 2>Gate 3", "commas"),
    ("Gate 1,Gate 2,5 / Gate 2,Gate 3,7", "Gate 1>Gate 2=5, Gate 2>Gate 3=7", "commas"),
    ("from,to / Bus Line 1,2 / Bus Line 2,3", "Bus Line 1>2, Bus Line 2>3", "commas"),
    ("from,to,weight / Ann,Bus Line 1,2 / Bo,Bus Line 2,3", "Ann>Bus Line 1=2, Bo>Bus Line 2=3", "commas"),
    ("Ann,Room B 12 / Bo,Room C 14", "Ann>Room B 12, Bo>Room C 14", "commas"),
    ("from;to / 1 High St;2 High St / 2 High St;Mill", "1 High St>2 High St, 2 High St>Mill", "semicolons"),
    ("a|b|1,5 / b|c|2,5", "a>b=1.5, b>c=2.5", "bars"),
    ("Lee, Ann|Ng, Bo / Ng, Bo|Wu, Cy", "Lee, Ann>Ng, Bo, Ng, Bo>Wu, Cy", "bars"),
    ("gi|1,gi|2 / gi|2,gi|3", "gi|1>gi|2, gi|2>gi|3", "commas"),
]
HEADERS = [
    ("0,1 / a,b / b,c", "a>b, b>c", "header on line 1"),
    ("0,1,2 / a,b,5 / b,c,6", "a>b=5, b>c=6", "header on line 1"),
    (",0,1 / 0,5,6 / 1,6,7 / 2,7,5", "5>6, 6>7, 7>5", "not loaded: column 1"),
    (",0,1,2 / 0,5,6,0.5 / 1,6,7,2", "5>6=0.5, 6>7=2", "weight: '2'"),
    ("0,1 / 1,2 / 2,3 / 3,1", "0>1, 1>2, 2>3, 3>1", "pandas"),
    ("Unnamed: 0,u,v / 0,5,6 / 1,6,7", "5>6, 6>7", "not loaded: 'Unnamed: 0'"),
    (",u,v,weight / 4,a,b,1 / 9,b,c,2", "a>b=1, b>c=2", "not loaded: column 1"),
    ("0,a,b / 1,b,c / 2,c,a", "a>b, b>c, c>a", "not loaded: column 1"),
    ("u,v,weight / ,,kg / 1,2,3 / 2,3,4", None, "line 2"),
    ("V1,V2 / a,b / b,c", "a>b, b>c", "header"),
    ("V1,V2 / V2,V3 / V3,V1", "V1>V2, V2>V3, V3>V1", "no header"),
    ('"","X1","X2","X3" / "1","a","b",4 / "2","b","c",5', "a>b=4, b>c=5", "weight: 'X3'"),
    ('"","Var1","Var2","Freq" / "1","a","b",4 / "2","b","c",5', "a>b=4, b>c=5", "weight: 'Freq'"),
    ('"from" "to" "weight" / "1" 1 2 5 / "2" 2 3 6', "1>2=5, 2>3=6", "not loaded: column 1"),
    ('"u" "v" / "4" 1 2 / "9" 2 3', "1>2, 2>3", "not loaded: column 1"),
    ("from\tto / 1\ta\tb / 2\tb\tc", "a>b, b>c", "not loaded: column 1"),
    ("V1 V2 / 1 1 2 / 2 2 3 / 3 1 3", "1>2, 2>3, 1>3", "not loaded: column 1"),
    ("u,v / ann,bo / bo,cy", "ann>bo, bo>cy", "header on line 1"),
    ("X Y / Ann Bo / Bo Cy", "Ann>Bo, Bo>Cy", "header on line 1"),
    ("u,v / p,q / q,r", "u>v, p>q, q>r", "no header"),
    ("u,v / ann,u / ann,bo", "u>v, ann>u, ann>bo", "no header"),
    ("mentor,pupil / Ann,Bo / Bo,Cy", "Ann>Bo, Bo>Cy", "header"),
    ("Mentor,Pupil / u1,u2 / u2,u3", "u1>u2, u2>u3", "header"),
    ("Person,Friend,Relation / Ann,Bo,kin / Bo,Cy,work", "Ann>Bo, Bo>Cy", "not loaded: 'Relation'"),
    ("a likes b / b knows c / c likes a", "a>b, b>c, c>a", "not loaded: column 2"),
    ("subject,predicate,object / a,likes,b", "a>b", "not loaded: 'predicate'"),
    ("a,b,kin / b,c,work / c,a,kin", "a>b, b>c, c>a", "not loaded: column 3"),
    ("source,target,type / a,b,Directed", "a>b", "not loaded: 'type'"),
    ("a b {'weight': 4} / b c {} / c a {'since': 3}", "a>b=4, b>c, c>a", "only the weight"),
    ("a,b,{'weight': 4, 'kind': 'x'} / b,c,{}", "a>b=4, b>c", "commas"),
    ("Ann Lee\tBo\t{'weight': 4} / Bo\tCy\t{'weight': 1}", "Ann Lee>Bo=4, Bo>Cy=1", "tabs"),
]
NEO4J = [
    ('p.name, q.name, k.weight / "a", "b", 2 / "b", "c", NULL', "a>b=2, b>c", "'NULL' is no weight"),
    ("a.id, b.id, r.since / 1, 2, 2019 / 2, 3, 2020", "1>2, 2>3", "not loaded: 'r.since'"),
    ('a.name, type(r), b.name / "a", "KNOWS", "b" / "b", "KNOWS", "c"', "a>b, b>c", "type(r)"),
    (
        'p.name, m.title / "Al \\"Bo\\" Ng", "Up" / "Cy", NULL',
        'Al "Bo" Ng>Up, Cy',
        "'NULL' is read as no node",
    ),
    ("w:float,to:END_ID,who:START_ID / 2,b,a", "a>b=2", "source: 'who:START_ID'"),
    ('n.name, m.name / "a", "b"', "a>b", "header"),
    (":START_ID(City),:END_ID(City) / 1,2 / 2,1", "1>2, 2>1", "source"),
    ('"_start","_end","_type","weight" / "0","1","KNOWS","2"', "0>1=2", "not loaded: '_type'"),
    (
        '"_id","_labels","weight","_start","_end","_type","weight" / "7",":P","80",,,, / "8",":P","",,,, / '
        '"9",":P","",,,, / ,,,"7","8","KNOWS","2"',
        "7>8=2, 9",
        "APOC",
    ),
]
GAPS_AND_TOTALS = [
    ("from,to,weight / a,b,NA / b,c,2 / c,a,null / a,c,-", "a>b, b>c=2, c>a, a>c", "'NA' is no weight"),
    ("a,b,NaN / c,d,2 / d,e,3", "a>b, c>d=2, d>e=3", "no header"),
    ('"from","to" / "a","b" / "c",NA / NA,"d"', "a>b, c, d", "'NA' is read as no node"),
    ('"from","to" / "NA","ZA" / "BW",NA', "NA>ZA, BW", "'NA' is read as no node"),
    ("from,to / 1,2 / 3,NA / 4,-", "1>2, 3, 4", "'-' is read as no node"),
    ("from,to / ZA,NA / BW,NA", "ZA>NA, BW>NA", "'NA' on line 2 is a node"),
    ("from,to / SYD,NAN / AKL,NA", None, "the target 'NA' may be"),
    ("from,to / void,null / null,zero", "void>null, null>zero", "--tidy"),
    ("from,to,weight / a,b,2 / b,c,3 / Total,,5", "a>b=2, b>c=3", "line 4"),
    ("from,to,weight / a,b,2 / a Total,,2 / b,c,3 / Grand Total,,5", "a>b=2, b>c=3", "totals"),
    ("from,to,weight / a,b,2 / b,c,3 / ,Sum:,5", "a>b=2, b>c=3", "totals"),
    ("from,to,weight / a,b,2 / b,c,3 / ,,5", "a>b=2, b>c=3", "totals"),
    ("from,to / a,b / b,c / Total,2", "a>b, b>c", "totals"),
    ("from,to,weight / a,b,2 / b,c,3 / Total,All,5", "a>b=2, b>c=3", "totals"),
    ("from,to,weight / 1,2,2 / 2,3,3 / Total,3,5", "1>2=2, 2>3=3", "totals"),
    ("a b 2 / b c 3 / c a 1 / Total 6", "a>b=2, b>c=3, c>a=1", "Line 4 is a total"),
    ("from,to,weight / Shell,BP,2 / Total,Shell,5", "Shell>BP=2, Total>Shell=5", "weight"),
]
SPELLINGS = [
    ("from,to / 7,2e+05 / 200000,1.5e+07", "7>200000, 200000>15000000", "whole numbers"),
    ("from,to / 1,2.0 / 2,3.0 / 3,", None, "line 4: the target is empty"),
    ("from,to / 1,2.0 / 2,3.0", "1>2, 2>3", "'2.0'"),
    ("1.000000000000000000e+00 2.000000000000000000e+00", "1>2", "whole numbers"),
    ('from,to / 999,"1,000" / 1000,5', "999>1000, 1000>5", "whole numbers"),
    ("from,to / 1.0,1.1 / 1.1,2.0", "1.0>1.1, 1.1>2.0", "source"),
    ("from,to / 1.23457E+12,5", None, "lost its last digits"),
    ("from,to / Zoe\u0308,b / b,Zo\u00eb", "Zo\u00eb>b, b>Zo\u00eb", "Unicode"),
    ("from,to / Zoe\u0308,b", "Zoe\u0308>b", "source"),
    ("from,to / a,3.0 / 3,a", "a>3.0, 3>a", "look alike"),
    ("from,to / Ann,Bo / Bo,ANN", "Ann>Bo, Bo>ANN", "look alike"),
]
TIMES = [
    ("1 2 1500000000 / 2 3 1500000900", "1>2, 2>3", "--weight-column 3"),
    ("1 2 1500000000000 / 2 3 1500000900000", "1>2, 2>3", "Unix times"),
    ("a,b,2019 / b,c,2021 / c,a,2021", "a>b, b>c, c>a", "years"),
    ("a,b,20190131 / b,c,20210601", "a>b, b>c", "dates"),
    ("a,b,2019-01-31 / c,d,2021-06-01 10:00", "a>b, c>d", "not loaded: column 3"),
    ("31/01/2019,a,b,3 / 01/06/2021,b,c,4", "a>b=3, b>c=4", "not loaded: column 1"),
    ("a b 1500000000 / b c 7", "a>b=1500000000, b>c=7", "weight: column 3"),
    ("u,v,ts / 1,2,1500000000 / 2,3,1500000900", "1>2, 2>3", "not loaded: 'ts'"),
    ("timestamp,u,v / 1500000000,1,2 / 1500000900,2,3", "1>2, 2>3", "not loaded: 'timestamp'"),
    ("who,boss,start,end / a,b,2001,2004 / c,b,2002,2004", "a>b, c>b", "not loaded: 'start', 'end'"),
    ("start,end,node1,node2 / 2001,2004,a,b", "a>b", "not loaded: 'start', 'end'"),
    ("who,whom,from,to / a,b,2001-05-01,2004-01-01 / c,d,2002-05-01,2004-01-01", "a>b, c>d", "'from', 'to'"),
    ("who,whom,from,to / a,b,2001,2004 / b,c,2002,2004", "a>b, b>c", "'from', 'to'"),
    ("from,to,weight,note / 2001,2002,3,x / 2002,2003,4,y", "2001>2002=3, 2002>2003=4", "source: 'from'"),
]
COUNTS = [
    ("4 3 / 0 1 / 1 2 / 2 3", "0>1, 1>2, 2>3", "counts"),
    ("9 2 / 1 2 0.5 / 2 3 1", "1>2=0.5, 2>3=1", "counts"),
    ("4 4 3 / 2 1 1 / 3 2 1 / 4 3 5", "2>1=1, 3>2=1, 4>3=5", "counts"),
    ("3 / 1 2 / 2 3", "1>2, 2>3", "counts"),
    ("3 3 2 / 1 2 / 2 3", "1>2, 2>3", "counts"),
    ("2 3 2 / 1 1 / 2 3", "1>1*, 2>3*", "two kinds"),
    ("3 7 / 1 2 0.5 / 2 3 1", None, "does not count"),
    ("% sym unweighted / % 9 3 3 / 1 2 / 2 3", "1>2, 2>3", "declares 9 links, and it holds 2"),
    ("# Nodes: 4 Edges: 2 / 1\t2 / 2\t3", "1>2, 2>3", "declares 4 nodes, and it holds 3"),
]
NODES_AND_OPTIONAL_WEIGHTS = [
    ("Id,Label / ann,Ann Lee / bo,Bo Ng", None, "--nodes"),
    ("Label,Id / Ann,1 / Bo,2", None, "--nodes"),
    ("id,class / 1,2 / 2,1 / 3,1", None, "--nodes"),
    ("id,colour / a,red / b,red", None, "--nodes"),
    ("id,name,score / 1,Ann,5 / 2,Bo,7", None, "--nodes"),
    ("id,name,town / 1,Ann,Rome / 2,Bo,Oslo", None, "--nodes"),
    ("person:ID,:LABEL / p1,Person / p2,Person", None, "--nodes"),
    ("id,parent / 2,1 / 3,2", "2>1, 3>2", "header"),
    ("name,friend / Ann,Bo / Ann,Cy", "Ann>Bo, Ann>Cy", "header"),
    ("1 2 / 2 3 0.5 / 3 1", "1>2, 2>3=0.5, 3>1", "Links with no weight: 2"),
    ("a,b,2 / b,c / c,a,3", "a>b=2, b>c, c>a=3", "weight: column 3"),
    ("a b / b c / c a 2 / a c 1 1", None, "line 4: 4 columns"),
]
SIDES = [
    ("% bip unweighted / 1 1 / 1 2 / 2 2", "1>1*, 1>2*, 2>2*", "two kinds"),
    (":START_ID(Pupil),:END_ID(Tutor) / 1,1 / 2,1", "1>1*, 2>1*", "two kinds"),
    ("user,item / ann,pen / bo,pen", "ann>pen*, bo>pen*", "two kinds"),
    ("# user item / 1 1 / 2 1", "1>1*, 2>1*", "two kinds"),
    ("day,customer_id,product_id,count / 9,1,1,3 / 9,2,1,4", "1>1*=3, 2>1*=4", "two kinds"),
    ("user_id,book_id,rating / 1,1.0,4 / 2,NA,3 / 2,1,5", "1>1*=4, 2>1*=5", "two kinds"),
    ("user_id,friend_id / 1,2 / 2,1", "1>2, 2>1", "--two-sided"),
    ("source,target,rating / a,b,4", "a>b", "To weigh the links by 'rating'"),
    ("owner,pet / 1,1 / 2,1", "1>1, 2>1", "--two-sided"),
]
MATRICES = [
    (",a,b,c / a,0,2,0 / b,2,0,3 / c,0,3,0", "a>b=2, b>c=3", "symmetric"),
    ("name,a,b,c / a,0,1,0 / b,0,0,1 / c,0,0,0", "a>b, b>c", "matrix"),
    (",a,b / a,0,1 / b,1,0", "a>b", "symmetric"),
    (",c,a,b / a,0,0,1 / b,0,1,0 / c,0,0,0", "a>b, c", "symmetric"),
    (",a,b,c / a,,, / b,2,, / c,0,3,", "b>a=2, c>b=3", "matrix"),
    (";a;b;c / a;-;0,5;0 / b;0,5;-;0 / c;0;0;-", "a>b=0.5, c", "decimal commas"),
    (",0,1,2 / 0,0.0,1.0,0.0 / 1,1.0,0.0,2.0 / 2,0.0,2.0,0.0", "0>1=1, 1>2=2", "symmetric"),
    (
        '"New.York" "Rome" "Oslo" / "New York" 0 1 0 / "Rome" 1 0 1 / "Oslo" 0 1 0',
        "New York>Rome, Rome>Oslo",
        "3",
    ),
    ('"","V1","V2","V3" / "1",0,1,0 / "2",1,0,1 / "3",0,1,0', "1>2, 2>3", "symmetric"),
    ("a,b,c / 0,1,0 / 1,0,1 / 0,1,0", "a>b, b>c", "symmetric"),
    ("0 1 0 0 / 1 0 1 0 / 0 1 0 0 / 0 0 0 0", "1>2, 2>3, 4", "symmetric"),
    (",x,y,z / a,1,0,2 / b,0,0,1", "a>x*=1, a>z*=2, b>z*=1, y*", "two kinds"),
    (",1,2,3 / 1,1,0,1 / 2,0,1,1", "1>1*, 1>3*, 2>2*, 2>3*", "two kinds"),
    ("guest,tea,ball,fair / a,1,0,1 / b,0,1,1", "a>tea*, a>fair*, b>ball*, b>fair*", "two kinds"),
    (",a,b,c / a,0,1,0 / b,1,0,x / c,0,1,0", None, "line 3: the weight 'x'"),
    (",a,b,c / a,0,1,0 / b,1,0,1 / c,0,1,0 / end", None, "line 5: 1 columns"),
    (",a,b,c / a,0,1,0 / bb,1,0,1", "a>b, bb>a, bb>c", "a row only or a column only: 'b', 'bb', 'c'"),
    (",a,b,Total / a,0,2,2 / b,3,0,3 / Total,3,2,5", "a>b=2, b>a=3", "totals"),
    (",a,b,c / a,0,1,0 / b,1,0,1 / a,0,1,0 / c,0,1,0", None, "source and target"),
]


@pytest.mark.parametrize(
    ("lines", "expected", "words"),
    [
        *SPACES_AND_NUMBERS,
        *HEADERS,
        *NEO4J,
        *GAPS_AND_TOTALS,
        *SPELLINGS,
        *TIMES,
        *COUNTS,
        *SIDES,
        *MATRICES,
        *NODES_AND_OPTIONAL_WEIGHTS,
    ],
)
def test_a_table_gives_its_graph_and_says_how(read, refusal, lines, expected, words):
    if expected is None:
        assert words in refusal(text_of(lines))
    else:
        network = read(text_of(lines))
        assert drawn(network) == expected
        assert words in said(network)


def options_of(flags):
    """What the command line makes of these flags."""
    switches = {"--header": True, "--comments": True, "--verbatim": True}
    switches |= {"--no-header": False, "--no-comments": False, "--tidy": False}
    words, options = iter(shlex.split(flags)), {}
    for flag in words:
        name = flag[2:].removeprefix("no-").removesuffix("-column").replace("tidy", "verbatim")
        options[name] = switches[flag] if flag in switches else next(words)
    return options


@pytest.mark.parametrize(
    ("lines", "one", "other"),
    [
        ("a b 0,5 / b c 1,5", "a b 0>5, b c 1>5", "a>b=0.5, b>c=1.5"),
        ("a;x,b / b;y,c", "a>x,b, b>y,c", "a;x>b, b;y>c"),
        ("a\tb\t1,250", "a>b=1.25", "a>b=1250"),
        ("from,to / ann,bo / cy,NA / di,NA", "ann>bo, cy, di", "ann>bo, cy>NA, di>NA"),
        ("3 2 / 1 2 / 2 3", "1>2, 2>3", "3>2, 1>2, 2>3"),
        ("a,b / #x,b / b,c", "a>b, b>c", "a>b, #x>b, b>c"),
        ("x,y,z / a,b,kin / b,c,kin", "a>b, b>c", "x>y, a>b, b>c"),
        ("0,10,20 / 1,20,30 / 2,30,10", "10>20, 20>30, 30>10", "0>10=20, 1>20=30, 2>30=10"),
        ("1 pp 2 / 2 pp 3 / 3 pd 1", "1>2, 2>3, 3>1", "1>pp=2, 2>pp=3, 3>pd=1"),
        ("1 2 / 2 3 4 / 3 1", "1>2, 2>3=4, 3>1", "1>2, 2>3, 2>4, 3>1"),
        ("node1,node2,start,end / a,b,1,5", "a>b", "1>5"),
        ("0 1 0 / 1 0 2 / 0 2 0", "1>2=1, 2>3=2", "0>1=0, 1>0=2, 0>2=0"),
    ],
)
def test_two_readings_are_refused_and_each_flag_gives_its_own(read, refusal, lines, one, other):
    message = refusal(text_of(lines), name="links.csv")
    flags = re.findall(r", pass (--.*?)\.(?: For |$)", message)
    assert [drawn(read(text_of(lines), "links.csv", **options_of(each))) for each in flags] == [one, other]


@pytest.mark.parametrize(
    ("lines", "options", "expected"),
    [
        ("1,1 / 2,1", {"two_sided": True}, "1>1*, 2>1*"),
        ("Id,Label / a,x / b,y", {"source": "1", "target": "2"}, "a>x, b>y"),
        ("id,group / a,x / b,x", {"two_sided": True}, "a>x*, b>x*"),
        ("user,item / 1,1 / 2,1", {"two_sided": False}, "1>1, 2>1"),
        (",1,2,3 / 1,1,0,1 / 2,0,1,1", {"two_sided": False}, "1>1, 1>3, 2>2, 2>3"),
        ("from,to / 1,2.0 / Total,-", {"verbatim": True}, "1>2.0, Total>-"),
        ("from,to / a,b / c,", {"verbatim": False}, "a>b, c"),
        ("1 2 1500000000 / 2 3 1500000900", {"weight": "3"}, "1>2=1500000000, 2>3=1500000900"),
        ("who,x,y / a,2,0 / b,0,3", {"format": "matrix"}, "a>x*=2, b>y*=3"),
        ("1 2 3 / 2 3 / 4", {"format": "adjacency"}, "1>2, 1>3, 2>3, 4"),
        ("1 pp 2 3", {"format": "sif"}, "1>2, 1>3"),
    ],
)
def test_a_flag_overrules_the_content(read, lines, options, expected):
    assert drawn(read(text_of(lines), **options)) == expected


@pytest.mark.parametrize(
    ("lines", "directed"),
    [
        ("% asym unweighted / 1 2", True),
        ("% sym unweighted / 1 2", False),
        ("# Directed graph: links.txt / 1 2", True),
        ("# Directed graph (each unordered pair of nodes is saved once): links.txt / 1 2", None),
        ("Source,Target,Type / a,b,Directed", True),
        ("Source,Target,Type / a,b,Undirected", False),
        (",a,b / a,0,1 / b,0,0", True),
        (",a,b / a,, / b,1,", False),
        ("a,b", None),
    ],
)
def test_a_declared_direction_is_kept(read, lines, directed):
    assert read(text_of(lines)).directed is directed


def test_a_sheet_may_hold_a_matrix(read):
    rows = [[None, "a", "b", "c"], ["a", 0, 0.5, 0], ["b", 0.5, 0, 2], ["c", 0, 2, 0]]
    network = read(workbook(Ties=rows, Notes=[["by us"]]))
    assert drawn(network) == "a>b=0.5, b>c=2"
    assert "sheets not loaded: 'Notes'" in said(network)


NAMES = {"name": ["Ann", "Bo", "Cy"]}


@pytest.mark.parametrize(
    ("lines", "attributes", "words"),
    [
        ('"","person_id","name" / "1",3,"Cy" / "2",1,"Ann" / "3",2,"Bo"', NAMES, "ids from 'person_id'"),
        ('"","who","name" / "1",3,"Cy" / "2",1,"Ann" / "3",2,"Bo"', NAMES, "ids from 'who'"),
        ('"who" "name" / "1" 3 "Cy" / "2" 1 "Ann" / "3" 2 "Bo"', NAMES, "ids from 'who'"),
        (",name / 3,Cy / 1,Ann / 2,Bo", NAMES, "ids from column 1"),
        ("name:string,:ID,note:IGNORE / Ann,1,x / Bo,2,y / Cy,3,z", NAMES, "not loaded: 'note:IGNORE'"),
        ("id,name / 1.0,Ann / 2.0,Bo / 3.0,Cy", NAMES, "whole numbers"),
        ("id,name / 1,Ann / 2,Bo / 3,Cy / Total,3", NAMES, "total"),
        ("Who,About / id,name / 1,Ann / 2,Bo / 3,Cy", NAMES, "ids from 'id'"),
        ("id,age / 1,30 / 2,40 / 3,old", {"age": ["30", "40", "old"]}, "'old' is no number"),
        (":ID,zip:string / 1,10 / 2,20", {"zip": ["10", "20", None]}, ":ID"),
        ("id,day / 1,5 May 2024 / 2,6 May 2024", {"day": ["5 May 2024", "6 May 2024", None]}, "commas"),
        ("id,age / 1,NA / 2,- / 3,7", {"age": [None, None, 7]}, "'NA' is read as no value"),
        ("id,land / 1,NA / 2,ZA", {"land": ["NA", "ZA", None]}, "ids"),
        ('"id","land" / 1,"NA" / 2,NA / 3,"ZA"', {"land": ["NA", None, "ZA"]}, "no value"),
        ('id,sum / 1,"1,200.5" / 2,3', {"sum": [1200.5, 3, None]}, "ids"),
        ("id;sum / 1;1.200,5 / 2;3", {"sum": [1200.5, 3, None]}, "ids"),
        ('id,sum / 1,"1,200,000" / 2,"3,500"', {"sum": [1200000, 3500, None]}, "ids"),
        ('id,sum / 1,"1,200" / 2,3', {"sum": ["1,200", "3", None]}, "--decimal"),
        ("id,host / 1,10.100.200.250", {"host": ["10.100.200.250", None, None]}, "ids"),
    ],
)
def test_a_table_of_nodes(saved, lines, attributes, words):
    network = read_network(saved("1,2\n2,3\n"), nodes=saved(text_of(lines), "nodes.csv"))
    assert (network.ids, network.attributes) == (["1", "2", "3"], attributes)
    assert words in said(network)


def test_a_table_of_nodes_describes_one_of_two_sides(saved):
    ratings = saved("userId,movieId\n1,1\n2,1\n")
    network = read_network(ratings, nodes=saved("movieId,title\n1,Up\n2,Heat\n", "films.csv"))
    assert drawn(network) == "1>1*, 2>1*, 2*"
    assert network.attributes == {"title": [None, None, "Up", "Heat"]}
    with pytest.raises(InputError, match=r"both kinds.*:ID\(User\) or :ID\(Movie\)"):
        read_network(ratings, nodes=saved("id,title\n1,Up\n", "films.csv"))
    unnamed = read_network(
        saved("1,1\n"), FileOptions(two_sided=True), nodes=saved(":ID(2),a\n1,x\n", "n.csv")
    )
    assert unnamed.attributes == {"a": [None, "x"]}
