"""Groups that each type live while they are cut off from one another, and then meet.

Each case is one file, so one meeting tries them all. Every typist has an idle peer, so that the
agent counts as live throughout, and sends keystrokes rather than a draft."""

import collections
import os
import time

import pytest
from cable import lay_cable_fixture  # noqa: F401
from editors import eventually, room_fixture  # noqa: F401
from model_editor import connect_fixture  # noqa: F401
from nats_server import dead_address_fixture, serve_fixture  # noqa: F401
from people import held, level, lines, until

# Time is the subject here: typing is apart once it has not met for three seconds.
APART_S = 3.7

# `result` is None where either group's line may show.
Case = collections.namedtuple("Case", "base one other result kinds")
CASES = {
    "g1-one-number": Case("It costs 100 euros", "It costs 200 euros", "It costs 150 euros",
                          None, ["versions"]),
    "g2-one-typo": Case("See you tomorow", *["See you tomorrow"] * 3, []),
    "g3-two-words": Case("The red door is by the old well", "The green door is by the old well",
                         "The red door is by the new well", "The green door is by the new well",
                         ["combined"]),
    "g4-deleted-sentence": Case("We go at six. Bring a warm coat. Be on time.",
                                "We go at six. Be on time.",
                                "We go at six. Bring a very warm coat. Be on time.",
                                None, ["versions"]),
    "two-ends-of-a-word": Case("The door is locked", "The door is unlocked", "The door is locking",
                               None, ["versions"]),
    "one-place": Case("We need", "We need apples", "We need pears", None, ["versions"]),
    "accents": Case("Un café à Genève", "Un thé à Genève", "Un cafè à Genève", None, ["versions"]),
}


def framed(line):
    return lines("The first line", "", line, "", "The last line")


def retype(buffer, wanted):
    """Gets to `wanted` key by key, with backspaces and then letters, and yields after each."""
    head = len(os.path.commonprefix([buffer.text, wanted]))
    tail = len(os.path.commonprefix([buffer.text[head:][::-1], wanted[head:][::-1]]))
    for at in range(len(buffer.text) - tail, head, -1):
        yield buffer.edit((at - 1, at, ""))
    for at in range(head, len(wanted) - tail):
        yield buffer.edit((at, at, wanted[at]))


def type_cases(editor, side):
    for name, case in CASES.items():
        list(retype(editor.buffers[(editor.folder / name).as_uri()], framed(getattr(case, side))))


def open_cases(connect, person):
    editor = connect(person)
    for name in CASES:
        editor.open(name)
    return editor


def first_pair(team, files):
    ada, ann = team.person("ada"), team.person("ann")
    for name, text in files.items():
        ada.write(name, text)
    ann.join(ada.share())
    return ada, ann


def another_pair(team, names, invite, *options):
    typist, idle = (team.person(name) for name in names)
    typist.run("join", invite, *options)
    idle.join(typist.share())
    return typist, idle


def cable_to(person, lay_cable):
    """A cable, and an invite that leads through it."""
    person.share()
    cable = lay_cable(person.status()["listen"])
    return cable, person.share("--advertise", cable.address)


def bases():
    return {name: framed(case.base) for name, case in CASES.items()}


def await_everybody(people):
    names = {person.name for person in people}
    for person in people:
        until(lambda: names - {peer["name"] for peer in person.ask("status")["peers"]},
              {person.name})


def agree(people):
    """The files and the entries, which must be the same for all."""
    files = {name: text.decode() for name, text in level(*people).items()}
    report = people[0].report()
    for person in people[1:]:
        assert person.report() == report
    return files, report["conflicts"] + report["notices"]


def versions_of(entry):
    return sorted((version["author"], version["text"]) for version in entry["versions"])


def await_message(people, conflicts):
    """Nobody asks for the meeting: each is told of it."""
    needs = "1 conflict needs" if conflicts == 1 else f"{conflicts} conflicts need"
    for person in people:
        told = eventually(lambda: (person.name, person.ask("status")["merged"]),
                          lambda found: found[1] and needs in found[1]["text"])[1]["text"]
        assert "merged" in told and "\n" not in told


def check_cases(people, editors):
    await_message(people, sum(case.kinds == ["versions"] for case in CASES.values()))
    files, entries = agree(people)
    for name, case in CASES.items():
        found = [entry for entry in entries if entry["path"] == name]
        wanted = [case.result] if case.result else [case.one, case.other]
        assert files[name] in map(framed, wanted), name
        assert [entry["kind"] for entry in found] == case.kinds, name
        for entry in found:
            assert versions_of(entry) == [("ada", case.one), ("bob", case.other)], name
            assert (entry["base"], entry["line"]) == (case.base, 3), name
    for editor in editors:
        for buffer in editor.buffers.values():
            buffer.expect(files[buffer.file.name])


