"""Guests, who watch and change nothing."""
import base64
import hashlib

import pytest

from nats_server import serve_fixture, share  # noqa: F401
from people import LOOPBACK, level, until
from transit_relay import share_via, transit_fixture  # noqa: F401


def guest_invite(person, *options):
    return person.run("invite", "--read-only", *options).stdout.strip()


def body(invite):
    return base64.urlsafe_b64decode(invite[len("covim1_"):] + "===")


def without_guest_mark(invite):
    """The same invite, with which an unchanged covim takes itself for a member."""
    fields = body(invite)[3:-4]
    assert fields[-1] == 6
    low, high = (len(fields) + 6).to_bytes(2, "little")
    data = bytes([low, high, low ^ high ^ 0xff]) + fields[:-1]
    data += hashlib.blake2b(data, digest_size=32).digest()[:4]
    return "covim2_" + base64.urlsafe_b64encode(data).decode().rstrip("=")


@pytest.fixture(name="three", params=["direct", "transit"])
def three_fixture(team, request):
    ada, bob, gus = map(team.person, ("ada", "bob", "gus"))
    ada.write("f", "one\n\ntwo\n")
    bob.join(ada.share() if request.param == "direct"
             else share_via(ada, request.getfixturevalue("transit")))
    gus.join(guest_invite(ada))
    return ada, bob, gus


def test_a_guest_sees_everything_and_its_changes_stay_with_it(three):
    ada, bob, gus = three
    assert [person.status()["guest"] for person in three] == [False, False, True]
    assert {peer["name"]: peer["guest"] for peer in ada.status()["peers"]} == {
        "bob": False, "gus": True}
    gus.replace("f", "one", "mine")
    gus.write("new", "mine\n")
    gus.sync()
    bob.replace("f", "two", "2")
    assert level(bob, ada) == {"f": b"one\n\n2\n"}
    until(gus.files, {"f": b"mine\n\n2\n", "new": b"mine\n"})

    secret = body(ada.run("invite").stdout.strip())[11:43]
    gus.run("stop")
    stored = b"".join(path.read_bytes() for path in (gus.folder / ".covim").glob("store*"))
    assert body(guest_invite(ada))[11:43].hex().encode() in stored
    assert secret not in stored and secret.hex().encode() not in stored
    assert gus.run("invite").stdout.strip() == guest_invite(ada)
    for command in ("share", *LOOPBACK), ("bundle", "../out"), ("undo", "0"), ("unshare", "f"):
        assert "you are a guest" in gus.fails(*command)


def test_a_guest_whose_program_sends_changes_changes_nothing(team, three):
    ada, bob, _ = three
    eve = team.person("eve")
    eve.run("join", without_guest_mark(guest_invite(ada)), status=None)
    assert eve.read("f") == "one\n\ntwo\n" and not eve.status()["guest"]
    history = ada.log()
    eve.write("f", "defaced\n")
    eve.write("planted", "text\n")
    assert "ada takes no changes from a guest" in eve.fails("sync")
    eve.run("bundle", "../forged")
    ada.fails("bundle", "--apply", "../forged")
    assert level(ada, bob) == {"f": b"one\n\ntwo\n"}
    assert ada.log() == history


def test_guests_are_locked_out_and_members_stay(team, three):
    ada, bob, gus = three
    old = guest_invite(ada)
    ada.run("stop")
    assert guest_invite(ada) == old
    new = guest_invite(ada, "--new-secret")
    bob.write("f", "later\n")
    assert level(bob, ada) == {"f": b"later\n"}
    assert "wrong secret" in gus.sync().stdout and gus.read("f") == "one\n\ntwo\n"
    gus.join(new)
    assert gus.read("f") == "later\n"
    assert "is for guests" in bob.fails("join", new)
    ada.run("share", "--new-secret")
    assert "wrong secret" in team.person("eve").fails("join", new)


def test_a_guests_text_in_a_conflict_is_kept_and_the_way_out_is_open(team):
    ada, gus = team.person("ada"), team.person("gus")
    ada.write("f", "one\n")
    ada.share()
    gus.join(guest_invite(ada))
    gus.write("f", "one\nmine\n")
    gus.sync()
    ada.write("other", "text\n")
    (ada.folder / "f").unlink()
    assert level(ada, gus) == {"other": b"text\n"}
    [conflict] = gus.conflicts()
    assert "mine" in [version["text"] for version in conflict["versions"]]
    assert "you are a guest" in gus.fails("resolve", conflict["id"], "restore")
    assert "copy what you need from 'covim conflicts'" in gus.fails("leave")
    assert ada.conflicts() == []


def test_routes_that_cannot_carry_guests_say_so(team, serve):
    ada, bob = team.pair({"f": "one\n"})
    assert "guests need a link to this agent" in bob.fails("invite", "--read-only")
    relay = serve()
    cy = team.person("cy")
    share(cy, relay.url)
    assert "NATS relay" in cy.fails("invite", "--read-only")
    ada.share("--relay", relay.url)
    assert b"nats://" not in body(guest_invite(ada))
