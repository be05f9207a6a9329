"""Direct links between real agents: topologies, and joins that must fail."""
import concurrent.futures
import contextlib
import os
import socket
import threading

import pytest

from people import level, lines, until


@contextlib.contextmanager
def listener(serve):
    """Runs serve(connection) for each connection to the address that it yields."""
    def accept_all():
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=serve, args=server.accept()[:1], daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=accept_all, daemon=True).start()
        yield f"127.0.0.1:{server.getsockname()[1]}"
        server.shutdown(socket.SHUT_RDWR)


def answering(reply):
    def serve(connection):
        with connection, contextlib.suppress(OSError):
            connection.sendall(reply)
            while connection.recv(4096):
                pass
    return serve


def chain(team, names, text):
    people = [team.person(name) for name in names]
    people[0].write("f", text)
    invites = [people[0].share()]
    for person in people[1:]:
        person.join(invites[-1])
        invites.append(person.share())
    return people, invites


def assert_join_fails(person, invite, cause):
    person.write("mine", "untouched\n")
    assert cause in person.fails("join", invite)
    assert [path.name for path in person.folder.iterdir()] == ["mine"]
    assert person.read("mine") == "untouched\n"


def test_f11_a_chain_all_typing_agrees(team):
    people, _ = chain(team, ["ada", "bob", "cy"], lines("ada:", "", "bob:", "", "cy:"))

    def type_line(person):
        for key in "0123456789":
            person.write(person.name, (person.read(person.name) or "") + key)
            person.sync()
        person.replace("f", f"{person.name}:", f"{person.name}: done")

    with concurrent.futures.ThreadPoolExecutor() as pool:
        list(pool.map(type_line, people))
    files = level(*people)
    assert files.pop("f").decode() == lines("ada: done", "", "bob: done", "", "cy: done")
    assert files == {person.name: b"0123456789" for person in people}


def test_two_syncs_carry_a_change_along_a_chain(team):
    (ada, _, _, dee), _ = chain(team, ["ada", "bob", "cy", "dee"], "one\n")
    ada.run("stop")
    ada.write("f", "two\n")
    ada.sync()
    dee.sync()
    assert dee.read("f") == "two\n"
    routes = {peer["name"]: peer["route"] for peer in dee.status()["peers"]}
    assert routes == {"cy": "direct", "bob": "indirect", "ada": "indirect"}


def test_a_ring_survives_the_loss_of_a_member(team):
    (ada, bob, cy), invites = chain(team, ["ada", "bob", "cy"], "one\n")
    ada.join(invites[-1])
    bob.kill()
    cy.write("f", "two\n")
    assert level(cy, ada) == {"f": b"two\n"}


def test_a_frozen_peer_does_not_hold_up_the_others(team):
    ada, bob = team.pair({"f": "one\n"})
    cy = team.person("cy")
    cy.join(ada.share())
    with cy.paused():
        large = os.urandom(12 << 20)
        ada.write("large", large)
        ada.write("f", "two\n")
        until(lambda: (bob.read("f"), bob.files().get("large") == large), ("two\n", True))
    assert level(ada, cy)["large"] == large


def test_the_wire_shows_no_text_name_or_path(team):
    ada, bob = team.person("adalovelace"), team.person("bob")
    ada.write("plans.txt", "a surprise party\n")
    ada.share()
    host, port = ada.status()["listen"].split(":")
    seen = []

    def copy(source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                seen.append(data)
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)

    def tap(near):
        with near, socket.create_connection((host, int(port))) as far:
            threading.Thread(target=copy, args=(far, near), daemon=True).start()
            copy(near, far)

    with listener(tap) as address:
        bob.join(ada.share("--advertise", address))
    assert bob.read("plans.txt") == "a surprise party\n"
    assert seen and not any(word in b"".join(seen) for word in (b"surprise", b"plans", b"lovelace"))


def test_bad_invites_are_named_and_change_nothing(team):
    ada, bob = team.person("ada"), team.person("bob")
    ada.write("f", "one\n")
    invite = ada.share()
    assert_join_fails(bob, invite[:-5], "cut short")
    assert_join_fails(bob, invite[:20] + invite[20:40].swapcase() + invite[40:], "damaged")
    assert_join_fails(bob, "hello", "not a covim invite")
    ada.run("stop")
    assert_join_fails(bob, invite, "unreachable: connection refused")
    ada.sync()
    bob.run("join", "-", input=f' "{invite[:30]}\r\n  {invite[30:]}"\n')
    assert bob.read("f") == "one\n"


@pytest.mark.parametrize("reply, cause", [
    (b"covim\x03", "protocol version 3"),
    (b"SSH-2.0-example\r\n", "not a covim peer"),
    (b"", "did not answer"),
])
def test_f16_what_answers_instead_is_named(team, reply, cause):
    ada, bob = team.person("ada"), team.person("bob")
    ada.write("f", "one\n")
    with listener(answering(reply)) as address:
        assert_join_fails(bob, ada.share("--advertise", address), cause)


def test_f16_editing_goes_on_with_the_peer_gone(team):
    ada, bob = team.pair({"f": "one\n"})
    ada.kill()
    bob.write("f", "two\n")
    result = bob.sync()
    assert "connection refused" in result.stdout + result.stderr
    assert "connection refused" in bob.status()["peers"][0]["error"]
    ada.sync()
    until(lambda: ada.read("f"), "two\n")


def test_a_new_secret_locks_out_old_invites_and_keeps_members_work(team):
    ada, bob = team.pair({"f": "one\n"})
    old = ada.share()
    new = ada.share("--new-secret")
    assert_join_fails(team.person("eve"), old, "wrong secret")
    bob.write("g", "meanwhile\n")
    bob.sync()
    assert "wrong secret" in bob.status()["peers"][0]["error"]
    assert ada.read("g") is None
    bob.join(new)
    assert level(ada, bob) == {"f": b"one\n", "g": b"meanwhile\n"}


def test_bundles_carry_work_both_ways_with_no_link(team, tmp_path):
    ada, bob = team.person("ada"), team.person("bob")
    to_bob, to_ada = tmp_path / "to-bob", tmp_path / "to-ada"
    ada.write("f", lines("secret one", "", "two"))
    with listener(lambda connection: connection.close()) as nobody:
        invite = ada.share("--advertise", nobody)
        ada.run("bundle", to_bob)
        assert b"secret" not in to_bob.read_bytes()
        bob.run("join", invite, "--bundle", to_bob)
        ada.replace("f", "one", "1")
        bob.replace("f", "two", "2")
        bob.run("bundle", to_ada, "--since", to_bob)
        ada.run("bundle", "--apply", to_ada)
        assert ada.read("f") == lines("secret 1", "", "2")
        to_ada.write_bytes(to_ada.read_bytes()[:-1])
        assert "cut short" in ada.fails("bundle", "--apply", to_ada)
