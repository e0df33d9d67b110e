"""Users' values of any type, as keys, captions, weights and groups."""

import json
import uuid

import pytest
from neo4j.vector import Vector

from lfm_neo4j import InputError, Selection, local_community, read_result
from lfm_neo4j.storage.key_texts import as_key, as_keys
from lfm_neo4j.storage.selected import key_expression
from tests.reading import values
from tests.reading.values import put_keyed
from tests.stores import ask, assert_tidy, groups, one, run

pytestmark = pytest.mark.e2e


@pytest.mark.parametrize("key", ["k", "one,k"])
def test_any_type_is_a_key_and_outlives_a_reload(driver, key):
    ask(driver, f"CREATE CONSTRAINT FOR (n:N) REQUIRE (n.{key.replace(',', ', n.')}) IS UNIQUE")
    put_keyed(driver, values.ALL)
    done = run(driver, selection=Selection(["N"]))
    assert done.run.counts["changed_while_writing"] == 0
    assert not any("Element ids" in note or "element ids" in note for note in done.notes)
    before, read = groups(driver), read_result(driver)
    assert set().union(*before.values()) == set(range(len(values.ALL)))
    assert len(set(read.keys) - set(read.element_ids)) == len(values.ALL)
    listed = "MATCH (c:LFMCommunity) UNWIND coalesce(c.lfmKeys, []) + coalesce(c.lfmTextKeys, []) AS key"
    assert set(one(driver, f"{listed} RETURN collect(key)")) == set(read.keys)

    ask(driver, "MATCH (n:N) DETACH DELETE n")
    put_keyed(driver, values.ALL)
    assert run(driver, selection=None).run.counts["joins"] == 0
    assert groups(driver) == before
    assert_tidy(driver)


def test_a_write_confirms_a_key_that_the_driver_would_change(driver):
    put_keyed(driver, [f"datetime('2021-10-31T00:0{i}Z')" for i in range(10)])

    def progress(phase, done, total):
        if (phase, done) == ("Writing memberships", 0):
            ask(driver, "MATCH (n:N {id: 2}) SET n.k = datetime('2021-10-31T00:02[UTC]')")

    run(driver, progress, selection=Selection(["N"], key="one,k"))
    assert set().union(*groups(driver).values()) == set(range(10)) - {2}


def test_the_parts_of_a_key_read_as_the_releases_stored_them(driver):
    """They stored `str` of what the driver gave them. `tests/release` holds that to their records."""
    statement = f"""UNWIND [{", ".join(values.RELEASED)}] AS value WITH {{one: 1, k: value}} AS n
    WHERE NOT value IS :: STRING RETURN n.k, {key_expression({"": ["one", "k"]}, "n")}"""
    for value, sent in ask(driver, statement, bytes=values.BYTES):
        assert as_key(sent) == f"1,{value!s}"


def test_vectors_and_uuids_are_keys(driver):
    """Only Enterprise Edition stores them, so a map stands for the node."""
    given = [Vector([1, 2], "i8"), Vector([1, 2], "i16"), Vector([1.1, 2e20], "f32"), Vector([1.1], "f64")]
    given = given * (driver.get_server_info().protocol_version >= (6, 0))
    given += [uuid.UUID(int=7)] * (driver.get_server_info().protocol_version >= (6, 1))
    for names in (["k"], ["one", "k"]):
        key, nodes = key_expression({"": names}, "n"), [{"one": 1, "k": each} for each in [*given, 0.5]]
        sent = one(driver, f"CYPHER 5 RETURN [n IN $nodes | {key}]", nodes=nodes)
        assert len(set(as_keys(sent, ["N"] * len(sent)))) == len(nodes)
        assert one(driver, f"RETURN [n IN $nodes | {key}] = $sent", nodes=nodes, sent=sent)
    assert list(map(as_key, sent)) == [f"1,{node['k']}" for node in nodes]


def test_local_finds_a_node_by_the_text_of_its_key(driver):
    put_keyed(driver, values.ALL)
    ids = dict(ask(driver, "MATCH (n:N) RETURN elementId(n), n.id"))
    pairs = "MATCH (a:N)-[:L]->(b) RETURN a AS source, b AS target"
    for selection, text, value in [
        (Selection(["N"], key="k"), "+12345-01-02", "date('+12345-01-02')"),
        (Selection(["N"], key="k"), "N:1e+16", "1e16"),
        (Selection(["N"], key="k"), "2020-01-02", "'2020-01-02'"),
        (Selection(["N"], key="one,k"), "1,2021-01-02T03:04:00Z", "datetime('2021-01-02T03:04Z')"),
        (Selection(["N"], key="one,k"), "1,12:00:00.000000000", "localtime('12:00')"),
        (Selection(query=pairs, key="one,k"), "1,12:00:00", "localtime('12:00')"),
    ]:
        found, node = local_community(driver, text, selection=selection, alpha=1.2), values.ALL.index(value)
        assert {ids[each.element_id] // 5 for each in found.members} == {node // 5}, text
    with pytest.raises(InputError, match="No selected node"):
        local_community(driver, "2020-01-03", selection=Selection(["N"], key="k"))


def test_every_command_takes_them(cli, driver, tmp_path):
    put_keyed(driver, [each for each in values.ALL if each != "'7'"])  # a file of groups takes it for 7
    assert cli("inspect").code == 0
    assert cli("run", "--label", "N", "--key", "k", "--caption", "k,one", "--alpha", 1).code == 0
    for name in ("out.json", "out.csv", "out.graphml", "out.html"):
        assert cli("report" if "html" in name else "export", tmp_path / name).code == 0
        assert "+12345-01-02" in (tmp_path / name).read_text()
    (level,) = json.loads((tmp_path / "out.json").read_text())["levels"]
    captions = {each["caption"] for community in level["communities"] for each in community["members"]}
    assert captions >= {"2021-01-02T03:04:00Z 1", "1e+16 1", "1.0, 2e-09 1", "6100ff 1"}
    assert cli("compare", "default", tmp_path / "out.json", "--json").json["nmi"] == pytest.approx(1)
    matches = cli("compare", "property:k", "default", "--json").json["matches"]
    assert {each["a"] for each in matches} >= {"+12345-01-02", 1.5}


def test_a_weight_that_is_no_number_is_named_by_its_type(cli, driver):
    put_keyed(driver, ["date('+12345-01-02')", "date('+12345-01-03')"])
    query = "MATCH (a)-[r]->(b) RETURN a AS source, b AS target, "
    for arguments, kind in [
        (["run", "--weight", "w"], "DATE"),
        (["local", "+12345-01-02", "--weight", "w"], "DATE"),
        (["run", "--query", query + "[r.w] AS weight"], "LIST<DATE>"),
        (["run", "--query", query + "a AS weight"], "NODE"),
    ]:
        refused = cli(*arguments, "--key", "k")
        assert refused.code == 2
        assert f"is of the type {kind} on the relationship from '+12345-01-02'" in refused.text


def test_far_dates_are_read_as_text_and_refused_as_the_key_of_a_load(cli, driver, tmp_path):
    put_keyed(driver, ["date('+12345-01-02')", "date('2020-01-02')"])
    run(driver)
    assert read_result(driver, properties=["k"]).properties == {"k": ["+12345-01-02", "2020-01-02"]}
    (tmp_path / "links.csv").write_text("source,target\n2020-01-02,2020-01-03\n")
    refused = cli("load", tmp_path / "links.csv", "--label", "N", "--key", "k")
    assert (refused.code, "has the type DATE" in refused.text) == (2, True)
    assert one(driver, "MATCH (n:N) RETURN count(n)") == 2
