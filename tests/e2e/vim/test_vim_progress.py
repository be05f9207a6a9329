"""A command that works on many files says how far it has come."""

import re

from editors import eventually
from editors import room_fixture  # noqa: F401
from people import caught


def test_a_long_share_shows_its_progress(room):
    room.write("ada", "notes.txt", ["one"])
    ada = room.editor("vim", "ada", "notes.txt")
    ada.type(":CovimShare<CR>")
    for number in range(800):
        room.write("ada", f"many/{number}", [f"file {number}"])
    pid = ada.agent_pid()
    ada.press(":CovimShare many<CR>")
    with caught(pid, lambda: re.search(rb"covim: [a-z ]+ \d+ (of 800 )?files", ada.output), 0.2):
        pass
    ada.type("")
    eventually(lambda: "files" in ada.status(), False)
    assert "taking in" not in "".join(ada.messages())
