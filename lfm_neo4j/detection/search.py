"""The call to the core: a tree, a sweep, or the levels at known α."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from lfm_neo4j.detection.core_graph import CoreGraph, to_core
from lfm_neo4j.detection.drift import drift, link_sample
from lfm_neo4j.detection.executor import Compute
from lfm_neo4j.detection.levels import Level, empty_level, levels_of, with_singletons
from lfm_neo4j.detection.start import changed_shares, stored_sketches, tree_start
from lfm_neo4j.detection.tables import as_tables, summaries
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.digests import Words
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.records import CurvePoint, HistogramPeak, Sweep
from lfm_neo4j.model.results import Detected, Previous
from lfm_neo4j.settings import TREE, Method

if TYPE_CHECKING:
    from lfm_core import Hierarchy, TreeStart


def detect(graph: Graph, words: Words, method: Method, previous: Previous, compute: Compute) -> Detected:
    """While `method` has the α of the last search, goes on from that: at those α, or from the stored tree."""
    last = previous.analysis.sweep if previous.analysis and method.swept and method.alphas else None
    is_tree = method.hierarchy == TREE
    if not len(graph.links):
        levels = [empty_level(alpha, method) for alpha in method.alphas or [1.0]]
        sweep = (None if is_tree else last) or (Sweep(False, 0, [], [], []) if method.swept else None)
        return _detected(graph, words, method, levels, sweep, 0)

    phase = (
        "Building the tree" if is_tree else "Finding communities" if method.alphas else "Searching for levels"
    )
    compute.progress(phase, 0, None)
    with _blaming_the_options(method):
        core, given = to_core(graph), _shared_arguments(method, compute, phase)
        sketches = stored_sketches(previous, core) if is_tree else None
        if is_tree:
            found = _tree(
                graph, core, method, tree_start(previous, graph, core, sketches) if last else None, given
            )
        else:
            found = _covers(core, method, given | {"refine": method.refine})
    levels = levels_of(found, core, is_tree, changed_shares(sketches, found, core))
    sample = link_sample(graph.links, core.key_words) if method.swept and not is_tree else []
    sweep = _record_of_search(found, method, last, sample)
    return replace(
        _detected(graph, words, method, levels, sweep, found.primary_level),
        drift=drift(sweep.link_sample, sample) if sweep and sample else 0.0,
        unsplit=found.unsplit,
        notes=found.notes,
        afresh=found.afresh,
        continues=[] if found.afresh or not last else found.continues,
    )


def _detected(
    graph: Graph, words: Words, method: Method, levels: list[Level], sweep: Sweep | None, primary: int
) -> Detected:
    """`primary` holds where there was no search, and none is pinned."""
    is_tree, primary = method.hierarchy == TREE, sweep.primary_level if sweep else primary
    if not is_tree and method.primary is not None:
        primary = _pinned(method.primary, len(levels))
    if method.singletons:
        levels = with_singletons(levels, graph, is_tree)
    return Detected(
        graph, as_tables(levels, primary, graph), summaries(levels, primary, graph), sweep, words, 0.0
    )


def _pinned(primary: int | str, levels: int) -> int:
    level = {"finest": 0, "coarsest": levels - 1}.get(str(primary), primary)
    if int(level) >= levels:
        raise InputError(
            f"--primary is {level}, and the coarsest level is {levels - 1}. Give another, or none."
        )
    return int(level)


@contextmanager
def _blaming_the_options(method: Method) -> Iterator[None]:
    import lfm_core

    try:
        yield
    except lfm_core.InputError as error:
        flags = ["--fitness"] * (method.fitness is not None) + ["--alpha"] * (method.hierarchy != TREE)
        others = f"{', '.join(flags)} and " if flags else ""
        raise InputError(f"The graph cannot be analysed with this {others}--weight: {error}.") from error


def _shared_arguments(method: Method, compute: Compute, phase: str) -> dict[str, Any]:
    return {
        "min_size": method.min_size,
        "workers": compute.workers,
        "executor": compute.executor,
        "progress": lambda done, total: compute.progress(phase, done, total),
        **({"fitness": method.fitness} if method.fitness else {}),
        **({"seeds": method.grow_from} if method.grow_from else {}),
    }


def _tree(
    graph: Graph, core: CoreGraph, method: Method, start: "TreeStart | None", given: dict[str, Any]
) -> "Hierarchy":
    import lfm_core

    # Weights that come only from --type-weight or --half-life are meant as they are. Evening would undo them.
    selection = graph.selection
    meant = bool(selection.factors or selection.half_life) and not (selection.weighted or len(core.vias))
    find: Any = lfm_core.find_two_sided if len(core.vias) else lfm_core.find_tree
    limits = {name: getattr(method, name) for name in ("seed", "max_levels", "max_size", "primary")}
    return find(core.prepared, start=start, raw_weights=method.raw_weights or meant, **limits, **given)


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
