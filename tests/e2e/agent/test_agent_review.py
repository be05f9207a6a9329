"""What the agent keeps for a review: the others' changes that one has yet to look at."""

import sqlite3

from people import apart, level, lines, until

TEXT = lines("apples grow", "bees hum", "cats sleep", "dogs bark", "eels swim")


def listed(person, **fields):
    return [(item["action"], item.get("was"), item["path"], item.get("added"), item.get("removed"),
             [author["name"] for author in item["authors"]])
            for item in person.ask("review", **fields)["files"]]


def marks(person, path):
    reply = person.ask("marks", path=path, ranges=[[1, 99]])
    return [(mark["line"], mark["kind"], mark["words"]) for mark in reply["marks"]]


def stored_rows(person):
    person.run("stop")
    store = sqlite3.connect(person.folder / ".covim/store.db")
    count = store.execute("SELECT count(*) FROM unseen").fetchone()[0]
    store.close()
    return count


def test_a_merge_is_listed_across_files_until_it_is_dismissed(team):
    names = ("edited", "gone", "old", "mine", "same", "dropped")
    ada, bob = team.pair({**{name: f"{name}\n" + TEXT for name in names}, "logo": b"\0one"})
    level(ada, bob)
    assert listed(bob) == listed(ada) == []
    with apart(ada, bob):
        for person in (ada, bob):
            person.replace("same", "hum", "buzz")
        ada.replace("mine", "cats", "lions")
        ada.replace("edited", "eels", "fish")
        bob.replace("edited", "cats sleep", "cats sting")
        bob.replace("edited", "edited\n", "")
        bob.replace("dropped", "dogs", "wolves")
        (bob.folder / "gone").unlink()
        (bob.folder / "old").rename(bob.folder / "moved")
        bob.write("sub/new", lines("x", "y"))
        bob.write("logo", b"\0two")
    level(ada, bob)
    (ada.folder / "dropped").unlink()
    ada.replace("edited", "fish swim\n", "fish swim\nmore of mine\n")
    level(ada, bob)
    ada.kill()
    ada.run("status")
    assert listed(ada) == [
        ("changed", None, "edited", 1, 2, ["bob"]), ("deleted", None, "gone", 0, 6, ["bob"]),
        ("replaced", None, "logo", None, None, ["bob"]),
        ("renamed", "old", "moved", 0, 0, ["bob"]), ("new", None, "sub/new", 2, 0, ["bob"])]
    assert [item[2] for item in listed(bob)] == ["dropped", "edited", "mine"]
    assert marks(ada, "edited") == [(1, "deleted", []), (3, "changed", [[5, 5]])]
    assert ada.ask("before", path="edited")["hunks"] == [
        {"line": 1, "count": 0, "lines": ["edited"]},
        {"line": 3, "count": 1, "lines": ["cats sleep"]}]
    gone = ada.ask("review", path="gone")["files"][0]["file"]
    assert ada.ask("before", file=gone)["lines"] == ("gone\n" + TEXT).splitlines()
    assert "not a text file" in ada.ask("before", path="logo")["error"]

    found = ada.ask("marks", path="edited", ranges=[[3, 3]])
    look = {"file": found["file"], "stretch": found["marks"][0]["stretch"]}
    assert "needs a file, its stamp" in ada.ask("dismiss", **look)["error"]
    ada.ask("dismiss", **look, stamp=found["stamp"] + 1)
    assert len(marks(ada, "edited")) == 2
    ada.ask("dismiss", **look, stamp=found["stamp"])
    ada.ask("dismiss", path="sub")
    ada.kill()
    ada.run("status")
    assert marks(ada, "edited") == [(1, "deleted", [])]
    assert [item[2] for item in listed(ada)] == ["edited", "gone", "logo", "moved"]
    ada.ask("dismiss")
    assert listed(ada) == [] and stored_rows(ada) == 0


def test_a_pull_and_a_bundle_are_listed_and_a_purge_leaves_nothing(team):
    ada, bob = team.pair({"a": TEXT, "b": "b\n" + TEXT, "c": "c\n" + TEXT})
    ada.run("offline")
    ada.replace("a", "apples", "pears")
    bob.replace("a", "eels", "fish")
    bob.replace("b", "dogs", "wolves")
    (bob.folder / "c").unlink()
    bob.write("d", "d\n")
    bob.sync()
    until(lambda: ada.status()["waiting"] > 0)
    assert listed(ada) == []
    ada.run("pull", "a", "c")
    assert listed(ada) == [("changed", None, "a", 1, 1, ["bob"]),
                           ("deleted", None, "c", 0, 6, ["bob"])]
    assert marks(ada, "a") == [(5, "changed", [[0, 4]])]
    ada.ask("dismiss")
    ada.run("online")
    level(ada, bob)
    assert [item[2] for item in listed(ada)] == ["b", "d"]

    ada.ask("dismiss")
    bob.run("offline")
    bob.replace("b", "bees", "wasps")
    ada.run("stop")
    bob.run("bundle", str(team.folder / "parcel"))
    bob.run("stop")
    ada.run("bundle", "--apply", str(team.folder / "parcel"))
    assert marks(ada, "b") == [(3, "changed", [[0, 5]])]
    ada.run("unshare", "--purge", "--yes", "b")
    assert stored_rows(ada) == 0
