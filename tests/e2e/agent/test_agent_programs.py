"""Files that other programs use: databases, open logs, links, attributes and other mounts."""

import contextlib
import os
import random
import shutil
import signal
import sqlite3
import subprocess

import pytest
from people import level, lines, until

TEXT = lines(*(f"line {word} of the text" for word in "one two three four five six".split()))
EDITED = TEXT.replace("two", "2")
needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root")


def database(person):
    return contextlib.closing(sqlite3.connect(person.folder / "app.db", isolation_level=None))


def rows(person):
    with database(person) as link:
        assert link.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return [row for row, in link.execute("SELECT n FROM t")]


def exchange(*people):
    for person in (*people, *people):
        person.sync()


@pytest.mark.parametrize("mode", ["WAL", "DELETE", "PERSIST"])
def test_a_reader_elsewhere_does_not_harm_an_open_database(team, mode):
    ada, bob = team.person("ada"), team.person("bob")
    with database(ada) as link:
        link.executescript(f"PRAGMA journal_mode={mode}; CREATE TABLE t(n); INSERT INTO t SELECT 1")
    bob.join(ada.share())
    with database(ada) as link:
        link.executescript(f"PRAGMA journal_mode={mode}; INSERT INTO t VALUES (2);"
                           "PRAGMA wal_checkpoint; INSERT INTO t VALUES (3)")
        until(lambda: "app.db is a database in use" in str(ada.status()["warnings"]))
        bob.sync()
        assert list(bob.files()) == ["app.db"] and rows(bob) == [1]
        link.executescript("BEGIN; INSERT INTO t VALUES ('never')")
        ada.sync()
        link.execute("ROLLBACK")
        assert list(bob.files()) == ["app.db"] and rows(bob) == [1, 2, 3]
        exchange(bob, ada)
        link.execute("INSERT INTO t VALUES (4)")
    assert rows(ada) == [1, 2, 3, 4]
    until(lambda: bob.read("app.db") == ada.read("app.db"))
    assert list(bob.files()) == ["app.db"] and rows(bob) == [1, 2, 3, 4]
    until(lambda: ada.status()["warnings"], [])
    assert ada.conflicts() == []


def test_a_database_that_is_open_from_the_start_travels_whole(team):
    ada, bob = team.person("ada"), team.person("bob")
    with database(ada) as link:
        link.executescript("PRAGMA journal_mode=WAL; CREATE TABLE t(n); INSERT INTO t VALUES (1)")
        bob.join(ada.share())
        assert rows(bob) == [1]
        exchange(bob, ada)
        link.execute("INSERT INTO t VALUES (2)")
        ada.sync()
        assert list(bob.files()) == ["app.db"] and rows(bob) == [1, 2]
        link.execute("INSERT INTO t VALUES (3)")
    assert list(level(ada, bob)) == ["app.db"] and rows(ada) == rows(bob) == [1, 2, 3]
    assert ada.conflicts() == []


def test_a_database_that_both_change_keeps_both_whole(team):
    ada, bob = team.person("ada"), team.person("bob")
    with database(ada) as link:
        link.executescript("PRAGMA journal_mode=WAL; CREATE TABLE t(n)")
    bob.join(ada.share())
    with database(ada) as link:
        link.execute("INSERT INTO t VALUES ('ada 1')")
        with database(bob) as other:
            other.execute("INSERT INTO t VALUES ('bob')")
        exchange(bob, ada)
        link.execute("INSERT INTO t VALUES ('ada 2')")
    found = []
    for name in level(ada, bob):
        with contextlib.closing(sqlite3.connect(bob.folder / name)) as link:
            found.append([row for row, in link.execute("SELECT n FROM t")])
    assert sorted(found) == [["ada 1", "ada 2"], ["bob"]]


def test_the_log_of_a_crashed_program_counts_as_part_of_its_database(team, tmp_path):
    ada, bob = team.pair({"my-journal": TEXT, "my": ""})
    with contextlib.closing(sqlite3.connect(tmp_path / "app.db", isolation_level=None)) as link:
        link.executescript("PRAGMA journal_mode=WAL; CREATE TABLE t(n); INSERT INTO t VALUES (1)")
        with ada.paused():
            for name in "app.db", "app.db-wal", "app.db-shm":
                shutil.copy(tmp_path / name, ada.folder)
    exchange(ada, bob)
    assert sorted(bob.files()) == ["app.db", "my", "my-journal"] and rows(bob) == [1]
    assert rows(ada) == [1]
    assert sorted(level(ada, bob)) == ["app.db", "my", "my-journal"] and rows(bob) == [1]


