"""`covim client`: text both ways, files on disk, work apart, and an agent that goes away."""

import os
import signal
import time

import pytest
from model_editor import connect_fixture, span  # noqa: F401
from people import apart, level, until


@pytest.fixture(name="both")
def both_fixture(team, connect):
    """Ada and Bob, and a buffer of one file for each."""
    def both(content, path="notes.txt"):
        ada, bob = team.pair({path: content})
        return ada, bob, connect(ada).open(path), connect(bob).open(path)

    return both


def hold_back(buffer, action):
    """Waits until the action has brought the buffer a patch, and leaves that unapplied."""
    count = buffer.arrived()
    action()
    until(lambda: buffer.arrived() > count)


def test_an_edit_takes_back_just_the_patches_that_it_crossed(both):
    ada, bob, hers, his = both("one two\n")
    for words in ("a", "b", "c", "d"):
        hold_back(his, lambda: hers.edit((0, 0, words)))
    assert his.catch_up(1) == "aone two\n"
    his.type_after("two", "!?")
    for buffer in (hers, his):
        buffer.expect("dcbaone two!?\n")
    assert his.dropped >= 3
    assert level(ada, bob) == {"notes.txt": b"dcbaone two!?\n"}
    assert ada.report() == {"conflicts": [], "notices": []}


@pytest.mark.parametrize("edits, typed_after, expected", [
    ([(3, 3, "\n")], "two", "one\n two!\nthree\nfour\n"),
    ([(7, 8, "")], "three", "one twothree!\nfour\n"),
    ([(8, 8, "\n"), (8, 8, "n")], "two", "one two!\nn\nthree\nfour\n"),
    ([(7, 7, "\n"), (8, 8, "n")], "two", "one two!\nn\nthree\nfour\n"),
    ([(0, 8, ""), (11, 11, "one two\n")], "one", "three\nfour\none! two\n"),
], ids=["split", "join", "open-below", "enter-at-end", "cut-and-paste"])
def test_typing_stays_with_its_neighbours(both, edits, typed_after, expected):
    ada, _, hers, his = both("one two\nthree\nfour\n")
    for edit in edits:
        hold_back(his, lambda: hers.edit(edit))
    his.type_after(typed_after, "!")
    for buffer in (hers, his):
        buffer.expect(expected)
    assert ada.conflicts() == []


def test_every_small_text_becomes_every_other(both):
    texts = ["", "\n", "a", "a\n", "\n\n", "a\nb", "a\nb\n", "\nb", "a\n\n", "a\0\n"]
    ada, _, hers, his = both("a\n")
    for text in [one for first in texts for second in texts for one in (first, second)]:
        hers.edit((0, len(hers.text), text))
        his.expect(text)
        assert hers.catch_up() == text
    ada.sync()
    assert ada.read("notes.txt") == texts[-1]


def test_the_parts_of_a_delta_refer_to_the_text_before_it(both):
    _, _, hers, his = both("one\ntwo\nthree\n")
    hers.edit((8, 13, "3"), (0, 3, "1\n1"), (4, 4, "a"), (4, 4, "b"))
    his.expect("1\n1\nabtwo\n3\n")


def test_a_patch_touches_only_what_changed_also_in_a_long_line(both):
    _, _, hers, his = both("😀é " + "word " * 1000 + "end\n")
    for column, key in enumerate("xyz", 2):
        hold_back(his, lambda: hers.edit((column, column, key)))
        assert his.waiting[-1]["delta"] == [{"range": span((0, column)), "replacement": key}]
    his.expect(hers.text)


def test_lines_come_and_go_where_they_disturb_no_editor(both):
    _, _, hers, his = both("one\ntwo\n")
    for edit, ends, text in [((4, 8, ""), [(0, 3), (1, 3)], ""), ((3, 3, "\n2"), [(1, 0)], "2\n")]:
        hold_back(his, lambda: hers.edit(edit))
        assert his.waiting[-1]["delta"] == [{"range": span(*ends), "replacement": text}]


