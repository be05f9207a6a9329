"""Editors that nobody types in: scripts in Ex mode, headless ones, and other plugins' calls."""

import subprocess

import pytest
from editors import PATIENCE_S, PLUGIN, eventually, everybody, quoted
from editors import kinds_fixture, room_fixture  # noqa: F401
from people import PROGRAM

# Each step is the script's commands, then Ada's keys, then the text that both wait for.
STEPS = [
    ("call setline(1, 'one!')", "", ["one!", "two"]),
    ("", "GIada <Esc>", ["one!", "ada two"]),
    ("let &undolevels = &undolevels | normal 2GA typed", "", ["one!", "ada two typed"]),
    ("", "ggIada <Esc>", ["ada one!", "ada two typed"]),
    ("normal u", "", ["ada one!", "ada two"]),
    ("let &undolevels = &undolevels | call feedkeys(\"Gofed\\<Esc>\", 'xt')", "",
     ["ada one!", "ada two", "fed"]),
    ("", "ggA?<Esc>", ["ada one!?", "ada two", "fed"]),
    ("undo", "", ["ada one!?", "ada two"]),
]
PRELUDE = f"""
let &runtimepath = {quoted(PLUGIN)}
let [g:covim_command, g:covim_name] = [{quoted(PROGRAM)}, 'bob']
runtime plugin/covim.vim
function Meet(step, lines)
  while getline(1, '$') !=# a:lines || !filereadable('../seen' . a:step)
    sleep 10m
  endwhile
  call writefile([v:errmsg], '../done' . a:step)
endfunction
"""
# Without -N, Vim is 'compatible'. The last one starts the script after VimEnter.
BATCHES = ["vim -es -S", "nvim -es -S", "nvim --headless -S", "vim -N --not-a-term -s"]


@pytest.mark.parametrize("batch", BATCHES)
def test_a_script_edits_beside_a_person(room, batch):
    room.write("ada", "notes.txt", ["one", "two"])
    ada = room.editor("vim", "ada", "notes.txt")
    ada.type(":CovimShare<CR>")
    script = [PRELUDE, f"CovimJoin {ada.eval('covim#invite()')}"]
    for number, (commands, _, lines) in enumerate(STEPS):
        script += [commands, f"call Meet({number}, {lines})"]
    room.write("bob", "script", script + ["call append('$', 'last') | write | qall"])
    room.write("bob", "keys", [":call timer_start(0, {_ -> execute('source script', '')})"])
    program, *options = batch.split()
    bob = subprocess.Popen(
        [program, "-u", "NONE", "-i", "NONE", *options, "keys" if "-s" in options else "script"],
        cwd=room.folder / "bob", env=ada.environment, stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        if program == "nvim":
            bob.stdin.close()
        for number, (_, keys, lines) in enumerate(STEPS):
            ada.type(keys)
            ada.expect(lines)
            (room.folder / f"seen{number}").touch()
            done = room.folder / f"done{number}"
            eventually(lambda: done.exists() and done.read_text(), "\n")
        assert bob.wait(PATIENCE_S) == 0
    finally:
        bob.kill()
        bob.stdin.close()
    ada.expect(STEPS[-1][2] + ["last"])
    assert (room.folder / "bob/notes.txt").read_text() == "ada one!?\nada two\nlast\n"


def test_a_plugin_moves_the_cursor_and_substitutes(room, kinds):
    ada, bob = room.pair(kinds, ["one", "teh end"])
    bob.run("call cursor(2, 3)")
    eventually(lambda: ada.highlights("CovimCursor"), [[2, 3, 1]])
    with bob.stalled():
        for editor in (ada, bob):
            editor.run("%s/teh/the very/")
    for editor in (ada, bob):
        editor.type("ggA!<Esc>")
    everybody((ada, bob), ["one!!", "the very end"])


def test_commands_over_many_files_and_buffers_that_go_unannounced(room, kinds):
    for number in range(5):
        room.write("ada", f"src/{number}.txt", [f"hello {number}"])
    ada, bob = room.pair(kinds, ["one"], share=".")
    ada.type(":silent vimgrep /hello [34]/j src/*<CR>")
    assert ada.eval("len(covim#buffer#all())") == 1
    ada.type(":set hidden<CR>:silent cdo s/hello/bye/<CR>:silent wall<CR>")
    for number in (3, 4):
        eventually((bob.folder / f"src/{number}.txt").read_text, f"bye {number}\n")
    ada.type(":buffer notes<CR>:noautocmd bwipeout 3.txt<CR>:noautocmd bunload 4.txt<CR>")
    bob.type(":edit src/3.txt<CR>A!<Esc>:hide edit src/4.txt<CR>A!<Esc>:hide buffer notes<CR>x")
    ada.expect(["ne"])
    ada.type(":edit src/4.txt<CR>")
    ada.expect(["bye 4!"])


def test_a_plugin_that_undoes_keeps_the_others_work(room, kinds):
    ada, bob = room.pair(kinds, ["ada", "bob", "end"])
    ada.type(":new<CR>")
    his = "bob"
    for command in ["undo | call setline(3, 'END') | wincmd p", "undo | wincmd p",
                    "wincmd p | call win_execute(bufwinid('notes.txt'), 'undo')"]:
        ada.type("<C-W>pggA1<Esc>")
        his += "!"
        bob.type("2GA!<Esc>")
        ada.expect(["ada1", his, ada.lines()[2]])
        ada.run("silent " + command)
        bob.expect(["ada", his, "END"])
        assert ada.eval("getbufline('notes.txt', 1, '$')") == bob.lines()
