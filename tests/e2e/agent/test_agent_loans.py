"""Requests about a large file while its document is worked on beside the loop.

The agent serves all that it reads at once before a loan can end. So requests that are sent in one
piece, behind one that makes it load the document, are sure to find that out."""

import contextlib
import json
import os
import random
import socket

from people import PATIENCE_S, level, until

PADDING = "".join(f"{n:04}{'.' * 1000}\n" for n in range(2200))
LOAD = {"op": "log", "path": "large.txt"}


class Connection(contextlib.AbstractContextManager):
    def __init__(self, person):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(PATIENCE_S)
        folder = os.open(person.folder / ".covim", os.O_RDONLY)
        path = str(person.folder / ".covim/socket")
        self.socket.connect(path if len(path) < 100 else f"/dev/fd/{folder}/socket")
        os.close(folder)
        self.lines = self.socket.makefile("rb")
        self.answers = {}

    def __exit__(self, *_):
        self.lines.close()
        self.socket.close()

    def send(self, *requests):
        self.socket.sendall(b"".join(json.dumps([n, one]).encode() + b"\n"
                                     for n, one in enumerate(requests, 1)))

    def ask(self, *requests):
        """The requests' numbers, from 1, in the order of their answers."""
        self.send(*requests)
        order = []
        while len(order) < len(requests):
            number, answer = json.loads(self.lines.readline())
            assert "error" not in answer, answer
            order += [number] * (number > 0)
            self.answers[number] = answer
        return order

    def edit_both(self, person, **hello):
        self.ask({"op": "hello", "protocol": 1, **hello})
        for buffer, path in enumerate(("large.txt", "small.txt")):
            self.ask({"op": "open", "buffer": buffer, "path": path},
                     {"op": "load", "buffer": buffer, "lines": person.read(path).splitlines()})


def key(buffer, line):
    return {"op": "edit", "buffer": buffer, "seen": 0,
            "edits": [{"line": 1, "count": 1, "lines": [line], "typing": True}]}


def pair(team):
    return team.pair({"large.txt": "one two\n" + PADDING, "small.txt": "small\n"})


def collide(ada, bob):
    """Going online is then a merge."""
    ada.run("offline")
    ada.replace("large.txt", "0005", "five")
    bob.replace("large.txt", "0006", "six")
    bob.sync()
    ada.sync()


def test_only_what_needs_the_document_waits(team):
    ada, _ = pair(team)
    for unordered, order in ((True, [1, 4, 5, 2, 3, 6]), (False, [1, 2, 3, 4, 5, 6])):
        ada.run("stop")
        ada.sync()
        with Connection(ada) as editor:
            assert editor.ask({"op": "hello", "protocol": 1, "unordered": unordered},
                              {"op": "open", "buffer": 0, "path": "large.txt"},
                              {"op": "close", "buffer": 0},
                              {"op": "open", "buffer": 1, "path": "small.txt"},
                              {"op": "look"}, {"op": "status"}) == order
    ada.run("stop")
    ada.sync()
    with Connection(ada) as command:
        assert command.ask(LOAD, {"op": "status"}, {"op": "log", "path": "small.txt"},
                           {"op": "log"}) == [2, 3, 1, 4]


def test_a_sync_passes_a_large_change_along_a_chain(team):
    ada, bob = pair(team)
    cy = team.person("cy")
    cy.join(bob.share())
    ada.replace("large.txt", "\n00", "\n--")
    ada.ask("sync")
    assert cy.files() == bob.files() == ada.files()


def test_touched_lines_show_once_they_are_found(team):
    ada, bob = pair(team)
    collide(ada, bob)
    for person, touched in ((ada, ("bob", 8)), (bob, ("ada", 7))):
        until(lambda: [(one["name"], one["line"]) for one in person.ask("status")["touched"]],
              [touched])


def test_keys_that_wait_outlast_their_editor_and_a_stop(team):
    ada, bob = pair(team)
    collide(ada, bob)
    with Connection(ada) as editor:
        editor.edit_both(ada, unordered=True)
        editor.send({"op": "online"}, key(0, "one! two"), key(1, "small!"), key(0, "one!! two"))
    until(lambda: bob.read("small.txt"), "small!\n")
    ada.run("stop")
    merged = ("one!! two\n" + PADDING).replace("0005", "five").replace("0006", "six")
    assert level(ada, bob) == {"large.txt": merged.encode(), "small.txt": b"small!\n"}