def test_crlf_astral_characters_and_an_escaped_name(team, connect):
    path = "a b/caf\u00e9 #1 100%.txt"
    ada, bob = team.pair({path: "😀 one\r\ntwo\r\n"})
    hers = connect(ada).open(path)
    # This editor hides the CRs, and has its own idea of what to escape.
    uri = "file://localhost" + str(bob.folder / path).replace("a b", "%61%20b")
    his = connect(bob).open(path, "😀 one\ntwo\n", uri)
    hers.type_after("😀 o", "🎉")
    hers.replace("two", "two\r\nthree")
    his.expect("😀 o🎉ne\ntwo\nthree\n")
    his.type_after("🎉", "\n𝄞")
    hers.expect("😀 o🎉\r\n𝄞ne\r\ntwo\r\nthree\r\n")
    assert level(ada, bob) == {path: hers.text.encode()}


def test_a_stale_buffer_is_brought_up_to_date_and_keeps_early_typing(team, connect):
    ada, bob = team.pair({"notes.txt": "new\none\ntwo\n"})
    his = connect(bob).open("notes.txt", "one\ntwo\n")
    until(his.arrived, 1)
    his.type_after("two", "!!")
    his.expect("new\none\ntwo!!\n")
    assert level(ada, bob) == {"notes.txt": b"new\none\ntwo!!\n"}


def test_a_new_file_is_shared_with_its_text(team, connect):
    ada, bob = team.pair({"notes.txt": "one\n"})
    his = connect(bob).open("new.txt", "fresh")
    his.type_after("fresh", "!")
    until(lambda: ada.read("new.txt"), "fresh!")
    assert his.catch_up() == "fresh!"


def test_an_open_file_reaches_the_disk_and_takes_in_other_programs(both):
    _, bob, hers, his = both("one\ntwo\nthree\n")
    his.type_after("one", "!")
    until(lambda: bob.read("notes.txt"), "one!\ntwo\nthree\n")
    bob.replace("notes.txt", "three", "3")
    for buffer in (hers, his):
        buffer.expect("one!\ntwo\n3\n")


@pytest.mark.parametrize("offline", [False, True])
def test_a_late_write_of_an_earlier_text_is_no_edit(both, offline):
    ada, bob, hers, his = both("one\ntwo\n")
    if offline:
        bob.run("offline")
    his.type_after("one", " ab")
    earlier = his.text
    his.type_after("ab", "\ncd")
    if offline:
        bob.run("online")
    hold_back(his, lambda: hers.type_after("two", "!"))
    bob.write("notes.txt", earlier)
    assert level(bob, ada) == {"notes.txt": b"one ab\ncd\ntwo!\n"}
    assert bob.conflicts() == []


def test_a_write_that_overtakes_its_edit_is_no_edit(both):
    ada, bob, hers, his = both("one\n")
    bob.write("notes.txt", "one two\n")
    # Opening a file makes the agent look at it on disk.
    his.editor.send("open", uri=his.uri.replace("notes", "%6eotes"), content="one\n")
    his.edit((3, 3, " two"))
    hers.expect("one two\n")
    assert level(bob, ada) == {"notes.txt": b"one two\n"}


def test_saves_while_the_agent_is_held_up_double_nothing(both):
    ada, bob, hers, his = both("one\n")
    his.saves = True
    his.type_after("one", " a")
    hers.expect("one a\n")
    until(lambda: "bob" in hers.editor.shown())
    time.sleep(0.2)  # so that the request to write is the first that waits
    with bob.paused():
        time.sleep(1.2)  # the rest after which the agent is asked to write the file
        his.type_after("one a", "bc", wait=False)
    his.type_after("abc", "d")
    hers.expect("one abcd\n")
    assert level(bob, ada) == {"notes.txt": b"one abcd\n"}


