"""The tree of communities, with no setting given.

python -m benchmarks.tree [PART ...] [--network NAME]...

Real networks are read without direction or weights. `--network` narrows the parts that have a row for each.
"""

import argparse
import random
import resource
import sys
import time
from collections.abc import Iterable, Iterator

import igraph
import numpy as np

from lfm_core import Hierarchy, Network, find_hierarchy, find_tree

from . import generators, networks
from .markdown import print_table, span
from .scores import effective_number, group_nmi, hub_scores, kept_share, level_scores
from .timing import REPEATS, side_by_side

Rows = Iterator[list[object]]
SEEDS = [0, 10, 20]
LARGE = ["pgp", "ca-AstroPh", "email-Enron", "com-dblp", "cnr-2000"]
SAME_SCALE = 1.5  # scales within this factor of each other agree
SHAPES = {
    "grid": generators.grid,
    "roads": generators.roads,
    "wheel": generators.wheel,
    "rising-path": generators.rising_path,
}
SHAPE_LINKS = (20_000, 200_000)


def chosen(names: Iterable[str], only: list[str]) -> list[str]:
    return [name for name in names if name in only or not only]


def significant(tree: Hierarchy) -> list[list[int]]:
    return [list(community) for community in tree.primary if community.significant]


def significant_share(tree: Hierarchy) -> float:
    return float(np.concatenate([level.significant for level in tree.levels]).mean())


def nested_rows() -> Rows:
    for exact in (True, False):
        for degrees in generators.THREE_LEVEL_SETTINGS:
            counts, scores, shares = [], [], []
            for seed in SEEDS:
                graph, planted = generators.three_levels(degrees, seed, exact=exact)
                tree, n = find_tree(graph), graph.vcount()
                counts.append(len(tree.levels))
                scores.append(
                    [max(group_nmi(level, groups, n) for level in tree.levels) for groups in planted]
                )
                shares.append(significant_share(tree))
            kind = "exact" if exact else "by chance"
            yield [degrees, kind, span(counts, "d"), *map(span, np.transpose(scores)), min(shares)]


def flat_rows() -> Rows:
    means = []
    for mixing, share, groups in generators.PLANTED_SETTINGS:
        graphs = [generators.planted_overlap(mixing, share, groups, seed) for seed in SEEDS]
        trees = [find_tree(known.graph) for known in graphs]
        pairs = zip(trees, graphs, strict=True)
        means.append(
            np.mean([group_nmi(tree.primary, known.groups, known.graph.vcount()) for tree, known in pairs])
        )
        counts = span((len(tree.levels) for tree in trees), "d")
        yield [f"{mixing}, {share:.0%} × {groups}", counts, means[-1], min(map(significant_share, trees))]
    yield ["mean", "", np.mean(means), ""]


def real_rows(only: list[str]) -> Rows:
    for name in chosen(LARGE, only):
        graph = networks.read(name).graph
        levels = find_tree(graph).levels
        scales = np.array([effective_number(level.homes) for level in levels])
        random.seed(0)  # igraph draws on this generator
        leiden = graph.modularity(graph.community_leiden("modularity").membership)
        yield [
            name,
            "; ".join(f"{scale:,.0f}" for scale in scales),
            f"{(scales[:-1] / scales[1:]).min(initial=np.inf):.1f}",
            f"{max(level.sizes.max() for level in levels) / graph.vcount():.0%}",
            max(graph.modularity(level.homes + 1) for level in levels) / leiden,
        ]


def tree_scores(known: networks.Dataset, seed: int) -> list[float]:
    tree = find_tree(known.graph, seed=seed)
    return level_scores(tree.levels, tree.primary_level, known)


def louvain_scores(known: networks.Dataset, seed: int) -> list[float]:
    """Its last level stands for the primary."""
    random.seed(seed)
    return level_scores(known.graph.community_multilevel(return_levels=True), -1, known)


