"""How long everything else waits while two agents work on one huge file.

usage: stalls.py COVIM [--lines 1000000] [--shape NAME]... [--each]

Ada and Bob are linked through a proxy, which counts their connections. Both agents are asked for
their status all the time, and Bob types in a small file that Ada watches. Each row gives the
slowest status and the keys' p99 during one step, beside the same while the agents are idle. Of a
shape with several steps it gives the worst, and with --each all.

arrival  the huge file appears in Ada's folder, and reaches Bob's
disk     a program rewrites a hundredth of its lines in Ada's folder
online   Ada goes online with such a draft, next to lines that Bob has changed meanwhile
bundle   Ada takes in a third person's bundle of the same kind
opened   as online, but Ada has typed the draft in an editor, which then pulls and saves
typing   both have it open and type in one line while the proxy holds all back; then it lets go
editing  an editor loads it, pastes, writes it and undoes across a publishing; a reticent one pulls
commands all that ask about its history and its merge, and those that change them
files    it is renamed and edited at once, and a binary file of as many bytes is replaced
"""

import argparse
import contextlib
import json
import random
import select
import socket
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from workspace import Pair, pair_of, print_row, require, run, text

PAUSE_S = 0.01
IDLE_S = 2
AFTER_STEP_S = 0.3
# An agent unloads and compacts its documents after three quiet seconds, and judges typing that is
# three seconds old.
SETTLE_S = 3.5
HUGE, SMALL = "huge.txt", "small.txt"


class Client:
    """A connection to an agent, which can be an editor with one buffer."""

    def __init__(self, folder: Path) -> None:
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.connect(str(folder / ".covim" / "socket"))
        self.lines = self.socket.makefile("rb")
        self.seen = 0
        self.has_news = False

    def receive(self) -> Any:
        number, payload = json.loads(self.lines.readline())
        self.has_news |= number == 0 and payload.get("news") == "text"
        return payload if number else None

    def prepare(self, op: str, **fields: object) -> Callable[[], Any]:
        """Encoding a long request would keep the measuring threads from running."""
        line = json.dumps([1, {"op": op, **fields}]).encode() + b"\n"

        def ask() -> Any:
            self.socket.sendall(line)
            while (answer := self.receive()) is None:
                pass
            require("error" not in answer, f"{op}: {answer.get('error')}")
            return answer
        return ask

    def ask(self, op: str, **fields: object) -> Any:
        return self.prepare(op, **fields)()

    def edit(self, path: Path, reticent: bool = False) -> "Client":
        self.ask("hello", protocol=1)
        self.ask("open", buffer=1, path=path.name, reticent=reticent)
        self.ask("load", buffer=1, lines=path.read_text().splitlines())
        self.seen = 0
        self.pull()
        return self

    def type(self, line: int, now: str) -> None:
        self.ask("edit", buffer=1, seen=self.seen,
                 edits=[{"line": line, "count": 1, "lines": [now], "typing": True}])

    def pull(self, op: str = "pull", **fields: object) -> list[str]:
        self.has_news = False
        patch = self.ask(op, buffer=1, seen=self.seen, **fields)
        self.seen = patch["patch"]
        return [line for hunk in patch["hunks"] for line in hunk["lines"]]

    def await_line(self, line: str) -> None:
        while not self.has_news or line not in self.pull():
            if not self.has_news:
                self.receive()

    def close(self) -> None:
        self.lines.close()
        self.socket.close()


