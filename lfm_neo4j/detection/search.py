"""The call to the core: a tree, a sweep, or the levels at known α."""

from typing import TYPE_CHECKING, Any

from lfm_neo4j.detection.core_graph import CoreGraph, to_core
from lfm_neo4j.detection.drift import drift, link_sample
from lfm_neo4j.detection.executor import Compute
from lfm_neo4j.detection.levels import empty_level, levels_of, with_singletons
from lfm_neo4j.detection.start import changed_shares, tree_start
from lfm_neo4j.detection.tables import as_tables, summaries
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.digests import Words
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.records import CurvePoint, HistogramPeak, Sweep
from lfm_neo4j.model.results import Detected, Previous
from lfm_neo4j.settings import TREE, Method

if TYPE_CHECKING:
    from lfm_core import Hierarchy


def detect(graph: Graph, words: Words, method: Method, previous: Previous, compute: Compute) -> Detected:
    """While `method` has the α of the last search, goes on from that: at those α, or from the stored tree."""
    last = previous.analysis.sweep if previous.analysis and method.swept and method.alphas else None
    more: dict[str, Any] = {"drift": 0.0}
    is_tree = method.hierarchy == TREE
    if len(graph.links):
        core, found = _search(graph, method, previous if last else None, compute)
        levels = levels_of(found, core, is_tree, changed_shares(previous, found, core))
        sample = link_sample(graph.links, core.key_words) if method.swept and not is_tree else []
        sweep = _record_of_search(found, method, last, sample)
        primary = sweep.primary_level if sweep else found.primary_level
        more = {name: getattr(found, name) for name in ("unsplit", "notes", "afresh")}
        more["continues"] = [] if found.afresh or not last else found.continues
        more["drift"] = drift(sweep.link_sample, sample) if sweep and sample else 0.0
    else:
        levels = [empty_level(alpha, method) for alpha in method.alphas or [1.0]]
        sweep = None if is_tree else last
        sweep = sweep or (Sweep(False, 0, [], [], []) if method.swept else None)
        primary = sweep.primary_level if sweep else 0
    if not is_tree and method.primary is not None:
        primary = _pinned(method.primary, len(levels))
    if method.singletons:
        levels = with_singletons(levels, graph, is_tree)
    return Detected(
        graph, as_tables(levels, primary, graph), summaries(levels, primary, graph), sweep, words, **more
    )


def _pinned(primary: int | str, levels: int) -> int:
    level = {"finest": 0, "coarsest": levels - 1}.get(str(primary), primary)
    if int(level) >= levels:
        raise InputError(
            f"--primary is {level}, and the coarsest level is {levels - 1}. Give another, or none."
        )
    return int(level)


def _search(
    graph: Graph, method: Method, previous: Previous | None, compute: Compute
) -> tuple[CoreGraph, "Hierarchy"]:
    import lfm_core

    is_tree = method.hierarchy == TREE
    phase = "Building the tree" if is_tree else "Finding communities" if method.alphas else "Sweeping α"
    compute.progress(phase, 0, None)
    given: dict[str, Any] = {
        "min_size": method.min_size,
        "workers": compute.workers,
        "executor": compute.executor,
        "progress": lambda done, total: compute.progress(phase, done, total),
        **({"fitness": method.fitness} if method.fitness else {}),
        **({"seeds": method.grow_from} if method.grow_from else {}),
    }
    try:
        core = to_core(graph)
        if not is_tree:
            return core, _covers(core, method, given | {"refine": method.refine})
        start = previous and tree_start(previous, graph, core)
        find: Any = lfm_core.find_two_sided if len(core.vias) else lfm_core.find_tree
        limits = {
            name: getattr(method, name) for name in ("max_levels", "max_size", "primary", "raw_weights")
        }
        return core, find(core.prepared, seed=method.seed, start=start, **limits, **given)
    except lfm_core.InputError as error:
        used = {"--fitness": method.fitness is not None, "--alpha": not is_tree, "--weight": True}
        flags = " and ".join(flag for flag, given in used.items() if given).replace(
            " and", ",", all(used.values())
        )
        raise InputError(f"The graph cannot be analysed with this {flags}: {error}.") from error


def _covers(core: CoreGraph, method: Method, given: dict[str, Any]) -> "Hierarchy":
    """The levels at the α of `method`, or those of a new sweep if it has none."""
    import lfm_core

    search: dict[str, Any] = {"seed": method.seed, "max_levels": method.max_levels}
    if isinstance(core.prepared, lfm_core.TwoSided):
        known: dict[str, Any] = {"alphas": method.alphas, "level_seeds": method.seeds}
        return lfm_core.find_two_sided(core.prepared, hierarchy="sweep", **search, **known, **given)
    if not method.alphas:
        return lfm_core.find_hierarchy(core.prepared, **search, **given)
    given = {"grow_from" if name == "seeds" else name: value for name, value in given.items()}
    return lfm_core.find_levels(core.prepared, method.alphas, method.seeds, **given)


def _record_of_search(
    found: "Hierarchy", method: Method, last: Sweep | None, sample: list[int]
) -> Sweep | None:
    if not method.swept or (last and method.hierarchy != TREE):
        return last
    curve = [CurvePoint(p.alpha, p.communities, p.overlap, p.agreement, p.score) for p in found.curve]
    peaks = [
        HistogramPeak(p.mean_fitness, p.count, p.communities, min(p.alphas), max(p.alphas))
        for p in found.histogram
    ]
    return Sweep(bool(found.significant), int(found.primary_level), curve, peaks, sample, found.memo)
