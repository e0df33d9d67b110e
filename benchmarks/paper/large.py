"""Time against size, and a web graph. Each time is the best of three raw covers of a prepared graph."""

from pathlib import Path

import igraph
import numpy as np

from benchmarks import networks, timing
from benchmarks.generators import erdos_renyi, paper_sized
from benchmarks.markdown import print_table
from lfm_core import Network, find_cover

from .drawing import panels

SIZES, ALPHAS = [1_000, 3_000, 10_000, 30_000, 100_000, 300_000], [0.9, 1.6]


def seconds(network: Network, alpha: float) -> float:
    return timing.best(lambda: find_cover(network, alpha, refine=False))


def report(images: Path) -> None:
    graphs = (Network.from_igraph(erdos_renyi(n, 10).graph) for n in SIZES)
    times = np.array([[seconds(network, alpha) for alpha in ALPHAS] for network in graphs])
    slopes = np.polyfit(np.log(SIZES), np.log(times), 1)[0]
    rows = [[f"{n:,}", *(f"{time:.3g} s" for time in row)] for n, row in zip(SIZES, times, strict=True)]
    rows.append(["exponent", *(f"{slope:.2f}" for slope in slopes)])
    print_table("Erdős–Rényi, mean degree 10", ["nodes", *(f"α = {alpha}" for alpha in ALPHAS)], rows)
    with panels(images / "paper-time.png") as (panel,):
        for alpha, column in zip(ALPHAS, times.T, strict=True):
            panel.loglog(SIZES, column, "o-", label=f"α = {alpha}")
        panel.loglog(SIZES, times[0].min() * np.array(SIZES) / SIZES[0], ":", color="grey", label="linear")
        panel.set(xlabel="nodes", ylabel="seconds for a raw cover")

    web = Network.from_igraph(networks.read("cnr-2000", directed=True).graph)
    large = {"cnr-2000, directed": web, "generated": Network.from_igraph(paper_sized())}
    timings = (
        [name, f"{one.node_count:,}", f"{one.link_count:,}", f"{seconds(one, 1.0):.2f} s"]
        for name, one in large.items()
    )
    print_table("Large graphs at α = 1", ["graph", "nodes", "links", "time"], timings)
    _report_sizes(find_cover(web, refine=False).sizes, images)


def _report_sizes(sizes: np.ndarray, images: Path) -> None:
    fit = igraph.power_law_fit(sizes.tolist(), p_precision=0.1)
    row = [f"{len(sizes):,}", f"{sizes.max():,}", f"{fit.alpha:.2f}", f"{fit.xmin:g}"]
    print_table("Sizes on cnr-2000", ["communities", "largest", "exponent", "fitted from size"], [row])
    with panels(images / "paper-sizes.png") as (panel,):
        edges = 2 ** np.arange(1, np.log2(sizes.max()) + 1)
        density = np.histogram(sizes, edges, density=True)[0]
        middles, density = np.sqrt(edges[1:] * edges[:-1])[density > 0], density[density > 0]
        panel.loglog(middles, density, "o", label="cnr-2000")
        line = middles**-2.2 * np.exp(np.median(np.log(density * middles**2.2)))
        panel.loglog(middles, line, ":", color="grey", label="the paper's exponent, 2.2")
        panel.set(xlabel="size of a community", ylabel="probability")
