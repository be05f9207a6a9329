"""Two hosts in network namespaces of their own, with the default addresses and a cable to pull."""
import contextlib
import ctypes
import functools
import os
import shutil
import subprocess
import time

import pytest

from people import level, lines, until

CLONE_NEWNET = 0x40000000


class Host:
    """A namespace that lasts as long as this process holds it."""

    def __init__(self, stack):
        self.holder = stack.enter_context(subprocess.Popen(
            ["unshare", "--net", "sh", "-c", "echo ready; exec cat"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL))
        if not self.holder.stdout.readline():
            pytest.skip("making network namespaces needs root")
        self.namespace = os.open(f"/proc/{self.holder.pid}/ns/net", os.O_RDONLY)
        stack.callback(os.close, self.namespace)
        self.libc = ctypes.CDLL(None)
        self.ip("link set lo up")

    def enter(self):
        if self.libc.setns(self.namespace, CLONE_NEWNET) != 0:
            raise OSError("cannot enter the namespace")

    def ip(self, command):
        subprocess.run(["ip", *command.split()], preexec_fn=self.enter, check=True)

    def seat(self, person, stack):
        """Every command of this person, and so the agent, runs on this host."""
        person.run = functools.partial(person.run, preexec_fn=self.enter)
        stack.callback(person.run, "stop")
        return person


@pytest.fixture(name="hosts")
def hosts_fixture(team):
    if not (shutil.which("unshare") and shutil.which("ip")):
        pytest.skip("needs unshare and ip")
    with contextlib.ExitStack() as stack:
        left, right = Host(stack), Host(stack)
        left.ip(f"link add cable type veth peer name cable netns {right.holder.pid}")
        for host in left, right:
            host.ip("link set cable up")
        ada, bob = left.seat(team.person("ada"), stack), right.seat(team.person("bob"), stack)
        yield left, right, ada, bob


def test_a_cut_link_is_noticed_and_heals(hosts):
    left, right, ada, bob = hosts
    left.ip("address add 192.0.2.1/24 dev cable")
    right.ip("address add 192.0.2.2/24 dev cable")
    ada.write("f", lines("one", "", "two"))
    bob.join(ada.run("share").stdout.strip())
    assert bob.status()["peers"][0]["address"].startswith("192.0.2.1:")

    left.ip("link set cable down")
    cut = time.monotonic()
    ada.replace("f", "one", "1")
    bob.replace("f", "two", "2")
    until(lambda: ada.ask("status")["connected"] + bob.ask("status")["connected"], 0)
    noticed = time.monotonic()
    left.ip("link set cable up")
    until(lambda: (ada.read("f"), bob.read("f")), (lines("1", "", "2"),) * 2)
    print(f"noticed after {noticed - cut:.1f} s, level {time.monotonic() - noticed:.1f} s later")
    assert ada.conflicts() == []


def test_the_default_invite_works_over_ipv6_alone(hosts):
    left, right, ada, bob = hosts
    if not os.path.exists("/proc/net/if_inet6"):
        pytest.skip("the kernel has no IPv6")
    left.ip("address add 2001:db8::1/64 dev cable nodad")
    right.ip("address add 2001:db8::2/64 dev cable nodad")
    ada.write("f", "one\n")
    bob.join(ada.run("share").stdout.strip())
    assert bob.status()["peers"][0]["address"].startswith("[2001:db8::1]:")
    assert level(ada, bob) == {"f": b"one\n"}
