"""What each rule of the tree earns: python -m benchmarks.tree_rules [RULE ...]

Each row switches one rule off. The real networks are among those that the rules were chosen on, so the
others stay a fair test. All figures are for one seed, except the last: the widest factor between the primary
scales of two seeds on one network.
"""

import argparse
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import Any
from unittest.mock import patch

import numpy as np

from lfm_core import find_tree, find_two_sided
from lfm_core.tree import growing, levels, model, one_sided, overlap
from lfm_core.tree.graph import Graph, singletons

from . import generators, networks, two_sided_graphs
from .markdown import print_table
from .scores import effective_number, group_nmi, hub_scores, level_scores

NETWORKS = ["karate", "football", "school", "news-five", "cora", "yeast-krogan"]


def _without_claims(*given: Any, targets: Any = one_sided.OneSided.targets) -> Any:
    return targets(*given)._replace(usual=np.inf)


RULES: dict[str, AbstractContextManager[Any]] = {
    "none": nullcontext(),
    "LFM on communities": patch.object(
        growing.Grower, "_corrected", lambda _, graph, __: singletons(len(graph))
    ),
    "further tries": patch.object(levels, "MOST_TRIES", 1),
    "modularity in the anchor": patch.object(model.Model, "modularity", lambda *_: 0.0),
    "the fitted resolution": patch.object(levels, "DRIFT", -np.inf),
    "absorbing": patch.object(model, "MOST_ABSORBINGS", 0),
    "further levels": patch.object(levels, "with_paying_levels", lambda _, __, found, **___: found),
    "bundled links": patch.object(
        one_sided.LinkGap, "_votes", property(lambda gap: Graph.of(gap.graph.rows, gap.graph.words))
    ),
    "moves of nodes": patch.object(levels, "polished", lambda _, found: found),
    "natural levels": patch.object(levels, "with_natural_levels", lambda _, __, found: found),
    "the test of clustering": patch.object(levels, "is_clustered", lambda *_: True),
    "guests": patch.object(overlap, "ROUNDS", 0),
    "the second round of guests": patch.object(overlap, "ROUNDS", 1),
    "claims by link weight": patch.object(one_sided.OneSided, "targets", _without_claims),
    "evened weights": patch.object(one_sided, "EVEN_ENOUGH", 0.0),
}
HEAD = [
    *("switched off", "best NMI", "F1", "primary NMI", "flat overlap", "its levels", "finest of three"),
    *("hubs' recall", "skewed weights", "tastes", "seeds differ by", "CPU"),
]


def rows(wanted: list[str]) -> Iterator[list[object]]:
    real, flat = [networks.read(name) for name in NETWORKS], generators.planted_overlap(0.3, 0.3, 2, n=2000)
    nested, planted = generators.three_levels((7, 4, 4, 4), tops=4)
    with_hubs, hubs = generators.planted_hubs(n=2000)
    football, skewed = real[1], generators.RANDOM_WEIGHTS["Pareto"](np.random.default_rng(1), 613)
    tastes = two_sided_graphs.tastes(0.5, users=900, groups=6, most=40)
    for name in wanted or RULES:
        with RULES[name]:
            started = time.process_time()
            trees, others = (
                [find_tree(known.graph, seed=seed, workers=1) for known in real] for seed in (0, 1)
            )
            scales = np.array(
                [[effective_number(tree.primary.homes) for tree in each] for each in (trees, others)]
            )
            scores = [
                level_scores(t.levels, t.primary_level, known) for t, known in zip(trees, real, strict=True)
            ]
            flat_tree = find_tree(flat.graph, workers=1)
            yield [
                name,
                *np.mean(scores, axis=0),
                group_nmi(flat_tree.primary, flat.groups, 2000),
                len(flat_tree.levels),
                max(group_nmi(level, planted[0], 2500) for level in find_tree(nested, workers=1).levels),
                hub_scores(find_tree(with_hubs.graph, workers=1).primary, with_hubs.groups, hubs)[0],
                group_nmi(find_tree(football.graph, skewed).primary, football.groups, 115),
                group_nmi(find_two_sided(tastes.graph(), workers=1).primary, tastes.groups, 900),
                f"{(scales.max(axis=0) / scales.min(axis=0)).max():.2f}",
                f"{time.process_time() - started:.1f} s",
            ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rules", nargs="*", metavar="RULE", help=f"{'; '.join(RULES)}. By default all")
    wanted = parser.parse_args().rules
    if unknown := [name for name in wanted if name not in RULES]:
        parser.error(f"there is no rule {unknown[0]!r}: choose from {'; '.join(RULES)}")
    print_table("rules", HEAD, rows(wanted))


if __name__ == "__main__":
    main()
