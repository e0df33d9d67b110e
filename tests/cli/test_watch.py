import json
import os
import signal
import sys
import threading

import pytest

import lfm_neo4j
from lfm_neo4j.cli.signals import stop_request
from lfm_neo4j.commands.demo_graphs import karate_club
from lfm_neo4j.database.connection import Database
from lfm_neo4j.storage.lease import hold
from tests.processes import PATIENCE, eventually, started

WATCH = ["watch", "--label", "Node", "--alpha", 1]
IMPATIENT = (  # a run that loses its server fails after a second, and not after a minute
    sys.executable,
    "-c",
    "import runpy, lfm_neo4j.database.connection as c; c.PATIENCE = 1; runpy.run_module('lfm_neo4j')",
)


def leases(driver):
    return driver.execute_query("MATCH (l:LFMLease) RETURN count(l)").records[0][0]


@pytest.mark.restarts
def test_it_outlives_a_restart_and_stops_on_sigterm(server, driver):
    lfm_neo4j.load(driver, karate_club())
    with started(*WATCH, "--every", "1s", "--json", env=server.env, program=IMPATIENT) as command:
        lines = [json.loads(command.line())]
        server.stop()
        while lines[-1]["ok"]:
            lines.append(json.loads(command.line()))
        server.start()
        while not lines[-1]["ok"]:
            lines.append(json.loads(command.line()))
        code, log = command.end_with(signal.SIGTERM)
    first, failed, last = lines[0], lines[-2], lines[-1]
    assert (first["changed"], first["nodes"], last["changed"], last["failures"]) == (True, 34, False, 0)
    assert failed["failures"] >= 1
    assert "Neo4j" in failed["error"]
    assert (code, log.splitlines()[-1]) == (0, "Stopped.")
    assert server.password not in log + json.dumps(lines)
    assert lfm_neo4j.status(driver).holder is None


def test_a_cron_line_gives_one_plain_line_a_run(server, driver):
    lfm_neo4j.load(driver, karate_club())
    with started("watch", "--alpha", 1, "--cron", "* * * * * *", env=server.env) as command:
        first, second = command.line(), command.line()
        code, log = command.end_with(signal.SIGINT)
    assert "run 1 of 'default' published" in first
    assert "run 2 of 'default' unchanged" in second
    assert "The key is" in first
    assert "The key is" not in second
    assert code == 0
    assert [line for line in log.splitlines() if "kernel" not in line] == [
        "Watching 'default' at '* * * * * *'.",
        "Stopped.",
    ]


def test_sigterm_during_a_run_frees_the_lease(server, driver):
    lfm_neo4j.load(driver, karate_club())
    with driver.session() as session, session.begin_transaction() as blocking:
        blocking.run("MATCH (n:Node) SET n.busy = true").consume()
        with started(*WATCH, "--every", "1h", env=server.env) as command:
            eventually(lambda: driver.execute_query("MATCH (c:LFMStaged) RETURN c").records)
            command.send_signal(signal.SIGTERM)
            blocking.rollback()
            code, log = command.wait(PATIENCE), command.stderr.read()
    assert (code, leases(driver)) == (0, 0)
    assert "Traceback" not in log
    assert lfm_neo4j.run(driver, lfm_neo4j.RunOptions(alpha=[1], wait=0)).changed


def test_a_stop_does_not_wait_for_a_server_that_does_not_answer(driver):
    db = Database(driver)
    db.write("CREATE (:Node)")
    with driver.session() as session, session.begin_transaction() as blocking:
        blocking.run("MATCH (n:Node) SET n.by = 'them'").consume()
        with stop_request(grace=0.5):
            threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGTERM]).start()
            db.write("MATCH (n:Node) SET n.by = 'us'")
    assert db.read("MATCH (n:Node) RETURN n.by")[0][0] == "them"


def test_a_stop_insists_on_windows_too_where_os_kill_would_end_the_process(monkeypatch):
    monkeypatch.delattr(signal, "pthread_kill")
    monkeypatch.delattr(os, "kill")
    with stop_request(grace=0.05) as stop:
        signal.raise_signal(signal.SIGINT)
        eventually(lambda: False)
    assert stop.is_set()


def test_it_says_who_holds_the_analysis_and_tries_again(server, driver):
    lfm_neo4j.load(driver, karate_club())
    with started(*WATCH, "--every", "0.1s", "--wait", 0, env=server.env) as command:
        with hold(Database(driver), "default", wait=60):
            while "held by another run" not in command.line():
                pass
        while "Failed" in (line := command.line()):
            pass
    assert "34 nodes" in line


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "one of --every and --cron"),
        (["--every", "1m", "--cron", "@daily"], "one of --every and --cron"),
        (["--every", "soon"], "--every"),
        (["--every", "0"], "--every"),
        (["--cron", "daily"], "--cron"),
        (["--every", "1m", "--label", "Absent"], "--label"),
    ],
)
def test_wrong_usage_exits_at_once(cli, arguments, words):
    outcome = cli("watch", *arguments)
    assert outcome.code == 2
    assert words in outcome.err
