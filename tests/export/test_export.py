import csv
import json

import igraph
import pytest

import lfm_neo4j
from lfm_neo4j.export.text import inert
from lfm_neo4j.files import read_groups
from tests.club import NAMES, analysed_club, communities


def rows_of(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.mark.e2e
def test_each_format_holds_the_stored_result(cli, driver, tmp_path):
    result = analysed_club(driver)
    primary, every = communities(result), communities(result, 0) | communities(result, 1)

    def export(name, *options):
        assert cli("export", tmp_path / name, *options).code == 0
        return tmp_path / name

    rows = rows_of(export("all.csv", "--level", "all"))
    assert [(int(r["community"]), int(r["key"])) for r in rows] == [(c, k) for c in every for k in every[c]]
    assert [float(r["fitness"]) for r in rows] == [f for level in result.levels for f in level.node_fitness]
    assert [r["core"] == "true" for r in rows] == [core for level in result.levels for core in level.core]

    levels = json.loads(export("all.json", "--level", "all", "--caption", "name").read_text())["levels"]
    listed = [community for level in levels for community in level["communities"]]
    assert {c["id"]: [m["key"] for m in c["members"]] for c in listed} == every
    assert {m["key"]: m["caption"] for c in listed for m in c["members"]} == NAMES
    parents = [(c["id"], p["id"], p["containment"]) for c in listed for p in c["parents"]]
    assert sorted(parents) == sorted(result.parents)

    lines = export("fine.txt", "--level", "0").read_text().splitlines()
    assert [list(map(int, line.split(" "))) for line in lines] == list(communities(result, 0).values())

    graph = igraph.Graph.Read_GraphML(str(export("club.graphml", "--caption", "name")))
    assert (graph.vcount(), graph.ecount(), graph.is_directed()) == (34, 78, False)
    for node in graph.vs:
        key = int(node["key"])
        assert set(map(int, node["communities"].split())) == {c for c in primary if key in primary[c]}
        assert node["label"] == NAMES[key].replace("\x07", "\ufffd")


def test_awkward_names_stay_text_and_read_back(driver, tmp_path):
    result = analysed_club(driver, key="name")
    rows = rows_of(lfm_neo4j.write_export(driver, tmp_path / "a.csv", caption="name").path)
    for column in ("key", "caption"):
        assert {row[column] for row in rows} == {f"'{n}" if n[0] in "=-@" else n for n in NAMES.values()}

    path = lfm_neo4j.write_export(driver, tmp_path / "groups", format="lines").path
    with path.open(newline="", encoding="utf-8") as file:
        assert list(csv.reader(file, delimiter="\t")) == list(communities(result).values())

    path = lfm_neo4j.write_export(driver, tmp_path / "by-id.csv", key="id").path
    assert [len(group) for group in read_groups(path)] == result.primary.sizes.tolist()


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", "\t=1", "\r=1", "  =1", "\uff1d1"])
def test_a_formula_gets_an_apostrophe(text):
    assert inert(text) == f"'{text}"


@pytest.mark.parametrize("value", [-7, "a=b", "007", ""])
def test_other_values_stay_as_they_are(value):
    assert inert(value) == value


def test_a_failed_export_leaves_the_old_file(cli, driver, tmp_path):
    analysed_club(driver)
    path = tmp_path / "old.csv"
    path.write_text("old")
    for arguments, words in [
        ([path, "--level", "7"], "Give one of 0, 1, primary, all"),
        ([path, "--format", "xml"], "--format 'xml' is unknown"),
        ([path, "--key", "club"], "does not tell the nodes apart"),
        ([path, "--name", "other"], "other"),
        ([tmp_path / "new.xlsx"], "names no format"),
        ([tmp_path / "new.txt", "--caption", "name"], "no place for --caption"),
    ]:
        outcome = cli("export", *arguments)
        assert outcome.code == 2
        assert words in outcome.text

    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    for format in ("csv", "graphml"):
        whole = lfm_neo4j.write_export(driver, tmp_path / "whole", format=format).path
        resource.setrlimit(resource.RLIMIT_FSIZE, (whole.stat().st_size - 5, limits[1]))  # as a disk fills up
        try:
            with pytest.raises(lfm_neo4j.LFMError, match="Could not write"):
                lfm_neo4j.write_export(driver, path, format=format)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        whole.unlink()
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
