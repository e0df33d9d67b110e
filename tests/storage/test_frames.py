"""A result's frames and tables, with no server."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from neo4j.time import Date

from lfm_neo4j import InputError, MissingExtraError
from tests.report.results import findings_of

# Node 2 is in two fine communities, and node 5 in no coarse one.
RESULT = findings_of(
    [[[0, 1, 2], [2, 3, 4, 5]], [[0, 1, 2, 3, 4]]], [(1, 3, 1.0), (2, 3, 0.75)], chance=[2]
).result


def rows(frame, *columns):
    return frame[list(columns)].astype(object).where(frame.notna(), None).values.tolist()


def test_the_three_frames():
    assert rows(RESULT.memberships(0), "key", "community", "home", "share")[2:4] == [
        [2, 1, True, 0.5],
        [2, 2, False, 0.5],
    ]
    assert rows(RESULT.communities(), "community", "level", "primary", "parent", "size", "significant") == [
        [1, 0, True, 3, 3, True],
        [2, 0, True, 3, 4, False],
        [3, 1, False, None, 5, True],
    ]
    features = rows(RESULT.nodes(), "key", "community", "communities", "evenness", "home_0", "home_1")
    assert (features[2], features[5]) == ([2, 1, 2, 0.5, 1, 3], [5, 2, 1, 0, 2, None])
    assert rows(RESULT.nodes(1), "community", "communities", "evenness")[5] == [None, 0, None]
    with pytest.raises(InputError, match="Give one of 0, 1, primary"):
        RESULT.memberships(2)


def test_properties_keep_their_types_and_take_no_column_of_ours():
    properties = {"key": [2**60 + 1, *[None] * 5], "tags": [["a", "b"]] * 6, "born": [Date(2020, 1, 2)] * 6}
    result = replace(RESULT, properties=properties, community_properties={"checked": {2: True}})
    assert rows(result.nodes(), "key", "key_property", "tags", "born")[0] == [
        0,
        2**60 + 1,
        ["a", "b"],
        Date(2020, 1, 2).to_native(),
    ]
    assert rows(result.communities(), "checked") == [[None], [True], [None]]


def test_a_key_that_two_labels_have_comes_with_its_label():
    result = replace(RESULT, keys=[1, 1, 2, "1", "a,b", "c"], labels=["A", "B", *"AAAA"])
    assert rows(result.nodes(), "key", "label")[:4] == [[1, "A"], [1, "B"], [2, "A"], ["1", "A"]]


def test_an_empty_result_has_the_same_columns_and_types():
    empty = findings_of([[], []], chance=[]).result
    for name in ("memberships", "communities", "nodes"):
        frame = getattr(empty, name)()
        assert (len(frame), dict(frame.dtypes)) == (0, dict(getattr(RESULT, name)().dtypes))
    assert "<table>" in empty._repr_html_()


def test_a_result_shows_itself_briefly_and_as_text():
    result = findings_of([np.arange(5000).reshape(500, 10).tolist()]).result
    result.levels[0].captions[0] = "<img src=x>"
    assert len(repr(result) + repr(result.levels)) < 200
    assert "&lt;img src=x&gt;" in result._repr_html_()


def test_a_missing_extra_is_named(monkeypatch, offline_cli):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(MissingExtraError, match=r'pip install "\.\[frames\]"'):
        RESULT.nodes()
    assert '".[frames]"' in offline_cli("stream", "out.parquet").text


def test_no_extra_is_imported_before_it_is_used():
    """The driver itself imports pandas where it can, so the rest is loaded as if there were no extras."""
    script = (
        "import sys, lfm_core, lfm_neo4j, lfm_neo4j.cli\n"
        "extras = {'pandas', 'pyarrow', 'networkx', 'neo4j_viz'}\n"
        "print(sorted(extras & set(sys.modules)))\n"
        "sys.modules.update(dict.fromkeys(extras))\n"
        "from lfm_neo4j import *"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
