"""What run, status, history and drop print, and how they exit."""

import io
import os
import signal
import subprocess
import sys

import pytest

from benchmarks.generators import erdos_renyi
from lfm_neo4j.cli import COMMANDS
from lfm_neo4j.cli.options import parse_duration
from tests.stores import ask, assert_tidy, blocks, cliques, everything, one, put, result, run, users_data

COMMAND = [sys.executable, "-m", "lfm_neo4j"]


@pytest.fixture
def graph(driver):
    put(driver, [*cliques(*blocks(6)), (0, 0), (1, 0)])


@pytest.mark.e2e
def test_run_prints_a_summary_and_a_query_that_works(cli, server, driver, graph):
    outcome = cli("run", "--key", "id")
    assert outcome.code == 0
    for words in (
        "36 nodes, 95 links",
        "self-loops left out: 1",
        "merged: 1",
        "main level",
        "is significant",
        "Time:",
    ):
        assert words in outcome.text
    assert "Reading" in outcome.err
    assert "Reading" not in outcome.out
    rows = ask(driver, outcome.out[outcome.out.index("MATCH") :])
    assert [(size, len(firmest), significant) for _, size, firmest, _, significant in rows] == [
        (6, 5, True)
    ] * 6
    assert all(caption in outcome.out for *_, caption, _ in rows)
    assert server.password not in outcome.text + str(everything(driver))


def test_a_graph_without_structure_is_called_so(cli, driver):
    put(driver, erdos_renyi(300, 10).graph.get_edgelist())
    assert "No significant structure" in cli("run", "--key", "id").out
    assert "No significant structure" in cli("status").out
    assert one(driver, "MATCH (a:LFMAnalysis) RETURN a.significant") is False


def test_json_is_one_object(cli, graph):
    dry = cli("run", "--alpha", 1, "--dry-run", "--json").json
    assert (dry["dry_run"], dry["changes"]["born"]) == (True, 6)
    assert dry["memory"]["needed_bytes"] < dry["memory"]["available_bytes"]
    done = cli("run", "--alpha", 1, "--alpha", 0.3, "--json").json
    assert [level["alpha"] for level in done["levels"]] == [1, 0.3]
    assert {"read", "detect", "match", "publish", "total"} <= set(done["timings"])
    status = cli("status", "--json").json
    assert (status["revision"], status["levels"]) == (done["revision"], done["levels"])
    assert cli("history", "--json").json["runs"][0]["changes"]["born"] == list(range(done["changes"]["born"]))
    assert cli("drop", "--yes", "--json").json["communities"] == done["counts"]["communities"]


def test_a_dry_run_shows_the_memory(cli, graph):
    assert "MB for up to 36 nodes and 97 relationships" in cli("run", "--alpha", 1, "--dry-run").out


def test_status_serves_as_a_health_check(cli, driver, graph):
    assert cli("status", "--max-age", "1h").code != 0
    cli("run", "--label", "N", "--alpha", 1, "--no-refine")
    fresh = cli("status", "--max-age", "1h")
    assert fresh.code == 0
    assert "Settings: --label N --alpha 1.0 --no-refine" in fresh.out
    ask(driver, "MATCH (r:LFMRun) SET r.finishedAt = r.finishedAt - duration('PT3H')")
    stale = cli("status", "--max-age", "1h", "--json")
    assert (stale.code, stale.json["stale"]) == (1, True)
    assert "3 hours ago" in stale.err
    cli("run")
    assert cli("status", "--max-age", "1h").code == 0


def test_history_names_what_changed(cli, driver, graph):
    run(driver)
    put(driver, cliques(range(900, 905)))
    run(driver)
    text = cli("history").text
    assert "succeeded 1 0 0 0 0 0 6" in text
    assert "in run 2, by community id: born: 6" in text


@pytest.mark.parametrize(("answer", "code"), [("", 2), ("n\n", 1), ("y\n", 0)])
def test_drop_counts_additions_and_asks(cli, driver, graph, monkeypatch, answer, code):
    run(driver)
    ask(driver, "MATCH (c:LFMCommunity) WHERE c.id < 2 SET c.summary = 'x' CREATE (:Doc)-[:ABOUT]->(c)")
    theirs, before = users_data(driver), everything(driver)
    monkeypatch.setattr(sys, "stdin", io.StringIO(answer))
    outcome = cli("drop")
    assert outcome.code == code
    assert "4 additions of yours on 2 communities" in outcome.err.partition("[y/N]")[0]
    assert users_data(driver) == theirs
    assert everything(driver).keys() == (before if code else theirs).keys()


def test_users_text_stays_text(cli, graph):
    outcome = cli("run", "--alpha", 1, "--name", "[/red]\x1b[2J")
    assert outcome.code == 0
    assert "[/red]" in outcome.out
    assert "\x1b" not in outcome.out + outcome.err


def test_an_env_file_gives_the_connection(offline_cli, server, driver, graph, tmp_path):
    file = tmp_path / "aura.txt"
    lines = [
        "# Wait 60 seconds",
        *(f"{name}={value}" for name, value in server.env.items()),
        "AURA_INSTANCEID=1",
    ]
    file.write_text("\r\n".join(lines), encoding="utf-8-sig")
    assert offline_cli("run", "--alpha", 1, "--env-file", file).code == 0
    assert len(result(driver)) == 6


def test_a_killed_process_blocks_others_only_until_its_lease_ends(cli, driver):
    put(driver, cliques(*blocks(200)))
    with subprocess.Popen([*COMMAND, "run", "--alpha", "1"], stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("Reading"))
        process.send_signal(signal.SIGKILL)
    assert f"process {process.pid} " in cli("run", "--alpha", 1, "--wait", 0).err
    assert one(driver, "MATCH (l:LFMLease) RETURN l.expiresAt < datetime() + duration('PT30S')")
    ask(driver, "MATCH (l:LFMLease) SET l.expiresAt = datetime() + duration('PT1S')")
    assert cli("run", "--alpha", 1).code == 0
    assert_tidy(driver)


def test_a_terminal_gets_a_progress_bar(cli, graph, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    outcome = cli("run", "--alpha", 1)
    assert outcome.code == 0
    assert "━" in outcome.err


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_has_an_example(offline_cli, command):
    assert f"lfm-neo4j {command}" in offline_cli(command, "--help").text.partition("Example")[2]


def test_help_needs_no_heavy_library_and_no_unicode():
    script = (
        "import sys, lfm_neo4j.cli; sys.exit(bool({'numpy', 'neo4j', 'numba', 'igraph'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
    plain = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert subprocess.run([*COMMAND, "run", "--help"], env=plain, capture_output=True).returncode == 0


@pytest.mark.parametrize(("text", "seconds"), [("90", 90), ("0.5s", 0.5), ("15m", 900), ("1h 30m", 5400)])
def test_durations(text, seconds):
    assert parse_duration(text, "--wait") == seconds
