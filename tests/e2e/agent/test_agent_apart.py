"""Every way in which work done apart can meet, from the shell and in several orders of events.

Each case is one file of a shared folder, so one meeting tries them all."""

import collections

import pytest
from people import level, lines

A = ["Alpha opens the whole story", "and apples follow in autumn", "as anybody would agree"]
B = ["Bravo brings the boats back", "before breakfast is burnt", "by both bakers of the bay"]
C = ["Charlie counts eleven clocks", "while cats chase crickets", "in the cold church cellar",
     "until curfew is called", "and the candles crumble"]
D = ["Delta digs a deep ditch", "during the dullest days", "to drain the dunes dry",
     "for ducks and donkeys", "that doze until dawn"]
BASE = A + B + C + D
NEW = ["Something quite new: 1 + 1", "More of it, numbered 2000"]
OTHER = ["xylophones? zebras!", "quizzical jackdaws; why"]


def changed(block, old, new):
    assert any(old in line for line in block)
    return [line.replace(old, new) for line in block]


B1, B2 = changed(B, "breakfast", "dinner"), changed(B, "breakfast", "supper")
INSIDE = [B[0], NEW[0], *B[1:]]

# `texts` lists what the file may hold afterwards, and `kept` what the report must quote.
Case = collections.namedtuple("Case", "one other texts conflicts notices kept",
                              defaults=([], [], []))
CASES = {
    "inserts-at-one-place": Case(
        A + NEW + B + C + D, A + OTHER + B + C + D,
        [A + NEW + OTHER + B + C + D, A + OTHER + NEW + B + C + D], [], ["neighbours"]),
    "two-updates": Case(A + B1 + C + D, A + B2 + C + D, [A + B1 + C + D, A + B2 + C + D],
                        ["versions"], [], [B1[1], B2[1]]),
    "update-and-delete": Case(A + B1 + C + D, A + B[::2] + C + D, [A + B[::2] + C + D],
                              ["edited-deleted"], [], [B1[1]]),
    "update-and-move": Case(A + B1 + C + D, A + C + B + D, [A + C + B1 + D], [], ["moved-edited"]),
    "two-deletes": Case(A + C + D, A + C + D, [A + C + D]),
    "move-and-delete": Case(A + C + B + D, A + C + D, [A + C + D], ["moved-deleted"], [], B),
    "two-moves": Case(A + C + B + D, A + C + D + B, [A + C + B + D + B], ["clones"]),
    "insert-in-deleted": Case(A + INSIDE + C + D, A + C + D, [A + NEW[:1] + C + D], ["orphan"]),
    "same-update": Case(A + B1 + C + D, A + B1 + C + D, [A + B1 + C + D]),
    "same-move": Case(A + C + B + D, A + C + B + D, [A + C + B + D]),
    "same-format": Case(*[["  " + line for line in BASE]] * 2, [["  " + line for line in BASE]]),
    "same-insert": Case(A + NEW + B + C + D, A + NEW + B + C + D, [A + NEW + B + C + D]),
    "words-of-one-line": Case(
        changed(BASE, "Bravo", "Bruno"), changed(BASE, "boats", "barges"),
        [changed(changed(BASE, "Bravo", "Bruno"), "boats", "barges")], [], ["combined"]),
    "insert-in-moved": Case(A + INSIDE + C + D, A + C + B + D, [A + C + INSIDE + D], [],
                            ["moved-edited"]),
    "moved-update-and-delete": Case(A + C + B1 + D, A + C + D, [A + C + D],
                                    ["edited-deleted"], [], B1),
    "adjacent-updates": Case(
        A + [line + " one" for line in B] + C + D, A + [line + " two" for line in B] + C + D,
        [A + [line + word for line in B] + C + D for word in (" one", " two")], ["versions"]),
}


def edit(person, side):
    for name, case in CASES.items():
        person.write(name, lines(*getattr(case, side)))


def both_offline(ada, bob):
    for person, side in (ada, "one"), (bob, "other"):
        person.run("offline")
        edit(person, side)
    ada.run("online")
    bob.run("online")


def one_offline(ada, bob):
    bob.run("offline")
    edit(ada, "one")
    ada.sync()
    bob.run("stop")
    edit(bob, "other")
    bob.run("online")


def agents_stopped(ada, bob):
    for person, side in (ada, "other"), (bob, "one"):
        person.run("stop")
        edit(person, side)


def killed_after_detours(ada, bob):
    """What counts is the text that a draft ends with, not the way there."""
    for person, side in (ada, "other"), (bob, "one"):
        person.run("offline")
        for name in CASES:
            person.write(name, lines(*D, *OTHER))
        person.sync()
        edit(person, side)
        person.sync()
        person.kill()
    bob.run("online")
    ada.run("online")


def check(people):
    files = level(*people)
    report = people[0].report()
    assert all(person.report() == report for person in people[1:])
    for name, case in CASES.items():
        conflicts, notices = ([entry for entry in report[key] if entry["path"] == name]
                              for key in ("conflicts", "notices"))
        kinds = [entry["kind"] for entry in conflicts]
        assert files[name].decode().splitlines() in case.texts, name
        assert sorted(kinds) == case.conflicts, name
        assert [entry["kind"] for entry in notices] == case.notices, name
        versions = [version for entry in conflicts + notices for version in entry["versions"]]
        assert {version["author"] for version in versions} in ({"ada", "bob"}, set()), name
        quoted = "\n".join(version["text"] for version in versions)
        assert all(line in quoted for line in case.kept), name
    return report


@pytest.mark.parametrize("meet", [both_offline, one_offline, agents_stopped, killed_after_detours])
def test_two_people_meet(team, meet):
    people = team.pair(dict.fromkeys(CASES, lines(*BASE)))
    meet(*people)
    check(people)


def test_two_people_meet_through_a_third_who_settles_everything(team):
    ada, bob, cy = team.person("ada"), team.person("bob"), team.person("cy")
    for name in CASES:
        cy.write(name, lines(*BASE))
    invite = cy.share()
    for person, side in (ada, "one"), (bob, "other"):
        person.join(invite)
        person.run("stop")
        edit(person, side)
    ada.sync()
    ada.run("stop")
    choices = {"versions": "bob", "edited-deleted": "restore", "moved-deleted": "restore",
               "clones": "ada", "orphan": "restore"}
    check([bob, cy, ada])
    while conflicts := cy.ask("conflicts")["conflicts"]:
        cy.run("resolve", conflicts[0]["id"], choices[conflicts[0]["kind"]])
    files = level(cy, ada, bob)
    for name, side in {"two-updates": "other", "update-and-delete": "one", "two-moves": "one",
                       "move-and-delete": "one", "insert-in-deleted": "one",
                       "moved-update-and-delete": "one", "adjacent-updates": "other"}.items():
        assert files[name].decode().splitlines() == getattr(CASES[name], side), name
    assert ada.conflicts() == bob.conflicts() == []


def test_two_people_settle_the_same_conflicts_apart(team):
    people = team.pair(dict.fromkeys(CASES, lines(*BASE)))
    both_offline(*people)
    check(people)
    for person in people:
        person.run("offline")
    for person in people:
        while conflicts := person.ask("conflicts")["conflicts"]:
            person.ask("resolve", id=conflicts[0]["id"], choice=conflicts[0]["choices"][-1])
    settled = people[0].files()
    for person in people:
        person.run("online")
    assert level(*people) == settled and people[0].conflicts() == []
