"""The time from a key in one editor's terminal to its character on another's.

Two real editors share a file over loopback, encrypted and stored, and one of them types. Each
shape is measured beside its floor: the same editors, file and keys, joined by a bare relay that
only passes the line on. The two take turns, so that both meet the same noise.
"""

import argparse
import contextlib
import fcntl
import json
import os
import re
import select
import shutil
import statistics
import struct
import subprocess
import tempfile
import termios
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

PLUGIN = Path(__file__).resolve().parents[2] / "vimbridge" / "vim"
BARE = ["-u", "NONE", "-N", "-n", "-i", "NONE", "--cmd", f"set runtimepath^={PLUGIN}"]
FLOOR_SCRIPT = Path(__file__).resolve().with_name("bare_relay.vim")
KEYS_IN_LINE = 25
PAUSE_S = 0.04
PATIENCE_S = 120.0
LOADS = 21

Request = dict[str, object]


def prose(lines: int) -> list[str]:
    return [f"line {number} of a file that two people share" for number in range(lines)]


def session(lines: list[str], edits: list[Request]) -> list[Request]:
    """An editor opens the file, edits it and closes it. Each time it writes as a new site."""
    return [{"op": "open", "buffer": 1, "path": "text.txt"},
            {"op": "load", "buffer": 1, "lines": lines},
            {"op": "edit", "buffer": 1, "seen": 0, "edits": edits},
            {"op": "close", "buffer": 1}]


def passing_text(line: int, lines: list[str]) -> list[Request]:
    return [{"line": line, "count": 0, "lines": lines},
            {"line": line, "count": len(lines), "lines": []}]


def tombstones(text: list[str]) -> list[Request]:
    return session(text, passing_text(1, prose(100_000)))


def sites(text: list[str]) -> list[Request]:
    return [request for site in range(1000)
            for request in session(text, passing_text(1 + site % len(text), [f"site {site}"]))]


@dataclass
class Shape:
    name: str
    text: Callable[[], list[str]]
    place: float = 0.5  # where the typing is, from 0 to 1
    history: Callable[[list[str]], list[Request]] = lambda text: []
    is_main: bool = False  # measured in Neovim too, and with more keys


SHAPES = [
    Shape("1,000 lines", lambda: prose(1000), is_main=True),
    Shape("100,000 lines", lambda: prose(100_000)),
    Shape("1,000,000 lines", lambda: prose(999_000), is_main=True),  # with room for the typing
    Shape("the very start of 100,000 lines", lambda: prose(100_000), place=0),
    Shape("100,000 equal lines", lambda: ["the same line"] * 100_000),
    Shape("one line of 100 kB", lambda: ["word " * 20_000]),
    Shape("one line of 1 MB", lambda: ["word " * 200_000]),
    Shape("100,000 deleted lines", lambda: ["what is left"], history=tombstones),
    Shape("1,000 sites", lambda: prose(100), history=sites),
]


class Editor:
    def __init__(self, program: str, setup: list[str], folder: Path, line: int) -> None:
        """The commands of `setup` join it to the other, and then its status line says "live"."""
        self.terminal, inner = os.openpty()
        fcntl.ioctl(inner, termios.TIOCSWINSZ, struct.pack("HHHH", 50, 120, 0, 0))
        self.process = subprocess.Popen(
            [program, *BARE, "--cmd", "set nowrap ls=2 ttimeout ttm=0",
             *(argument for command in setup for argument in ("--cmd", command)),
             f"+{line}", "text.txt"],
            cwd=folder, stdin=inner, stdout=inner, stderr=inner, start_new_session=True,
            env={**os.environ, "TERM": "xterm-256color", "LC_ALL": "C.UTF-8"})
        os.close(inner)

    def press(self, keys: str) -> None:
        os.write(self.terminal, keys.encode())

    def wait_for(self, text: str) -> None:
        shown = b""
        while text.encode() not in shown:
            if not select.select([self.terminal], [], [], PATIENCE_S)[0]:
                raise SystemExit(f"keystroke: {text!r} never showed")
            shown += os.read(self.terminal, 65536)

    def drain(self) -> None:
        while select.select([self.terminal], [], [], 0)[0]:
            os.read(self.terminal, 65536)

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        os.close(self.terminal)


class Pair:
    def __init__(self, writer: Editor, reader: Editor) -> None:
        self.writer = writer
        self.reader = reader
        self.typed = ""
        self.delays_ms: list[float] = []

    def time_one_key(self) -> None:
        # Each key is a character that is nowhere else on the screen.
        key = chr(0x4E00 + len(self.typed))
        if len(self.typed) % KEYS_IN_LINE == 0:
            self.writer.press("\r")
        time.sleep(PAUSE_S)
        self.writer.drain()
        self.reader.drain()
        start = time.perf_counter()
        self.writer.press(key)
        self.reader.wait_for(key)
        self.delays_ms.append((time.perf_counter() - start) * 1000)
        self.typed += key

    def percentile(self, percent: int) -> float:
        return statistics.quantiles(self.delays_ms, n=100, method="inclusive")[percent - 1]


