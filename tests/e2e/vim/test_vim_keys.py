"""Single keys, which take a short way from one screen to the other."""

from editors import eventually, everybody, level
from editors import kinds_fixture, room_fixture  # noqa: F401

TEXT = ["alpha beta gamma", "delta epsilon", "zeta eta theta"]
A, B, C = TEXT

# Counts how often the screen is drawn while an offer is being taken.
SPY = """
let g:offered = 0
function! Spy() abort
  let g:offered += expand('<sfile>') =~# 'covim#offer#take'
  return ''
endfunction
set laststatus=2 statusline=%{Spy()}%m%{b:changedtick}
"""


def offer(ada, bob, key, take_back):
    """Ada presses a key, and again until one finds Bob's editor with no request under way."""
    def was_offered():
        before, text = bob.eval("g:offered"), ada.lines()
        ada.type(key)
        bob.expect(ada.lines())
        if bob.eval("g:offered") > before:
            return True
        ada.type(take_back)
        bob.expect(text)
        return False

    eventually(was_offered)


def test_an_offered_key_keeps_all_that_a_patch_keeps(room, kinds):
    ada, bob = room.pair(kinds, TEXT)
    room.write("scripts", "spy.vim", SPY.encode())
    bob.run(f"source {room.folder}/scripts/spy.vim")
    bob.type("mawwmbjA!<Esc>:w<CR>")
    ada.expect([A, B + "!", C])
    ada.type("wi")
    offer(ada, bob, "é", "<BS>")
    assert bob.lines() == ["alpha ébeta gamma", B + "!", C]
    assert bob.eval("[col(\"'a\"), col(\"'b\"), &modified]") == [1, 14, 0]
    assert bob.highlights("CovimRecent") == [[1, 7, 2]]
    eventually(lambda: bob.highlights("CovimCursor"), [[1, 9, 1]])

    bob.type("gg$")
    offer(ada, bob, "<BS>", "é")
    assert bob.eval("col(\"'b\")") == 12
    assert bob.cursor() == [1, 16]
    offer(ada, bob, "x", "<BS>")
    assert bob.cursor() == [1, 17]
    bob.type("j")
    assert bob.cursor() == [2, 14]
    bob.type("u")
    everybody((ada, bob), ["alpha xbeta gamma", B, C])
    ada.type("<Esc>u")
    everybody((ada, bob), TEXT)


def test_a_change_in_insert_mode_is_sent_whole_whatever_it_covers(room, kinds):
    ada, bob = room.pair(kinds, TEXT)
    ada.type("jA1")
    bob.expect([A, B + "1", C])
    for keys, lines in [("<Cmd>call setline(1, 'one')<CR>", ["one", B + "1", C]),
                        ("<Cmd>%sort!<CR>", [C, "one", B + "1"]),
                        ("<Cmd>silent %><CR>", ["\t" + C, "\tone", "\t" + B + "1"])]:
        ada.run(f"inoremap <C-B> {keys}")
        ada.type("<C-B>")
        bob.expect(lines)
    assert level(ada, bob) == lines
