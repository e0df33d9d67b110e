"""A fitness function of the user's own, against the rules written plainly."""

import math
import multiprocessing
import os
import subprocess
import sys
import types
from concurrent.futures import ProcessPoolExecutor

import igraph
import numba
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from lfm_core import InputError, Network, find_cover, find_hierarchy, find_levels, natural_community
from lfm_core.cover import raw
from lfm_core.cover.fitness import NAMED, _compiled, as_fitness, fitness_digest
from lfm_core.kernel import state
from lfm_core.kernel.custom.small_moves import MANY

from .graphs import Case, alphas, cases, contents, seeded
from .plain import Plain
from .test_growth import _heavy_tailed, _leafy, _uniform, large

KARATE = Network.from_igraph(igraph.Graph.Famous("Zachary"))


def own_paper(k_in, k_tot, size, total, alpha):
    return k_in / k_tot**alpha


def humped(k_in, k_tot, size, total, alpha):
    """Neither rising in k_in nor falling in k_tot, and it uses most of what intervals can do."""
    if k_tot <= 0 or size > 12:
        return -size
    share = min(k_in / k_tot, 0.8)
    wanted = abs(math.log(k_tot / total) + alpha) + math.sqrt(k_tot / total) * math.exp(-share)
    return share * (1.3 - share) - 0.05 * max(wanted, 0.2) ** 2 + (0.01 if k_in > total / 5 else 0.0)


def _wave(x):
    return math.sin(7 * x)


def jagged(k_in, k_tot, size, total, alpha):
    """It has a loop and a helper, and no ceiling."""
    value = 0.0
    for turn in range(1, 4):
        value += _wave(turn * k_tot / total) / (5 * turn)
    return value + alpha * k_in / (1 + k_tot)


def by_size(k_in, k_tot, size, total, alpha):
    """Every move ties with every other."""
    return -abs(size - 6)


# Copies of the named functions, which the kernel takes for a user's.
OWN = {name: types.FunctionType(function.__code__, {}) for name, function in NAMED.items()}
FUNCTIONS = [OWN["corrected"], OWN["density"], humped, jagged, by_size]


def with_room(network, room):
    for costs in (state.by_volume, state.by_size):
        with network.small_set(costs) as small:
            small.slots["room"] = min(room, small.slots["room"])
    return network


@pytest.mark.parametrize("function", [NAMED["corrected"], NAMED["density"], *FUNCTIONS])
@settings(seeded, max_examples=60)
@given(cases, alphas, st.sampled_from([0, 9, 10**6]))
def test_a_raw_cover_is_the_plain_one_in_either_engine(function, case, alpha, room):
    plain = Plain(case.n, case.links, case.directed, function)
    if function is NAMED["corrected"]:  # its bounds take no account of a gain that is only that rounding
        assume(all(w > 1e-15 * sum(plain.volume) for each in plain.link for w in each.values()))
    cover = find_cover(with_room(case.network, room), alpha, refine=False, fitness=function)
    if case.network.unit == 1:  # else rounding may break a tie another way
        assert [set(community) for community in cover] == plain.cover(case.order(0), alpha)
    assume(case.plain.arcs)
    for community in [*cover, natural_community(case.network, 0, alpha, fitness=function)]:
        members = set(community)
        # The corrected fitness is the difference of two rounded terms, which may be far larger than it.
        volume = math.fsum(plain.volume[node] for node in members)
        rounding = 1e-14 * volume ** (1 - alpha) if function.__name__ == "corrected" and volume else 1e-300
        assert plain.is_local_maximum(members, alpha) or 0 < abs(plain.fitness(members, alpha)) < rounding
        assert community.fitness == pytest.approx(plain.fitness(members, alpha), rel=1e-9, abs=rounding)
        expected = [plain.node_fitness(node, members, alpha) for node in community]
        leeway = max(1e-11 * abs(community.fitness), rounding)
        assert community.node_fitness == pytest.approx(expected, rel=1e-9, abs=leeway)


@pytest.mark.parametrize("name", NAMED)
@seeded
@given(cases, alphas, st.booleans(), st.sampled_from(["nodes", "cliques"]))
def test_a_named_function_by_a_user_gives_the_built_in_cover(name, case, alpha, refine, seeds):
    ours, theirs = (
        find_cover(case.network, alpha, refine=refine, fitness=f, seeds=seeds) for f in (name, OWN[name])
    )
    for field in ("offsets", "members", "core", "homes"):
        assert getattr(ours, field).tolist() == getattr(theirs, field).tolist()
    assert theirs.fitness == pytest.approx(ours.fitness, rel=1e-12)


