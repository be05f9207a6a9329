"""Live, offline and back; the report and settling it; the log and undo."""

import html.parser
import json
import os
import pty
import re
import subprocess

from people import PROGRAM, apart, level, lines, until

BLOCK = ["the first line of the block", "the second line of the block", "and its third line"]
REST = [f"filler number {word}" for word in "one two three four five six".split()]
TEXT = lines("the sky is grey today", *BLOCK, *REST)


def collide(team):
    ada, bob = team.pair({"f.txt": TEXT})
    with apart(ada, bob):
        ada.write("f.txt", lines("the sky is blue today", *REST, *BLOCK))
        bob.replace("f.txt", "grey", "green")
        bob.replace("f.txt", "second line", "second, edited line")
    return ada, bob


def authors(entry):
    return {version["author"]: version["text"] for version in entry["versions"]}


def test_changes_travel_with_no_command(team):
    ada, bob = team.pair({"f.txt": "one\n"})
    ada.write("f.txt", "one\ntwo\n")
    until(lambda: bob.read("f.txt"), "one\ntwo\n")
    bob.write("deep/er/new.txt", "new\n")
    until(lambda: ada.read("deep/er/new.txt"), "new\n")
    ada.write("deep/er/new.txt", "newer\n")
    until(lambda: bob.read("deep/er/new.txt"), "newer\n")
    before = (ada.folder / "deep/er/new.txt").stat()
    (bob.folder / "deep").rename(bob.folder / "high")
    until(ada.files, {"f.txt": b"one\ntwo\n", "high/er/new.txt": b"newer\n"})
    assert (ada.folder / "high/er/new.txt").stat().st_mtime_ns == before.st_mtime_ns
    bob.write("high/er/new.txt", "")
    until(lambda: ada.read("high/er/new.txt"), "")
    status = ada.status()
    assert (status["mode"], [peer["name"] for peer in status["peers"]]) == ("live", ["bob"])


def test_one_sync_leaves_the_files_of_a_whole_chain_level(team):
    ada, bob = team.pair({"f.txt": TEXT})
    cy = team.person("cy")
    cy.join(bob.share())
    ada.replace("f.txt", "one", "1")
    ada.ask("sync")
    assert cy.files() == bob.files() == ada.files()


def test_a_sharer_that_has_just_restarted_waits_for_its_peers(team):
    ada, bob = team.pair({"f.txt": TEXT})
    ada.run("stop")
    bob.replace("f.txt", "one", "1")
    assert "no peer is in reach" in bob.sync().stdout
    assert ada.sync().stdout.startswith("level with everyone")
    assert ada.files() == bob.files()


def test_an_edit_follows_a_move_and_one_conflict_is_left(team):
    ada, bob = collide(team)
    text = level(ada, bob)["f.txt"].decode().splitlines()
    assert text[1:] == [*REST, BLOCK[0], "the second, edited line of the block", BLOCK[2]]
    assert ada.report() == bob.report()
    (conflict,) = ada.conflicts()
    assert (conflict["kind"], conflict["path"], conflict["line"]) == ("versions", "f.txt", 1)
    assert authors(conflict) == {"ada": "the sky is blue today", "bob": "the sky is green today"}
    assert [notice["kind"] for notice in ada.report()["notices"]] == ["moved-edited"]

    assert "choose from: keep, 1, 2, both" in ada.fails("resolve", conflict["id"], "restore")
    assert "no open conflict" in ada.fails("resolve", "0123456789ab", "keep")
    ada.run("resolve", conflict["id"], "show:2")
    assert level(ada, bob)["f.txt"].decode().startswith(conflict["versions"][1]["text"])
    ada.run("stop")
    bob.run("resolve", ada.conflicts()[0]["id"], "theirs")
    bob.run("resolve", "notices", "keep")
    assert level(bob, ada)["f.txt"].startswith(b"the sky is blue today\nfiller")
    assert ada.report() == {"conflicts": [], "notices": []}


def test_settling_offline_reaches_everybody(team):
    ada, bob = collide(team)
    level(ada, bob)
    with apart(ada):
        ada.replace("f.txt", "number one", "number 1")
        ada.run("resolve", ada.conflicts()[0]["id"], "both")
        ada.replace("f.txt", "number two", "number 2")
        ada.run("stop")
        assert ada.conflicts() == []
        bob.sync()
        assert len(bob.conflicts()) == 1 and "number 1" not in bob.read("f.txt")
    text = level(ada, bob)["f.txt"].decode()
    assert all(text.count(word) == 1 for word in ["blue", "green", "number 1", "number 2"])
    assert bob.conflicts() == []


def test_incoming_changes_wait_and_can_be_previewed(team):
    ada, bob = team.pair({"f.txt": TEXT, "old.txt": "old\n"})
    ada.run("offline")
    ada.replace("f.txt", "six", "6")
    bob.replace("f.txt", "grey", "green")
    bob.write("new.txt", "new\n")
    (bob.folder / "old.txt").unlink()
    bob.sync()
    ada.run("stop")
    assert "offline" in ada.sync().stdout
    status = ada.status()
    assert (status["mode"], status["chosen"], status["unpublished"]) == ("offline", True, 1)
    assert status["waiting"] >= 2
    assert ada.files() == {"f.txt": TEXT.replace("six", "6").encode(), "old.txt": b"old\n"}
    preview = ada.run("preview").stdout
    assert "@@ -1,4 +1,4 @@\n-the sky is grey today\n+the sky is green today\n" in preview
    assert "+++ b/new.txt\n@@ -0,0 +1,1 @@\n+new\n" in preview
    assert "--- a/old.txt\n+++ /dev/null\n" in preview
    assert "number 6" not in bob.read("f.txt")

    until(lambda: ada.ask("status")["connected"], 1)
    assert ada.run("online").stdout == (
        "online; sent 1 file, merged 3 changes by bob in 3 files; no conflicts\n")
    assert ada.read("f.txt") == TEXT.replace("six", "6").replace("grey", "green")
    assert sorted(level(ada, bob)) == ["f.txt", "new.txt"]