class Proxy:
    def __init__(self) -> None:
        self.server = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self.server.getsockname()[1]}"
        self.connections = 0
        self.flowing = threading.Event()
        self.flowing.set()

    def serve(self, port: int) -> None:
        with contextlib.suppress(OSError):
            while True:
                ends = self.server.accept()[0], socket.create_connection(("127.0.0.1", port))
                self.connections += 1
                for source, target in (ends, ends[::-1]):
                    target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self.pass_on, args=(source, target),
                                     daemon=True).start()

    def pass_on(self, source: socket.socket, target: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while select.select([source], [], []) and self.flowing.wait():
                if not (data := source.recv(1 << 20)):
                    break
                target.sendall(data)
            target.shutdown(socket.SHUT_RDWR)


class Scene:
    def __init__(self, pair: Pair, lines: int) -> None:
        self.pair, self.lines, self.proxy = pair, lines, Proxy()
        (pair.ada / SMALL).write_text("0\n")
        self.invite = self.covim(pair.ada, "share", "--listen", "127.0.0.1:0",
                                 "--advertise", self.proxy.address)
        listen = json.loads(self.covim(pair.ada, "status", "--json"))["listen"]
        threading.Thread(target=self.proxy.serve, args=(int(listen.split(":")[-1]),),
                         daemon=True).start()
        self.covim(pair.bob, "join", self.invite)
        self.watcher, self.typist = (Client(one).edit(one / SMALL) for one in pair.folders)
        self.keys = 0
        self.is_offline = False
        self.output = pair.ada.parent / "output"

    def covim(self, folder: Path, *arguments: str | Path) -> str:
        return run(self.pair.covim, "-C", folder, *arguments)

    def command(self, *arguments: str) -> Callable[[], None]:
        """One of Ada's, whose output goes to a file."""
        def step() -> None:
            with self.output.open("wb") as output:
                done = subprocess.run([self.pair.covim, "-C", self.pair.ada, *arguments],
                                      stdout=output, check=False)
            require(done.returncode in (0, 1), arguments[0])
        return step

    def text(self, *edited: int) -> str:
        """Of every hundred lines, those with these numbers are edited."""
        return text(self.lines, lambda n: ", and more" * (n % 100 in edited))

    def put(self, folder: Path, content: str | bytes, name: str = HUGE) -> Callable[[], None]:
        """Prepares a file's new text, and returns what puts it in place and syncs."""
        aside = folder.parent / f"{folder.name}.new"
        aside.write_bytes(content.encode() if isinstance(content, str) else content)

        def step() -> None:
            aside.rename(folder / name)
            self.covim(folder, "sync")
        return step

    def key(self) -> None:
        if self.is_offline:  # no key reaches Ada, so her editor only asks
            self.watcher.pull()
            return
        self.keys += 1
        self.typist.type(1, str(self.keys))
        self.watcher.await_line(str(self.keys))

    def measure(self, step: Callable[[], object], then_s: float) -> tuple[float, float, int]:
        """The slowest status and the keys' p99, in ms, and the links that dropped."""
        over = threading.Event()
        statuses: list[float] = []
        keys: list[float] = []

        def repeat(probe: Callable[[], object], times: list[float]) -> None:
            while not over.wait(PAUSE_S):
                start = time.monotonic()
                probe()
                times.append((time.monotonic() - start) * 1000)

        def status_of(folder: Path) -> Callable[[], object]:
            client = Client(folder)
            return lambda: client.ask("status")

        probes = [(status_of(one), statuses) for one in self.pair.folders] + [(self.key, keys)]
        threads = [threading.Thread(target=repeat, args=one, daemon=True) for one in probes]
        connections = self.proxy.connections
        for thread in threads:
            thread.start()
        step()
        time.sleep(then_s)
        over.set()
        for thread in threads:
            thread.join()
        # A key that waited kept the next ones from being typed, and those would have waited too.
        pause_ms = PAUSE_S * 1000
        keys = sorted(one - n * pause_ms for one in keys for n in range(int(one / pause_ms) or 1))
        return max(statuses), keys[len(keys) * 99 // 100], self.proxy.connections - connections

    def require_text(self, content: str) -> None:
        self.pair.both("sync")
        require(all((one / HUGE).read_text() == content for one in self.pair.folders), HUGE)


# Each prepares, yields the step to measure, and checks the result. One with several steps names
# them, and they follow each other without a rest.
Step = Callable[[], object]
Shape = Iterator[Step | tuple[str, Step]]


def arrival(scene: Scene) -> Shape:
    yield scene.put(scene.pair.ada, scene.text())
    scene.require_text(scene.text())


def disk(scene: Scene) -> Shape:
    scene.put(scene.pair.ada, scene.text())()
    yield scene.put(scene.pair.ada, scene.text(1))
    scene.require_text(scene.text(1))


def online(scene: Scene) -> Shape:
    ada, bob = scene.pair.folders
    scene.put(ada, scene.text())()
    scene.covim(ada, "offline")
    scene.put(ada, scene.text(1))()
    scene.put(bob, scene.text(2))()
    yield lambda: scene.covim(ada, "online")
    scene.require_text(scene.text(1, 2))


def bundle(scene: Scene) -> Shape:
    ada = scene.pair.ada
    cleo, file = ada.parent / "cleo", ada.parent / "bundle"
    scene.put(ada, scene.text())()
    scene.covim(ada.parent, "join", scene.invite, cleo)
    try:
        scene.covim(cleo, "offline")
        scene.covim(cleo, "forget", scene.proxy.address)
        scene.put(cleo, scene.text(2))()
        scene.covim(cleo, "bundle", file)
    finally:
        scene.covim(cleo, "stop")
    scene.put(ada, scene.text(1))()
    yield lambda: (scene.covim(ada, "bundle", "--apply", file), scene.covim(ada, "sync"))
    scene.require_text(scene.text(1, 2))


def opened(scene: Scene) -> Shape:
    ada, bob = scene.pair.folders
    scene.put(ada, scene.text())()
    editor = Client(ada).edit(ada / HUGE)
    scene.covim(ada, "offline")
    edited = scene.text(1).splitlines()[1::100]
    editor.ask("edit", buffer=1, seen=editor.seen,
               edits=[{"line": 100 * n + 2, "count": 1, "lines": [line], "typing": True}
                      for n, line in enumerate(edited)])
    scene.put(bob, scene.text(2))()
    yield lambda: (scene.covim(ada, "online"), editor.pull(), editor.ask("look"),
                   editor.ask("save", buffer=1))
    editor.close()
    scene.require_text(scene.text(1, 2))


def typing(scene: Scene) -> Shape:
    scene.put(scene.pair.ada, "one two three\n" + text(scene.lines - 1, lambda n: ""))()
    editors = [Client(one).edit(one / HUGE) for one in scene.pair.folders]
    scene.proxy.flowing.clear()
    editors[0].type(1, "one! two three")
    editors[1].type(1, "one two three!")
    time.sleep(SETTLE_S)

    def meet() -> None:
        scene.proxy.flowing.set()
        for editor in editors:
            editor.await_line("one! two three!")
        scene.covim(scene.pair.ada, "sync")
    yield meet
    for editor in editors:
        editor.close()
    scene.require_text("one! two three!\n" + text(scene.lines - 1, lambda n: ""))


def editing(scene: Scene) -> Shape:
    ada, bob = scene.pair.folders
    scene.put(ada, scene.text())()
    lines = scene.text().splitlines()
    vim = Client(ada)
    vim.ask("hello", protocol=1)
    load = vim.prepare("load", buffer=1, lines=lines)
    yield "load", lambda: (vim.ask("open", buffer=1, path=HUGE), load(), vim.pull())
    tenth = len(lines) // 10
    lines[:tenth] = [line + "!" for line in lines[:tenth]]
    paste = vim.prepare("edit", buffer=1, seen=vim.seen,
                        edits=[{"line": 1, "count": tenth, "lines": lines[:tenth], "step": 1}])
    yield "edit", lambda: (paste(), scene.covim(bob, "sync"))
    yield "undo", lambda: (vim.pull("undo-step", count=1), scene.covim(bob, "sync"))
    scene.covim(ada, "offline")
    vim.type(1, "drafted")
    scene.covim(ada, "online")
    key = {"line": 1, "count": 1, "lines": ["drafted!"], "typing": True}
    yield "key after a publishing", lambda: (vim.ask("edit", buffer=1, seen=vim.seen, edits=[key]),
                                             vim.pull())
    yield "undo across it", lambda: vim.pull("undo-step", count=2)
    (ada / HUGE).write_text(scene.text())
    yield "written", lambda: vim.ask("written", buffer=1, seen=vim.seen)
    yield "close", lambda: (vim.ask("close", buffer=1), scene.covim(bob, "sync"))
    scene.require_text(scene.text())
    vim.edit(ada / HUGE, reticent=True)
    scene.put(bob, scene.text(1))()
    yield "reticent pull", lambda: require(len(vim.pull()) == scene.lines // 100, "the patch")
    vim.close()


def commands(scene: Scene) -> Shape:
    ada, bob = scene.pair.folders
    scene.put(ada, scene.text())()
    born = json.loads(scene.covim(ada, "log", HUGE, "--json"))["changes"][0]["id"]
    scene.covim(ada, "offline")
    scene.put(ada, "Ada's\n" + scene.text(1).partition("\n")[2])()
    scene.put(bob, "Bob's\n" + scene.text(2).partition("\n")[2])()
    scene.is_offline = True
    yield "preview", scene.command("preview")
    scene.is_offline = False
    scene.command("online")()
    yield "conflicts", scene.command("conflicts", "--json")
    conflict = json.loads(scene.output.read_text())["conflicts"][0]["id"]
    yield "review", Client(ada).prepare("review")
    yield "blame", scene.command("blame", HUGE)
    yield "show", scene.command("show", HUGE, "--at", born)
    require(scene.output.read_text() == scene.text(), "what was shown")
    yield "resolve", scene.command("resolve", conflict, "keep")
    yield "restore", scene.command("restore", HUGE, "--at", born)
    scene.require_text(scene.text())
    yield "log", scene.command("log", HUGE, "--json")
    yield "undo", scene.command("undo", json.loads(scene.output.read_text())["changes"][0]["id"])
    require((ada / HUGE).read_text().endswith(scene.text(1, 2).partition("\n")[2]), HUGE)


def files(scene: Scene) -> Shape:
    ada, bob = scene.pair.folders
    scene.put(ada, scene.text())()
    move = scene.put(ada, scene.text(1), "moved.txt")

    def rename() -> None:
        (ada / HUGE).unlink()
        move()
    yield "renamed", rename
    require("renamed" in scene.covim(bob, "log", "moved.txt"), "the rename")
    content = b"\0" + random.Random(1).randbytes(len(scene.text()))
    yield "new binary", scene.put(ada, content, "huge.bin")
    content = content[:1000] + b"changed" + content[1000:]
    yield "replaced binary", scene.put(ada, content, "huge.bin")
    require((bob / "huge.bin").read_bytes() == content, "the binary file")


SHAPES = {shape.__name__: shape for shape in (arrival, disk, online, bundle, opened, typing,
                                              editing, commands, files)}


def stalls(covim: Path, name: str, lines: int, each: bool) -> None:
    figures = {}
    with pair_of(covim) as pair:
        scene = Scene(pair, lines)
        idle = scene.measure(lambda: None, IDLE_S)
        for step in SHAPES[name](scene):
            if isinstance(step, tuple):
                figures[f"{name}, {step[0]}"] = scene.measure(step[1], AFTER_STEP_S)
                continue
            if scene.proxy.flowing.is_set():
                time.sleep(SETTLE_S)
            figures[name] = scene.measure(step, IDLE_S)
        scene.proxy.server.close()
    if not each:
        statuses, keys, drops = zip(*figures.values())
        figures = {name: (max(statuses), max(keys), sum(drops))}
    for label, busy in figures.items():
        for what, unit, ours, theirs in zip(("slowest status", "p99 of keys in another file",
                                             "dropped links"), ("ms", "ms", "links"), busy, idle):
            print_row(f"{lines:,} lines, {label}: {what}", ours, "idle", theirs, unit)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("covim", type=Path)
    parser.add_argument("--lines", type=int, default=1000000)
    parser.add_argument("--shape", action="append", choices=list(SHAPES))
    parser.add_argument("--each", action="store_true")
    given = parser.parse_args()
    for name in given.shape or SHAPES:
        stalls(given.covim.resolve(), name, given.lines, given.each)


if __name__ == "__main__":
    main()
