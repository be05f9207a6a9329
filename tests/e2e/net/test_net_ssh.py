"""Joining through ssh, against a real sshd on loopback."""
import getpass
import os
import pathlib
import shlex
import shutil
import subprocess

import pytest

from nats_server import free_port
from people import PROGRAM, level, until
from transit_relay import routes

SSHD = shutil.which("sshd") or shutil.which("sshd", path="/usr/sbin")


class Server:
    """Admits the current user with one key. Its `bin` is the PATH of the commands that it runs."""

    def __init__(self, folder):
        self.folder = folder
        self.port = free_port()
        self.process = None
        (folder / "bin").mkdir(parents=True)
        (folder / "bin/covim").symlink_to(PROGRAM)
        for key in "host", "user", "stranger":
            subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / key],
                           check=True)
        (folder / "known").write_text(
            f"[127.0.0.1]:{self.port} {(folder / 'host.pub').read_text()}")
        (folder / "login").write_text(
            f"cd {folder}; printf 'Welcome, and no line end'\n"
            f"HOME={folder} PATH={folder}/bin exec /bin/sh -c \"$SSH_ORIGINAL_COMMAND\"\n")
        (folder / "conf").write_text(
            f"ListenAddress 127.0.0.1:{self.port}\nHostKey {folder}/host\nPidFile none\n"
            f"AuthorizedKeysFile {folder}/user.pub\nStrictModes no\nUsePAM no\nPermitUserRC no\n"
            f"ForceCommand /bin/sh {folder}/login\n")

    def start(self):
        log = self.folder / "log"
        if os.geteuid() == 0:
            pathlib.Path("/run/sshd").mkdir(exist_ok=True)
        with log.open("w") as out:
            self.process = subprocess.Popen([SSHD, "-D", "-e", "-f", self.folder / "conf"],
                                            stderr=out)
        until(lambda: "listening" in log.read_text() or self.process.poll() is not None)
        assert self.process.poll() is None, log.read_text()
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def url(self, path):
        return f"ssh://{getpass.getuser()}@127.0.0.1:{self.port}{path}"

    def client(self, person, key="user", known="known"):
        person.environment["COVIM_SSH"] = shlex.join([
            "ssh", "-F", "none", "-i", str(self.folder / key), "-oIdentitiesOnly=yes",
            "-oIdentityAgent=none", f"-oUserKnownHostsFile={self.folder / known}"])
        return person


@pytest.fixture(name="sshd")
def sshd_fixture(team):
    if not SSHD or not shutil.which("ssh"):
        pytest.skip("needs ssh and sshd")
    server = Server(team.folder / "sshd").start()
    yield server
    server.kill()
    # Joiners first: their next dial would start the host's agent again.
    for person in reversed(team.people):
        person.run("stop", status=None)


def host(team, folder=None):
    ada = team.person("ada", folder)
    ada.write("f", "one\n")
    ada.run("share", "--listen", "none")
    return ada


def test_it_needs_no_port_and_no_invite_and_reconnects(team, sshd):
    ada, bob = host(team), sshd.client(team.person("bob"))
    assert ada.status()["listen"] is None
    ada.run("stop")
    bob.join(sshd.url(ada.folder))
    assert bob.read("f") == "one\n" and routes(bob) == ["ssh"]
    large = os.urandom(3 << 20)
    bob.write("large", large)
    assert level(bob, ada) == {"f": b"one\n", "large": large}

    os.kill(ada.status()["pid"], 9)
    bob.write("f", "two\n")
    until(lambda: ada.read("f"), "two\n")

    bob.run("stop")
    del bob.environment["COVIM_SSH"]
    sshd.kill()
    assert "Connection refused" in bob.sync().stdout
    sshd.start()
    ada.write("f", "three\n")
    until(lambda: bob.read("f"), "three\n")


def test_only_the_url_is_dialled_and_no_invite_carries_it(team, sshd):
    ada, bob = host(team), sshd.client(team.person("bob"))
    ada.share()
    bob.join(sshd.url(ada.folder))
    assert [peer["address"] for peer in bob.status()["peers"]] == [sshd.url(ada.folder)]
    sshd.client(team.person("cy")).fails("join", bob.run("invite").stdout)
    ada.run("share", "--new-secret")
    until(lambda: routes(bob), [])
    assert "wrong secret" in bob.sync().stdout
    bob.join(sshd.url(ada.folder))
    assert routes(bob) == ["ssh"]


def test_a_host_that_is_set_up_for_a_terminal_works(team, sshd):
    ada, bob = host(team), sshd.client(team.person("bob"))
    settings = team.folder / "ssh_config"
    settings.write_text("RemoteCommand tmux attach\nRequestTTY force\n")
    bob.environment["COVIM_SSH"] += f" -F {shlex.quote(str(settings))}"
    bob.join(sshd.url(ada.folder))
    assert bob.read("f") == "one\n"


def test_a_path_is_no_shell_word(team, sshd):
    name = "-it's $(>marker) `>marker`; \\ !, \"*\" é"
    host(team, f"sshd/{name}")
    for number, path in enumerate((f"{sshd.folder}/{name}", f"/~/{name}".replace(" ", "%20"))):
        bob = sshd.client(team.person(f"bob{number}"))
        bob.join(sshd.url(path))
        assert bob.read("f") == "one\n"
    assert list(team.folder.rglob("marker")) == []


@pytest.mark.parametrize("url, cause", [
    ("ssh://-oProxyCommand=true/x", "no valid host"), ("ssh://-l@localhost/x", "no valid user"),
    ("ssh://ann@-E/x", "no valid host"), ("ssh://local;host/x", "no valid host"),
    ("ssh://$(id)@localhost/x", "no valid user"), ("ssh://localhost:-1/x", "no valid host"),
    ("ssh://localhost", "no path"), ("ssh://localhost/a%0ab", "control character")])
def test_a_bad_url_never_reaches_ssh(team, url, cause):
    bob = team.person("bob")
    bob.environment["COVIM_SSH"] = f"touch {team.folder}/ran; false"
    assert cause in bob.fails("join", url, team.folder / "new")
    assert not (team.folder / "ran").exists() and not (team.folder / "new").exists()


def test_each_obstacle_is_named(team, sshd):
    ada, bob = host(team), team.person("bob")
    url = sshd.url(ada.folder)
    assert "wants a password" in sshd.client(bob, key="stranger").fails("join", url)
    assert "host key" in sshd.client(bob, known="unknown").fails("join", url)
    sshd.client(bob)
    assert "cannot enter /nowhere" in bob.fails("join", sshd.url("/nowhere"))
    assert "is not in a workspace" in bob.fails("join", sshd.url(sshd.folder))
    (sshd.folder / "bin/covim").unlink()
    assert "not installed on that host" in bob.fails("join", url)
    del bob.environment["COVIM_SSH"]
    bob.environment["PATH"] = str(sshd.folder / "bin")
    assert "cannot run ssh" in bob.fails("join", url)
    assert list(bob.folder.iterdir()) == []
