"""The script behind `make try`, in a terminal of its own."""

import os
import subprocess

from editors import PATIENCE_S, eventually
from people import PROGRAM, ROOT


def test_two_editors_share_the_sample_and_leave_nothing(tmp_path_factory):
    folder = tmp_path_factory.mktemp("try")
    terminal, inner = os.openpty()
    script = subprocess.Popen(
        [ROOT / "scripts" / "try", PROGRAM, "vim", "nvim"], stdin=inner, stdout=inner, stderr=inner,
        env={**os.environ, "TMPDIR": str(folder), "TERM": "xterm-256color"})
    os.set_blocking(terminal, False)

    def tmux(*arguments):
        try:
            os.read(terminal, 65536)
        except BlockingIOError:
            pass
        sockets = list(folder.glob("*/tmux"))
        return sockets and subprocess.run(["tmux", "-S", sockets[0], *arguments], text=True,
                                          capture_output=True, check=False).stdout

    try:
        for pane in ("%0", "%1"):
            eventually(lambda: "live, 1 peer" in tmux("capture-pane", "-p", "-t", pane))
        tmux("send-keys", "-t", "%0", "A, at noon", "Escape")
        eventually(lambda: "Saturday, at noon" in tmux("capture-pane", "-p", "-t", "%1"))
        for pane in ("%0", "%1"):
            tmux("send-keys", "-t", pane, ":qa!", "Enter")
        eventually(lambda: tmux("-V") is not None and script.poll() is not None)
        assert script.returncode == 0 and not list(folder.glob("*/ada"))
    finally:
        tmux("kill-server")
        script.wait(PATIENCE_S)
        os.close(terminal)
        os.close(inner)
