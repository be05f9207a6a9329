"""The marks on what a merge brought, and :CovimReview."""

import time

from editors import eventually, level, meet
from editors import kinds_fixture, room_fixture  # noqa: F401

TEXT = ["apples grow on trees", "bees keep their honey", "cats sleep all day", "dogs bark",
        "eels swim far", "foxes hunt alone", "geese fly south", "hares run fast"]
BOBS = 7  # the number of his colour


def signs(editor):
    placed = editor.eval("sign_getplaced(bufnr(), {'group': 'covim_unseen'})[0].signs")
    return [[sign["lnum"], sign["name"].removeprefix("covim-unseen-")] for sign in placed]


def bobs(**lines):
    return sorted([line, f"{kind}{BOBS}"] for kind, numbers in lines.items() for line in numbers)


def words(editor):
    lines = editor.lines()
    return [lines[line - 1][column - 1:column - 1 + size]
            for line, column, size in editor.highlights("CovimUnseen")]


def listed(editor):
    """The list's rows, without their times."""
    if editor.eval("bufname()") != "covim://review":
        return None
    return [" ".join(word for word in row.split() if ":" not in word) for row in editor.lines()[1:]]


def panes(editor):
    return editor.eval("map(range(1, winnr('$')), {_, n -> getwinvar(n, '&diff')"
                       " ? getbufline(winbufnr(n), 1, '$') : 0})")


def test_a_merge_stays_marked_until_it_is_looked_at_and_live_typing_fades(room, kinds):
    ada, bob = room.pair(kinds, TEXT)
    meet(ada, bob, "5GA away<Esc>gg", "2Gcwwasps<Esc>4GddGonew<Esc>")
    eventually(lambda: signs(ada), bobs(changed=[2], deleted=[4], added=[8]))
    assert words(ada) == ["wasps", "new"]
    eventually(lambda: words(bob), [" away"])

    bob.type("6GA live<Esc>")
    eventually(lambda: [6, 16, 5] in ada.highlights("CovimRecent"))
    ada.type("ggOmine<Esc>")
    eventually(lambda: ada.highlights("CovimRecent"), [])
    assert signs(ada) == bobs(changed=[3], deleted=[5], added=[9])
    assert words(ada) == ["wasps", "new"]

    # Passing over a mark is no look, and a deletion cannot be read in the text.
    for keys, stays_s in (("G", 0), ("5G", 1.1), ("3G", 1.1), ("gg", 0)):
        ada.type(keys)
        time.sleep(stays_s)
    eventually(lambda: signs(ada), bobs(deleted=[5], added=[9]))
    assert words(ada) == ["new"]

    text = level(ada, bob)
    ada.quit(":wq<CR>")
    bob.type("3GA today<Esc>")
    bob.covim("sync")
    ada.covim("stop")
    ada = room.editor(kinds[0], "ada", "notes.txt")
    eventually(lambda: signs(ada), bobs(changed=[3], deleted=[5], added=[9]))
    assert words(ada) == [" today", "new"]
    ada.type(":CovimReview %<CR>")
    assert panes(ada) == [[*text[:4], TEXT[3], *text[4:-1]], bob.lines()]
    ada.type("q")
    eventually(lambda: [signs(ada), words(ada), panes(ada), ada.eval("tabpagenr('$')")],
               [[], [], [0], 1])
    ada.type(":CovimReview<CR>")
    assert "nothing to review" in ada.messages()

    bob.type(":CovimReview!<CR>")
    eventually(lambda: signs(bob) + words(bob), [])


def test_the_list_shows_each_file_against_what_it_was(room, kinds):
    long = [f"line {number}" for number in range(1, 1001)]
    for name in ("gone.txt", "old.txt", "zebra.txt"):
        room.write("ada", name, [name, *TEXT])
    ada, bob = room.pair(kinds, long, "a.txt", share=".")
    changed = [line + "!" if number % 2 else line for number, line in enumerate(long)]
    bob.type(":CovimOffline<CR>:g/[02468]$/s/$/!/<CR>")
    (bob.folder / "gone.txt").unlink()
    (bob.folder / "old.txt").rename(bob.folder / "moved.txt")
    room.write("bob", "new.txt", ["fresh"])
    room.write("bob", "logo.png", b"\0")
    room.write("bob", "zebra.txt", TEXT)
    bob.type(":CovimOnline<CR>")
    assert level(ada, bob) == changed

    # Only the lines around the window are painted.
    assert eventually(lambda: signs(ada), bool)[0] == [2, f"changed{BOBS}"]
    ada.type("G")
    eventually(lambda: signs(ada)[-1][0], 1000)
    assert len(signs(ada)) < 50

    ada.type(":CovimReview<CR>")
    rows = ["changed +500 -500 bob a.txt", "deleted -9 bob gone.txt", "new binary bob logo.png",
            "renamed bob old.txt -> moved.txt", "new +1 bob new.txt", "changed -1 bob zebra.txt"]
    assert listed(ada) == rows
    for expected, closing in [([long, changed], "q"), ([["gone.txt", *TEXT], [""]], "<C-W>w:q<CR>"),
                              (None, ""), ([["old.txt", *TEXT]] * 2, ":tabclose<CR>"),
                              ([[""], ["fresh"]], ":q<CR>")]:
        ada.type("<CR>")
        assert panes(ada) == (expected or [0, 0])
        ada.type(closing)
        rows.pop(0)
        eventually(lambda: listed(ada), rows)
    ada.type("d")
    assert ada.eval("[tabpagenr('$'), winnr('$'), &diff, bufname()]") == [1, 1, 0, "a.txt"]
    eventually(lambda: signs(ada), [])


def test_editing_within_marks_moves_them_and_marks_nothing_of_ones_own(room, kinds):
    ada, bob = room.pair(kinds, TEXT)
    meet(ada, bob, "", "2GA in the old oak<Esc>6Gofirst new line<CR>second new line<Esc>")
    eventually(lambda: words(ada), [" in the old oak", "first new line", "second new line"])
    ada.type("7Gomine<Esc>2Gddp")
    eventually(lambda: signs(ada), bobs(changed=[3], added=[7, 9]))
    eventually(lambda: words(ada), [" in the old oak", "first new line", "second new line"])
    # Vim is touchy about line breaks within a text property.
    ada.type("9Gwi<CR><Esc>kJu:set fo+=a tw=20<CR>3G$bivery very <Esc>")
    level(ada, bob)
    assert not any("very" in word or "mine" in word for word in words(ada))
    ada.type(":CovimLeave!<CR>")
    assert signs(ada) + words(ada) == []
