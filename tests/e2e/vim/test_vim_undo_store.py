"""A person's undo steps are in the store, so they outlive the buffer, the editor and the agent."""

import os
import signal

from editors import apart, eventually, everybody, level, together
from editors import kinds_fixture, room_fixture  # noqa: F401


def kill_agent(editor):
    """The editor starts another."""
    pid = editor.agent_pid()
    os.kill(pid, signal.SIGKILL)
    eventually(lambda: editor.eval("get(covim#agent#all()[0].status, 'pid', 0)"),
               lambda other: other not in (0, pid))


def attached(room, kind, *arguments):
    editor = room.editor(kind, "ada", *arguments)
    eventually(lambda: editor.eval("exists('b:covim') && b:covim.live"), 1)
    return editor


def restart(room, editor, *arguments, keys=":wq<CR>"):
    """Of the editor and its agent."""
    editor.quit(keys)
    editor.covim("stop")
    return attached(room, editor.kind, *arguments)


def test_steps_outlive_the_editor_and_the_agent(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two"])
    ada.type(":set undofile undodir=..<CR>A first<Esc>A second<Esc>A third<Esc>A undone<Esc>u")
    bob.type("GA by bob<Esc>")
    ada.expect(["one first second third", "two by bob"])
    ada = restart(room, ada, "-c", "set undofile undodir=..", "-c", "edit notes.txt")
    ada.type("u")
    everybody((ada, bob), ["one first second", "two by bob"])
    ada.type("2<C-R>")
    everybody((ada, bob), ["one first second third undone", "two by bob"])
    assert ada.eval("&modified") == 1

    ada.type("A, and")
    bob.expect(["one first second third undone, and", "two by bob"])
    kill_agent(ada)
    ada.type(" more<Esc>")
    bob.expect(["one first second third undone, and more", "two by bob"])
    ada.type("u")
    everybody((ada, bob), ["one first second third undone", "two by bob"])

    # Vim's own tree is empty now.
    ada = restart(room, ada, "notes.txt", keys=":q!<CR>")
    ada.type(":undo<Esc>:undo<CR>:earlier 2<CR>")
    everybody((ada, bob), ["one first", "two by bob"])
    ada.type("9u")
    everybody((ada, bob), ["one", "two by bob"])


def test_the_undo_file_goes_on_below_the_stored_steps(room, kinds):
    room.write("ada", "notes.txt", ["one"])
    arguments = ("-c", "set undofile undodir=..", "-c", "edit notes.txt")
    ada = room.editor(kinds[0], "ada", *arguments)
    ada.type("A early<Esc>A later<Esc>:w<CR>:CovimShare<CR>A shared<Esc>A last<Esc>")
    ada = restart(room, ada, *arguments)
    for text in ("one early later shared", "one early later", "one early", "one", "one"):
        ada.type("u")
        assert ada.lines() == [text]


def test_steps_follow_a_draft_and_a_rename_while_no_editor_runs(room):
    ada, bob = room.pair(("vim", "nvim"), ["one", "two", "three"], share=".")
    ada.type("A live<Esc>")
    apart(ada)
    ada.type("jA apart<Esc>Gdd")
    ada.quit(":wq<CR>")
    ada.covim("online")
    (ada.folder / "notes.txt").rename(ada.folder / "plan.txt")
    ada.covim("sync")
    bob.expect(["one live", "two apart"])
    bob.type("jIbob: <Esc>")
    ada = attached(room, "nvim", "plan.txt")
    level(ada, bob)
    ada.type("u")
    everybody((ada, bob), ["one live", "bob: two apart", "three"])
    kill_agent(ada)
    ada.type("2u")
    everybody((ada, bob), ["one", "bob: two", "three"])


def test_two_editors_of_one_person_undo_apart_until_both_have_quit(room):
    ada, _ = room.pair(("vim", "nvim"), ["one", "two"])
    other = attached(room, "nvim", "notes.txt")
    for editor, keys, lines in [(ada, "A a<Esc>", ["one a", "two"]),
                                (other, "GA b<Esc>", ["one a", "two b"]),
                                (ada, "A c<Esc>", ["one a c", "two b"]),
                                (other, "A d<Esc>", ["one a c", "two b d"]),
                                (ada, "A e<Esc>", ["one a c e", "two b d"])]:
        editor.type(keys)
        everybody((ada, other), lines)
    kill_agent(ada)
    other.type("u")
    everybody((ada, other), ["one a c e", "two b"])
    other.quit()
    ada.quit()
    ada = attached(room, "vim", "notes.txt")
    ada.expect(["one a c e", "two b"])
    for lines in (["one a c", "two b"], ["one a", "two b"], ["one a", "two"], ["one", "two"]):
        ada.type("u")
        assert ada.lines() == lines


def test_undo_finds_out_that_the_agent_has_died(room):
    ada, bob = room.pair(("nvim", "vim"), ["one"])
    ada.type("A!<Esc>")
    bob.expect(["one!"])
    ada.run(f"nmap <C-Y> <Cmd>call system('kill -9 {ada.agent_pid()}')<CR>u")
    ada.type("<C-Y>")
    everybody((ada, bob), ["one"])


def test_a_purge_erases_what_only_the_steps_hold(room):
    ada, _ = room.pair(("nvim", "vim"), ["one"])

    def is_stored():
        return any(b"hunter2" in file.read_bytes() for file in ada.folder.glob(".covim/store.db*"))

    apart(ada)
    ada.type("A hunter2<Esc>")
    ada.type("bDA two<Esc>")
    together(ada)
    ada.type("2u")
    ada.expect(["one hunter2"])
    ada.type("2<C-R>")
    assert is_stored()
    ada.covim("unshare", "--purge", "--yes", "notes.txt")
    eventually(lambda: ada.eval("exists('b:covim')"), 0)
    assert not is_stored()
