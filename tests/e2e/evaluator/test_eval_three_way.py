"""covim-eval --three-way, against the commands that it stands for."""
import random
import subprocess

from evaluating import (BUILD, ENVIRONMENT, History, edit_at_random, git, output, refusal, score,
                        tangled_history)

COMMANDS = {"driver": [BUILD / "covim", "merge"],
            "best_effort": [BUILD / "covim", "merge", "--best-effort"],
            "git": ["git", "merge-file"], "git_ours": ["git", "merge-file", "--ours"]}
# Base, ours, theirs and committed.
FILES = {
    "clean": ("a\n-\nb\n", "A\n-\nb\n", "a\n-\nB\n", "A\n-\nB\n"),
    "sub/adjacent": ("a = 0\nb = 0\n", "a = 1\nb = 0\n", "a = 0\nb = 2\n", "a = 1\nb = 2"),
    "sub/dropped": ("a = 0\nb = 0\n", "a = 1\nb = 0\n", "a = 0\nb = 2\n", "a = 1\nb = 0\n"),
    "versions": ("a = 0\n", "a = 1\n", "a = 2\n", "a = 2\n"),
    "same": ("a\n", "b\n", "b\n", "b\n"),
    "one side": ("a\n", "a\n", "b\n", "b\n"),
    "image": ("\0a", "\0b", "\0c", "\0b"),
}


def small_history(folder):
    trees = ({path: texts[index] for path, texts in FILES.items()} for index in range(4))
    return History().merge(*trees).write(folder)


def test_eval_three_way_counts_each_kind_of_case(tmp_path):
    repo = small_history(tmp_path / "r")
    report = score("--three-way", repo)
    assert report["mergers"]["driver"] == {
        "cases": 4, "lines": 6, "git_clean": 1, "clean_same": 1, "git_conflicts": 3, "exact": 1,
        "resolved_exact": 1, "resolved_other": 1, "unreported": 0, "merged": 2, "merged_same": 2}
    shown = report["mergers"]["workspace"]
    assert [shown[key] for key in ("lines", "clean_same", "exact", "merged_same")] == [2, 1, 2, 2]
    assert report["mergers"]["git_ours"]["unreported"] == 3
    assert report["repositories"][0]["skipped"] == [
        {"reason": "binary", "path": "image", "commit": git(repo, "rev-parse", "HEAD")}]
    assert score("--three-way", repo, repo, "--path", "sub")["mergers"]["git"]["cases"] == 4
    assert "No cases to score" in output("--three-way", repo, "--rev", "HEAD^")


def test_eval_three_way_lists_misses_with_their_blobs(tmp_path):
    repo = small_history(tmp_path / "r")
    misses = score("--three-way", "--misses", repo)["repositories"][0]["misses"]
    [miss] = [each for each in misses if each["merger"] == "driver"]
    assert (miss["kind"], miss["path"], miss["lines"]) == ("not-committed", "sub/dropped", 2)
    assert miss["theirs"] == git(repo, "rev-parse", "HEAD^2:sub/dropped")
    table = output("--three-way", "--misses", repo)
    assert f"driver not-committed {miss['commit'][:12]}" in table and "binary: image" in table
    assert ["git_conflicts", *"33333"] in [line.split() for line in table.splitlines()]


def distance(before, after):
    old, new = before.splitlines(), after.splitlines()
    row = [0] * (len(new) + 1)
    for line in old:
        above = list(row)
        for at, other in enumerate(new):
            row[at + 1] = above[at] + 1 if line == other else max(above[at + 1], row[at])
    return len(old) + len(new) - 2 * row[-1]


def cases_by_git(repo, history):
    """Base, ours, theirs and committed of each case. A commit's time names its tree."""
    rows = [row.split() for row in git(repo, "log", "--format=%H %ct %P").splitlines()]
    trees = {row[0]: history.trees[int(row[1]) - 1700000000] for row in rows}
    for merge, _, *parents in rows:
        if len(parents) != 2:
            continue
        bases = subprocess.run(["git", "-C", repo, "merge-base", "--all", *parents], text=True,
                               capture_output=True, env=ENVIRONMENT).stdout.split()
        for path in trees[merge] if len(bases) == 1 else ():
            texts = [trees[commit].get(path) for commit in (*bases, *parents, merge)]
            if None not in texts and len(set(texts[:3])) == 3:
                yield texts


def test_eval_three_way_agrees_with_the_commands(tmp_path):
    history = tangled_history(seed=3)
    chance = random.Random(3)
    for _ in range(4):
        tip = len(history.trees) - 1
        ours, theirs, committed = ({path: edit_at_random(chance, text)
                                    for path, text in history.trees[tip].items()} for _ in range(3))
        history.commit(committed, history.commit(ours, tip), history.commit(theirs, tip))
    repo = history.write(tmp_path / "r")
    expected = {name: {"cases": 0, "lines": 0, "resolved": 0} for name in COMMANDS}
    for *sides, committed in cases_by_git(repo, history):
        for name, text in zip(("base", "ours", "theirs"), sides):
            (tmp_path / name).write_text(text)
        for name, command in COMMANDS.items():
            done = subprocess.run([*command, "-p", "ours", "base", "theirs"], cwd=tmp_path,
                                  capture_output=True, text=True, env=ENVIRONMENT)
            expected[name]["cases"] += 1
            expected[name]["lines"] += distance(done.stdout, committed)
            expected[name]["resolved"] += done.returncode == 0
    assert expected["git"]["cases"] > 10
    report = score("--three-way", repo, "-j", "3")
    assert report == score("--three-way", repo, "-j", "1")
    for name, counts in expected.items():
        own = report["mergers"][name]
        resolved = own["clean_same"] + own["resolved_exact"] + own["resolved_other"]
        assert {"cases": own["cases"], "lines": own["lines"], "resolved": resolved} == counts


def test_eval_three_way_measures_long_files_by_a_minimal_diff(tmp_path):
    def numbers(step):
        return "".join(f"{line * step % 23}\n" for line in range(200))

    texts = [f"{first}\n{numbers(3)}{last}\n" for first, last in ("ab", "Ab", "aB", "AB")]
    repo = History().merge(*({"f": text} for text in (*texts[:3], numbers(5))))
    report = score("--three-way", repo.write(tmp_path / "r"))
    assert report["mergers"]["git"]["lines"] == distance(texts[3], numbers(5))


def test_eval_three_way_names_what_a_clone_lacks(tmp_path):
    repo = small_history(tmp_path / "r")
    git(tmp_path, "clone", "--quiet", "--depth=1", f"file://{repo}", "shallow")
    assert "missing parent" in output("--three-way", tmp_path / "shallow")
    for name, reason in ("HEAD^:clean", "missing blob: clean"), ("HEAD^:sub", "missing tree"):
        lost = git(repo, "rev-parse", name)
        (repo / ".git/objects" / lost[:2] / lost[2:]).unlink()
        assert reason in output("--three-way", repo)


def test_eval_three_way_refuses_the_replays_options():
    assert "does not go with --sweep" in refusal("--three-way", "--sweep", status=2)
    assert "needs --three-way" in refusal("--misses", status=2)
