"""Meeting through a transit relay, by a code, and as a guest, from inside the editor."""

from editors import eventually
from editors import kinds_fixture, room_fixture  # noqa: F401
from transit_relay import transit_fixture  # noqa: F401


def test_a_guest_joins_by_a_code_and_watches_until_made_a_member(room, kinds, transit):
    room.write("ada", "notes.txt", ["one two"])
    ada, gus = room.editor(kinds[0], "ada", "notes.txt"), room.editor(kinds[1], "gus")
    ada.run(f"unlet g:covim_listen | let g:covim_via = '{transit.address}'")
    ada.type(":CovimShare<CR>")
    ada.type(":CovimInvite code guest c<CR>")
    code = ada.eval("@c")
    assert code.endswith(transit.address)
    eventually(lambda: code.encode() in ada.output)
    gus.type(f":CovimJoin {code}<CR>")
    gus.expect_status("read-only guest")
    eventually(lambda: gus.eval("&modifiable"), 0)
    eventually(gus.messages, lambda text: "you are a guest" in text)

    ada.type("A three<Esc>")
    gus.expect(["one two three"])
    gus.type("w")
    eventually(lambda: ada.highlights("CovimCursor"), [[1, 5, 1]])
    assert gus.eval("&modifiable") == 0

    gus.covim("join", ada.eval("covim#invite()"))
    eventually(lambda: gus.eval("&modifiable"), 1)
    gus.type("A four<Esc>")
    ada.expect(["one two three four"])
