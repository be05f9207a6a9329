"""Seeing the others while apart, taking in their work, and their leaving."""

import json

from editors import apart, eventually, level, together
from editors import kinds_fixture, room_fixture  # noqa: F401

TEXT = ["one", "two", "three", "four", "five", "six", "seven"]


def marks(editor):
    return editor.eval("map(sign_getplaced(bufnr(), {'group': 'covim_touched'})[0].signs,"
                       "'[v:val.lnum, sign_getdefined(v:val.name)[0].text]')")


def test_touched_lines_warn_and_a_pull_shows_the_collision_to_one_side_only(room, kinds):
    ada, bob = room.pair(kinds, TEXT)
    apart(ada)
    bob.expect_status("live, 1 peer (ada), ada apart")
    ada.type("3Gccsecret<Esc>5Gonew<Esc>")
    eventually(lambda: marks(bob), [[3, "a~"], [5, "a+"]])
    assert "secret" not in json.dumps(bob.eval("covim#agent#all()[0].status"))

    bob.type("2Gobeside<Esc>")
    eventually(lambda: marks(bob), [[4, "a~"], [6, "a+"]])
    assert "has changed" not in bob.messages()
    bob.type("4GA")
    eventually(bob.screen, lambda screen: "ada has changed this line while working apart" in screen)
    bob.type(" or so<Esc>GA!<Esc>")
    assert bob.lines()[3] == "three or so" and bob.messages().count("has changed") == 1

    eventually(lambda: marks(ada), lambda found: [8, "b~"] in found and [3, "b~"] in found)
    ada.type("Gx")
    eventually(ada.messages, lambda text: "bob has changed this line; :CovimPull" in text)
    ada.type("u:CovimPreview<CR>")
    assert ada.lines()[0] == "bob edited notes.txt"
    ada.type("q:CovimPull nowhere<CR>")
    eventually(ada.messages, lambda text: "nothing is shared at nowhere" in text)
    theirs = bob.lines()
    ada.type(":CovimPull %<CR>")
    ada.expect_status("offline, 1 peer (bob), 1 unpublished, 1 conflict")
    eventually(lambda: (marks(ada), "covim-versions" in dict(ada.signs()).values()), ([], True))
    ada.type("gg]x:CovimResolve mine<CR>")
    ours = eventually(ada.lines, lambda text: "secret" in text and "seven!" in text)
    ada.covim("sync")
    assert bob.lines() == theirs and bob.conflict_kinds() == []

    together(ada)
    assert level(ada, bob) == ours and bob.conflict_kinds() == []
    eventually(lambda: (marks(bob), bob.status()), ([], "covim: live, 1 peer (ada)"))

    ada.type(":let g:covim_whereabouts = 0<CR>gg")
    eventually(lambda: bob.eval("covim#agent#all()[0].people"), [])
    apart(ada)
    ada.type("A?<Esc>")
    ada.covim("sync")
    bob.expect_status("ada apart")
    assert json.loads(bob.covim("status", "--json"))["touched"] == []


def test_the_status_line_counts_people_and_tells_who_left_for_good(room, kinds):
    """F46."""
    ada, bob = room.pair(kinds, TEXT)
    cy = room.editor(kinds[0], "cy")
    cy.type(f":CovimJoin {ada.eval('covim#invite()')}<CR>")
    bob.expect_status("live, 2 peers (ada, cy)")
    ada.type(":CovimLeave<CR>")
    for editor in (bob, cy):
        editor.expect_status("offline, 0 peers, ada left")
        eventually(editor.messages, lambda text: "covim: ada left the workspace for good" in text)
        assert "cy left" not in editor.messages() and "bob left" not in editor.messages()
    assert bob.covim("sync").endswith("; ada left for good\n")
