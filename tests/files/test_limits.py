"""Files that are too large, damaged, or small but costly."""

import bz2
import gzip
import io
import os
import threading
import zipfile

import pytest

from lfm_neo4j.errors import InputError
from lfm_neo4j.files import read_network
from lfm_neo4j.files.model import MAX_ID_LENGTH
from lfm_neo4j.files.source import MAX_BYTES
from lfm_neo4j.files.text import MAX_LINE
from tests.files.samples import GRAPHML, links, workbook


def repacked(content, change):
    """A workbook whose first sheet's XML went through `change`."""
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith("sheet1.xml") else old.read(name))
    return stream.getvalue()


def test_a_file_past_the_limit_is_refused_unread(saved):
    path = saved("a,b\n")
    os.truncate(path, MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 2 GiB"):
        read_network(path)


@pytest.mark.parametrize("filling", [b"\0\0\0\0", b"1 2\n", b"\n\n\n\n"])
def test_a_gzip_bomb_is_refused(refusal, filling):
    ten_gigabytes = gzip.compress(filling * 2**20) * 2_500
    assert "200 times its size" in refusal(ten_gigabytes)


def test_a_workbook_bomb_is_refused(refusal):
    assert "200 times its size" in refusal(repacked(workbook(S=[["a", "b"]]), lambda xml: xml + b" " * 2**26))


@pytest.mark.parametrize("far", [b'r="XFD1048576"', b'r = "XFD1048576"', b'r="xfd01048576"'])
def test_one_far_cell_does_not_fill_the_memory(refusal, far):
    content = repacked(workbook(S=[["a", "b"]]), lambda xml: xml.replace(b'r="B1"', far))
    assert "50,000,000 cells" in refusal(content)


def test_a_long_line_is_refused(refusal):
    assert "line 2: the line is longer than the limit" in refusal("a,b\n" + "c" * (MAX_LINE + 1))


def test_an_id_may_be_as_long_as_the_limit(read, refusal):
    name = "n" * MAX_ID_LENGTH
    assert links(read(f"a,b\nb,{name}\n"))[1] == ("b", name)
    assert "line 2: the id" in refusal(f"a,b\nb,{name}n\n")


def test_xml_entities_are_not_expanded(refusal):
    declared = GRAPHML.replace("<graphml", '<!DOCTYPE graphml [<!ENTITY a "aaaa">]>\n<graphml', 1)
    assert "line 2: it defines XML entities" in refusal(declared)


def test_pajek_cannot_declare_a_billion_vertices(refusal):
    assert "line 1: it declares" in refusal("*Vertices 1000000000\n*Edges\n1 2\n")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (gzip.compress(b"a,b\n" * 1000)[:-12], "damaged or cut short"),
        (gzip.compress(gzip.compress(b"a,b\n")), "Unpack it first"),
        (bz2.compress(b"a,b\n"), "Unpack it first"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "text file at all"),
    ],
    ids=["cut", "twice", "bz2", "image"],
)
def test_other_bytes_are_named(refusal, content, words):
    assert words in refusal(content)


@pytest.mark.parametrize(("name", "words"), [("absent.csv", "No such file"), (".", "directory")])
def test_a_path_that_is_no_file_is_named(tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        read_network(tmp_path / name)


def test_a_pipe_can_be_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[gzip.compress(b"a,b\n")], daemon=True).start()
    assert links(read_network(pipe)) == [("a", "b")]


def test_a_table_of_links_has_a_limit_of_columns(refusal):
    assert "the limit is 2,000" in refusal("source,target," + "x," * 2_000 + "\na,b\n")


def test_many_attributes_on_many_nodes_are_refused(refusal):
    parameters = " ".join(f"p{i} 1" for i in range(101))
    assert "limit of 100,000,000" in refusal(f"*Vertices 1000000\n1 a {parameters}\n*Arcs\n1 1\n")