def known_rows(only: list[str]) -> Rows:
    rows = []
    for name in chosen(networks.names("truth"), only):
        known = networks.read(name)
        runs = [[method(known, seed) for method in (tree_scores, louvain_scores)] for seed in SEEDS]
        rows.append(np.mean(runs, axis=0).T.ravel())
        yield [name, *rows[-1]]
    if rows:
        means = np.mean(rows, axis=0)
        yield ["mean", *means]
        yield ["over Louvain's", *(cell for ratio in means[::2] / means[1::2] for cell in (ratio, ""))]


def seed_rows(only: list[str]) -> Rows:
    for name in chosen(networks.names(), only):
        network = Network.from_igraph(networks.read(name).graph)
        counts, scales = [], []
        for seed in range(10):
            tree = find_tree(network, seed=seed)
            counts.append(len(tree.levels))
            scales.append(effective_number(tree.primary.homes))
        agreeing = max(sum(least <= scale <= least * SAME_SCALE for scale in scales) for least in scales)
        yield [name, span(counts, "d"), span(scales, ",.1f"), agreeing]


def scaling_rows(only: list[str]) -> Rows:
    def processor_seconds(graph: igraph.Graph) -> float:
        started = time.process_time()
        find_tree(graph, "weight" if graph.is_weighted() else None, workers=1)
        return time.process_time() - started

    for name in chosen(SHAPES, only):
        graphs = [SHAPES[name](links) for links in SHAPE_LINKS]
        few, many = (min(processor_seconds(graph) for _ in range(REPEATS)) for graph in graphs)
        yield [name, f"{few:.2f} s", f"{many:.2f} s", f"{many / few:.1f}"]


def hub_rows() -> Rows:
    planted = [generators.planted_hubs(seed) for seed in SEEDS]
    scores = [hub_scores(find_tree(known.graph).primary, known.groups, hubs) for known, hubs in planted]
    yield ["planted hubs", "recall {}, precision {}".format(*map(span, np.transpose(scores)))]
    lesmis = networks.read("lesmis").graph
    carol = networks.read_property_graph("graphrag-christmas-carol", "RELATED", "name")
    routes = networks.read_property_graph("air-routes", "ROUTE", "code", directed=True)
    for title, graph, weights, names in [
        ("lesmis", lesmis, None, ["Valjean"]),
        ("lesmis, weighted", lesmis, "weight", ["Valjean"]),
        ("GraphRAG", carol, None, ["SCROOGE"]),
        ("GraphRAG, weighted", carol, "weight", ["SCROOGE"]),
        ("air routes", routes, None, ["IST", "DXB", "FRA", "LHR"]),
    ]:
        counts = np.bincount(find_tree(graph, weights).primary.members)
        yield [title, ", ".join(f"{name} in {counts[graph.vs['id'].index(name)]}" for name in names)]


def significance_rows() -> Rows:
    def row(title: str, trees: list[Hierarchy]) -> list[object]:
        flags = np.concatenate([level.significant for tree in trees for level in tree.levels])
        verdicts = sum(bool(tree.significant) for tree in trees)
        return [title, f"{verdicts} of {len(trees)}", f"{flags.sum():,} of {len(flags):,}"]

    def weighted(graph: igraph.Graph, kind: str, seed: int) -> Hierarchy:
        weights = generators.RANDOM_WEIGHTS[kind](np.random.default_rng(seed), graph.ecount())
        return find_tree(graph, weights, seed)

    names = ["karate", "dolphins", "football", "yeast-collins", "facebook", *LARGE[:3]]
    real = [networks.read(name).graph for name in names]
    random.seed(0)
    for graph in real:
        graph.rewire(10 * graph.ecount())
    yield row("eight real networks, rewired", [find_tree(graph) for graph in real])
    cases = [
        (n, degree, kind)
        for n in (30, 100, 300, 3000)
        for degree in (3, 6, 20)
        for kind in generators.RANDOM_WEIGHTS
    ]
    trees = [
        weighted(generators.erdos_renyi(n, degree, seed).graph, kind, seed)
        for seed, (n, degree, kind) in enumerate(cases)
    ]
    yield row("Erdős–Rényi, 30 to 3,000 nodes, five kinds of weight", trees)
    yield row(
        "five groups in 3,000 nodes of noise",
        [find_tree(generators.groups_in_noise(seed).graph) for seed in SEEDS],
    )
    football = networks.read("football")
    for kind in ("none", "log-normal", "Pareto"):
        trees = [weighted(football.graph, kind, seed) for seed in range(10)]
        score = np.mean([group_nmi(significant(tree), football.groups, 115) for tree in trees])
        yield row(f"football, weights: {kind} (NMI {score:.2f})", trees)


