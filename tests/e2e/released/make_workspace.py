"""Makes the workspace fixture in an empty folder. tests/released/make_fixtures.py runs this.

Ada and Bob collide in every way, and Ada puts the result on a relay. Then she goes offline and
writes a draft, while Bob's changes wait."""

import base64
import contextlib
import gzip
import json
import os
import pathlib
import random
import sqlite3
import sys
import zlib

from nats_server import Server
from people import Team, apart, level, lines, until
from pinned import files_of, port_of, reading_of, resolve_all

A = lines("Alder wood burns slowly.", "Ash splits with ease.")
B = lines("Birch bark lights a fire.", "Beech makes good chairs.", "Box grows in hedges.")
C = lines("Cedar keeps moths away.", "Cherry darkens with age.", "Chestnut lasts outdoors.",
          "Cypress likes the sun.")
D = lines("Dogwood is very hard.", "Douglas fir is tall.", "Damson fruits late.",
          "Date palms need heat.", "Durian smells strong.")
BASE = A + B + C + D
EDITED = BASE.replace("good", "fine")

# For each path: at first, Ada's and Bob's. None is no file.
COLLISIONS = {
    "versions": (BASE, EDITED, BASE.replace("good", "poor")),
    "edited-deleted": (BASE, EDITED, A + C + D),
    "moved-deleted": (BASE, A + C + B + D, A + C + D),
    "clones": (BASE, A + C + B + D, A + C + D + B),
    "orphan": (BASE, BASE.replace("Beech", "1 + 1 = 2\nBeech"), A + C + D),
    "neighbours": (A, A + "Elm bends.\n", A + "Fig trees spread.\n"),
    "moved-edited": (BASE, EDITED, A + C + B + D),
    "combined": (B, B.replace("Birch", "Dry"), B.replace("fire", "stove")),
    "twins": (A, A + B, A + B + C),
    "resolved": ("one\n", "one by Ada\n", "one by Bob\n"),
    "whole/edited-deleted": ("keep me\nplease\n", "keep me\nplease do\n", None),
    "whole/old-name": ("renamed by Ada\ndeleted by Bob\n", None, None),
    "whole/new-name": (None, "renamed by Ada\ndeleted by Bob\n", None),
    "whole/same-name.txt": (None, "made by Ada\n", "Bob made this\n"),
    "whole/same-bytes": (None, "both made this\n", "both made this\n"),
    "whole/file-or-folder": (None, "a file\n", None),
    "whole/file-or-folder/inside": (None, None, "in a folder\n"),
    "whole/replaced.bin": (b"\0first", b"\0Ada's\xff", b"\0Bob's\xfe"),
    "whole/edited-deleted.bin": (b"\0\1\2", b"\0\1\2\3\4\5\6\7", None),
    "whole/deleted-with-conflict": ("two\n", "two by Ada\n", "two by Bob\n"),
}
QUIET = {
    "noise.bin": b"\0" + random.Random(1).randbytes(1500),
    "latin.txt": "caf\xe9\r\nth\xe9".encode("latin-1"),
    "wide.txt": "\ufeff日本\n".encode("utf-16-le"),
    "run.sh": "#!/bin/sh\n",
    "empty": "",
    "draft": C + D,
    "undone": "as it was\n",
}


def write_side(person, side):
    for path, contents in COLLISIONS.items():
        if contents[side] is not None:
            person.write(path, contents[side])
        elif side and contents[0] is not None:
            (person.folder / path).unlink()


def collide(ada, bob):
    write_side(ada, 0)
    for path, content in QUIET.items():
        ada.write(path, content)
    (ada.folder / "run.sh").chmod(0o755)
    bob.join(ada.share())
    with apart(ada, bob):
        write_side(ada, 1)
        write_side(bob, 2)
    level(ada, bob)
    (resolved,) = [entry for entry in bob.conflicts() if entry["path"] == "resolved"]
    bob.run("resolve", resolved["id"], "both")
    (bob.folder / "whole/deleted-with-conflict").unlink()
    bob.write("undone", "as it is\n")
    level(bob, ada)
    ada.run("undo", ada.log("undone")[0]["id"])
    level(ada, bob)


def fill_relay(ada, bob, relay):
    """Leaves a mark, a snapshot in parts and a tail in the stream, and gives the invite."""
    invite = ada.share("--relay", relay.url)
    ada.sync()
    for _ in range(200):
        relay.append(os.urandom(1900))
    padded = relay.state()["last_seq"]
    ada.write("late", "before the snapshot\n")
    until(lambda: ada.sync() and relay.state()["first_seq"] > padded)
    ada.write("late", "after the snapshot\n")
    level(ada, bob)
    return invite


def stream_of(relay):
    state = relay.state()
    return {"config": relay.api("INFO")["config"], "first": state["first_seq"], "messages": [
        base64.b64encode(relay.message(sequence)).decode()
        for sequence in range(state["first_seq"], state["last_seq"] + 1)]}


def leave_work_open(ada, bob):
    ada.run("offline")
    ada.replace("draft", "moths", "all moths")
    ada.write("drafted", "not published yet\n")
    ada.sync()
    bob.replace("draft", "strong", "very strong")
    bob.write("waiting", "not taken in yet\n")
    bob.write("waiting.bin", b"\0waits")
    bob.sync()
    ada.sync()
    bob.run("stop")
    ada.run("stop")


def forget_addresses(path):
    """Then the stored workspace listens and dials nowhere. docs/ has the sum of a row."""
    with contextlib.closing(sqlite3.connect(path)) as store, store:
        (links,) = store.execute("SELECT value FROM settings WHERE key = ?", [b"links"]).fetchone()
        links = json.dumps({"key": json.loads(links)["key"]}).encode()
        store.execute("UPDATE settings SET value = ?, sum = ? WHERE key = ?",
                      [links, zlib.crc32(b"links\0" + links + b"\0"), b"links"])


def make(team, relay, out):
    def save(name, value):
        (out / name).write_text(json.dumps(value, indent=0) + "\n")

    ada, bob, cy = (team.person(name) for name in ("ada", "bob", "cy"))
    collide(ada, bob)
    invite = fill_relay(ada, bob, relay)
    save("invite.json", {"invite": invite, "port": port_of(ada), "relay": relay.url})
    save("stream.json", stream_of(relay))
    cy.join(invite)
    save("published.json", reading_of(cy))
    cy.run("stop")

    leave_work_open(ada, bob)
    forget_addresses(ada.folder / ".covim/store.db")
    store = (ada.folder / ".covim/store.db").read_bytes()
    (out / "store.db.gz").write_bytes(gzip.compress(store, mtime=0))
    save("offline.json", reading_of(ada))
    ada.run("online")
    online = {"files": files_of(ada), "report": ada.report()}
    resolve_all(ada)
    save("online.json", {**online, "resolved": files_of(ada)})


def main(scratch, out):
    team = Team(scratch)
    relay = Server(scratch / "relay", "max_payload: 2048")
    try:
        make(team, relay.start(), out)
    finally:
        for person in team.people:
            person.finish()
        relay.kill()


if __name__ == "__main__":
    main(*map(pathlib.Path, sys.argv[1:]))
