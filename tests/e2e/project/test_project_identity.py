"""A file stays the same file when it vanishes for a while, changes its name or comes twice."""

import os
import shutil
import subprocess

import pytest
from people import apart, level, until
from projects import TEXT, commit, joined, repository, write_all

OTHER = TEXT.replace("three", "drei")


def rename(person, *names):
    for old, new in zip(names[::2], names[1::2]):
        (person.folder / old).rename(person.folder / new)


@pytest.mark.parametrize("changed", [False, True])
def test_a_file_that_returns_gets_an_absent_peers_edit(team, changed):
    ada = repository(team.person("ada"), {})
    write_all(ada, {"dir/f": TEXT, "logo": b"\0one"})
    bob = joined(team, ada)
    with apart(bob):
        bob.replace("dir/f", "six", "6")
        ada.git("stash", "-u")
        ada.sync()
        assert ada.status()["files"] == 0
        ada.run("stop")
        ada.git("stash", "pop")
        text = TEXT.replace("one", "1") if changed else TEXT
        ada.write("dir/f", text)
        ada.sync()
    assert level(ada, bob) == {"dir/f": text.replace("six", "6").encode(), "logo": b"\0one"}
    assert ada.conflicts() == []


def test_another_text_under_a_deleted_name_is_another_file(team):
    ada, bob = team.pair({"f": TEXT})
    with apart(bob):
        bob.replace("f", "six", "6")
        (ada.folder / "f").unlink()
        ada.sync()
        ada.write("f", "something else\n")
    assert level(ada, bob) == {"f": b"something else\n"}
    assert [conflict["kind"] for conflict in ada.conflicts()] == ["edited-deleted"]


@pytest.mark.parametrize("editors", ["", "ada", "bob", "ada bob"])
def test_both_pull_a_new_file_while_one_agent_is_stopped(team, editors):
    origin = repository(team.person("origin"), {"a": ""})
    ada, bob, cy = team.person("ada"), team.person("bob"), team.person("cy")
    for person in ada, bob:
        person.git("clone", origin.folder, ".")
    bob.join(ada.share())
    cy.join(ada.share())
    bob.run("stop")
    for text, logo in (TEXT, b"\0one"), (OTHER, b"\0two"):
        commit(origin, {"new": text, "logo": logo})
        ada.git("pull")
        ada.sync()
    bob.git("pull")
    if "bob" in editors:
        with ada.paused():
            bob.run("offline")
    for person, word in (ada, "one"), (bob, "six"):
        if person.name in editors:
            person.replace("new", word, person.name)
            text = text.replace(word, person.name)
    ada.sync()
    bob.run("online")
    assert level(bob, ada, cy) == {"a": b"", "new": text.encode(), "logo": b"\0two"}
    assert ada.conflicts() == [] == ada.status()["warnings"] == bob.status()["warnings"]


@pytest.mark.parametrize("versions", [[TEXT], [TEXT, OTHER, OTHER + "a new\nend\n"]],
                         ids=["added", "changed"])
@pytest.mark.parametrize("word", ["six", "bob"])
def test_a_file_is_pulled_and_edited_while_the_agent_is_stopped(team, versions, word):
    origin = repository(team.person("origin"), {"a": ""})
    ada, bob = team.person("ada"), team.person("bob")
    for person in ada, bob:
        person.git("clone", origin.folder, ".")
    bob.join(ada.share())
    bob.run("stop")
    for text in versions:
        commit(origin, {"dir/new": text})
        ada.git("pull")
        ada.sync()
    ada.replace("dir/new", "one", "ada")
    ada.sync()
    bob.git("pull")
    bob.replace("dir/new", "six", word)
    assert level(bob, ada) == {
        "a": b"", "dir/new": text.replace("one", "ada").replace("six", word).encode()}
    assert ada.conflicts() == [] == bob.conflicts()


def test_who_joins_with_uncommitted_changes_keeps_them_beside_the_shared_file(team):
    ada, bob = repository(team.person("ada"), {"f": TEXT}), team.person("bob")
    bob.git("clone", ada.folder, ".")
    bob.write("f", OTHER)
    bob.join(ada.share())
    assert sorted(level(bob, ada).values()) == sorted([TEXT.encode(), OTHER.encode()])
    assert [conflict["kind"] for conflict in ada.conflicts()] == ["same-name"]


