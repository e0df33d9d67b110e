"""What the release stored opens whole. `record.py` made the fixture, and tells what is in it."""

import json
from pathlib import Path

import pytest

from tests.release.dumps import restore
from tests.release.record import NAMES, read_back
from tests.stores import ask, assert_tidy, groups, put, result, users_data

STORED = json.loads(Path(__file__).with_name("format1.json").read_text())

pytestmark = pytest.mark.e2e


def assert_holds(now, released, path=""):
    """`now` may have further fields."""
    if isinstance(released, dict):
        for name, value in released.items():
            assert_holds(now[name], value, f"{path}.{name}")
    elif isinstance(released, list):
        assert len(now) == len(released), path
        for i, pair in enumerate(zip(now, released, strict=True)):
            assert_holds(*pair, f"{path}[{i}]")
    else:
        assert now == released, path


def additions(driver):
    return ask(
        driver,
        """MATCH (c:LFMCommunity|LFMRetired)<-[r:ABOUT]-(doc:Doc)
        RETURN elementId(c), c.analysis, c.id, c:LFMRetired, c:Reviewed, c.summary, c.caption, c.significant,
               properties(r), doc.title ORDER BY doc.title""",
    )


def test_the_commands_read_it_whole(cli, driver, tmp_path):
    restore(driver, STORED)
    for name in NAMES:
        assert_holds(read_back(name, tmp_path), STORED[name])
        assert cli("report", tmp_path / "page.html", "--name", name).code == 0
        page = (tmp_path / "page.html").read_text()
        data = json.loads(page.split('type="application/json">')[1].split("</script>")[0])
        assert {each["id"] for each in data["communities"]} == set(result(driver, name))


def test_a_bare_run_changes_no_id_and_no_addition(cli, driver):
    restore(driver, STORED)
    before = additions(driver), users_data(driver), [result(driver, name) for name in NAMES]
    assert {row[3] for row in before[0]} == {False, True}
    for name in NAMES:
        done = cli("run", "--name", name, "--json").json
        assert_holds(done["levels"], STORED[name]["status"]["levels"])
        assert done["changes"]["kept"] == sum(done["changes"].values()) == len(result(driver, name))
        assert len(cli("history", "--name", name, "--json").json["runs"]) == 3
        assert not cli("run", "--name", name, "--json").json["changed"]
        assert_tidy(driver, name)
        dated = "MATCH (c:LFMCommunity {analysis: $name}) RETURN DISTINCT c.lfmChanged, c.lfmCaption IS NULL"
        assert ask(driver, dated, name=name) == [[STORED[name]["status"]["revision"], False]]
    assert (additions(driver), users_data(driver), [result(driver, name) for name in NAMES]) == before


def test_its_keys_outlive_a_reload_and_a_move_to_the_tree(cli, driver):
    restore(driver, STORED)
    before = groups(driver)
    links = ask(driver, "MATCH (a:N)-[:L]->(b:N) RETURN a.id, b.id")
    ask(driver, "MATCH (n:N) DETACH DELETE n")
    put(driver, links[::-1])
    assert cli("run", "--hierarchy", "tree", "--json").json["changes"]["ended"] == 0
    assert all(groups(driver)[number] >= keys for number, keys in before.items())
