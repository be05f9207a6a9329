"""In Vim, a look at another branch pauses sharing."""

import subprocess

from editors import eventually, everybody
from editors import kinds_fixture, room_fixture  # noqa: F401


def with_two_branches(room, kinds):
    """Ada and Bob on main, after they have both been on the other branch; and Ada's git."""
    ada, bob = room.pair(kinds, ["one", "two"])

    def git(*arguments):
        subprocess.run(["git", "-c", "user.name=ada", "-c", "user.email=ada@example.org",
                        *arguments], cwd=ada.folder, check=True, capture_output=True)

    git("init", "-b", "main")
    git("add", "notes.txt")
    git("commit", "-m", "Start")
    git("switch", "-c", "other")
    (ada.folder / "notes.txt").write_text("other\n")
    git("commit", "-am", "Other")
    ada.covim("sync")
    everybody((ada, bob), ["other"])
    git("switch", "main")
    ada.covim("sync")
    everybody((ada, bob), ["one", "two"])
    return ada, bob, git


def test_buffers_follow_a_switch_and_come_back(room, kinds):
    ada, bob, git = with_two_branches(room, kinds)
    ada.type("ggA unsaved<Esc>")
    bob.expect(["one unsaved", "two"])
    git("switch", "other")
    ada.expect_status("paused")
    ada.expect(["other"])
    eventually(lambda: "sharing is paused: git switched to other" in ada.messages())
    bob.type("GA!<Esc>")
    ada.type("A here<Esc>:w<CR>")
    eventually((ada.folder / "notes.txt").read_text, "other here\n")
    git("switch", "--force", "main")
    everybody((ada, bob), ["one unsaved", "two!"])
    ada.expect_status("live")
    ada.type("GA?<Esc>")
    everybody((ada, bob), ["one unsaved", "two!?"])


def test_edits_that_are_unsaved_when_a_pause_ends(room, kinds):
    ada, bob, git = with_two_branches(room, kinds)
    ada.expect_status("live")
    git("switch", "other")
    ada.expect_status("paused")
    ada.expect(["other"])
    ada.type("A unsaved<Esc>:CovimOnline<CR>")
    everybody((ada, bob), ["other unsaved"])

    # These are edits of another branch's text, which nobody has asked to share.
    ada.type("u:w<CR>")
    git("switch", "main")
    ada.expect_status("paused")
    ada.expect(["one", "two"])
    ada.type("A private<Esc>")
    git("switch", "other")
    eventually(lambda: "notes.txt has unsaved edits from the pause" in ada.messages())
    assert "one private" in ada.lines() or "two private" in ada.lines()
    assert ada.eval("exists('b:covim')") == 0 and bob.lines() == ["other"]
