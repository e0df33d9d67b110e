"""The kernel's source in Python against its machine code, and the rule that chooses between them."""

import gc
import sys
from collections import Counter
from contextlib import contextmanager
from unittest.mock import patch

import igraph
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lfm_core
from lfm_core import Network, find_cover, find_hierarchy, find_tree, natural_community
from lfm_core.kernel import entries, jit
from lfm_core.kernel.entries import Entry
from lfm_core.kernel.interpreting import GivenUp, arrays_in
from lfm_core.kernel.state import by_size, by_volume
from lfm_core.two_sided import TwoSided, find_two_sided

from .graphs import alphas, cases, seeded

MACHINE_CODE = Entry.__call__


def all_entries():
    found = [each for each in gc.get_objects() if type(each) is Entry]
    return {entry for entry in found if entry.py_func.__module__.startswith("lfm_core")}


def exactly(value):
    """Every bit, but for the small engine's bids: they only sift, and are rounded as the processor likes."""
    if isinstance(value, tuple):
        return type(value), [exactly(part) for part in value]
    if not isinstance(value, np.ndarray | np.void):
        return repr(value)
    names = set(value.dtype.names or ()) - {"ceiling"}
    return value.dtype, value.shape, {name: value[name].tobytes() for name in names} or value.tobytes()


def outcome(entry, answer, arguments):
    if entry.__name__ == "_find_guests":  # the rest of its array was never written
        answer = answer[0][: answer[1]]
    return exactly(answer), exactly(arguments)


@contextmanager
def both_ways(most_calls):
    """The first calls of each entry run both ways, and must give one answer and leave the same arrays."""
    calls = Counter()

    def compared(entry, *arguments):
        calls[entry] += 1
        if calls[entry] > most_calls:
            return MACHINE_CODE(entry, *arguments)
        before = [(array, array.copy()) for array in arrays_in(arguments) if array.flags.writeable]
        interpreted = outcome(entry, entry.interpreted(arguments, 1000.0), arguments)
        for array, content in before:
            array[...] = content
        answer = MACHINE_CODE(entry, *arguments)
        if interpreted != outcome(entry, answer, arguments):
            pytest.fail(f"{entry.__name__} differs from its machine code")
        return answer

    with patch.object(Entry, "__call__", compared):
        yield calls
    assert calls


@settings(seeded, max_examples=40)
@given(cases, alphas, st.sampled_from(["paper", "corrected", "density"]), st.sampled_from([0, 6, 10**6]))
def test_awkward_graphs_in_either_engine(case, alpha, fitness, room):
    with case.network.small_set(by_size if fitness == "density" else by_volume) as small:
        small.slots["room"], small.slots["hub_degree"] = min(room, small.slots["room"]), 4
    with both_ways(3):
        find_cover(case.network, min(alpha, 2.0) if fitness == "corrected" else alpha, fitness=fitness)


@settings(seeded, max_examples=15)
@given(cases)
def test_the_trees_of_awkward_graphs(case):
    with both_ways(5):
        find_tree(case.network, workers=1)


def test_every_entry():
    rng, groups = np.random.default_rng(0), np.kron(np.eye(6), np.ones((15, 15)))
    pairs = np.argwhere(np.triu(rng.random((90, 90)) < 0.03 + 0.4 * groups))
    weights, members = rng.uniform(0.5, 2, len(pairs)), np.repeat(np.arange(60), 4)
    vias = (members // 15 * 8 + rng.integers(0, 10, len(members))) % 32
    network = Network.from_arrays(90, *pairs.T, weights)
    runs = [
        lambda: find_tree(Network.from_arrays(90, *pairs.T), workers=1),
        lambda: find_tree(Network.from_arrays(90, *pairs[9:].T, weights[9:]), start=find_tree(network)),
        lambda: lfm_core.results.shares(network, find_cover(network, seeds="cliques", fitness="density")),
        lambda: find_cover(network, start=[range(30), range(40, 70)]),  # sets grow in the large engine
        lambda: find_hierarchy(igraph.Graph.Famous("Zachary"), workers=1),
        lambda: natural_community(igraph.Graph.Star(200), 0, 0.5),  # its pool needs a tree
        lambda: find_two_sided(TwoSided.from_arrays(60, 32, members, vias), workers=1),
    ]
    left = all_entries()
    for run in runs:
        with both_ways(8) as calls:
            run()
        left -= calls.keys()
    assert {entry.__name__ for entry in left} == {"evaluate_all"}  # which calls a user's fitness


def test_compile_kernel_reaches_every_entry(monkeypatch):
    met = set()

    def noted(entry, *arguments):
        met.add(entry)
        return MACHINE_CODE(entry, *arguments)

    monkeypatch.setattr(Entry, "may_interpret", True)
    with patch.object(Entry, "__call__", noted):
        lfm_core.compile_kernel()
    assert {entry.__name__ for entry in all_entries() - met} == set()
    assert not Entry.may_interpret


@pytest.fixture
def divide(tmp_path, monkeypatch):
    """Gives an entry as a new process would find it, with the cache that the earlier ones left."""
    (source := tmp_path / "dividing.py").write_text(
        "def divide(values, by, turns):\n"
        "    for _ in range(turns):\n"
        "        for at in range(len(values)):\n"
        "            values[at] /= by[at]\n"
    )
    at_exit = []
    monkeypatch.setattr(Entry, "may_interpret", True)
    monkeypatch.setattr(entries, "SECONDS_A_LINE", 100.0)
    monkeypatch.setattr(entries.atexit, "register", lambda *call: at_exit.append(call))

    def in_a_new_process():
        while at_exit:
            function, *arguments = at_exit.pop()
            function(*arguments)
        scope = {"__name__": __name__}
        exec(compile(source.read_text(), source, "exec"), scope)
        return jit.entry(scope["divide"])

    return in_a_new_process


def test_what_python_refuses_is_undone_and_left_to_machine_code_which_then_stays_in_use(divide):
    entry, values = divide(), np.full(2, 8.0)
    entry(values, np.full(2, 2.0), 1)
    assert (values.tolist(), entry.signatures) == ([4.0, 4.0], [])
    entry(values, np.array([2.0, 0.0]), 1)
    assert (values.tolist(), len(entry.signatures)) == ([2.0, np.inf], 1)
    (later := divide())(values, np.ones(2), 1)
    assert sum(later.stats.cache_hits.values()) == 1


def test_a_long_call_is_undone(divide):
    values = np.ones(2)
    with pytest.raises(GivenUp):
        divide().interpreted((values, np.full(2, 2.0), sys.maxsize), 0.01)
    assert values.tolist() == [1.0, 1.0]


def test_the_time_that_earlier_processes_spent_interpreting_counts(divide, monkeypatch):
    (first := divide())(np.ones(2), np.ones(2), 10_000)
    assert first.signatures == []
    monkeypatch.setattr(entries, "SECONDS_A_LINE", first._seconds / first.interpreted.lines)
    (second := divide())(np.ones(2), np.ones(2), 1)
    assert len(second.signatures) == 1


def test_a_function_that_is_called_often_is_compiled_for_smaller_arguments(divide, monkeypatch):
    monkeypatch.setattr(entries, "SECONDS_AN_ITEM", 1.0)
    once, busy = divide(), jit.busy_entry(divide().py_func)
    for entry in (once, busy):
        entry(np.ones(2), np.ones(2), 1)
    assert (len(once.signatures), len(busy.signatures)) == (0, 1)
