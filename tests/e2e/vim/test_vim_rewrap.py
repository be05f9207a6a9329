"""Cursors, typing and undo stay with their words through rewraps and formatters."""

import shutil
import textwrap

import pytest
from editors import apart, eventually, everybody, level, start_over, together
from editors import kinds_fixture, room_fixture  # noqa: F401

STORY = ("We walked along the river until the path gave out near the old mill, and then we "
         "counted our money and climbed through the beech wood to the ridge. From there the whole "
         "valley lay open, with the church tower small in the distance.")
CODE = ["int f(int a,int b){", "return a+1+b;", "}"]


def wrapped(text, width, leader=""):
    return textwrap.wrap(text, width, initial_indent=leader, subsequent_indent=leader)


def words(lines):
    return " ".join(lines).split()


def prose_pair(room, kinds, lines):
    people = room.pair(kinds, lines)
    for editor in people:
        editor.run("setlocal textwidth=40 formatoptions=tcq nojoinspaces comments=b:#")
    return people


@pytest.mark.parametrize("race", [False, True], ids=["paused", "racing"])
def test_typing_stays_at_its_word(room, kinds, race):
    ada, bob = prose_pair(room, kinds, [STORY])
    bob.run("setlocal textwidth=0")
    for keys, leader in [("gqip", ""), ("gwip", "# "), ("vipJ", ""), (":%!fmt -w 30<CR>", "")]:
        start_over(ada, bob, wrapped(STORY, 60, leader))
        bob.type("gg/money<CR>ea")
        if race:
            with bob.stalled():
                ada.type(keys)
                bob.type("bags<Esc>")
        else:
            ada.type(keys)
            level(ada, bob)
            bob.type("bags<Esc>")
        text = level(ada, bob)
        assert [word for word in words(text) if word != "#"] == \
            STORY.replace("money", "moneybags").split(), keys
        assert len(text) != len(wrapped(STORY, 60, leader)), keys
        assert ada.conflict_kinds() == [], keys


def test_a_typed_space_waits_for_its_word(room, kinds):
    ada, bob = prose_pair(room, kinds, ["one two money", "three four"])
    bob.type("A ")
    everybody((ada, bob), ["one two money ", "three four"])
    ada.type("gqip")
    everybody((ada, bob), ["one two money  three four"])
    bob.type("bags<Esc>")
    everybody((ada, bob), ["one two money bags three four"])


def test_a_selection_and_undo_follow_words(room, kinds):
    ada, bob = prose_pair(room, kinds, wrapped(STORY, 60))
    bob.type("/money<CR>iown <Esc>/beech<CR>vee")
    level(ada, bob)
    ada.type("gqip")
    everybody((ada, bob), wrapped(STORY.replace("money", "own money"), 40))
    bob.type("y")
    assert bob.eval('@"').split() == ["beech", "wood"]
    bob.type("u")
    eventually(lambda: words(level(ada, bob)), STORY.split())
    ada.type("u")
    everybody((ada, bob), wrapped(STORY, 60))


@pytest.mark.skipif(not shutil.which("clang-format"), reason="needs clang-format")
def test_formatting_on_save_keeps_the_cursor_at_its_token(room, kinds):
    ada, bob = room.pair(kinds, CODE)
    ada.run("autocmd BufWritePre * silent %!clang-format --style=LLVM")
    bob.type("jf1a")
    ada.type(":w<CR>")
    everybody((ada, bob), ["int f(int a, int b) { return a + 1 + b; }"])
    bob.type("00<Esc>")
    everybody((ada, bob), ["int f(int a, int b) { return a + 100 + b; }"])


def test_the_same_rewrap_at_the_same_moment_counts_once(room, kinds):
    ada, bob = prose_pair(room, kinds, [STORY])
    add_commas = r":%s/\v, (\w+)\)/,\r    \1,\r)/<CR>"
    for before, keys, after in [
        (wrapped(STORY, 60, "# "), "gqip", wrapped(STORY, 40, "# ")),
        (wrapped(STORY, 30), ":%!fmt -w 400<CR>", [STORY]),
        (["call(a, b)"], add_commas, ["call(a,", "    b,", ")"]),
    ]:
        start_over(ada, bob, before)
        with bob.stalled():
            ada.type(keys)
            bob.type(keys)
        everybody((ada, bob), after)
        assert ada.conflict_kinds() == []


def test_two_type_in_one_paragraph_that_formats_itself(room, kinds):
    ada, bob = prose_pair(room, kinds, wrapped(STORY, 40))
    for editor in (ada, bob):
        editor.run("setlocal formatoptions+=a")
    ada.type("/river<CR>ea")
    bob.type("/beech<CR>ea")
    hers, his = " bank of grey stones past the weir", " and oak and hazel and holly birch"
    # Two rewraps can merge into a line that is too long. Vim itself drops a space that is typed
    # where it then breaks that line, so what each has seen at a key must not be left to chance.
    for at in range(0, len(hers), 2):
        if at % 4:
            with bob.stalled():
                ada.type(hers[at:at + 2])
                bob.type(his[at:at + 2])
        else:
            ada.type(hers[at:at + 2])
            level(ada, bob)
            bob.type(his[at:at + 2])
        level(ada, bob)
    for editor in (ada, bob):
        editor.type("<Esc>")
    expected = STORY.replace("river", "river" + hers).replace("beech", "beech" + his)
    eventually(lambda: words(level(ada, bob)), expected.split())
    eventually(lambda: "" not in level(ada, bob))
    assert ada.conflict_kinds() == []


@pytest.mark.parametrize("way", ["disk", "draft"])
def test_the_cursor_follows_a_rewrap_made_elsewhere(room, kinds, way):
    ada, bob = prose_pair(room, kinds, wrapped(STORY, 60))
    bob.run("setlocal textwidth=0")
    bob.type("/money<CR>ea")
    if way == "disk":
        room.write("ada", "notes.txt", wrapped(STORY, 40))
    else:
        apart(ada)
        ada.type("gqip")
        together(ada)
    everybody((ada, bob), wrapped(STORY, 40))
    bob.type("bags<Esc>")
    everybody((ada, bob), [line.replace("money", "moneybags") for line in wrapped(STORY, 40)])