@pytest.mark.parametrize("steps, homes, edited", [
    ("a t b a t b", "ba", ""), ("a t b a t b", "ba", "a"), ("a t b a t b", "ba", "ab"),
    ("b c a b", "bc", "")])
def test_an_edit_follows_its_text_when_names_change_hands(team, steps, homes, edited):
    ada, bob = team.pair({"a": TEXT, "b": OTHER})
    wanted = dict(zip(homes, [TEXT.replace("six", "6"), OTHER]))
    with apart(ada, bob):
        ada.run("stop")
        rename(ada, *steps.split())
        for name in edited:
            ada.replace(name, "one", "1")
            wanted[name] = wanted[name].replace("one", "1")
        bob.replace("a", "six", "6")
    assert level(ada, bob) == {name: text.encode() for name, text in wanted.items()}
    assert ada.conflicts() == []


def save_anew(person, name, text):
    """As editors that write a new file do. The next one often gets the inode that this frees."""
    (person.folder / "saving").write_text(text)
    rename(person, "saving", name)


@pytest.mark.parametrize("anew", [False, True])
def test_like_files_that_are_edited_towards_each_other_keep_their_names(team, anew):
    ada, bob = team.pair({"a": TEXT, "b": OTHER})
    with apart(ada, bob):
        ada.run("stop")
        for name, text in ("a", OTHER), ("b", TEXT), ("a", OTHER.replace("one", "1")):
            if anew:
                save_anew(ada, name, text)
            else:
                (ada.folder / name).write_text(text)
        bob.replace("a", "six", "6")
    assert level(ada, bob) == {"a": OTHER.replace("one", "1").replace("six", "6").encode(),
                               "b": TEXT.encode()}


def test_a_swap_is_followed_when_one_of_the_files_is_then_saved_anew(team):
    ada, bob = team.pair({"a": TEXT, "b": OTHER})
    with apart(ada, bob):
        ada.run("stop")
        rename(ada, *"a t b a t b".split())
        save_anew(ada, "b", TEXT.replace("one", "1"))
        bob.replace("a", "six", "6")
    assert level(ada, bob) == {"a": OTHER.encode(),
                               "b": TEXT.replace("one", "1").replace("six", "6").encode()}


def test_copying_one_file_over_another_is_an_edit(team):
    ada, bob = team.pair({"a": TEXT, "b": OTHER})
    with apart(ada, bob):
        ada.run("stop")
        write_all(ada, {"b": TEXT, "a": TEXT.replace("one", "1")})
        bob.replace("a", "six", "6")
    assert level(ada, bob) == {"a": TEXT.replace("one", "1").replace("six", "6").encode(),
                               "b": TEXT.encode()}


@pytest.mark.parametrize("by_id", [False, True])
def test_a_new_file_goes_along_with_its_folder(team, by_id):
    ada, bob = team.pair({"old/a": TEXT, "old/sub/b": "b\n", "stays/c": "c\n", "stays/d": "d\n"})
    with apart(ada, bob):
        rename(ada, "old", "mid")
        ada.sync()
        rename(ada, "mid", "new")
        ada.sync()
        ada.write("old/again", "put there on purpose\n")
        rename(ada, "stays/c", "new/c")
        write_all(bob, {"old/sub/added": "added\n", "stays/e": "e\n"})
    assert sorted(level(ada, bob)) == ["new/a", "new/c", "new/sub/added", "new/sub/b", "old/again",
                                       "stays/d", "stays/e"]
    assert ada.conflicts() == []
    (notice,) = ada.report()["notices"]
    assert bob.report()["notices"] == [notice] and ada.status()["notices"] == 1
    assert ("new/sub/added:1: notice moved-edited: bob's file went along with its folder, which "
            "ada renamed") in ada.run("conflicts").stdout
    ada.run("resolve", notice["id"] if by_id else "notices", "keep")
    assert "new/sub/added" in level(ada, bob) and bob.report()["notices"] == []


