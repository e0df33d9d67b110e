"""What nodes are called where nobody has said so, and which communities a run lists."""

import csv
import re
from types import SimpleNamespace

import numpy as np
import pytest

from lfm_neo4j.commands.run.largest import largest_communities
from lfm_neo4j.model.tables import COMMUNITY, VIA
from lfm_neo4j.reading.captions import _choose

TOWN = """
UNWIND range(0, 3) AS i
CREATE (a:Area {areaCode: 'M' + i, size: 3}), (p:Person {name: 'Ann', surname: 'Lee' + i, nhs_no: 70 + i}),
  (l:Location {address: i + ' Mill Lane', id: i}), (x:Thing {colour: 'red', size: 1})
CREATE (a)-[:NEAR]->(p)-[:NEAR]->(l)-[:NEAR]->(x)-[:NEAR]->(a), (a)-[:NEAR]->(l), (p)-[:NEAR]->(x)
"""
NAME = r"M\d|Ann Lee\d|\d Mill Lane|unnamed Thing \(node \d+\)"


def test_nodes_without_a_key_have_the_same_telling_names_everywhere(cli, driver, tmp_path):
    driver.execute_query(TOWN)
    done = cli("run", "--alpha", 1, "--json").json
    assert not any(done["keys"].values())
    assert all(re.fullmatch(NAME, name) for each in done["largest"] for name in each["caption"].split(", "))
    assert "Ann Lee0" in str(driver.execute_query(done["query"]).records)

    assert cli("export", tmp_path / "all.csv").code == 0
    rows = list(csv.DictReader((tmp_path / "all.csv").read_text().splitlines()))
    assert len({row["caption"] for row in rows if re.fullmatch(NAME, row["caption"])}) == 16
    (community,) = (row["community"] for row in rows if row["caption"] == "M2")
    names = {row["caption"] for row in rows if row["community"] == community}
    for name in names:
        explained = cli("explain", name, "--json").json
        assert {explained["name"], *(tie["name"] for tie in explained["levels"][0]["home"]["ties"])} == names
    text = cli("local", "Ann Lee2").out
    assert all(name in text for name in names)
    assert rows[0]["key"].split(":")[1] not in text

    keyed = cli("run", "--alpha", 1, "--key", "Area=areaCode", "--name", "keyed", "--json").json
    assert "Area" not in keyed["captions"]
    driver.execute_query("MATCH (p:Person) SET p.surname = 'Lee'")
    assert "Several nodes are named 'Ann Lee'" in cli("local", "Ann Lee").text


@pytest.mark.parametrize(
    ("row", "chosen"),
    [
        ({"name": "Ann", "surname": "Lee#"}, ["name", "surname"]),
        ({"name": "Ann Lee#", "last_name": "Lee#"}, ["name"]),
        ({"givenName": "Ann", "familyName": "Lee#"}, ["givenName", "familyName"]),
        ({"address": "# Mill Lane", "title": "Shop #"}, ["title"]),
        ({"address": "# Mill Lane", "title": "Shop"}, ["address"]),
    ],
)
def test_the_usual_captions(row, chosen):
    rows = [[value.replace("#", str(i)) for value in row.values()] for i in range(10)]
    assert _choose("Node", list(row), rows) == chosen


def test_the_largest_are_listed_without_a_gap_and_then_the_next_significant_ones():
    communities = np.zeros(30, COMMUNITY)
    communities["id"], communities["size"], communities["primary"] = range(30), range(40, 10, -1), True
    communities["significant"][[3, 12, 20, 21, 22, 23]] = 1
    result = SimpleNamespace(communities=communities, vias=np.zeros(0, VIA))
    graph = SimpleNamespace(positions=lambda: np.zeros(1, int), names=list)
    assert [each.id for each in largest_communities(result, graph)] == [*range(8), 12, 20, 21, 22]
