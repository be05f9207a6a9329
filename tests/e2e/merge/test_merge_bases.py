"""The driver in criss-cross merges, where git first merges the merge bases."""

import pytest
from people import PROGRAM, lines
from test_merge_driver import PARSE, RENDER, FIXED, commit, diverge, stops

FILES = "--marker-size %L -L ours -L base -L theirs -- %A %O %B"
RELEASED_DRIVER = (f"'{PROGRAM}' merge --path %P {FILES}; case $? in 0) ;; 1) exit 1 ;; "
                   f"*) git merge-file {FILES} || exit 1 ;; esac")


@pytest.fixture(name="ada", params=["installed", "as released"])
def ada_fixture(team, request):
    ada = team.person("ada")
    ada.git("init", "-q", "-b", "main")
    if request.param == "installed":
        ada.run("merge-driver", "install")
    else:
        ada.git("config", "merge.default", "covim")
        ada.git("config", "merge.covim.driver", RELEASED_DRIVER)
    return ada


def cross(person, ours=None, theirs=None):
    """Each branch merges the other, and keeps its own file or takes the given one."""
    tips = person.git("rev-parse", "main", "topic").split()
    for branch, other, content in (("topic", tips[0], theirs), ("main", tips[1], ours)):
        person.git("checkout", "-q", branch)
        person.git("merge", "-q", "--no-commit", "-s", "ours", other)
        commit(person, {} if content is None else {"file": content})
    assert len(person.git("merge-base", "--all", "main", "topic").split()) == 2


DISPUTES = {
    "versions": ("a\ntimeout = 10\nz\n", "a\ntimeout = 20\nz\n", "a\ntimeout = 30\nz\n"),
    "edited-deleted": ("a\ntimeout = 10\nz\n", "a\nz\n", "a\ntimeout = 30\nz\n"),
    "neighbours": ("a\nz\n", "a\none\nz\n", "a\nanother thing\nz\n"),
    "shared": ("a\nz\n", "a\none\nz\n", "a\none\ntwo\nz\n"),
    "adjacent": ("a = 0\nb = 0\n", "a = 1\nb = 0\n", "a = 0\nb = 2\n"),
    "combined": ("one and two\n", "ONE and two\n", "one and TWO\n"),
    "moved-edited": (PARSE + RENDER, RENDER + PARSE, FIXED + RENDER),
    "crlf": ("a\r\nb = 0\r\n", "a\r\nb = 1\r\n", "a\r\nb = 2\r\n"),
    "cr": ("a\rb = 0\r", "a\rb = 1\r", "a\rb = 2\r"),
}


@pytest.mark.parametrize("kind", DISPUTES)
def test_sides_that_settled_the_bases_differently_stop_and_lose_no_line(ada, kind):
    _, ours, theirs = DISPUTES[kind]
    diverge(ada, *DISPUTES[kind])
    cross(ada)
    stops(ada, "-c", "merge.default=text", "merge", "topic")
    kept_by_git = set(ada.read("file").splitlines()) & {*ours.splitlines(), *theirs.splitlines()}
    ada.git("merge", "--abort")
    stops(ada, "merge", "topic")
    assert set(ada.read("file").splitlines()) >= kept_by_git


@pytest.mark.parametrize("style", ["merge", "diff3", "zdiff3"])
@pytest.mark.parametrize("marker_size", [3, 9])
def test_nested_bases_stop_with_any_markers(ada, style, marker_size):
    ada.git("config", "merge.conflictStyle", style)
    commit(ada, {".gitattributes": f"file conflict-marker-size={marker_size}\n"})
    diverge(ada, *DISPUTES["versions"])
    cross(ada, "a\ntimeout = 40\nz\n", "a\ntimeout = 50\nz\n")
    cross(ada)
    assert "the merge bases disagree" in stops(ada, "merge", "topic")
    assert {"timeout = 40", "timeout = 50"} <= set(ada.read("file").splitlines())


@pytest.mark.parametrize("attributes", ["", "file conflict-marker-size=3\n"])
@pytest.mark.parametrize("sides", [
    (b"\0base", b"\0ours", b"\0theirs"), (b"text\n", b"\0ours", b"theirs\n"),
    [f"a = {value}\n".encode("utf-16") for value in range(3)]], ids=["binary", "half", "utf-16"])
def test_what_is_binary_to_git_takes_no_side(ada, sides, attributes):
    commit(ada, {".gitattributes": attributes})
    diverge(ada, *sides)
    cross(ada)
    stops(ada, "merge", "topic")
    assert ada.git("rev-parse", ":2:file", ":3:file") == ada.git(
        "rev-parse", "main:file", "topic:file")


def test_sides_that_settled_alike_still_merge_beyond_git_elsewhere(ada):
    def text(timeout, first, second):
        return lines(f"timeout = {timeout}", "", "[rest]", f"a = {first}", f"b = {second}")

    diverge(ada, text(10, 0, 0), text(20, 0, 0), text(30, 0, 0))
    cross(ada, text(25, 1, 0), text(25, 0, 2))
    ada.git("merge", "topic")
    assert ada.read("file") == text(25, 1, 2)


def test_long_markers_alone_make_no_merge_of_bases(ada):
    commit(ada, {".gitattributes": "file conflict-marker-size=9\n"})
    diverge(ada, b"\0base", b"\0ours", b"\0theirs")
    stops(ada, "merge", "topic")
    assert ada.read("file") == "\0ours"
