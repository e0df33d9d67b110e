import gzip

import pytest

from lfm_neo4j.errors import InputError
from lfm_neo4j.files import FileOptions, read_group_file, read_groups
from tests.datasets import data_file
from tests.files.samples import text_of, workbook

GROUPS = [["1", "2", "007"], ["007", "7"]]


@pytest.mark.parametrize(
    "content",
    [
        "1 2 007\n007 7\n",
        "1\t2\t007\r\n\r\n007\t7\r\n".encode("utf-16"),
        "Known groups\n1;2;007\r007;7;\r",
        gzip.compress(b'# by the club\n"1","2","007"\n007,7,7\n'),
        "#module 0 size: 3 bs: 0.1\n1 2 007\n#module 1 size: 2 bs: 0.2\n007 7\n",
        "node,community\n1,a\n2,a\n007,a\n007,b\n7,b\n9,\n",
        "Group;Age;ID\na;30;1\na;31;2\na;32;007\nb;32;007\nb;33;7\n",
        workbook(Groups=[[1, 2, "007"], ["007", 7]]),
    ],
    ids=range(8),
)
def test_groups_however_they_were_saved(saved, content):
    assert read_groups(saved(content)) == GROUPS


def test_names_with_spaces_stay_whole(saved):
    assert read_groups(saved("Ann Lee\tBo\tCy\nBo\tDee Wu\n")) == [["Ann Lee", "Bo", "Cy"], ["Bo", "Dee Wu"]]


def test_many_pairs_with_few_second_values_are_memberships(saved):
    content = "".join(f"n{i} {i % 2}\n" for i in range(6))
    assert read_groups(saved(content)) == [["n0", "n2", "n4"], ["n1", "n3", "n5"]]


def test_the_column_can_be_named(saved):
    assert read_groups(saved("id,town,job\n1,x,p\n2,x,q\n3,y,q\n"), column="job") == [["1"], ["2", "3"]]


def test_a_graph_file_gives_the_groups_of_its_attribute():
    assert sorted(map(len, read_groups(data_file("as-published/polbooks.gml")))) == [13, 43, 49]


@pytest.mark.parametrize(
    ("content", "column", "words"),
    [("", None, "no groups"), ("node,group\n1,a\n,b\n", None, "line 3"), ("1 2\n", "job", "'job'")],
)
def test_a_broken_file_of_groups_is_named(saved, content, column, words):
    with pytest.raises(InputError, match=words):
        read_groups(saved(content), column=column)


def test_public_groups_are_read_line_for_line():
    paths = sorted(data_file("").glob("*.truth*"))
    assert paths
    for path in paths:
        text = (gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()).decode()
        assert read_groups(path) == [list(dict.fromkeys(line.split())) for line in text.splitlines()], path


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("1\t1  / 2\t1 2  / 3\t2  / 4\t2  / 5\t3  / 6\t3 ", "1 2 | 2 3 4 | 5 6"),
        ("0 1 / 1 1 2 / 2 2 / 3 2 / 4 1 / 5 1", "0 1 4 5 | 1 2 3"),
        ("1 1 / 2 1 / 2 2 / 3 2 / 4 2 / 5 1", "1 2 5 | 2 3 4"),
        ("red,a / red,b / red,c / blue,d / blue,e / blue,a", "a b c | d e a"),
        ("a,x,y / b,x / c,y / d,y / e,x / f,x", "a b e f | a c d"),
        ("7 1 0.5 / 8 1 0.25 / 9 2 2.5e-05", "7 8 | 9"),
        ("circle0\t4\t5\t6 / circle1\t6\t7", "4 5 6 | 6 7"),
        ("left: a b / right: b c", "a b | b c"),
        ("1 2 / 3 4 / 4 5", "1 2 | 3 4 | 4 5"),
        ("# v2.8 / # node_id module flow / 7 1 0.5 / 8 1 0.25 / 9 2 0.25", "7 8 | 9"),
        ("# node cluster flow: / 7 1 0.5 / 8 2 0.5", "7 | 8"),
        ('# path flow name node_id / 1:1 0.5 "a" 7 / 1:2:1 0.2 "b" 8 / 2:1 0.3 "c" 9', "7 8 | 9"),
        ("% by us / *Vertices 3 / 5 / 0 / 5", "1 3 | 2"),
        ("*Vertices 2 / 2 1 0.5 / 1 1 0.5", "2 1"),
        ("Employee,Team / a,x / b,y / c,x", "a c | b"),
        ("pupil,house / Ann,Oak / Bo,Elm / Cy,Oak", "Ann Cy | Bo"),
        ("id,name,floor / 1,Ann,0 / 2,Bo,0 / 3,Cy,1", "1 2 | 3"),
        ("id,label / 1,x / 2,x / 3,y", "1 2 | 3"),
        ("node_id,label / 1,x / 2,y", "1 | 2"),
        (",leiden / a,0 / b,1 / c,0", "a c | b"),
        ('"","who","cluster" / "1","a",1 / "2","b",1', "a b"),
        ('"x" / "a" 1 / "b" 2 / "c" 1', "a c | b"),
        (",0 / a,0 / b,1 / c,0", "a c | b"),
        ('name,communityIds / a,"[1, 2]" / b,[1] / c,[]', "a b | a"),
        ('n.name, n.communityIds / "a", [1, 2] / "b", [1]', "a b | a"),
        ("""name,groups / a,"['x', 'y z']" / b,['y z']""", "a | a b"),
        ("name,groups / a,1;2 / b,2;3 / c,1;3", "a c | a b | b c"),
        ('id,team,note / 1,x,"p; q" / 2,x,"r; s"', "1 2"),
        ('community,members / 1,"a, b" / 2,c', "a b | c"),
        ("id,community / 1.0,1 / 2.0,NA / 3.0,1 / 4.0,null", "1 3"),
        ("id,team / 1,red / 2,NA / 3,blue", "1 | 3"),
        ("id,continent / 1,EU / 2,NA / 3,NA", "1 | 2 3"),
        ("id,team / 1,red / 2,red / Total,2", "1 2"),
        ('[[1, 2], ["a"]]', "1 2 | a"),
        ('{"a": 0, "b": 1, "c": 0}', "a c | b"),
        ('{"communities": [[1, 2], [3]], "algorithm": "x"}', "1 2 | 3"),
        ("*Vertices 2 / 1 a / 2 b / *Edges / 1 2 / *Partition club / *Vertices 2 / 4 / 5", "a | b"),
    ],
)
def test_groups_as_programs_write_them(saved, lines, expected):
    assert " | ".join(map(" ".join, read_groups(saved(text_of(lines))))) == expected


