"""Fetching from a small Maven repository on loopback."""

import hashlib
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from jgo.maven import MavenContext

from lfm_neo4j.sandbox.maven import fetch_jars

JAR = bytes(range(256)) * 400
JARS = {"toy-app-1.jar": JAR, "toy-library-1.jar": JAR}


def coordinates(name):
    return f"<groupId>toy</groupId><artifactId>{name}</artifactId><version>1</version>"


def pom(name, **scopes):
    needs = "".join(f"<dependency>{coordinates(n)}<scope>{s}</scope></dependency>" for n, s in scopes.items())
    return f"<project>{coordinates(name)}<dependencies>{needs}</dependencies></project>".encode()


POMS = {
    "app": pom("app", library="runtime", checker="test"),
    "library": pom("library"),
    "checker": pom("checker"),
}


class Repository(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.split("/")[2]
        content = JAR if ".jar" in self.path else POMS[name]
        if self.path.endswith(".sha1"):
            content = hashlib.sha1(content).hexdigest().encode()
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[:30_000] if self.server.breaking else content)

    def log_message(self, *_):
        pass


@pytest.fixture
def repository():
    with ThreadingHTTPServer(("127.0.0.1", 0), Repository) as server:
        server.breaking = False
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def fetch(repository, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def fetch(_=None):
        remote = {"toy": f"http://127.0.0.1:{repository.server_port}"}
        fetch_jars(["toy:app:1"], tmp_path / "jars", MavenContext(None, tmp_path / "m2", remote_repos=remote))
        return {path.name: path.read_bytes() for path in (tmp_path / "jars").iterdir()}

    return fetch


def test_a_download_that_breaks_off_spoils_no_later_one(fetch, repository, tmp_path):
    repository.breaking = True
    with pytest.raises(OSError, match="Connection broken"):
        fetch()
    assert not (tmp_path / "jars").exists()
    repository.breaking = False
    assert fetch() == JARS


def test_several_may_fetch_at_once(fetch, tmp_path):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(fetch, range(4))) == [JARS] * 4
    assert {path.name for path in tmp_path.iterdir()} == {"jars", "m2"}
