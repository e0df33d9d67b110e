"""What each helper of the kernel earns: python -m benchmarks.helpers

The CPU time of a raw cover without the helper, as a multiple of the time with it. The covers are the same.
"""

import json
import time
from collections.abc import Callable
from functools import partial
from unittest.mock import patch

import igraph
import numpy as np

import lfm_core
from benchmarks import networks
from benchmarks.heavy_hubs import power_law, shared_neighbours
from benchmarks.timing import side_by_side
from lfm_core.cover import raw, translating
from lfm_core.graph.groups import owners
from lfm_core.kernel import cover_state, layout

NETWORKS = ("pgp", "ca-AstroPh", "email-Enron", "com-dblp")


def _with(owner: object, name: str, stand_in: object, work: Callable[[], object]) -> object:
    with patch.object(owner, name, stand_in):
        return work()


def _forgetful(*arguments: object) -> cover_state.CoverState:
    state = cover_state.new_cover_state(*arguments)  # type: ignore[arg-type]
    return state._replace(met_sets=state.met_sets[:1])


def _sorted_by_numpy(network: lfm_core.Network, found: raw.Communities) -> tuple[np.ndarray, np.ndarray]:
    packed = owners(found.offsets) << 32 | network.vertices[found.members]
    places = np.argsort(packed)
    return packed[places] & 0xFFFFFFFF, places


def _ratios(graph: igraph.Graph, weights: np.ndarray | None = None, alpha: float = 1.0) -> dict[str, float]:
    prepare = partial(lfm_core.Network.from_igraph, graph, weights)
    network, no_small, no_lookalikes = prepare(), prepare(), prepare()
    as_given = _with(layout, "neighbourhoods", lambda *_: np.zeros(graph.vcount(), np.uint32), prepare)
    with no_small.small_set() as small, no_lookalikes.small_set() as other:
        small.slots["room"], other.slots["hub_degree"] = 0, graph.vcount()
    cover = partial(lfm_core.find_cover, alpha=alpha, refine=False)
    rivals = {
        "all": partial(cover, network),
        "small engine": partial(cover, no_small),
        "met sets": partial(_with, raw, "new_cover_state", _forgetful, partial(cover, network)),
        "lookalikes": partial(cover, no_lookalikes),
        "renumbering": partial(cover, as_given),
        "sorting": partial(_with, translating, "_in_vertex_order", _sorted_by_numpy, partial(cover, network)),
    }
    times = side_by_side(rivals, time.process_time)
    return {name: round(times[name] / times["all"], 2) for name in rivals if name != "all"}


def measure() -> dict[str, dict[str, float]]:
    lfm_core.compile_kernel()
    hubs = power_law(20_000)
    figures = {name: _ratios(networks.read(name).graph) for name in NETWORKS}
    return figures | {"heavy hubs": _ratios(hubs, 1 + shared_neighbours(hubs), 2.0)}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
