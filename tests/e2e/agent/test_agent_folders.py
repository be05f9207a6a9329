"""Whole folders, other programs, and files as people save them."""

import concurrent.futures
import os
import random
import shutil

from people import apart, level, lines, until

TEXT = lines(*(f"line {word} of the text" for word in "one two three four five six".split()))


def texts(entry):
    return {version["author"]: version["text"] for version in entry["versions"]}


def test_files_come_go_and_keep_their_names_bytes_and_run_bit(team):
    names = ["a b", "tab\there", "new\nline", "-dash", "日本/語", os.fsdecode(b"\xff\xfe"), "x" * 255,
             "/".join("d" * 40) + "/deep", "README", "readme", ".hidden", "*?[x]", "back\\slash",
             "4913"]
    binaries = {"zeros": bytes(70000), "feeds": b"\0" + b"\n" * 1100000, "nul": b"\0",
                "random": b"\0" + random.Random(1).randbytes(100000)}
    ada, bob = team.pair({**{name: os.fsencode(name) for name in names}, **binaries, "empty": ""})
    assert bob.files() == ada.files() and len(bob.files()) == len(names) + len(binaries) + 1

    (ada.folder / "a b").chmod(0o755)
    (bob.folder / "-dash").chmod(0o600)
    ada.write("-dash", "edited\n")
    shutil.copy(ada.folder / "random", ada.folder / "copy")
    shutil.rmtree(ada.folder / "d")
    ada.write("nul", "text now\n")
    ada.write("README", b"\0binary now")
    level(ada, bob)
    assert os.access(bob.folder / "a b", os.X_OK) and not (bob.folder / "d").exists()
    assert (bob.folder / "-dash").stat().st_mode & 0o777 == 0o600
    (bob.folder / "a b").chmod(0o644)
    level(bob, ada)
    assert not (ada.folder / "a b").stat().st_mode & 0o111
    assert ada.report() == {"conflicts": [], "notices": []}


def test_a_rename_against_an_edit(team):
    other = TEXT.replace("text", "other file")
    ada, bob = team.pair({"a.txt": TEXT, "b.txt": other, "logo": b"\0one"})
    with apart(ada, bob):
        ada.run("stop")
        (ada.folder / "sub").mkdir()
        (ada.folder / "a.txt").rename(ada.folder / "sub/moved.txt")
        (ada.folder / "logo").rename(ada.folder / "icon")
        ada.write("c.txt", other.replace("six", "6"))
        (ada.folder / "b.txt").unlink()
        bob.replace("a.txt", "two", "2")
        bob.replace("b.txt", "two", "2")
        bob.write("logo", b"\0two")
    assert level(ada, bob) == {"sub/moved.txt": TEXT.replace("two", "2").encode(),
                               "c.txt": other.replace("two", "2").replace("six", "6").encode(),
                               "icon": b"\0two"}
    assert ada.conflicts() == []


def test_a_delete_against_an_edit_or_a_rename(team):
    ada, bob = team.pair({"a": TEXT, "b": "bee\n", "c": b"\0one", "d": "dee\n"})
    with apart(ada, bob):
        for name in "abcd":
            (ada.folder / name).unlink()
        bob.replace("a", "two", "2")
        (bob.folder / "b").rename(bob.folder / "b2")
        bob.write("c", b"\0two")
    assert level(ada, bob) == {}
    edited, renamed, binary = ada.conflicts()
    assert bob.conflicts() == [edited, renamed, binary]
    assert [edited["kind"], renamed["kind"], binary["kind"]] == [
        "edited-deleted", "moved-deleted", "edited-deleted"]
    assert texts(edited) == {"ada": "line two of the text", "bob": "line 2 of the text"}
    ada.run("resolve", edited["id"], "restore")
    ada.run("resolve", renamed["id"], "keep")
    ada.run("resolve", binary["id"], "restore")
    assert level(ada, bob) == {"a": TEXT.replace("two", "2").encode(), "c": b"\0two"}
    assert bob.conflicts() == []


def test_deleting_a_file_does_not_drop_what_its_conflicts_hide(team):
    ada, bob = team.pair({"f": TEXT})
    with apart(ada, bob):
        ada.replace("f", "line two of the text\n", "")
        bob.replace("f", "two", "2")
    level(ada, bob)
    (ada.folder / "f").unlink()
    assert level(ada, bob) == {}
    (conflict,) = bob.conflicts()
    assert texts(conflict) == {"ada": "", "bob": "line 2 of the text"}
    bob.run("resolve", conflict["id"], "keep")
    assert level(bob, ada) == {} and ada.conflicts() == []


