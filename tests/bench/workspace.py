"""What a shared folder costs.

usage: workspace.py COVIM online [--edits 10000] [--shape NAME]...
       workspace.py COVIM tree REPO [--copies 1]
       workspace.py COVIM folder [--files 10000] [--shape NAME]...
       workspace.py COVIM idle [--files 10000]
       workspace.py COVIM restart [--edits 100000]

online   both go online after that many line edits each, beside a tenth of them;
         the shapes are spread, colliding, start, equal, deleted, one-line and files
tree     share and join of a repository's files, beside `git clone --no-local` of one commit
folder   share and join of small files, then a rename and a change of all, beside a tenth of them;
         the shapes are flat, folders, equal and binary
idle     CPU and memory of two linked agents, beside the same with ten files
restart  starting the agent and taking in one more edit after that many, beside a tenth of them
"""

import argparse
import contextlib
import filecmp
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

REPEATS = 3
REST_S = 6
IDLE_S = 20


def run(*command: str | Path) -> str:
    environment = {**os.environ, "COVIM_NAME": "bench"}
    return subprocess.run(command, check=True, capture_output=True, text=True,
                          env=environment).stdout


def timed(work: Callable[[], object]) -> float:
    start = time.monotonic()
    work()
    return time.monotonic() - start


def require(holds: bool, what: str) -> None:
    if not holds:
        sys.exit(f"covim: wrong result: {what}")


def print_row(name: str, ours: float, peer: str, theirs: float, unit: str) -> None:
    ratio = f"{ours / theirs:.2f}" if theirs else "-"
    print(f"{name}\t{ours:.3g} {unit}\t{peer}\t{theirs:.3g} {unit}\t{ratio}", flush=True)


class Pair:
    """Two workspaces on loopback."""

    def __init__(self, covim: Path, scratch: Path) -> None:
        self.covim = covim
        self.folders = self.ada, self.bob = scratch / "ada", scratch / "bob"
        for folder in self.folders:
            folder.mkdir()

    def share_and_join(self) -> None:
        invite = run(self.covim, "-C", self.ada, "share", "--listen", "127.0.0.1:0")
        run(self.covim, "-C", self.bob, "join", invite)

    def both(self, *arguments: str) -> list[str]:
        return [run(self.covim, "-C", folder, *arguments) for folder in self.folders]


@contextlib.contextmanager
def pair_of(covim: Path) -> Iterator[Pair]:
    with tempfile.TemporaryDirectory() as scratch:
        pair = Pair(covim, Path(scratch))
        try:
            yield pair
        finally:
            pair.both("stop")


def text(count: int, edited: Callable[[int], str]) -> str:
    return "".join(f"line {n} says {n * 2654435761 % 2**32:x}{edited(n)}\n" for n in range(count))


Files = dict[str, str]
MARKS = ", as Ada has it", ", as Bob has it"


def spread(edits: int, sides: list[int]) -> str:
    """Of every ten lines, Ada edits one and Bob another."""
    marks = {5 * side: MARKS[side] for side in sides}
    return text(edits * 10, lambda n: marks.get(n % 10, ""))


def colliding(edits: int, sides: list[int]) -> str:
    """Both edit every tenth line. Bob's versions are the later ones, so they show."""
    return text(edits * 10, lambda n: MARKS[sides[-1]] if sides and n % 10 == 0 else "")


def at_start(edits: int, sides: list[int]) -> str:
    """Both insert above everything, Bob after the first line."""
    ada, bob = (text(edits * (side in sides), lambda n: MARKS[side]) for side in (0, 1))
    return f"{ada}first\n{bob}last\n"


def equal(edits: int, sides: list[int]) -> str:
    """Each changes every other line in their own half of equal lines."""
    halves = [(f"same{MARKS[side] * (side in sides)}\nsame\n") * edits for side in (0, 1)]
    return "the middle\n".join(halves)


def deleted(edits: int, sides: list[int]) -> str:
    """Each deletes every other line, which leaves nothing but tombstones."""
    return "".join(line for n, line in enumerate(text(edits * 2, lambda n: "").splitlines(True))
                   if n % 2 not in sides)


def one_line(edits: int, sides: list[int]) -> str:
    """Each changes that many words of one huge line."""
    ada, bob = (text(edits, lambda n: MARKS[side] * (side in sides)).replace("\n", " ")
                for side in (0, 1))
    return f"Ada's {ada}\nthe middle\nBob's {bob}\n"


