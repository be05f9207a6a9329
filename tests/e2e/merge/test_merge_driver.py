"""`covim merge` as git's merge driver, through real merges, rebases and cherry-picks."""

import re
import shutil
import subprocess

import pytest
from people import PROGRAM, lines

PARSE = lines("def parse(text):", "    words = text.split()", "    return words", "")
RENDER = lines("def render(words):", "    line = ' '.join(words)", "    line += '.'",
               "    return line", "")
FIXED = PARSE.replace("split()", "split(',')")
COMMANDS = ("merge", "rebase", "cherry-pick")


@pytest.fixture(name="ada")
def ada_fixture(team):
    ada = team.person("ada")
    ada.git("init", "-q", "-b", "main")
    return ada


def commit(person, files):
    for path, content in files.items():
        person.write(path, content)
    person.git("add", "-A")
    person.git("commit", "-q", "-m", "change")


def diverge(person, base, ours, theirs, path="file"):
    """Commits `ours` on the current branch, main, and `theirs` on the branch topic."""
    commit(person, {path: base})
    person.git("checkout", "-q", "-b", "topic")
    commit(person, {path: theirs})
    person.git("checkout", "-q", "main")
    commit(person, {path: ours})


def stops(person, *arguments):
    """What git prints as it stops at a conflict."""
    with pytest.raises(subprocess.CalledProcessError) as stopped:
        person.git(*arguments)
    assert stopped.value.returncode == 1
    assert person.git("ls-files", "--unmerged")
    return stopped.value.stdout + stopped.value.stderr


def labels(person, *arguments):
    """The labels for a merge: git's own if it passes them to drivers, which it does since 2.44."""
    if [int(part) for part in person.git("version").split()[2].split(".")[:2]] < [2, 44]:
        return "ours", "base", "theirs"
    stops(person, "-c", "merge.default=text", "-c", "merge.conflictStyle=diff3", *arguments)
    found = re.findall(r"^[<|>]+ (.*?)\r?$", person.read("file"), re.MULTILINE)
    person.git(arguments[0], "--abort")
    return found


@pytest.mark.parametrize("command", COMMANDS)
def test_an_edit_follows_a_moved_block(ada, command):
    diverge(ada, PARSE + RENDER, RENDER + PARSE, FIXED + RENDER)
    stops(ada, command, "topic")
    ada.git(command, "--abort")
    ada.run("merge-driver", "install")
    ada.git(command, "topic")
    assert ada.git("show", "HEAD:file") == RENDER + FIXED
    assert ada.git("status", "--porcelain") == ""


@pytest.mark.parametrize("command", COMMANDS)
def test_a_conflict_stops_git_with_markers(ada, command):
    diverge(ada, "a = 0\r\nb = 0\r\n", "a = 1\r\nb = 1\r\n", "a = 2\r\nb = 0\r\n")
    ada.run("merge-driver", "install")
    ours, _, theirs = labels(ada, command, "topic")
    assert "file:1: conflict (versions)" in stops(ada, command, "topic")
    first, second = (2, 1) if command == "rebase" else (1, 2)
    assert ada.read("file") == lines(f"<<<<<<< {ours}", f"a = {first}", "=======", f"a = {second}",
                                     f">>>>>>> {theirs}", "b = 1").replace("\n", "\r\n")


def test_a_move_against_a_delete_no_longer_passes(ada):
    diverge(ada, PARSE + RENDER, RENDER + PARSE, RENDER)
    ada.git("merge", "--no-commit", "topic")
    ada.git("merge", "--abort")
    ada.run("merge-driver", "install")
    assert "(moved-deleted)" in stops(ada, "merge", "topic")


