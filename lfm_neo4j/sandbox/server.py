"""The life of a private Neo4j: start, stop, start again, and clear up."""

import logging
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from lfm_neo4j.errors import InputError, LFMError
from lfm_neo4j.sandbox import launch

if TYPE_CHECKING:
    import neo4j

log = logging.getLogger(__name__)

_START_SECONDS = 300
_STOP_SECONDS = 60


class Sandbox:
    """A real Neo4j in a temporary folder, on loopback, with a random password.

    Leaving the `with` block ends the server and deletes its data. So does the death of this process.

        with Sandbox() as sandbox, sandbox.driver() as driver:
            driver.execute_query("RETURN 1")

    `settings` are added to neo4j.conf and `class_path` entries follow Neo4j's own jars.
    """

    username = "neo4j"
    database = "neo4j"

    def __init__(
        self,
        version: str = launch.DEFAULT_VERSION,
        heap: str = launch.DEFAULT_HEAP,
        *,
        port: int | None = None,
        settings: Mapping[str, str] | None = None,
        class_path: Sequence[str | Path] = (),
    ) -> None:
        self.version = version
        self.heap = heap
        self.port = _free_port(port)
        self.password = secrets.token_hex(16)
        self.settings = launch.settings(version, self.port) | dict(settings or {})
        self.class_path = list(class_path)
        self.home: Path | None = None
        self._server: subprocess.Popen[bytes] | None = None
        self._watchdog: subprocess.Popen[bytes] | None = None

    @property
    def uri(self) -> str:
        return f"bolt://127.0.0.1:{self.port}"

    @property
    def env(self) -> dict[str, str]:
        """The variables that point lfm-neo4j, and most other clients, at this server."""
        return {
            "NEO4J_URI": self.uri,
            "NEO4J_USERNAME": self.username,
            "NEO4J_PASSWORD": self.password,
            "NEO4J_DATABASE": self.database,
        }

    @property
    def running(self) -> bool:
        return self._server is not None and self._server.poll() is None

    def driver(self, **options: Any) -> "neo4j.Driver":
        """A new driver, which the caller closes."""
        import neo4j

        return neo4j.GraphDatabase.driver(self.uri, auth=(self.username, self.password), **options)

    def start(self) -> Self:
        """Start the server and wait until it answers. After `stop`, it has the same port and data."""
        if self.running:
            return self
        first = self.home is None
        home = self.home or self._make_home()
        try:
            self._launch(home)
            if first:
                self._set_password()
        except BaseException:
            if first:
                self.close()
            else:
                self.stop(kill=True)
            raise
        return self

    def stop(self, *, kill: bool = False) -> None:
        """End the server and keep its data. With `kill` it ends at once, as in a crash."""
        if self._server is None:
            return
        try:
            if not kill:
                self._server.terminate()
                self._server.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            log.warning("Neo4j did not stop within %d s, and is killed", _STOP_SECONDS)
        finally:
            self._server.kill()
            self._server.wait()
            self._server = None
            self._tell_watchdog("")

    def restart(self) -> None:
        self.stop()
        self.start()

    def close(self) -> None:
        """End the server and delete its data."""
        self.stop(kill=True)
        if self._watchdog is not None:
            self._watchdog.communicate()
        self._watchdog = self.home = None

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.close()

    def _make_home(self) -> Path:
        self.home = Path(tempfile.mkdtemp(prefix="lfm-neo4j-"))
        self._watchdog = subprocess.Popen(
            [sys.executable, "-I", str(Path(__file__).with_name("watchdog.py")), str(self.home)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,
        )
        (self.home / "conf").mkdir()
        return self.home

    def _tell_watchdog(self, pid: int | str) -> None:
        if self._watchdog is not None and self._watchdog.stdin and self._watchdog.poll() is None:
            self._watchdog.stdin.write(f"{pid}\n".encode())

    def _launch(self, home: Path) -> None:
        command = launch.java_command(self.version, self.heap, home, self.class_path)
        conf = "".join(f"{name}={value}\n" for name, value in self.settings.items())
        (home / "conf" / "neo4j.conf").write_text(conf, encoding="utf-8")
        log.info("Starting Neo4j %s on %s", self.version, self.uri)
        console = home / "console.log"
        with console.open("wb") as output:
            # Its own session keeps Ctrl-C from ending the server under a client that is still clearing up.
            self._server = subprocess.Popen(
                command,
                cwd=home,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        self._tell_watchdog(self._server.pid)
        deadline = time.monotonic() + _START_SECONDS
        while "Started." not in (text := console.read_text(encoding="utf-8", errors="replace")):
            if not self.running or time.monotonic() > deadline:
                lines = console.read_text(encoding="utf-8", errors="replace").splitlines()
                said = "\n".join([line[:300] for line in lines if line and not line[0].isspace()][-6:])
                raise LFMError(f"Neo4j {self.version} did not start (heap {self.heap}). It said:\n{said}")
            time.sleep(0.05)
        log.debug("%s", text)

    def _set_password(self) -> None:
        import neo4j

        with (
            neo4j.GraphDatabase.driver(self.uri, auth=("neo4j", "neo4j")) as driver,
            driver.session(database="system") as session,
        ):
            session.run("ALTER CURRENT USER SET PASSWORD FROM 'neo4j' TO $new", new=self.password).consume()


def _free_port(wanted: int | None) -> int:
    try:
        with socket.create_server(("127.0.0.1", wanted or 0)) as probe:
            return probe.getsockname()[1]
    except (OSError, OverflowError) as error:
        raise InputError(
            f"--port {wanted} cannot be used: {error}. Leave it out to get a free one."
        ) from None