@pytest.mark.parametrize("mode", ["a", "r+"])
def test_a_file_that_a_program_holds_open_gets_an_edit_once_it_is_closed(team, mode):
    ada, bob = team.pair({"run.log": TEXT})
    with open(ada.folder / "run.log", mode, buffering=1, encoding="utf-8") as log:
        log.seek(0, os.SEEK_END)
        log.write("first\n")
        level(ada, bob)
        bob.replace("run.log", "two", "2")
        bob.sync()
        assert "run.log is open in another program" in ada.sync().stderr
        log.write("second\n")
        until(lambda: bob.read("run.log"), EDITED + "first\nsecond\n")
        assert "would be lost" in ada.fails("leave")
        log.write("third\n")
    until(lambda: ada.read("run.log"), EDITED + "first\nsecond\nthird\n")
    level(ada, bob)
    assert ada.conflicts() == [] and ada.status()["warnings"] == []


def test_an_open_file_is_neither_removed_nor_renamed(team):
    ada, bob = team.pair({"a": "a\n", "b": "b\n"})
    with open(ada.folder / "a", "a") as first, open(ada.folder / "b", "a") as second:
        (bob.folder / "a").unlink()
        (bob.folder / "b").rename(bob.folder / "c")
        exchange(bob, ada)
        assert sorted(ada.files()) == ["a", "b"]
        first.write("more of a\n")
        second.write("more of b\n")
    assert level(ada, bob) == {"c": b"b\nmore of b\n"}
    [conflict] = ada.conflicts()
    assert conflict["kind"] == "edited-deleted" and "more of a" in str(conflict)


def test_a_binary_file_goes_out_when_its_program_has_closed_it(team):
    ada, bob = team.pair({"f": "f\n"})
    with open(ada.folder / "image", "wb", buffering=0) as image:
        image.write(b"\0half")
        exchange(ada, bob)
        assert bob.read("image") is None
        image.write(b" and whole")
    until(lambda: bob.read("image"), "\0half and whole")


@pytest.mark.parametrize("old, new", [(TEXT, EDITED), (TEXT, TEXT * 2), ("\0old", "\0newer")],
                         ids=["shorter", "longer", "binary"])
@pytest.mark.parametrize("name", ["f", "renamed"])
def test_a_hard_link_stays(team, tmp_path, old, new, name):
    ada, bob = team.pair({"f": old})
    os.link(ada.folder / "f", tmp_path / "link")
    with ada.paused() if new[0] != "\0" else contextlib.nullcontext():
        (bob.folder / "f").rename(bob.folder / name)
        bob.log()
        until(lambda: bob.log()[0]["path"], name)
        if new[0] == "\0":
            level(bob, ada)
        bob.write(name, new)
        (bob.folder / name).chmod(0o755)
        bob.log()
    assert level(bob, ada) == {name: new.encode()}
    assert (tmp_path / "link").samefile(ada.folder / name) and os.access(tmp_path / "link", os.X_OK)
    assert list((ada.folder / ".covim/tmp").iterdir()) == []


@needs_root
@pytest.mark.parametrize("old, new", [(TEXT, EDITED), ("\0old", "\0new")], ids=["text", "binary"])
def test_owner_group_and_attributes_stay(team, old, new):
    ada, bob = team.pair({"team/f": old})
    path = ada.folder / "team/f"
    os.chown(path, 1234, 4321)
    path.chmod(0o640)
    os.chown(path.parent, 0, 777)
    path.parent.chmod(0o2775)
    try:
        os.setxattr(path, "user.colour", b"green")
    except OSError:
        pytest.skip("this file system has no extended attributes")
    bob.write("team/f", new)
    bob.write("team/g", "new\n")
    assert level(bob, ada)["team/f"] == new.encode()
    status = path.stat()
    assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (1234, 4321, 0o640)
    assert os.getxattr(path, "user.colour") == b"green"
    assert (ada.folder / "team/g").stat().st_gid == 777


