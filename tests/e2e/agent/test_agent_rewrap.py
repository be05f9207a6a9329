"""Rewrapped prose and formatted code through two workspaces, both ways round."""

import pytest
from people import ROOT, apart, level

FAULTS = ROOT / "tests/fixtures/merge-faults"


def read(fault, name):
    return (FAULTS / fault / name).read_text()


def meet(team, base, texts, order):
    people = team.pair({"text": base})
    level(*people)
    with apart(*people):
        for person, text in zip(people, texts[::order]):
            person.write("text", text)
    level(*people)
    assert people[0].report() == people[1].report()
    return people[0]


def kinds(person):
    report = person.report()
    return [entry["kind"] for entry in report["conflicts"] + report["notices"]]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("fault", [
    "rewrap-against-word", "rewrapped-comment", "formatter-against-argument"])
def test_an_edit_goes_into_the_new_lines(team, fault, order):
    ada = meet(team, read(fault, "base"), [read(fault, "ours"), read(fault, "theirs")], order)
    assert (ada.read("text"), kinds(ada)) == (read(fault, "expected"), ["rewrapped"])


@pytest.mark.parametrize("order", [1, -1])
def test_two_rewraps_keep_both_edits(team, order):
    fault = "rewrap-against-rewrap"
    base, ours, theirs = read(fault, "base"), read(fault, "ours"), read(fault, "theirs")
    ada = meet(team, base, [ours, theirs], order)
    both = ours.split()
    both[both.index("church"):both.index("small")] = "tall grey spire of the parish church".split()
    assert (ada.read("text").split(), kinds(ada)) == (both, ["rewrapped"])


@pytest.mark.parametrize("order", [1, -1])
def test_the_same_word_changed_twice_shows_one_paragraph_whole(team, order):
    base, ours = (read("rewrap-against-word", name) for name in ("base", "ours"))
    texts = [ours, base.replace("We walked", "They walked")]
    ada = meet(team, base, texts, order)
    assert ada.read("text") in texts and kinds(ada) == ["versions"]
