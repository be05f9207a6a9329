"""Taking files back: `unshare`, and `--purge`, after which the raw bytes are searched."""

import json
import os
import pty
import random
import shutil
import signal
import subprocess
import time

import pytest
from nats_server import meet, serve_fixture  # noqa: F401
from people import apart, level, lines, until
from unsealing import bundle_text, relay_text

# Short texts and random bytes are stored as they are, so a search finds them.
ENV = lines("FIRST=sesame-one", "", "SECOND=sesame-two")
KEYS = b"\0" + random.Random(1).randbytes(200000)
NEEDLES = [b"sesame", *(KEYS[at:at + 12] for at in range(1, len(KEYS), 5000))]
FILES = {".env": ENV, "notes": "keep this\n", "keys/all": KEYS}


def has_secret(data):
    return any(needle in data for needle in NEEDLES)


def is_tainted(person):
    return any(has_secret(path.read_bytes())
               for path in (person.folder / ".covim").rglob("*") if path.is_file())


def purge(person, *paths):
    return person.run("unshare", "--purge", "--yes", *paths).stdout


def exchange(*people):
    for person in (*people, *people):
        person.sync()


def shared(person):
    return [file["path"] for file in json.loads(person.run("files", "--json").stdout)["shared"]]


def newcomer(team, host, name="dee"):
    person = team.person(name)
    person.join(host.run("invite").stdout)
    return person


@pytest.mark.parametrize("paths", [(), (".env", "notes", "keys")], ids=["folder", "named"])
def test_everybody_keeps_an_unshared_file_and_it_stays_private(team, paths):
    ada, bob = team.pair(FILES, *paths)
    assert "unshared 2 files" in bob.run("unshare", ".env", "keys").stdout
    assert ada.files() == bob.files() and len(ada.files()) == 3
    assert ada.status()["warnings"] == [
        "bob unshared .env, keys/all; your own copies remain, and are no longer shared"]
    for person in ada, bob:
        person.run("stop")
        person.write(".env", person.name)
        person.write(f"keys/{person.name}", "new\n")
    ada.share(*paths[1:2])
    exchange(ada, bob)
    assert (ada.read(".env"), bob.read(".env")) == ("ada", "bob")
    assert shared(ada) == shared(bob) == ["notes"] and ada.conflicts() == []
    assert "was unshared" in ada.run("files").stdout
    dee = newcomer(team, ada)
    assert list(dee.files()) == ["notes"] and not is_tainted(dee) and is_tainted(bob)

    assert "unshared since" in ada.fails("undo", ada.log(".env")[0]["id"])
    assert "not a shared file" in ada.fails("show", ".env", "--at", "0s")
    assert "nothing has changed" in ada.run("restore", "--at", ada.log("notes")[0]["id"]).stdout
    purge(ada, ".env", "keys")
    assert not is_tainted(ada) and not is_tainted(bob)

    (bob.folder / ".env").unlink()
    ada.share(".env")
    exchange(ada, bob, dee)
    assert bob.read(".env") == dee.read(".env") == "ada"


def test_a_purge_leaves_no_byte_in_any_store_or_later_bundle(team, tmp_path):
    ada, bob = team.pair(FILES)
    cy = team.person("cy")
    cy.join(bob.share())
    with apart(bob):
        bob.write(".env", ENV + "DRAFT=sesame-draft\n")
    for turn in range(3):
        ada.write("keys/all", KEYS + b"%d" % turn)
        level(ada, bob, cy)
    (cy.folder / ".env").rename(cy.folder / "keys/env")
    before = level(cy, bob, ada)
    ada.run("bundle", tmp_path / "before")
    assert all(map(is_tainted, (ada, bob, cy)))
    assert has_secret(bundle_text(ada, tmp_path / "before"))

    said = purge(ada, "keys")
    assert "purged 2 files" in said and "cannot reach" in said and "earlier bundles" in said
    for person in ada, bob, cy:
        assert not is_tainted(person) and person.files() == before
        person.run("bundle", tmp_path / "after")
        assert not has_secret(bundle_text(ada, tmp_path / "after"))
        assert b"keep this" in bundle_text(ada, tmp_path / "after")
    cy.kill()
    [warning] = cy.status()["warnings"]
    assert warning.startswith("ada purged keys/") and "your own copies remain" in warning
    cy.run("bundle", "--apply", tmp_path / "before")
    cy.write("notes", "goes on\n")
    assert level(cy, bob, ada)["notes"] == b"goes on\n"
    assert not any(map(is_tainted, (ada, bob, cy, newcomer(team, ada))))