def type_apart(connect, ada, bob, part):
    editors = [open_cases(connect, person) for person in (ada, bob)]
    part()
    for editor, side in zip(editors, ("one", "other")):
        type_cases(editor, side)
    time.sleep(APART_S)
    return editors


@pytest.mark.parametrize("trouble, linked", [("stall", "idlers"), ("cut", "typists")])
def test_two_pairs_meet_over_a_link(team, connect, lay_cable, trouble, linked):
    ada, ann = first_pair(team, bases())
    cable, invite = cable_to(ada if linked == "typists" else ann, lay_cable)
    if linked == "typists":
        bob, ben = another_pair(team, ("bob", "ben"), invite)
    else:
        ben, bob = another_pair(team, ("ben", "bob"), invite)
    await_everybody([ada, ann, bob, ben])
    editors = type_apart(connect, ada, bob, getattr(cable, trouble))
    cable.mend()
    check_cases([ada, ann, bob, ben], editors)


def test_two_people_type_before_they_notice_that_their_link_is_silent(team, connect, lay_cable):
    ada, bob = team.person("ada"), team.person("bob")
    for name, text in bases().items():
        ada.write(name, text)
    cable, invite = cable_to(ada, lay_cable)
    bob.join(invite)
    editors = type_apart(connect, ada, bob, cable.stall)
    cable.mend()
    check_cases([ada, bob], editors)


def test_an_idle_peer_judges_typing_whose_typists_never_meet(team, connect, lay_cable):
    """Both typists are offline by choice when their keys arrive, so neither holds a hearing."""
    hub = team.person("hub")
    hub.write("price", framed("It costs 100 euros"))
    cable, invite = cable_to(hub, lay_cable)
    ada, bob = team.person("ada"), team.person("bob")
    buffers = []
    for person in ada, bob:
        person.join(invite)
        buffers.append(connect(person).open("price"))
    await_everybody([hub, ada, bob])
    cable.stall()
    for person, buffer, price in zip((ada, bob), buffers, (200, 150)):
        list(retype(buffer, framed(f"It costs {price} euros")))
        until(lambda: person.read("price"), buffer.text)
        person.run("offline")
    cable.mend()
    until(lambda: [versions_of(entry) for entry in hub.report()["conflicts"]],
          [[("ada", "It costs 200 euros"), ("bob", "It costs 150 euros")]])


@pytest.mark.parametrize("trouble", ["stall", "cut"])
def test_two_pairs_meet_through_a_relay(team, connect, lay_cable, serve, dead_address, trouble):
    ada, ann = first_pair(team, bases())
    cable = lay_cable(f"127.0.0.1:{serve().port}")
    invite = ada.share("--relay", f"nats://{cable.address}", "--advertise", dead_address)
    bob, ben = another_pair(team, ("bob", "ben"), invite)
    await_everybody([ada, ann, bob, ben])
    editors = type_apart(connect, ada, bob, getattr(cable, trouble))
    cable.mend()
    check_cases([ada, ann, bob, ben], editors)


@pytest.mark.parametrize("bundles", ["cross", "follow"])
def test_two_pairs_meet_through_bundles(team, connect, dead_address, tmp_path, bundles):
    ada, ann = first_pair(team, bases())
    invite = ada.share("--advertise", dead_address)
    ada.run("bundle", tmp_path / "first")
    bob, ben = another_pair(team, ("bob", "ben"), invite, "--bundle", tmp_path / "first")
    editors = type_apart(connect, ada, bob, lambda: None)
    ann.run("bundle", tmp_path / "there")
    if bundles == "cross":
        ben.run("bundle", tmp_path / "back")
    told = [ben.run("bundle", "--apply", tmp_path / "there")]
    if bundles == "follow":
        ben.run("bundle", tmp_path / "back")
    told.append(ann.run("bundle", "--apply", tmp_path / "back"))
    for result in told:
        assert "conflicts need a look" in result.stdout + result.stderr
    check_cases([ada, ann, bob, ben], editors)