def test_gits_settings_for_markers_and_other_drivers_hold(ada):
    commit(ada, {".gitattributes": "file conflict-marker-size=3\nlog merge=union\n", "log": "0\n"})
    diverge(ada, "a = 0\n", "a = 1\n", "a = 2\n")
    commit(ada, {"log": "0\n1\n"})
    ada.git("checkout", "-q", "topic")
    commit(ada, {"log": "0\n2\n"})
    ada.git("config", "merge.conflictStyle", "diff3")
    ada.run("merge-driver", "install")
    ours, base, theirs = labels(ada, "merge", "main")
    stops(ada, "merge", "main")
    assert ada.read("file") == lines(f"<<< {ours}", "a = 2", f"||| {base}", "a = 0", "===", "a = 1",
                                     f">>> {theirs}")
    assert ada.read("log") == "0\n2\n1\n"


def test_accepted_kinds_reach_the_driver(ada):
    diverge(ada, "a\nz\n", "a\nours\nz\n", "a\ntheirs\nz\n")
    ada.run("merge-driver", "install", "--accept=neighbours")
    ada.git("merge", "topic")
    assert ada.read("file") == "a\nours\ntheirs\nz\n"


def test_a_binary_file_is_one_conflict_with_our_side_in_place(ada):
    diverge(ada, b"\0base", b"\0ours", b"\0theirs")
    ada.run("merge-driver", "install")
    assert "Cannot merge binary files: file" in stops(ada, "merge", "topic")
    assert ada.read("file") == "\0ours"


def test_utf16_is_text(ada):
    diverge(ada, *(text.encode("utf-16") for text in ("a\n-\nb\n", "A\n-\nb\n", "a\n-\nB\n")))
    ada.run("merge-driver", "install")
    ada.git("merge", "topic")
    assert ada.files()["file"] == "A\n-\nB\n".encode("utf-16")


def test_a_file_past_the_limits_goes_to_gits_own_merge(ada):
    long_line = "x" * ((16 << 20) + 1)
    diverge(ada, *(f"{first}\n{long_line}\n{last}\n" for first, last in ("ab", "Ab", "aB")))
    ada.run("merge-driver", "install")
    ada.git("merge", "topic")
    assert ada.read("file").replace(long_line, "") == "A\n\nB\n"


def test_paths_are_never_shell_words_and_a_lost_program_leaves_gits_merge(ada, tmp_path):
    path = "-a 'b' $(touch pwned) %A"
    program = tmp_path / "it's 100%O" / "covim"
    program.parent.mkdir()
    shutil.copy(PROGRAM, program)
    diverge(ada, "a = 0\nb = 0\n", "a = 1\nb = 0\n", "a = 0\nb = 2\n", path)
    subprocess.run([program, "merge-driver", "install"], cwd=ada.folder, env=ada.environment,
                   check=True, capture_output=True)
    ada.git("merge", "--no-commit", "topic")
    assert ada.files() == {path: b"a = 1\nb = 2\n"}
    ada.git("merge", "--abort")
    program.unlink()
    stops(ada, "merge", "topic")
    assert "a = 1" in ada.read(path) and "b = 2" in ada.read(path)


@pytest.mark.parametrize("scope", ["--local", "--global"])
def test_remove_puts_the_settings_back(ada, scope):
    flags = [scope] if scope == "--global" else []
    ada.git("config", scope, "merge.default", "union")
    before = ada.git("config", "--list")
    for _ in range(2):
        ada.run("merge-driver", "install", *flags)
        assert ada.git("config", scope, "merge.default") == "covim\n"
    for _ in range(2):
        ada.run("merge-driver", "remove", *flags)
        assert ada.git("config", "--list") == before


def test_a_user_wide_driver_serves_every_repository(ada, team):
    team.person("bob").run("merge-driver", "install", "--global")
    diverge(ada, PARSE + RENDER, RENDER + PARSE, FIXED + RENDER)
    ada.git("merge", "topic")
    assert ada.read("file") == RENDER + FIXED


def test_registering_says_what_is_wrong(team):
    bob = team.person("bob")
    bob.environment["GIT_CEILING_DIRECTORIES"] = str(team.folder)
    bob.environment["LC_ALL"] = "C"
    assert "git repository" in bob.fails("merge-driver", "install")
    assert "git repository" in bob.fails("merge-driver", "remove")
    assert "`install` or `remove`" in bob.fails("merge-driver")
    assert "did you mean install?" in bob.fails("merge-driver", "instal")
