"""Sharing, joining, working apart, and what happens when the agent goes away."""

import json
import os
import signal

import pytest
from editors import apart, eventually, everybody, level, together
from editors import kinds_fixture, room_fixture  # noqa: F401
from nats_server import serve_fixture  # noqa: F401

STORY = ["The title of it", "", "A first block starts here", "and it has a second line",
         "and then a third line", "", "The middle stays where it is", "for a while yet",
         "and a little longer", "and longer still", "", "The sky is grey today"]


@pytest.mark.parametrize("kinds", [("vim", "vim"), ("nvim", "vim")], ids="-".join)
def test_live_then_apart_then_one_conflict(room, kinds):
    ada, bob = room.pair(kinds, STORY)
    with bob.stalled():
        ada.type("ggIAda: <Esc>")
        bob.type("ggA, says Bob<Esc>")
    title = "Ada: The title of it, says Bob"
    everybody((ada, bob), [title] + STORY[1:])

    apart(ada, bob)
    ada.type(":3,5m10<CR>:%s/grey/blue/<CR>")
    bob.type("4GA, edited<Esc>:%s/grey/green/<CR>")
    assert "blue" not in str(bob.lines())
    together(ada, bob)

    text = level(ada, bob)
    assert text[:-1] == [title, ""] + STORY[5:10] + [STORY[2], STORY[3] + ", edited", STORY[4], ""]
    for editor in (ada, bob):
        editor.expect_status("1 conflict")
        editor.type(":CovimConflicts<CR>")
        [item] = editor.eval("getqflist()")
        assert item["lnum"] == 12
        assert 'ada edited "The sky is blue today"' in item["text"]
        assert 'bob edited "The sky is green today"' in item["text"]
    assert ada.report() == bob.report()


def test_joining_with_the_file_open_loses_no_text(room, kinds):
    room.write("ada", "notes.txt", ["same", "ada's line", "middle", "end"])
    room.write("ada", "new.txt", ["from ada"])
    room.write("bob", "notes.txt", ["same", "bob's line", "middle", "end"])
    ada, bob = room.editor(kinds[0], "ada", "notes.txt"), room.editor(kinds[1], "bob", "new.txt")
    ada.type(":CovimShare .<CR>")
    bob.type("ifrom bob<Esc>:split notes.txt<CR>GA, unsaved<Esc>")
    bob.type(f":CovimJoin {ada.eval('covim#invite()')}<CR>")
    assert "1 conflict: two files are named notes.txt" in bob.messages()
    bob.covim("sync")
    entry, = ada.report()["conflicts"]
    assert bob.eval("expand('%')") == entry["other_path"]
    his = ["same", "bob's line", "middle", "end, unsaved"]
    eventually(lambda: (ada.folder / entry["other_path"]).read_text().splitlines(), his)
    assert bob.lines() == his and ada.lines() == ["same", "ada's line", "middle", "end"]
    ada.type(":hide edit new.txt<CR>")
    bob.type(":wall<CR>:checktime<CR><C-W>j")
    assert sorted(level(ada, bob)) == ["from ada", "from bob"]


