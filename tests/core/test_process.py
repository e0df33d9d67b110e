"""The core in a process of its own: Ctrl-C, and where the compiled kernel is kept."""

import doctest
import importlib
import os
import pkgutil
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import lfm_core
from lfm_core.kernel import entries
from tests.processes import PATIENCE, started

# Leaves weigh unevenly on two hubs, so that each of 100,000 growths walks a hub's links: work for minutes.
LONG = """
import threading
import numpy as np
from lfm_core import Network, find_cover, find_levels

def run(leaves):
    ends = np.repeat([0, 1], leaves), np.tile(np.arange(2, leaves + 2), 2)
    network = Network.from_arrays(leaves + 2, *ends, np.random.default_rng(0).uniform(1, 2, 2 * leaves))
    if leaves > 100:
        threading.Timer(0.3, print, ["working"], {{"flush": True}}).start()
    {call}

run(10)
run(100_000)
"""


@pytest.mark.parametrize("call", ["find_cover(network, 3.0)", "find_levels(network, [3.0] * 4, workers=2)"])
def test_ctrl_c_stops_a_long_cover(call):
    with started("-c", LONG.format(call=call), program=[sys.executable]) as process:
        assert process.line() == "working"
        code, errors = process.end_with(signal.SIGINT)
    assert code == -signal.SIGINT
    assert errors.rstrip().endswith("KeyboardInterrupt")


@pytest.mark.parametrize("writable", [True, False])
def test_a_read_only_install_caches_elsewhere_or_says_that_it_cannot(tmp_path, writable):
    package = shutil.copytree(
        Path(lfm_core.__file__).parent, tmp_path / "lfm_core", ignore=shutil.ignore_patterns("__pycache__")
    )
    cache = tmp_path / "cache"
    for blocked in [package / "kernel" / "__pycache__", *([] if writable else [cache])]:
        blocked.touch()  # a file where the folder would go: permissions do not bind root
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    env |= {"HOME": str(cache), "XDG_CACHE_HOME": str(cache), "PYTHONPATH": str(tmp_path)}
    script = (
        "import logging; logging.basicConfig(level=logging.INFO)\n"
        "import numpy as np; from lfm_core.kernel.partition import signature\n"
        "from lfm_core.kernel.entries import Entry; Entry.may_interpret = False\n"
        "assert signature(np.arange(2), np.arange(1))"
    )

    def messages():
        options = {"env": env, "capture_output": True, "text": True, "timeout": PATIENCE}
        return subprocess.run([sys.executable, "-c", script], check=True, **options).stderr

    first = messages()
    assert first.count("Compiling the kernel") == 1
    assert ("NUMBA_CACHE_DIR" in first) is not writable
    if writable:
        assert list(cache.rglob("*.nbi"))
        assert messages() == ""


SMALL_RUNS = """
import igraph, lfm_core
from lfm_core.kernel import entries
entries.SECONDS_A_LINE = 10.0  # whatever the speed of this machine
club = igraph.Graph.Famous("Zachary")
tree = lfm_core.find_tree(club)
later = lfm_core.find_tree(club + [(0, 33)], start=tree)
for cover in [*tree.levels, *later.levels, lfm_core.find_cover(club)]:
    print(cover.offsets.tolist(), cover.members.tolist(), cover.node_fitness.tolist())
"""


def test_a_small_graph_needs_no_compiler_and_gets_the_same_result(tmp_path, capsys, monkeypatch):
    script = "import logging; logging.basicConfig(level=logging.INFO)" + SMALL_RUNS
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "text": True, "timeout": PATIENCE}
    done = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, **options)
    assert (done.stderr, list(tmp_path.rglob("*.nb?"))) == ("", [])
    monkeypatch.setattr(entries, "SECONDS_A_LINE", entries.SECONDS_A_LINE)
    exec(SMALL_RUNS, {})
    assert done.stdout == capsys.readouterr().out


def test_the_examples_in_docstrings():
    names = [module.name for module in pkgutil.walk_packages(lfm_core.__path__, "lfm_core.")]
    results = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(result.attempted for result in results) >= 8
    assert not any(result.failed for result in results)
