"""The command line: help, mistakes, bad input, pipes and signals."""

import contextlib
import json
import os
import pty
import re
import signal
import socket
import subprocess

from people import LOOPBACK, PROGRAM, ROOT, level, lines, until


@contextlib.contextmanager
def start(person, *arguments, **options):
    """A failing test does not wait for the command to end."""
    with subprocess.Popen([PROGRAM, "-C", person.folder, *arguments], env=person.environment,
                          stderr=subprocess.PIPE, **options) as child:
        try:
            yield child
        except BaseException:
            child.kill()
            raise


def test_help_version_and_suggestions(team):
    ada = team.person("ada")
    commands = re.findall(r"^  ([a-z-]+)  +[a-z]", ada.run("--help").stdout.split("\n\n")[1], re.M)
    assert {"share", "join", "merge", "undo"} <= set(commands)
    for command in commands:
        assert re.search(rf"(?si)example.*covim .*{command}", ada.run(command, "--help").stdout)
    assert re.fullmatch(r"covim \d+\.\d+\.\d+\n", ada.run("--version").stdout)
    for typed, meant in ("stauts", "status"), ("shrae", "share"), ("conflict", "conflicts"):
        assert f"did you mean '{meant}'" in ada.fails(typed)
    assert "did you mean" not in ada.fails("xyzzy")
    assert "did you mean --json" in ada.fails("status", "--jsno")
    assert "needs a value" in ada.fails("share", "--listen")
    assert "too few" in ada.fails("resolve", "abc")
    assert "cannot enter" in ada.fails("-C", "absent", "status")
    assert "not in a workspace" in ada.fails("sync")
    ada.run("stop")
    assert list(ada.folder.iterdir()) == []


def test_a_share_that_fails_leaves_nothing(team):
    ada = team.person("ada")
    ada.write("f.txt", "text\n")
    ada.write(".git/config", "")
    (ada.folder / "link").symlink_to("f.txt")
    before = set(ada.folder.iterdir())
    assert "No such file" in ada.fails("share", "absent", *LOOPBACK)
    assert "outside the workspace" in ada.fails("share", "..", *LOOPBACK)
    assert ".git" in ada.fails("share", ".git/config", *LOOPBACK)
    assert "link" in ada.fails("share", "link", *LOOPBACK)
    assert "nonsense" in ada.fails("share", "--listen", "nonsense")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "in use" in ada.fails("share", "--listen", f"127.0.0.1:{taken.getsockname()[1]}")
    assert set(ada.folder.iterdir()) == before


def test_a_join_that_fails_changes_nothing(team):
    ada, bob, cy = team.person("ada"), team.person("bob"), team.person("cy")
    ada.write("f.txt", "ada's\n")
    bob.write("f.txt", "bob's\n")
    invite = ada.share()
    assert "invite" in bob.fails("join", "hello", "new")
    assert "cut short" in bob.fails("join", invite[:-9])
    cy.share()
    assert "another workspace" in cy.fails("join", invite)
    ada.run("stop")
    assert "refused" in bob.fails("join", invite)
    assert "refused" in bob.fails("join", invite, "new/folder")
    assert [path.name for path in bob.folder.iterdir()] == ["f.txt"]
    assert bob.read("f.txt") == "bob's\n"

    ada.sync()
    joined = team.person("bob", "bob/project")
    bob.run("join", "-", "project", input=f'  "{invite[:30]}\n{invite[30:]}"\n')
    assert joined.files() == {"f.txt": b"ada's\n"}


def test_an_invite_pasted_in_pieces(team):
    ada, bob, cy = team.person("ada"), team.person("bob"), team.person("cy")
    ada.write("f.txt", "text\n")
    invite = ada.share()
    assert "too many" in bob.fails("join", invite, "one", "two")
    bob.run("join", invite[:20], invite[20:50], invite[50:], ".")
    ours, theirs = pty.openpty()
    os.write(ours, lines(invite[:40], invite[40:]).encode())
    cy.run("join", "-", stdin=theirs)
    os.close(ours)
    os.close(theirs)
    assert bob.files() == cy.files() == ada.files()


