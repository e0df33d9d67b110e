"""Lengths of time, conditions, and how a given selection amends the stored one. No server."""

from datetime import UTC, date, datetime, timedelta

import pytest

from lfm_neo4j import InputError, RunOptions, Selection
from lfm_neo4j.inheritance import as_flags, dropped, inherit
from lfm_neo4j.selection.amending import amend
from lfm_neo4j.selection.conditions import filled, parameters_in
from lfm_neo4j.settings import Settings

DAY = 86_400_000
STORED = amend(
    None,
    Selection(
        ["P"],
        ["A", "B"],
        time="at",
        last="90d",
        where_node="n.tenant = $t",
        parameters={"t": "x"},
        type_weights={"A": 3},
    ),
)


@pytest.mark.parametrize(
    ("last", "days"),
    [("90d", 90), ("2 Weeks", 14), ("1d12h", 1.5), ("720min", 0.5), ("1y", 365), (timedelta(hours=6), 0.25)],
)
def test_lengths_of_time(last, days):
    start, end = Selection(time="at", last=last, until="2026-03-31").window
    assert end - start == days * DAY


@pytest.mark.parametrize(
    "until", ["2026-03-31T23:59:59.999", "2026-04-01T01:59:59.999+02:00", date(2026, 3, 31), 1775001599999]
)
def test_a_date_means_its_end_in_utc(until):
    assert (
        Selection(time="at", until=until).window[1] == datetime(2026, 4, 1, tzinfo=UTC).timestamp() * 1000 - 1
    )


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"last": "6m"}, "6min for minutes, or 180d"),
        ({"last": "6M"}, "minutes or months"),
        ({"half_life": "3 months"}, "90d"),
        ({"last": 90}, "90d"),
        *(({"last": text}, "not a length") for text in ("0d", "-3d", "5ms", "soon", "", "9" * 400 + "d")),
        *(({"until": text}, "2026-03-31") for text in ("03/04/2026", "2026", "20260331", "2026-02-30")),
        ({"where_node": "true) OR (true"}, "brackets"),
        ({"where_link": " "}, "Give a condition"),
        ({"type_weights": {"A": -1}}, "0 or more"),
        ({"type_weights": {"C": 2}}, "not selected"),
        ({"parameters": {"tt": 1}}, r"It has \$t"),
        ({"where_link": "r.amount > $least"}, "--param least=VALUE"),
        ({"time": "none", "half_life": "1d"}, "--time"),
        ({"query": "RETURN 1", "where_node": "true"}, "Filter and weigh in the query"),
    ],
)
def test_what_is_ambiguous_or_incomplete_is_refused_with_a_cure(options, cure):
    with pytest.raises(InputError, match=cure):
        amend(STORED, Selection(**options))


def test_only_real_parameters_are_filled_in():
    text = """n.a = $a AND n.`$b)` = '$c \\' )' // $d )\n AND n.e IN $`e f` /* $g */"""
    assert parameters_in(Selection(where_node=text).cypher) == {"a", "e f"}
    assert filled(text, str.upper) == "(n.a = A AND n.`$b)` = '$c \\' )'  \n AND n.e IN E F  )"


@pytest.mark.parametrize(
    ("given", "flags"),
    [
        (
            {"until": "2026-01-31"},
            "--param 't=\"x\"' --time at --last 90d --until 2026-01-31 W --type-weight A=3",
        ),
        ({"parameters": {"t": 7}}, "--param t=7 --time at --last 90d W --type-weight A=3"),
        (
            {"time": "none", "where_node": "none", "type_weights": {"B": 2}},
            "--type-weight A=3 --type-weight B=2",
        ),
        ({"last": "none", "type_weights": "none", "where_node": "none"}, "--time at"),
    ],
)
def test_an_amendment_keeps_the_rest_and_the_tree_goes_on(given, flags):
    stored = Settings(STORED, alphas=(1.0,), seeds=(0,), hierarchy="tree", max_levels=6, tolerance=0.05)
    settings = inherit(RunOptions(selection=Selection(**given)), stored, None, None)
    assert as_flags(settings) == "--label P --type A --type B " + flags.replace(
        "W", "--where-node 'n.tenant = $t'"
    )
    assert settings.alphas
    assert Settings.from_json(settings.to_json()) == settings


def test_a_new_selection_drops_the_rest():
    new = amend(STORED, Selection(["Q"], last="none", type_weights={"A": 2}))
    assert new == Selection(["Q"], type_weights={"A": 2})
    assert dropped(STORED, new).startswith(
        "--type A --type B --param 't=\"x\"' --time at --last 90d --where-node"
    )
    assert amend(STORED, Selection()) == Selection()


def test_direct_links_are_ties_only_in_a_new_selection_with_types():
    both = Selection(["P"], ["KNOWS", "HAS"], via=["V"])  # as a release stored it, with no facts
    assert amend(None, both).facts.mixed
    assert amend(both, None, retune=True).facts.mixed
    assert amend(amend(None, both), Selection(type_weights={"HAS": 2})).facts.mixed
    assert not amend(None, Selection(["P"], via=["V"])).facts.mixed
    assert not any(amend(both, given).facts.mixed for given in (None, both, Selection(where_link="true")))
