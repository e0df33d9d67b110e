"""The default tree's own covers beside the paper's, and NetworKit's: python -m benchmarks.tree_covers

The tree grows under other fitness functions, which make other moves. So besides each cover's CPU time, this
gives the kernel's time for each of its operations.
"""

import json
import time
from functools import partial
from statistics import geometric_mean
from typing import Any
from unittest.mock import patch

import lfm_core
from benchmarks import networks
from benchmarks.covers import NETWORKS
from benchmarks.rivals import for_networkit, run_networkit_lfm
from benchmarks.timing import side_by_side
from lfm_core.cover import raw
from lfm_core.tree import growing


def _operations(cover: Any) -> int:
    network, alpha, *rest = cover.args
    cover()
    with (
        raw.engine_for(network, alpha, *rest[3:4]) as (group, form, *_),
        network.small_set(form.costs) as small,
    ):
        return int(small.sums["work"] + group.sums["work"])


def _figures(name: str) -> dict[str, float]:
    graph = networks.read(name).graph
    network = lfm_core.Network.from_igraph(graph)
    with patch.object(growing, "raw_cover", wraps=raw.raw_cover) as spy:
        lfm_core.find_tree(network, workers=1)
    calls = (call.args for call in spy.call_args_list)  # the fifth argument would ask workers that are gone
    own = [partial(raw.raw_cover, *given[:4], lambda work: None, *given[5:]) for given in calls]
    paper = partial(raw.raw_cover, network, 1.0, 0)
    rivals = {
        "paper": paper,
        "first": own[0],
        "all": lambda: [cover() for cover in own],
        "networkit": partial(run_networkit_lfm, for_networkit(graph)),
    }
    times = side_by_side(rivals, time.process_time)
    return {
        "covers": len(own),
        "all_ms": 1e3 * times["all"],
        "paper_over_networkit": times["networkit"] / times["paper"],
        "first_over_networkit": times["networkit"] / times["first"],
        "paper_ns": 1e9 * times["paper"] / _operations(paper),
        "all_ns": 1e9 * times["all"] / sum(map(_operations, own)),
    }


def measure() -> dict[str, Any]:
    lfm_core.compile_kernel()
    figures = {name: _figures(name) for name in NETWORKS}
    means = {key: geometric_mean(one[key] for one in figures.values()) for key in figures[NETWORKS[0]]}
    return figures | {"mean": means}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
