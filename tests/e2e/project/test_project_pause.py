"""Sharing pauses while git has put other files in the place of the shared ones."""

import os
import subprocess

import pytest
from people import level, until
from projects import TEXT, commit, joined, repository


def two_branches(team, *options):
    ada = repository(team.person("ada"), {"a": TEXT, "b": TEXT, "gone": "gone\n"}, *options)
    ada.git("switch", "-c", "other")
    (ada.folder / "gone").unlink()
    commit(ada, {"a": TEXT.replace("one", "other"), "new/file": "new\n"})
    ada.git("switch", "main")
    return ada, joined(team, ada)


def pause_of(person):
    return person.status()["paused"]


def git_stops(person, *arguments):
    with pytest.raises(subprocess.CalledProcessError):
        person.git(*arguments)


@pytest.mark.parametrize("stopped", [False, True])
@pytest.mark.parametrize("where", [["other"], ["--detach", "other"], ["--orphan", "empty"]])
def test_a_look_at_another_branch(team, where, stopped):
    ada, bob = two_branches(team)
    before = bob.files()
    if stopped:
        ada.run("stop")
    ada.git("switch", *where)
    assert "sharing is paused: git switched to" in ada.run("status").stderr
    away = ada.files()
    bob.replace("a", "six", "6")
    bob.write("from-bob", "hello\n")
    bob.sync()
    until(lambda: len(ada.log()), len(bob.log()))
    ada.run("stop")
    assert "go back to main" in pause_of(ada) and ada.files() == away
    assert bob.files() == {**before, "a": TEXT.replace("six", "6").encode(), "from-bob": b"hello\n"}

    ada.git("switch", "main")
    until(ada.files, bob.files())
    ada.replace("b", "two", "2")
    until(lambda: bob.read("b"), TEXT.replace("two", "2"))
    assert ada.status()["warnings"] == [] == ada.conflicts()
    assert len(bob.log("a")) == 2


def test_switching_back_and_forth_never_reaches_the_others(team):
    ada, bob = two_branches(team, "--object-format=sha256")
    before = bob.log()
    for _ in range(40):
        ada.git("switch", "other")
        ada.git("switch", "main")
    level(ada, bob)
    assert bob.log() == before


def test_a_slow_checkout_is_not_taken_for_edits(team):
    ada, bob = two_branches(team)
    before = bob.log()
    ada.write(".git/info/attributes", "new/file filter=slow\n")
    ada.git("-c", "filter.slow.smudge=sleep 1; cat", "switch", "other")
    assert pause_of(ada) and bob.log() == before


@pytest.mark.parametrize("command", ["sync", "online"])
def test_bringing_the_others_along(team, command):
    ada, bob = two_branches(team)
    ada.git("switch", "other")
    assert pause_of(ada)
    bob.replace("a", "six", "6")
    bob.sync()
    ada.run(command)
    assert level(bob, ada) == {"a": TEXT.replace("one", "other").replace("six", "6").encode(),
                               "b": TEXT.encode(), "new/file": b"new\n"}
    ada.git("switch", "--force", "main")
    assert "go back to other" in pause_of(ada)


@pytest.mark.parametrize("stopped", [False, True])
def test_a_new_branch_and_its_commits_do_not_pause(team, stopped):
    ada, bob = two_branches(team)
    if stopped:
        ada.run("stop")
    ada.git("switch", "-c", "topic")
    commit(ada, {"a": "changed\n"})
    assert pause_of(ada) is None
    until(lambda: bob.read("a"), "changed\n")
    ada.git("branch", "-m", "renamed")
    ada.git("reset", "--hard", "main")
    until(lambda: bob.read("a"), TEXT)


def test_a_switch_that_changes_only_what_is_not_shared_does_not_pause(team):
    ada = repository(team.person("ada"), {"shared": "", "own": "one\n"})
    commit(ada, {"own": "two\n"})
    ada.share("shared")
    ada.git("switch", "--detach", "HEAD~")
    assert pause_of(ada) is None


@pytest.mark.parametrize("command", ["rebase", "merge", "cherry-pick"])
@pytest.mark.parametrize("end", ["--continue", "--abort"])
def test_only_the_net_effect_of_an_operation_goes_out(team, command, end):
    ada, bob = two_branches(team)
    commit(ada, {"a": TEXT.replace("one", "main")})
    before = level(ada, bob)
    git_stops(ada, command, "other")
    assert f"a {command} is under way" in pause_of(ada)
    bob.replace("b", "six", "6")
    bob.sync()
    assert bob.read("a").encode() == before["a"]
    ada.write("a", TEXT.replace("one", "both"))
    ada.git("add", "a")
    ada.git("-c", "core.editor=true", command, end)
    after = {"a": TEXT.replace("one", "both").encode(), "new/file": b"new\n"}
    for person in ada, bob:
        until(person.files, {**(before if end == "--abort" else after),
                             "b": TEXT.replace("six", "6").encode()})
    assert len(bob.log("a")) == (2 if end == "--abort" else 3) and bob.conflicts() == []


def test_a_merge_can_be_resolved_together(team):
    ada, bob = two_branches(team)
    commit(ada, {"a": TEXT.replace("one", "main")})
    git_stops(ada, "merge", "other")
    assert b"<<<<<<<" in level(ada, bob)["a"]
    bob.write("a", "resolved\n")
    until(lambda: ada.read("a"), "resolved\n")


def test_a_bisect(team):
    ada, bob = two_branches(team)
    for number in range(4):
        commit(ada, {"a": f"{number}\n"})
    level(ada, bob)
    before = bob.log()
    ada.git("bisect", "start", "HEAD", "HEAD~4")
    ada.git("bisect", "good")
    assert "a bisect is under way" in pause_of(ada)
    ada.git("bisect", "reset")
    assert pause_of(ada) is None and bob.log() == before


def test_a_lock_that_git_left_behind_is_named(team):
    ada, bob = two_branches(team)
    ada.write(".git/index.lock", "")
    os.utime(ada.folder / ".git/index.lock", (1, 1))
    ada.write("a", "changed\n")
    assert "git holds .git/index.lock" in pause_of(ada)
    assert level(ada, bob)["a"] == b"changed\n"


def test_what_is_ignored_only_on_the_other_branch_stays_private(team):
    ada, bob = two_branches(team)
    ada.git("switch", "other")
    commit(ada, {".gitignore": ".env\n"})
    assert pause_of(ada)
    ada.write(".env", "secret")
    ada.git("switch", "main")
    ada.sync()
    assert sorted(bob.files()) == ["a", "b", "gone"]
