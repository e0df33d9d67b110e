"""The first tree, with an empty cache: python -m benchmarks.compiling [NETWORK...] [--beside CHECKOUT]

Each tree gets a new process and a new cache folder. Its CPU time counts from the import of lfm_core on.
Numba's compile events give the time of each function that was compiled, with all that it calls.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

from benchmarks import networks

NETWORKS = ("karate", "football", "pgp")
ROOT = Path(__file__).resolve().parents[1]


def _first_tree(name: str) -> dict[str, Any]:
    graph, started = networks.read(name).graph, time.process_time()
    from numba.core import event

    import lfm_core

    starts: list[float] = []
    compiled: dict[str, float] = Counter()  # type: ignore[assignment]

    class Clock(event.Listener):
        def on_start(self, _: event.Event) -> None:
            starts.append(time.process_time())

        def on_end(self, ended: event.Event) -> None:
            seconds = time.process_time() - starts.pop()
            if not starts:
                compiled[ended.data["dispatcher"].py_func.__name__] += seconds

    event.register("numba:compile", Clock())
    lfm_core.find_tree(graph)
    return {"seconds": time.process_time() - started, "compiled": compiled}


def first_tree(name: str, checkout: Path = ROOT) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(checkout.resolve() / "core")}
        command = [sys.executable, "-m", "benchmarks.compiling", "--here", name]
        return dict(json.loads(subprocess.check_output(command, cwd=ROOT, env=env)))


def measure() -> dict[str, Any]:
    return {name: first_tree(name) for name in NETWORKS}


def _show(title: str, figures: dict[str, Any]) -> None:
    compiled = Counter(figures["compiled"])
    print(f"{title}: {figures['seconds']:.1f} s, of which {compiled.total():.1f} s compiling", flush=True)
    for function, seconds in compiled.most_common():
        print(f"  {function:20}{seconds:6.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NETWORK", default=NETWORKS)
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT", help="time this checkout too")
    parser.add_argument("--here", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.here:
        print(json.dumps(_first_tree(options.here)))
        return
    if options.beside and not (options.beside / "core" / "lfm_core").is_dir():
        parser.error(f"{options.beside} is no checkout: it has no core/lfm_core")
    for name in options.names:
        _show(name, ours := first_tree(name))
        if options.beside:
            _show(f"{name} in {options.beside}", theirs := first_tree(name, options.beside))
            print(f"{name}: {ours['seconds'] / theirs['seconds']:.2f} of that time")


if __name__ == "__main__":
    main()
