"""Ways back: show, restore, groups of changes, and being told of a large removal."""

import datetime
import os
import re
import shutil
import subprocess
import time

import pytest
from people import apart, level, lines, until

TEXT = lines(*(f"line {word} of the text" for word in "one two three four five six".split()))
WORK = lines(*(f"a new thought, number {number}" for number in range(30)))


def moment(offset_hours=0):
    """A time that is later than all changes so far, and earlier than any that follow."""
    time.sleep(0.01)
    zone = datetime.timezone(datetime.timedelta(hours=offset_hours))
    now = datetime.datetime.now(zone).isoformat()
    time.sleep(0.01)
    return now


def shown(person, path, when):
    return subprocess.run([person.program, "-C", person.folder, "show", path, "--at", when],
                          env=person.environment, capture_output=True, check=True).stdout


def warnings(person):
    return person.status()["warnings"]


def way_back(*people):
    """The command that all of them are told, in one and the same warning."""
    [[warning]] = {tuple(warnings(person)) for person in people}
    return warning, re.search("'covim (.*)'", warning)[1].split()


@pytest.mark.parametrize("versions", [
    [TEXT.encode(), TEXT.replace("two", "2").encode(), b"no last newline", b""],
    [b"caf\xe9\r\n", "café\n".encode("utf-16"), b"\0binary \xff", b"\0other", b"text again\n"],
], ids=["text", "formats"])
def test_show_gives_each_version_by_id_and_by_time(team, versions):
    ada, bob = team.pair({"f": versions[0]})
    marks = [(bob.log()[0]["id"], moment())]
    for number, version in enumerate(versions[1:]):
        (ada, bob)[number % 2].write("f", version)
        level(ada, bob, ada)
        marks.append((ada.log()[0]["id"], moment(number - 2)))
    for version, whens in zip(versions, marks):
        assert [shown(bob, "f", when) for when in whens] == [version, version]
    assert shown(ada, "f", "0s") == versions[-1]


def test_show_follows_renames_and_deletions_also_with_no_peer(team):
    ada = team.person("ada")
    ada.write("old", TEXT)
    ada.share()
    ada.replace("old", "one", "1")
    ada.sync()
    first = moment()
    ada.replace("old", "two", "2")
    ada.sync()
    (ada.folder / "old").rename(ada.folder / "new")
    ada.sync()
    assert shown(ada, "old", first) == shown(ada, "new", first) == TEXT.replace("one", "1").encode()
    last, text = moment(), ada.read("new")
    (ada.folder / "new").unlink()
    ada.sync()
    assert shown(ada, "new", last).decode() == text
    assert "did not exist" in ada.fails("show", "new", "--at", "0s")


PROSE = lines("The quick brown fox jumps over the", "lazy dog and then runs into the",
              "dark forest behind the old mill.")


@pytest.mark.parametrize("base, first, second", [
    (TEXT, TEXT.replace("two", "2"), TEXT.replace("two of the text\nline three", "deux\nline 3")),
    (PROSE, lines("The very quick brown fox jumps over", "the lazy dog and then runs into",
                  "the dark forest behind the old", "mill."), PROSE.replace("dark", "deep")),
], ids=["conflict", "rewrap"])
def test_the_past_of_work_done_apart_has_only_what_was_done_by_then(team, base, first, second):
    ada, bob = team.pair({"f": base})
    start = moment()
    with apart(ada, bob):
        ada.write("f", first)
        ada.sync()
        between = moment()
        bob.write("f", second)
    merged = level(ada, bob)["f"]
    assert [shown(bob, "f", when) for when in (start, between, moment())] == [
        base.encode(), first.encode(), merged]
    bob.run("restore", "--at", between)
    assert level(bob, ada) == {"f": first.encode()}


