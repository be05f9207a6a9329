"""A command that works on many files says how far it has come."""

import re
import time

from editors import eventually
from editors import room_fixture  # noqa: F401
from people import caught


def test_a_long_share_shows_its_progress_and_its_end_also_after_ctrl_c(room):
    room.write("ada", "notes.txt", ["one"])
    ada = room.editor("vim", "ada", "notes.txt")
    ada.type(":CovimShare<CR>")
    for number in range(800):
        room.write("ada", f"many/{number}", [f"file {number}"])
    pid = ada.agent_pid()
    shown = len(ada.output)
    ada.press(":CovimShare many<CR>")
    with caught(pid, lambda: re.search(rb"covim: [a-z ]+ \d+ (of 800 )?files", ada.output), 0.2):
        ada.press("\x03")
    eventually(lambda: b"the invite" in ada.output[shown:])
    assert ada.messages().count("covim: shared; ") == 2
    eventually(lambda: "files" in ada.status(), False)
    assert "taking in" not in "".join(ada.messages())


def test_keys_after_offline_stay_private_however_long_it_waits_for_its_turn(room):
    ada, bob = room.pair(("vim", "vim"), ["one"], share=".")
    pid = ada.agent_pid()
    with ada.stalled():
        for number in range(2000):
            room.write("ada", f"many/{number}", [f"file {number}"])
        ada.press(":CovimOffline<CR>oprivate<Esc>")
    # Vim gives a silent agent 5 seconds. This one is slow, but answers questions.
    later = time.monotonic() + 5.5
    with caught(pid, lambda: time.monotonic() > later, 0.5):
        pass
    ada.expect(["one", "private"])
    ada.expect_status("offline")
    ada.covim("sync")
    bob.type("")
    assert bob.lines() == ["one"]
    assert "does not answer" not in "".join(ada.messages())
