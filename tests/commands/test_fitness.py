"""`--fitness` and `--seeds`: what a run uses, and what it remembers of them."""

import sys

import igraph
import pytest

import lfm_core
from tests.stores import ask, groups, put

KARATE = igraph.Graph.Famous("Zachary")
MODULE = """
def small(k_in, k_tot, size, total, alpha):
    return k_in / k_tot**alpha - max(0, size - %d)

def broken(k_in, k_tot, size, total, alpha):
    return float("nan") + k_in
"""


def stored(driver):
    return sorted(map(sorted, groups(driver).values()))


@pytest.fixture
def club(cli, driver, tmp_path, monkeypatch):
    put(driver, KARATE.get_edgelist())
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(MODULE % 6)
    yield lambda *flags: cli("run", "--label", "N", "--key", "id", "--alpha", 1, "--no-refine", *flags)
    sys.modules.pop("mine", None)


def test_a_named_fitness_and_cliques_are_inherited(cli, club, driver):
    assert club("--fitness", "corrected", "--seeds", "cliques").code == 0
    cover = lfm_core.find_cover(KARATE, refine=False, fitness="corrected", seeds="cliques")
    assert stored(driver) == sorted(map(sorted, cover))
    assert not cli("run", "--json").json["changed"]
    assert club("--fitness", "default", "--seeds", "default").code == 0
    assert stored(driver) == sorted(map(sorted, lfm_core.find_cover(KARATE, refine=False)))


def test_a_function_is_never_imported_on_the_word_of_the_database(cli, club, driver, tmp_path):
    settings = club("--fitness", "mine:small", "--json").json["settings"]
    assert (settings["fitness"], len(settings["fitness_digest"])) == ("mine:small", 16)
    assert max(map(len, stored(driver))) == 6

    del sys.modules["mine"]
    refused = cli("run")
    assert (refused.code, "--fitness mine:small" in refused.err) == (2, True)
    ask(
        driver,
        "MATCH (a:LFMAnalysis) SET a.settings = replace(a.settings, $digest, 'null')",
        digest=f'"{settings["fitness_digest"]}"',
    )
    assert cli("run").code == 2
    assert "mine" not in sys.modules

    (tmp_path / "mine.py").write_text(MODULE % 4 + "# longer, so that no cached code is taken\n")
    assert "is not what it was" in club("--fitness", "mine:small").err
    assert max(map(len, stored(driver))) == 4


def test_a_fitness_that_cannot_be_used_is_named(club, driver):
    for given, words in [
        ("best", "corrected"),
        ("absent:f", "imported"),
        ("mine:f", "no function"),
        ("os:getcwd", "def"),
    ]:
        refused = club("--fitness", given)
        assert (refused.code, "--fitness" in refused.err, words in refused.err) == (2, True, True), (
            refused.err
        )
    assert club("--fitness", "mine:broken").code == 2
    assert stored(driver) == []
