"""A tree that follows a changing graph, beside a fresh tree and Leiden started from its last result.

python -m benchmarks.tree_series [SERIES ...] [--seeds N] [--steps]

A growing series begins with the first half of its links, and each step adds up to 5%. The window moves by a
day. Links have no direction or weight. The figures are means over the seeds:

- moved: the share of the nodes whose primary home has another id than a step before;
- modularity: that of the homes over a fresh tree's, for the primary and for the most modular level;
- NMI: that of the best level with the known groups;
- changed: the share of the primary level's memberships in communities that gained or lost any member. Leiden
  has no overlap, so the figure for the homes alone is given too. Its resolution is that which gives the
  trees' mean primary scale at the middle step.
"""

import argparse
import itertools
import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import igraph
import numpy as np

from lfm_core import Hierarchy, Network, TreeStart, find_tree

from . import generators, networks
from .markdown import print_table
from .scores import effective_number, group_nmi, groups_of, heirs

GROWTH, DAY, WINDOW, PLANTED_STEPS = 1.05, 86_400, 7, 20


class Step(NamedTuple):
    keys: np.ndarray  # of the vertices, ascending
    graph: igraph.Graph
    groups: list[list[int]]  # the known ones, as vertices


def step_of(links: np.ndarray, groups: Iterable[list[int]] = ()) -> Step:
    """From links and groups that name nodes by their keys."""
    keys, ends = np.unique(links, return_inverse=True)
    graph = igraph.Graph(n=len(keys), edges=ends.reshape(-1, 2)).simplify()
    return Step(keys, graph, [np.flatnonzero(np.isin(keys, group)).tolist() for group in groups])


