"""How long everything else waits for a bundle, a relay, `restore`, `undo` or `unshare`.

usage: many_commands.py COVIM [--files 20000] [--shape NAME]...

It measures as `many_files.py stalls`, among as many files.

bundle          Ada writes a bundle, with edits in all of them
unbundle        Ada takes in a third person's bundle, with edits in all of them
bundle-new      the same, but the files are new
relay           they appear in Ada's folder, and reach Bob's through a relay alone
relay-edits     edits in all of them take that way
restore         Ada restores them all to before such edits
restore-gone    or to before she deleted them
undo, undo-gone she takes back those edits, or that deletion
unshare, purge  she ends their sharing, and with `purge` erases their history
"""

import argparse
import contextlib
import functools
import json
import shutil
import socket
import subprocess
import threading
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path

from many_files import Shape, bring, many, measure_shape
from stalls import SMALL, Client, Proxy, Scene
from workspace import Files, Pair, pair_of, put, require, require_files

SERVER = shutil.which("nats-server") or shutil.which("nats-server", path="/usr/sbin")


class RelayScene(Scene):
    """The proxy is in front of the relay, and Ada's own address leads nowhere."""

    def __init__(self, pair: Pair, relay_port: int, dead_port: int) -> None:
        self.pair, self.lines, self.proxy, self.keys = pair, 0, Proxy(), 0
        self.is_offline = False
        threading.Thread(target=self.proxy.serve, args=(relay_port,), daemon=True).start()
        (pair.ada / SMALL).write_text("0\n")
        self.invite = self.covim(pair.ada, "share", "--listen", "127.0.0.1:0", "--advertise",
                                 f"127.0.0.1:{dead_port}", "--relay",
                                 f"nats://{self.proxy.address}")
        self.covim(pair.bob, "join", self.invite)
        self.watcher, self.typist = (Client(one).edit(one / SMALL) for one in pair.folders)


@contextlib.contextmanager
def relay_scene(pair: Pair) -> Iterator[Scene]:
    command = [str(SERVER), "-js", "-a", "127.0.0.1", "-p", "-1", "-sd", str(pair.ada.parent)]
    with socket.socket() as dead, subprocess.Popen(command, stderr=subprocess.PIPE) as server:
        dead.bind(("127.0.0.1", 0))
        try:
            line = next(one for one in server.stderr or () if b"client connections on" in one)
            yield RelayScene(pair, int(line.split(b":")[-1]), dead.getsockname()[1])
        finally:
            server.kill()


def newest_change(scene: Scene) -> str:
    """The id of the last command that changed the first file."""
    log = scene.covim(scene.pair.ada, "log", "--json", "many/0/0.txt")
    return str(json.loads(log)["changes"][0]["group"])


def change_all(scene: Scene, files: Files) -> Callable[[], object]:
    """Prepares what is to be in the place of Ada's files, and returns what puts it there."""
    ada = scene.pair.ada
    (ada.parent / "many").mkdir()
    put(ada.parent, files)
    return lambda: ((ada / "many").rename(ada.parent / "old"),
                    (ada.parent / "many").rename(ada / "many"), scene.pair.both("sync"))


def bundle(scene: Scene, count: int) -> Shape:
    ada = scene.pair.ada
    cleo, file = ada.parent / "cleo", ada.parent / "bundle"
    bring(scene, count)()
    change_all(scene, many(count, [0]))()
    yield lambda: scene.covim(ada, "bundle", file)
    try:
        scene.covim(ada.parent, "join", scene.invite, cleo, "--bundle", file)
    finally:
        scene.covim(cleo, "stop")
    require(len(list(cleo.glob("many/*/*"))) == count, "the bundle's files")


def unbundle(scene: Scene, count: int, are_new: bool = False) -> Shape:
    ada = scene.pair.ada
    cleo, file = ada.parent / "cleo", ada.parent / "bundle"
    if not are_new:
        bring(scene, count)()
    scene.covim(ada.parent, "join", scene.invite, cleo)
    try:
        scene.covim(cleo, "offline")
        scene.covim(cleo, "forget", scene.proxy.address)
        put(cleo, many(count, [0]))
        scene.covim(cleo, "bundle", file)
    finally:
        scene.covim(cleo, "stop")
    yield lambda: (scene.covim(ada, "bundle", "--apply", file), scene.pair.both("sync"))
    require_files(scene.pair, many(count, [0]))


def relay(scene: Scene, count: int) -> Shape:
    step = bring(scene, count)
    yield lambda: (step(), scene.pair.both("sync"))
    require_files(scene.pair, many(count, []))


def relay_edits(scene: Scene, count: int) -> Shape:
    bring(scene, count)()
    scene.pair.both("sync")
    yield change_all(scene, many(count, [0]))
    require_files(scene.pair, many(count, [0]))


def go_back(scene: Scene, count: int, command: str, are_gone: bool = False) -> Shape:
    bring(scene, count)()
    before = datetime.now().astimezone().isoformat(timespec="milliseconds")
    change_all(scene, {} if are_gone else many(count, [0]))()
    arguments = [newest_change(scene)] if command == "undo" else ["many", "--at", before]
    yield lambda: (scene.covim(scene.pair.ada, command, *arguments), scene.pair.both("sync"))
    require_files(scene.pair, many(count, []))


def unshare(scene: Scene, count: int, options: tuple[str, ...] = ()) -> Shape:
    bring(scene, count)()
    yield lambda: scene.covim(scene.pair.ada, "unshare", *options, "many")
    require(all(json.loads(one)["files"] == 1 for one in scene.pair.both("status", "--json")),
            "the files that are still shared")
    require_files(scene.pair, many(count, []))


SHAPES: dict[str, Callable[[Scene, int], Shape]] = {
    "bundle": bundle, "unbundle": unbundle,
    "bundle-new": functools.partial(unbundle, are_new=True),
    "relay": relay, "relay-edits": relay_edits,
    "restore": functools.partial(go_back, command="restore"),
    "restore-gone": functools.partial(go_back, command="restore", are_gone=True),
    "undo": functools.partial(go_back, command="undo"),
    "undo-gone": functools.partial(go_back, command="undo", are_gone=True),
    "unshare": unshare, "purge": functools.partial(unshare, options=("--purge", "--yes"))}


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("covim", type=Path)
    parser.add_argument("--files", type=int, default=20000)
    parser.add_argument("--shape", action="append", choices=list(SHAPES))
    given = parser.parse_args()
    for name in given.shape or SHAPES:
        with pair_of(given.covim.resolve()) as pair, contextlib.ExitStack() as stack:
            scene = stack.enter_context(relay_scene(pair)) if "relay" in name else Scene(pair, 0)
            measure_shape(scene, name, given.files, SHAPES[name](scene, given.files))


if __name__ == "__main__":
    main()
