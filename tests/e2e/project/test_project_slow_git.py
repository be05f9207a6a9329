"""git writes a branch's files and the index before HEAD, and may take any time in between."""

import contextlib
import os
import subprocess
import time

import pytest
from people import PATIENCE_S, answers_on, connection, level, until
from projects import TEXT, commit, joined, repository

PRIVATE = TEXT.replace("one", "private")
# It stops once, so that commands of several steps reach their end.
HOOK = '#!/bin/sh\n{} && mv "$GATE.open" "$GATE.shut" 2>/dev/null && cat "$GATE"\nexit 0\n'
STOPS_WHEN = {"post-index-change": '[ "$1" = 1 ]', "reference-transaction": '[ "$1" = prepared ]',
              "post-checkout": "true", "post-merge": "true", "pre-commit": "true"}


@pytest.fixture(name="pair")
def pair_fixture(team):
    ada = repository(team.person("ada"), {"a": TEXT, "b": TEXT, "gone": "gone\n"})
    ada.git("switch", "-c", "other")
    (ada.folder / "gone").unlink()
    commit(ada, {"a": PRIVATE, "new/file": "new\n"})
    ada.git("switch", "main")
    return ada, joined(team, ada)


@contextlib.contextmanager
def stuck(person, hook, *arguments, folder=""):
    """Runs git, which stays in the hook until the block has ended."""
    gate = person.folder / ".git/gate"
    os.mkfifo(gate)
    person.write(".git/gate.open", "")
    person.write(f".git/hooks/{hook}", HOOK.format(STOPS_WHEN[hook]))
    (person.folder / ".git/hooks" / hook).chmod(0o755)
    identity = ["-c", "user.name=ada", "-c", "user.email=ada@example.org"]
    with subprocess.Popen(["git", *identity, *arguments], cwd=person.folder / folder,
                          env={**person.environment, "GATE": str(gate)}):
        until((person.folder / ".git/gate.shut").exists)
        with open(gate, "wb"):
            yield
    for name in "gate", "gate.shut", f"hooks/{hook}":
        (person.folder / ".git" / name).unlink()


def looks_and_keeps_quiet(ada, bob, log):
    """Her `status` looks at her disk, and his `sync` has her look again and send all."""
    ada.status()
    bob.sync()
    assert bob.log() == log


def test_a_switch_that_is_slow_to_move_head_gives_nothing_away(pair):
    ada, bob = pair
    log = bob.log()
    (ada.folder / "below").mkdir()
    for hook, *command in (["post-index-change", "switch", "other"],
                           ["post-index-change", "-c", "alias.co=checkout", "co", "other"],
                           ["reference-transaction", "checkout", "--detach", "other", "--"],
                           ["reference-transaction", "switch", "-c", "topic", "other"],
                           ["post-index-change", "rebase", "main", "other"]):
        with stuck(ada, hook, *command, folder="below"):
            assert ada.read("a") == PRIVATE
            looks_and_keeps_quiet(ada, bob, log)
        assert "git switched to" in ada.status()["paused"]
        with stuck(ada, "post-index-change", "switch", "main"):
            assert ada.status()["paused"]
        assert ada.status()["paused"] is None
    looks_and_keeps_quiet(ada, bob, log)


def test_a_long_wait_is_named_and_holds_across_a_restart(pair):
    ada, bob = pair
    log = bob.log()
    ada.run("stop")
    with stuck(ada, "post-index-change", "switch", "other"):
        until(lambda: "git switch is at work" in (ada.status()["paused"] or ""))
        bob.replace("b", "six", "6")
        bob.sync()
        until(lambda: len(ada.log()), len(log) + 1)
        assert ada.read("b") == TEXT and bob.read("a") == TEXT
    ada.git("switch", "main")
    until(ada.files, bob.files())
    assert len(bob.log()) == len(log) + 1


def test_a_lock_on_head_counts_where_no_process_shows(pair):
    ada, bob = pair
    log = bob.log()
    # It is made ahead of its turn, so that the test need not race the agent.
    ada.write(".git/HEAD.lock", "")
    os.utime(ada.folder / ".git/HEAD.lock", (time.time() + PATIENCE_S,) * 2)
    ada.git("read-tree", "-mu", "HEAD", "other")
    looks_and_keeps_quiet(ada, bob, log)
    ada.write(".git/HEAD.lock", "ref: refs/heads/other\n")
    (ada.folder / ".git/HEAD.lock").rename(ada.folder / ".git/HEAD")
    assert "git switched to other" in ada.status()["paused"] and bob.log() == log


def test_an_editor_waits_for_git_and_nothing_else_does(pair):
    ada, bob = pair
    log = bob.log()
    with connection(ada.folder) as link:
        answers = answers_on(link)
        with stuck(ada, "post-index-change", "switch", "other"):
            link.sendall(b'[1, {"op": "hello", "protocol": 1}]\n'
                         b'[2, {"op": "open", "buffer": 1, "path": "a"}]\n')
            assert "protocol" in next(answers)
            looks_and_keeps_quiet(ada, bob, log)
        assert next(answers) == {"shared": False}


def test_a_git_that_moves_to_no_other_branch_holds_nothing_up(pair):
    ada, bob = pair
    ada.write("b", "staged\n")
    ada.git("add", "b")
    with stuck(ada, "post-checkout", "checkout", "other", "--", "a"):
        until(lambda: (bob.read("a"), bob.read("b")), (PRIVATE, "staged\n"))
    ada.write("b", "committed\n")
    with stuck(ada, "pre-commit", "commit", "-am", "Change"):
        until(lambda: bob.read("b"), "committed\n")
    with stuck(ada, "post-index-change", "reset", "--hard", "HEAD~"):
        until(lambda: bob.read("b"), TEXT)
    with stuck(ada, "post-merge", "pull", "--ff-only", ".", "other"):
        until(lambda: bob.read("new/file"), "new\n")
    assert ada.status()["warnings"] == [] and level(ada, bob)["a"] == PRIVATE.encode()


def test_a_switch_in_another_work_tree_holds_nothing_up(pair, tmp_path):
    ada, bob = pair
    ada.git("worktree", "add", "--detach", str(tmp_path / "beside"))
    with stuck(ada, "post-index-change", "switch", "other", folder=tmp_path / "beside"):
        ada.write("b", "staged\n")
        ada.git("add", "b")
        until(lambda: bob.read("b"), "staged\n")
