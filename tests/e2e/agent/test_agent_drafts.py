"""What an editor's draft becomes when it is published."""

import pytest
from editors import apart, level, together
from editors import room_fixture  # noqa: F401

LIST = ["tea", "jam", "figs", "rye", "end"]


@pytest.mark.parametrize("keys, order", [
    (":1m2<CR>", [1, 0, 2, 3, 4]),
    ("ggddjp:$m0<CR>", [4, 1, 2, 0, 3]),
    (":1,2m4<CR>:w<CR>:3m0<CR>:1m1<CR>:2m0<CR>", [2, 0, 3, 1, 4]),
], ids=["swap", "two-moves", "saved-between"])
def test_an_edit_follows_a_short_line_that_was_moved_offline(room, keys, order):
    ada, bob = room.pair(("vim", "vim"), LIST)
    apart(ada, bob)
    ada.type(keys)
    bob.type("ggAs<Esc>")
    together(ada, bob)
    assert level(ada, bob) == [["teas", *LIST[1:]][line] for line in order]
    assert ada.conflict_kinds() == []


def test_two_who_begin_one_file_apart_get_a_conflict(room):
    people = room.pair(("vim", "nvim"), LIST, share=".")
    apart(*people)
    for person in people:
        person.type(f":e new.txt<CR>iby {person.name}<Esc>:w<CR>")
    together(*people)
    for person in people:
        person.covim("sync")
    for person in people:
        texts = [path.read_text() for path in person.folder.glob("new*")]
        assert sorted(texts) == ["by ada\n", "by bob\n"]
        assert person.conflict_kinds() == ["same-name"]
        person.expect([f"by {person.name}"])