def files_of(shape: str, edits: int, sides: list[int]) -> Files:
    """The files with the edits of Ada (side 0), of Bob (side 1), of both or of neither."""
    if shape == "files":
        return {f"{n}.txt": f"file {n}\n{spread(10, sides)}" for n in range(edits // 10)}
    shapes = {"spread": spread, "colliding": colliding, "start": at_start, "equal": equal,
              "deleted": deleted, "one-line": one_line}
    return {"f.txt": shapes[shape](edits, sides)}


def put(folder: Path, files: Files) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)


def require_files(pair: Pair, files: Files) -> None:
    require(all((folder / name).read_text() == content
                for name, content in files.items() for folder in pair.folders), "the files")


def going_online(covim: Path, shape: str, edits: int) -> float:
    with pair_of(covim) as pair:
        put(pair.ada, files_of(shape, edits, []))
        pair.share_and_join()
        pair.both("offline")
        for side, folder in enumerate(pair.folders):
            put(folder, files_of(shape, edits, [side]))
            run(covim, "-C", folder, "sync")
        seconds = timed(lambda: pair.both("online"))
        require_files(pair, files_of(shape, edits, [0, 1]))
        return seconds


def online(covim: Path, shape: str, edits: int) -> None:
    runs = [(going_online(covim, shape, edits), going_online(covim, shape, edits // 10))
            for _ in range(REPEATS if shape == "spread" else 1)]
    print_row(f"going online after {edits:,} line edits on each side, {shape}",
              min(one[0] for one in runs), "a tenth of them", min(one[1] for one in runs), "s")


def small_files(shape: str, count: int, top: str, last_line: str) -> Files:
    def content(number: int) -> str:
        mark = {"equal": "", "binary": f"\0{number}"}.get(shape, f" in {number}")
        return text(10, lambda n: mark) + last_line

    name = "{top}/{n}/file" if shape == "folders" else "{top}/{n}"
    return {name.format(top=top, n=n): content(n) for n in range(count)}


def reshaping(covim: Path, shape: str, count: int) -> list[float]:
    """The times to share and join, to sync a rename of every file, and a change to each."""
    with pair_of(covim) as pair:
        def sync_after(change: Callable[[], object]) -> float:
            run(covim, "-C", pair.ada, "stop")
            change()
            return timed(lambda: pair.both("sync"))

        changed = small_files(shape, count, "new", "one more line\n")
        put(pair.ada, small_files(shape, count, "old", ""))
        seconds = [timed(pair.share_and_join),
                   sync_after(lambda: (pair.ada / "old").rename(pair.ada / "new")),
                   sync_after(lambda: put(pair.ada, changed))]
        require_files(pair, changed)
        return seconds


def small_folder(covim: Path, shape: str, count: int) -> None:
    times = reshaping(covim, shape, count), reshaping(covim, shape, count // 10)
    for what, many, few in zip(("share and join of", "renaming", "changing"), *times):
        print_row(f"{what} {count:,} small files, {shape}", many, "a tenth of them", few, "s")


def regular_files(folder: Path) -> list[str]:
    listed = run("git", "-C", folder, "ls-files", "-z").split("\0")
    return [name for name in listed
            if (folder / name).is_file() and not (folder / name).is_symlink()]


def make_single_commit(repo: Path, copies: int, source: Path) -> None:
    """A packed repository whose one commit has the files that the ignore rules let through."""
    run("git", "init", source)
    for copy in range(copies):
        (source / str(copy)).mkdir()
        run("git", "-C", repo, "archive", "--output", source / "files.tar", "HEAD")
        run("tar", "-xf", source / "files.tar", "-C", source / str(copy))
    (source / "files.tar").unlink()
    run("git", "-C", source, "add", ".")
    run("git", "-C", source, "-c", "user.name=bench", "-c", "user.email=bench@example.org",
        "-c", "gc.auto=0", "commit", "-m", "One commit")
    run("git", "-C", source, "repack", "-ad")
    run("git", "-C", source, "clean", "-dfx")


def tree(covim: Path, repo: Path, copies: int) -> None:
    ours, theirs = [], []
    with tempfile.TemporaryDirectory() as scratch, contextlib.ExitStack() as pairs:
        source = Path(scratch, "source")
        make_single_commit(repo, copies, source)
        names = regular_files(source)
        # Nothing is deleted between runs: ext4 is slow to make files where others just were.
        for repeat in range(REPEATS):
            pair = pairs.enter_context(pair_of(covim))
            shutil.copytree(source, pair.ada, symlinks=True, dirs_exist_ok=True)
            os.sync()
            ours.append(timed(pair.share_and_join))
            pair.both("stop")
            _, differing, missing = filecmp.cmpfiles(pair.ada, pair.bob, names, shallow=False)
            require(not differing and not missing, f"the files {differing + missing}")
            os.sync()
            theirs.append(timed(lambda: run("git", "clone", "--no-local", source,
                                            Path(scratch, str(repeat)))))
    print_row(f"share and join of {len(names):,} files", min(ours), "git clone --no-local",
              min(theirs), "s")


def cpu_ms(pid: int) -> float:
    return sum(int(thread.read_text().split()[0])
               for thread in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e6


def idling(covim: Path, files: int) -> tuple[float, float]:
    """The CPU in ms a second, and the resident MB, of the costlier of two linked agents."""
    with pair_of(covim) as pair:
        for number in range(files):
            path = pair.ada / f"folder-{number // 50}" / f"file-{number}.txt"
            path.parent.mkdir(exist_ok=True)
            path.write_text(text(50, lambda n: f" in {number}"))
        pair.share_and_join()
        statuses = [json.loads(status) for status in pair.both("status", "--json")]
        require(all((one["files"], one["mode"]) == (files, "live") for one in statuses),
                "the agents' status")
        pids = [status["pid"] for status in statuses]
        time.sleep(REST_S)
        before = [cpu_ms(pid) for pid in pids]
        time.sleep(IDLE_S)
        return (max(cpu_ms(pid) - start for pid, start in zip(pids, before)) / IDLE_S,
                max(int(run("ps", "-o", "rss=", "-p", str(pid))) for pid in pids) * 1024 / 1e6)


def idle(covim: Path, files: int) -> None:
    many, few = idling(covim, files), idling(covim, 10)
    print_row(f"idle agent with {files:,} files, CPU", many[0], "10 files", few[0], "ms/s")
    print_row(f"idle agent with {files:,} files, memory", many[1], "10 files", few[1], "MB")


def restarting(covim: Path, edits: int) -> float:
    """A file of 1,000 lines has 100 of them edited at a time."""
    with pair_of(covim) as pair:
        def edit(turn: int) -> None:
            (pair.ada / "f.txt").write_text(text(1000, lambda n: f" {(turn + n % 10) // 10}"))
            run(covim, "-C", pair.ada, "sync")

        (pair.ada / "f.txt").touch()
        pair.share_and_join()
        for turn in range(edits // 100):
            edit(turn)
        seconds = []
        for turn in range(edits // 100, edits // 100 + REPEATS):
            run(covim, "-C", pair.ada, "stop")
            seconds.append(timed(lambda: edit(turn)))
        pair.both("sync")
        require(filecmp.cmp(pair.ada / "f.txt", pair.bob / "f.txt", shallow=False), "the file")
        return min(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("covim", type=Path)
    parser.add_argument("row", choices=["online", "tree", "folder", "idle", "restart"])
    parser.add_argument("repo", type=Path, nargs="?")
    parser.add_argument("--edits", type=int)
    parser.add_argument("--copies", type=int, default=1)
    parser.add_argument("--files", type=int, default=10000)
    parser.add_argument("--shape", action="append")
    given = parser.parse_args()
    covim = given.covim.resolve()
    if given.row == "online":
        for shape in given.shape or ["spread"]:
            online(covim, shape, given.edits or 10000)
    elif given.row == "folder":
        for shape in given.shape or ["flat"]:
            small_folder(covim, shape, given.files)
    elif given.row == "idle":
        idle(covim, given.files)
    elif given.row == "restart":
        edits = given.edits or 100000
        print_row(f"start and edit after {edits:,} line edits", restarting(covim, edits),
                  "a tenth of them", restarting(covim, edits // 10), "s")
    elif given.repo:
        tree(covim, given.repo, given.copies)
    else:
        parser.error("tree needs a repository")


if __name__ == "__main__":
    main()
