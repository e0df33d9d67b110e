import io

import pytest

from lfm_neo4j.commands.cypher import split_statements
from tests.stores import one


@pytest.mark.parametrize(
    ("text", "statements"),
    [
        ("RETURN 1; RETURN 2;", ["RETURN 1", "RETURN 2"]),
        (" ;; // only; a comment\n /* and; another */ ", []),
        (
            r"""RETURN ';', "a\";" AS `b;``c`; RETURN '\\'""",
            [r"""RETURN ';', "a\";" AS `b;``c`""", r"RETURN '\\'"],
        ),
        ("// it's first\nRETURN 1 /* ; ' */ / 2; // last", ["RETURN 1 /* ; ' */ / 2"]),
        ("RETURN 'http://a'; RETURN 'open; end", ["RETURN 'http://a'", "RETURN 'open; end"]),
        ("RETURN 1; /* open; end", ["RETURN 1", "/* open; end"]),
    ],
)
def test_statements_part_at_semicolons_outside_quotes_and_comments(text, statements):
    assert split_statements(text) == statements


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["// nothing"], "no statement"),
        (["RETURN 1", "--file", "a.cypher"], "only one"),
        (["--file", "absent.cypher"], "absent.cypher cannot be read"),
        (["data.cypher"], "--file data.cypher"),
    ],
)
def test_bad_input_is_refused_before_connecting(offline_cli, arguments, words):
    outcome = offline_cli("cypher", *arguments)
    assert (outcome.code, words in outcome.err) == (2, True)


@pytest.mark.e2e
def test_it_only_reads_unless_told_to_write(cli, driver, monkeypatch):
    batched = "UNWIND [1] AS i CALL (i) { CREATE (:A) } IN TRANSACTIONS"
    for statement in ("CREATE (:A)", "CREATE INDEX FOR (a:A) ON (a.x)", batched):
        refused = cli("cypher", statement)
        assert (refused.code, "Give --write" in refused.err) == (2, True), refused.err
    assert one(driver, "MATCH (n) RETURN count(n)") == 0

    monkeypatch.setattr("sys.stdin", io.StringIO(f"{batched}; RETRUN 1; CREATE (:A)"))
    broken = cli("cypher", "--write")
    assert (broken.code, broken.out) == (2, "Labels added: 1, nodes created: 1.\n")
    assert "Statement 2 of 3 failed. What those before it wrote stays." in broken.err
    assert "RETRUN" in broken.err
    assert one(driver, "MATCH (n) RETURN count(n)") == 1


def test_values_as_json_and_in_a_table(cli):
    made = "CREATE p = (a:A {on: date('2026-03-31')})-[:R {w: 2}]->(a) RETURN p, duration('P1D') AS d"
    (result,) = cli("cypher", "--write", "--json", made).json["results"]
    node = {"labels": ["A"], "properties": {"on": "2026-03-31"}}
    path = {"nodes": [node, node], "relationships": [{"type": "R", "properties": {"w": 2}}]}
    assert result["rows"] == [{"p": path, "d": "P1D"}]
    assert result["changes"]["relationships_created"] == 1

    shown = cli(
        "cypher", "RETURN '[b]é;' AS t, [null, true] AS l, point({x: 1, y: 2}) AS p; MATCH (n:B) RETURN n"
    )
    assert '[b]é; [null, true] {"srid": 7203, "coordinates": [1.0, 2.0]} No rows.' in shown.text
    assert "toString()" in cli("cypher", "RETURN date('+12345-01-01')").err
