"""Makes those fixtures of tests/fixtures/format-1 that are missing, with release f182487.

    git worktree add RELEASE f182487 && make -C RELEASE all library
    python3 tests/released/make_fixtures.py RELEASE PART...

A fixture that exists is never written again: to pin more, add a part with a new name.
"""

import argparse
import os
import pathlib
import shutil
import subprocess
import sys
import tempfile

HERE = pathlib.Path(__file__).resolve().parent
ROOT = HERE.parents[1]
FIXTURES = ROOT / "tests/fixtures/format-1"
LOG_SOURCES = ("make_logs.c", "random_edits.c", "reading.c", "scene.c", "thresholds.c")


def make_logs(release: pathlib.Path, scratch: pathlib.Path, out: pathlib.Path) -> None:
    program = scratch / "make_logs"
    subprocess.run(
        ["cc", "-std=c11", "-D_XOPEN_SOURCE=700", f"-I{release}", f"-I{ROOT}", "-o", str(program),
         *(str(HERE / name) for name in LOG_SOURCES), f"{release}/tests/support/random.c",
         f"{release}/build/libcovim.a", "-lgit2", "-lzstd", "-lm"], check=True)
    for name in "thresholds", "random":
        (scratch / name).write_bytes(subprocess.check_output([program, name]))
        subprocess.run(["zstd", "-q", "-19", scratch / name, "-o", out / f"{name}.zst"], check=True)


def copy_headers(release: pathlib.Path, _scratch: pathlib.Path, out: pathlib.Path) -> None:
    shutil.copytree(release / "build/include", out, dirs_exist_ok=True,
                    copy_function=shutil.copyfile)


def make_workspace(release: pathlib.Path, scratch: pathlib.Path, out: pathlib.Path) -> None:
    tests = ROOT / "tests/e2e"
    subprocess.run(
        [sys.executable, "-B", tests / "released/make_workspace.py", scratch, out], check=True,
        env={**os.environ, "COVIM_BUILD": str(release / "build"), "PYTHONPATH": str(tests)})


PARTS = {"logs": make_logs, "include": copy_headers, "workspace": make_workspace}


def main() -> None:
    parser = argparse.ArgumentParser(description="Makes fixtures with the released build.")
    parser.add_argument("release", type=pathlib.Path, help="a built checkout of f182487")
    parser.add_argument("parts", nargs="+", choices=PARTS)
    arguments = parser.parse_args()
    for part in arguments.parts:
        if (FIXTURES / part).exists():
            sys.exit(f"make_fixtures: {FIXTURES / part} exists, and is never made again")
        with tempfile.TemporaryDirectory() as folder:
            out = pathlib.Path(folder, "out")
            out.mkdir()
            PARTS[part](arguments.release.resolve(), pathlib.Path(folder), out)
            shutil.copytree(out, FIXTURES / part)


if __name__ == "__main__":
    main()
