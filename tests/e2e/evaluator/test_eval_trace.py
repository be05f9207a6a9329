"""covim-eval trace."""
import gzip
import json
import random

import pytest
from evaluating import output, refusal


def write(tmp_path, trace, pack=bytes):
    path = tmp_path / "trace"
    path.write_bytes(pack(trace if isinstance(trace, bytes) else json.dumps(trace).encode()))
    return path


def sequential(end, *patches):
    return {"endContent": end, "txns": [{"patches": [patch]} for patch in patches]}


def concurrent(end, *transactions):
    return {"kind": "concurrent", "endContent": end,
            "txns": [{"agent": agent, "parents": parents, "patches": patches}
                     for agent, parents, *patches in transactions]}


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_eval_replays_a_trace_in_code_points(tmp_path, pack):
    chance = random.Random(1)
    text = start = "sta\u0301rt\n"
    patches = []
    for _ in range(2000):
        at = chance.randint(0, len(text))
        removed = min(chance.choice([0, 0, 1, 5]), len(text) - at)
        typed = "".join(chance.choices("ab \n\r\0é日🙂", k=chance.randint(0, 4)))
        patches.append([at, removed, typed, "a field that is ignored"])
        text = text[:at] + typed + text[at + removed:]
    path = write(tmp_path, {**sequential(text, *patches), "startContent": start}, pack)
    figures = json.loads(output("trace", "--json", path))
    assert figures["edits"] == 2000
    assert min(figures["replay_ms"], figures["load_ms"], figures["bytes"]) > 0
    assert "2,000" in output("trace", path)


@pytest.mark.parametrize("trace", [
    sequential(""),
    sequential("", [0, 0, "a\n"], [0, 2, ""]),
    sequential("\n", [0, 0, "\n"]),
    concurrent("Oh, hello big world!?",
               (0, [], [0, 0, "hello small world"]),
               (1, [0], [6, 5, "big"]),
               (2, [0], [17, 0, "!"]),
               (0, [0], [0, 0, "Oh, "]),
               (1, [1, 2]),
               (2, [4], [16, 0, "?"])),
    {**concurrent("<a>", (1, [], [1, 0, ">"]), (0, [], [0, 0, "<"])), "startContent": "a"},
])
def test_eval_replays_edge_cases_and_concurrent_traces(tmp_path, trace):
    assert "ending in the trace's own text" in output("trace", write(tmp_path, trace))


@pytest.mark.parametrize("trace, message", [
    (b"", "not JSON"),
    (b"[" * 100_000, "not JSON"),
    (gzip.compress(b"{}" * 100)[:-12], "cut short"),
    (gzip.compress(b"{}")[:-8] + b"12345678", "damaged"),
    ([], "no 'endContent'"),
    ({"endContent": ""}, "no 'txns'"),
    (sequential("ab", [0, 0, "ac"]), "differs from 'endContent' at byte 1"),
    (sequential("a", [0, 0, "a\n"]), "differs from 'endContent'"),
    (sequential("a", [0, 0, "a"], [2, 0, "b"]), "edit 1, at position 2: past the end"),
    (sequential("", [0, 0, "a"], [0, 2, ""]), "past the end"),
    (sequential("a", [-1, 0, "a"]), "transaction 0: 'patches'"),
    (sequential("a", [0, 0, 7]), "transaction 0: 'patches'"),
    (concurrent("", (0, [0])), "'parents' is not a list of earlier ones"),
    (concurrent("", (10**9, [])), "'agent' is not a number below"),
    (concurrent("ab", (0, [], [0, 0, "a"]), (0, [], [0, 0, "b"])), "skips its previous one"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_eval_refuses_a_damaged_trace(tmp_path, trace, message):
    assert message in refusal("trace", write(tmp_path, trace))


def test_eval_refuses_a_trace_that_is_absent_or_unpacks_without_end(tmp_path):
    assert "No such file" in refusal("trace", tmp_path / "nowhere")
    assert "Is a directory" in refusal("trace", tmp_path)
    assert "more than 256 MiB" in refusal("trace", write(tmp_path,
                                                         gzip.compress(b" " * 2**20) * 300))