class Mounts:
    """A mount namespace of its own, in which a person's agent runs."""

    def __init__(self, person):
        isolate = ["unshare", "--map-root-user", "--mount"]
        if not shutil.which("unshare") or subprocess.call([*isolate, "true"]):
            pytest.skip("needs mount namespaces")
        self.holder = subprocess.Popen([*isolate, "sh", "-c", "echo; exec cat"],
                                       stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.holder.stdout.readline()
        self.person = person

    def run(self, script):
        subprocess.run(["nsenter", "-t", str(self.holder.pid), "-U", "-m", "--preserve-credentials",
                        "sh", "-ec", f'cd "$0"; covim() {{ "$COVIM" "$@"; }}; {script}',
                        self.person.folder], check=True, capture_output=True,
                       env={**self.person.environment, "COVIM": self.person.program})


@pytest.mark.parametrize("stopped", [False, True])
@pytest.mark.parametrize("start, leave, back", [
    ("mount --bind ../disk sub", "umount sub", "mount --bind ../disk sub"),
    ("mount -t tmpfs none ../disk; echo one > ../disk/f; mount --bind ../disk sub",
     "umount sub; rmdir sub", "mkdir sub; mount --bind ../disk sub"),
    ("cp ../disk/f sub", "mount -t tmpfs none sub; echo secret > sub/foreign", "umount sub"),
    ("mount --bind ../disk sub", "umount sub", "covim share sub")],
    ids=["unmounted", "removed", "covered", "given up"])
def test_a_mount_that_goes_away_is_no_deletion(team, start, leave, back, stopped):
    ada, bob = team.person("ada"), team.person("bob")
    write_all(ada, {"top": "one\n", "../disk/f": "one\n"})
    (ada.folder / "sub").mkdir()
    mounts = Mounts(ada)
    with mounts.holder:
        mounts.run(f"{start}; covim share --listen 127.0.0.1:0")
        bob.join(ada.run("invite").stdout.strip())
        mounts.run(f"{'covim stop;' if stopped else ''} {leave}; echo two > top; covim sync")
        bob.sync()
        assert bob.files() == {"top": b"two\n", "sub/f": b"one\n"}
        assert ada.status()["warnings"][0].startswith("sub is left alone")
        write_all(bob, {"sub/f": "two\n", "sub/new": "new\n"})
        bob.sync()
        mounts.run(f"covim stop; covim sync; test ! -e sub/new; {back}")
        until(lambda: ada.ask("status")["warnings"], [])
        mounts.run("covim sync; cat sub/f sub/new > sub/both")
        until(lambda: bob.read("sub/both"), "two\nnew\n")
        mounts.run("rm -r sub/*")
        until(bob.files, {"top": b"two\n"})


def test_a_file_that_was_due_is_not_written_under_a_mount_point(team):
    ada, bob = team.person("ada"), team.person("bob")
    ada.write("../disk/f", "one\n")
    (ada.folder / "../disk/new").symlink_to("f")
    (ada.folder / "sub").mkdir()
    mounts = Mounts(ada)
    with mounts.holder:
        mounts.run("mount --bind ../disk sub; covim share --listen 127.0.0.1:0")
        bob.join(ada.run("invite").stdout.strip())
        bob.write("sub/new", "new\n")
        until(lambda: "sub/new is not written" in str(ada.ask("status")["warnings"]))
        mounts.run("umount sub; covim sync")
        assert ada.files() == {}
        mounts.run("rm ../disk/new; mount --bind ../disk sub; covim sync")
        assert ada.read("../disk/new") == "new\n"


def test_polling_finds_the_writes_that_a_watch_misses(team):
    ada = team.person("ada")
    ada.environment["COVIM_WATCH"] = "poll"
    ada.write("sub/f", "one\n")
    os.link(ada.folder / "sub/f", team.folder / "unwatched")
    bob = joined(team, ada)
    for text in "two\n", "three\n":
        (team.folder / "unwatched").write_text(text)
        until(lambda: bob.read("sub/f"), text)
    rename(ada, "sub", "moved")
    until(bob.files, {"moved/f": b"three\n"})