@pytest.fixture(name="mount")
def mount_fixture(team, request):
    """Mounts within a namespace of the test's own, which the agents inherit."""
    libc = pytest.importorskip("ctypes").CDLL(None)
    home = os.open("/proc/thread-self/ns/mnt", os.O_RDONLY)
    request.addfinalizer(lambda: os.close(home))
    folder = os.getcwd()
    new_mounts = 0x20000
    if libc.unshare(new_mounts) != 0:
        pytest.skip("making mount namespaces needs root")
    subprocess.run(["mount", "--make-rprivate", "/"], check=True)
    yield lambda *arguments: subprocess.run(["mount", *arguments], check=True)
    assert libc.setns(home, new_mounts) == 0
    os.chdir(folder)


@pytest.mark.parametrize("kind", ["tmpfs", "bind"])
def test_files_on_another_mount_are_written(team, tmp_path, mount, kind):
    ada, bob = team.person("ada"), team.person("bob")
    for folder in ada.folder / "mnt", tmp_path / "origin":
        folder.mkdir()
    mount(*(["-t", "tmpfs", "tmpfs"] if kind == "tmpfs" else ["--bind", tmp_path / "origin"]),
          ada.folder / "mnt")
    for name in "mnt/f", "mnt/leaves", "comes", "single":
        ada.write(name, f"{name}\n" + (TEXT if name in ("mnt/f", "single") else ""))
    shutil.copy(ada.folder / "single", tmp_path / "single")
    mount("--bind", tmp_path / "single", ada.folder / "single")
    (ada.folder / "mnt/f").chmod(0o600)
    bob.join(ada.share())
    for name in "mnt/f", "single":
        bob.replace(name, "two", "2")
    bob.write("mnt/new/deep", "deep\n")
    (bob.folder / "mnt/leaves").rename(bob.folder / "left")
    (bob.folder / "comes").rename(bob.folder / "mnt/came")
    assert sorted(level(bob, ada)) == ["left", "mnt/came", "mnt/f", "mnt/new/deep", "single"]
    assert (tmp_path / "single").read_text() == "single\n" + EDITED
    assert (ada.folder / "mnt/f").stat().st_mode & 0o777 == 0o600
    assert ada.status()["warnings"] == [] and list((ada.folder / ".covim/tmp").iterdir()) == []


def kill_while_writing(ada, bob, names):
    """Kills Ada's agent while it has temporary files, some way into its run."""
    chance = random.Random(int(os.environ.get("COVIM_SEED", "1")))
    temporaries = ada.folder / ".covim/tmp"
    for turn in range(int(os.environ.get("COVIM_ROUNDS", "3"))):
        agent = ada.status()["pid"]
        before = ada.files()
        for name in names:
            bob.write(name, f"turn {turn}\n" + bob.read(name))
        bob.log()
        most = 0
        left = chance.randrange(1, 2 * len(names))
        while ada.read(names[-1]) != bob.read(names[-1]):
            count = len(os.listdir(temporaries))
            most = max(most, count)
            if count < most and count <= left:
                break
        os.kill(agent, signal.SIGKILL)
        until(ada.is_served, False)
        assert level(ada, bob) == {name: b"turn %d\n" % turn + before[name] for name in names}
    assert {change["author"] for change in ada.log() if "line" in change["summary"]} == {"bob"}


def test_a_kill_while_linked_files_are_written(team, tmp_path):
    names = [f"{number:02}" for number in range(20)]
    ada, bob = team.pair({name: TEXT + name + "\n" for name in names})
    for name in names:
        os.link(ada.folder / name, tmp_path / name)
    kill_while_writing(ada, bob, names)
    assert all((tmp_path / name).samefile(ada.folder / name) for name in names)


def test_a_kill_while_files_on_another_mount_are_written(team, mount):
    ada, bob = team.person("ada"), team.person("bob")
    names = [f"mnt/{number:02}" for number in range(20)]
    (ada.folder / "mnt").mkdir()
    mount("-t", "tmpfs", "tmpfs", ada.folder / "mnt")
    for name in names:
        ada.write(name, TEXT + name + "\n")
    bob.join(ada.share())
    kill_while_writing(ada, bob, names)
