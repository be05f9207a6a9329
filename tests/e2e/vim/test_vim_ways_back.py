"""What an editor shows of a large removal, and of a file that is taken back."""

import re

from editors import eventually, everybody
from editors import kinds_fixture, room_fixture  # noqa: F401


def test_both_hear_of_an_emptied_buffer_and_of_the_way_back(room, kinds):
    ada, bob = room.pair(kinds, ["start"])
    work = ["start", *(f"thought {number}" for number in range(12))]
    ada.type("o" + "<CR>".join(work[1:]) + "<Esc>")
    everybody((ada, bob), work)
    bob.type("ggdG")
    for editor in ada, bob:
        eventually(lambda: "bob removed 13 lines of recent work by ada" in str(editor.messages()))
    ada.covim("undo", re.search("covim undo ([0-9a-f]+)", str(ada.messages()))[1])
    everybody((ada, bob), work)


def test_a_purged_buffer_keeps_its_text_and_becomes_an_ordinary_one(room, kinds):
    ada, bob = room.pair(kinds, ["sesame"])
    bob.type("A, unsaved<Esc>")
    everybody((ada, bob), ["sesame, unsaved"])
    ada.covim("unshare", "--purge", "--yes", "notes.txt")
    assert (bob.folder / "notes.txt").read_text() == "sesame, unsaved\n"
    eventually(lambda: "ada purged notes.txt" in str(bob.messages()))
    eventually(lambda: "is not shared now" in str(bob.messages()))
    assert bob.lines() == ["sesame, unsaved"]
    bob.type("A, private<Esc>:w<CR>")
    eventually((bob.folder / "notes.txt").read_text, "sesame, unsaved, private\n")
    assert ada.lines() == ["sesame, unsaved"]
    for editor in ada, bob:
        stored = (editor.folder / ".covim").glob("store.db*")
        assert not any(b"sesame" in path.read_bytes() for path in stored)
