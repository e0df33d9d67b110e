"""Karate, dolphins, football and a random graph: their raw covers, histograms and overlap."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import numpy as np
from matplotlib.axes import Axes

from benchmarks import networks
from benchmarks.generators import erdos_renyi
from benchmarks.markdown import print_table, span
from benchmarks.networks import Dataset
from benchmarks.scores import cores
from lfm_core import Hierarchy, Peak, find_hierarchy, overlapping_nmi

from .drawing import panels

SEEDS = range(0, 100, 10)  # a sweep also uses the next few
FIRST_ID = {"karate": 0, "dolphins": 1}  # added to the file's ids, since the paper counts from 1
WANTED = [("karate", [19, 20]), ("karate", [4, 5, 12, 14]), ("dolphins", [23, 44])]


def report(images: Path) -> None:
    known = {name: networks.read(name) for name in ("karate", "dolphins", "football")}
    football = known["football"].graph
    known["random"] = erdos_renyi(100, 2 * football.ecount() / football.vcount())
    sweeps = {name: [find_hierarchy(one.graph, seed=seed) for seed in SEEDS] for name, one in known.items()}

    head = ["network", "sizes", "sweeps that meet it", "rank", "α", "shared nodes", "NMI"]
    print_table("The paper's covers", head, _covers(known, sweeps))
    head = ["network", "top peak: communities", "share of runs", "α", "NMI"]
    head += ["primary: communities", "NMI of cores", "significant"]
    print_table("Top peaks and primary levels", head, (_summary(n, known[n], sweeps[n]) for n in known))

    with panels(images / "paper-histograms.png", 2, 2) as axes:
        for panel, (name, hierarchies) in zip(axes, sweeps.items(), strict=True):
            _draw_histogram(panel, name, hierarchies[0])
    with panels(images / "paper-overlap.png") as (panel,):
        for name in list(known)[:3]:
            curve = find_hierarchy(known[name].graph, refine=False).curve
            panel.plot([point.alpha for point in curve], [point.overlap for point in curve], label=name)
        panel.set(xlabel="α", ylabel="share of nodes that overlap")


def _peaks(hierarchy: Hierarchy) -> list[Peak]:
    """The whole graph as one community is no finding."""
    return [peak for peak in hierarchy.histogram if peak.communities > 1]


def _covers(known: dict[str, Dataset], sweeps: dict[str, list[Hierarchy]]) -> Iterator[list[object]]:
    for name, sizes in WANTED:
        met = [
            (rank, peak)
            for hierarchy in sweeps[name]
            for rank, peak in enumerate(_peaks(hierarchy), 1)
            if peak.communities == len(sizes) and sorted(peak.cover.sizes) == sizes
        ]
        row: list[object] = [name, ", ".join(map(str, sizes)), f"{len(met)} of {len(SEEDS)}"]
        if met:
            graph, cover = known[name].graph, met[0][1].cover
            shared = np.array(graph.vs["id"])[np.flatnonzero(np.bincount(cover.members) > 1)] + FIRST_ID[name]
            row += [span((rank for rank, _ in met), "d"), span((a for _, p in met for a in p.alphas), ".2f")]
            row += [", ".join(map(str, shared)), overlapping_nmi(cover, known[name].groups, graph.vcount())]
        yield row


def _summary(name: str, known: Dataset, hierarchies: list[Hierarchy]) -> list[object]:
    def nmi(covers: list) -> str:
        return span(overlapping_nmi(c, known.groups, known.graph.vcount()) for c in covers if known.groups)

    tops = [_peaks(hierarchy)[0] for hierarchy in hierarchies]
    usual, times = Counter(peak.communities for peak in tops).most_common(1)[0]
    runs = [sum(peak.count for peak in hierarchy.histogram) for hierarchy in hierarchies]
    share = fmean(peak.count / total for peak, total in zip(tops, runs, strict=True))
    tops = [peak for peak in tops if peak.communities == usual]
    return [
        name,
        f"{usual} in {times} of {len(hierarchies)} sweeps",
        f"{share:.1%}",
        span((alpha for peak in tops for alpha in peak.alphas), ".2f"),
        nmi([peak.cover for peak in tops]),
        span((len(hierarchy.primary) for hierarchy in hierarchies), "d"),
        nmi([cores(hierarchy.primary) for hierarchy in hierarchies]),
        f"{sum(bool(hierarchy.significant) for hierarchy in hierarchies)} of {len(hierarchies)}",
    ]


def _draw_histogram(panel: Axes, name: str, hierarchy: Hierarchy) -> None:
    peaks = _peaks(hierarchy)
    panel.vlines([peak.mean_fitness for peak in peaks], 0, [peak.count for peak in peaks])
    labelled: list[float] = []
    for peak in peaks[:8]:
        if peak.count >= 15 and all(abs(peak.mean_fitness - other) > 0.025 for other in labelled):
            labelled.append(peak.mean_fitness)
            panel.annotate(peak.communities, (peak.mean_fitness, peak.count), ha="center", va="bottom")
    panel.set(title=name, xlabel="mean fitness at α = 1", ylabel="runs", xlim=(0, 1))
    panel.set_ylim(0, max(60, 1.15 * peaks[0].count))
