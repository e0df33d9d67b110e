"""What a growing knowledge graph costs in summaries: our tree against GraphRAG's own Leiden.

    make integrations-setup && .venv/integrations/bin/python -m benchmarks.graphrag

The first index has 76% of a graph's links, and each of 12 steps adds 2%. The links come in the file's order,
and in three shuffled ones. All methods get GraphRAG's default settings: the largest component, a size limit
of 10, and its seed. The cost is the members of the communities that are summarised in the 12
steps. All methods keep their summaries by one rule, `still_valid`, which looks at contents and not at ids.

GraphRAG's Leiden takes a start for its coarsest level only: that is "warm". "Warm throughout" goes further
than GraphRAG can, and starts each split from the earlier one too.
"""

from collections import defaultdict
from functools import partial

import graspologic_native
import igraph
import numpy as np
import pandas as pd

from benchmarks import networks
from benchmarks.markdown import print_table
from lfm_neo4j.export.graphrag import inner_links
from lfm_neo4j.integrations.graphrag.clustering import Clustering, cluster
from lfm_neo4j.integrations.staleness import THRESHOLD, Content, facts, still_valid

GRAPHS = ("aviation", "biology", "christmas-carol")
SHARES = np.linspace(0.76, 1, 13)
SHUFFLES = 3
THRESHOLDS = (THRESHOLD, 0.0, 0.25)
MAX_SIZE, SEED = 10, 0xDEADBEEF
LEIDEN = {"resolution": 1.0, "randomness": 0.001, "use_modularity": True, "iterations": 1, "seed": SEED}


def read_links(name):
    folder, columns = networks.data_dir(), ["source", "target", "weight"]
    if (path := folder / f"graphrag-{name}.edges").exists():
        links = pd.read_csv(path, sep="\t", names=columns, dtype=str)
    else:
        links = pd.read_csv(folder / f"property-graphs/graphrag-{name}/links.csv.gz", keep_default_na=False)
    return links[columns].astype({"weight": float})


def steps(links, order):
    """The largest component at each step, with each pair once."""
    links = links.sample(frac=1, random_state=order) if order else links
    for share in SHARES:
        weights = defaultdict(float)
        for source, target, weight in links[: round(share * len(links))].itertuples(index=False):
            weights[min(source, target), max(source, target)] += weight
        kept = set(igraph.Graph.TupleList(weights).components().giant().vs["name"])
        yield sorted((*pair, weight) for pair, weight in weights.items() if pair[0] in kept)


def ours(series, guests):
    found = Clustering()
    for links in series:
        frame = pd.DataFrame(links, columns=["source", "target", "weight"])
        found = cluster(frame, found, max_size=MAX_SIZE, seed=SEED, largest_component=True, guests=guests)
        yield [[found.titles[member] for member in each.members] for each in found.communities]


def leiden(series, warm):
    coarsest = None
    for links in series:
        start = _start(links, coarsest) if warm and coarsest else None
        rows = graspologic_native.hierarchical_leiden(links, start, max_cluster_size=MAX_SIZE, **LEIDEN)
        coarsest = {row.node: row.cluster for row in rows if row.level == 0}
        yield _groups((row.node, row.cluster) for row in rows)


def leiden_warm_throughout(series):
    earlier = {}
    for links in series:
        found, homes, queue = [], defaultdict(dict), [(0, links)]
        for depth, part in queue:
            start = _start(part, earlier[depth]) if depth in earlier else None
            groups = _groups(graspologic_native.leiden(part, start, **LEIDEN)[1].items())
            for group in groups if len(groups) > 1 or not depth else ():
                homes[depth] |= dict.fromkeys(group, len(found))
                found.append(group)
                if len(inside := set(group)) >= MAX_SIZE:
                    queue.append((depth + 1, [link for link in part if inside.issuperset(link[:2])]))
        earlier = dict(homes)
        yield found


def _start(links, homes):
    """The earlier homes in their connected pieces, with each new node alone."""
    graph = igraph.Graph.TupleList(link[:2] for link in links)
    graph.delete_edges(at for at, (a, b, _) in enumerate(links) if homes.get(a, a) != homes.get(b, b))
    return dict(zip(graph.vs["name"], graph.components().membership, strict=True))


def _groups(pairs):
    groups = defaultdict(list)
    for node, group in pairs:
        groups[group].append(node)
    return list(groups.values())


def costs(series, method):
    """The summaries and members of the first index, the summaries of the last, and the cost by threshold."""
    contents = []
    for links, groups in zip(series, method(series), strict=True):
        ends = [link[:2] for link in links]
        said = facts(((pair, "") for pair in ends), members=False)
        contents.append(
            [
                Content.of(facts(((node, "") for node in group), members=True), said[inner])
                for group, inner in zip(groups, inner_links(groups, ends), strict=True)
                if inner
            ]
        )
    figures = [len(contents[0]), sum(len(each.members) for each in contents[0]), len(contents[-1])]
    for threshold in THRESHOLDS:
        summarised = list(contents[0])
        for now in contents[1:]:
            valid = still_valid(now, summarised, threshold)
            summarised += [each for at, each in enumerate(now) if at not in valid]
        figures.append(sum(len(each.members) for each in summarised[len(contents[0]) :]))
    return figures


METHODS = {
    "Leiden, warm": partial(leiden, warm=True),
    "Leiden, afresh": partial(leiden, warm=False),
    "Leiden, warm throughout": leiden_warm_throughout,
    "tree": partial(ours, guests=False),
    "tree with guests": partial(ours, guests=True),
}


def rows(orders):
    for name in GRAPHS:
        replays = [list(steps(read_links(name), order)) for order in orders]
        rival = None
        for label, method in METHODS.items():
            means = np.mean([costs(series, method) for series in replays], axis=0)
            rival = means if rival is None else rival
            yield (
                name,
                label,
                *(f"{own:,.0f} ({own / its:.2f})" for own, its in zip(means, rival, strict=True)),
            )


def main():
    head = ["graph", "method", "first summaries", "their members", "last summaries"]
    head += [f"cost at {threshold}" for threshold in THRESHOLDS]
    print_table("Links in the file's order (in brackets: against warm Leiden)", head, rows([0]))
    print_table(f"Shuffled links, mean of {SHUFFLES}", head, rows(range(1, SHUFFLES + 1)))


if __name__ == "__main__":
    main()
