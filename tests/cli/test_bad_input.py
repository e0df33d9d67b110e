"""Each fault gets one message with the flag, the cause and the cure, and changes nothing."""

import socket

import pytest

from lfm_neo4j import DatabaseError
from lfm_neo4j.commands.run import memory
from lfm_neo4j.database.connection import check_version
from tests.stores import ask, blocks, cliques, everything, put, run

PAIRS = "MATCH (a)-[r]->(b) RETURN a AS source, b AS target"

OPTIONS = [
    (["--alpha", "0"], ["--alpha", "positive"]),
    (["--alpha", "nan"], ["--alpha", "positive"]),
    (["--alpha", "many"], ["--alpha"]),
    (["--alpha", "1", "--retune"], ["--retune", "only one"]),
    (["--label", "a\0b"], ["--label", "quoted safely"]),
    (["--type", ""], ["--type", "quoted safely"]),
    (["--name", "a\\b"], ["--name", "quoted safely"]),
    (["--aggregate", "mean"], ["--aggregate", "single, count, sum, max"]),
    (["--default-weight", "1"], ["--default-weight", "--weight"]),
    (["--weight", "w", "--default-weight", "-1"], ["--default-weight", "0 or more"]),
    (["--query", PAIRS, "--label", "N"], ["--query", "--label"]),
    (["--query", PAIRS, "--param", "k"], ["--param", "NAME=VALUE"]),
    (["--query", PAIRS, "--param", f"k={2**70}"], ["--param", "64 bits"]),
    (["--query", " "], ["--query", "empty"]),
    (["--min-size", "0"], ["--min-size"]),
    (["--max-shrink", "2"], ["--max-shrink", "0 to 1"]),
    (["--wait", "soon"], ["--wait", "30s"]),
    (["--uri", "localhost"], ["--uri"]),
    (["--uri", "bolt://neo4j:secret@127.0.0.1"], ["--uri", "NEO4J_PASSWORD"]),
    (["--env-file", "absent.env"], ["--env-file"]),
]

DATA = [
    (["--label", "n"], ["--label 'n'", "Did you mean 'N'"]),
    (["--type", "l"], ["--type 'l'", "Did you mean 'L'"]),
    (["--weight", "negativ"], ["--weight", "Did you mean 'negative'"]),
    (["--label", "LFMCommunity"], ["--label", "never input"]),
    (["--label", "Lonely"], ["no links", "--label"]),
    (["--weight", "text"], ["--weight 'text'", "'heavy'", "is text"]),
    (["--weight", "negative"], ["--weight", "-2", "is negative"]),
    (["--weight", "nan"], ["--weight", "NaN"]),
    (["--weight", "inf"], ["--weight", "is infinite"]),
    (["--weight", "list", "--default-weight", "1"], ["--weight", "not a number"]),
    (["--weight", "some"], ["--weight", "missing", "--default-weight"]),
    (["--key", "few"], ["--key 'few'", "missing"]),
    (["--key", "same"], ["--key 'same'", "not unique"]),
    (["--key", "real"], ["--key 'real'", "not unique", "0.5"]),
    (["--query", "MATCH (a RETURN a"], ["--query", "does not parse"]),
    (["--query", "MATCH (a)-->(b) RETURN a AS source"], ["--query", "`target`"]),
    (["--query", "MATCH (a)-->(b) RETURN a.id AS source, b.id AS target"], ["--query", "as nodes"]),
    (["--query", "MATCH (a)-->(b) SET a.x = 1 RETURN a AS source, b AS target"], ["--query", "writes"]),
    (["--query", f"{PAIRS}, $k AS weight"], ["--query", "--param"]),
    (["--query", f"{PAIRS}, 1 / (a.id - a.id) AS weight"], ["--query", "by zero"]),
    (["--query", f"{PAIRS}, r.text AS weight"], ["--query", "is text"]),
    (["--query", f"{PAIRS} LIMIT 0"], ["no links", "--query"]),
    (["--alpha", "1e6"], ["--alpha", "overflows"]),
    (["--password", "secret-but-wrong"], ["--password", "refused the login"]),
    (["--database", "absent"], ["--database", "no such database"]),
]


def assert_refused(outcome, words, code=2):
    assert outcome.code == code, outcome.text
    assert [word for word in words if word not in outcome.text] == [], outcome.text
    assert outcome.err.count("Error") == 1
    assert "Traceback" not in outcome.text
    assert "secret" not in outcome.text


@pytest.mark.parametrize(("arguments", "words"), OPTIONS)
def test_bad_options_need_no_server(offline_cli, arguments, words):
    assert_refused(offline_cli("run", "--uri", "bolt://127.0.0.1:0", *arguments), words)


@pytest.fixture
def stored(driver):
    put(driver, cliques(*blocks(3)))
    ask(driver, "MATCH (n:N) SET n.same = n.id % 100, n.real = n.id % 100 + 0.5")
    ask(driver, "MATCH ()-[r:L]->() SET r += {text: 1, negative: 1, nan: 1, inf: 1, list: 1}")
    ask(
        driver,
        """MATCH (n:N {id: 0})-[r:L]->(:N {id: 1}) CREATE (:Lonely)
        SET n.few = 1, r += {text: 'heavy', negative: -2, nan: NaN, inf: Infinity, list: [], some: 1}""",
    )
    run(driver)
    return everything(driver)


@pytest.mark.e2e
def test_bad_data_changes_nothing(cli, server, driver, stored):
    for arguments, words in DATA:
        outcome = cli("run", *arguments)
        assert_refused(outcome, words)
        assert server.password not in outcome.text
        assert everything(driver) == stored, arguments


def test_an_unreachable_server(offline_cli):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        outcome = offline_cli("run", "--uri", f"bolt://127.0.0.1:{closed.getsockname()[1]}", "--json")
    assert_refused(outcome, ["Cannot reach", "--uri"], code=1)
    assert outcome.json["exit_code"] == 1


def test_an_unreachable_cluster(cli, driver, stored, monkeypatch):
    from lfm_core.parallel import cluster

    real = cluster.connect
    monkeypatch.setattr(cluster, "connect", lambda address: real(address, timeout=0.3))
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        outcome = cli("run", "--scheduler", f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert_refused(outcome, ["--scheduler", "dask scheduler"], code=1)
    assert everything(driver) == stored


def test_an_old_server():
    for agent in ("Neo4j/5.26.0", "Neo4j/2025.01.0", "Neo4j/5.27-aura"):
        check_version(agent)
    for agent in ("Neo4j/4.4.40", "Neo4j/5.9.0"):
        with pytest.raises(DatabaseError, match=r"too old.*5\.26"):
            check_version(agent)


def test_a_graph_that_cannot_fit(cli, driver, stored, monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 50_000_000)
    assert_refused(cli("run"), ["18 nodes", "47 relationships", "50 MB", "--force"], code=1)
    assert everything(driver) == stored
    assert cli("run", "--force").code == 0


@pytest.mark.parametrize("command", [["run"], ["status"], ["history"], ["drop", "--yes"]])
def test_a_newer_format_is_left_alone(cli, driver, command):
    ask(
        driver,
        "CREATE (:LFMAnalysis {name: 'default', formatVersion: 4}), (:LFMStaged {analysis: 'default'})",
    )
    before = everything(driver)
    assert_refused(cli(*command), ["formatVersion 4", "Upgrade"], code=1)
    assert everything(driver) == before


def test_an_unknown_analysis(cli, stored):
    for command in (["status"], ["history"], ["drop", "--yes"]):
        assert_refused(cli(*command, "--name", "other"), ["'other'", "--name", "'default'"])
