"""What the releases stored opens whole. `stories.py` tells what is in each database."""

import json

import pytest

from tests.reading import values
from tests.release.dumps import restore
from tests.release.record import RELEASES, read_back, recorded
from tests.stores import ask, assert_tidy, groups, id_of, one, put, result, users_data

pytestmark = pytest.mark.e2e

DATABASES = [*((release, "stored") for release in RELEASES), ("bc7b7f1", "killed")]


def restored(driver, release, database="stored"):
    """What the release showed of each analysis, by name."""
    stored = recorded(release, database)
    restore(driver, stored)
    return stored["shown"]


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
    """By analysis and id: the users' labels, properties and relationships on visible communities."""
    rows = ask(
        driver,
        """MATCH (c:LFMCommunity|LFMRetired) WHERE c.summary IS NOT NULL
        RETURN c.analysis, c.id, [label IN labels(c) WHERE NOT label STARTS WITH 'LFM'],
          c {.summary, .caption, .significant, .embedding, .checked, .due},
          COLLECT { MATCH (c)-[r:ABOUT|CITES|NEAR]-(other:Doc|LFMCommunity)
                    RETURN [type(r), startNode(r) = c, r {.score, .on, .page}, other.title, other.id]
                    ORDER BY type(r) }""",
    )
    return {(name, number): (set(labels), *rest) for name, number, labels, *rest in rows}


def holders(driver, labels="LFMCommunity|LFMRetired"):
    """The nodes that hold additions."""
    statement = f"MATCH (c:{labels}) WHERE c.summary IS NOT NULL RETURN c.analysis, c.id, elementId(c)"
    return {(name, number): node for name, number, node in ask(driver, statement)}


def homes_and_vias(driver):
    statement = """MATCH (n)-[r:IN_COMMUNITY|LFM_TYPICAL_OF]->(c:LFMCommunity) WHERE r.lfmHome OR r.rank > 0
    RETURN elementId(n), c.analysis, c.id, r.rank, r.members"""
    return set(map(tuple, ask(driver, statement)))


def all_that_stays(driver, names):
    results = {name: result(driver, name) for name in names}
    return results, homes_and_vias(driver), additions(driver), holders(driver), users_data(driver)


def test_the_stored_trees_have_levels_guests_leaves_and_weights(driver):
    shown = restored(driver, "bc7b7f1")
    assert one(driver, "MATCH (a:LFMAnalysis) RETURN collect(DISTINCT a.formatVersion)") == [2]
    assert one(driver, "MATCH (a:LFMAnalysis {lfmWeighted: true}) RETURN a.name") == "weighted"
    assert one(driver, "MATCH ()-[r:LFM_TYPICAL_OF]->() RETURN count(r)") > 0
    for name in shown:
        guests = "MATCH ()-[:IN_COMMUNITY {lfmHome: false}]->({analysis: $name}) RETURN count(*)"
        assert one(driver, guests, name=name) > 0
        assert len(shown[name]["history"]["runs"]) == 2
    for name in ("default", "weighted"):
        assert len(shown[name]["status"]["levels"]) > 1
        assert set().union(*groups(driver, name).values()) >= set(range(55, 60))


@pytest.mark.parametrize(("release", "database"), DATABASES)
def test_the_commands_read_it_whole(cli, driver, tmp_path, release, database):
    shown = restored(driver, release, database)
    assert cli("inspect", "--json").json["relationships"] == one(driver, "RETURN COUNT { ()-[:L|HAS]->() }")
    for name, released in shown.items():
        assert_holds(read_back(name, tmp_path), released)
        assert cli("report", tmp_path / "page.html", "--name", name).code == 0
        page = (tmp_path / "page.html").read_text()
        data = json.loads(page.split('type="application/json">')[1].split("</script>")[0])
        assert {each["id"] for each in data["communities"]} == set(result(driver, name))
        assert cli("compare", name, tmp_path / "export.json", "--json").json["nmi"] == pytest.approx(1)
        assert 3 in [each["key"] for each in cli("local", "N:2", "--name", name, "--json").json["members"]]
    for name in shown:
        assert cli("drop", "--name", name, "--yes").code == 0
    assert one(driver, "MATCH (n:!N&!Tag&!Doc) RETURN count(n)") == 0


