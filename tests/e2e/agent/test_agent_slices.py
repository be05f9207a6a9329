"""Work on many files gives way in the middle, and whatever happens there loses nothing."""

import concurrent.futures
import contextlib
import os
import pty
import select
import signal
import subprocess

import pytest
from model_editor import connect_fixture  # noqa: F401
from people import PATIENCE_S, caught, level, lines, until

COUNT = 100


def many(first="first", last="last", top="many", count=COUNT):
    return {f"{top}/{n % 5}/{n}": lines(first, f"file {n}", "a", "b", "c", last).encode()
            for n in range(count)}


def put(person, files):
    for path, content in files.items():
        person.write(path, content)


@contextlib.contextmanager
def in_the_middle_of_writing(ada, bob, files):
    """Ada's files change while Bob's agent is away, and he has begun to write them."""
    bob.run("offline")
    put(ada, files)
    ada.sync()
    pid = bob.ask("status")["pid"]
    with concurrent.futures.ThreadPoolExecutor() as pool:
        pool.submit(bob.run, "online", status=None)
        with caught(pid, lambda: len(os.listdir(bob.folder / ".covim/tmp")) > COUNT // 10):
            yield pid


def test_edits_on_disk_in_the_middle_of_a_long_write_are_merged(team):
    ada, bob = team.pair(many())
    with in_the_middle_of_writing(ada, bob, many(first="Ada's first")):
        for path in many():
            bob.replace(path, "last", "Bob's last")
    assert level(ada, bob) == many("Ada's first", "Bob's last")
    assert bob.status()["conflicts"] == 0


def test_a_kill_in_the_middle_of_a_long_write_changes_nothing_back(team):
    ada, bob = team.pair(many())
    with in_the_middle_of_writing(ada, bob, many(first="Ada's first")) as pid:
        os.kill(pid, signal.SIGKILL)
    until(bob.is_served, False)
    bob.replace("many/0/0", "last", "Bob's last")
    bob.run("online")
    assert level(ada, bob) == {**many("Ada's first"), **many("Ada's first", "Bob's last", count=1)}
    assert os.listdir(bob.folder / ".covim/tmp") == []


@pytest.mark.parametrize("is_killed", [False, True])
def test_new_files_may_change_while_they_are_unpacked_ahead(team, is_killed):
    ada, bob = team.pair({"notes": "one\n"})
    files = many(count=400)
    with in_the_middle_of_writing(ada, bob, files) as pid:
        ada.replace("many/0/0", "last", "Ada's last")
        (ada.folder / "many/1/1").rename(ada.folder / "moved")
        (ada.folder / "many/2/2").unlink()
        (ada.folder / "many/3/3").chmod(0o755)
        ada.status()
        if is_killed:
            os.kill(pid, signal.SIGKILL)
    if is_killed:
        until(bob.is_served, False)
        bob.run("online")
    files.update(many(last="Ada's last", count=1), moved=files.pop("many/1/1"), notes=b"one\n")
    del files["many/2/2"]
    assert level(ada, bob) == files
    assert os.access(bob.folder / "many/3/3", os.X_OK)
    until(lambda: os.listdir(bob.folder / ".covim/tmp"), [])


def test_an_editor_opens_a_file_that_is_being_written(team, connect):
    ada, bob = team.pair(many())
    editor = connect(bob)
    editor.open("many/1/1")
    with concurrent.futures.ThreadPoolExecutor() as pool:
        with in_the_middle_of_writing(ada, bob, many(first="Ada's first")):
            opening = pool.submit(editor.open, "many/0/0", bob.read("many/0/0"))
        buffer = opening.result()
    buffer.expect(many("Ada's first")["many/0/0"].decode())
    buffer.replace("last", "Bob's last")
    assert level(ada, bob) == {**many("Ada's first"), **many("Ada's first", "Bob's last", count=1)}


def test_many_files_that_arrive_and_move_show_progress_on_a_terminal_alone(team):
    files = many(count=700)
    ada, bob = team.pair({"notes": "one\n"})
    bob.run("offline")
    put(ada, files)
    assert ada.sync().stderr == ""
    pid = bob.ask("status")["pid"]
    screen, terminal = pty.openpty()
    shown = bytearray()

    def shows_progress():
        while select.select([screen], [], [], 0)[0]:
            shown.extend(os.read(screen, 4096))
        return b" files" in shown

    with subprocess.Popen([bob.program, "-C", bob.folder, "online"], env=bob.environment,
                          stdout=subprocess.PIPE, stderr=terminal) as command:
        with caught(pid, shows_progress, pause_s=0.2):
            pass
        assert command.stdout.read().endswith(b" by ada in 700 files; no conflicts\n")
    shows_progress()
    assert shown.endswith(b" \r") and b"\n" not in shown
    os.close(screen)
    os.close(terminal)

    # Had Bob got only some of the renames at first, he would have taken the other files along.
    (ada.folder / "many").rename(ada.folder / "moved")
    assert level(ada, bob) == {"notes": b"one\n", **many(top="moved", count=700)}
    status = bob.status()
    assert (status["notices"], status["conflicts"]) == (0, 0)
    until(lambda: bob.status()["progress"], None)


@pytest.mark.parametrize("ending, outcome", [
    ("command", (-signal.SIGINT, b"")),
    ("agent", (2, b"covim: cannot join: the agent stopped\n"))])
def test_a_join_that_is_interrupted_in_the_middle_ends_with_its_agent(team, ending, outcome):
    ada, bob = team.person("ada"), team.person("bob")
    put(ada, many())
    invite = ada.share()
    with contextlib.ExitStack() as stack:
        with ada.paused():
            join = stack.enter_context(subprocess.Popen(
                [bob.program, "-C", bob.folder, "join", invite], env=bob.environment,
                stderr=subprocess.PIPE))
            stack.callback(join.kill)
            until(lambda: (bob.folder / ".covim/socket").exists())
            pid = bob.status()["pid"]
        with caught(pid, lambda: any(bob.folder.glob(".covim/tmp/*")) or bob.files()):
            os.kill(join.pid if ending == "command" else pid, signal.SIGINT)
        assert (join.wait(PATIENCE_S), join.stderr.read()) == outcome
    assert not bob.is_served()
    assert level(bob, ada) == many()
