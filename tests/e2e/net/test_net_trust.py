"""What a member cannot do to another's machine, and where the secret must not show."""
import base64
import contextlib
import ctypes
import ctypes.util
import pathlib
import shutil
import sqlite3
import zlib

import pytest


def checksum(*values):
    """That of a row in the store."""
    return zlib.crc32(b"".join((value if isinstance(value, bytes) else b"%d" % value) + b"\0"
                               for value in values))


def unpack_text(batch):
    """The same batch, with its last column, the text, not compressed."""
    start = batch.rfind(b"\x28\xb5\x2f\xfd")
    if start < 0:
        return batch
    text = ctypes.create_string_buffer(8000)
    size = ctypes.CDLL(ctypes.util.find_library("zstd")).ZSTD_decompress(
        text, ctypes.c_size_t(len(text)), batch[start:], ctypes.c_size_t(len(batch) - start))
    return batch[:start - 2] + bytes([0x80 | 2 * size & 0x7f, 2 * size >> 7]) + text[:size]


def forge_paths(person, paths):
    """Makes the person's store name a file at each path, as no honest agent would."""
    stand_ins = {f"x/{number}".ljust(len(path), "_"): path for number, path in enumerate(paths)}
    for stand_in in stand_ins:
        person.write(stand_in, "text\n")
    person.share()
    person.run("stop")
    shutil.rmtree(person.folder / "x")
    with contextlib.closing(sqlite3.connect(person.folder / ".covim/store.db")) as store, store:
        store.create_function("checksum", -1, checksum)
        store.create_function("unpack_text", 1, unpack_text)
        store.execute("UPDATE batches SET data = unpack_text(data)")
        for stand_in, path in stand_ins.items():
            changed = store.execute(
                "UPDATE batches SET data = CAST(replace(data, ?1, ?2) AS BLOB)"
                " WHERE instr(data, ?1)", (f'"{stand_in}"'.encode(), f'"{path}"'.encode()))
            assert changed.rowcount == 1
        store.execute("UPDATE batches SET sum = checksum(doc, layer, data)")
        store.execute("DELETE FROM files")


def test_a_peer_cannot_name_a_path_outside_or_in_git_or_covim(team, tmp_path):
    ada, bob = team.person("ada"), team.person("bob")
    (bob.folder / ".git").mkdir()
    forge_paths(ada, ["../escaped", "a/../../escaped", f"{tmp_path}/escaped", ".git/escaped",
                      "a/.GIT/escaped", ".covim/escaped", "harmless"])
    ada.run("offline")
    bob.join(ada.share())
    assert list(bob.files()) == ["harmless"]
    assert list(tmp_path.rglob("escaped")) == []


def test_the_secret_is_in_no_log_status_or_command_line_of_an_agent(team):
    if not pathlib.Path("/proc/self/cmdline").exists():
        pytest.skip("needs /proc")
    ada, bob = team.pair({"f": "one\n"})
    invite = ada.share()
    secret = base64.urlsafe_b64decode(invite.removeprefix("covim1_") + "===")[11:43]
    for person in ada, bob:
        process = pathlib.Path(f"/proc/{person.status()['pid']}")
        shown = b"".join([(process / "cmdline").read_bytes(), (process / "environ").read_bytes(),
                          (person.folder / ".covim/log").read_bytes(),
                          person.run("status", "--json").stdout.encode()])
        assert b"serve" in shown
        for form in invite[24:60].encode(), secret, secret.hex().encode():
            assert form not in shown
