"""A loopback proxy in front of the test server, which can cut the connection during a commit."""

import socket
import threading
from contextlib import suppress

COMMIT = b"\x00\x02\xb0\x12\x00\x00"  # Bolt's message, as one chunk
WRITE = b"LFMLease"  # each of a run's writes names the lease


class Proxy:
    """`cut(number)` says of each write's commit: None, or "before" or "after" the server has it."""

    def __init__(self, port, cut):
        self._target, self._cut = port, cut
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        self.commits = self.cuts = 0
        self._connections = []
        self.greetings = b""  # the first that clients have sent

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        _hang_up(self._listener)

    @property
    def address(self):
        return self._listener.getsockname()

    def go_down(self):
        """As a server that has shut down."""
        _hang_up(self._listener, *self._connections)

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                server = socket.create_connection(("127.0.0.1", self._target))
                self._connections += client, server
                muted = threading.Event()
                for end in (client, server):
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for pump in (self._upstream, self._downstream):
                    threading.Thread(target=pump, args=(client, server, muted), daemon=True).start()

    def _upstream(self, client, server, muted):
        writing = False
        with suppress(OSError):
            while data := client.recv(65536):
                self.greetings += data[: 4096 - len(self.greetings)]
                writing |= WRITE in data and b"$token" in data
                if data.endswith(COMMIT) and writing:
                    writing = False
                    self.commits += 1
                    when = self._cut(self.commits)
                    self.cuts += when is not None
                    if when == "before":
                        break
                    if when == "after":
                        muted.set()
                server.sendall(data)
        _hang_up(client, server)

    def _downstream(self, client, server, muted):
        with suppress(OSError):
            while (data := server.recv(65536)) and not muted.is_set():
                client.sendall(data)
        _hang_up(client, server)


def _hang_up(*sockets):
    for each in sockets:
        with suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)
        each.close()
