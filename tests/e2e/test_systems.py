"""What can be run on Linux of the code and the build for other systems."""

import shutil
import subprocess

import pytest
from people import PROGRAM, ROOT, level, until


def test_a_workspace_works_without_the_calls_that_only_linux_has(team):
    portable = PROGRAM.parent / "portable/covim"
    if not portable.exists():
        pytest.skip("`make test-e2e` builds the program for this")
    symbols = subprocess.run(["nm", "-u", portable], capture_output=True, text=True, check=True)
    assert "fsync" in symbols.stdout and "syncfs" not in symbols.stdout
    ada, bob = team.person("ada"), team.person("bob")
    for person in (ada, bob):
        person.program = portable
    # So many that Linux would sync the whole file system.
    files = {f"folder{number % 3}/{number}.txt": b"%d\n" % number for number in range(40)}
    for path, content in files.items():
        ada.write(path, content)
    bob.join(ada.share())
    assert bob.files() == files

    (bob.folder / "folder0/0.txt").chmod(0o640)
    ada.write("folder0/0.txt", "changed\n")
    until(lambda: bob.read("folder0/0.txt"), "changed\n")
    assert (bob.folder / "folder0/0.txt").stat().st_mode & 0o777 == 0o640
    (bob.folder / "folder1/1.txt").rename(bob.folder / "moved.txt")
    files.update({"folder0/0.txt": b"changed\n", "moved.txt": files.pop("folder1/1.txt")})
    assert level(bob, ada) == files


@pytest.mark.parametrize("installer, words", [
    ("brew", "brew install pkgconf libgit2 "), ("dnf", "dnf install gcc "),
    ("pacman", "pacman -S --needed gcc "), ("pkg", "pkg install gmake "),
    ("unknown", " libgit2-dev ")])
def test_deps_names_the_packages_of_other_systems_and_installs_none(tmp_path, installer, words):
    for tool in ("awk", "dirname"):
        (tmp_path / tool).symlink_to(shutil.which(tool))
    (tmp_path / installer).write_text("#!/bin/sh\necho ran\n")
    (tmp_path / installer).chmod(0o755)
    result = subprocess.run([ROOT / "scripts/install-packages", "build"], env={"PATH": tmp_path},
                            capture_output=True, text=True, check=True)
    assert result.stdout == "" and words in result.stderr
    for library in ("git2", "zstd", "uv", "sodium", "jansson", "uthash"):
        assert library in result.stderr