def test_a_pull_after_a_merge_is_answered_aside(team):
    ada, bob = pair(team)
    collide(ada, bob)
    with Connection(ada) as editor:
        editor.edit_both(ada, unordered=True)
        editor.ask(key(0, "one! two"))
        ada.run("online")
        # Each later request says that the patch before was dropped.
        pull = {"op": "pull", "buffer": 0, "seen": 0}
        order = editor.ask(pull, key(1, "small!"), pull, key(0, "one!! two"), pull)
        assert order == [2, 1, 3, 4, 5]
        for number in (1, 3, 5):
            hunks = editor.answers[number]["hunks"]
            assert [(one["line"], one["lines"][0][:4]) for one in hunks] == [(8, "six.")]
        marks = {"op": "marks", "path": "large.txt", "ranges": [[1, 20]]}
        assert editor.ask(marks, {"op": "look"}) == [2, 1]
        assert [one["line"] for one in editor.answers[1]["marks"]] == [8]
        editor.ask({"op": "save", "buffer": 0})
    merged = ("one!! two\n" + PADDING).replace("0005", "five").replace("0006", "six")
    assert ada.read("large.txt") == merged
    assert level(ada, bob) == {"large.txt": merged.encode(), "small.txt": b"small!\n"}


def test_a_kill_a_rename_and_an_unshare_during_a_merge(team):
    ada, bob = pair(team)
    collide(ada, bob)
    with Connection(ada) as command:
        command.send({"op": "online"})
        ada.kill()
    (bob.folder / "large.txt").rename(bob.folder / "moved.txt")
    bob.sync()
    ada.run("online")
    merged = ("one two\n" + PADDING).replace("0005", "five").replace("0006", "six")
    assert level(ada, bob) == {"moved.txt": merged.encode(), "small.txt": b"small\n"}

    ada.run("offline")
    bob.replace("moved.txt", "0007", "seven")
    bob.sync()
    with Connection(ada) as command:
        command.ask({"op": "online"}, {"op": "unshare", "paths": ["moved.txt"]})
    assert level(ada, bob)["moved.txt"] == merged.replace("0007", "seven").encode()
    assert ada.status()["files"] == bob.status()["files"] == 1


def answered_aside(connection, *requests):
    """Their answers. A status that is sent behind them overtakes them all."""
    order = connection.ask(*requests, {"op": "look" if "buffer" in requests[0] else "status"})
    assert order == [len(requests) + 1, *range(1, len(requests) + 1)], requests[0]["op"]
    return connection.answers[1]


def test_an_editors_slow_requests_are_answered_aside(team):
    ada, bob = pair(team)
    text = ada.read("large.txt")
    undo = {"op": "undo-step", "buffer": 0, "seen": 0, "count": 1}
    with Connection(ada) as editor:
        editor.edit_both(ada, unordered=True)
        answered_aside(editor, {"op": "load", "buffer": 0, "lines": ["one"]})
        editor.ask({"op": "load", "buffer": 0, "lines": text.splitlines()})
        pasted = [f"pasted {n}" for n in range(5000)]
        paste = {"op": "edit", "buffer": 1, "seen": 0,
                 "edits": [{"line": 2, "count": 0, "lines": pasted}]}
        answered_aside(editor, paste, key(1, "small!"))
        until(lambda: bob.read("small.txt").splitlines(), ["small!", *pasted])

        ada.run("offline")
        answered_aside(editor, key(0, "one! two"))
        ada.run("online")
        answered_aside(editor, key(0, "one! two!"))
        patch = answered_aside(editor, undo)
        assert [one["lines"] for one in patch["hunks"]] == [["one! two"]]
        patch = answered_aside(editor, {**undo, "seen": patch["patch"]})
        assert [one["lines"] for one in patch["hunks"]] == [["one two"]]
    ada.kill()
    ada.sync()
    with Connection(ada) as editor:
        editor.ask({"op": "hello", "protocol": 1, "unordered": True},
                   {"op": "open", "buffer": 0, "path": "large.txt", "reticent": True})
        editor.ask({"op": "load", "buffer": 0, "lines": ["not what is shared"]})
        patch = answered_aside(editor, {"op": "pull", "buffer": 0, "seen": 0})
        assert sum(len(one["lines"]) - one["count"] for one in patch["hunks"]) == 2200
        editor.ask({"op": "close", "buffer": 0})
        editor.edit_both(ada, unordered=True)
        patch = answered_aside(editor, {**undo, "op": "redo-step", "count": 2})
        assert [one["lines"] for one in patch["hunks"]] == [["one! two!"]]
        editor.ask({"op": "close", "buffer": 0})
    assert level(ada, bob)["large.txt"] == ("one! two!\n" + PADDING).encode()


def test_a_long_line_is_served_in_its_turn_also_if_its_editor_has_gone(team):
    ada, bob = pair(team)
    with Connection(ada) as editor:
        editor.edit_both(ada)
        editor.socket.sendall(b"[" * 300000 + b"\n")
        assert "one line of JSON" in next(
            answer["error"] for _, answer in map(json.loads, editor.lines) if "error" in answer)
        editor.send(key(1, "small!"), key(1, "long" * 300000), key(1, "long" * 300000 + "!"))
    until(lambda: bob.read("small.txt") == "long" * 300000 + "!\n", True)

    with Connection(ada) as editor:
        editor.edit_both(ada, unordered=True)
        editor.send(key(1, "last" * 300000), key(1, "last!"), {"op": "look"})
        while json.loads(editor.lines.readline())[0] != 3:
            pass
        ada.run("stop")
    assert level(ada, bob)["small.txt"] == b"last!\n"