def growing(events: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
    """From rows of source, target and time: the links so far at each step, and the last one's time."""
    events = events[events[:, 0] != events[:, 1]]
    events = events[np.argsort(events[:, 2], kind="stable")]
    events = events[np.sort(np.unique(np.sort(events[:, :2]), axis=0, return_index=True)[1])]
    count = len(events) // 2
    while True:
        yield events[:count, :2], int(events[count - 1, 2])
        if count == len(events):
            return
        count = min(int(count * GROWTH), len(events))


def table(name: str, *columns: str) -> np.ndarray:
    return np.array([[int(row[each]) for each in columns] for row in networks.read_table(f"temporal/{name}")])


def bitcoin(seed: int) -> list[Step]:
    ratings = table("bitcoin-otc", "source", "target", "time", "rating")
    return [step_of(links) for links, _ in growing(ratings[ratings[:, 3] > 0])]


def coauthors(seed: int) -> list[Step]:
    papers = defaultdict(list)
    for author, paper, year in table("vis-authors", "author", "paper", "year").tolist():
        papers[year, paper].append(author)
    events = [(*pair, year) for (year, _), team in papers.items() for pair in itertools.combinations(team, 2)]
    return [step_of(links) for links, _ in growing(np.array(events))]


def travian(window: int | None) -> list[Step]:
    trades = table("travian-trades", "source", "target", "time")
    trades[:, 2] -= trades[:, 2].min()
    alliances = defaultdict(lambda: defaultdict(list))
    for day, group, node in table("travian-alliances", "day", "group", "node").tolist():
        alliances[day - 1][group].append(node)
    if window is None:
        return [step_of(links, alliances[time // DAY].values()) for links, time in growing(trades)]
    days = trades[:, 2] // DAY
    return [
        step_of(trades[(day - window < days) & (days <= day), :2], alliances[day].values())
        for day in range(window - 1, days.max() + 1)
    ]


def planted(seed: int, splitting: bool) -> list[Step]:
    """The known groups are those at the end, so a tree that follows late falls behind a fresh one."""
    graphs, whole, split = generators.drifting_groups(PLANTED_STEPS, seed)
    keys = np.arange(graphs[0].vcount())
    return [Step(keys, graph, split if splitting else whole) for graph in graphs[:: 1 if splitting else -1]]


SERIES: dict[str, Callable[[int], list[Step]]] = {
    "bitcoin-otc": bitcoin,
    "vis-authors": coauthors,
    "travian": lambda seed: travian(None),
    "travian-window": lambda seed: travian(WINDOW),
    "splitting": lambda seed: planted(seed, True),
    "merging": lambda seed: planted(seed, False),
}


def carried(values: np.ndarray, old: Step, new: Step, unknown: int = -1) -> np.ndarray:
    """A value for each old vertex, as one for each new vertex."""
    places = np.searchsorted(old.keys, new.keys).clip(max=len(old.keys) - 1)
    return np.where(old.keys[places] == new.keys, np.asarray(values)[places], unknown)


def start_from(tree: Hierarchy, old: Step, new: Step) -> TreeStart:
    """All that this version's TreeStart takes, so that releases can be compared."""
    fields = {"homes": [carried(level.homes, old, new) for level in tree.levels], "memo": tree.memo}
    if "sketches" in TreeStart._fields:
        fields["sketches"] = carried(tree.sketches, old, new, 0)
    if "significant" in TreeStart._fields:
        fields["significant"] = [np.flatnonzero(level.significant) for level in tree.levels]
    if "guests" in TreeStart._fields:
        places, fields["guests"] = carried(np.arange(len(new.keys)), new, old), []
        for level in tree.levels:
            hosts = np.repeat(np.arange(len(level)), level.sizes)
            kept = (hosts != level.homes[level.members]) & (places[level.members] >= 0)
            fields["guests"].append((places[level.members[kept]], hosts[kept]))
    return TreeStart(**fields)


def leiden(graph: igraph.Graph, resolution: float, homes: np.ndarray | None = None) -> np.ndarray:
    """A vertex with no home starts alone."""
    if homes is not None:
        homes = np.unique(np.where(homes < 0, -1 - np.arange(len(homes)), homes), return_inverse=True)[
            1
        ].tolist()
    return np.array(
        graph.community_leiden("modularity", resolution=resolution, initial_membership=homes).membership
    )


def resolution_for(graph: igraph.Graph, scale: float) -> float:
    low, high = 2.0**-6, 2.0**10
    for _ in range(10):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if effective_number(leiden(graph, middle)) < scale else (low, middle)
    return (low * high) ** 0.5


def moved_share(old: Step, before: np.ndarray, new: Step, after: np.ndarray) -> float:
    """Of the nodes that have a home both times."""
    before = carried(before, old, new)
    both = (before >= 0) & (after >= 0)
    before, after = (np.unique(homes[both], return_inverse=True)[1] for homes in (before, after))
    return float(np.mean(heirs(groups_of(before), groups_of(after), len(after))[after] != before))


def changed_share(
    old: Step, before: Iterable[Iterable[int]], new: Step, after: Iterable[Iterable[int]]
) -> float:
    known = {old.keys[list(each)].tobytes() for each in before}
    now = [new.keys[list(each)] for each in after]
    return sum(len(each) for each in now if each.tobytes() not in known) / sum(map(len, now))


def quality(tree: Hierarchy, step: Step) -> np.ndarray:
    """The primary and the highest modularity, and the best level's NMI."""
    modularity = [step.graph.modularity(level.homes + 1) for level in tree.levels]
    nmi = (
        max(group_nmi(level, step.groups, len(step.keys)) for level in tree.levels) if step.groups else np.nan
    )
    return np.array([modularity[tree.primary_level], max(modularity), nmi])


def replay(steps: list[Step], seed: int) -> Iterator[dict[str, float]]:
    """The figures of each step after the first."""

    def find(step: Step, start: TreeStart | None = None) -> Hierarchy:
        return find_tree(Network.from_igraph(step.graph, keys=step.keys), seed=seed, start=start)

    trees = [find(steps[0])]
    for old, new in itertools.pairwise(steps):
        trees.append(find(new, start_from(trees[-1], old, new)))
    random.seed(seed)  # igraph draws on this generator
    scale = np.mean([effective_number(tree.primary.homes) for tree in trees])
    resolution = resolution_for(steps[len(steps) // 2].graph, scale)
    rival_before = leiden(steps[0].graph, resolution)
    for (old, before), (new, after) in itertools.pairwise(zip(steps, trees, strict=True)):
        rival = leiden(new.graph, resolution, carried(rival_before, old, new))
        ours, fresh = quality(after, new), quality(find(new), new)
        homes = before.primary.homes, after.primary.homes
        yield {
            "links": new.graph.ecount(),
            "levels": len(after.levels),
            "scale": effective_number(homes[1]),
            "Leiden's scale": effective_number(rival),
            "moved": moved_share(old, homes[0], new, homes[1]),
            "Leiden's moved": moved_share(old, rival_before, new, rival),
            "primary modularity": ours[0] / fresh[0],
            "best modularity": ours[1] / fresh[1],
            "NMI": ours[2],
            "fresh NMI": fresh[2],
            "changed": changed_share(old, before.primary, new, after.primary),
            "homes changed": changed_share(old, groups_of(homes[0]), new, groups_of(homes[1])),
            "Leiden's changed": changed_share(old, groups_of(rival_before), new, groups_of(rival)),
        }
        rival_before = rival


SUMMARY: dict[str, Callable[[dict[str, np.ndarray]], float]] = {
    "most moved": lambda run: run["moved"].max(),
    "Leiden's most moved": lambda run: run["Leiden's moved"].max(),
    "least primary modularity": lambda run: run["primary modularity"].min(),
    "least best modularity": lambda run: run["best modularity"].min(),
    "mean NMI over a fresh tree's": lambda run: run["NMI"].mean() / run["fresh NMI"].mean(),
    "most NMI behind": lambda run: (run["fresh NMI"] - run["NMI"]).max(),
    "changed": lambda run: run["changed"].mean(),
    "homes changed": lambda run: run["homes changed"].mean(),
    "Leiden's changed": lambda run: run["Leiden's changed"].mean(),
    "scale": lambda run: run["scale"].mean(),
    "Leiden's scale": lambda run: run["Leiden's scale"].mean(),
}


def summary_row(name: str, runs: list[list[dict[str, float]]]) -> list[object]:
    columns = [{title: np.array([step[title] for step in run]) for title in run[0]} for run in runs]
    means = [np.mean([figure(run) for run in columns]) for figure in SUMMARY.values()]
    return [name, len(runs[0]), *("" if np.isnan(mean) else mean for mean in means)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("series", nargs="*", metavar="SERIES", help=f"{', '.join(SERIES)}; by default all")
    parser.add_argument("--seeds", type=int, default=3, choices=range(1, 11), metavar="N")
    parser.add_argument("--steps", action="store_true", help="also show each step")
    given = parser.parse_args()
    if unknown := [name for name in given.series if name not in SERIES]:
        parser.error(f"there is no series {unknown[0]}: choose from {', '.join(SERIES)}")
    rows = []
    for name in given.series or SERIES:
        runs = [list(replay(SERIES[name](seed), seed)) for seed in range(0, 10 * given.seeds, 10)]
        for run in runs if given.steps else []:
            print_table(name, list(run[0]), (list(step.values()) for step in run))
        rows.append(summary_row(name, runs))
    print_table("series", ["series", "steps", *SUMMARY], rows)


if __name__ == "__main__":
    main()
