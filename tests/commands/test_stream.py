"""`stream`, and what takes its result."""

import io
import json
from dataclasses import replace

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import lfm_neo4j
from lfm_neo4j import InputError, RunOptions, Selection
from tests.club import NAMES, create_club
from tests.database.servers import setting
from tests.stores import ask, everything

CLUB = RunOptions(selection=Selection(labels=["Node"], key="id"), workers=1)


def assert_same(streamed, stored):
    for frame in ("memberships", "communities", "nodes"):
        assert_frame_equal(getattr(streamed, frame)(), getattr(stored, frame)())
    for name in ("parents", "element_ids", "labels", "vias"):
        assert getattr(streamed, name) == getattr(stored, name)


def streamed_from_read_only(driver, options, cache_folder, **wanted):
    def state():
        schema = driver.execute_query("SHOW INDEXES YIELD name").records
        return everything(driver), schema, sorted(cache_folder.iterdir())

    before = state()
    with setting(driver, "server.databases.default_to_read_only", "true"):
        with pytest.raises(Exception, match=r"(?i)read.only"):
            driver.session(database="neo4j").run("CREATE ()").consume()
        result = lfm_neo4j.stream(driver, options, **wanted)
    assert state() == before
    return result


@pytest.mark.e2e
def test_it_gives_what_a_run_would_store_and_writes_nothing(driver, cache_folder, caplog):
    create_club(driver)
    caplog.set_level("INFO", "lfm_neo4j")
    first = streamed_from_read_only(driver, CLUB, cache_folder, properties=["club"])
    assert (first.is_stored, "For your application" in caplog.text) == (False, False)
    lfm_neo4j.run(driver, CLUB)
    assert_same(first, lfm_neo4j.read_result(driver, properties="club"))
    assert_same(lfm_neo4j.stream(driver), lfm_neo4j.read_result(driver))

    ask(driver, "MATCH (n:Node) WHERE n.id IN [1, 33] DETACH DELETE n")
    ask(driver, "MATCH (c:LFMCommunity {primary: true}) SET c.summary = 'of ' + c.id, c.level_of_care = 2")
    later = streamed_from_read_only(driver, None, cache_folder, community_properties=True)
    lfm_neo4j.run(driver)
    stored = lfm_neo4j.read_result(driver, community_properties=["level_of_care", "summary"])
    assert_same(later, stored)
    summarised = later.communities().dropna(subset="summary")
    assert summarised.summary.tolist() == [f"of {each}" for each in summarised.community] != []

    past = lfm_neo4j.read_result(driver, at=1).memberships()
    kept = ["community", "key", "level", "home"]
    assert sorted(past[kept].values.tolist()) == sorted(first.memberships()[kept].values.tolist())
    assert past[["core", "share", "fitness"]].isna().all(axis=None)

    everyone = len(stored.memberships())
    assert len(lfm_neo4j.stream(driver, RunOptions(memberships="none")).memberships()) == everyone
    ask(driver, "MATCH (n:Node) WHERE n.id > 8 DETACH DELETE n")
    assert lfm_neo4j.stream(driver).keys == [2, 3, 4, 5, 6, 7, 8]  # a run would refuse so much less


