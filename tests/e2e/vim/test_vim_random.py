"""Two people press keys at random, and write, reload, switch buffers and restart meanwhile.

It fails on any error message or prompt. COVIM_SEED and COVIM_ROUNDS give other and longer runs."""

import contextlib
import os
import random
import re
import signal

from editors import apart, eventually, level, together
from editors import kinds_fixture, room_fixture  # noqa: F401
from test_vim_commands import TEXT

KEYS = ["j", "k", "w", "b", "$", "gg", "G", "x", "dd", "dw", "D", "J", "p", "P", "yy", "~",
        ">>", "u", "u", "<C-R>", "U", ".", "Vjd", "ved", "<C-V>jI#<Esc>", "ddp",
        "i<CR><Esc>", "i<BS><Esc>", "Ré日<Esc>", "cwword<Esc>", ":m+0<CR>", ":m0<CR>",
        ":%s/e/EE/e<CR>", ":sort<CR>", ":silent undo<CR>", "oa new line<Esc>", "A the end<Esc>"]
HABITS = [":w<CR>", ":update<CR>", ":wall<CR>", ":noautocmd w<CR>", ":e!<CR>", ":checktime<CR>",
          ":hide e! other.txt<CR>", ":hide e! notes.txt<CR>", ":hide e! notes.txt<CR>",
          ":e! other.txt<CR>:e! notes.txt<CR>", ":bwipeout!<CR>:e! notes.txt<CR>",
          ":split notes.txt<CR><C-W>w", ":silent only!<CR>", ":silent redo<CR>",
          ":silent earlier 1f<CR>", ":call execute('later')<CR>", ":call execute('earlier')<CR>"]
AUTOSAVES = ["", "InsertLeave * silent update", "InsertLeave,TextChanged * silent wall",
             "TextChanged,TextChangedI * silent update", "BufLeave * silent update",
             "InsertLeave,TextChanged * ++nested silent update"]
PROMPT = re.compile(rb"Press ENTER|\(y/n\)|\[Y\]es|\[O\]K|WARNING|does not answer|not shared now")


class Person:
    def __init__(self, room, editor, chance):
        self.room, self.editor, self.chance = room, editor, chance
        self.settle_in()

    def settle_in(self):
        self.editor.type(":set report=1000 nohidden shortmess+=F<CR>yyx")
        self.editor.run("augroup autosave | augroup END")
        self.choose_autosave()

    def choose_autosave(self):
        autosave = self.chance.choice(AUTOSAVES)
        self.editor.type("")
        self.editor.run("autocmd! autosave " + autosave.replace("*", "*.txt"))

    def press(self):
        keys = self.chance.choices(KEYS, k=self.chance.randint(1, 3))
        if self.chance.random() < 0.3:
            keys.insert(self.chance.randint(0, len(keys)), self.chance.choice(HABITS))
        print(self.editor.name, "".join(keys))
        self.editor.press("".join(keys))

    def restart_editor(self):
        old = self.editor
        old.quit()
        self.check_screen()
        undofile = self.chance.choice(["set undofile undodir=..", "set noundofile"])
        self.editor = self.room.editor(old.kind, old.name, "--cmd", undofile, "notes.txt")
        self.settle_in()

    def kill_agent(self):
        self.editor.type("")
        # Its last agent may still be dying.
        with contextlib.suppress(ConnectionError, ProcessLookupError):
            os.kill(self.editor.agent_pid(), signal.SIGKILL)

    def stop_agent(self):
        self.editor.type("")
        self.editor.covim("stop")

    def sync(self):
        self.editor.type("")
        self.editor.covim("sync")

    def go_apart(self):
        apart(self.editor)

    def come_back(self):
        together(self.editor)

    def upset(self):
        event = self.chance.choice([
            self.restart_editor, self.kill_agent, self.stop_agent, self.sync, self.sync,
            self.choose_autosave, self.go_apart, self.come_back])
        print(self.editor.name, event.__name__)
        event()

    def check_screen(self):
        shown = re.sub(rb"(\x1b[\[(][0-9;?]*[a-zA-Z]|[\s~])+", b" ", bytes(self.editor.output))
        found = PROMPT.search(shown)
        if found:
            print(shown[max(found.start() - 400, 0):found.end() + 100])
        assert not found, self.editor.name


def test_random_keys_in_two_editors_at_once(room, kinds):
    seed = int(os.environ.get("COVIM_SEED", 1))
    print("seed", seed)
    chance = random.Random(f"{seed} {kinds}")
    room.write("ada", "other.txt", TEXT[:3])
    people = [Person(room, editor, chance) for editor in room.pair(kinds, TEXT, share=".")]
    for _ in range(int(os.environ.get("COVIM_ROUNDS", 2))):
        for _ in range(25):
            for person in people:
                person.press()
            chance.choice(people).editor.type("")
            if chance.random() < 0.15:
                chance.choice(people).upset()
            for person in people:
                person.check_screen()
        editors = [person.editor for person in people]
        together(*editors)
        for path in ("other.txt", "notes.txt"):
            for editor in editors:
                editor.type(f":hide e! {path}<CR>")
                editor.expect_status("live, 1 peer")
            text = level(*editors)
            for editor in editors:
                editor.type(":w<CR>")
                eventually(lambda: (editor.folder / path).read_text().splitlines() or [""], text)