def test_a_draft_is_published_as_its_net_effect(team):
    ada, bob = team.pair({"f.txt": TEXT})
    bob.run("stop")
    until(lambda: ada.ask("status")["mode"], "offline")
    for text in [lines("the sky is black today", *REST),
                 lines("the sky is grey today", *REST, *BLOCK)]:
        ada.write("f.txt", text)
        assert "no peer is in reach" in ada.sync().stdout
        ada.run("stop")
    bob.write("f.txt", TEXT.replace("grey", "green").replace("third", "3rd"))
    assert "no peer is in reach" in bob.sync().stdout
    assert level(ada, bob)["f.txt"].decode() == lines(
        "the sky is green today", *REST, *BLOCK).replace("third", "3rd")
    assert ada.conflicts() == []


def test_log_blame_and_undo(team):
    ada, bob = team.pair({"f.txt": TEXT})
    bob.replace("f.txt", "grey", "green")
    level(bob, ada)
    ada.replace("f.txt", "six", "6")
    level(ada, bob)
    assert ada.log() == bob.log()
    assert [(change["author"], change["summary"]) for change in ada.log()] == [
        ("ada", "updated 1 line"), ("bob", "updated 1 line"), ("ada", "shared the file")]
    blame = bob.run("blame", "f.txt").stdout.splitlines()
    assert re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d UTC  bob   1  the sky is green today", blame[0])
    assert all("  ada  " in line and "1970" not in line for line in blame[1:])

    older = ada.log()[1]["id"]
    with apart(ada):
        ada.run("undo", older)
    assert level(ada, bob)["f.txt"].decode() == TEXT.replace("six", "6")
    assert re.search(rf"^{older} .* bob .*\(undone\)", bob.run("log").stdout, re.M)
    bob.run("undo", older)
    assert b"green" in level(bob, ada)["f.txt"]
    assert "nothing is shared at other.txt" in bob.fails("log", "other.txt")
    assert "no change" in bob.fails("undo", "ffffffffffff")
    assert "not a shared text file" in bob.fails("blame", "other.txt")

    (ada.folder / "f.txt").rename(ada.folder / "g.txt")
    ada.sync()
    (ada.folder / "g.txt").unlink()
    assert level(ada, bob) == {}
    deleted, renamed = bob.log("--limit", "2")
    bob.run("undo", deleted["id"])
    bob.run("undo", renamed["id"])
    assert list(level(bob, ada)) == ["f.txt"]


def on_terminal(person, *arguments, **environment):
    ours, theirs = pty.openpty()
    subprocess.run([PROGRAM, "-C", person.folder, *arguments], stdout=theirs, check=False,
                   env={**person.environment, "TERM": "xterm", **environment})
    output = os.read(ours, 65536).decode()
    os.close(ours)
    os.close(theirs)
    return output


class Page(html.parser.HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_the_report_on_a_terminal_and_as_a_page(team, tmp_path):
    ada, bob = collide(team)
    level(ada, bob)
    plain = ada.run("conflicts", status=1).stdout
    assert plain.startswith("f.txt:1: conflict versions") and "\nf.txt:9: notice" in plain
    assert "| the sky is blue today\n" in plain and "\x1b" not in plain
    assert re.search(r"\x1b\[[\d;]+mblue\x1b", on_terminal(ada, "conflicts"))
    assert "\x1b" not in on_terminal(ada, "conflicts", NO_COLOR="1")
    ada.run("conflicts", "--html", "../report.html", status=1)
    page = (tmp_path / "report.html").read_text()
    assert "<mark>blue</mark>" in page and "<mark>green</mark>" in page and REST[0] in page
    assert not re.search(r"src=|href=|url\(", page)


def test_text_paths_and_names_stay_text(team, tmp_path):
    nasty = "<script>\x1b]0;x\x07\x9b'; DROP TABLE files; $(touch owned) %s%n"
    ada, bob = team.person("ada " + nasty, "ada"), team.person("bob")
    path = "-" + nasty + "\n.txt"
    ada.write(path, lines(f"{nasty} one"))
    bob.join(ada.share())
    with apart(ada, bob):
        ada.replace(path, "one", "two")
        bob.replace(path, "one", "six")
        ada.run("online")
        preview = bob.run("preview").stdout
    assert list(level(ada, bob)) == [path]
    outputs = [preview, bob.run("conflicts", status=1).stdout, bob.run("log").stdout,
               bob.run("blame", "--", path).stdout, bob.run("status").stdout,
               bob.fails("blame", "--", path + "x"), bob.run("log", "--json").stdout]
    for output in outputs:
        assert "DROP TABLE" in output and not re.search("[\x1b\x07\x9b]", output)
    assert json.loads(outputs[-1])["changes"][0]["path"] == path
    bob.run("conflicts", "--html", "../report.html", status=1)
    page = Page((tmp_path / "report.html").read_text())
    assert "script" not in page.tags and page.text.count("<script>") >= 4
