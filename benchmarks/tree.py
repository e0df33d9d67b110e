"""The tree of communities, with no setting given: python -m benchmarks.tree [PART ...]"""

import argparse
import random
import resource
import sys
from collections.abc import Callable, Iterator

import igraph
import numpy as np

from lfm_core import Hierarchy, Network, find_hierarchy
from lfm_core.sweep.rewiring import rewired
from lfm_core.tree import find_tree

from . import generators, networks
from .markdown import print_table, span
from .scores import best_match_f1, effective_number, group_nmi, hub_scores, kept_share
from .timing import side_by_side

Rows = Iterator[list[object]]
SEEDS = [0, 10, 20]
LARGE = ["pgp", "ca-AstroPh", "email-Enron", "com-dblp", "cnr-2000"]
KNOWN = ["facebook", "email-Eu-core", "yeast-collins", "com-dblp"]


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


def real_rows() -> Rows:
    for name in LARGE:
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


def known_rows() -> Rows:
    rows = []
    for name in KNOWN:
        known = networks.read(name)
        graph, groups, n = known.graph, known.groups, known.graph.vcount()
        tree = find_tree(graph)
        random.seed(0)
        ours, louvain = (
            best_match_f1([community for level in levels for community in level], groups, n)
            for levels in (tree.levels, graph.community_multilevel(return_levels=True))
        )
        covers = significant(tree), tree.primary, find_hierarchy(graph).primary
        rows.append([ours, louvain, *(group_nmi(cover, groups, n) for cover in covers)])
        yield [name, *rows[-1]]
    yield ["mean", *np.mean(rows, axis=0)]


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
    real = [Network.from_igraph(networks.read(name).graph) for name in names]
    yield row("eight real networks, rewired", [find_tree(rewired(network, 0)) for network in real])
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


def steadiness_rows() -> Rows:
    for name in ["facebook", *LARGE[:4]]:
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


PARTS: dict[str, tuple[list[str], Callable[[], Rows]]] = {
    "speed": (
        ["network", "tree", "sweep", "ratio", "from a start", "peak memory of the process"],
        speed_rows,
    ),
    "nested": (["degrees", "shares", "levels", "fine", "middle", "coarse", "significant"], nested_rows),
    "flat": (["μ, overlap", "levels", "NMI", "significant"], flat_rows),
    "real": (["network", "effective numbers", "least ratio", "largest", "of Leiden's modularity"], real_rows),
    "known": (["network", "F1", "Louvain's", "NMI, significant", "NMI, all", "the sweep's"], known_rows),
    "hubs": (["graph", "communities of the primary level"], hub_rows),
    "significance": (["graphs", "significant graphs", "significant communities"], significance_rows),
    "steadiness": (["network", "new links", "in a kept id, least", "communities changed"], steadiness_rows),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; by default all")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]}: choose from {', '.join(PARTS)}")
    for part in sorted(parts, key=list(PARTS).index):  # speed first, while the peak of memory is its own
        head, rows = PARTS[part]
        print_table(part, head, rows())


if __name__ == "__main__":
    main()
