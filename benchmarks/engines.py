"""What a user's fitness costs: python -m benchmarks.engines

All times are of raw covers on one thread, after compiling. The user's function is a copy of a named one, so
that both sides make the same moves.
"""

import json
import time
import types
from functools import partial
from typing import Any

import lfm_core
from benchmarks import networks
from benchmarks.timing import side_by_side
from lfm_core.cover.fitness import NAMED

NETWORKS = ("facebook", "pgp", "ca-AstroPh", "email-Enron", "wiki-Vote", "com-dblp")
ALPHAS = (0.7, 1.0, 1.4)


def by_a_user(k_in: float, k_tot: float, size: int, total: float, alpha: float) -> float:
    return float(k_in / k_tot**alpha)


def _ratios(name: str) -> dict[str, Any]:
    network = lfm_core.Network.from_igraph(networks.read(name).graph)
    lfm_core.find_cover(network, 2.0, refine=False, fitness=by_a_user)
    ratios: dict[str, Any] = {"user": {}}
    for alpha in ALPHAS:
        cover = partial(lfm_core.find_cover, alpha=alpha, refine=False)
        rivals = {"built-in": partial(cover, network), "user": partial(cover, network, fitness=by_a_user)}
        times = side_by_side(rivals)
        ratios["user"][str(alpha)] = times["user"] / times["built-in"]
    for named in ("corrected", "density"):
        cover = partial(lfm_core.find_cover, network, refine=False)
        copy = types.FunctionType(NAMED[named].__code__, {})  # which the kernel takes for a user's
        rivals = {"built-in": partial(cover, fitness=named), "user": partial(cover, fitness=copy)}
        times = side_by_side(rivals, time.process_time)
        ratios[named] = times["user"] / times["built-in"]
    return ratios


def measure() -> dict[str, Any]:
    lfm_core.compile_kernel()
    return {name: _ratios(name) for name in NETWORKS}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
