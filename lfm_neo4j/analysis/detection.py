"""The call to the core, and its covers as tables."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.analysis.drift import drift, link_sample
from lfm_neo4j.analysis.recalling import digests, node_words
from lfm_neo4j.database.graph import Graph
from lfm_neo4j.database.pages import joined
from lfm_neo4j.database.tables import COMMUNITY, MEMBERSHIP, PARENT, Tables, table
from lfm_neo4j.errors import InputError, LFMError
from lfm_neo4j.progress import Progress
from lfm_neo4j.records import CurvePoint, HistogramPeak, LevelSummary, Sweep
from lfm_neo4j.settings import RunOptions, Settings

if TYPE_CHECKING:
    from lfm_core import Cover, Hierarchy


@dataclass(frozen=True)
class Detected:
    tables: Tables  # a community's id is just its row, until matching gives it one
    settings: Settings  # with the α and the seeds that were used
    levels: list[LevelSummary]
    sweep: Sweep | None
    words: NDArray[np.uint64]  # what the digests of the communities were made with
    drift: float  # how much of the graph has changed since that sweep


@contextmanager
def executor_for(scheduler: str | None) -> Iterator[Executor | None]:
    """The cluster at that address, if one is given. Its failures, also inside the block, become ours."""
    if scheduler is None:
        yield None
        return
    from lfm_core import ClusterError, cluster

    try:
        with cluster.connect(scheduler) as executor:
            yield executor
    except ClusterError as error:
        raise LFMError(f"--scheduler: {error}.") from error


def load_core() -> None:
    """Import the core and start Numba, which takes a second that is best spent waiting for the server."""
    from lfm_core import Network

    Network.from_arrays(2, np.array([0]), np.array([1]))


def detect(
    graph: Graph,
    settings: Settings,
    sweep: Sweep | None,
    options: RunOptions,
    executor: Executor | None,
    progress: Progress,
) -> Detected:
    """The levels at the α of `settings`, which `sweep` once chose; or those of a new sweep if it has none."""
    import lfm_core as core

    phase = "Finding communities" if settings.alphas else "Sweeping α"
    progress(phase, 0, None)
    shared: dict[str, Any] = {
        "refine": settings.refine,
        "min_size": settings.min_size,
        "workers": options.workers,
        "executor": executor,
        "progress": lambda done, total: progress(phase, done, total),
    }
    try:
        network = _network(graph, settings)
        sample = link_sample(graph.links, network.key_words) if settings.swept else []
        if settings.alphas:
            found = core.find_levels(network, settings.alphas, settings.seeds, **shared)
            sweep = sweep if settings.swept else None
        else:
            found = core.find_hierarchy(network, seed=settings.seed, max_levels=settings.max_levels, **shared)
            sweep = _sweep(found, sample)
    except core.InputError as error:
        raise InputError(f"The graph cannot be analysed with this --alpha and --weight: {error}.") from error
    covers, primary = found.levels, sweep.primary_level if sweep else found.primary_level
    alphas, seeds = tuple(float(each.alpha) for each in covers), tuple(int(each.seed) for each in covers)
    tables, words = _tables(covers, primary, graph), node_words(graph, network.key_words)
    tables.communities["digest"] = digests(tables, words)
    return Detected(
        tables,
        replace(settings, alphas=alphas, seeds=seeds),
        [_summary(cover, level, level == primary) for level, cover in enumerate(covers)],
        sweep,
        words,
        drift(sweep.link_sample, sample) if sweep else 0.0,
    )


def _network(graph: Graph, settings: Settings) -> Any:
    from lfm_core import Network

    keys = np.array(graph.keys, np.int64) if type(graph.keys[-1]) is int else graph.keys  # text sorts last
    links = graph.links
    return Network.from_arrays(
        len(keys), links.sources, links.targets, links.weights, settings.selection.directed, keys
    )


def _sweep(found: "Hierarchy", sample: list[int]) -> Sweep:
    return Sweep(
        bool(found.significant),
        int(found.primary_level),
        [CurvePoint(p.alpha, p.communities, p.overlap, p.agreement, p.score) for p in found.curve],
        [
            HistogramPeak(p.mean_fitness, p.count, p.communities, min(p.alphas), max(p.alphas))
            for p in found.histogram
        ],
        sample,
    )


def _summary(cover: "Cover", level: int, primary: bool) -> LevelSummary:
    sizes = cover.sizes if len(cover) else np.zeros(1, np.int64)
    return LevelSummary(
        level=level,
        alpha=float(cover.alpha),
        seed=int(cover.seed),
        primary=primary,
        communities=len(cover),
        memberships=len(cover.members),
        smallest=int(sizes.min()),
        median_size=float(np.median(sizes)),
        largest=int(sizes.max()),
        overlap=cover.overlap,
        unassigned=len(cover.unassigned),
        mean_fitness=float(cover.mean_fitness),
    )


def _tables(covers: list["Cover"], primary: int, graph: Graph) -> Tables:
    from lfm_core import parent_links, shares

    communities, memberships, parents = [], [], []
    first = 0
    for level, cover in enumerate(covers):
        ids = first + np.arange(len(cover))
        communities.append(
            table(COMMUNITY, ids, level, level == primary, cover.alpha, cover.sizes, cover.fitness, 0)
        )
        columns = graph.nodes[cover.members], cover.node_fitness, shares(cover.network, cover), cover.core
        memberships.append(table(MEMBERSHIP, np.repeat(ids, cover.sizes), *columns))
        first += len(cover)
        if level + 1 < len(covers):
            child, parent, containment = parent_links(cover, covers[level + 1])
            parents.append(table(PARENT, ids[child], first + parent, containment))
    return Tables(joined(communities, COMMUNITY), joined(memberships, MEMBERSHIP), joined(parents, PARENT))
