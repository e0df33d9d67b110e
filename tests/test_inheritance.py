"""What a later run takes over from the stored settings, with no server."""

import json
from dataclasses import replace

import pytest

from lfm_core.tree.finding import MAX_LEVELS as TREE_LEVELS
from lfm_neo4j import InputError, LFMError, RunOptions, Selection
from lfm_neo4j.inheritance import as_flags, inherit
from lfm_neo4j.selection import by_label
from lfm_neo4j.settings import Settings


def after(stored, **options):
    return inherit(RunOptions(**options), stored, None, None)


def searched(**options):
    return replace(after(None, **options), alphas=(1.0,), seeds=(0,))


def format_1(swept):
    stored = {"selection": {}, "alphas": [1.2], "seeds": [7], "swept": swept, "max_levels": 4}
    return Settings.from_json(json.dumps(stored))


OTHER = Selection(labels=["Other"])


@pytest.mark.parametrize(
    ("stored", "options", "hierarchy", "searches"),
    [
        (None, {}, "tree", True),
        (None, {"refine": False}, "sweep", True),
        (None, {"alpha": 1}, None, False),
        (format_1(True), {}, "sweep", False),
        (format_1(True), {"hierarchy": "sweep"}, "sweep", False),
        (format_1(True), {"selection": OTHER}, "sweep", True),
        (format_1(True), {"retune": True}, "tree", True),
        (format_1(True), {"hierarchy": "tree"}, "tree", True),
        (format_1(False), {}, None, False),
        (format_1(False), {"retune": True}, "tree", True),
        (searched(), {"hierarchy": "tree", "keep_runs": 3, "caption": "name"}, "tree", False),
        (searched(), {"max_size": 9}, "tree", True),
        (searched(), {"seed": 9}, "tree", True),
        (searched(), {"seeds": "cliques"}, "tree", True),
        (searched(max_size=9), {"hierarchy": "sweep"}, "sweep", True),
        (searched(hierarchy="sweep"), {"retune": True}, "sweep", True),
    ],
)
def test_which_hierarchy_a_run_takes_and_when_it_searches(stored, options, hierarchy, searches):
    settings = after(stored, **options)
    assert (settings.hierarchy, not settings.alphas) == (hierarchy, searches)
    assert settings.max_levels == (TREE_LEVELS if hierarchy == "tree" else 4)
    assert settings.max_size == options.get("max_size")
    assert Settings.from_json(settings.to_json()) == settings


@pytest.mark.parametrize(
    ("options", "flag"),
    [
        ({"hierarchy": "forest"}, "--hierarchy"),
        ({"hierarchy": "tree", "alpha": 1}, "--hierarchy"),
        ({"hierarchy": "tree", "refine": False}, "--no-refine"),
        ({"hierarchy": "sweep", "max_size": 5}, "--max-size"),
        ({"alpha": 1, "max_size": 5}, "--max-size"),
        ({"max_size": 0}, "--max-size"),
        ({"seeds": "edges"}, "--seeds"),
        ({"fitness": 3}, "--fitness"),
    ],
)
def test_options_that_do_not_go_together_are_named(options, flag):
    with pytest.raises(InputError, match=flag):
        after(None, **options)


@pytest.mark.parametrize(
    "options", [{}, {"labels": ["V"]}, {"labels": ["A"], "directed": True}, {"query": "RETURN 1"}]
)
def test_via_needs_other_labels_and_no_direction(options):
    with pytest.raises(InputError, match="--via"):
        Selection(via=["V"], **options)


def test_properties_by_label(caplog):
    assert by_label(["A=x", "B=y", "A=z", "A=x", "id"], "--key") == {"A": "x,z", "B": "y", "": "id"}
    assert not caplog.text
    assert by_label(["name", "title"], "--key") == {"": "title"}
    assert "--key LABEL=name --key OTHER_LABEL=title" in caplog.text


def test_the_settings_read_as_they_would_be_typed():
    selection = Selection(labels=["U"], via=["M"], keys={"M": "title"}, key="id")
    typed = as_flags(searched(selection=selection, max_size=9, caption=["U=name"], singletons=True))
    assert typed == "--label U --key M=title --key id --via M --max-size 9 --singletons --caption U=name"


def test_the_tolerance_follows_the_method_unless_it_was_given():
    def after(stored, **options):
        return inherit(RunOptions(**options), stored, None, None)

    tree, fixed = after(None), after(None, alpha=1)
    assert (tree.tolerance, fixed.tolerance, after(None, hierarchy="sweep").tolerance) == (0.05, 0, 0)
    assert (after(tree, alpha=1).tolerance, after(fixed, retune=True).tolerance) == (0, 0.05)
    assert after(after(tree, tolerance=0.2), alpha=1).tolerance == 0.2
    assert after(Settings(hierarchy="tree"), retune=True).tolerance == 0  # as an earlier format stored it


def test_none_turns_an_option_off():
    given = {"max_size": 9, "primary": 1, "tolerance": 0.1, "updated_at": "at"}
    stored = inherit(RunOptions(**given), None, None, None)
    assert given.items() <= vars(inherit(RunOptions(), stored, None, None)).items()
    off = inherit(RunOptions(**dict.fromkeys(given, "none")), stored, None, None)
    assert [getattr(off, name) for name in given] == [None, None, 0, None]


def test_a_setting_of_a_later_version_is_refused_only_if_it_is_in_use():
    assert Settings.from_json(Settings().to_json().replace("{", '{"later": null, ', 2)) == Settings()
    with pytest.raises(LFMError, match=r"newer.*\(later\).*Upgrade"):
        Settings.from_json(Settings().to_json().replace("{", '{"later": 1, ', 1))
