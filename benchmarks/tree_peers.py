"""The tree beside other methods, on the networks with known groups.

python -m benchmarks.tree_peers [METHOD ...] [--network NAME]... [--graph-tool PYTHON]

Every method gets the same links, without direction or weights, and its own defaults. The figures are means of
three seeds. The primary level of a peer is the one that it gives when asked for a single one: the last of
Louvain and Leiden, the top modules of Infomap, and the lowest blocks of the nested model. SLLPA is the
overlapping method of Graph Data Science. It has one level, takes no seed, and gets 20 iterations.

The nested model is left out where there are over 20,000 links, as it is slow. It needs a Python of its own:
`micromamba create -p DIR -c conda-forge graph-tool-base`, then `--graph-tool DIR/bin/python`.
"""

import argparse
import functools
import json
import subprocess
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import neo4j
import numpy as np

from lfm_neo4j.sandbox import Sandbox

from . import networks
from .gds import gds_options
from .markdown import print_table
from .networks import Dataset
from .scores import groups_of, level_scores
from .tree import SEEDS, chosen, louvain_scores, tree_scores

METHODS = ["tree", "louvain", "gds-leiden", "gds-sllpa", "infomap", "nested-model"]
SCORES = ["Best level's NMI", "Best-match F1", "Primary level's NMI"]
MOST_NESTED_LINKS = 20_000

_PROJECT = """
UNWIND $links AS link
RETURN gds.graph.project('g', link[0], link[1], {}, {undirectedRelationshipTypes: ['*']}).nodeCount
"""
_LEIDEN = """
CALL gds.leiden.stream('g', {includeIntermediateCommunities: true, randomSeed: $seed, concurrency: 1})
YIELD nodeId, intermediateCommunityIds RETURN nodeId, intermediateCommunityIds
"""
_SLLPA = """
CALL gds.sllpa.stream('g', {maxIterations: 20, concurrency: 1})
YIELD nodeId, values RETURN nodeId, values.communityIds
"""


def levels_of(paths: Iterable[tuple[int, Iterable[int]]]) -> list[list[list[int]]]:
    """From each node's community at each level."""
    levels = defaultdict(lambda: defaultdict(list))
    for node, path in paths:
        for level, community in enumerate(path):
            levels[level][community].append(node)
    return [list(level.values()) for level in levels.values()]


@contextmanager
def projected(driver: neo4j.Driver, known: Dataset) -> Iterator[None]:
    driver.execute_query(_PROJECT, links=known.graph.get_edgelist())
    yield
    driver.execute_query("CALL gds.graph.drop('g') YIELD graphName RETURN graphName")


def leiden_scores(driver: neo4j.Driver, known: Dataset, seed: int) -> list[float]:
    with projected(driver, known):
        return level_scores(levels_of(driver.execute_query(_LEIDEN, seed=seed).records), -1, known)


def sllpa_scores(driver: neo4j.Driver, known: Dataset, seed: int) -> list[float]:
    communities = defaultdict(list)
    with projected(driver, known):
        for node, labels in driver.execute_query(_SLLPA).records:
            for label in labels:
                communities[label].append(node)
    return level_scores([list(communities.values())], 0, known)


def infomap_scores(known: Dataset, seed: int) -> list[float]:
    try:
        import infomap
    except ImportError:
        raise SystemExit("This benchmark needs Infomap: run `make bench-setup` first.") from None
    result = infomap.run(known.graph.get_edgelist(), seed=seed + 1)  # its seeds begin at 1
    return level_scores(levels_of(result.multilevel_modules().items()), 0, known)


def nested_scores(python: str, known: Dataset, seed: int) -> list[float]:
    graph = known.graph
    if graph.ecount() > MOST_NESTED_LINKS:
        return [np.nan] * len(SCORES)
    given = json.dumps({"n": graph.vcount(), "links": graph.get_edgelist(), "seed": seed})
    command = [python, "-I", "-Wignore", str(Path(__file__).with_name("nested_model.py"))]
    levels = json.loads(subprocess.check_output(command, input=given, text=True))
    return level_scores([groups_of(homes) for homes in levels], 0, known)


def measure(methods: list[str], names: list[str], graph_tool: str) -> np.ndarray:
    """By network, method and score."""
    scorers: dict[str, Callable[[Dataset, int], list[float]]] = {
        "tree": tree_scores,
        "louvain": louvain_scores,
        "infomap": infomap_scores,
        "nested-model": functools.partial(nested_scores, graph_tool),
    }
    with ExitStack() as stack:
        if any(method.startswith("gds") for method in methods):
            sandbox = stack.enter_context(Sandbox(heap="2g", **stack.enter_context(gds_options())))
            driver = stack.enter_context(sandbox.driver(notifications_min_severity="OFF"))
            scorers["gds-leiden"] = functools.partial(leiden_scores, driver)
            scorers["gds-sllpa"] = functools.partial(sllpa_scores, driver)
        runs = [
            [[scorers[method](known, seed) for seed in SEEDS] for method in methods]
            for known in map(networks.read, names)
        ]
    return np.mean(runs, axis=2)


def rows(names: list[str], scores: np.ndarray) -> Iterator[list[object]]:
    titled = [*zip(names, scores, strict=True), (f"mean of {len(names)}", scores.mean(axis=0))]
    complete = scores[~np.isnan(scores).any(axis=1)]
    if 0 < len(complete) < len(scores):
        titled.append((f"mean of the {len(complete)} that all ran on", complete.mean(axis=0)))
    for title, row in titled:
        yield [title, *("" if np.isnan(score) else score for score in row)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("methods", nargs="*", metavar="METHOD", help=f"{', '.join(METHODS)}; by default all")
    parser.add_argument("--network", action="append", default=[], metavar="NAME")
    parser.add_argument("--graph-tool", metavar="PYTHON")
    given, available = parser.parse_args(), networks.names("truth")
    for wanted, choices in ((given.methods, METHODS), (given.network, available)):
        if unknown := [name for name in wanted if name not in choices]:
            parser.error(f"there is no {unknown[0]}: choose from {', '.join(choices)}")
    methods, names = chosen(METHODS, given.methods), chosen(available, given.network)
    if "nested-model" in methods and not given.graph_tool:
        parser.error("the nested model needs --graph-tool PYTHON: give it, or name the other methods")
    scores = measure(methods, names, given.graph_tool)
    for index, title in enumerate(SCORES):
        print_table(title, ["network", *methods], rows(names, scores[:, :, index]))


if __name__ == "__main__":
    main()
