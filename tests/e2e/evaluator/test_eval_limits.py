"""covim-eval just below and just past its limits, under evaluating.py's caps on memory and time."""
import gzip
import json

import pytest
from evaluating import History, git, output, refusal, score

MIB = 2**20
AT_THE_LIMIT = {
    "more than 1,000,000 lines": lambda: b"\n" * 1_000_000,
    "16 MiB": lambda: b"a" * (16 * MIB),
    "64 MiB": lambda: (b"a" * (MIB - 1) + b"\n") * 64,
}


def reasons(report):
    return [entry["reason"] for entry in report["repositories"][0]["skipped"]]


@pytest.mark.parametrize("limit", AT_THE_LIMIT)
def test_eval_scores_a_file_at_a_limit_and_names_one_past_it(tmp_path, limit):
    text = AT_THE_LIMIT[limit]()
    history = History().merge({"at": "", "past": ""}, {"at": text, "past": text + b"a"},
                              {"at": "b\n", "past": "b\n"}, {"at": "c\n", "past": "c\n"})
    report = score(history.write(tmp_path / "r"), "--algorithms", "covim")
    assert (report["merges"], report["merges_scored"]) == (2, 1)
    [entry] = report["repositories"][0]["skipped"]
    assert entry["path"] == "past" and limit in entry["reason"]


def test_eval_names_a_path_past_the_limit(tmp_path):
    paths = ["folder-/" * 511 + "f" * 8, "folder-/" * 511 + "f" * 9]
    history = History().merge(*({path: text for path in paths} for text in "abcd"))
    report = score(history.write(tmp_path / "r"))
    assert (report["merges_scored"], reasons(report)) == (1, ["a path of more than 4,096 bytes"])


def test_eval_stops_listing_trees_that_stand_for_billions_of_paths(tmp_path):
    repo = History().merge(*({"a": text} for text in "abcd")).write(tmp_path / "r")
    tree = git(repo, "rev-parse", "HEAD^{tree}")
    for _ in range(12):
        tree = git(repo, "mktree",
                   stdin="".join(f"040000 tree {tree}\t{name}\n" for name in range(10)).encode())
    top = git(repo, "mktree", stdin=f"{git(repo, 'ls-tree', 'HEAD')}\n"
                                    f"040000 tree {tree}\tmany\n".encode())
    head = git(repo, "-c", "user.name=A", "-c", "user.email=a@example.invalid", "commit-tree", top,
               "-p", "HEAD", "-m", "")
    report = score(repo, "--rev", head, "--exclude", "many")
    assert (report["merges_scored"], reasons(report)) == (1, ["paths past the first 2,000,000"])


def write_trace(tmp_path, start="", last_agent=1023, transactions=1):
    path = tmp_path / "trace.json"
    path.write_text(json.dumps({
        "kind": "concurrent", "startContent": start, "endContent": start,
        "txns": [{"agent": last_agent, "parents": [], "patches": []}] * transactions}))
    return path


@pytest.mark.parametrize("below, past, message", [
    ({"last_agent": 1023}, {"last_agent": 1024}, "below 1024"),
    ({"transactions": 31_250}, {"transactions": 31_251}, "more than 32000000"),
    ({"start": "a" * (MIB // 4)}, {"start": "a" * (MIB // 4 + 1)}, "more than 256 MiB"),
], ids=["agents", "transactions", "text"])
def test_eval_limits_what_a_concurrent_trace_claims(tmp_path, below, past, message):
    assert "own text" in output("trace", write_trace(tmp_path, **below))
    assert message in refusal("trace", write_trace(tmp_path, **past))


@pytest.mark.parametrize("data, message", [
    (lambda: gzip.compress(b"[" + b"{}," * 8_000_000), "more than 16000000 commas and brackets"),
    (lambda: b"[" * 100_000, "depth"),
], ids=["values", "nesting"])
def test_eval_refuses_json_that_would_fill_memory_or_the_stack(tmp_path, data, message):
    (tmp_path / "trace").write_bytes(data())
    assert message in refusal("trace", tmp_path / "trace")