@pytest.mark.parametrize(
    ("shape", "weights", "directed", "alpha"),
    [
        (_uniform, "none", False, 0.7),
        (_uniform, "real", True, 0.55),
        (_heavy_tailed, "none", False, 1.0),
        (_heavy_tailed, "wide", False, 0.5),
        (_heavy_tailed, "tied", True, 1.3),
        (_leafy, "none", False, 1.0),
    ],
)
@pytest.mark.parametrize(("name", "n"), [("paper", 5000), ("corrected", 1000), ("density", 1000)])
def test_it_does_so_for_large_communities(monkeypatch, name, n, shape, weights, directed, alpha):
    network = with_room(large(shape, n, weights, directed)[0], 10**6 if name == "paper" else 300)
    monkeypatch.setattr(raw, "SPELL", 5000)
    ours, theirs = (find_cover(network, alpha, refine=False, fitness=f) for f in (name, OWN[name]))
    assert ours.members.tolist() == theirs.members.tolist()


@pytest.mark.parametrize(("name", "alpha"), [("corrected", 0.5), ("corrected", 2.0), ("density", 5.0)])
def test_a_named_function_is_not_compiled(monkeypatch, name, alpha):
    monkeypatch.delattr("lfm_core.cover.fitness._compiled")
    assert len(find_cover(KARATE, alpha, fitness=name)) > 1


@pytest.mark.parametrize("alpha", [1.0, 2.0, 3.0])
def test_a_given_set_with_no_inner_link_may_lose_all_of_its_volume(alpha):
    """Node 1 has the set's only arriving arc. Without it the corrected fitness rises to 0."""
    network = Network.from_arrays(7, [0, 2, 3, 4, 5, 6], [3, 1, 4, 3, 6, 5], directed=True)
    ours, theirs = (
        find_cover(network, alpha, refine=False, fitness=f, seeds=[[0, 1]])
        for f in ("corrected", OWN["corrected"])
    )
    assert list(map(list, ours)) == list(map(list, theirs))


