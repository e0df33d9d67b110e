"""Ends a sandbox's server and removes its folder when the owner is gone, however that ended.

Run as a script with the folder as its argument. The owner writes a line to standard input whenever the
server changes: its process id, or nothing once it has stopped. That pipe closes when the owner dies.
"""

import contextlib
import os
import shutil
import signal
import sys
import time


def main(home: str) -> None:
    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, signal.SIG_IGN)
    lines = sys.stdin.read().splitlines()
    if lines and lines[-1]:
        with contextlib.suppress(OSError):
            os.kill(int(lines[-1]), getattr(signal, "SIGKILL", signal.SIGTERM))
    for _ in range(20):  # a dying server may still hold or make a file
        shutil.rmtree(home, ignore_errors=True)
        if not os.path.exists(home):
            return
        time.sleep(0.1)


if __name__ == "__main__":
    main(sys.argv[1])
