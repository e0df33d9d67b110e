"""Damaged files end in a sound network or in one message. LFM_FUZZ_ROUNDS=100000 searches for longer."""

import contextlib
import gzip
import os
import random

import numpy as np
import pytest

from lfm_neo4j.errors import InputError
from lfm_neo4j.files import FileOptions, read_groups, read_network
from tests.files import writers
from tests.files.samples import GML, GRAPHML, PAJEK, workbook

ROUNDS = int(os.environ.get("LFM_FUZZ_ROUNDS", 1_500))

SEEDS = [
    b'Title\nsource,target,weight\n"a, x",b,1.5\nb,c,2\n# remark\nc,"a, x",\n',
    b"% konect\n1 2 1\n2 3 0,5\n3 1 2\n",
    b"1\t2;\n2\t3;\n",
    b"a b {'weight': 2}\nb c {}\n",
    b"id;group;age\na;x;1,5\nb;x;2\nc;y;\n",
    b"#a,b\nb,#a\n",
    b"a,b\n",
    *(text.encode() for text in (GML, GRAPHML, PAJEK)),
    *(
        writer(["a", "b", "7"], [(0, 1, 2), (1, 2, 0.5), (2, 0, 1)]).encode()
        for writer in writers.WRITERS
        if writer is not writers.sheet
    ),
    b"%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n0\n",
    b'*Vertices 3 1\n1 a 0.5 1 box ic Red [1]\n*Edgeslist :1 "r"\n1: 1 2 3\n'
    b"*Partition p\n*Vertices 3\n1\n1\n2\n",
    b"*Vertices 2\n1\n2\n",
    b"userId,movieId,rating\n1,1,NA\n2.0,1,3\nTotal,,3\n",
    b"3 2\n1 2\n2 3\n",
    b"0 1 0 0\n1 0 1 0\n0 1 0 0\n0 0 0 0\n",
    b'key,community,level,share,core\n"a",1,0,0.5,"true"\n"b",2,1,1,"true"\n',
    b'name,groups\na,"[1, 2]"\nb,[1]\n',
    b'{"levels": [{"level": 0, "primary": true, "communities": [{"id": 1, "members": [{"key": "a"}]}]}]}',
]
PIECES = [
    *(bytes([byte]) for byte in b'\n\n\n\r\t ,,;;|""\'#%=.-01a\0\xff\xe9<>[]{}*&\\'),
    *b"source target weight from to id group node1 node2 sep= nan 1e999 NA Total 1e+05 V1 user item".split(),
    *(b"<node id='a'>", b"<graph>", b"</graph>", b"<edge/>", b"<data key='w'>", b"node [", b'""', b"\\ud800"),
    *(word.encode() for word in ["9" * 30, "1,000", "\ufeff", "\u2028", "\xa0", "²", "//", "%%MatrixMarket"]),
    *(b"&#0;", b"&#xD800;", b"*Edges", b"*Matrix", b"\xff\xfe", b"\x1f\x8b", b"PK\x03\x04"),
]
CHOICES = {
    "source": ["1", "3", "source", "", "²"],
    "target": ["2", "b", "0"],
    "weight": ["none", "3", "weight", "label"],
    "header": [True, False],
    "delimiter": [",", "tab", "space", "]", "\\", "^", "#", "a"],
    "decimal": [",", "."],
    "encoding": ["utf-16", "latin-1", "utf-7", "idna", "unicode_escape"],
    "comments": [True, False],
    "format": ["edges", "matrix", "sif", "adjacency", "lines", "memberships"],
    "network": ["1", "2", ""],
    "two_sided": [True, False],
    "verbatim": [True, False],
}


def mutated(rng, content):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 3, 5, 12])):
        at = rng.randrange(len(content) + 1)
        other = rng.randrange(len(content) + 1)
        removed = rng.choice([0, 0, 1, 1, 4, 20])
        content[at : at + removed] = rng.choice([b"", content[other : other + 15], *rng.sample(PIECES, 4)])
    return bytes(content)


def cases(rounds):
    book = workbook(Edges=[["from", "to"], ["a", 1]], Nodes=[["id", "age"], ["a", 3]])
    for seed in range(rounds):
        rng = random.Random(seed)
        content = mutated(
            rng, rng.choice(SEEDS) if seed % 50 else rng.choice([book, gzip.compress(SEEDS[0])])
        )
        yield content, {name: rng.choice(values) for name, values in CHOICES.items() if rng.random() < 0.05}


def check_sound(network):
    second = network.sides.second if network.sides else np.zeros(len(network.ids), dtype=bool)
    assert len(set(zip(network.ids, second, strict=True))) == len(network.ids)
    assert not network.sides or (second[network.sources] != second[network.targets]).all()
    assert not any("\0" in name for name in network.ids)
    assert all(name and name.encode() for name in network.ids)
    assert len(network.sources) == len(network.targets) > 0
    assert max(network.sources.max(), network.targets.max()) < len(network.ids)
    if network.weights is not None:
        assert len(network.weights) == len(network.sources)
        assert not np.isinf(network.weights).any()
    for name, values in network.attributes.items():
        assert name.encode()
        assert len(values) == len(network.ids)
        assert all(value.encode() for value in values if isinstance(value, str))


def read_in_every_way(saved, content, options):
    path, options = saved(content), FileOptions(**options)
    with contextlib.suppress(InputError):
        check_sound(read_network(path, options))
    with contextlib.suppress(InputError):
        check_sound(read_network(saved("a,b\n1,2\n", "links.csv"), nodes=path))
    with contextlib.suppress(InputError):
        assert all(group and all(group) for group in read_groups(path, options))


def test_mutated_files(saved):
    for content, options in cases(ROUNDS):
        try:
            read_in_every_way(saved, content, options)
        except Exception as error:
            error.add_note(f"Add to FOUND: ({content!r}, {options})")
            raise


FOUND = [
    (b"\n", {"encoding": "idna"}),
    (b"0\n1 0\n,0", {"header": True}),
]


@pytest.mark.parametrize(("content", "options"), FOUND)
def test_what_fuzzing_found(saved, content, options):
    read_in_every_way(saved, content, options)
