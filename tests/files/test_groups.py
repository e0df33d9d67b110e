import gzip

import pytest

from lfm_neo4j.errors import InputError
from lfm_neo4j.files import read_groups
from tests.datasets import data_file
from tests.files.samples import workbook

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
