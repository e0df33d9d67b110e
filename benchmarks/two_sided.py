"""Two-sided graphs: planted tastes and rings, MovieLens, shuffles, and cost.

python -m benchmarks.two_sided quality | shuffles | scale
"""

import resource
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

import numpy as np

from lfm_core.two_sided import find_two_sided

from . import two_sided_graphs as graphs
from .markdown import print_table, span
from .scores import group_nmi

SEEDS = range(3)
SCALE_USERS = (47_500, 195_000)


def _films() -> graphs.Sides:
    return graphs.public("movielens-small", "Movie", ["User"], least_links=50)


def _quality() -> Iterator[list[object]]:
    for noise in (0.3, 0.5):
        planted = [graphs.tastes(noise, seed) for seed in SEEDS]
        scores = [
            group_nmi(find_two_sided(one.graph()).primary, one.groups, one.member_count) for one in planted
        ]
        yield [f"tastes, noise {noise}", "overlapping NMI", span(scores)]
    for shared, regions in ((1, 0), (1, 12), (2, 0)):
        exact, significant = [], []
        for sides in (graphs.rings(seed, shared=shared, regions=regions) for seed in SEEDS):
            found = {tuple(each): each.significant for each in find_two_sided(sides.graph()).primary}
            exact += [tuple(ring) in found for ring in sides.groups]
            significant += [found.get(tuple(ring), False) for ring in sides.groups]
        figures = f"{sum(exact)}, {sum(significant)} of {len(exact)}"
        yield [f"rings on {shared} identifiers, {regions} regions", "exact, significant", figures]
    films = _films()
    lifts = [graphs.genre_lift(films, find_two_sided(films.graph(), seed).primary) for seed in range(10)]
    yield ["MovieLens films", "genre lift", f"{fmean(lifts):.2f} ({span(lifts, '.2f')})"]


def _shuffles() -> Iterator[list[object]]:
    identifiers = ["Phone", "Email", "IpAddress"]
    for name, sides, count in (
        ("tastes, noise 0.3", graphs.tastes(0.3), 2),
        ("MovieLens films", _films(), 3),
        ("rings on 2 identifiers", graphs.rings(shared=2), 20),
        ("shared identifiers", graphs.public("shared-identifiers", "User", identifiers), 20),
        ("people by films", graphs.public("movies", "Person", ["Movie"]), 20),
        ("products by orders", graphs.public("northwind", "Product", ["Order"]), 20),
    ):
        real = find_two_sided(sides.graph()).primary
        chance = sum(
            bool(find_two_sided(graphs.shuffled(sides, seed).graph()).significant) for seed in range(count)
        )
        yield [name, f"{sum(bool(each.significant) for each in real)} of {len(real)}", f"{chance} of {count}"]


def _scale() -> Iterator[list[object]]:
    """Tastes at noise 0.3, and one more via node that three quarters of the users have."""
    find_two_sided(graphs.tastes(0.3, users=300, groups=6).graph())  # loads the compiled code
    for users in SCALE_USERS:
        sides = graphs.tastes(0.3, users=users, groups=users // 75)
        most = np.flatnonzero(np.arange(users) % 4)
        members, vias = np.append(sides.members, most), np.append(sides.vias, [sides.via_count] * len(most))
        sides = replace(sides, via_count=sides.via_count + 1, members=members, vias=vias)
        started = time.perf_counter()
        found = find_two_sided(sides.graph())
        seconds, peak = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        score = group_nmi(found.primary, sides.groups, users)
        yield [f"{len(members):,}", f"{users:,}", f"{seconds:.0f}", f"{peak / 2**20:.1f}", score]


TABLES = {
    "quality": (["graph", "measure", "result"], _quality),
    "shuffles": (["graph", "significant communities", "significant shuffles"], _shuffles),
    "scale": (["links", "members", "seconds", "peak GB", "NMI"], _scale),
}

if __name__ == "__main__":
    for title in sys.argv[1:] or TABLES:
        head, rows = TABLES[title]
        print_table(title, head, rows())
