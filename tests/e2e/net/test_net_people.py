"""What people learn of each other while one is apart, and when one leaves."""

import pytest
from nats_server import meet, serve_fixture  # noqa: F401
from people import level, lines, until

TEXT = lines(*(f"line {number}" for number in range(1, 21)))


def touched(person):
    return sorted((one["name"], one["path"], one["line"], one["count"])
                  for one in person.ask("status")["touched"])


def apart_peers(person):
    return {peer["name"]: peer["apart"] for peer in person.ask("status")["peers"]
            if peer["route"] != "relay"}


def left(person):
    return [one["name"] for one in person.ask("status")["left"]]


def chain(team, files):
    """Cy reaches Ada only through Bob."""
    ada, bob = team.pair(files)
    cy = team.person("cy")
    cy.join(bob.share())
    return ada, bob, cy


def test_each_side_sees_the_lines_that_the_other_has_touched(team):
    ada, bob, cy = chain(team, {"f": TEXT})
    ada.run("offline")
    until(lambda: apart_peers(cy), {"ada": True, "bob": False})
    ada.write("f", TEXT.replace("line 3\n", "mine\n").replace("line 7\nline 8\n", "")
              .replace("line 12\n", "line 12\nnew\n"))
    ada.write("diary", "private\n")
    own = [("ada", "f", 3, 1), ("ada", "f", 7, 2), ("ada", "f", 12, 0)]
    until(lambda: touched(cy), own)
    ada.run("offline")
    shown = bob.run("status").stdout
    assert "connected, offline by choice\n" in shown and "by ada in f: 3 7-8 12+\n" in shown

    # The marks follow their lines, and Ada sees the others' changes among her own lines.
    bob.write("f", "top\n" + TEXT.replace("line 16\n", "sixteen\n").replace("line 3\n", ""))
    level(bob, cy)
    cy.replace("f", "line 20", "twenty")
    level(cy, bob)
    assert touched(cy) == [("ada", "f", 7, 2), ("ada", "f", 12, 0)]
    assert touched(ada) == [("bob", "f", 1, 0), ("bob", "f", 3, 1), ("bob", "f", 15, 1),
                            ("cy", "f", 19, 1)]

    # They outlast a pull and the agent, and go with the edit.
    ada.run("pull")
    assert touched(ada) == []
    ada.replace("f", "new\n", "")
    ada.kill()
    ada.sync()
    until(lambda: touched(cy), [("ada", "f", 7, 2)])

    assert "hidden" in ada.run("whereabouts", "hide").stdout
    until(lambda: touched(cy), [])
    ada.run("stop")
    ada.replace("f", "line 10", "ten")
    ada.sync()
    until(lambda: apart_peers(bob), {"ada": True, "cy": False})
    ada.sync()
    assert ada.status()["hidden"] and touched(bob) == []
    assert "show or hide" in ada.fails("whereabouts", "off")
    assert "error" in ada.ask("whereabouts", shown=1) and ada.status()["hidden"]
    ada.run("whereabouts", "show")
    until(lambda: touched(cy), [("ada", "f", 7, 2), ("ada", "f", 10, 1)])
    ada.run("online")
    until(lambda: (touched(cy), apart_peers(cy)), ([], {"ada": False, "bob": False}))


def test_being_apart_and_leaving_show_through_a_relay(team, serve):
    ada, bob, _ = meet(team, serve().url, {"f": TEXT})
    for person in (ada, bob):
        person.run("offline")
        person.replace("f", "line 5" if person is ada else "line 9", person.name)
    until(lambda: (touched(ada), touched(bob)), ([("bob", "f", 9, 1)], [("ada", "f", 5, 1)]))
    ada.run("leave")
    until(lambda: (left(bob), touched(bob), apart_peers(bob)), (["ada"], [], {}))
    bob.run("online")
    assert "ada" not in bob.read("f")


def test_the_others_are_told_when_the_host_leaves_for_good(team):
    """F46."""
    ada, bob, cy = chain(team, {"f": TEXT})
    dan = team.person("dan")
    dan.join(bob.run("invite").stdout)
    dan.run("stop")
    until(lambda: sorted(apart_peers(cy)), ["ada", "bob"])
    assert left(cy) == []

    ada.run("leave")
    assert left(bob) == left(cy) == ["ada"]
    dan.sync()
    assert left(dan) == ["ada"]
    bob.run("stop")
    until(lambda: "down, left the workspace for good\n" in bob.run("status").stdout)
    (host,) = [peer for peer in bob.status()["peers"] if peer["left"]]
    shown = bob.run("status").stdout
    assert f"ada at {host['address']}: " in shown and "\nleft        ada, for good, on " in shown

    # Whoever joins again is no longer listed.
    ada.join(bob.run("invite").stdout)
    cy.sync()
    until(lambda: left(bob) + left(cy), [])
    bob.run("forget", host["address"])
    assert "left" not in bob.run("status").stdout


@pytest.mark.parametrize("options", [(), ("--read-only",)], ids=["member", "guest"])
def test_a_joiner_whose_agent_was_stopped_tells_of_leaving_too(team, options):
    ada, bob = team.person("ada"), team.person("bob")
    ada.write("f", TEXT)
    ada.share()
    bob.join(ada.run("invite", *options).stdout)
    bob.run("stop")
    bob.run("leave")
    assert left(ada) == ["bob"] and bob.files() == ada.files()