def test_a_conflict_is_a_selection_until_it_is_resolved(both):
    ada, bob, hers, his = both("title\nprice 100\nend\n")
    with apart(ada, bob):
        hers.replace("100", "200")
        his.replace("100", "150")
    merged = level(ada, bob)["notes.txt"].decode()
    assert merged in ("title\nprice 200\nend\n", "title\nprice 150\nend\n")
    for buffer in (hers, his):
        buffer.expect(merged)
        until(lambda: buffer.editor.shown().get("conflict: ada, bob"), [span((1, 0), (1, 9))])
    bob.run("resolve", bob.conflicts()[0]["id"], "ada")
    for buffer in (hers, his):
        buffer.expect("title\nprice 200\nend\n")
        until(lambda: "conflict: ada, bob" in buffer.editor.shown(), False)


@pytest.mark.parametrize("saves", [False, True])
def test_typing_behind_a_silent_link_meets_as_work_done_apart(team, connect, saves):
    """Bob and Cleo reach each other only through Ada."""
    ada, bob = team.pair({"notes.txt": "price 100\n\nteh end\n\nred fox runs far\n"})
    cleo = team.person("cleo")
    cleo.join(ada.run("invite").stdout.strip())
    his, hers = connect(bob).open("notes.txt"), connect(cleo).open("notes.txt")
    his.saves = hers.saves = saves
    with ada.paused():
        his.replace("1", "2")
        his.replace("red", "grey")
        hers.replace("00", "50")
        hers.replace("far", "on")
        for buffer in (his, hers):
            buffer.replace("teh", "the")
        time.sleep(4)  # typing is live for three seconds
    until(lambda: [entry["kind"] for entry in bob.conflicts()], ["versions"])
    merged = [f"price {price}\n\nthe end\n\ngrey fox runs on\n" for price in (200, 150)]
    until(lambda: his.catch_up() == hers.catch_up() and his.text in merged)
    until(lambda: "conflict: bob, cleo" in his.editor.shown())
    assert level(bob, ada, cleo) == {"notes.txt": his.text.encode()}


def test_patches_are_taken_back_across_going_online(both):
    ada, bob, hers, his = both("one\n\ntwo\n\nthree\n")
    bob.run("offline")
    his.type_after("one", "1")
    hers.type_after("three", "3")
    hold_back(his, lambda: bob.run("online"))
    hold_back(his, lambda: hers.type_after("three", "-"))
    his.type_after("two", "2")
    for buffer in (hers, his):
        buffer.expect("one1\n\ntwo2\n\nthree-3\n")


@pytest.mark.parametrize("saves", [False, True])
@pytest.mark.parametrize("end", ["kill", "stop"])
def test_the_editor_outlives_its_agent(both, end, saves):
    ada, bob, hers, his = both("one\n\ntwo\n")
    his.saves = saves
    his.type_after("one", " a")
    hers.expect(his.text)
    hold_back(his, lambda: hers.type_after("two", "!"))
    if end == "kill":
        with bob.paused() as pid:
            his.type_after("one a", "b", wait=False)
            os.kill(pid, signal.SIGKILL)
    else:
        bob.run("stop")
        if saves:  # or it would write over Ada's key, with no agent there to know better
            his.catch_up()
        his.type_after("one a", "b", wait=False)
    his.type_after("one ab", "cd")
    for buffer in (hers, his):
        buffer.expect("one abcd\n\ntwo!\n")
    assert level(ada, bob) == {"notes.txt": b"one abcd\n\ntwo!\n"}


def test_a_guest_watches_and_keeps_his_typing_to_himself(team, connect):
    ada, bob = team.person("ada"), team.person("bob")
    ada.write("notes.txt", "one\n\ntwo\n")
    ada.share()
    bob.join(ada.run("invite", "--read-only").stdout.strip())
    hers, his = connect(ada).open("notes.txt"), connect(bob).open("notes.txt")
    his.type_after("one", "?")
    hers.type_after("two", "!")
    his.expect("one?\n\ntwo!\n")
    for person in (bob, ada):
        person.sync()
    assert ada.read("notes.txt") == hers.catch_up() == "one\n\ntwo!\n"


def test_edits_just_before_the_editor_ends_arrive(both):
    ada, _, hers, his = both("one\n")
    his.type_after("one", " and more", wait=False)
    his.editor.process.terminate()
    assert his.editor.quit() == (0, "")
    hers.expect("one and more\n")
