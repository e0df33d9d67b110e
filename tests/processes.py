"""The command line as a process of its own, for tests that send it signals."""

import os
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

PATIENCE = 180  # seconds, for what should happen at once on any machine that is not overloaded


# A background job starts with SIGINT ignored, and one under nohup with SIGHUP. Children would inherit that,
# but they do not inherit a handler: so these stay unheard here, and are heard by the processes under test.
for _number in (signal.SIGINT, signal.SIGHUP):
    if signal.getsignal(_number) is signal.SIG_IGN:
        signal.signal(_number, lambda *_: None)


class Command(subprocess.Popen):
    def __init__(self, arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        super().__init__(list(map(str, arguments)), start_new_session=True, **pipes, **options)
        self._lines = queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self):
        for line in self.stdout:
            self._lines.put(line.rstrip("\n"))
        self._lines.put(None)

    def line(self):
        """The next line of standard output."""
        line = self._lines.get(timeout=PATIENCE)
        assert line is not None, f"It ended with {self.wait()}: {self.stderr.read()}"
        return line

    def end_with(self, number):
        """Signal its process group, as a terminal does. Gives the exit code and standard error."""
        os.killpg(self.pid, number)
        return self.wait(PATIENCE), self.stderr.read()


@contextmanager
def started(*arguments, env=None, program=(sys.executable, "-m", "lfm_neo4j"), **options):
    ours = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")}
    command = Command([*program, *arguments], env=ours | (env or {}), **options)
    try:
        yield command
    finally:
        command.kill()
        command.wait()


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "It never happened"
        time.sleep(0.05)
