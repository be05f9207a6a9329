"""What many files cost the rest of a workspace.

usage: many_files.py COVIM stalls [--files 20000] [--shape NAME]...
       many_files.py COVIM one [--files 50000]

stalls   as stalls.py, while that many files of 100 lines are worked on; the shapes are
         arrival  they appear in Ada's folder, and reach Bob's
         join     a third person joins
         online   Ada and Bob go online, each with edits in all of them
         waiting  Bob goes online, and they have arrived meanwhile
         rename   Ada renames their folder
one      the CPU time of both agents to create or to rename one file, beside the same among a
         hundredth of the files
"""

import argparse
import contextlib
import json
import os
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from stalls import IDLE_S, SETTLE_S, Client, Scene, Step
from workspace import (Files, cpu_ms, pair_of, print_row, put, require, require_files, spread, text,
                       timed)

Shape = Iterator[Step]

LOOK_PAUSE_S = 0.5
SINGLE_CHANGES = 20
# Until both agents have seen their own writes, and committed.
AFTERMATH_S = 0.1
LONGEST_WAIT_S = 30


def many(count: int, sides: list[int], top: str = "many") -> Files:
    body = spread(10, sides)
    return {f"{top}/{n // 50}/{n}.txt": f"file {n}\n{body}" for n in range(count)}


def bring(scene: Scene, count: int) -> Callable[[], None]:
    """Prepares the files, and returns what moves them into Ada's folder and syncs."""
    ada = scene.pair.ada
    put(ada.parent, many(count, []))

    def step() -> None:
        (ada.parent / "many").rename(ada / "many")
        scene.covim(ada, "sync")
    return step


def arrival(scene: Scene, count: int) -> Shape:
    yield bring(scene, count)
    require_files(scene.pair, many(count, []))


def join(scene: Scene, count: int) -> Shape:
    cleo = scene.pair.ada.parent / "cleo"
    bring(scene, count)()
    try:
        yield lambda: scene.covim(cleo.parent, "join", scene.invite, cleo)
    finally:
        scene.covim(cleo, "stop")
    require(len(list(cleo.glob("many/*/*"))) == count, "the joiner's files")


def online(scene: Scene, count: int) -> Shape:
    bring(scene, count)()
    scene.pair.both("offline")
    for side, folder in enumerate(scene.pair.folders):
        put(folder, many(count, [side]))
        scene.covim(folder, "sync")
    yield lambda: scene.pair.both("online")
    require_files(scene.pair, many(count, [0, 1]))


def waiting(scene: Scene, count: int) -> Shape:
    scene.covim(scene.pair.bob, "offline")
    bring(scene, count)()
    yield lambda: scene.covim(scene.pair.bob, "online")
    require_files(scene.pair, many(count, []))


def rename(scene: Scene, count: int) -> Shape:
    ada = scene.pair.ada
    bring(scene, count)()
    yield lambda: ((ada / "many").rename(ada / "moved"), scene.covim(ada, "sync"))
    require_files(scene.pair, many(count, [], "moved"))
    require(json.loads(scene.covim(ada, "status", "--json"))["notices"] == 0, "the notices")


SHAPES = {shape.__name__: shape for shape in (arrival, join, online, waiting, rename)}


class SceneApart(Scene):
    """No key reaches the other while one is offline. It counts once both agents have answered."""

    def key(self) -> None:
        self.keys += 1
        self.typist.type(1, str(self.keys))
        self.watcher.pull()


def slowest_look(scene: Scene, step: Step) -> float:
    """Takes the step, and meanwhile asks as `covim status` does, which looks at the disk too."""
    slowest = 0.0
    with ThreadPoolExecutor() as pool, contextlib.ExitStack() as stack:
        clients = [stack.enter_context(contextlib.closing(Client(one)))
                   for one in scene.pair.folders]
        taken = pool.submit(step)
        while not wait([taken], LOOK_PAUSE_S).done:
            for client in clients:
                slowest = max(slowest, timed(lambda: client.ask("status", scan=True)))
        taken.result()
    return slowest * 1000


def stalls(covim: Path, name: str, count: int) -> None:
    with pair_of(covim) as pair:
        scene = (SceneApart if name in ("online", "waiting") else Scene)(pair, 0)
        measure_shape(scene, name, count, SHAPES[name](scene, count))


def measure_shape(scene: Scene, name: str, count: int, shape: Shape) -> None:
    looks: list[float] = []
    for step in shape:
        os.sync()
        time.sleep(SETTLE_S)
        idle = scene.measure(lambda: None, IDLE_S)
        status, keys, links = scene.measure(lambda: looks.append(slowest_look(scene, step)),
                                            IDLE_S)
    scene.proxy.server.close()
    row = f"{count:,} files, {name}:"
    print_row(f"{row} slowest status", status, "idle", idle[0], "ms")
    print_row(f"{row} slowest status with a look at the disk", looks[0], "idle", idle[0], "ms")
    print_row(f"{row} p99 of keys in another file", keys, "idle", idle[1], "ms")
    print_row(f"{row} dropped links", links - (name == "join"), "idle", idle[2], "links")


def await_file(path: Path) -> None:
    deadline = time.monotonic() + LONGEST_WAIT_S
    while not path.exists():
        require(time.monotonic() < deadline, f"{path} never came")
        time.sleep(0.005)


def single_changes(covim: Path, count: int) -> list[float]:
    """Both agents' CPU time in ms, for one new file and for one rename, until Bob has it."""
    with pair_of(covim) as pair:
        put(pair.ada, {f"{n // 50}/{n}.txt": text(10, lambda line: f" in {n}")
                       for n in range(count - SINGLE_CHANGES)})
        pair.share_and_join()
        pids = [json.loads(one)["pid"] for one in pair.both("status", "--json")]

        def cost(change: Callable[[str], object], ending: str) -> float:
            time.sleep(SETTLE_S)
            costs = []
            for number in range(SINGLE_CHANGES):
                before = sum(map(cpu_ms, pids))
                change(f"0/one-{number}")
                await_file(pair.bob / f"0/one-{number}{ending}")
                time.sleep(AFTERMATH_S)
                costs.append(sum(map(cpu_ms, pids)) - before)
            return statistics.mean(costs)

        return [cost(lambda name: (pair.ada / f"{name}.new").write_text(f"{name}\n"), ".new"),
                cost(lambda name: (pair.ada / f"{name}.new").rename(pair.ada / name), "")]


def one_file(covim: Path, count: int) -> None:
    costs = single_changes(covim, count), single_changes(covim, count // 100)
    for what, ours, theirs in zip(("creating", "renaming"), *costs):
        print_row(f"{what} one file among {count:,}, CPU", ours, f"among {count // 100:,}", theirs,
                  "ms")


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("covim", type=Path)
    parser.add_argument("row", choices=["stalls", "one"])
    parser.add_argument("--files", type=int)
    parser.add_argument("--shape", action="append", choices=list(SHAPES))
    given = parser.parse_args()
    if given.row == "one":
        one_file(given.covim.resolve(), given.files or 50000)
        return
    for name in given.shape or SHAPES:
        stalls(given.covim.resolve(), name, given.files or 20000)


if __name__ == "__main__":
    main()
