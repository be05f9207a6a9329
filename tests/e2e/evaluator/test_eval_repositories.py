"""covim-eval on repositories of every shape, and the corpus scripts."""
import subprocess

import pytest
from evaluating import (BUILD, ENVIRONMENT, PROGRAM, ROOT, History, git, make_sample, output,
                        refusal, score)

TEXTS = ["a\nb\n", "0\na\nb\n", "a\nb\nc\n", "0\na\nb\nc\n"]


@pytest.fixture
def sample(tmp_path):
    return make_sample(tmp_path / "sample")


def skipped(report):
    return [(entry["reason"], entry.get("path")) for entry in report["repositories"][0]["skipped"]]


def test_eval_reads_bare_clones_worktrees_and_sub_folders(sample, tmp_path):
    expected = score(sample)["algorithms"]
    git(tmp_path, "clone", "--quiet", "--bare", sample, "bare.git")
    git(sample, "worktree", "add", "--quiet", tmp_path / "tree")
    git(sample, "config", "core.repositoryFormatVersion", "1")
    git(sample, "config", "extensions.worktreeConfig", "true")
    (sample / "sub").mkdir()
    for place in tmp_path / "bare.git", tmp_path / "tree", sample / "sub", sample / ".git":
        assert score(place)["algorithms"] == expected
    assert score(cwd=sample / "sub")["algorithms"] == expected


def test_eval_takes_any_revision(sample):
    git(sample, "-c", "user.name=A", "-c", "user.email=a@example.invalid", "tag", "-m", "v", "v1",
        "HEAD~2")
    assert score(sample, "--rev", "v1")["merges"] == 5


def test_eval_names_the_edge_of_a_shallow_clone(sample, tmp_path):
    git(tmp_path, "clone", "--quiet", "--depth=3", f"file://{sample}", "shallow")
    report = score(tmp_path / "shallow")
    assert (report["merges_scored"], skipped(report)) == (1, [("missing parent", None)])


def test_eval_follows_replace_refs_as_git_does_and_says_so(sample):
    whole = score(sample)["repositories"][0]
    git(sample, "replace", "--graft", "HEAD~4")
    cut = score(sample)["repositories"][0]
    assert cut["commits"] == int(git(sample, "rev-list", "--count", "HEAD")) < whole["commits"]
    assert cut["replace_refs"] and "following replace refs" in output(sample)
    git(sample, "config", "core.useReplaceRefs", "false")
    assert score(sample)["repositories"][0] == whole


@pytest.mark.parametrize("absent, reason", [("blob:none", "missing blob"),
                                            ("tree:0", "missing tree")])
def test_eval_names_what_a_partial_clone_lacks(sample, tmp_path, absent, reason):
    git(sample, "config", "uploadpack.allowFilter", "true")
    git(tmp_path, "clone", "--quiet", "--bare", f"--filter={absent}", f"file://{sample}", "partial")
    git(tmp_path / "partial", "config", "extensions.partialClone", "origin")
    assert {each for each, _ in skipped(score(tmp_path / "partial"))} == {reason}
    assert reason in output(tmp_path / "partial")


@pytest.mark.parametrize("damage", [None, b"not an object"])
@pytest.mark.parametrize("name, scored, expected", [
    ("HEAD^:sub/f", 1, ("missing blob", "sub/f")),
    ("HEAD^:sub", 2, ("missing tree", None)),
    ("HEAD^2", 0, ("missing parent", None)),
])
def test_eval_goes_on_past_a_lost_object(tmp_path, name, scored, expected, damage):
    trees = ({"sub/f": text, "g": "g\n" + text} for text in TEXTS)
    repo = History().merge(*trees).write(tmp_path / "r")
    lost = git(repo, "rev-parse", name)
    loose = repo / ".git/objects" / lost[:2] / lost[2:]
    loose.unlink()
    if damage:
        loose.write_bytes(damage)
    report = score(repo)
    assert (report["merges_scored"], skipped(report)) == (scored, [expected])


def test_eval_counts_and_names_what_is_no_text(tmp_path):
    trees = [{"text": text, "image": b"\0" + text.encode(), "module": ("160000", str(n + 1) * 40)}
             for n, text in enumerate(TEXTS)]
    report = score(History().merge(*trees).write(tmp_path / "r"))
    assert (report["files"], report["merges"], report["merges_scored"]) == (3, 3, 1)
    assert skipped(report) == [("binary", "image"), ("submodule", "module")]


def test_eval_says_when_there_is_no_merge(sample):
    assert "No merges to score" in output(sample, "--rev", "HEAD~11")
    report = score(sample, "--rev", "HEAD~11")
    assert (report["files"], report["merges"], report["algorithms"]["covim"]["lines"]) == (0, 0, 0)


def test_eval_refuses_what_is_not_there_and_writes_nothing(sample, tmp_path):
    page = tmp_path / "page.html"
    page.write_text("kept")
    git(tmp_path, "init", "--quiet", "empty")
    assert "No such file" in refusal(tmp_path / "nowhere", "--html", page)
    assert "not in a git repository" in refusal(sample, tmp_path, "--html", tmp_path / "new.html")
    assert "has no commits" in refusal(tmp_path / "empty")
    assert "no revision 'nope'" in refusal(sample, "--rev", "nope", "--html", page)
    assert "is not a commit" in refusal(sample, "--rev", "HEAD:rota.txt")
    assert "none of the paper's commits" in refusal(sample, "--paper")
    assert "cannot write" in refusal(sample, "--html", tmp_path / "nowhere/page.html")
    assert page.read_text() == "kept" and not (tmp_path / "new.html").exists()


def make(target, **variables):
    variables["BUILD"] = BUILD
    return subprocess.run(["make", "-s", "-C", ROOT, "-o", PROGRAM, target,
                           *(f"{name}={value}" for name, value in variables.items())],
                          capture_output=True, text=True, env={**ENVIRONMENT, "MAKEFLAGS": ""})


def test_eval_corpus_is_cloned_once_and_found_by_its_commits(sample, tmp_path):
    listing = tmp_path / "list.tsv"
    listing.write_text(f"# A comment\nname\turl\tcommit\n"
                       f"bakery\tfile://{sample}\t{git(sample, 'rev-parse', 'HEAD~2')}\n"
                       f"unconfirmed\tfile://{tmp_path}/nowhere\t12345678\n")
    places = {"CORPUS": tmp_path / "my clones", "CORPUS_LIST": listing}
    assert "holds none of the paper's repositories" in make("paper", **places).stderr
    assert make("corpus", **places).returncode == 0
    assert score(places["CORPUS"] / "bakery.git")["merges"] == 6

    (places["CORPUS"] / "bakery.git").rename(places["CORPUS"] / "renamed")
    assert make("corpus", **places).returncode == 0
    assert [each.name for each in places["CORPUS"].iterdir()] == ["renamed"]
    assert "renamed' holds none of the paper's commits" in make("paper", **places).stderr

    listing.write_text(f"name\turl\tcommit\nlost\tfile://{tmp_path}/nowhere\t{'1' * 40}\n")
    done = make("corpus", **places)
    assert done.returncode != 0 and "cannot clone" in done.stderr
