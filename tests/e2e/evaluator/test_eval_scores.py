"""What covim-eval counts, on histories whose answer is known."""
import json

import pytest
from evaluating import (PATHS, History, git, lines_left, make_sample, output, refusal, score,
                        tangled_history)

BLOCK = "the first line of the block\nthe second line of that block\n"
REST = "one\ntwo\nthree\nfour\n"
EDITED = BLOCK.replace("first", "1st")

# base, ours, theirs, committed; and the lines left by treedoc, update, move, covim and git
MERGES = {
    "far apart": (REST, "0\n" + REST, REST + "5\n", "0\n" + REST + "5\n", [0, 0, 0, 0, 0]),
    "the same update": ("a\nteh word\nb\nc\n", "0\na\nthe word\nb\nc\n", "a\nthe word\nb\nc\n9\n",
                        "0\na\nthe word\nb\nc\n9\n", [1, 0, 0, 0, 0]),
    "the same insert": (REST, "0\n" + REST + "5\n", REST.replace("two\n", "") + "5\n",
                        "0\none\nthree\nfour\n5\n", [1, 1, 1, 0, 0]),
    "different words": ("set x to 1 now\n", "set y to 1 now\n", "set x to 1 later\n",
                        "set y to 1 later\n", [3, 2, 2, 0, 2]),
    "an edit in a moved block": (BLOCK + REST, REST + BLOCK, EDITED + REST, REST + EDITED,
                                 [3, 2, 0, 0, 2]),
    "first parent first": ("a\nz\n", "a\nours\nz\n", "a\n12345\nz\n", "a\nours\n12345\nz\n",
                           [0, 0, 0, 0, 1]),
    "no last newline": ("a\nb\nc", "0\na\nb\nc", "a\nc\n", "0\na\nc", [0, 0, 0, 0, 0]),
}


@pytest.mark.parametrize("name", MERGES)
def test_eval_scores_one_merge(tmp_path, name):
    *texts, expected = MERGES[name]
    report = score(History().merge(*({"f": text} for text in texts)).write(tmp_path / "r"))
    assert (report["files"], report["merges"], lines_left(report)) == (1, 1, expected)


def test_eval_counts_a_run_of_updates_as_one_block_and_a_replacement_as_two(tmp_path):
    def tree(top, middle, bottom):
        return {"updated": top + middle[0] + bottom, "replaced": top + middle[1] + bottom}
    old = (BLOCK, "aaaa\n")
    history = History().merge(tree("", old, ""), tree("0\n", old, ""), tree("", old, "9\n"),
                              tree("0\n", (BLOCK.replace("line", "row"), "zzzz\n"), "9\n"))
    repo = history.write(tmp_path / "r")
    for path, lines, blocks in ("updated", 4, 1), ("replaced", 2, 2):
        for own in score(repo, "--path", path)["algorithms"].values():
            assert (own["lines"], own["blocks"], own["exact"]) == (lines, blocks, 0)


def test_eval_corrects_each_merge_so_errors_do_not_pile_up(tmp_path):
    history = History().merge({"f": REST}, {"f": "0\n" + REST}, {"f": REST + "5\n"},
                              {"f": "0\none\ntwo\nextra\nthree\nfour\n5\n"})
    text = history.trees[4]["f"]
    history.commit({"f": "-1\n" + text + "6\n"}, history.commit({"f": "-1\n" + text}, 4),
                   history.commit({"f": text + "6\n"}, 4))
    report = score(history.write(tmp_path / "r"))
    assert (report["merges"], lines_left(report)) == (2, [1] * 5)


def test_eval_merges_an_octopus_and_a_criss_cross(tmp_path):
    def text(*changed):
        return {"f": "".join(f"line {n}{' changed' * (n in changed)}\n" for n in range(20))}
    history = History()
    root = history.commit(text())
    a, b, c = (history.commit(text(n), root) for n in (1, 5, 9))
    left = history.commit(text(1, 13), history.commit(text(1, 5), a, b))
    right = history.commit(text(1, 5, 17), history.commit(text(1, 5), b, a))
    history.commit(text(1, 9, 13, 17), left, right, c)
    report = score(history.write(tmp_path / "r"))
    assert (report["merges"], lines_left(report)) == (3, [0] * 5)