def test_offline_work_survives_quitting_and_stopping(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two", "three"])
    apart(bob)
    bob.type("GA by bob<Esc>")
    bob.quit()
    bob.covim("stop")
    ada.type("A by ada<Esc>")

    bob = room.editor(kinds[1], "bob", "notes.txt")
    bob.expect(["one", "two", "three by bob"])
    bob.expect_status("offline")
    together(bob)
    everybody((ada, bob), ["one by ada", "two", "three by bob"])


def test_waiting_changes_are_counted_and_previewed(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two"])
    apart(bob)
    ada.type("A more<Esc>")
    bob.expect_status("1 waiting")
    eventually(lambda: bob.type(":CovimPreview<CR>") or bob.lines(),
               lambda diff: "-one" in diff and "+one more" in diff)
    assert bob.eval("&filetype") == "diff"
    bob.type("q")
    assert bob.lines() == ["one", "two"]

    bob.type(":messages clear<CR>")
    together(bob)
    bob.expect(["one more", "two"])
    said = eventually(bob.messages, lambda text: "ada" in text)
    assert len(said.strip().splitlines()) == 1


def test_a_killed_agent_restarts_and_loses_nothing(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two"])
    typed = ""
    for word in (" first", " second", " third"):
        pid = ada.agent_pid()
        ada.type("ggA" + word)
        os.kill(pid, signal.SIGKILL)
        ada.type(word.upper() + "<Esc>")
        bob.type("GA.<Esc>")
        typed += word + word.upper()
        everybody((ada, bob), ["one" + typed, bob.lines()[1]])
    ada.type(":w<CR>")
    assert (ada.folder / "notes.txt").read_text() == f"one{typed}\ntwo...\n"
    assert ada.conflict_kinds() == []


def test_edits_that_a_killed_agent_never_read_arrive(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two"])
    with ada.stalled() as pid:
        ada.type("A unread<Esc>")
        bob.type("GA by bob<Esc>")
        os.kill(pid, signal.SIGKILL)
    everybody((ada, bob), ["one unread", "two by bob"])


def test_a_stalled_agent_leaves_vim_editing_and_saving(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two"])
    filler = ["x" * 99] * 5000
    with ada.stalled():
        bob.type("GA by bob<Esc>")
        # More than the pipes to the agent can hold.
        ada.run("call append(1, repeat([repeat('x', 99)], 5000))")
        ada.type("ggA by ada<Esc>:w<CR>")
        assert (ada.folder / "notes.txt").read_text().split("\n")[:2] == ["one by ada", filler[0]]
        assert ada.eval("&modified") == 0
    assert level(ada, bob) == ["one by ada", *filler, "two by bob"]


def test_a_stopped_agent_starts_with_the_next_edit(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two"])
    ada.covim("stop")
    ada.expect_status("no agent")
    bob.expect_status("0 peers")
    bob.type("GA by bob<Esc>")
    ada.type("A by ada<Esc>")
    everybody((ada, bob), ["one by ada", "two by bob"])


def test_leaving_keeps_the_file_and_gives_vim_its_keys_back(room, kinds):
    ada, bob = room.pair(kinds, ["one"])
    ada.type("A shared<Esc>")
    bob.expect(["one shared"])
    bob.type(":CovimLeave<CR>A private<Esc>:w<CR>")
    assert bob.eval("[covim#statusline(), maparg('u', 'n'), exists('b:covim')]") == ["", "", 0]
    assert (bob.folder / "notes.txt").read_text() == "one shared private\n"
    ada.expect_status("0 peers")
    assert ada.lines() == ["one shared"]


@pytest.mark.parametrize("kind", ["vim", "nvim"])
def test_mistakes_get_one_line_and_change_nothing(room, kind):
    editor = room.editor(kind, "ada")
    for command, cause in [("CovimShare", "no file"), ("CovimShare absent.txt", "absent.txt"),
                           ("CovimJoin nonsense", "invite"), ("CovimOffline", "nothing is shared"),
                           ("CovimResolve keep", "not shared")]:
        editor.type(f":let v:errmsg = ''<CR>:{command}<CR>")
        message = editor.eval("v:errmsg")
        assert message.startswith("covim: ") and cause in message, command
        eventually(lambda: os.listdir(editor.folder), [])
    editor.type(":let g:covim_command = '/absent/covim'<CR>:CovimShare .<CR>")
    assert "cannot run /absent/covim" in editor.eval("v:errmsg")


def test_sharing_through_a_relay(room, serve):
    room.write("ada", "notes.txt", ["one"])
    ada, bob = room.editor("vim", "ada", "notes.txt"), room.editor("nvim", "bob")
    ada.run(f"unlet g:covim_listen | let g:covim_relay = '{serve().url}'")
    ada.type(":CovimShare<CR>")
    bob.type(f":CovimJoin {ada.eval('covim#invite()')}<CR>A by bob<Esc>")
    ada.expect(["one by bob"])
    bob.expect_status("1 peer (ada)")
    peers = json.loads(bob.covim("status", "--json"))["peers"]
    assert "direct" not in [peer["route"] for peer in peers]


def test_a_pattern_shares_its_files_and_the_invite_stays_out_of_the_history(room):
    for path in ("b.txt", "private.md"):
        room.write("ada", path, ["text"])
    ada, bob = room.pair(("vim", "vim"), ["one"], share="*.txt")
    assert sorted(os.listdir(bob.folder)) == [".covim", "b.txt", "notes.txt"]
    assert "CovimJoin" not in bob.eval("execute('history')")


def test_user_events_follow_the_state(room, kinds):
    ada, bob = room.pair(kinds, ["the sky is grey"])
    names = ["Offline", "Online", "Merged", "Conflicts", "Status", "Peers", "Detach", "Attach"]
    ada.run("let g:events = {}")
    for name in names:
        ada.run(f"autocmd User Covim{name} let g:events.{name} = 1")
    apart(ada, bob)
    ada.type("$ciwblue<Esc>")
    bob.type("$ciwgreen<Esc>")
    together(ada, bob)
    ada.expect_status("1 conflict")
    bob.type(":CovimLeave!<CR>")
    ada.type(":bdelete!<CR>")
    eventually(lambda: "Detach" in ada.eval("g:events"))
    ada.type(":edit notes.txt<CR>")
    eventually(lambda: sorted(ada.eval("g:events")), sorted(names))
