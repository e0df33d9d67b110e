"""The graphs that `demo` shows when it is given no file."""

import random
from collections.abc import Callable
from typing import NamedTuple

import igraph
import numpy as np

from lfm_neo4j.files import NetworkFile, read_network
from lfm_neo4j.files.model import Sides


class Example(NamedTuple):
    about: str
    network: Callable[[], NetworkFile]
    names: dict[str, str]  # the arguments of `load` that name its labels, type and key


def karate_club() -> igraph.Graph:
    """Zachary's network (1977), with the members numbered from 1 as in his paper."""
    graph = igraph.Graph.Famous("Zachary")
    graph.vs["id"] = range(1, graph.vcount() + 1)
    return graph


def listeners_and_albums() -> NetworkFile:
    """Each listener plays most albums of one style (every tenth of two), a few others, and the hit."""
    styles, albums_each, listeners = ("Folk", "Jazz", "Metal", "Opera", "Reggae"), 10, 100
    albums = [f"{style} {number + 1}" for style in styles for number in range(albums_each)]
    luck, links = random.Random(0).random, []
    for listener in range(listeners):
        liked = {listener % len(styles), (listener + (listener % 10 == 0)) % len(styles)}
        odds = [0.75 if album // albums_each in liked else 0.03 for album in range(len(albums))] + [1.0]
        links += [(listener, listeners + album) for album, chance in enumerate(odds) if luck() < chance]
    ids = [*(f"Listener {number + 1}" for number in range(listeners)), *albums, "The hit"]
    sources, targets = np.array(links, np.int32).T
    return NetworkFile(
        ids, sources, targets, sides=Sides(("listener", "album"), np.arange(len(ids)) >= listeners)
    )


EXAMPLES = {
    "karate": Example(
        "Zachary's karate club: who met whom outside lessons, before the club split in two.",
        lambda: read_network(karate_club()),
        {},
    ),
    "tastes": Example(
        "A made-up graph with two labels: listeners, who are tied by the albums that they play.",
        listeners_and_albums,
        {"label": "Listener", "via": "Album", "type": "PLAYED", "key": "name"},
    ),
}