def test_commands_work_on_the_document_beside_the_loop(team):
    ada, bob = pair(team)
    ada.run("offline")
    ada.replace("large.txt", "one two", "one ada")
    bob.replace("large.txt", "one two", "one bob")
    bob.replace("large.txt", "0006", "six")
    bob.sync()
    ada.sync()
    about = {"path": "large.txt"}
    merged = "one bob\n" + PADDING.replace("0006", "six")
    with Connection(ada) as command:
        command.ask(LOAD)
        assert "+one bob" in answered_aside(command, {"op": "preview"})["diff"]
        command.ask({"op": "online"})
        command.ask({"op": "sync"})
        conflict, = answered_aside(command, {"op": "conflicts"})["conflicts"]
        assert sorted(one["text"] for one in conflict["versions"]) == ["one ada", "one bob"]
        answered_aside(command, {"op": "resolve", "id": conflict["id"], "choice": "bob"})
        lines = answered_aside(command, {"op": "blame", **about})["lines"]
        assert [one["text"] for one in lines] == merged.splitlines()
        assert [one["author"] for one in lines[6:9]] == ["ada", "bob", "ada"]
        unseen, = answered_aside(command, {"op": "review"})["files"]
        assert (unseen["path"], unseen["action"]) == ("large.txt", "changed")
        assert answered_aside(command, {"op": "before", **about})["hunks"][-1]["line"] == 8

        born = answered_aside(command, LOAD)["changes"][-1]["id"]
        shown = answered_aside(command, {"op": "show", "at": born, **about})
        assert shown["bytes"] == "one two\n" + PADDING
        ada.write("small.txt", "later\n")
        group = answered_aside(command, {"op": "restore", "at": born})["message"].split("'")[1]
        assert ada.files() == {"large.txt": shown["bytes"].encode(), "small.txt": b"small\n"}
        answered_aside(command, {"op": "undo", "id": group.split()[-1]})
        assert ada.read("small.txt") == "later\n"
    assert level(ada, bob)["large.txt"] == merged.encode()


def test_a_task_takes_in_the_disk_ahead_of_an_editor(team):
    ada, bob = pair(team)
    with Connection(ada) as editor:
        editor.edit_both(ada, unordered=True)
        ada.replace("large.txt", "0005", "five")
        editor.ask({"op": "pull", "buffer": 0, "seen": 0, "disk": True})
        patch = editor.answers[1]
        assert [one["lines"][0][:5] for one in patch["hunks"]] == ["five."]

        ada.write("other.txt", "other\n" + PADDING)
        editor.ask({"op": "open", "buffer": 2, "path": "other.txt"})
        assert editor.answers[1]["shared"]
        ada.write("new.txt", "new\n")
        order = editor.ask({"op": "blame", "path": "large.txt"},
                           {"op": "open", "buffer": 3, "path": "new.txt"}, {"op": "look"})
        assert order[-1] != 3 and editor.answers[2]["shared"]

        editor.ask({**key(0, "one! two"), "seen": patch["patch"]})
        written = ("one! two\n" + PADDING).replace("0005", "five").rstrip("\n")
        ada.write("large.txt", written)
        editor.ask({"op": "written", "buffer": 0, "seen": patch["patch"]},
                   {"op": "save", "buffer": 0}, {"op": "close", "buffer": 0})
    assert level(ada, bob)["large.txt"] == written.encode()


def test_a_huge_file_is_known_again_after_a_rename_a_swap_and_a_return(team):
    ada, bob = pair(team)
    large, moved, small = (ada.folder / name for name in ("large.txt", "moved.txt", "small.txt"))
    bob.run("offline")
    bob.replace("large.txt", "0006", "six")
    bob.sync()
    moved.write_text(large.read_text().replace("0005", "five"))
    large.unlink()
    ada.sync()
    text = moved.read_text()
    moved.unlink()
    ada.sync()
    moved.write_text(text.replace("0007", "seven"))
    ada.sync()
    for old, new in ((moved, large), (small, moved), (large, small)):
        old.rename(new)
    ada.sync()
    bob.run("online")
    merged = text.replace("0006", "six").replace("0007", "seven")
    assert level(ada, bob) == {"small.txt": merged.encode(), "moved.txt": b"small\n"}


def test_a_huge_binary_file_is_replaced_by_deltas(team):
    versions = [b"\0" + random.Random(1).randbytes(len(PADDING))]
    ada, bob = team.pair({"small.txt": "small\n"})
    for number in range(3):
        versions.append(versions[-1] + b"%d" % number)
        (ada.folder / "large.bin").write_bytes(versions[-1])
        assert level(ada, bob)["large.bin"] == versions[-1]
    with Connection(bob) as command:
        command.ask({"op": "log", "path": "large.bin"})
        second = command.answers[1]["changes"][1]["id"]
        shown = answered_aside(command, {"op": "show", "path": "large.bin", "at": second})
        assert bytes.fromhex(shown["bytes"]["hex"]) == versions[2]
