"""Real editors in pseudo-terminals. Keys go through the terminal, questions through a socket."""

import contextlib
import fcntl
import json
import os
import pathlib
import re
import socket
import struct
import subprocess
import tempfile
import termios
import threading
import time

import pytest
from people import PROGRAM, ROOT, demand, held

PLUGIN = ROOT / "vimbridge" / "vim"
DRIVER = pathlib.Path(__file__).with_name("driver.vim")
PATIENCE_S = int(os.environ.get("COVIM_PATIENCE_S", 30))
MIXED = [("vim", "nvim"), ("nvim", "vim")]

# A bare ESC byte could start another key's sequence, so Escape goes in its unambiguous form.
KEYS = {
    "Esc": "\x1b[27u", "CR": "\r", "BS": "\x7f", "Tab": "\t", "Del": "\x1b[3~", "lt": "<",
    "Up": "\x1bOA", "Down": "\x1bOB", "Right": "\x1bOC", "Left": "\x1bOD",
    "S-Left": "\x1b[1;2D", "S-Right": "\x1b[1;2C", "Paste": "\x1b[200~", "/Paste": "\x1b[201~",
}


def terminal_bytes(keys):
    def translate(match):
        name = match.group(1)
        if re.fullmatch(r"C-.", name):
            return chr(ord(name[2].upper()) & 31)
        return KEYS.get(name, match.group(0))

    return re.sub(r"<([\w/-]+|C-.)>", translate, keys).encode()


def eventually(read, expected=True):
    """Waits until read() gives `expected`, or with a function, satisfies it."""
    holds = expected if callable(expected) else lambda value: value == expected
    start = time.monotonic()
    deadline = start + PATIENCE_S
    while not holds(value := read()):
        assert time.monotonic() < deadline, f"got {value!r}, waited for {expected!r}"
        time.sleep(min(0.005 + (time.monotonic() - start) / 10, 0.1))
    return value


def quoted(text):
    return "'" + str(text).replace("'", "''") + "'"


class Editor:
    def __init__(self, kind, folder, name, arguments=(), plugin=True, environment=None):
        self.kind, self.folder, self.name = kind, folder, name
        self.output = bytearray()
        folder.mkdir(parents=True, exist_ok=True)
        command = [kind, "-u", str(DRIVER), "-i", "NONE", "--noplugin"]
        if plugin:
            command += ["--cmd", f"set nocp runtimepath^={PLUGIN}",
                        "--cmd", f"let g:covim_command = {quoted(PROGRAM)}",
                        "--cmd", f"let g:covim_name = {quoted(name)}",
                        "--cmd", "let g:covim_listen = '127.0.0.1:0'",
                        "--cmd", "runtime plugin/covim.vim"]
        self.terminal, inner = os.openpty()
        fcntl.ioctl(inner, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 80, 0, 0))
        with tempfile.TemporaryDirectory() as short, socket.socket(socket.AF_UNIX) as listener:
            listener.bind(short + "/socket")
            listener.listen()
            listener.settimeout(PATIENCE_S)
            self.environment = {
                **os.environ, "TERM": "xterm-256color", "LC_ALL": "C.UTF-8",
                "HOME": str(folder.parent), "DRIVER_SOCKET": short + "/socket",
                **(environment or {})}
            self.process = subprocess.Popen(
                command + list(arguments), cwd=folder, env=self.environment,
                stdin=inner, stdout=inner, stderr=inner, start_new_session=True)
            os.close(inner)
            self.reader = threading.Thread(target=self._drain, daemon=True)
            self.reader.start()
            self.socket = listener.accept()[0]
        self.socket.settimeout(PATIENCE_S)
        self.replies = self.socket.makefile("rb")
        assert self._reply() == "started"

    def _drain(self):
        with contextlib.suppress(OSError):
            while data := os.read(self.terminal, 65536):
                self.output += data

    def _reply(self):
        try:
            reply = json.loads(self.replies.readline())
        except (TimeoutError, ValueError):
            raise AssertionError(f"{self.name} is stuck at {bytes(self.output[-1500:])}") from None
        assert "error" not in reply, reply["error"]
        assert not re.match(r"E\d", reply.get("errmsg", "")), reply["errmsg"]
        return reply["value"]

    def eval(self, expression):
        self.socket.sendall(json.dumps(expression, ensure_ascii=False).encode() + b"\n")
        return self._reply()

    def run(self, command):
        """Runs an Ex command as another plugin would, from a callback."""
        return self.eval(f"execute({quoted(command)}, '')")

    def press(self, keys):
        os.write(self.terminal, terminal_bytes(keys))

    def type(self, keys):
        """Presses the keys, and waits until the editor has handled them."""
        self.press(keys + "<C-_>")
        assert self._reply() == "typed"

    def lines(self):
        return self.eval("getline(1, '$')")

    def cursor(self):
        return self.eval("[line('.'), col('.')]")

    def status(self):
        return self.eval("covim#statusline()")

    def messages(self):
        return self.eval("execute('messages')")

    def screen(self):
        return "\n".join(self.eval("Screen()"))

    def signs(self):
        signs = self.eval("sign_getplaced(bufnr(), {'group': 'covim'})[0].signs")
        return [[sign["lnum"], sign["name"]] for sign in signs]

    def highlights(self, group):
        return sorted(mark[:3] for mark in self.eval("Highlights()") if mark[3].startswith(group))

    def expect(self, lines):
        eventually(self.lines, lines)

    def expect_status(self, words):
        eventually(self.status, lambda status: words in status)

    def covim(self, *arguments, check=True):
        command = [PROGRAM, "-C", self.folder, *arguments]
        return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S,
                              check=check).stdout

    def report(self):
        return (demand(self.folder, "conflicts", scan=True)
                or json.loads(self.covim("conflicts", "--json", check=False)))

    def conflict_kinds(self):
        return [entry["kind"] for entry in self.report()["conflicts"]]

    def agent_pid(self):
        return (demand(self.folder, "status") or json.loads(self.covim("status", "--json")))["pid"]

    def stalled(self):
        """Stops this editor's agent, so that what both sides do meanwhile is concurrent."""
        return held(self.agent_pid())

    def quit(self, keys=":qa!<CR>"):
        self.press(keys)
        assert self.process.wait(PATIENCE_S) == 0

    def close(self):
        self.process.kill()
        self.process.wait()
        self.replies.close()
        self.socket.close()
        self.reader.join(1)
        os.close(self.terminal)


