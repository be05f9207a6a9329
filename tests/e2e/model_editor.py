"""An editor that speaks Teamtype's protocol to `covim client`, and nothing else.

It handles what it is sent only when told to, so a test decides which edits cross."""

import json
import queue
import subprocess
import threading

import pytest
from people import PATIENCE_S, PROGRAM, until


def framed(body):
    return b"Content-Length: %d\r\n\r\n%s" % (len(body), body)


def position(text, offset):
    before = text[:offset]
    return {"line": before.count("\n"), "character": len(before) - before.rfind("\n") - 1}


def offset_of(text, place):
    rows = text.split("\n")
    row = rows[place["line"]]
    assert place["character"] <= len(row), (place, row)
    return sum(len(one) + 1 for one in rows[:place["line"]]) + place["character"]


def span(start, end=None):
    """A range, from pairs of line and character."""
    return {key: dict(zip(("line", "character"), pair))
            for key, pair in (("start", start), ("end", end or start))}


def applied(text, delta):
    parts = [(offset_of(text, part["range"]["start"]), offset_of(text, part["range"]["end"]),
              part["replacement"]) for part in delta]
    made, passed = "", 0
    for start, end, replacement in sorted(parts, key=lambda part: part[:2]):
        assert passed <= start <= end, delta
        made, passed = made + text[passed:start] + replacement, end
    return made + text[passed:]


class Buffer:
    def __init__(self, editor, file, uri, text):
        self.editor, self.file, self.uri, self.text = editor, file, uri, text
        self.edits = self.patches = self.dropped = 0
        self.waiting = []  # patches that have arrived
        self.saves = False  # after every change, as VS Code's plugin does

    def _change(self, delta):
        self.text = applied(self.text, delta)
        if self.saves:
            self.save()

    def save(self):
        self.file.write_bytes(self.text.encode())

    def edit(self, *parts, wait=True):
        """Each part is (start, end, replacement), in code points of the present text."""
        delta = [{"range": {"start": position(self.text, start), "end": position(self.text, end)},
                  "replacement": replacement} for start, end, replacement in parts]
        number = self.editor.send("edit", uri=self.uri, revision=self.patches, delta=delta)
        self.edits += 1
        self._change(delta)
        if wait:
            assert "error" not in (answer := self.editor.answer(number)), answer

    def replace(self, old, new, **options):
        start = self.text.index(old)
        self.edit((start, start + len(old), new), **options)

    def type_after(self, words, keys, **options):
        at = self.text.index(words) + len(words)
        for index, key in enumerate(keys):
            self.edit((at + index, at + index, key), **options)

    def select(self, *ranges):
        assert "error" not in self.editor.ask("cursor", uri=self.uri, ranges=ranges)

    def arrived(self):
        self.editor.collect()
        return len(self.waiting)

    def catch_up(self, most=None):
        for _ in range(self.arrived() if most is None else min(most, self.arrived())):
            patch = self.waiting.pop(0)
            if patch["revision"] == self.edits:
                self._change(patch["delta"])
                self.patches += 1
            else:
                self.dropped += 1
        return self.text

    def expect(self, text):
        until(self.catch_up, text)

    def close(self):
        assert "error" not in self.editor.ask("close", uri=self.uri)
        del self.editor.buffers[self.uri]


class ModelEditor:
    def __init__(self, person):
        self.folder = person.folder
        self.process = subprocess.Popen(
            [PROGRAM, "client"], cwd=person.folder, env=person.environment,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        self.inbox = queue.Queue()
        self.answers, self.buffers, self.marks = {}, {}, {}
        self.last_id = 0
        self.reader = threading.Thread(target=self._read, daemon=True)
        self.reader.start()

    def _read(self):
        while header := self.process.stdout.readline():
            name, length = header.split(b": ")
            assert name == b"Content-Length" and self.process.stdout.readline() == b"\r\n"
            self.inbox.put(json.loads(self.process.stdout.read(int(length))))

    def _sort(self, message):
        assert message["jsonrpc"] == "2.0"
        if "id" in message:
            self.answers.setdefault(message["id"], []).append(message)
        elif message["method"] == "cursor":
            self.marks[message["params"]["userid"]] = message["params"]
        elif message["params"]["uri"] in self.buffers:
            self.buffers[message["params"]["uri"]].waiting.append(message["params"])

    def collect(self):
        while not self.inbox.empty():
            self._sort(self.inbox.get())

    def write(self, data):
        self.process.stdin.write(data)
        self.process.stdin.flush()

    def send(self, method, **parameters):
        self.last_id += 1
        message = {"jsonrpc": "2.0", "id": self.last_id, "method": method, "params": parameters}
        self.write(framed(json.dumps(message, ensure_ascii=False).encode()))
        return self.last_id

    def answer(self, number):
        while not self.answers.get(number):
            self._sort(self.inbox.get(timeout=PATIENCE_S))
        return self.answers[number].pop(0)

    def ask(self, method, **parameters):
        return self.answer(self.send(method, **parameters))

    def open(self, path, text=None, uri=None):
        file = self.folder / path
        text = file.read_bytes().decode() if text is None else text
        uri = uri or file.as_uri()
        assert (answer := self.ask("open", uri=uri, content=text)).get("result"), answer
        self.buffers[uri] = Buffer(self, file, uri, text)
        return self.buffers[uri]

    def shown(self):
        """The ranges of each name that has any."""
        self.collect()
        return {mark["name"]: mark["ranges"] for mark in self.marks.values() if mark["ranges"]}

    def quit(self):
        """The exit status, and all that was written to stderr."""
        self.process.stdin.close()
        status = self.process.wait(PATIENCE_S)
        self.reader.join()
        with self.process.stdout, self.process.stderr:
            return status, self.process.stderr.read().decode()


@pytest.fixture(name="connect")
def connect_fixture(team):
    """Starts a model editor for a person. Each must end well, before the team's agents stop."""
    editors = []

    def connect(person):
        editors.append(ModelEditor(person))
        return editors[-1]

    yield connect
    ends = [editor.quit() for editor in editors if not editor.process.stdin.closed]
    assert ends == [(0, "")] * len(ends)
