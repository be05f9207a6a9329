"""Taking in the others' work while one's own stays private."""

import json
import os
import random

from nats_server import serve_fixture, share  # noqa: F401
from people import level, lines, until
from unsealing import bundle_text

TEXT = lines("the sky is grey today", "two", "three", "four", "five", "the grass is long")


def entries(person):
    report = person.report()
    return [(entry["path"], entry["kind"]) for entry in report["conflicts"] + report["notices"]]


def offered(ada, reader, tmp_path):
    """All that Ada's agent has given to a peer, unsealed."""
    ada.sync()
    reader.sync()
    reader.run("bundle", tmp_path / "all")
    return bundle_text(reader, tmp_path / "all")


def test_collisions_show_and_are_settled_while_nothing_leaks(team, serve, tmp_path):
    relay = serve()
    ada, bob, cy = team.person("ada"), team.person("bob"), team.person("cy")
    ada.write("f", TEXT)
    ada.write("g", lines("one two three four five six", "seven eight nine"))
    bob.join(share(ada, relay.url, options=("--listen", "127.0.0.1:0")))
    ada.run("offline")
    ada.replace("f", "grey", "mauve")
    ada.replace("f", "long", "hushed")
    ada.write("g", lines("one quince two three", "four five six seven", "eight nine"))
    ada.write("diary", "diary\n")
    bob.replace("f", "grey", "green")
    bob.replace("f", "long", "short")
    bob.replace("g", "six", "6")
    bob.sync()
    before = offered(ada, bob, tmp_path), relay.state()["last_seq"], bob.log()

    assert ada.run("pull").stdout == ("offline; merged 2 changes by bob in 2 files; "
                                      "2 conflicts need a look, 1 notice\n")
    assert ada.read("g").split() == "one quince two three four five 6 seven eight nine".split()
    assert entries(ada) == [("f", "versions"), ("f", "versions"), ("g", "rewrapped")]
    ada.run("resolve", ada.conflicts()[0]["id"], "mine")
    ada.kill()
    assert ada.run("pull").stdout == "offline; nothing to take in\n"
    status = ada.status()
    assert (status["chosen"], status["unpublished"], status["waiting"]) == (True, 3, 0)

    cy.join(ada.run("invite").stdout)
    assert cy.files() == bob.files() and entries(cy) == entries(bob) == []
    assert (offered(ada, bob, tmp_path), relay.state()["last_seq"], cy.log()) == before

    report, files = ada.report(), ada.files()
    ada.run("online")
    assert level(ada, bob, cy) == files and b"mauve" in files["f"]
    assert [person.report() for person in (ada, bob, cy)] == [report] * 3
    assert offered(ada, bob, tmp_path) != before[0] and relay.state()["last_seq"] > before[1]


def test_the_others_do_not_judge_again_what_was_pulled(team):
    ada, bob = team.pair({"f": TEXT})
    ada.run("offline")
    ada.replace("f", "grey", "mauve")
    for old, new in [("grey", "green"), ("two", "2")]:
        bob.replace("f", old, new)
        bob.sync()
        ada.run("pull")
    report = ada.report()
    ada.run("online")
    level(ada, bob)
    assert len(report["conflicts"]) == 1 and ada.report() == bob.report() == report


def test_a_bundle_can_be_pulled_with_nobody_in_reach(team, tmp_path):
    ada, bob = team.pair({"f": TEXT})
    assert "nothing waits" in bob.run("pull").stdout and not bob.status()["chosen"]
    bob.run("offline")
    bob.run("forget", bob.status()["peers"][0]["address"])
    bob.replace("f", "long", "hushed")
    ada.replace("f", "grey", "green")
    ada.run("bundle", tmp_path / "news")
    bob.run("bundle", tmp_path / "news", "--apply")
    assert "no peer is in reach; merged 1 change by ada" in bob.run("pull").stdout
    assert bob.read("f") == TEXT.replace("long", "hushed").replace("grey", "green")
    assert bob.status()["unpublished"] == 1