@pytest.mark.parametrize(
    ("shape", "weights", "directed"),
    [(_heavy_tailed, "real", False), (_heavy_tailed, "tied", True), (_uniform, "none", False)],
)
@pytest.mark.parametrize("function", FUNCTIONS)
def test_ceilings_rule_out_no_move_that_would_win(function, shape, weights, directed):
    network, _ = large(shape, 400, weights, directed)
    fitness = as_fitness(function)
    code, addresses = _compiled(fitness)
    assert (code.ceiling is None) is (function is jagged)
    bounded = [find_cover(with_room(network, room), 0.8, fitness=function) for room in (10**6, 0)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lfm_core.cover.fitness._compiled", lambda _: (code, (addresses[0], 0, 0, 0)))
        assert [contents(cover) for cover in bounded] == [
            contents(find_cover(network, 0.8, fitness=function))
        ] * 2


def bent(k_in, k_tot, size, total, alpha):
    """Smooth, so it has slopes everywhere, and they change their signs as a set grows."""
    return math.log(size) + k_in / k_tot - 4 * (k_in / total - 0.2) ** 2 - alpha * (k_tot / total - 0.4) ** 2


@pytest.mark.parametrize("weights", ["none", "real", "wide"])
def test_slopes_that_change_their_sign_rule_out_no_move_that_would_win(monkeypatch, weights):
    network, _ = large(_heavy_tailed, 600, weights, False)
    bounded = find_cover(network, 8.0, fitness=bent, refine=False)
    assert bounded.sizes.max() > 2 * MANY
    code, addresses = _compiled(as_fitness(bent))
    monkeypatch.setattr("lfm_core.cover.fitness._compiled", lambda _: (code, (addresses[0], 0, 0, 0)))
    assert contents(bounded) == contents(find_cover(network, 8.0, fitness=bent, refine=False))


@pytest.mark.parametrize("weight", [0.1, 3.0, 1e30])
def test_the_function_sees_the_callers_unit(weight):
    graph = igraph.Graph.Famous("Zachary")
    weights = [weight] * graph.ecount()
    plain = Plain(34, [(*ends, weight) for ends in graph.get_edgelist()], function=NAMED["corrected"])
    for community in find_cover(graph, 0.8, weights, fitness="corrected"):
        core = set(community.members[community.core].tolist())
        assert community.fitness == pytest.approx(plain.fitness(core, 0.8))
        assert community.node_fitness == pytest.approx([plain.node_fitness(v, core, 0.8) for v in community])
    for seed in range(10):
        ours, theirs = (find_cover(graph, 1.0, weights, seed, fitness=f) for f in ("paper", own_paper))
        assert ours.members.tolist() == theirs.members.tolist()


def gives_nan(k_in, k_tot, size, total, alpha):
    return math.nan if size == 3 else k_in / k_tot


def divides_by_zero(k_in, k_tot, size, total, alpha):
    return k_in / (size * (size - 1))


def raises(k_in, k_tot, size, total, alpha):
    if k_in > 5:
        raise ValueError("too much")
    return k_in


def loops(k_in, k_tot, size, total, alpha):
    while k_in >= 4:
        k_in += 1.0
    return k_in


def draws(k_in, k_tot, size, total, alpha):
    return np.random.random()


def recurses(k_in, k_tot, size, total, alpha):
    return recurses(k_in, k_tot, size, total, alpha)


TABLE = {"a": 1.0}


@pytest.mark.parametrize(
    ("fitness", "message"),
    [
        (
            gives_nan,
            r"gives_nan gave nan for k_in=\d+, k_tot=\d+, size=3, total=156, alpha=1\. Return a finite",
        ),
        (divides_by_zero, "raised ZeroDivisionError .* size=1"),
        (raises, r"raised ValueError \(too much\)"),
        (loops, "loops never stops .* Give the loop a bound"),
        (draws, "different values for the same arguments"),
        (recurses, "recursive"),
        (
            lambda k_in, k_tot, size, total, alpha: TABLE["a"],
            "does not compile: .*TABLE.*test_fitness.py, line",
        ),
        (lambda k_in, k_tot, size, total, alpha: "high", "does not compile: it returns"),
        (lambda k_in, k_tot: 0.0, r"takes five arguments.*takes \(k_in, k_tot\)"),
        ("modularity", "no fitness named 'modularity': use paper, corrected, density"),
        (3, "made with def or lambda, not int"),
    ],
)
def test_a_bad_function_gets_a_clear_error_and_spoils_nothing(fitness, message):
    before = contents(find_cover(KARATE, fitness="corrected"))
    for call in (find_cover, lambda *given, fitness: natural_community(*given, 0, fitness=fitness)):
        with pytest.raises(InputError, match=message):
            call(KARATE, fitness=fitness)
    assert contents(find_cover(KARATE, fitness="corrected")) == before


def test_a_growth_that_never_ends_is_stopped(monkeypatch):
    monkeypatch.setattr("lfm_core.cover.fitness.ALWAYS_ALLOWED", 3)
    monkeypatch.setattr("lfm_core.cover.fitness.MOST_MOVES_A_NODE", 0)
    with pytest.raises(InputError, match="never stops: one community made over 3 moves"):
        find_cover(KARATE, fitness=own_paper)


def test_the_sweep_takes_a_closure_to_other_processes():
    power = 1.0

    def local(k_in, k_tot, size, total, alpha):
        return k_in / k_tot ** (power * alpha)

    built_in, here = (find_hierarchy(KARATE, workers=1, fitness=f) for f in ("paper", local))
    assert [level.members.tolist() for level in here.levels] == [
        one.members.tolist() for one in built_in.levels
    ]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        there = find_levels(KARATE, [here.primary.alpha], here.primary.seed, executor=pool, fitness=local)
    assert contents(there.primary) == contents(here.primary)


def test_a_peak_is_found_again_with_the_sweeps_fitness():
    peak = find_hierarchy(KARATE, workers=1, fitness="density", seeds="cliques").histogram[0]
    assert (len(peak.cover), peak.cover.mean_fitness) == (peak.communities, peak.mean_fitness)


SOURCE = """
import math
import numpy as np
SCALE, STEPS = 2.0, np.array([1.0, 2.0])
def helper(x): return x + 1
def make(shift):
    def f(k_in, k_tot, size, total, alpha, power=1):
        scale = SCALE * STEPS[0] * settings.gain + (size in {3, 4})
        return scale * helper(k_in) / math.log(k_tot + shift) ** power
    return f
f = make(5)
"""


def digest_of(source, gain=1.0):
    names = {"settings": types.ModuleType("settings")}
    names["settings"].gain = gain
    exec(source, names)
    return fitness_digest(names["f"])


def test_the_digest_follows_all_that_the_function_reads():
    changes = [("2.0,", "3.0,"), ("[1.0", "[1.5"), ("x + 1", "x + 2"), ("(5)", "(6)"), ("power=1", "power=2")]
    changes += [("math.log", "math.sqrt"), (" / ", " * "), ("k_in, k_tot,", "k_tot, k_in,"), ("3, 4", "3, 5")]
    digests = [digest_of(SOURCE.replace(*change)) for change in changes]
    assert len({digest_of(SOURCE), digest_of(SOURCE, gain=2.0), *digests}) == len(changes) + 2
    assert digest_of(
        "\n# a comment\n" + SOURCE.replace("        scale =", '        "Text."\n        scale =')
    ) == (digest_of(SOURCE))
    assert fitness_digest(numba.njit(own_paper)) == fitness_digest(own_paper)


def test_the_digest_is_the_same_in_another_process():
    script = (
        "import types; from lfm_core.cover.fitness import fitness_digest\n"
        f"settings = types.ModuleType('settings'); settings.gain = 1.0\n{SOURCE}\nprint(fitness_digest(f))"
    )
    env = os.environ | {"PYTHONHASHSEED": "7"}
    printed = subprocess.run(
        [sys.executable, "-c", script], env=env, capture_output=True, text=True, check=True
    )
    assert printed.stdout.strip() == digest_of(SOURCE)


def test_a_changed_global_is_compiled_anew():
    names = {"WANTED": 4}
    exec("def f(k_in, k_tot, size, total, alpha): return -abs(size - WANTED)", names)
    for names["WANTED"] in (4, 7):
        assert len(natural_community(Case("ring", 20).network, 0, fitness=names["f"])) == names["WANTED"]


def test_the_callers_own_numba_code_compiles_though_it_has_no_module():
    names = {}
    exec("def double(x): return 2 * x", names)
    assert numba.njit(names["double"])(2) == 4