@pytest.mark.parametrize("order", ["at-once", "in-turn"])
def test_three_groups_get_one_conflict_with_three_versions(team, connect, lay_cable, order):
    ada, ann = first_pair(team, {"price": framed("It costs 100 euros"),
                                 "typo": framed("See you tomorow")})
    people, cables = [ada, ann], []
    for names in ("bob", "ben"), ("cy", "cat"):
        cable, invite = cable_to(ann, lay_cable)
        cables.append(cable)
        people += another_pair(team, names, invite)
    await_everybody(people)
    editors = [connect(person) for person in people[::2]]
    buffers = [(editor.open("price"), editor.open("typo")) for editor in editors]
    prices = [f"It costs {number} euros" for number in (200, 150, 109)]
    for cable in cables:
        cable.stall()
    for (price, typo), line in zip(buffers, prices):
        list(retype(price, framed(line)))
        list(retype(typo, framed("See you tomorrow")))
    time.sleep(APART_S)
    for cable in cables:
        cable.mend()
        if order == "in-turn":
            await_message(people[:4], 1)
    await_message(people, 1)
    files, entries = agree(people)
    assert files["price"] in map(framed, prices) and files["typo"] == framed("See you tomorrow")
    assert [versions_of(entry) for entry in entries] == [list(zip(("ada", "bob", "cy"), prices))]


def test_two_groups_keep_their_words_behind_a_third_version(team, connect, lay_cable, tmp_path):
    """Each group meets Cy's later line first, so both groups' typing is hidden when they meet."""
    ada, ann = first_pair(team, {"f": framed("It costs 100 euros")})
    cy = team.person("cy")
    to_cy, invite = cable_to(ada, lay_cable)
    cy.join(invite)
    cable, invite = cable_to(ada, lay_cable)
    bob, ben = another_pair(team, ("bob", "ben"), invite)
    one, other = (connect(person).open("f") for person in (ada, bob))
    to_cy.cut()
    cable.cut()
    one.replace("1", "2")
    other.replace("00", "50")
    time.sleep(APART_S)
    cy.write("f", framed("It costs 999 euros"))
    cy.run("bundle", tmp_path / "bundle")
    for person, buffer, line in (ada, one, "first line"), (bob, other, "last line"):
        person.run("bundle", "--apply", tmp_path / "bundle")
        buffer.expect(framed("It costs 999 euros"))
        buffer.type_after(line, "!")
    to_cy.mend()
    cable.mend()
    await_everybody([ada, ann, bob, ben, cy])
    files, entries = agree([ada, ann, bob, ben, cy])
    assert files["f"] == framed("It costs 999 euros").replace("line", "line!")
    assert {version for entry in entries for version in versions_of(entry)} == {
        ("ada", "It costs 200 euros"), ("bob", "It costs 150 euros"), ("cy", "It costs 999 euros")}


def test_typing_goes_on_through_the_meeting(team, connect, lay_cable):
    """Ada and Bob write on in lines of their own, with no pause in which the rush could end."""
    def text(price, first, last):
        return lines(first, "", f"It costs {price} euros", "", last)

    ada, ann = first_pair(team, {"f": text(100, "Ada:", "Bob:")})
    cable, invite = cable_to(ada, lay_cable)
    bob, ben = another_pair(team, ("bob", "ben"), invite)
    await_everybody([ada, ann, bob, ben])
    one, other = (connect(person).open("f") for person in (ada, bob))
    cable.stall()
    one.replace("1", "2")
    other.replace("00", "50")
    story = " the quick brown fox jumps over a lazy dog and runs off into the woods again"
    for index, key in enumerate(story):
        for buffer, name in (one, "Ada:"), (other, "Bob:"):
            buffer.catch_up()
            buffer.type_after(name + story[:index], key)
        time.sleep(0.1)
        if index == int(APART_S * 10):
            cable.mend()
    files, entries = agree([ada, ann, bob, ben])
    assert files["f"] in [text(price, "Ada:" + story, "Bob:" + story) for price in (200, 150)]
    assert [versions_of(entry) for entry in entries] == [
        [("ada", "It costs 200 euros"), ("bob", "It costs 150 euros")]]
    for buffer in one, other:
        buffer.expect(files["f"])


@pytest.mark.parametrize("trouble", ["stall", "cut"])
def test_one_group_begins_to_type_just_before_the_meeting(team, connect, lay_cable, trouble):
    """To Bob's agent, Ada's typing looks live. Only hers can tell that it is not."""
    def text(price, last):
        return lines(f"It costs {price} euros", "", last)

    ada, ann = first_pair(team, {"f": text(100, "Bob:")})
    cable, invite = cable_to(ada, lay_cable)
    bob, ben = another_pair(team, ("bob", "ben"), invite)
    await_everybody([ada, ann, bob, ben])
    one, other = (connect(person).open("f") for person in (ada, bob))
    getattr(cable, trouble)()
    one.replace("1", "2")
    time.sleep(APART_S)
    other.replace("00", "50")
    cable.mend()
    story = " the quick brown fox"
    for index, key in enumerate(story):
        other.catch_up()
        other.type_after("Bob:" + story[:index], key)
        time.sleep(0.05)
    files, entries = agree([ada, ann, bob, ben])
    assert files["f"] in [text(price, "Bob:" + story) for price in (200, 150)]
    assert [versions_of(entry) for entry in entries] == [
        [("ada", "It costs 200 euros"), ("bob", "It costs 150 euros")]]


