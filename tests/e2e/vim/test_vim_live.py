"""Two people in the same lines at the same moment."""

import pytest
from editors import apart, eventually, everybody, level, start_over, together
from editors import kinds_fixture, room_fixture  # noqa: F401

TEXT = ["alpha beta gamma", "delta epsilon", "zeta eta theta", "iota kappa"]
A, B, C, D = TEXT

# Ada's keys, Bob's keys, the text afterwards, the conflicts.
RACES = {
    "typing in one line": ("wiA <Esc>", "$aB<Esc>", ["alpha A beta gammaB", B, C, D], []),
    "split and typing": ("wi<CR><Esc>", "iB<Esc>wwiB<Esc>",
                         ["Balpha ", "beta Bgamma", B, C, D], []),
    "join and typing": ("J", "jwiB<Esc>", [A + " delta Bepsilon", C, D], []),
    "open a line and typing": ("onew<Esc>", "A B<Esc>", [A + " B", "new", B, C, D], []),
    ":move and typing": (":m3<CR>", "A B<Esc>", [B, C, A + " B", D], []),
    "cut, paste and typing": ("ddjp", "A B<Esc>", [B, C, A + " B", D], []),
    "cut, paste of two and typing": ("VjdGp", "jiB<Esc>", [C, D, A, "B" + B], []),
    "split and move": ("wi<CR><Esc>", ":m3<CR>", [B, C, "alpha ", "beta gamma", D], []),
    "join and delete": ("J", "jdd", None, None),
    "delete and typing": ("dd", "A B<Esc>", [B, C, D], ["edited-deleted"]),
    "after an emoji": ("A 😀<Esc>", "A e\u0301日本<Esc>", None, []),
    "the same substitution": (":s/beta/b/<CR>", ":s/beta/b/<CR>", ["alpha b gamma", B, C, D], []),
}


def test_races(room, kinds):
    ada, bob = room.pair(kinds, TEXT)
    for name, (ada_keys, bob_keys, lines, conflicts) in RACES.items():
        start_over(ada, bob, TEXT)
        with bob.stalled():
            ada.type(ada_keys)
            bob.type(bob_keys)
        text = level(ada, bob)
        if name == "join and delete":
            assert text[0].startswith(A) and text[1:] == [C, D]
        elif name == "after an emoji":
            assert text[0] in (A + " 😀 e\u0301日本", A + " e\u0301日本 😀")
        else:
            assert text == lines, name
        assert conflicts is None or ada.conflict_kinds() == conflicts, name


def test_a_paste_carries_what_was_typed_after_the_cut(room, kinds):
    ada, bob = room.pair(kinds, TEXT)
    with bob.stalled():
        ada.type("dd")
        bob.type("A B<Esc>")
    ada.expect_status("1 conflict")
    ada.type("GpIA <Esc>")
    everybody((ada, bob), [B, C, D, "A " + A + " B"])
    assert ada.conflict_kinds() == []


def test_both_type_in_a_line_that_was_merged(room, kinds):
    ada, bob = room.pair(kinds, TEXT)
    apart(ada, bob)
    ada.type("cwALPHA<Esc>Gotwin line<Esc>")
    bob.type("$ciwGAMMA<Esc>Gotwin line<Esc>")
    together(ada, bob)
    everybody((ada, bob), ["ALPHA beta GAMMA", B, C, D, "twin line"])
    with bob.stalled():
        ada.type("ggA a<Esc>GA a<Esc>")
        bob.type("ggIb <Esc>GIb <Esc>")
    everybody((ada, bob), ["b ALPHA beta GAMMA a", B, C, D, "b twin line a"])
    assert ada.conflict_kinds() == []


@pytest.mark.parametrize("text", [["b  ", "a", "c  "], ["only  one  ", "a"]], ids=["lines", "line"])
def test_both_format_on_save(room, text):
    ada, bob = room.pair(("vim", "nvim"), text)
    for editor in (ada, bob):
        editor.run(r"autocmd BufWritePre * silent %s/\s\+$/;/e")
    with bob.stalled():
        ada.type(":w<CR>")
        bob.press(":w<CR>")
        eventually(lambda: b"written" in bob.output)
    assert level(ada, bob) == [line.rstrip() + ";" * line.endswith(" ") for line in text]
    assert ada.conflict_kinds() == []


def test_both_type_in_a_long_line(room, kinds):
    words = "é日 word " * 300
    ada, bob = room.pair(kinds, [words + "| " + words])
    text = words + "| " + words
    for keys, old, new in [("f|iä<Esc>", "|", "ä|"), ("rö", "ä", "ö"), ("a<CR><Esc>", "ö", "ö\n"),
                           ("i<C-V>000<Esc>", "|", "\0|"), ("xkgJ", "\n\0", ""),
                           ("u", "ö", "ö\n"), ("GA!<Esc>", "\n| " + words, "\n| " + words + "!")]:
        ada.type(keys)
        text = text.replace(old, new)
        everybody((ada, bob), [line.replace("\0", "\n") for line in text.split("\n")])
    with bob.stalled():
        ada.type("A?<Esc>")
        bob.type("GIbob<Esc>")
    everybody((ada, bob), (text.replace("|", "bob|") + "?").split("\n"))


def test_two_type_in_an_empty_file(room, kinds):
    ada, bob = room.pair(kinds, b"")
    with bob.stalled():
        ada.type("iada<Esc>")
        bob.type("ibob<Esc>")
    assert level(ada, bob) in (["adabob"], ["bobada"])
