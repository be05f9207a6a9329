"""The forms of covim-eval's report, and its manners on the command line."""
import contextlib
import csv
import html.parser
import io
import json
import os
import pty
import signal
import subprocess

import pytest
from evaluating import (ALGORITHMS, ENVIRONMENT, PROGRAM, History, lines_left, make_sample, output,
                        refusal, score, tangled_history)

NASTY = "<img src=x onerror=alert(1)>\x1b]0;title\x07\x9b31m\u202e\"'&"


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes.update(name for name, _ in attrs)

    def handle_data(self, data):
        self.text += data


def test_eval_shows_the_same_figures_in_every_form(tmp_path):
    repo = make_sample(tmp_path / "r")
    report = score(repo, "--sweep", "--html", tmp_path / "page.html")
    table = [row.split() for row in output(repo).splitlines()]
    assert [int(row[1]) for row in table if row and row[0] in ALGORITHMS
            and row[1].isdigit()] == lines_left(report)
    rows = list(csv.DictReader(io.StringIO(output(repo, "--csv", "--sweep"))))
    assert [int(row["lines"]) for row in rows if row["run"] == "score"] == lines_left(report)
    assert [int(row["lines"]) for row in rows if row["run"] == "sweep"] == [
        lines for grid in report["sweep"].values() for row in grid for lines in row]
    assert all(None not in row and None not in row.values() for row in rows)
    page = Page(tmp_path / "page.html")
    for heading in "Gain over TreeDoc", "Thresholds", "Conflicts by kind", "Worst merges":
        assert heading in page.text
    assert page.tags.count("caption") == 4
    assert not {"src", "href"} & page.attributes and "script" not in page.tags


def test_eval_puts_the_papers_figures_beside_ours(tmp_path):
    report = json.loads(output(make_sample(tmp_path / "r"), "--json"))
    report["repositories"][0]["paper"] = {"treedoc_lines": 6095, "move_lines_gain": 18.1}
    (tmp_path / "run.json").write_text(json.dumps(report))
    table = output("sum", tmp_path / "run.json", "--html", tmp_path / "page.html")
    assert "6,095" in table and "18.1%" in table
    assert "move (paper 18.1%)" in Page(tmp_path / "page.html").text


def test_eval_keeps_text_from_acting(tmp_path):
    path = NASTY + os.fsdecode(b"\xff\n")
    trees = [{path: f"{NASTY} {n}\n", "binary" + path: b"\0%d" % n} for n in range(4)]
    repo = History().merge(*trees, author="\x1b[2J").write(tmp_path / ("=1+" + NASTY))
    table = output(repo, "--html", tmp_path / "page.html")
    sheet = output(repo, "--csv")
    for text in (table, sheet, output(repo, "--json"), output(repo, "--explain", "HEAD"),
                 refusal(repo, "--rev", path), (tmp_path / "page.html").read_text("utf-8")):
        assert not set(text) & set("\x1b\x07\x9b\u202e")
        assert "\\x1b]0;title" in text
    page = Page(tmp_path / "page.html")
    assert "img" not in page.tags and "<img src=x" in page.text
    assert next(csv.DictReader(io.StringIO(sheet)))["repository"].startswith("'=1+<img")


def test_eval_escapes_what_a_shard_claims(tmp_path):
    scores = {"name": NASTY, "commit": "<i>\x1b", "merges": 1, "merges_scored": 1, "worst": [7],
              "algorithms": {"git": [], NASTY: {}}, "sweep": {"move": [[1e308], None]},
              "skipped": [{"reason": NASTY}], "conflicts": {"versions": -2**63}}
    (tmp_path / "run.json").write_text(json.dumps(
        {"format": 1, "settings": {"shard": 1, "shards": 1}, "repositories": [scores, scores, 3]}))
    assert "\x1b" not in output("sum", tmp_path / "run.json", "--html", tmp_path / "page.html")
    assert "\x1b" not in output("sum", tmp_path / "run.json", "--csv")
    assert "img" not in Page(tmp_path / "page.html").tags


@pytest.mark.parametrize("command", [[], ["sum"], ["trace"]])
def test_eval_has_help_and_a_version(command):
    text = output(*command, "--help")
    assert text.startswith(" ".join(["usage: covim-eval", *command]))
    assert "Example:" in text and "Exit status:" in text
    assert output(*command, "--version").startswith("covim-eval 0.")


@pytest.mark.parametrize("words, message", [
    ("--swep", "did you mean '--sweep'"), ("tarce x", "did you mean 'trace'"),
    ("-x", "unknown option '-x'"), ("--rev", "needs a value"), ("--json=1", "takes no value"),
    ("--tu 1.5", "from 0 to 1"), ("--tm nan", "from 0 to 1"), ("-j 0", "from 1 to"),
    ("--shard 3/2", "I/N"), ("--shard 1", "I/N"), ("--algorithms covim,", "no algorithm ''"),
    ("--json --csv", "does not go with"), ("trace", "one FILE"), ("sum", "JSON files"),
    ("trace --sweep x", "does not apply"),
])
def test_eval_refuses_wrong_usage(words, message):
    assert message in refusal(*words.split(), status=2)


def test_eval_is_quiet_in_a_closed_pipe_and_loud_on_a_full_disk(tmp_path):
    repo = make_sample(tmp_path / "r")
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([PROGRAM, repo], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (-signal.SIGPIPE, b"")
    if os.path.exists("/dev/full"):
        with open("/dev/full", "wb") as full:
            done = subprocess.run([PROGRAM, repo], stdout=full, stderr=subprocess.PIPE)
        assert done.returncode == 1 and b"No space left" in done.stderr


def test_eval_draws_a_bar_on_a_terminal_and_stops_clean_on_ctrl_c(tmp_path):
    repo = tangled_history(1, commits=150).write(tmp_path / "r")
    terminal, line = pty.openpty()
    child = subprocess.Popen([PROGRAM, *[repo] * 20, "--sweep", "-j1", "--html", tmp_path / "page"],
                             stdout=subprocess.PIPE, stderr=line,
                             env={**ENVIRONMENT, "TERM": "xterm"},
                             preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    os.close(line)
    shown = b""
    while b"% replaying files" not in shown:
        shown += os.read(terminal, 4096)
    child.send_signal(signal.SIGINT)
    assert child.communicate()[0] == b"" and child.returncode == -signal.SIGINT
    with contextlib.suppress(OSError):  # Linux ends a closed terminal with EIO.
        while more := os.read(terminal, 4096):
            shown += more
    os.close(terminal)
    assert shown.endswith(b"\r\x1b[K") and not (tmp_path / "page").exists()
