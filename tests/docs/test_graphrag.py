"""The page's commands and Cypher. Its Python needs the real packages, and runs in tests/integrations."""

import shlex

import pandas as pd

from .pages import code_blocks


def test_your_own_code(cli, driver, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (_, graph), (_, renew) = code_blocks("graphrag.md", "cypher")
    ((_, commands),) = code_blocks("graphrag.md", "sh")

    def follow():
        for line in commands.splitlines():
            done = cli(*shlex.split(line)[1:])
            assert done.code == 0, done.text
        sizes = [record["size"] for record in driver.execute_query(renew).records]
        return sizes, pd.read_parquet("communities.parquet").set_index("community")

    for statement in graph.split(";\n"):
        driver.execute_query(statement)
    driver.execute_query(
        "CREATE (:__Entity__ {name: 'A'})-[:RELATED {id: 'ab', text_unit_ids: ['u', 't']}]"
        "->(:__Entity__ {name: 'B'})"
    )
    renewed, table = follow()
    assert sorted(renewed) == [2, 2] + [8] * 12 + [32] * 3
    shapes = zip(table["level"], table["size"], table["children"].map(len), strict=True)
    assert sorted(shapes) == [(0, 2, 0)] + [(0, 32, 4)] * 3 + [(1, 8, 0)] * 12
    pair = table[table["size"] == 2].iloc[0]
    listed = [pair[name].tolist() for name in ("entity_ids", "relationship_ids", "text_unit_ids")]
    assert listed == [["A", "B"], ["ab"], ["t", "u"]]
    for _, topic in table[table["level"] == 1].iterrows():
        assert set(topic["entity_ids"]) < set(table.loc[topic["parent"], "entity_ids"])
        assert len(topic["relationship_ids"]) == 28

    driver.execute_query(
        "CREATE (n:__Entity__ {name: 'New'}) WITH n MATCH (e) WHERE e.number < 5 CREATE (n)-[:RELATED]->(e)"
    )
    renewed, later = follow()
    assert renewed == [9]
    assert later["id"].to_dict() == table["id"].to_dict()

    driver.execute_query("MATCH (a {name: 'A'}), (b {name: 'B'}) CREATE (b)-[:RELATED {id: 'doubtful'}]->(a)")
    assert cli("run", "--where-link", "coalesce(r.id, '') <> 'doubtful'").code == 0
    assert cli("export", "chosen.parquet", "--format", "graphrag").code == 0
    assert ["ab"] in pd.read_parquet("chosen.parquet")["relationship_ids"].map(list).tolist()