def steadiness_rows(only: list[str]) -> Rows:
    for name in chosen(["facebook", *LARGE[:4]], only):
        graph = networks.read(name).graph
        before, changed = find_tree(graph), generators.with_more_links(graph, 0.001)
        after = find_tree(changed, start=before)
        kept = min(kept_share(*pair) for pair in zip(before.levels, after.levels, strict=True))
        old, new = (
            {each.members.tobytes() for level in tree.levels for each in level} for tree in (before, after)
        )
        yield [name, changed.ecount() - graph.ecount(), f"{kept:.1%}", f"{len(new - old):,} of {len(new):,}"]


def speed_rows() -> Rows:
    find_tree(igraph.Graph.Famous("Zachary"))
    find_hierarchy(igraph.Graph.Famous("Zachary"))
    graph = networks.read("com-dblp").graph
    network, changed = (
        Network.from_igraph(graph),
        Network.from_igraph(generators.with_more_links(graph, 0.001)),
    )
    tree = find_tree(network)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    times = side_by_side(
        {
            "tree": lambda: find_tree(network),
            "sweep": lambda: find_hierarchy(network),
            "again": lambda: find_tree(changed, start=tree),
        }
    )
    cells = [f"{seconds:.1f} s" for seconds in times.values()]
    yield ["com-dblp", *cells[:2], f"{times['tree'] / times['sweep']:.2f}", cells[2], f"{peak:.2f} GB"]


def parts(only: list[str]) -> dict[str, tuple[list[str], Rows]]:
    """Rows are computed when they are read. Speed is first, while the peak of memory is its own."""
    return {
        "speed": (
            ["network", "tree", "sweep", "ratio", "from a start", "peak memory of the process"],
            speed_rows(),
        ),
        "scaling": (
            ["graph", *(f"CPU, {links:,} links" for links in SHAPE_LINKS), "ratio"],
            scaling_rows(only),
        ),
        "nested": (["degrees", "shares", "levels", "fine", "middle", "coarse", "significant"], nested_rows()),
        "flat": (["μ, overlap", "levels", "NMI", "significant"], flat_rows()),
        "real": (
            ["network", "effective numbers", "least ratio", "largest", "of Leiden's modularity"],
            real_rows(only),
        ),
        "known": (
            ["network", "best NMI", "Louvain's", "F1", "Louvain's", "primary NMI", "Louvain's last"],
            known_rows(only),
        ),
        "seeds": (["network", "levels", "primary scale", "seeds of ten that agree"], seed_rows(only)),
        "hubs": (["graph", "communities of the primary level"], hub_rows()),
        "significance": (["graphs", "significant graphs", "significant communities"], significance_rows()),
        "steadiness": (
            ["network", "new links", "in a kept id, least", "communities changed"],
            steadiness_rows(only),
        ),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(parts([]))}; by default all")
    parser.add_argument("--network", action="append", default=[], metavar="NAME")
    given = parser.parse_args()
    tables = parts(given.network)
    if unknown := [part for part in given.parts if part not in tables]:
        parser.error(f"there is no part {unknown[0]}: choose from {', '.join(tables)}")
    if unknown := [
        name for name in given.network if name not in SHAPES and not networks.path_of(f"{name}.edges")
    ]:
        parser.error(f"there is no network {unknown[0]} in {networks.data_dir()}")
    for part in chosen(tables, given.parts):
        print_table(part, *tables[part])


if __name__ == "__main__":
    main()
