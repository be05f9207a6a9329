""":CovimInvite, :CovimDiff and :CovimBlame."""

import pytest
from editors import eventually, everybody, level, meet, start_over
from editors import kinds_fixture, room_fixture  # noqa: F401

TEXT = ["top of the page", "the sky is grey", "the sea is grey", "foot of the page"]
TOP, SKY, SEA, FOOT = TEXT
ADAS, BOBS = 2, 7  # the numbers of their colours
BLUE, RED = ":2,3s/grey/blue/<CR>", ":2,3s/grey/red/<CR>"


@pytest.mark.parametrize("kind", ["vim", "nvim"])
def test_the_invite_goes_to_a_register_and_to_no_file(room, kind, tmp_path):
    room.write("ada", "notes.txt", TEXT)
    ada = room.editor(kind, "ada", "notes.txt")
    ada.type(":CovimShare<CR>:CovimInvite guest g<CR>:CovimInvite<CR>")
    invite = ada.covim("invite").strip()
    assert ada.eval("[@\", @g]") == [invite, ada.covim("invite", "--read-only").strip()]
    ada.type(":CovimInvite gest<CR>")
    assert "'gest' is not" in ada.eval("v:errmsg") and ada.eval('@"') == invite
    ada.run(f"let @k = 'kept' | set viminfo='10 viminfofile={tmp_path}/info")
    ada.quit()
    saved = (tmp_path / "info").read_bytes()
    assert b"kept" in saved and invite[:30].encode() not in saved


@pytest.mark.parametrize("copy, place", [
    ("cat >$0", "the clipboard"), ("cat >/dev/null; exit 1", "the unnamed register")])
def test_the_invite_goes_to_neovims_clipboard_if_that_works(room, tmp_path, copy, place):
    board = tmp_path / "board"
    board.write_text("earlier")
    tools = {"copy": {name: ["sh", "-c", copy, str(board)] for name in "+*"},
             "paste": {name: ["cat", str(board)] for name in "+*"}}
    room.write("ada", "notes.txt", TEXT)
    ada = room.editor("nvim", "ada", "--cmd", f"let g:clipboard = {tools}", "notes.txt")
    ada.type(":CovimShare<CR>")
    ada.type(":CovimInvite<CR>")
    invite = ada.covim("invite").strip()
    assert ada.messages().endswith("the invite is in " + place) and ada.eval('@"') == invite
    assert board.read_text() == (invite if place == "the clipboard" else "earlier")
    assert ada.eval("mode()") == "n"


def panes(editor):
    return editor.eval("map(range(1, winnr('$')), {_, n -> getbufline(winbufnr(n), 1, '$')})")


def settled(ada, bob, lines):
    everybody((ada, bob), lines)
    assert level(ada, bob) == lines and bob.conflict_kinds() == []
    assert ada.eval("[tabpagenr('$'), winnr('$'), &diff, len(getbufinfo())]") == [1, 1, 0, 1]


def test_a_conflict_is_merged_by_hand(room, kinds):
    ada, bob = room.pair(kinds, TEXT)
    shown = meet(ada, bob, BLUE, RED)[1:3]
    hidden = ada.report()["conflicts"][0]["versions"][1]["text"].split("\n")
    ada.type("gg]x:CovimDiff<CR>")
    assert panes(ada) == [shown, [SKY, SEA], hidden, shown] and ada.eval("&diff")
    ada.type("do")
    assert ada.lines() == hidden
    ada.type("1do")
    assert ada.lines() == shown
    ada.type("3<C-W>wdp<C-W>bGoand deep<Esc>")
    bob.type("ggOa new first line<Esc>")
    bob.covim("sync")
    ada.type(":w<CR>")
    settled(ada, bob, ["a new first line", TOP, *hidden, "and deep", FOOT])

    for ada_keys, bob_keys, merging, result in [
            (BLUE, RED, "ggdG:wq<CR>", []),
            (BLUE, RED, "ggcGone line<Esc>:w<CR>", ["one line"]),
            ("jA!<Esc>", "jdd", "do:x<CR>", [SKY + "!", SEA]),
            ("jonew<Esc>", "j2dd", "A!<Esc>:w<CR>", ["new!"])]:
        start_over(ada, bob, TEXT)
        meet(ada, bob, ada_keys, bob_keys)
        ada.type("gg]x:CovimDiff<CR>" + merging)
        settled(ada, bob, [TOP, *result, FOOT])


