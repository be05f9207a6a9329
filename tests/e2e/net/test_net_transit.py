"""Meeting through a Magic Wormhole transit relay."""
import base64
import concurrent.futures
import contextlib
import os
import socket
import threading

import pytest

from nats_server import dead_address_fixture  # noqa: F401
from people import LOOPBACK, level, until
from transit_relay import routes, share_via, transit_fixture  # noqa: F401


def meet(team, transit, *options):
    ada, bob = team.person("ada"), team.person("bob")
    ada.write("f", "one\n")
    invite = share_via(ada, transit, *options)
    bob.join(invite)
    return ada, bob, invite


def test_many_join_at_once_and_come_back_after_restarts(team, transit):
    ada, bob, invite = meet(team, transit)
    assert invite.startswith("covim2_")
    assert (ada.status()["listen"], ada.status()["via"]) == (None, transit.address)
    assert [peer["name"] for peer in ada.status()["peers"]] == ["bob"]
    others = [team.person(f"guest{number}") for number in range(5)]
    with concurrent.futures.ThreadPoolExecutor(len(others)) as pool:
        list(pool.map(lambda person: person.join(invite), others))
    assert routes(ada) == ["transit"] * 6

    ada.run("stop")
    bob.write("f", "two\n")
    assert "nobody waits there" in bob.sync().stdout
    assert share_via(ada, transit) == invite
    until(lambda: [person.read("f") for person in others], ["two\n"] * 5)

    transit.kill()
    assert "is unreachable: connection refused" in ada.sync().stdout
    transit.start()
    large = os.urandom(12 << 20)
    until(lambda: len(routes(ada)), 6)
    for person in others:
        person.run("stop")
    ada.write("large", large)
    assert level(ada, bob) == {"f": b"two\n", "large": large}


def test_those_who_wait_keep_one_connection_and_do_not_meet_each_other(team, transit):
    ada, bob, invite = meet(team, transit)
    cy = team.person("cy")
    cy.join(invite)
    ada.run("stop")
    for person in bob, cy:
        until(lambda: "nobody waits" in person.ask("status")["peers"][0]["error"])
    before = transit.ended()
    # It takes as long to give up as a round lasts, in which the other two would have redialled.
    assert "nobody waits there" in team.person("dee").fails("join", invite)
    until(lambda: [entry["mood"] for entry in transit.ended()[len(before):]], ["lonely"])


def test_two_members_can_wait_at_one_relay(team, transit):
    ada, bob, invite = meet(team, transit)
    assert bob.run("invite").stdout.strip() == invite
    cy = team.person("cy")
    cy.join(share_via(bob, transit))
    assert [len(routes(person)) for person in (ada, bob, cy)] == [1, 2, 1]
    cy.write("f", "two\n")
    assert level(cy, bob, ada) == {"f": b"two\n"}


@contextlib.contextmanager
def serving(listener, serve):
    """Gives each connection to `serve`, on a thread of its own."""
    def accept():
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=serve, args=(listener.accept()[0],), daemon=True).start()

    listener.listen()
    threading.Thread(target=accept, daemon=True).start()
    try:
        yield
    finally:
        listener.shutdown(socket.SHUT_RDWR)


@pytest.fixture(name="port")
def port_fixture():
    """A bound socket that does not listen yet, and its address."""
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        yield listener, f"127.0.0.1:{listener.getsockname()[1]}"


def forwarder(address, seen):
    def copy(source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                seen.append(data)
                sink.sendall(data)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def serve(near):
        with near, socket.create_connection(tuple(address.split(":"))) as far:
            threading.Thread(target=copy, args=(far, near), daemon=True).start()
            copy(near, far)
    return serve


def test_a_direct_route_is_preferred(team, transit):
    _, bob, _ = meet(team, transit, *LOOPBACK)
    until(lambda: routes(bob), ["direct"])
    assert len(bob.status()["peers"]) == 1


def test_a_direct_route_takes_over_when_it_starts_to_work(team, transit, port):
    listener, address = port
    ada, bob, _ = meet(team, transit, *LOOPBACK, "--advertise", address)
    assert [peer["route"] for peer in bob.status()["peers"]] == ["transit"]
    with serving(listener, forwarder(ada.status()["listen"], [])):
        until(lambda: (routes(ada), routes(bob)), (["direct"], ["direct"]))
    ada.run("stop")
    ada.write("f", "two\n")
    ada.sync()
    until(lambda: (routes(bob), bob.read("f")), (["transit"], "two\n"))


def test_the_relay_sees_no_secret_name_or_text(team, transit, port):
    listener, address = port
    seen = []
    ada, bob = team.person("adalovelace"), team.person("bobbytables")
    ada.write("groceries.txt", "marmalade\n")
    with serving(listener, forwarder(transit.address, seen)):
        invite = ada.run("share", "--via", address).stdout.strip()
        bob.join(invite)
    key = base64.urlsafe_b64decode(invite.removeprefix("covim2_") + "===")[3:43]
    traffic = b"".join(seen)
    assert bob.read("groceries.txt") == "marmalade\n" and b"please relay" in traffic
    for word in (b"adalovelace", b"bobbytables", b"groceries", b"marmalade", key[:8], key[8:],
                 key[:8].hex().encode(), key[8:].hex().encode()):
        assert word not in traffic


def test_a_new_secret_locks_out_and_says_so(team, transit):
    ada, bob, invite = meet(team, transit)
    new = ada.run("share", "--new-secret").stdout.strip()
    assert "wrong secret" in team.person("eve").fails("join", invite)
    bob.join(new)
    assert routes(ada) == ["transit"]


def test_a_dead_connection_of_the_host_does_not_fail_a_join(team, transit, port):
    listener, address = port
    ada, bob = team.person("ada"), team.person("bob")
    ada.write("f", "one\n")
    seen = []
    with serving(listener, forwarder(transit.address, seen)):
        invite = ada.run("share", "--via", address).stdout.strip()
        ada.run("stop")
        with socket.create_connection(("127.0.0.1", transit.port)) as dead:
            dead.sendall(seen[0])
            with concurrent.futures.ThreadPoolExecutor() as pool:
                joined = pool.submit(bob.join, invite)
                assert dead.recv(3) == b"ok\n"
                ada.sync()
                joined.result()
    assert bob.read("f") == "one\n"


def test_what_is_no_transit_relay_is_named_and_nothing_is_shared(team, dead_address, port):
    listener, address = port
    ada, bob = team.person("ada"), team.person("bob")
    bob.share()
    assert "unreachable: connection refused" in ada.fails("share", "--via", dead_address)
    assert "HOST:PORT" in ada.fails("share", "--via", "nonsense")
    assert "a covim peer listens there" in ada.fails("share", "--via", bob.status()["listen"])
    with serving(listener, lambda link: (link.sendall(b"220 ready\r\n"), link.recv(200))):
        assert "not a transit relay" in ada.fails("share", "--via", address)
    assert list(ada.folder.iterdir()) == []
