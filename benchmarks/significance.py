"""How often a graph is called significant: python -m benchmarks.significance

Random graphs should not be. Real ones should, also where random weights blur them.
"""

import argparse
import itertools
from collections.abc import Iterator

import igraph
import numpy as np

from lfm_core import find_hierarchy

from . import networks
from .generators import RANDOM_WEIGHTS, erdos_renyi
from .markdown import print_table

SIZES, MEAN_DEGREES = {100: 5, 300: 3, 1000: 1, 3000: 1}, [3, 6, 10, 20]  # nodes: graphs for each degree
REAL = {"karate": 10, "dolphins": 10, "football": 10, "polblogs": 2, "yeast-collins": 2}  # name: runs


def counts(graphs: list[igraph.Graph], workers: int | None) -> Iterator[str]:
    """For each kind of weight. Each graph gets a seed of its own."""
    for draw in RANDOM_WEIGHTS.values():
        found = 0
        for turn, graph in enumerate(graphs):
            weights = draw(np.random.default_rng(turn), graph.ecount())
            found += bool(find_hierarchy(graph, weights, 10 * turn, workers=workers).significant)
        yield f"{found} of {len(graphs)}"


def rows(workers: int | None) -> Iterator[list[str]]:
    seeds = itertools.count(1000)
    for n, each in SIZES.items():
        graphs = [erdos_renyi(n, degree, next(seeds)).graph for degree in MEAN_DEGREES * each]
        yield [f"Erdős–Rényi, {n:,} nodes", *counts(graphs, workers)]
    for name, runs in REAL.items():
        yield [name, *counts([networks.read(name).graph] * runs, workers)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, help="threads; they change no result")
    print_table(
        "Called significant", ["graph, by weights", *RANDOM_WEIGHTS], rows(parser.parse_args().workers)
    )


if __name__ == "__main__":
    main()
