"""A real Magic Wormhole transit relay, on loopback or on a host that a test has made."""
import importlib.util
import json
import subprocess
import sys

import pytest

from nats_server import free_port
from people import until


class Transit:
    def __init__(self, folder, host="127.0.0.1", enter=None):
        if not importlib.util.find_spec("wormhole_transit_relay"):
            pytest.skip("needs magic-wormhole-transit-relay")
        self.folder = folder
        self.host, self.port, self.enter = host, free_port(), enter
        self.address = f"{host}:{self.port}"
        self.process = None

    def start(self):
        log = self.folder / "transit.log"
        with log.open("w") as out, (self.folder / "transit.usage").open("a") as usage:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "twisted", "transitrelay", f"--log-fd={usage.fileno()}",
                 f"--port=tcp:{self.port}:interface={self.host}"],
                stdout=out, stderr=out, pass_fds=[usage.fileno()], preexec_fn=self.enter)
        until(lambda: "starting on" in log.read_text() or self.process.poll() is not None)
        assert self.process.poll() is None, log.read_text()
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def ended(self):
        """The relay's own record of each connection, or pair of them, that has ended."""
        return [json.loads(line)
                for line in (self.folder / "transit.usage").read_text().splitlines()]


@pytest.fixture(name="transit")
def transit_fixture(tmp_path):
    relay = Transit(tmp_path).start()
    yield relay
    relay.kill()


def share_via(person, relay, *options):
    return person.run("share", "--via", relay.address, *options).stdout.strip()


def routes(person):
    """The route of each link that is up."""
    return [peer["route"] for peer in person.ask("status")["peers"]
            if peer["state"] in ("syncing", "connected") and peer["route"] != "indirect"]
