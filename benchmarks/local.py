"""One node's community on com-dblp, from Python, with an indexed key: python -m benchmarks.local

Each call is for another random node, and is checked against `natural_community` on the whole graph.
"""

import random
import time
from typing import Any

import numpy as np

import lfm_core
import lfm_neo4j
from benchmarks import networks
from benchmarks.live import loaded

NETWORK = "com-dblp"
CALLS = 200


def measure() -> dict[str, Any]:
    graph = networks.read(NETWORK).graph
    keys = graph.vs["id"]
    whole = lfm_core.Network.from_igraph(graph, keys=keys)
    selection = lfm_neo4j.Selection(labels=["Node"], key="id")
    calls = []
    with loaded(NETWORK) as (_, driver):
        for start in random.Random(0).sample(range(len(keys)), CALLS):
            started = time.perf_counter()
            found = lfm_neo4j.local_community(driver, keys[start], selection=selection, alpha=1.0)
            seconds = time.perf_counter() - started
            expected = {keys[node] for node in lfm_core.natural_community(whole, start, 1.0)}
            if {member.key for member in found.members} != expected:
                raise AssertionError(f"the community of {keys[start]} differs from that on the whole graph")
            calls.append((seconds, len(found.members), found.nodes_read, found.rounds))
    spread = np.percentile(calls, [50, 95, 100], axis=0).T.tolist()
    return {"network": NETWORK, "calls": CALLS} | {
        name: dict(zip(("median", "p95", "max"), values, strict=True))
        for name, values in zip(("seconds", "members", "nodes_read", "rounds"), spread, strict=True)
    }


if __name__ == "__main__":
    figures = measure()
    print(f"{figures.pop('calls')} calls on {figures.pop('network')}, each equal to natural_community")
    print(f"{'':12}{'median':>10}{'95%':>10}{'most':>10}")
    for name, values in figures.items():
        print(f"{name:12}" + "".join(f"{value:10.4g}" for value in values.values()))
