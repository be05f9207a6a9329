"""`covim client`: an open file is renamed, deleted, or given other line ends."""

import pytest
from model_editor import connect_fixture, span  # noqa: F401
from people import level, until


@pytest.mark.parametrize("closes_first", [False, True])
def test_a_file_that_the_editor_renames_stays_live(team, connect, closes_first):
    ada, bob = team.pair({"old.txt": "one\ntwo\n"})
    editor = connect(bob)
    hers, old = connect(ada).open("old.txt"), editor.open("old.txt")
    (bob.folder / "old.txt").rename(bob.folder / "new.txt")
    if closes_first:
        old.close()
    his = editor.open("new.txt")
    if not closes_first:
        old.close()
    his.type_after("one", "1")
    hers.type_after("two", "2")
    for buffer in (hers, his):
        buffer.expect("one1\ntwo2\n")
    assert level(ada, bob) == {"new.txt": b"one1\ntwo2\n"}


def test_a_selection_tells_that_a_peer_renamed_or_deleted_the_file(team, connect):
    ada, bob = team.pair({"old.txt": "one\ntwo\n", "other.txt": "other\n"})
    editor = connect(bob)
    his = editor.open("old.txt")
    (ada.folder / "old.txt").rename(ada.folder / "new.txt")
    until(editor.shown, {"renamed to new.txt": [span((0, 0), (0, 3))]})
    (ada.folder / "new.txt").unlink()
    until(editor.shown, {"deleted": [span((0, 0), (0, 3))]})
    his.close()
    until(editor.shown, {})


def test_an_editor_that_switches_to_crlf_puts_no_cr_into_the_lines(team, connect):
    ada, bob = team.pair({"notes.txt": "one\ntwo\n"})
    hers, his = connect(ada).open("notes.txt"), connect(bob).open("notes.txt")
    his.saves = True
    his.replace("one\ntwo\n", "one\r\ntwo\r\n")
    his.type_after("two", "!")
    hers.expect("one\ntwo!\n")
    hers.type_after("one", "\nnew")
    his.expect("one\r\nnew\r\ntwo!\r\n")
    assert level(bob, ada) == {"notes.txt": his.text.encode()}
