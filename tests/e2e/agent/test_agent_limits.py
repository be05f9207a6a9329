"""Each limit on files, just below it and just past it, with capped memory and CPU time.

These run the product's own build, since the sanitizers cannot live under a cap on memory."""

import concurrent.futures
import contextlib
import json
import resource
import sqlite3

import pytest
from people import PLAIN_PROGRAM, held, level, lines, until

MIB = 1 << 20


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (2048 * MIB, 2048 * MIB))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


def capped_pair(team):
    people = team.person("ada"), team.person("bob")
    for person in people:
        person.program, person.limit = PLAIN_PROGRAM, cap
    return people


def save(person, path, content):
    """By a rename, so that the agent sees no part of it however slow the machine is."""
    person.write(path + "~", content)
    (person.folder / (path + "~")).rename(person.folder / path)


@pytest.mark.parametrize("make, more, limit", [
    (lambda: b"".join(b"%1023d\n" % number for number in range(64 << 10)), b"x", "64 MiB"),
    (lambda: b"\0" * (64 * MIB), b"x", "64 MiB"),
    (lambda: lines(*range(1000000)).encode(), b"x\n", "1,000,000 lines"),
    (lambda: b"x" * (16 * MIB), b"x", "16 MiB"),
], ids=["bytes", "binary", "lines", "line"])
def test_a_file_at_a_limit_is_shared_and_one_past_it_is_named(team, make, more, limit):
    ada, bob = capped_pair(team)
    full = make()
    ada.write("full", full)
    ada.write("past", full + more)
    shared = ada.run("share", "--listen", "127.0.0.1:0")
    assert "past is not shared" in shared.stderr and limit in shared.stderr
    (ada.folder / "past").unlink()
    bob.join(shared.stdout)
    assert bob.files() == {"full": full}

    if "lines" in limit:  # the costliest to edit
        full = b"?" + full[1:]
        save(bob, "full", full)
        bob.sync()
        assert ada.files() == {"full": full}

    save(ada, "full", full + more)
    ada.write("small", "still shared\n")
    assert limit in ada.sync().stderr
    assert bob.files() == {"full": full, "small": b"still shared\n"}
    assert ada.files()["full"] == full + more


def test_50000_files_are_shared_and_one_more_is_named(team):
    ada, bob = capped_pair(team)
    for number in range(50000):
        ada.write(f"{number // 1000}/{number % 1000}", "")
    bob.join(ada.share())
    assert len(list(bob.folder.glob("[0-9]*/*"))) == 50000 and ada.status()["warnings"] == []
    ada.write("more", "one too many\n")
    ada.write("0/0", "still shared\n")
    assert "at most 50,000 files" in ada.sync().stderr
    assert (bob.read("more"), bob.read("0/0")) == (None, "still shared\n")
    (ada.folder / "0/1").unlink()
    assert ada.sync().stderr == "" and bob.read("more") == "one too many\n"


def test_writing_for_longer_than_a_link_lasts_ends_with_the_link_up(team):
    ada, bob = capped_pair(team)
    bob.join(ada.share())
    agent = bob.status()["pid"]
    bob.run("offline")
    for number in range(5000):
        ada.write(str(number), "")
    ada.sync()
    with concurrent.futures.ThreadPoolExecutor() as pool:
        online = pool.submit(bob.run, "online")
        until(lambda: online.done() or any(bob.folder.glob(".covim/tmp/*")))
        with held(agent):
            if not any(bob.folder.glob(".covim/tmp/*")):
                pytest.skip("the files were written before the agent could be held")
            until(lambda: ada.ask("status")["connected"], 0)
        online.result()
    assert ada.ask("status")["connected"] == 1


def test_100000_keys_are_stored_as_a_snapshot_and_survive_a_restart(team):
    """`make bench-restart` times the start after such a history."""
    ada, bob = capped_pair(team)
    ada.write("f", "first\n")
    bob.join(ada.share())
    requests = [{"op": "hello", "protocol": 1}, {"op": "open", "buffer": 1, "path": "f"},
                {"op": "load", "buffer": 1, "lines": ["first"]}]
    typed = "the quick brown fox jumps over the lazy dog again."
    for line in range(2, 2002):
        edits = [{"line": line, "count": min(keys, 1), "lines": [typed[:keys + 1]], "typing": True}
                 for keys in range(len(typed))]
        requests.append({"op": "edit", "buffer": 1, "seen": 0, "edits": edits})
    answers = ada.run("attach", input=lines(*(json.dumps([1, one]) for one in requests))).stdout
    assert "error" not in answers
    ada.sync()
    ada.run("stop")
    with contextlib.closing(sqlite3.connect(ada.folder / ".covim/store.db")) as store:
        batches, size = store.execute("SELECT count(*), sum(length(data)) FROM batches").fetchone()
    assert batches < 10 and size < 50000
    bob.replace("f", "first", "1st")
    assert level(ada, bob) == {"f": lines("1st", *[typed] * 2000).encode()}
