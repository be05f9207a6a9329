"""Bundles, `restore`, `undo` and `unshare` give way between files, and may be cut short there."""

import concurrent.futures
import contextlib
import json
import sqlite3

from model_editor import connect_fixture  # noqa: F401
from people import answers_on, connection, level, lines, until

COUNT = 100
# More than the catalog takes in one piece.
RECORDS = 210


def many(first="first", top="many", count=COUNT):
    return {f"{top}/{n % 5}/{n}": lines(first, f"file {n}", "last").encode() for n in range(count)}


def put(person, files):
    for path, content in files.items():
        person.write(path, content)


@contextlib.contextmanager
def sampling(person):
    """Gives what asks for the last changes of a few files, all in one turn of the agent's loop."""
    questions = lines(*(json.dumps([1, {"op": "log", "path": path, "limit": 1}])
                        for path in list(many())[::COUNT // 7])).encode()
    with connection(person.folder) as link:
        answers = answers_on(link)

        def sample():
            link.sendall(questions)
            return {change["path"]: change["id"] for _ in questions.splitlines()
                    for change in next(answers)["changes"]}
        yield sample


def run_and_watch(person, command, is_half_done, meanwhile):
    """Whether the agent answered in the middle of the command; `meanwhile` is called there."""
    with concurrent.futures.ThreadPoolExecutor() as pool:
        running = pool.submit(person.run, *command, status=None)
        while not running.done():
            if is_half_done():
                meanwhile()
                return True
    assert running.result().returncode == 0
    return False


def edits_some_files(person, *command, meanwhile):
    with sampling(person) as sample:
        before = sample().items()
        return run_and_watch(person, command,
                             lambda: 0 < len(sample().items() - before) < len(before), meanwhile)


def edit_all(person, word):
    """Gives the moment before that, and the group that it makes."""
    before = person.log()[0]["id"]
    with person.paused():
        put(person, many(word))
    person.sync()
    return before, person.log()[0]["group"]


def test_typing_in_the_middle_of_a_restore_is_no_part_of_it(team, connect):
    ada, bob = team.pair({**many(), "notes": "one\n"})
    notes = connect(ada).open("notes")

    def restore():
        return edits_some_files(ada, "restore", "many", "--at", edit_all(ada, "second")[0],
                                meanwhile=lambda: notes.replace("one", "two"))

    until(restore)
    assert level(ada, bob) == {**many(), "notes": b"two\n"}
    ada.run("undo", ada.log("many/0/0")[0]["group"])
    assert level(ada, bob) == {**many("second"), "notes": b"two\n"}


def test_a_kill_in_the_middle_of_an_undo_is_mended_by_a_restore(team):
    ada, bob = team.pair(many())
    start = ada.log()[0]["id"]

    until(lambda: edits_some_files(ada, "undo", edit_all(ada, "second")[1], meanwhile=ada.kill))
    ada.run("restore", "--at", start)
    assert level(ada, bob) == many() and bob.conflicts() == []


def test_renames_that_are_taken_back_reach_the_others_at_once(team):
    ada, bob = team.pair({**many(count=RECORDS), "many/stays": "here\n"})
    start = ada.log()[0]["id"]
    (ada.folder / "many").rename(ada.folder / "moved")
    level(ada, bob)
    (ada.folder / "moved/stays").rename(ada.folder / "stays")
    level(ada, bob)
    ada.run("restore", "--at", start)
    assert level(ada, bob) == {**many(count=RECORDS), "many/stays": b"here\n"}
    ada.run("undo", ada.log()[0]["group"])
    assert level(ada, bob) == {**many(top="moved", count=RECORDS), "stays": b"here\n"}
    assert (bob.status()["notices"], bob.status()["conflicts"]) == (0, 0)


def test_a_long_bundle_is_checked_whole_and_can_be_taken_in_again_after_a_kill(team):
    ada, bob = team.person("ada"), team.person("bob")
    file = team.folder / "bundle"
    put(ada, many())
    invite = ada.share()
    ada.run("bundle", file)
    ada.run("stop")
    bob.run("join", invite, "--bundle", file)
    words = []

    def is_cut_short():
        words.append(f"round {len(words)}")
        put(bob, many(words[-1]))
        bob.run("bundle", file)
        whole, log = file.read_bytes(), ada.log()
        file.write_bytes(whole[:-1] + bytes([whole[-1] ^ 1]))
        assert "damaged" in ada.fails("bundle", "--apply", file) and ada.log() == log
        file.write_bytes(whole)
        return edits_some_files(ada, "bundle", "--apply", file, meanwhile=ada.kill)

    bob.run("offline")
    bob.run("forget", bob.status()["peers"][0]["address"])
    until(is_cut_short)
    ada.run("bundle", "--apply", file)
    assert ada.files() == many(words[-1]) and ada.conflicts() == []


def test_a_kill_in_the_middle_of_a_purge_keeps_the_copies_and_still_erases(team):
    ada, bob = team.pair(many("secret"))
    run_and_watch(ada, ["unshare", "--purge", "--yes", "many"],
                  lambda: ada.ask("status")["files"] == 0, ada.kill)
    ada.sync()
    for person in bob, ada:
        until(lambda: person.status()["files"], 0)
        person.sync()
        person.run("stop")
        assert person.files() == many("secret")
        with contextlib.closing(sqlite3.connect(person.folder / ".covim/store.db")) as store:
            assert store.execute("SELECT count(DISTINCT doc) FROM batches").fetchone() == (1,)