def test_two_sides_and_mixed_keys(driver, tmp_path):
    links = pd.DataFrame([(u, f"f{f}") for u in range(12) for f in range(8) if u % 2 == f % 2])
    loaded = lfm_neo4j.load(driver, links, label="User", via="Film")
    ask(driver, "MATCH (n:User {id: 3}) SET n.id = 'three'")
    options = RunOptions(selection=loaded.selection, workers=1)
    result = lfm_neo4j.stream(driver, options)
    lfm_neo4j.run(driver, options)
    assert_same(result, lfm_neo4j.read_result(driver))
    assert result.nodes().key.tolist() == [0, 1, 2, *range(4, 12), "three"]
    assert [len(vias) for vias in result.communities().via] == [4, 4]

    path = lfm_neo4j.write_export(driver, tmp_path / "a.parquet", result).path
    assert set(pd.read_parquet(path).key) == set(map(str, result.keys))
    drawn = lfm_neo4j.draw_community(driver, result.primary.ids[0])
    assert sorted(node.properties["label"] for node in drawn.nodes) == ["Film"] * 4 + ["User"] * 6

    query = Selection(query="MATCH (member:User)-[:LINK]->(via) RETURN member, via", key="id")
    queried = lfm_neo4j.stream(driver, replace(options, name="query", selection=query))
    assert [len(vias) for vias in queried.communities().via] == [4, 4]
    assert lfm_neo4j.compare(driver, queried, result).nodes == 12  # via nodes are no members
    assert len(lfm_neo4j.draw_community(driver, queried.primary.ids[0], queried).nodes) == 10


def test_its_result_is_exported_compared_and_drawn(cli, driver, tmp_path):
    create_club(driver)
    before, result = everything(driver), lfm_neo4j.stream(driver, CLUB)
    rows = result.memberships()

    for format in ("csv", "json", "graphml", "lines", "parquet"):
        path = lfm_neo4j.write_export(driver, tmp_path / format, result, format=format, level="all").path
        lfm_neo4j.write_export(driver, binary := io.BytesIO(), result, format=format, level="all")
        assert binary.getvalue() == path.read_bytes()
        if format != "parquet":
            lfm_neo4j.write_export(driver, text := io.StringIO(), result, format=format, level="all")
            assert text.getvalue() == path.read_bytes().decode()
    assert_frame_equal(pd.read_parquet(path)[list(rows)], rows)
    assert lfm_neo4j.compare(driver, result, path).nmi == 1
    coarse = lfm_neo4j.stream(driver, replace(CLUB, alpha=0.6))
    assert lfm_neo4j.compare(driver, result, coarse).nmi < 1
    with pytest.raises(InputError, match='mode "wb"'):
        lfm_neo4j.write_export(driver, io.StringIO(), result, format="parquet")

    community = rows[~rows.home].community.iloc[0]
    members = rows[rows.community == community]
    drawn = lfm_neo4j.draw_community(driver, community, result)
    roles = {int(node.properties["key"]): node.properties["role"] for node in drawn.nodes}
    near = "MATCH (a:Node)--(b:Node) WHERE a.id IN $keys RETURN DISTINCT b.id"
    assert roles == {key: "neighbour" for (key,) in ask(driver, near, keys=members.key.tolist())} | {
        key: "at home" if home else "guest" for key, home in zip(members.key, members.home, strict=True)
    }
    with pytest.raises(InputError, match="no community 999"):
        lfm_neo4j.draw_community(driver, 999, result)

    selection = "--label", "Node", "--key", "id"
    assert cli("stream", *selection, "--level", "all").out == (tmp_path / "csv").read_bytes().decode()
    assert json.loads(cli("stream", *selection, "--format", "json").out)["nodes"] == 34
    assert cli("stream", tmp_path / "b.parquet", *selection, "--json").json["format"] == "parquet"
    assert "Nothing was written to the database" in cli("stream", tmp_path / "c.html", *selection).out
    assert NAMES[34] in (tmp_path / "c.html").read_text()
    assert everything(driver) == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["out.xlsx"], "names no format"),
        (["--format", "html"], "needs a file"),
        (["--json"], "share standard output"),
        (["--level", "top"], "primary or all"),
        (["nowhere/out.html"], "does not exist"),
        (["out.parquet", "--format", "graphrag", "--level", "1"], "always has all levels"),
    ],
)
def test_what_cannot_be_written_is_refused_before_the_server_is_asked(offline_cli, arguments, words):
    outcome = offline_cli("stream", *arguments)
    assert (outcome.code, words in outcome.text) == (2, True)