class Room:
    """The editors of one test, each in a folder named after its person."""

    def __init__(self, folder):
        self.folder = folder
        self.editors = []

    def editor(self, kind, name, *arguments, **options):
        self.editors.append(Editor(kind, self.folder / name, name, arguments, **options))
        return self.editors[-1]

    def write(self, name, path, content):
        if isinstance(content, list):
            content = "".join(line + "\n" for line in content).encode()
        file = self.folder / name / path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)

    def pair(self, kinds, content, path="notes.txt", share=""):
        """Ada shares a file and Bob joins, each with one command."""
        self.write("ada", path, content)
        ada = self.editor(kinds[0], "ada", path)
        bob = self.editor(kinds[1], "bob")
        ada.type(f":CovimShare {share}<CR>")
        bob.type(f":CovimJoin {ada.eval('covim#invite()')}<CR>")
        for editor in (ada, bob):
            editor.expect_status("live, 1 peer")
        return ada, bob

    def close(self):
        """Fails if an editor showed a Vim error, or an agent logged a sanitizer's report."""
        faults = []
        for editor in self.editors:
            editor.close()
            shown = re.sub(rb"\x1b\[[0-9;?]*[a-zA-Z]", b"", editor.output)
            faults += re.findall(rb"Error detected.{0,300}|\b[EW]\d+: .{0,100}", shown, re.S)
        for state in self.folder.glob("*/.covim"):
            subprocess.run([PROGRAM, "-C", state.parent, "stop"], timeout=PATIENCE_S, check=False)
            with contextlib.suppress(FileNotFoundError):
                log = (state / "log").read_bytes()
                faults += re.findall(rb".*(?:Sanitizer|runtime error).*", log)
        assert not faults, faults[:3]


@pytest.fixture(name="room")
def room_fixture(tmp_path):
    room = Room(tmp_path)
    yield room
    room.close()


@pytest.fixture(name="kinds", params=MIXED, ids="-".join)
def kinds_fixture(request):
    return request.param


def everybody(editors, lines):
    for editor in editors:
        editor.expect(lines)


def level(*editors):
    """Waits until the editors have the same text and nothing is under way, and returns it."""
    def texts():
        for editor in editors:
            if demand(editor.folder, "sync") is None:
                editor.covim("sync")
        return [editor.lines() for editor in editors]

    return eventually(texts, lambda found: all(text == found[0] for text in found))[0]


def apart(*editors):
    for editor in editors:
        editor.type(":CovimOffline<CR>")


def together(*editors):
    for editor in editors:
        editor.type(":CovimOnline<CR>")


def meet(ada, bob, ada_keys, bob_keys):
    apart(ada, bob)
    ada.type(ada_keys)
    bob.type(bob_keys)
    together(ada, bob)
    return level(ada, bob)


def start_over(ada, bob, lines):
    """Settles the report, and gives both editors a text of new lines."""
    for entries in ada.report().values():
        for entry in entries:
            ada.covim("resolve", entry["id"], "keep")
    # This pulls the decisions, with which the deletion would otherwise be concurrent.
    ada.type("]x")
    assert ada.signs() == []
    ada.type(":silent %d<CR>")
    bob.expect([""])
    ada.run(f"call setline(1, {lines})")
    bob.expect(lines)
    for editor in (ada, bob):
        editor.type("gg0")
