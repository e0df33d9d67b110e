"""The call to the core, and its covers as tables."""

from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np

from lfm_neo4j.detection.drift import drift, link_sample
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.arrays import joined
from lfm_neo4j.model.digests import digests, node_words
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.records import CurvePoint, HistogramPeak, LevelSummary, Sweep
from lfm_neo4j.model.results import Detected
from lfm_neo4j.model.tables import COMMUNITY, MEMBERSHIP, PARENT, Tables, table
from lfm_neo4j.progress import Progress
from lfm_neo4j.settings import Method

if TYPE_CHECKING:
    from lfm_core import Cover, Hierarchy


def detect(
    graph: Graph,
    method: Method,
    sweep: Sweep | None,
    workers: int | None,
    executor: Executor | None,
    progress: Progress,
) -> Detected:
    """The levels at the α of `method`, which `sweep` once chose; or those of a new sweep if it has none."""
    import lfm_core as core

    phase = "Finding communities" if method.alphas else "Sweeping α"
    progress(phase, 0, None)
    shared: dict[str, Any] = {
        "refine": method.refine,
        "min_size": method.min_size,
        "workers": workers,
        "executor": executor,
        "progress": lambda done, total: progress(phase, done, total),
    }
    try:
        network = _network(graph)
        sample = link_sample(graph.links, network.key_words) if method.swept else []
        if method.alphas:
            found = core.find_levels(network, method.alphas, method.seeds, **shared)
            sweep = sweep if method.swept else None
        else:
            found = core.find_hierarchy(network, seed=method.seed, max_levels=method.max_levels, **shared)
            sweep = _sweep(found, sample)
    except core.InputError as error:
        raise InputError(f"The graph cannot be analysed with this --alpha and --weight: {error}.") from error
    covers, primary = found.levels, sweep.primary_level if sweep else found.primary_level
    tables, words = _tables(covers, primary, graph), node_words(graph, network.key_words)
    tables.communities["digest"] = digests(tables, words)
    return Detected(
        graph,
        tables,
        [_summary(cover, level, level == primary) for level, cover in enumerate(covers)],
        sweep,
        words,
        drift(sweep.link_sample, sample) if sweep else 0.0,
    )


def _network(graph: Graph) -> Any:
    from lfm_core import Network

    keys = np.array(graph.keys, np.int64) if type(graph.keys[-1]) is int else graph.keys  # text sorts last
    links = graph.links
    return Network.from_arrays(
        len(keys), links.sources, links.targets, links.weights, graph.selection.directed, keys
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