def test_clashes_of_names_keep_both(team):
    ada, bob = team.pair({"logo.png": b"\0base"})
    with apart(ada, bob):
        for person in ada, bob:
            person.write("new.txt", f"common\nby {person.name}\n")
            person.write("same.txt", TEXT)
            person.write("logo.png", b"\0" + person.name.encode())
            person.sync()
        ada.replace("same.txt", "one", "1")
        ada.write("thing", "a file\n")
        bob.write("thing/inside", "in a folder\n")
    files = level(ada, bob)
    assert sorted(files.values()) == sorted([
        b"common\nby ada\n", b"common\nby bob\n", b"\0ada", b"\0bob", b"a file\n",
        b"in a folder\n", TEXT.replace("one", "1").encode()])
    logo, new, thing = ada.conflicts()
    assert (new["kind"], new["line"]) == ("same-name", 2)
    assert texts(new) == {"ada": "by ada", "bob": "by bob"}

    bob.write("logo.png", b"\0retouched")
    assert level(bob, ada) == {**files, "logo.png": b"\0retouched"}
    bob.run("resolve", logo["id"], "1")
    bob.run("resolve", new["id"], "bob")
    bob.run("resolve", thing["id"], "both")
    assert level(bob, ada) == {
        "logo.png": b"\0retouched", "new.txt": b"common\nby bob\n", "same.txt": files["same.txt"],
        "thing/inside": b"in a folder\n", thing["other_path"]: b"a file\n"}
    assert ada.conflicts() == []


def test_two_clones_of_a_repository(team):
    ada, bob = team.person("ada"), team.person("bob")
    for path, content in {"a.txt": TEXT, "src/b.c": "int b;\n", "logo": b"\0", "e": ""}.items():
        ada.write(path, content)
    ada.git("init")
    ada.git("add", ".")
    ada.git("commit", "-m", "Start")
    bob.git("clone", ada.folder, ".")
    before, invite = ada.files(), ada.share()
    bob.join(invite)
    assert level(ada, bob) == before
    assert ada.git("status", "--porcelain") == bob.git("status", "--porcelain") == ""

    with apart(ada, bob):
        ada.replace("a.txt", "one", "1")
        ada.run("online")
        bob.run("online")
        ada.run("offline")
        bob.git("checkout", "a.txt")
        ada.replace("a.txt", "six", "6")
        (ada.folder / "src/b.c").rename(ada.folder / "src/c.c")
    assert level(ada, bob)["a.txt"].decode() == TEXT.replace("six", "6")

    late = team.person("cy")
    late.git("clone", ada.folder, ".")
    late.join(invite)
    assert late.files() == ada.files() and late.conflicts() == []


def test_a_joiner_with_other_content_loses_nothing(team):
    ada, bob = team.person("ada"), team.person("bob")
    ada.write("f.txt", TEXT)
    bob.write("f.txt", TEXT.replace("two", "2"))
    assert "1 conflict needs a look" in bob.join(ada.share("f.txt")).stderr
    (conflict,) = ada.conflicts()
    assert texts(conflict) == {"ada": "line two of the text", "bob": "line 2 of the text"}
    assert level(ada, bob) == {"f.txt": TEXT.encode(),
                               conflict["other_path"]: TEXT.replace("two", "2").encode()}


def test_what_is_ignored_linked_or_scratch_stays_here(team, tmp_path):
    ada, bob = team.person("ada"), team.person("bob")
    shared = {".gitignore": "build/\n*.o\n!keep.o\n", "keep.o": "", "a.c": "", "private": "",
              "sub/.covimignore": "private\n/top\n", "sub/deep/top": "", "movie.swf": ""}
    private = ["build/out", "a.o", "sub/b.o", "sub/private", "sub/deep/private", "sub/top",
               ".a.c.swp", "a.c~", "#a.c#", "sub/.git/config", "../outside/file"]
    for path, content in {**shared, **dict.fromkeys(private, "secret")}.items():
        ada.write(path, content)
    (ada.folder / "link").symlink_to(tmp_path / "outside")
    (ada.folder / "loop").symlink_to(".")
    os.mkfifo(ada.folder / "fifo")
    bob.join(ada.share())
    assert sorted(bob.files()) == sorted(shared)
    ada.share("build/out")
    bob.sync()
    assert sorted(bob.files()) == sorted([*shared, "build/out"])


def test_a_peer_cannot_take_away_an_ignore_rule(team):
    ada, bob = team.pair({".gitignore": ".env\nkeys/\n", ".env": "secret", "keys/id": "secret"})
    bob.write(".gitignore", "")
    bob.sync()
    ada.run("stop")
    assert ".env stays private" in ada.sync().stderr
    bob.sync()
    assert bob.files() == {".gitignore": b""}
    ada.share(".env")
    ada.sync()
    assert sorted(bob.files()) == [".env", ".gitignore"]
    (warning,) = ada.status()["warnings"]
    assert warning.startswith("keys stays private")