def test_paths_take_only_their_own_edits_creations_renames_and_deletions(team):
    image = os.urandom(8000) + b"\0"
    ada, bob = team.pair({"f": TEXT, "g": "g\n", "gone": "gone\n", "old": "an old name\n",
                          "image": image, "dir/a": "first\n", "dir/b": "second\n"})
    ada.run("offline")
    ada.write("gone", "gone, but edited\n")
    bob.replace("f", "grey", "green")
    bob.write("g", "g!\n")
    bob.write("new", "new\n")
    bob.write("later", "later\n")
    bob.write("image", image + b"more")
    bob.sync()
    (bob.folder / "gone").unlink()
    (bob.folder / "old").rename(bob.folder / "renamed")
    (bob.folder / "dir").rename(bob.folder / "folder")
    bob.sync()
    files = ada.files()
    assert "nothing is shared at nowhere" in ada.fails("pull", "f", "nowhere")
    assert "error" in ada.ask("take-in", paths="f") and "error" in ada.ask("take-in", paths=[1])
    assert ada.files() == files

    for paths, comes, goes in [(["f", "new"], ["f", "new"], []), (["image"], ["image"], []),
                               (["old"], ["renamed"], ["old"]), (["gone"], [], ["gone"]),
                               (["dir/a"], ["folder/a", "folder/b"], ["dir/a", "dir/b"])]:
        assert "other changes wait" in ada.run("pull", *paths).stdout
        files = {path: text for path, text in files.items() if path not in goes}
        files.update({path: bob.files()[path] for path in comes})
        assert ada.files() == files, paths
    ada.kill()
    assert entries(ada) == [("gone", "edited-deleted")] and ada.files() == files
    preview = ada.run("preview").stdout
    assert "+g!" in preview and "+later" in preview and "new" not in preview
    ada.run("resolve", ada.conflicts()[0]["id"], "restore")
    ada.run("pull", "g", "later")
    assert ada.status()["waiting"] == 0 and bob.read("gone") is None
    files = ada.files()
    ada.run("online")
    assert level(ada, bob) == files and entries(bob) == []


def test_a_preview_names_who_did_what_and_stays_a_patch(team):
    ada, bob = team.pair({"f": lines(*range(30)), "old": "an old name\n", "gone": "gone\n"})
    cy = team.person("cy")
    cy.join(ada.run("invite").stdout)
    ada.run("offline")
    bob.replace("f", "\n3\n", "\nthree\n")
    (bob.folder / "old").rename(bob.folder / "renamed")
    level(bob, cy)
    cy.replace("f", "\n25\n", "\n")
    cy.write("new", "new\n")
    (cy.folder / "gone").unlink()
    level(cy, bob)
    told = [line for line in ada.run("preview").stdout.splitlines() if line[0] not in "-+ "]
    assert sorted(told) == [
        "@@ -0,0 +1,1 @@", "@@ -1,1 +0,0 @@", "@@ -1,7 +1,7 @@ bob", "@@ -23,7 +23,6 @@ cy",
        "bob and cy edited f", "bob renamed old", "cy added new", "cy deleted gone"]
    files = json.loads(ada.run("preview", "--json").stdout)["files"]
    assert {file["path"]: file["authors"] for file in files} == {
        "f": ["bob", "cy"], "renamed": ["bob"], "new": ["cy"], "gone": ["cy"]}
    patch = team.folder / "patch"
    patch.write_text(ada.run("preview", "f").stdout)
    assert ada.git("apply", "--numstat", patch) == "1\t2\tf\n"


def edit_at_random(person, chance, word):
    text = person.read("f").splitlines()
    at = chance.randrange(len(text))
    kind = chance.choice(["word", "word", "line", "insert", "delete", "move"])
    if kind == "word":
        words = text[at].split()
        words[chance.randrange(len(words))] = word
        text[at] = " ".join(words)
    elif kind == "move":
        text.insert(chance.randrange(len(text)), text.pop(at))
    else:
        text[at:at + (kind != "insert")] = [f"{word} stands alone"] * (kind != "delete")
    person.write("f", lines(*text))
    assert "error" not in person.ask("sync")


def collision(entry):
    return sorted((part["author"], part["time"], part["text"]) for part in entry["versions"])


def test_pulling_on_the_way_ends_in_one_text_and_one_entry_for_each_collision(team):
    ada, bob = team.pair({"f": "\n"})
    for seed in range(int(os.environ.get("COVIM_ROUNDS", 2))):
        print("seed", seed)
        chance = random.Random(seed)
        ada.write("f", lines(*(" ".join(f"{word}{seed}x{line}" for word in "abcde")
                               for line in range(8))))
        level(ada, bob)
        ada.ask("offline")
        settled = []
        for step in range(3):
            for person in (ada, bob):
                if chance.random() < 0.8:
                    edit_at_random(person, chance, f"{person.name}{seed}s{step}")
            if step < 2:
                assert "error" not in ada.ask("take-in")
            if (conflicts := ada.ask("conflicts")["conflicts"]) and chance.random() < 0.5:
                settled.append(collision(conflicts[0]))
                assert "error" not in ada.ask("resolve", id=conflicts[0]["id"], choice="keep")
        # Both hold the last hearing, and what a last pull shows is the outcome.
        ada.ask("sync")
        pulls_last = seed % 2 and "error" not in ada.ask("take-in")
        shown = ada.files(), ada.ask("conflicts")
        ada.ask("online")
        files = level(ada, bob)
        until(lambda: bob.ask("conflicts") == ada.ask("conflicts"))
        report = ada.ask("conflicts")
        assert not pulls_last or (files, report) == shown
        found = settled + [collision(entry) for entry in report["conflicts"] + report["notices"]]
        assert all(found.count(entry) == 1 for entry in found), found
        while open_entries := ada.ask("conflicts")["conflicts"]:
            ada.ask("resolve", id=open_entries[0]["id"], choice="keep")
        ada.ask("resolve", id="notices", choice="keep")
