"""A loopback proxy that a test can stall or cut, as a network does."""

import contextlib
import socket
import threading

import pytest


class Cable:
    def __init__(self, target):
        host, port = target.rsplit(":", 1)
        self.target = (host, int(port))
        self.server = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self.server.getsockname()[1]}"
        self.flowing = threading.Event()
        self.flowing.set()
        self.is_cut = False
        self.ends = []
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near = self.server.accept()[0]
                if self.is_cut:
                    near.close()
                    continue
                far = socket.create_connection(self.target)
                self.ends += [near, far]
                for pair in (near, far), (far, near):
                    pair[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._carry, args=pair, daemon=True).start()

    def _carry(self, source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                self.flowing.wait()
                sink.sendall(data)
        self.flowing.wait()
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def stall(self):
        """Nothing gets through and nothing is lost, and neither end is told."""
        self.flowing.clear()

    def cut(self):
        """Both ends are told, and new connections are closed at once."""
        self.is_cut = True
        for end in self.ends:
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def mend(self):
        self.is_cut = False
        self.flowing.set()

    def close(self):
        self.cut()
        self.flowing.set()
        self.server.shutdown(socket.SHUT_RDWR)
        for end in self.server, *self.ends:
            end.close()


@pytest.fixture(name="lay_cable")
def lay_cable_fixture():
    """Makes cables that lead to HOST:PORT."""
    with contextlib.ExitStack() as stack:
        yield lambda target: stack.enter_context(contextlib.closing(Cable(target)))