def test_groups_whose_names_look_alike_get_a_note(saved):
    (note,) = read_group_file(saved("id,team\n1,red\n2,Red\n")).notes
    assert "'red' and 'Red'" in note


def test_the_name_of_lfrs_file_declares_it(saved):
    assert read_groups(saved("1\t1\n2\t2 3\n", "community.dat")) == [["1"], ["2"], ["2"]]


def test_a_few_pairs_have_two_readings(saved):
    path = saved("a x\nb x\nc y\nd y\n")
    with pytest.raises(InputError, match=r"--format memberships.*--format lines"):
        read_groups(path)
    assert read_groups(path, FileOptions(format="memberships")) == [["a", "b"], ["c", "d"]]
    assert len(read_groups(path, FileOptions(format="lines"))) == 4


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("id,town,job / 1,x,p / 2,x,q / 3,y,q", "--column"),
        ("0 / 0 / 1", "one value"),
        ("1\t1 / 2\t1 2 / 3\t2", "--format memberships"),
        ("*Vertices 3 / 1 / 2", "declares 3 vertices"),
        ('{"a": [1, 2]}', "JSON"),
        ('{"levels": [', "not valid JSON"),
    ],
)
def test_groups_that_cannot_be_told_are_refused(saved, lines, words):
    with pytest.raises(InputError, match=words):
        read_groups(saved(text_of(lines)))


def test_an_export_keeps_its_levels_homes_and_labels(saved):
    lines = (
        'key,label,community,level,share,core,home / "\'=a","Film",7,0,0.5,"true","false" / '
        '"\'=a","Film",8,0,0.5,"true","true" / "#1","Film",8,0,1,"true","true" / '
        '"#1","Actor",9,1,1,"true","true"'
    )
    found = read_group_file(saved(text_of(lines)))
    assert {
        number: {c: list(m) for c, m in level.groups.items()} for number, level in found.levels.items()
    } == {
        0: {7: ["=a"], 8: ["=a", "Film:#1"]},
        1: {9: ["Actor:#1"]},
    }
    assert (found.levels[0].homes, found.labels) == ({"=a": 8, "Film:#1": 8}, {"=a": "Film"})


def test_lines_that_cover_the_nodes_again_with_fewer_groups_are_levels(saved):
    path = saved(text_of("a b c / c d / e f g / a b c d / e f g"))
    assert {level: list(each.groups) for level, each in read_group_file(path).levels.items()} == {
        0: [1, 2, 3],
        1: [4, 5],
    }
    assert list(read_group_file(path, FileOptions(format="lines")).levels) == [None]
    assert list(read_group_file(saved(text_of("a b c / a b c d / e f g"))).levels) == [None]