def test_the_versions_can_be_read_at_80_columns_in_the_default_colours(room, kinds):
    line = "int count = count_the_items_in_the_list(list, {}) + extra_room;"
    ada, bob = room.pair(kinds, [line.format(10)], "main.c")
    meet(ada, bob, ":s/10/20/<CR>", ":s/10/30/<CR>")
    ada.type(":syntax on<CR>:CovimDiff<CR>")
    assert all(line.format(number) in ada.screen() for number in (10, 20, 30))
    # Its red numbers would lie on the red of DiffText.
    assert ada.eval("&syntax") == ""
    ada.type(":q<CR>:colorscheme blue<CR>")
    eventually(lambda: ada.eval("tabpagenr('$')"), 1)
    ada.type(":CovimDiff<CR>")
    assert ada.eval("&syntax") == "c"


def test_a_merge_by_hand_overwrites_nothing_unasked(room, kinds):
    ada, bob = room.pair(kinds, TEXT)
    shown = meet(ada, bob, BLUE, RED)
    ada.type("gg]x:CovimDiff<CR>A lost<Esc>:q!<CR>")
    everybody((ada, bob), shown)
    ada.type(":CovimDiff<CR>A mine<Esc>")
    bob.type("2GA his<Esc>")
    eventually(lambda: ada.eval("getbufline(1, 2)"), [shown[1] + " his"])
    ada.type(":w<CR>")
    assert "edited meanwhile" in ada.messages() and ada.eval("&modified")
    ada.type(":w!<CR>")
    settled(ada, bob, [TOP, shown[1] + " mine", *shown[2:]])


def test_blame_scrolls_along_follows_edits_and_leaves_no_trace(room, kinds):
    ada, bob = room.pair(kinds, [f"line {number}" for number in range(100)])

    def authors():
        return [row.split()[0] for row in panes(ada)[0]]

    ada.type("50Gzt:CovimBlame<CR>")
    assert authors() == ["ada"] * 100
    for keys in ("", "<C-F>", "gg"):
        ada.type(keys)
        eventually(lambda: ada.eval("line('w0', win_getid(1)) - line('w0')"), 0)
    bob.type("ggoby bob<Esc>")
    eventually(authors, ["ada", "bob"] + ["ada"] * 99)
    ada.type("<C-W>h")
    assert ada.eval("map([1, 2], 'synIDattr(synID(v:val, 1, 0), \"name\")')") == [
        "CovimName" + str(colour) for colour in (ADAS, BOBS)]
    ada.type("<C-W>l")
    for keys in (":CovimBlame<CR>", ":CovimBlame<CR><C-W>hq", ":CovimBlame<CR>:only<CR>"):
        ada.type(keys)
        eventually(lambda: ada.eval("[winnr('$'), &wrap, &scrollbind, exists('b:covim')]"),
                   [1, 1, 0, 1])
    ada.quit(":CovimBlame<CR>:q<CR>")


def test_blame_gives_the_options_back_however_the_buffer_leaves_its_window(room, kinds):
    ada, _ = room.pair(kinds, TEXT)
    for leaving in (":edit other.txt<CR>", "<C-W>h:only<CR>"):
        ada.type(":CovimBlame<CR>")
        assert ada.eval("[winnr('$'), &wrap]") == [2, 0]
        ada.type(leaving)
        eventually(lambda: ada.eval("[winnr('$'), &filetype ==# 'covimblame']"), [1, 0])
        ada.type(":edit notes.txt<CR>")
        assert ada.eval("[&wrap, &scrollbind, &foldenable]") == [1, 0, 1]
        assert not ada.eval("exists('w:covim_blame')")


@pytest.mark.parametrize("nested", ["", "++nested"])
def test_autosave_after_an_insert_leaves_a_merge_by_hand_alone(room, kinds, nested):
    ada, bob = room.pair(kinds, TEXT)
    meet(ada, bob, BLUE, RED)
    hidden = ada.report()["conflicts"][0]["versions"][1]["text"].split("\n")
    ada.type(f":autocmd InsertLeave * {nested} update<CR>")
    ada.type("gg]x:CovimDiff<CR>")
    for keys in ("do", "ggA!<Esc>"):
        ada.type(keys)
        eventually(lambda: ada.eval("[&modified, tabpagenr('$')]"), [1, 2])
    assert bob.conflict_kinds() == ["versions"]
    ada.type("A.<Esc>ZZ")
    settled(ada, bob, [TOP, hidden[0] + "!.", hidden[1], FOOT])
