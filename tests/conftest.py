"""A real Neo4j for the whole test session, and the command line pointed at it."""

import json
import os
import sys
from dataclasses import dataclass

import pytest
from hypothesis.internal.conjecture import providers

from lfm_neo4j.sandbox import DEFAULT_VERSION
from tests.database.servers import shared_server

NEO4J_VERSION = os.environ.get("LFM_TEST_NEO4J", DEFAULT_VERSION)

# The tests' servers live for seconds or minutes, and would spend most of that on optimising their own code.
QUICK_JAVA = (
    "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=240m -XX:+UseSerialGC -Xms256m "
    "-XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
)
os.environ.setdefault("JAVA_TOOL_OPTIONS", QUICK_JAVA)

# Hypothesis draws on the constants of whichever of our modules are imported, so a seeded test would get other
# cases in each order of the tests.
providers._get_local_constants = lambda: providers._local_constants


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Marks the quick tests. A restarted server is slow for a while, so those that restart it come last."""
    for item in items:
        starts_its_own = item.path.parent.name in ("sandbox", "install") or item.path.name == "test_demo.py"
        if not (starts_its_own or {"server", "browser"} & set(item.fixturenames)):
            item.add_marker("quick")
    items.sort(key=lambda item: item.get_closest_marker("restarts") is not None)


@pytest.fixture(scope="session", autouse=True)
def cache_folder(tmp_path_factory):
    """Runs keep their cache here, also in the processes that tests start."""
    os.environ["LFM_CACHE_DIR"] = str(folder := tmp_path_factory.mktemp("cache"))
    return folder


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The shared server. A test may restart it, and leaves it running."""
    with shared_server(NEO4J_VERSION, tmp_path_factory.mktemp("certificates")) as sandbox:
        yield sandbox


def wipe(driver):
    """Delete all data, and all indexes and constraints but the server's own and those on our labels."""
    with driver.session(database="neo4j") as session:
        for match, delete in (("()-[x]->()", "DELETE"), ("(x)", "DETACH DELETE")):
            session.run(f"MATCH {match} CALL (x) {{ {delete} x }} IN TRANSACTIONS OF 10000 ROWS").consume()
        for kind, listing in (("CONSTRAINT", "CONSTRAINTS"), ("INDEX", "INDEXES")):
            for name, labels in session.run(f"SHOW {listing} YIELD name, labelsOrTypes").values():
                if labels and not labels[0].startswith("LFM"):
                    session.run(f"DROP {kind} `{name.replace('`', '``')}` IF EXISTS").consume()


@pytest.fixture
def driver(server):
    """A driver on an emptied database."""
    server.start()
    with server.driver() as driver:
        wipe(driver)
        yield driver


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def text(self):
        """Both streams with single spaces, whatever the terminal's width made of them."""
        return " ".join(f"{self.out} {self.err}".split())


@pytest.fixture
def offline_cli(monkeypatch, capsys):
    """Runs the command line in this process, with no server: `offline_cli("--help")` gives an Outcome."""
    from lfm_neo4j.cli import main

    for name in [name for name in os.environ if name.startswith("NEO4J_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("COLUMNS", "200")

    def invoke(*arguments):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["lfm-neo4j", *map(str, arguments)])
        try:
            code = main()
        except SystemExit as stop:
            code = stop.code
        return Outcome(code or 0, *capsys.readouterr())

    return invoke


@pytest.fixture
def cli(offline_cli, server, driver, monkeypatch):
    """As `offline_cli`, against the emptied database: `cli("run", "--alpha", 1, "--json").json`."""
    for name, value in server.env.items():
        monkeypatch.setenv(name, value)
    return offline_cli
