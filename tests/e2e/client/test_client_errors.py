"""`covim client` refuses what makes no sense, and goes on as if it had not been sent."""

import json

from model_editor import connect_fixture, framed, span  # noqa: F401
from people import level, until


def test_bad_messages_get_errors_and_change_nothing(team, connect):
    ada, bob = team.pair({"notes.txt": "😀ne\ntwo\n"})
    editor = connect(bob)
    his, hers = editor.open("notes.txt"), connect(ada).open("notes.txt")
    hers.edit((0, 0, "zero\n"))
    until(his.arrived, 1)

    for data, code in [
            (framed(b"{nonsense"), -32700), (framed(b'"\xff"'), -32700), (framed(b""), -32700),
            (framed(b"[1]"), -32600), (framed(b'{"jsonrpc": "2.0"}'), -32600),
            (framed(b'{"jsonrpc": "2.0", "id": {}, "method": "close"}'), -32600),
            (b"Content-Length: -1\r\n\r\n", -32700), (b"Other: 1\r\n\r\n", -32700),
            (b"Content-Length: 99999999999999999999999\r\n\r\n", -32700)]:
        editor.write(data)
        assert editor.answer(None)["error"]["code"] == code, data
    editor.write(b"left over" * 1000)
    assert editor.ask("dance")["error"]["code"] == -32601

    def part(*ends, text="x"):
        return {"range": span(*ends), "replacement": text}

    for fields, words in [
            ({"delta": [part((0, 4))]}, "outside"),
            ({"delta": [part((0, 0)), part((3, 0))]}, "outside"),
            ({"delta": [part((0, -1))]}, "needs a range"),
            ({"delta": [part((0, 0), text=5)]}, "replacement"),
            ({"delta": [part((0, 2), (0, 1))]}, "ends before"),
            ({"delta": [part((0, 0), (0, 2)), part((0, 1), (1, 0))]}, "overlap"),
            ({"delta": None}, "array"),
            ({"revision": 2}, "revision from 0 to 1"),
            ({"revision": "0"}, "revision"),
            ({"uri": his.uri + "2"}, "not open"),
            ({"uri": 7}, "file:///")]:
        edit = {"uri": his.uri, "revision": 0, "delta": [part((0, 0))], **fields}
        assert words in editor.ask("edit", **edit)["error"]["message"], fields

    his.expect("zero\n😀ne\ntwo\n")
    his.type_after("two", "!")
    assert "outside" in editor.ask("cursor", uri=his.uri, ranges=[span((9, 0))])["error"]["message"]
    hers.expect("zero\n😀ne\ntwo!\n")
    assert level(ada, bob) == {"notes.txt": hers.text.encode()}


def test_only_shared_text_that_the_editor_can_hold_is_opened(team, connect):
    files = {"docs/binary": b"\0\1", "docs/mixed": b"a\r\nb\n", "private.txt": b"secret\n"}
    ada, bob = team.pair(files, "docs")
    editor = connect(ada)
    for path, content, words in [
            ("private.txt", "secret\n", "not a shared"), ("docs/binary", "", "not a shared"),
            (".covim/log", "", "not a shared"), ("docs/../../outside", "", "outside"),
            ("docs/%00", "", "file:///"), ("docs/mixed", "a\nb\n", "mixed line ends")]:
        answer = editor.ask("open", uri=f"{ada.folder.as_uri()}/{path}", content=content)
        assert words in answer["error"]["message"], path
    editor.open("docs/mixed").type_after("b", "!")
    until(bob.files, {"docs/binary": b"\0\1", "docs/mixed": b"a\r\nb!\n"})


def test_a_message_may_come_in_pieces_and_with_other_headers(team, connect):
    _, bob = team.pair({"notes.txt": "one\n"})
    editor = connect(bob)
    body = json.dumps({"jsonrpc": "2.0", "id": "first", "method": "open", "params": {
        "uri": (bob.folder / "notes.txt").as_uri(), "content": "one\n"}}).encode()
    for byte in b"Content-Type: a/b\r\ncontent-length:%d\r\n\r\n%s" % (len(body), body):
        editor.write(bytes([byte]))
    assert editor.answer("first")["result"]


def test_an_edit_past_a_limit_is_not_shared(team, connect):
    ada, bob = team.pair({"notes.txt": "one\n"})
    editor = connect(bob)
    uri = editor.open("notes.txt").uri
    for text in ("x" * (17 << 20), "y"):
        delta = [{"range": span((0, 0)), "replacement": text}]
        assert "16 MiB" in editor.ask("edit", uri=uri, revision=0, delta=delta)["error"]["message"]
    editor.open("notes.txt").type_after("one", "!")
    assert level(bob, ada) == {"notes.txt": b"one!\n"}


def test_outside_a_workspace(team):
    assert "not in a workspace" in team.person("ada").fails("client", input="")
