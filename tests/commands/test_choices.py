"""What the user can choose of a tree, and what a run says when it cannot go on from the stored one."""

import igraph
import pytest

import lfm_core
import lfm_neo4j
from lfm_neo4j import InputError, Selection
from tests.commands.test_tree import nested, tree
from tests.stores import ask, assert_tidy, blocks, cliques, groups, one, put, relink, run


def test_the_primary_level_can_be_pinned_and_nothing_else_changes(cli, driver):
    put(driver, nested())
    own, before = tree(driver).analysis, groups(driver)
    expected = [
        value for level in lfm_core.find_tree(igraph.Graph(nested())).levels for value in level.evidence
    ]
    assert one(
        driver, "MATCH (c:LFMCommunity) WITH c ORDER BY c.id RETURN collect(c.lfmEvidence)"
    ) == pytest.approx(expected)
    last = len(own.levels) - 1
    for choice, level in (("coarsest", last), (None, last), ("0", 0), ("none", own.primary.level)):
        shown = cli("run", *(["--primary", choice] if choice else []), "--json").json
        assert ([each["level"] for each in shown["levels"] if each["primary"]], shown["afresh"]) == (
            [level],
            None,
        )
        assert groups(driver) == before
        assert_tidy(driver)
    refused = cli("run", "--primary", "middle")
    assert (refused.code, "finest, coarsest" in refused.text) == (2, True)


def test_levels_at_given_alphas_can_be_pinned_too(driver):
    put(driver, nested())
    assert run(driver, alpha=[1.4, 0.8], primary="coarsest").analysis.primary.level == 1
    assert run(driver, alpha=[1.4, 0.8], primary=0).analysis.primary.level == 0
    with pytest.raises(InputError, match="coarsest level is 1"):
        run(driver, alpha=[1.4, 0.8], primary=2)


def test_a_fresh_tree_is_announced_and_recorded(cli, driver):
    put(driver, [(a, b, 1 + 999 * (a % 7 == b % 5 == 0)) for a, b in nested()])
    selection = Selection(labels=["N"], key="id", weight="w")
    assert any("power" in note for note in tree(driver, selection=selection, max_size=40).notes)
    for flags, cause in (
        (["--raw-weights"], "settings differ"),
        (["--max-size", "none"], "settings differ"),
        (["--retune"], "--retune"),
    ):
        shown = cli("run", *flags, "--json").json
        assert cause in shown["afresh"]
        assert shown["afresh"] in shown["notes"]
        assert not any("power" in note for note in shown["notes"])
    assert (shown["settings"]["max_size"], shown["settings"]["raw_weights"]) == (None, True)

    relink(driver, [(a + 1000, b + 1000) for a, b in cliques(*blocks(30, 8))])
    ask(driver, "MATCH ()-[r:L]->() SET r.w = 1")
    assert "afresh" in tree(driver, selection=None, force=True).run.afresh
    assert tree(driver, selection=None).run.afresh is None
    assert [bool(each.afresh) for each in lfm_neo4j.history(driver)] == [False, True, True, True, True, False]
