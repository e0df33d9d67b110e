"""Known groups, beside NetworKit's LFM and igraph's Leiden: python -m benchmarks.accuracy

Every method gets the same graph, without weights or direction, and no setting.
"""

import argparse
from collections.abc import Iterator

import numpy as np

from lfm_core import find_cover, find_hierarchy

from . import networks, rivals
from .generators import PLANTED_SETTINGS, planted_overlap
from .markdown import print_table, span
from .scores import group_nmi

SEEDS = [0, 10, 20]  # a sweep also uses the next few
METHODS = ["ours", "ours, raw at α = 1", "NetworKit LFM", "Leiden"]


def scores(known: networks.Dataset, seed: int, workers: int | None) -> list[float]:
    """One for each of METHODS, then the α of our primary level."""
    graph = known.graph
    primary = find_hierarchy(graph, seed=seed, workers=workers).primary
    raw = find_cover(graph, seed=seed, refine=False)
    covers = primary, raw, rivals.networkit_lfm(graph, seed), rivals.leiden(graph, seed)
    return [*(group_nmi(cover, known.groups, graph.vcount()) for cover in covers), primary.alpha]


def real_rows(workers: int | None) -> Iterator[list[object]]:
    for name in networks.names("truth"):
        known = networks.read(name)
        runs = np.array([scores(known, seed, workers) for seed in SEEDS])
        yield [name, *runs.mean(axis=0)[:-1], span(runs[:, 0]), span(runs[:, -1], "g")]


def planted_rows(exact: bool, workers: int | None) -> Iterator[list[object]]:
    settings = []
    for mixing, share, groups in PLANTED_SETTINGS:
        graphs = {seed: planted_overlap(mixing, share, groups, seed, exact=exact) for seed in SEEDS}
        runs = np.array([scores(graph, seed, workers) for seed, graph in graphs.items()])
        settings.append(runs)
        yield [f"{mixing}, {share:.0%} × {groups}", *runs.mean(axis=0)[:-1], span(runs[:, 0])]
    means = np.mean(settings, axis=0)
    yield ["mean", *means.mean(axis=0)[:-1], span(means[:, 0])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, help="threads; they change no result")
    workers = parser.parse_args().workers
    head = [*METHODS, "ours, by seed"]
    for exact, title in ((False, "Planted overlap"), (True, "Planted overlap, with exact shares")):
        print_table(title, ["μ, overlap", *head], planted_rows(exact, workers))
    print_table("Real networks", ["network", *head, "α"], real_rows(workers))


if __name__ == "__main__":
    main()
