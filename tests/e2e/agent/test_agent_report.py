"""Doubts and notices in the report: as JSON, on a terminal and as a page."""

from people import ROOT, apart, level, lines

FAULTS = ROOT / "tests" / "fixtures" / "merge-faults"


def meet(team, base, ours, theirs, path="f.txt"):
    ada, bob = team.pair({path: base})
    with apart(ada, bob):
        ada.write(path, ours)
        bob.write(path, theirs)
    level(ada, bob)
    return ada, bob


def page_of(person):
    person.run("conflicts", "--html", "../report.html", status=None)
    return (person.folder.parent / "report.html").read_text()


def test_a_doubt_shows_the_merged_text_and_keep_accepts_it(team):
    texts = [(FAULTS / "rename-against-use" / name).read_text()
             for name in ("base", "ours", "theirs")]
    ada, bob = meet(team, *texts, "f.py")
    merged = ada.read("f.py")
    entry, = ada.conflicts()
    first = entry["line"] - 1
    assert entry["merged"].split("\n") == merged.split("\n")[first:first + entry["line_count"]]
    assert entry["choices"] == ["keep", "1", "2"] and "total" in entry["cause"]
    for shown in (ada.run("conflicts", status=1).stdout, page_of(ada)):
        assert "as the file has it" in shown and "shown at line" not in shown
    bob.run("resolve", entry["id"], "keep")
    assert level(ada, bob) == {"f.py": merged.encode()} and ada.conflicts() == []


def test_many_notices_group_and_go_at_once_while_a_conflict_stays(team):
    def text(edited, colour):
        rows = [f"row {row} of the table" + (" now" if row % 4 == edited else "")
                for row in range(2000)]
        return lines(*rows, f"the sky is {colour}")

    ada, bob = meet(team, text(None, "grey"), text(0, "blue"), text(1, "green"))
    merged = ada.read("f.txt")
    shown = ada.run("conflicts", status=1)
    assert shown.stdout.endswith("\nf.txt:1: 500 notices adjacent: at lines 1, 5, 9, 13, 17, ...\n")
    assert "covim resolve notices keep" in shown.stderr
    assert "<details><summary><b>f.txt</b> 500 notices" in page_of(ada)
    assert [entry["line"] for entry in ada.ask("conflicts", notices_at=10)["notices"]] == [9]
    bob.run("resolve", "notices", "keep")
    assert level(ada, bob) == {"f.txt": merged.encode()}
    assert [[entry["kind"] for entry in part] for part in ada.report().values()] == [
        ["versions"], []]
