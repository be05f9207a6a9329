"""What people do all day in an editor keeps working in a shared buffer."""

import pytest
from editors import apart, eventually, everybody, level
from editors import kinds_fixture, room_fixture  # noqa: F401
from people import held


def on_disk(editor):
    return (editor.folder / "notes.txt").read_text().splitlines()


def test_undo_outlives_the_buffer(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two"])
    ada.run("set nohidden")
    his = "two"
    for leave in (":e other<CR>", ":bwipeout<CR>"):
        ada.type("ggA first<Esc>A second<Esc>:w<CR>" + leave)
        bob.expect(["one first second", his])
        bob.type("GA!<Esc>")
        his += "!"
        eventually(lambda: on_disk(ada), ["one first second", his])
        ada.type(":e notes.txt<CR>u")
        everybody((ada, bob), ["one first", his])
        ada.type("ggA third<Esc>:undo<CR>")
        everybody((ada, bob), ["one first", his])
        ada.type("uu")
        everybody((ada, bob), ["one", his])
    ada.type("ggA fourth<Esc>:bwipeout! | e notes.txt<CR>u")
    assert level(ada, bob) == ["one", his]


def test_a_buffer_may_go_before_its_agent_has_answered(room):
    ada, bob = room.pair(("vim", "nvim"), ["one"])
    ada.type("A!<Esc>:w<CR>")
    with ada.stalled():
        ada.type(":e<CR>:bwipeout<CR>:e notes.txt<CR>:bwipeout<CR>")
    ada.type(":e notes.txt<CR>")
    ada.expect_status("live, 1 peer")
    eventually(lambda: ada.eval("exists('b:covim')"), 1)
    ada.type("u")
    everybody((ada, bob), ["one"])


def test_undo_after_unloading_and_a_stopped_agent(room, kinds):
    ada, _ = room.pair(kinds, ["one"])
    ada.type(":set nohidden<CR>A!<Esc>:w<CR>:e other<CR>")
    ada.covim("stop")
    eventually(lambda: ada.eval("empty(covim#agent#all()[0].job)"), 1)
    ada.type(":e notes.txt<CR>uA?<Esc>uu")
    ada.expect(["one"])


@pytest.mark.parametrize("setting, save", [
    ("autocmd InsertLeave * update", ""), ("autocmd InsertLeave * silent! wall", ""),
    ("", ":noautocmd w<CR>")], ids=["update", "wall", "noautocmd"])
def test_a_write_without_autocommands_asks_nothing_and_doubles_nothing(room, kinds, setting, save):
    ada, bob = room.pair(kinds, ["one", "two"])
    ada.run(setting)
    bob.type("GA by bob<Esc>")
    eventually(lambda: on_disk(ada), ["one", "two by bob"])
    ada.type(f"ggA by ada<Esc>{save}bcwme, and")
    assert on_disk(ada) == ["one by ada", "two by bob"]
    bob.expect(["one by me, and", "two by bob"])
    bob.type("GA!<Esc>")
    level(ada, bob)
    ada.type(f" more<Esc>{save}")
    assert level(ada, bob) == on_disk(ada) == ["one by me, and more", "two by bob!"]
    assert ada.report() == {"conflicts": [], "notices": []}
    assert b"since reading" not in ada.output and ada.eval("bufnr('$')") == 1
    ada.type("u")
    everybody((ada, bob), ["one by ada", "two by bob!"])


# The autosave, keys before Bob's edit, and keys that save right after `covim sync`.
AFTER_SYNC = [("TextChanged * update", "", "SYNCggx"),
              ("TextChangedI * update", "ggA", "SYNC!"),
              ("InsertLeave * wall", "ggA?<Esc>:hide enew<CR>i", "SYNC<Esc>"),
              ("BufLeave * update", "ggA;<Esc>", "<C-W>n")]


def test_autosave_asks_nothing_right_after_a_sync(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two"])
    # No event tells of system(), and the keys after it leave no time for a message.
    ada.run("noremap <C-Y> <Cmd>call system(shellescape(g:covim_command) . ' sync')<CR>")
    ada.run("inoremap <C-Y> <Cmd>call system(shellescape(g:covim_command) . ' sync')<CR>")
    for autosave, before, after in AFTER_SYNC:
        ada.type(before)
        ada.run(f"autocmd {autosave.replace('*', '* silent!')}")
        bob.type("GA!<Esc>")
        eventually(lambda: ada.eval("getbufline(1, '$')"), bob.lines()[-1:])
        if "SYNC" not in after:
            ada.covim("sync")
            eventually(lambda: ada.eval("b:covim.stamp[1] == getfsize(@%)"), 1)
        ada.type(after.replace("SYNC", "<C-Y>"))
        eventually(lambda: ada.eval("getbufvar(1, '&modified')"), 0)
        assert b"since reading" not in ada.output, autosave
        ada.run(f"autocmd! {autosave.split()[0]} *")
        ada.type("<Esc>:silent only!<CR>:buffer 1<CR>")
    assert level(ada, bob) == on_disk(ada) == ["ne!?;", "two!!!!"]


def test_autosave_in_insert_mode_doubles_nothing_and_splits_no_undo_step(room, kinds):
    ada, bob = room.pair(kinds, ["one"])
    ada.run("autocmd TextChangedI * silent update")
    # The agent hears of each write when the file already has the later ones.
    with ada.stalled():
        for keys, text in [("A,", "one,"), (" and", "one, and"), (" two", "one, and two")]:
            ada.type(keys)
            eventually(lambda: on_disk(ada), [text])
    assert level(ada, bob) == ["one, and two"]
    ada.type("<Esc>u")
    everybody((ada, bob), ["one"])


def test_autosave_keeps_what_another_program_has_just_written(room):
    ada, bob = room.pair(("vim", "nvim"), ["one", "two"])
    ada.run("autocmd TextChanged * silent update")
    ada.run("nnoremap <C-Y> <Cmd>call writefile(['three'], @%, 'a')<CR>")
    ada.type("l<C-Y>x")
    everybody((ada, bob), ["oe", "two", "three"])


def test_writing_two_files_asks_for_no_key(room, kinds):
    room.write("ada", "other.txt", ["two"])
    ada, _ = room.pair(kinds, ["one"], share=".")
    ada.type("A!<Esc>:split other.txt<CR>A!<Esc>")
    ada.press(":wall<CR>")
    eventually(lambda: ada.eval("getbufinfo({'bufmodified': 1})"), [])
    ada.type("")
    assert on_disk(ada) == ["one!"] and b"Press ENTER" not in ada.output


def test_earlier_stops_at_the_last_write(room, kinds):
    ada, bob = room.pair(kinds, ["one"])
    ada.type("A two<Esc>:e!<CR>")
    ada.expect(["one two"])
    ada.type(":w<CR>A three<Esc>A four<Esc>:earlier 1f<CR>")
    assert level(ada, bob) == ["one two"]


def test_reloading_leaves_one_name_label(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two"])
    bob.type("j")
    for _ in range(3):
        eventually(lambda: ada.highlights("CovimCursor"), [[2, 1, 1]])
        assert ada.screen().split("\n")[1].count("bob") == 1
        ada.type(":e<CR>")


def test_no_conflicts_is_not_left_on_the_screen_beside_one(room, kinds):
    ada, bob = room.pair(kinds, ["the sky is grey"])
    apart(ada, bob)
    ada.type("$ciwblue<Esc>:CovimOnline<CR>")
    bob.type("$ciwgreen<Esc>")
    assert "no conflicts" in ada.messages()
    bob.type(":CovimOnline<CR>")
    ada.expect_status("1 conflict")
    eventually(lambda: ada.screen().split("\n")[-1], lambda line: "no conflicts" not in line)


def test_the_file_follows_the_others_while_the_editor_is_suspended(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two"])
    ada.type("A by ada<Esc>:doautocmd VimSuspend<CR>")
    with held(ada.process.pid):
        bob.type("GA by bob<Esc>")
        eventually(lambda: on_disk(ada), ["one by ada", "two by bob"])
    ada.type(":doautocmd VimResume<CR>:checktime<CR>")
    ada.expect(["one by ada", "two by bob"])
    ada.type("u")
    everybody((ada, bob), ["one", "two by bob"])