def test_a_save_by_rename_is_an_edit(team):
    ada, bob = team.pair({"f.txt": TEXT})
    (ada.folder / "f.txt").rename(ada.folder / "f.txt~")
    ada.write("f.txt", TEXT.replace("one", "1"))
    until(lambda: bob.read("f.txt"), TEXT.replace("one", "1"))
    ada.write("f.tmp", TEXT.replace("one", "I"))
    (ada.folder / "f.tmp").rename(ada.folder / "f.txt")
    until(bob.files, {"f.txt": TEXT.replace("one", "I").encode()})
    assert {change["summary"] for change in bob.log("f.txt")} == {"shared the file",
                                                                  "updated 1 line"}


def test_appending_on_both_sides_while_the_agents_write(team):
    ada, bob = team.pair({"f.txt": "start\n"})
    wanted = ["start"]
    for number in range(40):
        for person in ada, bob:
            wanted.append(f"{person.name} {number}")
            with open(person.folder / "f.txt", "a", encoding="utf-8") as file:
                file.write(wanted[-1] + "\n")
        if number % 3 == 0:
            (ada, bob)[number % 2].ask("sync")
    assert sorted(level(ada, bob)["f.txt"].decode().splitlines()) == sorted(wanted)


def test_no_save_by_rename_is_written_over(team):
    """Bob saves as fast as he can, so some saves fall just as his agent writes Ada's changes."""
    ada, bob = team.pair({"f.txt": "start\n"})
    saved = []
    for turn in range(15):
        with open(ada.folder / "f.txt", "a", encoding="utf-8") as file:
            file.write(f"ada {turn}\n")
        with concurrent.futures.ThreadPoolExecutor() as pool:
            syncing = pool.submit(ada.ask, "sync")
            while not syncing.done():
                saved.append(f"bob {len(saved)}")
                bob.write("f.txt~", saved[-1] + "\n" + bob.read("f.txt"))
                (bob.folder / "f.txt~").rename(bob.folder / "f.txt")
    assert set(saved) <= set(level(bob, ada)["f.txt"].decode().splitlines())


FORMS = {
    "plain": lambda text: text.encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16le": lambda text: b"\xff\xfe" + text.encode("utf-16-le"),
    "utf16be": lambda text: b"\xfe\xff" + text.encode("utf-16-be"),
    "latin1": lambda text: text.encode("latin-1"),
    "cp1252": lambda text: text.replace("four", "€").encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "mixed": lambda text: text.replace("\n", "\r\n", 2).encode(),
    "unended": lambda text: text[:-1].encode(),
    "wide": lambda text: text.replace("line", "日本 😀 e\u0301").encode(),
    "invalid": lambda text: text.encode().replace(b"four", b"\xff\xc3"),
}


def test_every_form_merges_as_its_plain_twin_and_keeps_its_bytes(team):
    base = TEXT.replace("three", "thrée")
    converted = ["bom", "utf16le", "latin1", "crlf", "cr", "unended"]
    ada, bob = team.pair({**{name: form(base) for name, form in FORMS.items()},
                          **{f"to-{name}": base for name in converted}})
    bob.environment.update(LC_ALL="tr_TR.ISO-8859-9", TZ="Asia/Kathmandu")
    with apart(ada, bob):
        bob.run("stop")
        for name, form in FORMS.items():
            ada.write(name, form(base.replace("one", "1")))
            bob.write(name, form(base + "the énd\n"))
        for name in converted:
            ada.write(f"to-{name}", FORMS[name](base))
            bob.replace(f"to-{name}", "two", "2")
    assert level(ada, bob) == {
        **{name: form(base.replace("one", "1") + "the énd\n") for name, form in FORMS.items()},
        **{f"to-{name}": FORMS[name](base.replace("two", "2")) for name in converted}}
    assert ada.conflicts() == []
    assert ada.run("log").stdout == bob.run("log").stdout


def test_the_end_of_a_file(team):
    ada, bob = team.pair({"f": "a"})
    for content in [b"ab", b"ab\n", b"ab\nc", b"", b"\n", b"\n\n", b"x", b""]:
        ada.write("f", content)
        ada.ask("sync")
        bob.ask("sync")
        assert bob.files() == {"f": content}
        ada, bob = bob, ada


def test_a_chain_forwards(team):
    ada, bob = team.pair({"f.txt": TEXT})
    cy = team.person("cy")
    cy.join(bob.share())
    for person, word in (ada, "one"), (bob, "three"), (cy, "six"):
        person.replace("f.txt", word, person.name)
    assert level(ada, bob, cy)["f.txt"].decode() == (
        TEXT.replace("one", "ada").replace("three", "bob").replace("six", "cy"))
