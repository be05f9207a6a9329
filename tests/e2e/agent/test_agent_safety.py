"""Nothing lost and nobody let in: kills, copies, a full disk, a damaged store, paths, secrets."""

import contextlib
import os
import pathlib
import random
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
import time

import pytest
from people import PROGRAM, apart, level, lines, until

TEXT = lines(*(f"line {word} of the text" for word in "one two three four five six".split()))


def test_kills_at_random_moments(team):
    """$COVIM_ROUNDS sets the number of kills, and $COVIM_SEED replays their plan."""
    seed = int(os.environ.get("COVIM_SEED", "1"))
    print("seed", seed)
    chance = random.Random(seed)
    names = ["a.txt", "b.txt", "sub/c.txt"]
    people = team.pair(dict.fromkeys(names, "start\n"))
    wanted = {name: ["start"] for name in names}
    interrupted = 0
    for number in range(int(os.environ.get("COVIM_ROUNDS", "12"))):
        victim = chance.choice(people)
        victim.status()
        start = time.monotonic()
        agent = victim.status()["pid"]
        command_s = time.monotonic() - start
        for person in people:
            name = chance.choice(names + [f"new-{person.name}-{number // 10}"])
            wanted.setdefault(name, []).append(f"{person.name} {number} {chance.random()}")
            with open(person.folder / name, "a", encoding="utf-8") as file:
                file.write(wanted[name][-1] + "\n")
        commands = [subprocess.Popen(
            [PROGRAM, "-C", person.folder, chance.choice(["sync", "sync", "online", "offline"])],
            env=person.environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            for person in people]
        # Most kills should fall between the command's request and its answer, on any machine.
        time.sleep(command_s * chance.uniform(0.7, 2.5))
        os.kill(agent, signal.SIGKILL)
        interrupted += any([command.wait() for command in commands])
    print("kills that interrupted a command:", interrupted)
    for person in people:
        person.run("online")
    files = level(*people)
    assert {name: sorted(text.decode().splitlines()) for name, text in files.items()} == {
        name: sorted(items) for name, items in wanted.items()}
    assert people[0].conflicts() == [] and people[0].status()["warnings"] == []


def test_a_join_that_is_killed_is_taken_up_again(team):
    ada, bob = team.person("ada"), team.person("bob")
    for number in range(300):
        ada.write(f"{number}.txt", f"{TEXT}{number}\n")
    invite = ada.share()
    temporary = bob.folder / ".covim/tmp"
    with subprocess.Popen([PROGRAM, "-C", bob.folder, "join", invite], env=bob.environment,
                          stderr=subprocess.DEVNULL) as join:
        until((bob.folder / ".covim/socket").exists)
        agent = bob.status()["pid"]
        while join.poll() is None and not any(temporary.iterdir()):
            time.sleep(0.001)
        os.kill(agent, signal.SIGKILL)
    bob.join(invite)
    assert len(level(ada, bob)) == 300 and ada.conflicts() == []


def test_what_sync_confirmed_is_in_the_store(team):
    ada, bob = team.pair({"f.txt": TEXT})
    bob.run("offline")
    bob.replace("f.txt", "two", "2")
    bob.sync()
    bob.kill()
    (bob.folder / "f.txt").unlink()
    bob.sync()
    bob.run("undo", bob.log()[0]["id"])
    bob.run("online")
    assert level(ada, bob) == {"f.txt": TEXT.replace("two", "2").encode()}


def test_a_copy_and_a_restored_backup_are_new_sites(team, tmp_path):
    ada, bob = team.pair({"f.txt": TEXT})
    bob.run("stop")
    twin = team.person("twin")
    for target in twin.folder, tmp_path / "backup":
        shutil.copytree(bob.folder, target, dirs_exist_ok=True)
    bob.replace("f.txt", "one", "1")
    twin.replace("f.txt", "two", "2")
    level(ada, bob, twin)
    bob.run("stop")
    shutil.rmtree(bob.folder)
    shutil.copytree(tmp_path / "backup", bob.folder)
    bob.replace("f.txt", "six", "6")
    assert level(bob, ada, twin)["f.txt"].decode() == (
        TEXT.replace("one", "1").replace("two", "2").replace("six", "6"))
    assert ada.conflicts() == []


def fill_disk(person, spare_bytes):
    with contextlib.suppress(OSError):
        person.write("ballast", bytes(4 << 20))
    ballast = person.folder / "ballast"
    os.truncate(ballast, max(0, ballast.stat().st_size - spare_bytes))


def run_out_of_space_at_random_points(ada, bob):
    """$COVIM_ROUNDS sets how often. Each time Bob's file is a whole version, and catches up."""
    chance = random.Random(int(os.environ.get("COVIM_SEED", "1")))
    failures = 0
    filler = lines(*(f"filler {number}" for number in range(4000)))
    ada.write("g.txt", "ada 0\n" + filler + "bob 0\n")
    level(ada, bob)
    for turn in range(1, int(os.environ.get("COVIM_ROUNDS", "3")) + 1):
        bob.run("stop")
        bob.replace("g.txt", f"bob {turn - 1}\n", f"bob {turn}\n")
        ada.replace("g.txt", f"ada {turn - 1}\n", f"ada {turn}\n")
        versions = [f"ada {number}\n{filler}bob {turn}\n" for number in (turn - 1, turn)]
        fill_disk(bob, chance.randrange(300000))
        result = bob.run("sync", status=None)
        failures += result.returncode != 0
        assert result.returncode == 0 or re.search("disk is full|No space left", result.stderr)
        assert bob.read("g.txt") in versions
        (bob.folder / "ballast").unlink()
        assert level(bob, ada)["g.txt"].decode() == versions[1]
    print("syncs that ran out of space:", failures)


def test_a_full_disk(team, request):
    """It runs itself again in a mount namespace of its own, which has a disk of 4 MiB."""
    if "COVIM_OWN_MOUNTS" not in os.environ:
        isolate = ["unshare", "--map-root-user", "--mount"]
        if not shutil.which("unshare") or subprocess.call([*isolate, "true"]):
            pytest.skip("this system has no mount namespaces")
        subprocess.run([*isolate, sys.executable, "-B", "-m", "pytest", "-qs", "-p",
                        "no:cacheprovider", "--basetemp", team.folder / "inner",
                        f"{__file__}::{request.node.name}"],
                       env={**os.environ, "COVIM_OWN_MOUNTS": "1"}, check=True)
        return
    ada, bob = team.person("ada"), team.person("bob")
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", bob.folder], check=True)
    ada.write("f.txt", TEXT)
    bob.join(ada.share("."))
    bob.write(".covimignore", "ballast\n")
    level(bob, ada)
    with apart(bob):
        bob.replace("f.txt", "one", "1")
        fill_disk(bob, 0)
        before = bob.files()
        ada.replace("f.txt", "six", "6")
        ada.write("big", random.Random(1).randbytes(100000))
        ada.run("sync", status=None)
        assert "disk is full" in bob.fails("online")
        assert "disk is full" in bob.fails("sync")
        assert bob.files() == before
        (bob.folder / "ballast").unlink()
    assert level(ada, bob)["f.txt"].decode() == TEXT.replace("one", "1").replace("six", "6")
    run_out_of_space_at_random_points(ada, bob)
    assert ada.conflicts() == []


def change_store(person, statement):
    with contextlib.closing(sqlite3.connect(person.folder / ".covim/store.db")) as store, store:
        store.execute(statement)


@pytest.mark.parametrize("damage", [
    lambda bob: bob.write(".covim/store.db", b"not a database" * 1000),
    lambda bob: change_store(bob, "UPDATE files SET path = CAST('g.txt' AS BLOB)"),
    lambda bob: change_store(bob, "DELETE FROM batches WHERE doc != zeroblob(16)"),
], ids=["header", "row", "missing"])
def test_a_damaged_store_leaves_the_files_and_has_a_way_back(team, damage):
    ada, bob = team.pair({"f.txt": TEXT})
    bob.run("stop")
    damage(bob)
    bob.replace("f.txt", "two", "2")
    before = bob.files()
    assert "store is damaged" in bob.fails("sync")
    assert bob.files() == before and ada.files() == {"f.txt": TEXT.encode()}
    (bob.folder / ".covim").rename(team.folder / "aside")
    bob.join(ada.run("invite").stdout)
    assert sorted(level(ada, bob).values()) == sorted([TEXT.encode(), before["f.txt"]])


def test_one_agent_serves_and_only_its_owner_reaches_it(team):
    ada = team.person("ada", "long/" * 30)
    ada.write("f.txt", TEXT)
    invite = ada.share()
    ada.run("stop")
    assert not ada.is_served()
    starts = [subprocess.Popen([PROGRAM, "-C", ada.folder, "status", "--json"],
                               env=ada.environment, stdout=subprocess.PIPE) for _ in range(4)]
    assert len({start.communicate()[0] for start in starts}) == 1
    assert "already serves" in ada.fails("serve")
    assert ada.share() == invite
    assert (ada.folder / ".covim").stat().st_mode & 0o777 == 0o700
    for name in "socket", "store.db", "store.db-wal":
        assert (ada.folder / ".covim" / name).stat().st_mode & 0o777 == 0o600


def test_removing_a_workspace_ends_its_agent_and_deletes_nothing_elsewhere(team):
    ada, bob = team.pair({"f.txt": TEXT, "sub/g.txt": TEXT})
    # The agent may add to .covim while that is being emptied.
    until(lambda: shutil.rmtree(bob.folder, ignore_errors=True) or bob.folder.exists(), False)
    until(lambda: ada.ask("status")["connected"], 0)
    ada.sync()
    assert sorted(ada.files()) == ["f.txt", "sub/g.txt"] and not bob.folder.exists()


def test_no_peer_writes_through_a_link_or_gets_an_unshared_file(team, tmp_path):
    ada, bob = team.pair({"f.txt": TEXT, "diary": "private\n", "todo": "private\n"}, "f.txt")
    outside = tmp_path / "outside"
    outside.mkdir()
    (ada.folder / "folder").symlink_to(outside)
    (ada.folder / "file").symlink_to(outside / "file")
    for path in "folder/new", "file", "diary", "fine":
        bob.write(path, "by bob\n")
    bob.share(".", "diary")
    bob.sync()
    assert "is not written" in ada.fails("sync")
    assert list(outside.iterdir()) == [] and len(ada.status()["warnings"]) == 3
    assert (ada.read("fine"), ada.read("diary")) == ("by bob\n", "private\n")
    bob.sync()
    assert b"private\n" not in bob.files().values()

    (ada.folder / "folder").unlink()
    (ada.folder / "file").unlink()
    ada.share("diary")
    ada.sync()
    bob.sync()
    assert {**bob.files(), "todo": b"private\n"} == ada.files()


def test_a_new_secret_locks_out_old_invites(team):
    ada, bob, eve = team.person("ada"), team.person("bob"), team.person("eve")
    ada.write("f.txt", TEXT)
    ada.write("diary", "private\n")
    old = ada.share("f.txt")
    bob.join(old)
    command_line = pathlib.Path(f"/proc/{bob.status()['pid']}/cmdline")
    new = ada.share("--new-secret")
    ada.replace("f.txt", "one", "1")
    bob.replace("f.txt", "six", "6")
    ada.sync()
    bob.run("sync", status=None)
    assert "line 1" not in bob.read("f.txt")
    assert "secret" in eve.fails("join", old) and list(eve.folder.iterdir()) == []
    bob.join(new)
    assert bob.files() == {"f.txt": TEXT.replace("one", "1").replace("six", "6").encode()}
    seen = [ada.read(".covim/log"), bob.read(".covim/log"), ada.run("status", "--json").stdout,
            command_line.read_text() if command_line.exists() else ""]
    assert not any(invite[-30:] in text for invite in (old, new) for text in seen)


def test_bundles_carry_work_with_no_network(team, tmp_path):
    ada, bob = team.person("ada"), team.person("bob")
    first, second, third = (tmp_path / name for name in ("first", "second", "third"))
    ada.write("f.txt", TEXT)
    ada.write("big", random.Random(1).randbytes(50000))
    invite = ada.share()
    ada.run("bundle", first)
    ada.run("stop")
    assert b"of the text" not in first.read_bytes()
    bob.run("join", invite, "--bundle", first)
    assert bob.files() == ada.files()
    bob.run("offline")
    bob.replace("f.txt", "one", "1")
    bob.run("bundle", second, "--since", first)
    bob.run("stop")
    assert second.stat().st_size < 2000

    ada.replace("f.txt", "six", "6")
    third.write_bytes(second.read_bytes()[:-1])
    ada.fails("bundle", "--apply", third)
    assert "cannot read" in ada.fails("bundle", "--apply", "absent")
    assert "line one" in ada.read("f.txt")
    assert "merged 1 change by bob" in ada.run("bundle", "--apply", second).stdout
    assert "nothing new" in ada.run("bundle", "--apply", second).stdout
    assert ada.read("f.txt") == TEXT.replace("one", "1").replace("six", "6")
