"""The others' edits disturb nothing, and wait while they would corrupt what is under way."""

import json

import pytest
from editors import eventually, everybody, level
from editors import kinds_fixture, room_fixture  # noqa: F401

LONG = [f"line {number} of the text" for number in range(1, 101)]
PLACES = ("[getcurpos()[1:2], line('w0'), getpos(\"'a\")[1:2], foldclosed(61), foldclosedend(61),"
          " map(getjumplist()[0], 'v:val.lnum')]")
UNTOUCHED = "[mode(1), @\", @a, @/, @., &modified, len(getchangelist()[0]), winnr()]"


def test_everything_stays_on_its_text_in_every_window(room, kinds):
    ada, bob = room.pair(kinds, LONG)
    ada.type("60Gzf3j30Gwmax:w<CR>\"ayy/90<CR>zt:split<CR>50Gwwzz")
    other = "[line('.', win_getid(2)), line('w0', win_getid(2))]"
    (cursor, top, mark, _, _, jumps), state = ada.eval(PLACES), ada.eval(UNTOUCHED)
    other_line, other_top = ada.eval(other)

    bob.type("50GIthe <Esc>5G3ddggOnew<Esc>30GA!<Esc>")
    wanted = level(ada, bob)
    assert ada.eval(PLACES) == [[48, cursor[1] + 4], top - 2, [28, mark[1]], 58, 61,
                                [line - 2 if line > 7 else line + 1 for line in jumps]]
    assert ada.eval(other) == [other_line - 2, other_top - 2]
    assert ada.eval(UNTOUCHED) == state
    ada.type("gg$.")
    everybody((ada, bob), ["ne"] + wanted[1:])


def test_the_cursor_and_marks_follow_a_moved_block(room, kinds):
    ada, bob = room.pair(kinds, LONG)
    ada.type("11Gma10Gww")
    bob.type(":9,12m80<CR>")
    level(ada, bob)
    assert ada.cursor() == [78, 9]
    assert ada.eval("getline(\"'a\")") == LONG[10]


def test_a_fold_travels_with_its_lines(room, kinds):
    ada, bob = room.pair(kinds, LONG)
    ada.type("10Gzf2j50GA typing")
    for keys, fold in [(":9,12m80<CR>", [78, 80]), (":77,80m0<CR>", [2, 4])]:
        bob.type(keys)
        eventually(lambda: ada.eval(f"[foldclosed({fold[0]}), foldclosedend({fold[0]})]"), fold)
    ada.type(" on<Esc>")
    assert level(ada, bob)[49] == LONG[49] + " typing on"


def test_typing_and_selections_go_on(room, kinds):
    ada, bob = room.pair(kinds, ["日本 one two", "three four"])
    for keys, then, wanted in [("wwi😀", "!<Esc>", ["one 😀!two", "three four"]),
                               ("wwRTW", "O<Esc>", ["one TWO", "three four"]),
                               ("wve", "d", [" two", "three four"]),
                               ("wwvj0e", "d", ["one  four"])]:
        ada.type("gg0" + keys)
        mode = ada.eval("mode(1)")
        eventually(bob.lines, ada.lines())
        bob.type("ggIe\u0301<Esc>Onew<Esc>")
        eventually(ada.lines, lambda lines: lines[0] == "new")
        assert ada.eval("mode(1)") == mode
        ada.type(then)
        everybody((ada, bob), ["new", "e\u0301日本 " + wanted[0], *wanted[1:]])
        bob.type("2u")
        ada.type("u")
        everybody((ada, bob), ["日本 one two", "three four"])


def test_a_selection_at_the_end_outlives_deleted_lines(room, kinds):
    ada, bob = room.pair(kinds, LONG)
    ada.type(":set foldmethod=marker laststatus=2 number<CR>:vsplit<CR>G$vk")
    bob.type(":silent 1,90d<CR>")
    ada.expect(LONG[90:])
    assert ada.eval("[mode(), line('v'), line('.')]") == ["v", 10, 9]
    bob.type(":silent %d<CR>")
    ada.expect([""])
    assert ada.eval("[mode(), line('v')]") == ["v", 1]


BUSY = [("d", "w", ["two", "one three"]),
        ("gh", "X<Esc>", ["Xne two", "one three"]),
        ("<C-V>jI#", "#<Esc>", ["##one two", "##one three"]),
        ("<C-V>jc#", "#<Esc>", ["##ne two", "##ne three"]),
        ("A t<C-N>", "<C-Y><Esc>", ["one two three", "one three"]),
        ("d/two", "<CR>", ["two", "one three"]),
        (":%s/one/1/", "<CR>", ["1 two", "1 three"]),
        (":%s/one/1/c<CR>", "yy", ["1 two", "1 three"])]


def test_edits_wait_while_they_would_corrupt(room, kinds):
    text = ["one two", "one three"]
    ada, bob = room.pair(kinds, text)
    ada.run("set incsearch")
    for keys, then, wanted in BUSY:
        drawn = len(ada.output)
        ada.press("gg0" + keys)
        eventually(lambda: len(ada.output) > drawn or keys == "d")
        eventually(lambda: bob.lines()[0].startswith("#"), "#" in keys)
        bob.type("ggOnew<Esc>jIbob <Esc>")
        eventually(lambda: bob.covim("sync") + ada.covim("blame", "notes.txt"),
                   lambda blame: "bob one" in blame or "bob #" in blame or "#bob" in blame)
        ada.type(then)
        found = level(ada, bob)
        assert found[0] == "new" and "bob " in found[1] + json.dumps(ada.report()), keys
        assert [line.replace("bob ", "") for line in found[1:]] == wanted, keys
        ada.run(f"%delete | call setline(1, {text})")
        everybody((ada, bob), text)


@pytest.mark.parametrize("keys", [":copen<CR>", ":help<CR>", ":new private.txt<CR>isecret",
                                  ":new | terminal cat<CR>i", ":hide enew<CR>"])
def test_other_buffers_are_neither_changed_nor_shared(room, kinds, keys):
    ada, bob = room.pair(kinds, ["one"])
    ada.type(keys)
    focus = "[bufnr(), mode(1), &buftype ==# 'terminal' ? [] : getline(1, 3), exists('b:covim')]"
    before = ada.eval(focus)
    bob.type("A more<Esc>otwo<Esc>")
    eventually(lambda: ada.eval("getbufline('notes.txt', 1, '$')"), ["one more", "two"])
    assert ada.eval(focus) == before and before[3] == 0
    assert json.loads(bob.covim("status", "--json"))["files"] == 1


def test_a_locked_buffer_still_follows(room, kinds):
    ada, bob = room.pair(kinds, ["one"])
    ada.run("setlocal readonly nomodifiable")
    bob.type("A more<Esc>")
    ada.expect(["one more"])
    assert ada.eval("[&readonly, &modifiable]") == [1, 0]


def test_no_timer_runs_when_idle_and_a_burst_is_batched(room, kinds):
    ada, bob = room.pair(kinds, LONG)
    sent = "b:covim.sent"
    before = ada.eval(sent)
    ada.type("qqA;<Esc>0q500@q")
    everybody((ada, bob), [LONG[0] + ";" * 501] + LONG[1:])
    assert ada.eval(sent) - before < 250
    for editor in (ada, bob):
        # In Neovim, the question itself runs in a timer.
        eventually(lambda: len(editor.eval("map(timer_info(), 'v:val.id')")),
                   lambda timers: timers <= (editor.kind == "nvim"))
