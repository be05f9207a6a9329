"""Hosts in network namespaces of their own: the default addresses, a cable to pull, and NAT."""
import contextlib
import ctypes
import functools
import os
import shutil
import subprocess
import time

import pytest

from people import level, lines, until
from transit_relay import Transit, routes, share_via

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


def home(stack, internet, number):
    """A host behind a router that masquerades, and lets no connection in."""
    router, host = Host(stack), Host(stack)
    internet.ip(f"link add line{number} type veth peer name outside netns {router.holder.pid}")
    router.ip(f"link add inside type veth peer name cable netns {host.holder.pid}")
    for where, device, address in ((internet, f"line{number}", f"198.51.100.{4 * number + 1}/30"),
                                   (router, "outside", f"198.51.100.{4 * number + 2}/30"),
                                   (router, "inside", f"192.168.{number}.1/24"),
                                   (host, "cable", f"192.168.{number}.2/24")):
        where.ip(f"address add {address} dev {device}")
        where.ip(f"link set {device} up")
    router.ip(f"route add default via 198.51.100.{4 * number + 1}")
    host.ip(f"route add default via 192.168.{number}.1")
    rules = """table ip home {
        chain out { type nat hook postrouting priority 100; oifname outside masquerade; }
        chain in { type filter hook forward priority 0; iifname outside ct state new drop; }
    }"""
    if subprocess.run(["sh", "-c", "nft -f - && echo 1 > /proc/sys/net/ipv4/ip_forward"],
                      input=rules, text=True, preexec_fn=router.enter, check=False).returncode:
        pytest.skip("the kernel cannot masquerade")
    return host


def test_two_homes_behind_nat_meet_only_through_a_transit_relay(team):
    if not all(map(shutil.which, ("unshare", "ip", "nft"))):
        pytest.skip("needs unshare, ip and nft")
    with contextlib.ExitStack() as stack:
        internet = Host(stack)
        ada = home(stack, internet, 1).seat(team.person("ada"), stack)
        bob = home(stack, internet, 2).seat(team.person("bob"), stack)
        internet.ip("address add 203.0.113.1/32 dev lo")
        relay = Transit(team.folder, "203.0.113.1", internet.enter).start()
        stack.callback(relay.kill)
        ada.write("f", "one\n")
        refusal = bob.fails("join", ada.run("share").stdout.strip())
        assert "192.168.1.2" in refusal and "share with --via" in refusal
        bob.join(share_via(ada, relay))
        bob.write("f", "two\n")
        assert level(bob, ada) == {"f": b"two\n"}
        assert routes(ada) == routes(bob) == ["transit"]
