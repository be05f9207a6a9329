"""Rewrapped prose and formatted code through `covim merge`, both ways round."""

import pytest
from test_merge_faults import merge, read
from test_merge_faults import sides_fixture  # noqa: F401


@pytest.mark.parametrize("fault", [
    "rewrap-against-word", "rewrapped-comment", "formatter-against-argument"])
def test_an_edit_goes_into_the_new_lines(fault, sides):
    done = merge(fault, sides)
    assert (done.returncode, done.stdout) == (0, read(fault, "expected"))
    assert "merged (rewrapped)" in done.stderr


def test_two_rewraps_keep_both_edits(sides):
    fault = "rewrap-against-rewrap"
    done = merge(fault, sides)
    both = read(fault, "ours").split()
    both[both.index("church"):both.index("small")] = "tall grey spire of the parish church".split()
    assert (done.returncode, done.stdout.split()) == (0, both)
    assert all(60 < len(line) <= 72 for line in done.stdout.splitlines()[:-1])
