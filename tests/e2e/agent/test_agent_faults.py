"""The folders of tests/fixtures/merge-faults through two workspaces, both ways round.

Each folder is four files of one meeting: Ada writes `ours` in two and `theirs` in the other two,
and of each two she settles one with `mine` and one with `theirs`."""

import itertools
import json

from people import ROOT, apart, level

FAULTS = ROOT / "tests/fixtures/merge-faults"
OTHER = {"ours": "theirs", "theirs": "ours"}
CHOICES = ("mine", "theirs")

NOTICES = {
    "doubled-word": ["combined"], "contained-edit": ["combined"], "copy-is-no-move": [],
    "rewrap-against-word": ["rewrapped"], "rewrapped-comment": ["rewrapped"],
    "formatter-against-argument": ["rewrapped"], "rewrap-against-rewrap": ["rewrapped"],
    "two-last-keys": ["neighbours"]}
VERSIONS = ["two-like-steps", "same-block-later-edited", "line-replaced-twice",
            "join-against-edit"]
DOUBTS = {"rename-against-use": "`total`", "removed-import-against-use": "`socket`",
          "same-key-twice": "`port`", "dropped-entry-revived": "`legacy`"}


def read(fault, name):
    return (FAULTS / fault / name).read_text()


def check_merged(fault, text, conflicts, notices):
    assert conflicts == [] and [entry["kind"] for entry in notices] == NOTICES[fault]
    if fault == "two-last-keys":
        assert json.loads(text) == {"alpha": "1.0", "left": "4.1", "right": "18.2"}
    elif fault == "rewrap-against-rewrap":
        spire = "tall grey spire of the parish church".split()
        both = read(fault, "ours").split()
        both[both.index("church"):both.index("small")] = spire
        assert text.split() == both
    else:
        assert text == read(fault, "expected")


def check_open(fault, text, conflicts):
    [conflict] = conflicts
    if fault in DOUBTS:
        assert conflict["kind"] == "doubt" and DOUBTS[fault] in conflict["summary"]
    else:
        assert conflict["kind"] == "versions"
        assert text in (read(fault, "ours"), read(fault, "theirs"))


def test_each_fault_is_merged_right_or_can_be_settled_for_either_side(team):
    faults = sorted(folder.name for folder in FAULTS.iterdir() if folder.is_dir())
    assert faults == sorted([*NOTICES, *VERSIONS, *DOUBTS])
    cases = {"/".join(case): case for case in itertools.product(faults, OTHER, CHOICES)}
    ada, bob = team.pair({path: read(case[0], "base") for path, case in cases.items()})
    with apart(ada, bob):
        for path, (fault, side, _) in cases.items():
            ada.write(path, read(fault, side))
            bob.write(path, read(fault, OTHER[side]))
    files = level(ada, bob)
    report = ada.report()
    assert bob.report() == report

    wanted = {}
    for path, (fault, side, choice) in cases.items():
        conflicts, notices = ([entry for entry in report[key] if entry["path"] == path]
                              for key in ("conflicts", "notices"))
        print(path, conflicts, notices)
        for entry in conflicts + notices:
            assert sorted(version["author"] for version in entry["versions"]) == ["ada", "bob"]
        if fault in NOTICES:
            check_merged(fault, files[path].decode(), conflicts, notices)
            wanted[path] = files[path].decode()
            continue
        check_open(fault, files[path].decode(), conflicts)
        ada.run("resolve", conflicts[0]["id"], choice)
        wanted[path] = read(fault, side if choice == "mine" else OTHER[side])
    assert {path: text.decode() for path, text in level(ada, bob).items()} == wanted
    assert ada.conflicts() == bob.conflicts() == []
