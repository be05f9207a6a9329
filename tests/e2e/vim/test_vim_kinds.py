"""Doubts, conflicts of several lines and notices: their signs, popups and choices."""

from editors import eventually, everybody, level, meet
from editors import kinds_fixture, room_fixture  # noqa: F401

CODE = ["def f():", "    total = 0", "    total += a()", '    print("x")', "    return total"]


def popup(editor, *words):
    editor.press("\\x")
    eventually(lambda: all(word.encode() in editor.output for word in words))


def test_a_doubt_names_its_cause_and_takes_a_side(room, kinds):
    ada, bob = room.pair(kinds, CODE, "f.py")
    merged = meet(ada, bob, ":%s/total/acc/<CR>", "4G$i, total<Esc>")
    assert merged[3:] == ['    print("x", total)', "    return acc"]
    for editor in (ada, bob):
        eventually(editor.signs, lambda signs: [4, "covim-doubt"] in signs)
    bob.type(":CovimConflicts<CR>")
    assert bob.eval("getqflist()[0].text").startswith("doubt: the result uses")
    entry, = ada.report()["conflicts"]
    number = [version["author"] for version in entry["versions"]].index("ada") + 1
    ada.type("gg]x")
    popup(ada, "merged,", "merge ")
    ada.type(str(number))
    everybody((ada, bob), [line.replace("total", "acc") for line in CODE])
    eventually(bob.signs, [])


def test_a_popup_of_long_versions_fits_the_screen(room, kinds):
    filler = [f"filler {number}" for number in range(10)]
    ada, bob = room.pair(kinds, [*filler, "TBD", "end"])
    plans = {"ada": [f"walk {number} miles" for number in range(30)],
             "bob": [f"cook dish {number}" for number in range(20)]}
    meet(ada, bob, *("11Gcc" + "<CR>".join(plan) + "<Esc>" for plan in plans.values()))
    entry, = ada.report()["conflicts"]
    ada.type("gg]x")
    popup(ada, "30)", "20)", "close")
    ada.type("2")
    everybody((ada, bob), [*filler, *plans[entry["versions"][1]["author"]], "end"])


def test_notices_have_signs_and_go_together_while_a_conflict_stays(room, kinds):
    text = [f"{word} is line {number} here" for number, word in enumerate("abcdefghijkl", 1)]
    ada, bob = room.pair(kinds, text)
    merged = meet(ada, bob, "ggA one<Esc>5GA two<Esc>GA left<Esc>",
                  "2GA three<Esc>GA right<Esc>5Gosomething new<Esc>")
    signs = [[1, "covim-adjacent"], [5, "covim-beside"], [13, "covim-versions"]]
    for editor in (ada, bob):
        eventually(editor.signs, signs)
    bob.type("gg")
    popup(bob, "dismiss")
    bob.type("K" if kinds[0] == "vim" else "q:CovimResolve notices<CR>")
    for editor in (ada, bob):
        eventually(editor.signs, signs[2:])
    assert "dismissed 2 notices" in bob.messages() and level(ada, bob) == merged


def test_the_list_groups_many_notices(room):
    ada, bob = room.pair(("vim", "nvim"), [f"row {row} of the table" for row in range(60)])
    meet(ada, bob, ":g/^row \\d*[05] /s/$/ now/<CR>", ":g/^row \\d*[16] /s/$/ then/<CR>")
    for editor in (ada, bob):
        editor.type(":CovimConflicts!<CR>")
        items = editor.eval("getqflist()")
        assert len(items) == 11 and items[-1]["text"].startswith("2 more notices")