@pytest.mark.parametrize("seed", range(6))
def test_eval_simplifies_histories_as_git_does(tmp_path, seed):
    repo = tangled_history(seed).write(tmp_path / "r")
    merges = [sum(len(row.split()) > 2
                  for row in git(repo, "rev-list", "--parents", "HEAD", "--", path).splitlines())
              for path in PATHS]
    report = score(repo)
    assert (report["files"], report["merges"]) == (sum(map(bool, merges)), sum(merges))
    assert report["merges_scored"] == report["merges"] > 0
    assert score(repo, "--path", PATHS[seed])["merges"] == merges[seed]


def test_eval_gives_one_result_with_any_threads_and_shards(tmp_path):
    repos = [tangled_history(7).write(tmp_path / "r"), make_sample(tmp_path / "sample")]
    whole = score(*repos, "--threads", "1")
    assert [each["name"] for each in whole["repositories"]] == ["r", "sample"]
    assert whole["merges"] == sum(each["merges"] for each in whole["repositories"])
    assert score(*repos, "-j5") == whole
    parts = [tmp_path / f"{index}.json" for index in (3, 1, 2)]
    for part in parts:
        part.write_text(output(*repos, "--json", "--shard", f"{part.stem}/3"))
        assert 0 < json.loads(part.read_text())["merges"] < whole["merges"]
    assert score("sum", *parts) == whole

    assert "shard 2/3 is missing" in refusal("sum", *parts[:2])
    assert "the same shard" in refusal("sum", *parts, parts[0])
    parts[0].write_text(output(*repos, "--json", "--shard", "3/3", "--tu", "0.5"))
    assert "differ in commits or settings" in refusal("sum", *parts)
    parts[0].write_text('{"format": 2}')
    assert "newer version" in refusal("sum", *parts)
    parts[0].write_text("[]")
    assert "not the output of covim-eval" in refusal("sum", *parts)


def test_eval_sweep_agrees_with_single_runs(tmp_path):
    repo = tangled_history(8, commits=40).write(tmp_path / "r")
    sweep = score(repo, "--sweep")["sweep"]
    assert len({lines for row in sweep["move"] for lines in row}) > 3
    for tu, tm in (0, 0), (9, 2), (3, 10), (10, 0), (0, 6), (5, 5):
        single = score(repo, "--tu", str(tu / 10), "--tm", str(tm / 10))
        assert [grid[tu][tm] for grid in sweep.values()] == lines_left(single)[:3]


def test_eval_at_zero_thresholds_only_inserts_and_deletes(tmp_path):
    report = score(make_sample(tmp_path / "r"), "--tu=0", "--tm=0")
    assert (report["edits"]["updates"], report["edits"]["moves"]) == (0, 0)
    assert len(set(lines_left(report)[:3])) == 1


def test_eval_ranks_the_algorithms_on_the_sample(tmp_path):
    report = score(make_sample(tmp_path / "r"))
    treedoc, update, move, covim, by_git = lines_left(report)
    assert (report["files"], report["merges"]) == (2, 6)
    assert treedoc > update > move > covim and by_git > covim
    assert {kind for kind, count in report["conflicts"].items() if count} == {
        "versions", "edited-deleted", "moved-edited", "combined", "adjacent"}
    assert [entry["path"] for entry in report["repositories"][0]["worst"]] == ["bread.md"]


def test_eval_filters_paths_and_algorithms(tmp_path):
    repo = tangled_history(1).write(tmp_path / "r")
    assert score(repo, "--path", "ab")["files"] == 1
    assert score(repo, "--path", "*.[bc]", "--path", "./deep/")["files"] == 3
    assert score(repo, "--exclude", "a*")["files"] == 2
    whole = score(repo)["algorithms"]
    assert score(repo, "--algorithms", "git,update")["algorithms"] == {
        name: whole[name] for name in ("update", "git")}


def test_eval_explains_a_merge(tmp_path):
    repo = make_sample(tmp_path / "r")
    text = output(repo, "--explain", ":/an edit in a block that moved")
    for part in ("== bread.md", "move 4 lines at 2", "+ Bake for 25 minutes with the lid on.",
                 "treedoc: 3 lines to fix", "move: as committed", "notice moved-edited",
                 "Sample B edited:"):
        assert part in text
    assert "is not a merge" in refusal(repo, "--explain", "HEAD^")
