"""Handing a watch's events to a command of the user's."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress

from lfm_neo4j.errors import InputError

PATIENCE = 60.0  # seconds


class Alert:
    """The command is split into words, but no shell runs it. Events reach it only as its input."""

    def __init__(self, command: str, secrets: Iterable[str | None]) -> None:
        try:
            self._words = shlex.split(command, posix=os.name != "nt")
        except ValueError as error:
            raise InputError(f"--on-change cannot be split into words: {error}. Close its quotes.") from None
        if not (self._words and shutil.which(self._words[0])):
            raise InputError(
                "--on-change names no program that can be found. Give a program and its arguments, as in "
                "--on-change './notify.sh fraud'. For a pipe or a redirection, use sh -c '...'."
            )
        hidden = set(filter(None, secrets))
        self._environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("NEO4J_") and value not in hidden
        }

    def send(self, line: str) -> str | None:
        """What went wrong, if anything. The command's output goes to our standard error."""
        with tempfile.TemporaryFile() as events:  # unlike a pipe, it cannot keep us waiting
            events.write(f"{line}\n".encode())
            events.seek(0)
            try:
                process = subprocess.Popen(
                    self._words, stdin=events, stdout=sys.__stderr__, env=self._environment
                )
            except OSError as error:
                return f"--on-change could not be started: {error.strerror}."
            try:
                code = process.wait(PATIENCE)
            except subprocess.TimeoutExpired:
                return f"--on-change was still running after {PATIENCE:g} s, and was ended."
            finally:
                _end(process)
        return f"--on-change ended with the exit code {code}." if code else None


def _end(process: subprocess.Popen[bytes]) -> None:
    """With all that it has started, if it is still running."""
    import psutil

    if process.poll() is None:
        with suppress(psutil.Error):
            for child in psutil.Process(process.pid).children(recursive=True):
                with suppress(psutil.Error):
                    child.kill()
        process.kill()
        process.wait()