@pytest.mark.parametrize("release", RELEASES)
def test_a_bare_run_changes_no_community_and_no_addition(cli, driver, release):
    shown = restored(driver, release)
    before = all_that_stays(driver, shown)
    assert holders(driver, "LFMCommunity")
    assert holders(driver, "LFMRetired")
    dated = "MATCH (c:LFMCommunity {analysis: $name}) RETURN c.id, c.lfmChanged"
    for name, released in shown.items():
        revision = released["status"]["revision"]  # format 1 did not date its communities
        changed = {number: when or revision for number, when in ask(driver, dated, name=name)}
        done = cli("run", "--name", name, "--json").json
        assert_holds(done["levels"], released["status"]["levels"])
        assert done["changes"]["kept"] == sum(done["changes"].values()) == len(result(driver, name))
        assert len(cli("history", "--name", name, "--json").json["runs"]) == 3
        assert not cli("run", "--name", name, "--json").json["changed"]
        assert_tidy(driver, name)
        assert dict(ask(driver, dated, name=name)) == changed
    assert one(driver, "MATCH (c:LFMCommunity) WHERE c.lfmCaption IS NULL RETURN count(c)") == 0
    assert all_that_stays(driver, shown) == before


@pytest.mark.parametrize("release", RELEASES)
def test_after_a_reload_with_a_new_member_it_goes_on_with_its_ids(cli, driver, release):
    shown = restored(driver, release)
    before, added = {name: groups(driver, name) for name in shown}, (additions(driver), holders(driver))
    links = ask(driver, "MATCH (a:N)-[r:L]->(b:N) RETURN a.id, b.id, r.w")
    tags = ask(driver, "MATCH (n:N)-[:HAS]->(t:Tag) RETURN properties(t), collect(n.id)")
    ask(driver, "MATCH (n:N|Tag) DETACH DELETE n")
    put(driver, [*((99, node, 3) for node in range(6, 12)), *links[::-1]])
    ask(
        driver,
        """UNWIND $tags AS tag CREATE (t:Tag) SET t = tag[0]
        WITH * MATCH (n:N) WHERE n.id IN tag[1] OR (n.id = 99 AND 11 IN tag[1]) CREATE (n)-[:HAS]->(t)""",
        tags=tags[::-1],
    )
    for name, old in before.items():
        assert cli("run", "--name", name).code == 0
        assert groups(driver, name) == {n: keys | {99} if 11 in keys else keys for n, keys in old.items()}
        assert_tidy(driver, name)
    assert (additions(driver), holders(driver)) == added


def test_the_keys_of_format_1_outlive_a_reload_and_a_move_to_the_tree(cli, driver):
    restored(driver, "66e6281")
    before = groups(driver)
    links = ask(driver, "MATCH (a:N)-[:L]->(b:N) RETURN a.id, b.id")
    ask(driver, "MATCH (n:N) DETACH DELETE n")
    put(driver, links[::-1])
    assert cli("run", "--hierarchy", "tree", "--json").json["changes"]["ended"] == 0
    assert all(groups(driver)[number] >= keys for number, keys in before.items())


def test_stored_keys_of_every_type_find_their_nodes_after_a_reload(cli, driver):
    restored(driver, "bc7b7f1", "keyed")
    listed = "MATCH (c:LFMCommunity) UNWIND c.lfmTextKeys AS key RETURN c.id, key ORDER BY c.id, key"
    before = ask(driver, listed)
    assert len({key for _, key in before}) == len(values.RELEASED)
    values.put_keyed(driver, values.RELEASED)
    assert cli("run").code == 0
    assert ask(driver, listed) == before
    assert set().union(*groups(driver).values()) == set(range(len(values.RELEASED)))


def test_a_killed_run_is_finished_with_the_edits_on_the_originals(cli, driver):
    restored(driver, "bc7b7f1", "killed")
    stored, theirs, seen = result(driver), users_data(driver), additions(driver)
    originals, twins = holders(driver, "LFMReplaced"), holders(driver)
    assert len(twins) == 2
    assert len(originals) == 3  # one has ended
    edited = "default", id_of(driver, 2)
    assert seen[edited][0] == {"Hot"}
    assert [link[0] for link in seen[edited][2]] == ["CITES", "NEAR"]

    assert cli("run").code == 0
    assert holders(driver) == originals
    assert {each: found for each, found in additions(driver).items() if each in seen} == seen
    assert holders(driver, "LFMRetired").keys() == originals.keys() - twins.keys()
    assert (result(driver), users_data(driver)) == (stored, theirs)
    assert_tidy(driver)