def test_restore_brings_all_back_as_one_change_that_can_be_undone(team):
    names = "edited", "deleted", "sub/moved", "run", "same"
    ada, bob = team.pair({name: f"{name}\n" * 9 + TEXT for name in names})
    ada.write("image", b"\0one")
    before, when = level(ada, bob), moment()
    bob.replace("edited", "two", "2")
    bob.replace("deleted", "two", "2")
    bob.write("image", b"\0two")
    level(bob, ada)
    (bob.folder / "deleted").unlink()
    (bob.folder / "sub/moved").rename(bob.folder / "elsewhere")
    (bob.folder / "run").chmod(0o755)
    bob.write("later", "later\n")
    after = level(bob, ada)
    known = {change["id"] for change in ada.log()}

    said = ada.run("restore", "--at", when).stdout
    assert said.startswith("restored 5 files and deleted 1 that came later")
    assert level(ada, bob) == before and not os.access(bob.folder / "run", os.X_OK)
    [group] = {change["group"] for change in bob.log() if change["id"] not in known}
    assert group in said and ada.conflicts() == []
    assert "nothing has changed" in ada.run("restore", "--at", when).stdout
    bob.run("undo", group)
    assert level(bob, ada) == after and os.access(ada.folder / "run", os.X_OK)
    assert ada.conflicts() == []


def test_restore_of_some_paths_leaves_the_others(team):
    ada, bob = team.pair({"a": TEXT, "sub/b": "b\n", "sub/image": b"\0one"})
    when = moment()
    ada.write("a", "changed\n")
    ada.write("sub/image", b"\0two")
    ada.sync()
    (ada.folder / "sub/image").rename(ada.folder / "image")
    shutil.rmtree(ada.folder / "sub")
    ada.run("restore", "image", "--at", when)
    assert level(ada, bob) == {"a": b"changed\n", "sub/image": b"\0one"}
    ada.run("restore", "sub", "--at", when)
    assert level(ada, bob) == {"a": b"changed\n", "sub/b": b"b\n", "sub/image": b"\0one"}


def test_a_bad_when_or_path_names_its_cause_and_changes_nothing(team):
    ada, _ = team.pair({"f": TEXT, "diary": "private\n"}, "f")
    when = moment()
    ada.replace("f", "two", "2")
    before = ada.files(), ada.log()
    for command in "show", "restore":
        for bad in "yesterday", "10", "10x", "-5m", "2026-02-30", "2026-01-01T25", "1h1", "9" * 30:
            assert f"cannot read the time '{bad}'" in ada.fails(command, "f", "--at", bad)
        for early in "1w", "1h30m", "2001-01-01", "2001-01-01 12:00 UTC", "20010101T1200+0530":
            assert "before the workspace began" in ada.fails(command, "f", "--at", early)
        assert "no change '0123456789ab'" in ada.fails(command, "f", "--at", "0123456789ab")
        assert re.search("diary is not a shared|nothing is shared at diary",
                         ada.fails(command, "diary", "--at", when))
        assert "outside" in ada.fails(command, "..", "--at", when)
        assert "--at WHEN" in ada.fails(command, "f")
    ada.fails("restore", "f", "diary", "--at", when)
    assert (ada.files(), ada.log()) == before


@pytest.mark.parametrize("by", ["undo", "restore"])
def test_one_command_brings_200_deleted_files_back(team, by):
    ada, bob = team.pair({f"{number % 7}/{number}": f"{number}\n" for number in range(200)})
    before, when = ada.files(), moment()
    subprocess.run("rm -rf *", shell=True, cwd=bob.folder, check=True)
    until(ada.files, {})
    changes = ada.log()[:200]
    assert len({change["id"] for change in changes}) == len({c["path"] for c in changes}) == 200
    [group] = {change["group"] for change in changes}
    deleted, shared = ada.run("log").stdout.splitlines()
    assert deleted.startswith(group) and deleted.endswith("and 197 more: deleted 200 files")
    assert ada.run("log", "--limit", "1").stdout.splitlines() == [deleted]
    assert "shared 200" in shared
    warning, command = way_back(ada, bob)
    assert warning.startswith("bob deleted 200 files") and command == ["undo", group]
    ada.run(*(command if by == "undo" else ["restore", "--at", when]))
    assert level(ada, bob) == before
    assert warnings(ada) == warnings(bob) == ada.conflicts() == []


