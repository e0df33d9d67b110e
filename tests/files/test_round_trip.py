"""A random graph comes back the same from every format and dialect."""

import gzip
import itertools
import os
import random

import pytest

from lfm_neo4j.files import read_network
from tests.files import writers
from tests.files.samples import links as links_of

ROUNDS = int(os.environ.get("LFM_FUZZ_ROUNDS", 1_500)) // 100

NAMES = [
    lambda i: str(i),
    lambda i: f"{i:03}",
    lambda i: str(2**60 + i),
    lambda i: f"Gate {i}",
    lambda i: f"{i} High Street",
    lambda i: f"Núñez, {chr(65 + i)}.",
    lambda i: f"<R&D; {chr(97 + i)}>",
    lambda i: f'Al "{chr(65 + i)}" O\'Neil',
]


def random_graph(rng, writer):
    count = rng.randint(5, 12)
    spell = rng.choice(NAMES[:-1] if writer in writers.WITHOUT_QUOTES else NAMES)
    names = [spell(i) for i in rng.sample(range(20), count)]
    if writer in writers.WITH_NUMBERS:
        names = [str(i + 1) for i in range(count)]
    ring = {(i, (i + 1) % count) for i in range(count)}
    pairs = sorted(ring | {*rng.sample(list(itertools.product(range(count), repeat=2)), count)})
    rng.shuffle(pairs)
    return names, [(*pair, rng.choice([1, 2, 0.5, 12.75, 1e-05])) for pair in pairs]


@pytest.mark.parametrize("writer", writers.WRITERS, ids=lambda writer: writer.__name__)
def test_a_graph_survives_being_written(saved, writer):
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        names, links = random_graph(rng, writer)
        content = text = writer(names, links)
        if isinstance(text, str):
            text = text.replace("\r\n", "\n").replace("\n", rng.choice(["\n", "\r\n", "\r"]))
            content = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        path = saved(gzip.compress(content) if seed % 5 == 0 else content, f"network.{writer.__name__}")
        network = read_network(path, key="name" if writer in (writers.gml, writers.apoc) else "id")
        expected = [
            (names[a], names[b], weight)[: 2 if writer is writers.sif else 3] for a, b, weight in links
        ]
        assert (sorted(network.ids), sorted(links_of(network))) == (sorted(names), sorted(expected)), text
