"""Seeing the others, and seeing and settling conflicts in place."""

import re

import pytest
from editors import PLUGIN, apart, eventually, level, together
from editors import kinds_fixture, room_fixture  # noqa: F401


def test_cursors_selections_and_fading_edits(room, kinds):
    ada, bob = room.pair(kinds, ["😀 e\u0301 日本 end", "", "third line"])
    for keys, cursor in [("", [1, 1, 4]), ("w", [1, 6, 3]), ("wl", [1, 13, 3])]:
        bob.type(keys)
        eventually(lambda: ada.highlights("CovimCursor"), [cursor])
    ada.type("Iab<Esc>")
    eventually(lambda: ada.highlights("CovimCursor"), [[1, 15, 3]])
    bob.type("j")
    eventually(lambda: ada.screen().splitlines()[1].strip(), "bob")

    bob.type("G0lvll")
    eventually(lambda: ada.highlights("CovimSelection"), [[3, 2, 3]])
    bob.type("<Esc>A typed<Esc>")
    eventually(lambda: ada.highlights("CovimRecent"), [[3, 11, 6]])
    eventually(lambda: ada.highlights("CovimSelection"), [])
    eventually(lambda: ada.highlights("CovimRecent"), [])
    bob.quit()
    eventually(lambda: ada.highlights("CovimCursor"), [])


def test_new_and_moved_lines_take_the_colour_of_who_did_it(room, kinds):
    ada, bob = room.pair(kinds, ["one", "two", "three"])

    def colours(group):
        return {mark[3][-1] for mark in ada.eval("Highlights()") if group in mark[3]}

    his = eventually(lambda: colours("Cursor"), bool)
    for keys in ("onew<Esc>", ":1m$<CR>"):
        bob.type(keys)
        assert eventually(lambda: colours("Recent"), bool) == his
        eventually(lambda: colours("Recent"), set())


def test_following_across_files(room, kinds):
    room.write("ada", "other file.txt", ["a", "b", "c"])
    ada, bob = room.pair(kinds, ["one", "two"], share=".")
    eventually(lambda: ada.eval("getcompletion('CovimFollow ', 'cmdline')"), ["bob"])
    ada.type(":CovimFollow b<CR>")
    bob.type(":e other\\ file.txt<CR>G")
    eventually(lambda: ada.eval("[expand('%'), line('.')]"), ["other file.txt", 3])
    ada.expect_status("following bob")
    ada.type("x")
    assert "following" not in ada.status()


TEXT = ["the sky is grey today", "filler one", "a line that one of us deletes", "filler two",
        "the first line of a block", "the second line of a block", "filler three", "filler four",
        "filler five", "filler six", "filler seven", "filler eight"]


def collide(room, kinds):
    ada, bob = room.pair(kinds, TEXT)
    apart(ada, bob)
    ada.type(":1s/grey/blue/<CR>:5,6m$<CR>:3d<CR>")
    bob.type(":1s/grey/green/<CR>:5,6m9<CR>3GA, edited<Esc>")
    together(ada, bob)
    level(ada, bob)
    return ada, bob


def test_signs_jumps_and_one_key_decisions(room, kinds):
    ada, bob = collide(room, kinds)
    signs = [[1, "covim-versions"], [3, "covim-edited-deleted"]] + [
        [line, "covim-clones"] for line in (7, 8, 12, 13)]
    for editor in (ada, bob):
        eventually(editor.signs, signs)
    for keys, line in [("gg]x", 3), ("2]x", 12), ("]x", 1), ("[x", 12), ("gg", 1)]:
        ada.type(keys)
        assert ada.cursor()[0] == line

    ada.output.clear()
    ada.press("\\x")
    shown = eventually(lambda: ada.output.decode(errors="replace"), lambda text: "close" in text)
    assert all(word in shown for word in ("ada edited", "bob edited", "blue", "green", "grey"))
    first = bob.lines()[0]
    ada.type("sq")
    eventually(lambda: bob.lines()[0], lambda line: line != first)
    assert "versions" in bob.conflict_kinds()

    ada.type("\\xb")
    ada.type("]x\\xr")
    ada.type("]x:CovimResolve bob<CR>")
    text = level(ada, bob)
    assert sorted(text[:2]) == ["the sky is blue today", "the sky is green today"]
    assert text[2:] == [TEXT[1], TEXT[2] + ", edited", TEXT[3], *TEXT[6:9], *TEXT[4:6], *TEXT[9:]]
    eventually(bob.signs, [])
    assert "conflict" not in bob.status()