def test_vim_shows_one_price_and_tells_of_the_meeting(room, team, lay_cable):
    ada, ann = first_pair(team, {"f": lines("It costs 100 euros", "", "See you tomorow")})
    cable, invite = cable_to(ada, lay_cable)
    bob, ben = another_pair(team, ("bob", "ben"), invite)
    await_everybody([ada, ann, bob, ben])
    editors = [room.editor("vim", name, "f") for name in ("ada", "bob")]
    for editor in editors:
        editor.expect_status("live")
    cable.stall()
    for editor, keys in zip(editors, ("f1r2", "f0r5")):
        editor.type(keys + "G0frar<Esc>")
    time.sleep(APART_S)
    cable.mend()
    for editor, other in zip(editors, ("bob", "ada")):
        told = eventually(editor.messages, lambda told: "1 conflict needs a look" in told)
        assert told.count("merged") == 1 and f"by {other}" in told
        assert b"250" not in editor.output
    files, entries = agree([ada, ann, bob, ben])
    assert files["f"] in [lines(f"It costs {price} euros", "", "See you tomorrow")
                          for price in (200, 150)]
    assert [versions_of(entry) for entry in entries] == [
        [("ada", "It costs 200 euros"), ("bob", "It costs 150 euros")]]
    for editor in editors:
        editor.expect(files["f"].splitlines())
        eventually(editor.signs, [[1, "covim-versions"]])


# ---- What is not apart ----

def assert_live(people, text):
    assert agree(people) == ({"f": text}, [])
    for person in people:
        assert "apart" not in (person.ask("status")["merged"] or {"text": ""})["text"]


def test_long_typing_in_one_line_over_a_link_that_stutters_is_live(team, connect, lay_cable):
    ada, ann = first_pair(team, {"f": "<>\n"})
    cable, invite = cable_to(ann, lay_cable)
    ben, bob = another_pair(team, ("ben", "bob"), invite)
    await_everybody([ada, ann, bob, ben])
    one, other = (connect(person).open("f") for person in (ada, bob))
    keys = "abcdefghijklmnopqrstuvwxyz" * 2
    for index, key in enumerate(keys):
        (cable.stall if index % 8 < 5 else cable.mend)()
        for buffer in one, other:
            buffer.catch_up()
        one.edit((index, index, key))
        other.edit((len(other.text) - 1, len(other.text) - 1, key.upper()))
        time.sleep(0.08)
    cable.mend()
    assert_live([ada, ann, bob, ben], f"{keys}<>{keys.upper()}\n")


def test_an_editor_that_holds_a_patch_back_is_not_apart(team, connect):
    people = first_pair(team, {"f": "It costs 100 euros\n"})
    one, other = (connect(person).open("f") for person in people)
    one.replace("1", "2")
    until(lambda: other.arrived() > 0)
    time.sleep(APART_S)
    assert other.text == "It costs 100 euros\n"
    other.replace("00", "50")
    other.type_after("euros", " net")
    assert_live(people, "It costs 250 euros net\n")


def test_a_vim_that_was_held_up_is_not_apart(room, team):
    people = first_pair(team, {"f": "It costs 100 euros\n"})
    one, other = (room.editor("vim", person.name, "f") for person in people)
    for editor in one, other:
        editor.expect_status("live, 1 peer")
    with held(other.process.pid):
        other.press("f0r5")
        one.type("f1r2")
        time.sleep(APART_S)
    one.expect(["It costs 250 euros"])
    assert_live(people, "It costs 250 euros\n")


@pytest.mark.parametrize("away", ["stall", "offline"])
def test_live_typing_stays_live_for_a_third_who_was_away(team, connect, lay_cable, away):
    ada, ann = first_pair(team, {"f": lines("It costs 100 euros", "", "Cy:")})
    bob, cy = team.person("bob"), team.person("cy")
    cables = []
    for person in bob, cy:
        cable, invite = cable_to(ada, lay_cable)
        cables.append(cable)
        person.join(invite)
    one, other, third = (connect(person).open("f") for person in (ada, bob, cy))
    if away == "offline":
        cy.run("offline")
    else:
        cables[1].stall()
    third.type_after("Cy:", " hello")
    cables[0].stall()
    one.replace("1", "2")
    other.replace("00", "50")
    cables[0].mend()
    one.expect(lines("It costs 250 euros", "", "Cy:"))
    time.sleep(APART_S)
    cables[1].mend()
    cy.run("online")
    assert agree([ada, ann, bob, cy]) == ({"f": lines("It costs 250 euros", "", "Cy: hello")}, [])