def test_a_file_that_has_left_the_path_is_not_hit(team):
    ada, bob = team.pair({"keys/logo": b"\0" * 9000, "keys/readme": "public\n", "keys/all": KEYS})
    ada.write("keys/logo", b"\0" * 9001)
    ada.sync()
    for name in "logo", "readme":
        (ada.folder / "keys" / name).rename(ada.folder / name)
    ada.sync()
    assert "purged keys/all" in purge(ada, "keys")
    assert shared(bob) == ["logo", "readme"] and not is_tainted(bob)
    assert newcomer(team, ada).files() == {"logo": b"\0" * 9001, "readme": b"public\n"}


def test_a_purge_asks_first_and_a_bad_path_changes_nothing(team):
    ada, bob = team.pair(FILES)
    assert "--yes" in ada.fails("unshare", "--purge", ".env", stdin=subprocess.DEVNULL)
    assert "nothing was purged" in ada.fails("unshare", "--purge", ".env", input="n\n")
    for options in (), ("--purge", "--yes"):
        assert "nothing is shared at absent" in ada.fails("unshare", *options, ".env", "absent")
        assert "outside" in ada.fails("unshare", *options, "..")
    for answer, status in (b"\n", 2), (b"y\n", 0):
        assert len(shared(bob)) == 3
        keyboard, terminal = pty.openpty()
        os.write(keyboard, answer)
        result = ada.run("unshare", "--purge", ".env", stdin=terminal, status=status)
        assert "erase all history of .env, for everybody and for good? [y/N]" in result.stderr
        os.close(keyboard)
        os.close(terminal)
    assert shared(bob) == ["keys/all", "notes"]


def test_hidden_versions_and_unwritten_text_are_saved_first(team):
    ada, bob = team.pair({".env": ENV, "gone": "sesame\n", "busy": "a\n\nsesame\n"})
    with apart(ada, bob):
        ada.replace(".env", "one", "ada")
        (ada.folder / "gone").unlink()
        bob.replace(".env", "one", "bob")
        bob.write("gone", "sesame, edited\n")
    level(ada, bob)
    with open(bob.folder / "busy", "a", encoding="utf-8"):
        ada.replace("busy", "a\n", "b\n")
        ada.sync()
        assert "saved .env.hidden-" in purge(ada, ".")
    exchange(ada, bob)
    for person in ada, bob:
        text = b"".join(person.files().values())
        assert all(piece in text for piece in (b"sesame-ada", b"sesame-bob", b"edited", b"b\n\n"))
        assert shared(person) == person.conflicts() == [] and not is_tainted(person)
    names = [name.partition("-")[0] for name in sorted(bob.files())]
    assert names == [".env", ".env.hidden", "busy", "busy.kept", "gone.kept"]
    assert "gone.kept-" in bob.status()["warnings"][0]