def test_a_conflict_stays_open_across_restarts_and_settles_from_quickfix(room, kinds):
    ada, bob = collide(room, kinds)
    bob.quit()
    bob.covim("stop")
    bob = room.editor(kinds[1], "bob", "notes.txt")
    eventually(lambda: bob.signs()[:1], [[1, "covim-versions"]])
    bob.type(":CovimConflicts<CR><C-W>j:CovimResolve ada<CR>")
    assert len(bob.eval("getqflist()")) == 2
    eventually(lambda: ada.lines()[0], "the sky is blue today")


def test_names_paths_and_text_stay_text(room, kinds):
    trap = "%{execute('let g:hit=1')}\x1b]2;x\x07|let g:hit=1"
    path = "a|let g:hit=1|$(touch hit) %#'.txt"
    room.write("ada", path, ["the sky is grey"])
    ada = room.editor(kinds[0], "ada", path)
    bob = room.editor(kinds[1], "bob")
    ada.run("let g:covim_name = " + '"' + "".join(f"\\x{ord(c):02x}" for c in trap) + '"')
    bob.run("set laststatus=2 statusline=%!covim#statusline()")
    ada.type(":CovimShare<CR>")
    invite = ada.eval("covim#invite()")
    bob.type(f":CovimJoin ' {invite[:20]} {invite[20:]}'<CR>")
    assert bob.eval("expand('%')") == path
    apart(ada, bob)
    ada.type("$ciw<C-V><C-[>]2;x<C-V><C-G> vim: set ts=3 :<Esc>")
    bob.type("$ciwgreen<Esc>")
    together(ada)
    bob.expect_status("waiting")
    bob.type(":CovimPreview<CR>")
    assert bob.eval("&tabstop") == 8
    bob.type("q")
    together(bob)
    bob.expect_status("1 conflict")
    bob.type(":CovimFollow<CR>:CovimConflicts<CR>\\xq]x:CovimStatus<CR>:CovimLog<CR><CR>")
    bob.screen()
    assert bob.eval("exists('g:hit')") == 0
    assert b"\x1b]2;x" not in bob.output
    assert not list(room.folder.rglob("hit"))


def test_help_covers_every_public_name():
    tags = {line.split("\t")[0] for line in (PLUGIN / "doc" / "tags").read_text().splitlines()}
    assert tags == set(re.findall(r"\*([^\s*]+)\*", (PLUGIN / "doc" / "covim.txt").read_text()))
    code = "\n".join(file.read_text() for file in PLUGIN.rglob("*.vim"))
    names = {":" + name for name in re.findall(r"^command!.*? (Covim\w+)", code, re.M)}
    names |= set(re.findall(r"<Plug>\(covim-[a-z-]+\)", code))
    names |= {"g:" + name for name in re.findall(r"g:, '(covim_\w+)", code)}
    names |= {name + "()" for name in re.findall(r"^function! (covim#\w+)\(", code, re.M)}
    names |= {"User-" + name for call in re.findall(r"#event\(.*", code)
              for name in re.findall(r"Covim\w+", call)}
    names |= {"hl-" + name for name in re.findall(r"'(Covim\w+)': '", code)}
    assert len(names) > 40 and names <= tags


@pytest.mark.parametrize("kind", ["vim", "nvim"])
def test_outside_a_workspace_nothing_loads_and_health_reports(room, kind):
    editor = room.editor(kind, "ada", "notes.txt")
    editor.type("ihello<Esc>:w<CR>")
    assert "autoload/covim" not in editor.eval("execute('scriptnames')")
    editor.type(":CovimShare<CR>")
    editor.type(":CovimHealth<CR>" if kind == "vim" else ":silent checkhealth covim<CR>")
    report = "\n".join(editor.lines())
    assert "the agent answers" in report and "ERROR" not in report
