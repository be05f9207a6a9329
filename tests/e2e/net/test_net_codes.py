"""Joining by a short code."""
import concurrent.futures
import re

import pytest

from nats_server import serve_fixture, share  # noqa: F401
from people import level
from transit_relay import routes, share_via, transit_fixture  # noqa: F401


def code_of(person, *options):
    return person.run("invite", "--code", *options).stdout.strip()


@pytest.fixture(name="ada", params=["direct", "transit"])
def ada_fixture(team, request):
    ada = team.person("ada")
    ada.write("f", "one\n")
    if request.param == "direct":
        ada.share()
    else:
        share_via(ada, request.getfixturevalue("transit"))
    return ada


def test_a_code_admits_one_and_a_mistyped_one_spends_nothing(team, ada):
    bob, eve = team.person("bob"), team.person("eve")
    code = code_of(ada)
    assert re.fullmatch(r"\w{4}-\w{4}-\w{4}@127\.0\.0\.1:\d+", code)
    assert "mistyped" in eve.fails("join", ("a" if code[0] != "a" else "b") + code[1:])
    assert "has 11 letters and digits" in eve.fails("join", code[1:])
    assert "lacks its address" in eve.fails("join", code.split("@")[0])
    symbols, address = code.split("@")
    read_out = symbols.replace("0", "o").replace("1", "l").upper().split("-")
    bob.run("join", *read_out, f"@{address}")
    assert "has been used" in eve.fails("join", code)
    assert list(eve.folder.iterdir()) == []

    for person in ada, bob:
        person.run("stop")
    bob.write("f", "two\n")
    assert level(ada, bob) == {"f": b"two\n"}


@pytest.mark.parametrize("words, cause", [
    ("aaaa bbbb ccc @127.0.0.1:1", "has 11 letters and digits"),
    ("aaaa bbbb cccc@127.0.0.1", "no valid address"),
    ("aaaabbbbcccc", "nor a short code with its @ADDRESS"),
    ("ann@127.0.0.1:notes", "nor an ssh:// URL"),
    ("administrator@127.0.0.1:/srv/notes", "nor an ssh:// URL"),
    ("covim1_NwDI me@home", "cut short")])
def test_a_slip_is_named_for_what_was_meant(team, words, cause):
    assert cause in team.person("bob").fails("join", *words.split())


def test_of_several_with_one_code_just_one_gets_in(team, ada):
    people = [team.person(f"joiner{number}") for number in range(3)]
    code, other = code_of(ada), code_of(ada)
    with concurrent.futures.ThreadPoolExecutor() as pool:
        results = pool.map(lambda person: person.run("join", code, status=None), people)
    assert sorted(result.returncode for result in results) == [0, 2, 2]
    team.person("bob").run("join", "-", input=other + "\n")
    assert len(routes(ada)) == 2


def test_a_new_secret_ends_the_codes(team):
    ada = team.person("ada")
    ada.share()
    code = code_of(ada)
    ada.run("share", "--new-secret")
    assert "no longer valid" in team.person("eve").fails("join", code)
    ada.run("stop")
    assert "share with --via" in team.person("bob").fails("join", code)


def test_a_joiner_can_make_a_code_only_at_a_transit_relay(team, transit):
    ada, bob = team.pair({"f": "one\n"})
    assert "needs a transit relay or a port" in bob.fails("invite", "--code")
    bob.join(share_via(ada, transit))
    cy = team.person("cy")
    cy.join(code_of(bob))
    assert cy.read("f") == "one\n"


def test_a_nats_relay_carries_no_code(team, serve):
    ada = team.person("ada")
    share(ada, serve().url)
    assert "needs a transit relay or a port" in ada.fails("invite", "--code")