def test_a_purge_that_a_kill_interrupts_is_finished_by_the_next_agent(team):
    """$COVIM_ROUNDS sets the number of kills."""
    chance = random.Random(int(os.environ.get("COVIM_SEED", "1")))
    ada = team.person("ada")
    ada.write("ballast", b"\0" + random.Random(2).randbytes(2 << 20))
    for turn in range(int(os.environ.get("COVIM_ROUNDS", "4"))):
        ada.write(f"keys{turn}", KEYS)
        ada.share()
        start = time.monotonic()
        agent = ada.status()["pid"]
        command_s = time.monotonic() - start
        assert is_tainted(ada)
        with subprocess.Popen(
                [ada.program, "-C", ada.folder, "unshare", "--purge", "--yes", f"keys{turn}"],
                env=ada.environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
            time.sleep(command_s * chance.uniform(1, 6))
            os.kill(agent, signal.SIGKILL)
        if f"keys{turn}" in shared(ada):
            purge(ada, f"keys{turn}")
        assert not is_tainted(ada) and ada.files()[f"keys{turn}"] == KEYS


AWAY_WORK = {
    "edits": lambda bob: bob.replace(".env", "two", "bob"),
    "renames": lambda bob: (bob.folder / ".env").rename(bob.folder / "env"),
    "replaces": lambda bob: bob.write("keys/all", KEYS + b"bob"),
    "adds": lambda bob: bob.write("keys/more", "sesame-more\n"),
    "adds and replaces": lambda bob: (bob.write("keys/more", KEYS + b"1"), bob.sync(),
                                      bob.write("keys/more", KEYS + b"2")),
    "recreates": lambda bob: ((bob.folder / ".env").unlink(), bob.sync(), bob.write(".env", ENV)),
}


@pytest.mark.parametrize("work", AWAY_WORK)
def test_a_peer_who_was_away_cannot_bring_it_back(team, work):
    ada, bob = team.pair(FILES)
    bob.run("offline")
    AWAY_WORK[work](bob)
    bob.sync()
    bob.run("stop")
    own, theirs = bob.files(), ada.files()
    assert "follow on connecting" in purge(ada, ".env", "keys")
    bob.run("online")
    exchange(bob, ada)
    assert (bob.files(), ada.files()) == (own, theirs)
    assert shared(ada) == shared(bob) == ["notes"] and bob.conflicts() == []
    assert not any(map(is_tainted, (ada, bob, newcomer(team, ada))))


def test_a_purge_does_not_wait_for_somebody_who_is_offline_by_choice(team):
    ada, bob = team.pair(FILES)
    bob.run("offline")
    bob.replace(".env", "two", "bob")
    ada.write("later", "sesame-later\n")
    ada.write("notes", "waits\n")
    exchange(ada, bob)
    purge(ada, ".env", "keys", "later")
    assert not is_tainted(bob) and "ada purged" in bob.status()["warnings"][0]
    bob.run("stop")
    assert "sesame-bob" in bob.read(".env") and bob.read("notes") == "keep this\n"
    bob.run("online")
    assert sorted(bob.files()) == sorted(FILES) and bob.read("notes") == "waits\n"
    assert shared(bob) == ["notes"] and not is_tainted(bob) and not is_tainted(ada)


def test_a_preview_does_not_show_an_unshare_as_a_deletion(team):
    ada, bob = team.pair(FILES)
    bob.run("offline")
    ada.run("unshare", "notes")
    until(lambda: bob.run("preview").stdout, "ada unshared notes; your own copy remains\n")
    bob.run("online")
    assert bob.read("notes") == FILES["notes"] and "notes" not in shared(bob)


def test_who_joins_with_the_same_file_does_not_share_it_again(team):
    ada, _ = team.pair(FILES, ".", ".env")
    purge(ada, ".env", "keys")
    dee = team.person("dee")
    dee.write(".env", ENV)
    dee.join(ada.run("invite").stdout)
    exchange(dee, ada)
    assert shared(ada) == ["notes"] and dee.read(".env") == ENV
    assert not is_tainted(ada) and not is_tainted(dee)


def test_a_purge_reaches_the_relay_and_those_who_come_later(team, serve, tmp_path):
    relay = serve()
    ada, bob, _ = meet(team, relay.url, FILES)
    cy = newcomer(team, ada, "cy")
    cy.run("offline")
    bob.run("stop")
    shutil.copytree(bob.folder, tmp_path / "backup")
    bob.replace(".env", "two", "bob")
    assert has_secret(relay_text(ada, relay))

    assert "relay has not" not in purge(ada, ".env", "keys")
    assert not has_secret(relay_text(ada, relay)) and b"keep this" in relay_text(ada, relay)
    until(lambda: len(cy.status()["warnings"]), 1)
    exchange(bob, cy, team.person("backup"))
    assert not has_secret(relay_text(ada, relay)) and "sesame-bob" in bob.read(".env")
    dee = newcomer(team, ada)
    assert list(dee.files()) == ["notes"]
    assert not any(map(is_tainted, team.people))


def test_a_relay_that_does_not_allow_purging_is_named(team, serve):
    relay = serve('authorization { users: [{ user: u, password: p, permissions: { publish: '
                  '{ deny: ["$JS.API.STREAM.PURGE.>"] } } }] }')
    ada, bob, _ = meet(team, relay.url.replace("//", "//u:p@"), FILES)
    assert "the relay has not erased it" in purge(ada, ".env", "keys")
    bob.write("notes", "goes on\n")
    assert level(bob, ada)["notes"] == b"goes on\n"
    assert not any(map(is_tainted, (ada, bob, newcomer(team, ada))))
