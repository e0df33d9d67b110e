"""`watch --on-change`."""

import json
import shlex
import signal
import sys

import psutil
import pytest

from lfm_neo4j import InputError
from lfm_neo4j.cli import alerts
from tests.processes import eventually, started
from tests.stores import ask, blocks, cliques, everything, put

NOTE = """import json, os, sys
print(json.dumps([json.load(sys.stdin), dict(os.environ)]), file=open(sys.argv[1], 'a'))"""


def python(code, *arguments):
    return shlex.join([sys.executable, "-c", code, *map(str, arguments)])


def test_events_reach_a_command_as_data_and_its_failure_stops_nothing(server, driver, tmp_path):
    put(driver, cliques(*blocks(2)))
    noted, name = tmp_path / "noted", f"$(touch {tmp_path}/pwned)"
    command = python(f"{NOTE}; sys.exit(3)", noted)
    flags = ["--label", "N", "--key", "id", "--alpha", 1, "--on-change", command]
    with started("watch", "--live", *flags, env=server.env | {"COPY": server.password}) as watch:
        watch.line()
        for key in (name, "second"):
            ask(
                driver,
                "CREATE (n:N {id: $key}) WITH n MATCH (m:N) WHERE m.id < 6 CREATE (n)-[:L]->(m)",
                key=key,
            )
            assert "1 join" in watch.line()
        eventually(lambda: noted.exists() and noted.read_text().count("\n") == 2)
        code, log = watch.end_with(signal.SIGTERM)
    (shown, environment), _ = map(json.loads, noted.read_text().splitlines())
    assert [(event["run"], event["kind"], event["key"]) for event in shown["events"]] == [(2, "joined", name)]
    assert server.password not in str(environment)
    assert (code, "exit code 3. `lfm-neo4j history --after 1" in log) == (0, True)
    assert not (tmp_path / "pwned").exists()
    assert "sys.exit" not in str(everything(driver))


def test_a_command_that_hangs_is_ended_though_it_reads_nothing(monkeypatch):
    monkeypatch.setattr(alerts, "PATIENCE", 0.2)
    before = psutil.Process().children()
    assert "was ended" in alerts.Alert(python("import time; time.sleep(600)"), []).send("x" * 10**6)
    assert set(psutil.Process().children()) <= set(before)


@pytest.mark.parametrize("command", ["", "no-such-program --now", "echo 'open"])
def test_a_command_that_cannot_run_is_refused_at_once(command):
    with pytest.raises(InputError, match="--on-change"):
        alerts.Alert(command, [])