def test_commands_in_a_row_are_groups_of_their_own(team):
    ada, bob = team.pair({"a": TEXT, "b": TEXT + "b\n"})
    for old, new in ("one", "1"), ("two", "2"):
        with ada.paused():
            for name in "ab":
                ada.replace(name, old, new)
        ada.sync()
    level(ada, bob)
    groups = [change["group"] for change in bob.log()]
    assert groups[0] == groups[1] != groups[2] == groups[3]
    bob.run("undo", groups[2])
    assert level(bob, ada)["a"].decode() == TEXT.replace("two", "2")
    assert "put back the 2 changes" in bob.run("undo", groups[2]).stdout


@pytest.mark.parametrize("wipe", [("reset", "--hard"), ("checkout", "-f")], ids=" ".join)
@pytest.mark.parametrize("commits", [1, 2])
def test_both_are_told_when_git_wipes_uncommitted_edits(team, wipe, commits):
    ada, bob = team.person("ada"), team.person("bob")
    for name in "ab":
        ada.write(name, TEXT + name + "\n")
    ada.git("init")
    ada.git("add", ".")
    ada.git("commit", "-m", "first")
    bob.join(ada.share())
    if commits == 2:
        bob.write("a", WORK + TEXT)
        bob.write("b", TEXT + WORK)
        level(bob, ada)
        ada.git("commit", "-am", "second")
    bob.replace("a", "two", "2")
    bob.replace("b", "line six of the text\n", "line 6 of the text\nseven\neight\n")
    before = level(bob, ada)
    with ada.paused():
        ada.git(*wipe)
    assert level(ada, bob) != before
    warning, command = way_back(ada, bob)
    assert re.match("ada removed [34] lines of recent work by bob in b", warning)
    bob.run(*command)
    assert level(bob, ada) == before and warnings(ada) == warnings(bob) == []


def test_both_are_told_when_a_binary_file_is_put_back_over_a_change(team):
    ada, bob = team.pair({"logo": b"\0first"})
    for person, version in (ada, b"\0own"), (ada, b"\0first"), (bob, b"\0bob"), (ada, b"\0ada"):
        person.write("logo", version)
        before = level(person, ada, bob)
    assert warnings(ada) == warnings(bob) == []
    ada.write("logo", b"\0first")
    level(ada, bob)
    warning, command = way_back(ada, bob)
    assert warning.startswith("ada removed recent work by bob in logo;")
    bob.run(*command)
    assert level(bob, ada) == before and warnings(ada) == warnings(bob) == []


def test_who_was_away_is_told_too_and_the_warning_outlives_the_agent(team):
    ada, bob = team.pair({"f": TEXT})
    bob.write("f", TEXT + WORK)
    level(bob, ada)
    bob.run("stop")
    ada.write("f", "")
    ada.sync()
    level(ada, bob)
    bob.run("stop")
    assert "ada removed 30 lines of recent work by bob in f" in bob.run("status").stderr
    bob.run(*way_back(bob)[1])
    assert level(bob, ada)["f"].decode() == TEXT + WORK


def test_ordinary_editing_is_no_removal(team):
    ada, bob = team.pair({"f": TEXT, "g": "g\n"})
    bob.write("f", TEXT + WORK)
    level(bob, ada)
    for edit in (lambda text: text.replace("a new thought, number 7\n", ""),
                 lambda text: text.replace("thought", "idea"),
                 lambda text: text.replace("a new", "\ta new"),
                 lambda text: text[len(TEXT):] + TEXT):
        ada.write("f", edit(ada.read("f")))
        level(ada, bob)
    (bob.folder / "g").unlink()
    (bob.folder / "f").rename(bob.folder / "h")
    level(bob, ada)
    assert warnings(ada) == warnings(bob) == []