def run(covim: Path, folder: Path, *arguments: str, stdin: str = "") -> str:
    return subprocess.run([covim, "-C", folder, *arguments], input=stdin, capture_output=True,
                          text=True, check=arguments != ("stop",)).stdout


def make_history(covim: Path, folder: Path, requests: list[Request]) -> None:
    hello: Request = {"op": "hello", "protocol": 1}
    lines = [json.dumps([1, request]) + "\n" for request in [hello, *requests]]
    replies = run(covim, folder, "attach", stdin="".join(lines))
    if '"error"' in replies or len(re.findall(r"^\[1,", replies, re.M)) != len(lines):
        raise SystemExit("keystroke: the agent did not take the history")


def join_by_covim(covim: Path, folders: list[Path], history: list[Request],
                  stack: contextlib.ExitStack) -> list[str]:
    for folder in folders:
        stack.callback(run, covim, folder, "stop")
    invite = run(covim, folders[0], "share", "--listen", "127.0.0.1:0")
    run(covim, folders[1], "join", "-", stdin=invite)
    make_history(covim, folders[0], history)
    return ["set stl=%{covim#statusline()}", f"let g:covim_command = '{covim}'",
            "runtime plugin/covim.vim"]


def join_by_relay(relay: Path, folders: list[Path], stack: contextlib.ExitStack) -> list[str]:
    shutil.copy(folders[0] / "text.txt", folders[1])
    process = stack.enter_context(subprocess.Popen([relay], stdout=subprocess.PIPE))
    stack.callback(process.kill)
    assert process.stdout
    return [f"let g:port = {int(process.stdout.readline())}", f"source {FLOOR_SCRIPT}"]


@contextlib.contextmanager
def open_pair(program: str, link: Path, shape: Shape, is_floor: bool) -> Iterator[Pair]:
    """`link` is the program that joins the editors: covim, or the bare relay."""
    with contextlib.ExitStack() as stack:
        room = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folders = [room / "writer", room / "reader"]
        for folder in folders:
            folder.mkdir()
        text = shape.text()
        line = int(len(text) * shape.place)
        (folders[0] / "text.txt").write_text("\n".join(text) + "\n")
        setup = (join_by_relay(link, folders, stack) if is_floor
                 else join_by_covim(link, folders, shape.history(text), stack))
        editors: list[Editor] = []
        for folder in reversed(folders):
            editors.insert(0, Editor(program, setup, folder, line + 1))
            stack.callback(editors[0].close)
            editors[0].wait_for("live")
        pair = Pair(*editors)
        pair.reader.press("kzt")
        pair.writer.press("I★")
        pair.reader.wait_for("★")
        yield pair

        pair.reader.press(":write\r")
        pair.reader.wait_for("written")
        text.insert(line, "★" + pair.typed)
        if (folders[1] / "text.txt").read_text().replace("\n", "") != "".join(text):
            raise SystemExit("keystroke: the reader's file is wrong")


def print_row(name: str, ours: float, peer: str, theirs: float) -> None:
    print(f"{name}\t{ours:.2f} ms\t{peer}\t{theirs:.2f} ms\t{ours / theirs:.2f}", flush=True)


def time_keys(program: str, covim: Path, relay: Path, shape: Shape, keys: int) -> None:
    with (open_pair(program, relay, shape, is_floor=True) as floor,
          open_pair(program, covim, shape, is_floor=False) as ours):
        for _ in range(keys):
            ours.time_one_key()
            floor.time_one_key()
    for name, percent in (("median", 50), ("p99", 99)):
        print_row(f"key to text, {program}, {shape.name}, {name}", ours.percentile(percent),
                  "a bare relay", floor.percentile(percent))


def load_ms(program: str, script: str) -> float:
    """What the editor's --startuptime gives for sourcing a plugin."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([program, *BARE, "-e", "--startuptime", "log", "--cmd", f"runtime {script}",
                        "--cmd", "quit"], cwd=folder, stdin=subprocess.DEVNULL,
                       capture_output=True, check=True)
        [figure] = re.findall(rf"(\S+) +\S+: sourcing \S*{script}", Path(folder, "log").read_text())
    return float(figure)


def time_loading(program: str) -> None:
    ours, theirs = (statistics.median(load_ms(program, script) for _ in range(LOADS))
                    for script in ("plugin/covim.vim", "plugin/netrwPlugin.vim"))
    print_row(f"loading the plugin, {program}", ours, "netrw", theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("covim", type=Path)
    parser.add_argument("bare_relay", type=Path)
    parser.add_argument("--only", default="", help='a part of "EDITOR, SHAPE" for the rows to run')
    parser.add_argument("--keys", type=int, default=300, help="a third of it for minor shapes")
    options = parser.parse_args()
    for program in ("vim", "nvim"):
        time_loading(program)
        for shape in SHAPES:
            if (program == "vim" or shape.is_main) and options.only in f"{program}, {shape.name}":
                time_keys(program, options.covim.resolve(), options.bare_relay.resolve(), shape,
                          options.keys if shape.is_main else options.keys // 3)


if __name__ == "__main__":
    main()
