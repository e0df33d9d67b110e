"""Where each fitness and growth from cliques are best: python -m benchmarks.fitness

Each figure is the overlapping NMI of the sweep's primary level, on the graph without weights or direction.
"""

import argparse
import itertools
from collections.abc import Iterator

from lfm_core import Network, find_hierarchy
from lfm_core.cover.fitness import NAMED

from . import networks
from .generators import PLANTED_SETTINGS, planted_overlap
from .markdown import print_table
from .scores import group_nmi

METHODS = list(itertools.product(NAMED, ("nodes", "cliques")))
REAL = ("football", "email-Eu-core", "yeast-collins", "facebook")


def known_groups() -> Iterator[tuple[str, networks.Dataset]]:
    for name in REAL:
        yield name, networks.read(name)
    for mixing, share, groups in PLANTED_SETTINGS:
        yield f"planted {mixing}, {share:.0%} × {groups}", planted_overlap(mixing, share, groups)


def rows(workers: int | None) -> Iterator[list[str]]:
    for name, known in known_groups():
        network, scores = Network.from_igraph(known.graph), []
        for fitness, seeds in METHODS:
            primary = find_hierarchy(network, workers=workers, fitness=fitness, seeds=seeds).primary
            scores.append(round(group_nmi(primary, known.groups, network.node_count), 2))
        yield [name, *(f"**{score:.2f}**" if score == max(scores) else f"{score:.2f}" for score in scores)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, help="threads; they change no result")
    head = ["network", *(f"{fitness}, {seeds}" for fitness, seeds in METHODS)]
    print_table("Overlapping NMI", head, rows(parser.parse_args().workers))


if __name__ == "__main__":
    main()
