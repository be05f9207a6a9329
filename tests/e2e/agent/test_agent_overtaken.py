"""A command that waits for the peers says what is true when it ends."""

import concurrent.futures

import pytest
from people import level, until


@pytest.mark.parametrize("later, status, words, is_apart", [
    ("offline", 0, "offline; your work is saved here until 'covim online'", True),
    ("stop", 2, "covim: the agent was stopped before the others had answered; your work is saved "
                "here, and 'covim sync' goes on", False)], ids=["offline", "stop"])
def test_online_is_overtaken(team, later, status, words, is_apart):
    ada, bob = team.pair({"notes": "one\n"})
    ada.run("offline")
    ada.write("notes", "two\n")
    with concurrent.futures.ThreadPoolExecutor() as pool, bob.paused():
        online = pool.submit(ada.run, "online", status=status)
        until(lambda: ada.ask("status")["chosen"], False)
        ada.run(later)
    assert (online.result().stdout + online.result().stderr).startswith(words)
    assert ada.status()["chosen"] == is_apart
    assert level(ada, bob) == {"notes": b"two\n"}
