"""Two people work apart in their editors, then meet."""

from editors import apart, eventually, everybody, level, start_over, together
from editors import kinds_fixture, room_fixture  # noqa: F401

TEXT = ["apples grow on trees in the orchard", "bees keep their honey in a hive",
        "cats sleep for most of the day", "dogs bark when the postman comes",
        "eels swim across a whole ocean", "foxes hunt alone after dark",
        "geese fly south before winter", "hares run faster than you think"]
A, B, C, D, E, F, G, H = TEXT
MOVE = ":1,2m6<CR>"

# Ada's keys, Bob's keys, the texts that may result, the kinds in the report.
MEETINGS = {
    "both insert": ("oa1<CR>a2<Esc>", "ob2<Esc>Ob1<Esc>",
                    [[A, "a1", "a2", "b1", "b2", *TEXT[1:]],
                     [A, "b1", "b2", "a1", "a2", *TEXT[1:]]], ["neighbours"]),
    "both update": ("cwpears<Esc>", "cwplums<Esc>",
                    [[A.replace("apples", fruit), *TEXT[1:]] for fruit in ("pears", "plums")],
                    ["versions"]),
    "update and delete": ("A!<Esc>", "dd", [TEXT[1:]], ["edited-deleted"]),
    "update and move": ("A!<Esc>", "2dd4Gp", [[C, D, E, F, A + "!", B, G, H]], ["moved-edited"]),
    "both delete": ("dd", "dd", [TEXT[1:]], []),
    "move and delete": (MOVE, "2dd", [TEXT[2:]], ["moved-deleted"]),
    "both move": (MOVE, ":1,2m$<CR>", [[C, D, E, F, A, B, G, H, A, B]], ["clones"]),
    "insert in a deleted block": ("jonew<Esc>", "4dd", [["new", E, F, G, H]], ["orphan"]),
    "the same fix and move": ("GrH" + MOVE, "GrH" + MOVE,
                              [[C, D, E, F, A, B, G, H.capitalize()]], []),
    "the same lines": ("onew<CR>lines<Esc>", "onew<CR>lines<Esc>",
                       [[A, "new", "lines", *TEXT[1:]]], []),
    "different words": ("cwpears<Esc>", "$ciwgarden<Esc>",
                        [["pears grow on trees in the garden", *TEXT[1:]]], ["combined"]),
    "insert in a moved block": ("onew<Esc>", MOVE, [[C, D, E, F, A, "new", B, G, H]],
                                ["moved-edited"]),
    "move and update, and delete": ("A!<Esc>" + MOVE, "dd", [[C, D, E, F, B, G, H]],
                                    ["edited-deleted"]),
}


def test_meetings(room, kinds):
    ada, bob = room.pair(kinds, TEXT)
    for name, (ada_keys, bob_keys, texts, reported) in MEETINGS.items():
        start_over(ada, bob, TEXT)
        apart(ada, bob)
        ada.type(ada_keys)
        bob.type(bob_keys)
        together(ada, bob)
        assert level(ada, bob) in texts, name
        entries = sum(ada.report().values(), [])
        assert [entry["kind"] for entry in entries] == reported, name
        for editor in (ada, bob):
            eventually(lambda: (name, {sign[6:] for _, sign in editor.signs()}),
                       (name, set(reported)))


def test_editing_a_clone_detaches_it_and_editing_a_version_leaves_the_conflict(room, kinds):
    ada, bob = room.pair(kinds, TEXT)
    apart(ada, bob)
    ada.type("3Gcwlions<Esc>" + MOVE)
    bob.type("3Gcwtigers<Esc>:1,2m$<CR>")
    together(ada, bob)
    shown = level(ada, bob)[0]
    ada.type("GA!<Esc>ggA?<Esc>")
    everybody((ada, bob), [shown + "?", D, E, F, A, B, G, H, A, B + "!"])
    assert "versions" in bob.conflict_kinds()


def test_offline_work_meets_live_typing_as_whole_lines(room, kinds):
    ada, bob = room.pair(kinds, ["the sky is grey"])
    apart(bob)
    ada.type("$ciwblue<Esc>")
    bob.type("$ciwgreen<Esc>")
    together(bob)
    assert level(ada, bob) in (["the sky is blue"], ["the sky is green"])
    assert ada.conflict_kinds() == ["versions"]