def test_a_piece_of_an_invite_may_begin_with_a_dash(team):
    ada, bob = team.person("ada"), team.person("bob")
    ada.write("f.txt", "text\n")
    invite = ada.share()
    while "-" not in invite:
        invite = ada.share("--new-secret")
    assert "no option -x" in bob.fails("join", invite, "-x")
    bob.run("join", *invite.replace("-", " -", 1).split(), ".")
    assert bob.files() == ada.files()


def test_commands_work_from_a_sub_folder(team):
    ada, bob = team.pair({"sub/a.txt": "a\n", "sub/b.txt": "b\n", "c.txt": "c\n"}, "sub/a.txt")
    ada.run("-C", "sub", "share", "b.txt", *LOOPBACK)
    bob.sync()
    assert sorted(bob.files()) == ["sub/a.txt", "sub/b.txt"]
    assert bob.run("-C", "sub", "blame", "../sub/b.txt").stdout.endswith("ada  1  b\n")


def test_pipes_are_quiet_and_a_full_one_is_an_error(team):
    ada = team.person("ada")
    ada.write("f.txt", lines(*range(5000)))
    ada.share()
    with start(ada, "blame", "f.txt", stdout=subprocess.PIPE) as blame:
        blame.stdout.readline()
        blame.stdout.close()
        assert blame.stderr.read() == b""
    with open("/dev/full", "wb") as full, start(ada, "status", stdout=full) as status:
        assert b"No space left" in status.stderr.read() and status.wait() == 2


def test_ctrl_c_stops_cleanly(team):
    ada, bob = team.person("ada"), team.person("bob")
    ada.write("f.txt", "text\n")
    with start(ada, "serve") as serve:
        until(ada.is_served)
        with socket.create_server(("127.0.0.1", 0)) as silent:
            invite = ada.share("--advertise", f"127.0.0.1:{silent.getsockname()[1]}")
            with start(bob, "join", invite, "new") as join, silent.accept()[0]:
                join.send_signal(signal.SIGINT)
                assert (join.wait(), join.stderr.read()) == (-signal.SIGINT, b"")
        assert list(bob.folder.iterdir()) == []
        serve.send_signal(signal.SIGINT)
        assert (serve.wait(), serve.stderr.read()) == (0, b"")
    assert not (ada.folder / ".covim/socket").exists()


def test_attach_survives_nonsense_and_tells_a_stop_from_a_death(team):
    ada = team.person("ada")
    requests = ["nonsense", "[1]", '[2, {"op": "nothing"}]', "[" * 100000,
                '[3, {"op": "share", "paths": [7]}]', '[4, {"op": "status"}]']
    output = ada.run("attach", "--create", input=lines(*requests)).stdout
    answers = [json.loads(line) for line in output.splitlines()]
    assert [(number, "error" in answer) for number, answer in answers] == [
        (0, True), (0, True), (2, True), (0, True), (3, True), (4, False)]
    until(lambda: list(ada.folder.iterdir()), [])

    ada.share()
    for end, status in (lambda: ada.run("stop"), 0), (ada.kill, 2):
        with start(ada, "attach", stdin=subprocess.PIPE, stdout=subprocess.PIPE) as attach:
            attach.stdin.write(b'[1, {"op": "status"}]\n')
            attach.stdin.flush()
            attach.stdout.readline()
            end()
            assert attach.wait() == status


def test_the_demo_merges_reports_and_scores(team):
    demo = subprocess.run([ROOT / "scripts/demo", PROGRAM.parent], capture_output=True, text=True,
                          env=team.person("ada").environment, check=True).stdout
    assert "    and the museum if it rains.\n    Sunday: walk along the cliffs,\n" in demo
    assert "trip.md:1: conflict versions: bob edited, ada edited" in demo
    assert "made-up" in demo and "treedoc" in demo


def test_leaving_keeps_the_files(team):
    ada, bob = team.pair({"f.txt": "text\n"})
    files = level(ada, bob)
    bob.run("leave")
    assert bob.files() == files and not (bob.folder / ".covim").exists()


def test_the_name_comes_from_git_without_covim_name(team):
    ada = team.person("ada")
    del ada.environment["COVIM_NAME"]
    ada.git("config", "--global", "user.name", "Ada L.")
    ada.share()
    assert ada.status()["name"] == "Ada L."
