"""`covim client` on one side, and a real Vim on the other."""

import os
import random

import pytest
from editors import eventually, room_fixture  # noqa: F401
from model_editor import connect_fixture, span  # noqa: F401
from people import level, until

FIRST_SEED = int(os.environ.get("COVIM_SEED", 1))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("COVIM_ROUNDS", 2)))


@pytest.fixture(name="mixed")
def mixed_fixture(team, room, connect):
    def mixed(content):
        ada, bob = team.pair({"notes.txt": content, "b é.txt": "other\n"})
        vim = room.editor("vim", "ada", "notes.txt")
        vim.expect_status("live, 1 peer")
        return ada, bob, vim, connect(bob).open("notes.txt")

    return mixed


def test_cursors_selections_and_names_go_both_ways(mixed):
    _, bob, vim, his = mixed("😀é one\ntwo é\nthree\n")
    for keys, ranges in [
            ("gg0fo", [span((0, 3))]),
            ("vj0l", [span((0, 3), (1, 2))]),
            ("o", [span((1, 2), (0, 3))]),
            ("<Esc>2GVj", [span((1, 0), (2, 5))]),
            ("<Esc>2G0l<C-v>jl", [span((1, 1), (1, 3)), span((2, 1), (2, 3))])]:
        vim.type(keys)
        until(his.editor.shown, {"ada": ranges})

    def bob_for_vim():
        people = vim.eval("covim#agent#get(getcwd()).people")
        return [[one["name"], one["cursor"], one["select"], one.get("other_end")] for one in people]

    for ranges, seen in [
            ([span((0, 2))], [[1, 7], "", None]),
            ([span((0, 1), (1, 5))], [[2, 5], "v", [1, 5]]),
            ([span((0, 2), (0, 0))], [[1, 1], "v", [1, 5]]),
            ([span((1, 0), (1, 2)), span((2, 0), (2, 2))], [[3, 2], "\x16", [2, 1]])]:
        his.select(*ranges)
        eventually(bob_for_vim, [["bob", *seen]])
    his.close()
    eventually(bob_for_vim, [])

    vim.type("<Esc>:edit b\\ é.txt<CR>l")
    until(his.editor.shown, {"ada": [span((0, 1))]})
    assert [mark["uri"] for mark in his.editor.marks.values()] == [
        (bob.folder / "b é.txt").as_uri()]
    vim.quit()
    until(his.editor.shown, {})


@pytest.mark.parametrize("seed", SEEDS)
def test_random_typing_loses_nothing_and_doubles_nothing(mixed, seed):
    """Each key is a character that nobody has typed before. Only Bob deletes, and only his own."""
    chance = random.Random(seed)
    end = "\r\n" if seed % 2 else "\n"
    ada, bob, vim, his = mixed(end.join(["one two", "three", "four five", ""]))
    his.saves = True
    hers_to_type = (chr(point) for point in range(0x4e00, 0x5000))
    his_to_type = (chr(point) for point in range(0x20000, 0x20200))
    kept = set()
    for _ in range(150):
        places = [at for at in range(len(his.text)) if his.text[at - 1:at + 1] != "\r\n"]
        own = [at for at in places if ord(his.text[at]) >= 0x20000]
        at, action = chance.choice(places), chance.randrange(10)
        if action < 4:
            kept.add(key := next(hers_to_type))
            move = f"{chance.randint(1, 3)}G{chance.randint(1, 9)}|"
            vim.type(move + chance.choice(["i", "a", "A", "o", "i<CR>"]) + key + "<Esc>")
        elif action < 6:
            kept.add(key := next(his_to_type))
            his.edit((at, at, key), wait=chance.random() < 0.5)
        elif action == 6:
            his.edit((at, at, end), wait=False)
        elif action == 7 and own:
            at = chance.choice(own)
            kept.remove(his.text[at])
            his.edit((at, at + 1, ""), wait=False)
        else:
            his.catch_up(chance.randint(1, 4))

    def typed(text):
        return sorted(key for key in text if ord(key) > 127)

    his.editor.answer(his.editor.send("cursor", uri=his.uri, ranges=[]))
    until(lambda: typed(his.catch_up()), sorted(kept))
    until(lambda: "".join(line + end for line in vim.lines()) == his.catch_up())
    assert "".join(key for key in his.text if "a" <= key <= "z") == "onetwothreefourfive"
    assert his.dropped > 0
    assert level(ada, bob)["notes.txt"] == his.text.encode()
    assert bob.conflicts() == []
