"""`covim merge` on the folders of tests/fixtures/merge-faults, both ways round."""

import os
import subprocess

import pytest
from people import PROGRAM, ROOT

FAULTS = ROOT / "tests/fixtures/merge-faults"


@pytest.fixture(name="sides", params=[("ours", "theirs"), ("theirs", "ours")], ids="-".join)
def sides_fixture(request):
    return request.param


def merge(fault, sides, *flags):
    return subprocess.run([PROGRAM, "merge", "-p", *flags, sides[0], "base", sides[1]],
                          cwd=FAULTS / fault, capture_output=True, text=True, check=False,
                          env={**os.environ, "GIT_CONFIG_GLOBAL": os.devnull})


def read(fault, name):
    return (FAULTS / fault / name).read_text()


@pytest.mark.parametrize("fault, note", [
    ("doubled-word", "merged (combined)"), ("contained-edit", "merged (combined)"),
    ("copy-is-no-move", None)])
def test_it_merges_as_expected(fault, note, sides):
    done = merge(fault, sides)
    assert (done.returncode, done.stdout) == (0, read(fault, "expected"))
    assert note in done.stderr if note else done.stderr == ""


@pytest.mark.parametrize("fault", [
    "two-like-steps", "same-block-later-edited", "line-replaced-twice", "join-against-edit",
    "two-last-keys"])
def test_it_stops_and_each_choice_gives_that_sides_text(fault, sides):
    assert merge(fault, sides).returncode == 1
    for flag, side in zip(("--ours", "--theirs"), sides):
        assert merge(fault, sides, flag).stdout == read(fault, side)


@pytest.mark.parametrize("fault, word", [
    ("rename-against-use", "`total`"), ("removed-import-against-use", "`socket`"),
    ("same-key-twice", "`port`"), ("dropped-entry-revived", "`legacy`")])
def test_a_doubt_stops_with_its_cause_also_when_all_is_accepted(fault, word, sides):
    for flags in ((), ("--accept",)):
        done = merge(fault, sides, *flags)
        assert done.returncode == 1 and "<<<<<<<" in done.stdout
        assert word in done.stderr.partition("conflict (doubt): ")[2]
