"""Runs the commands of docs/guide/git.md as they are written, section by section."""

import re
import subprocess

from people import PROGRAM, ROOT, level, until
from projects import TEXT, commit, repository


class Guide:
    def __init__(self, team, *people):
        text = (ROOT / "docs/guide/git.md").read_text()
        sections = {part.split("\n")[0]: re.findall(r"^(ada|bob)\$ (.*)", part, re.M)
                    for part in text.split("\n## ")}
        self.left = {title: steps for title, steps in sections.items() if steps}
        self.people = {person.name: person for person in people}
        self.invite = ""
        self.folder = team.folder / "bin"
        self.folder.mkdir()
        (self.folder / "covim").write_text(
            f'#!/bin/sh\n[ "$1" = share ] && set -- "$@" --listen 127.0.0.1:0\n'
            f'exec "{PROGRAM}" "$@"\n')
        (self.folder / "covim").chmod(0o755)

    def follow(self, title):
        output = ""
        for name, command in self.left.pop(title):
            person = self.people[name]
            result = subprocess.run(
                command.replace("INVITE", self.invite), shell=True, cwd=person.folder, check=False,
                env={**person.environment, "PATH": f"{self.folder}:{person.environment['PATH']}"},
                capture_output=True, text=True)
            assert result.returncode == 0, f"{command}: {result.stderr}"
            self.invite = result.stdout.strip() if command == "covim share" else self.invite
            output += result.stdout + result.stderr
        return output

    def check(self, changes=""):
        """Both are on one commit with the same files, and nothing is paused or in conflict."""
        ada, bob = self.people.values()
        for person in ada, bob:
            assert (person.status()["paused"], person.conflicts()) == (None, [])
        level(ada, bob)
        assert ada.git("rev-parse", "HEAD") == bob.git("rev-parse", "HEAD")
        assert ada.git("branch", "--show-current") == bob.git("branch", "--show-current")
        assert ada.git("status", "--short") == bob.git("status", "--short") == changes


def test_the_guide(team):
    ada, bob, cy, lib, origin = map(team.person, ["ada", "bob", "cy", "lib", "origin"])
    for key, value in [("user.name", "Somebody"), ("user.email", "someone@example.org"),
                       ("protocol.file.allow", "always")]:
        ada.git("config", "--global", key, value)
    repository(lib, {"lib.c": "one\n"})
    origin.git("init", "--bare", "-b", "main")
    repository(cy, {"trip.md": TEXT})
    cy.git("submodule", "add", lib.folder, "lib")
    commit(cy)
    cy.git("switch", "-c", "release")
    commit(cy, {"trip.md": "released\n", "NEWS": "news\n"})
    cy.git("switch", "main")
    cy.git("push", origin.folder, "main", "release")
    commit(lib, {"lib.c": "two\n"})
    lib.git("tag", "v2")
    ada.git("clone", "--recurse-submodules", origin.folder, ".")
    bob.git("clone", origin.folder, ".")
    guide = Guide(team, ada, bob)

    assert "shared    lib/lib.c" in guide.follow("Start")
    guide.check()

    bob.replace("trip.md", "one", "1")
    bob.write("packing.md", "socks\n")
    until(lambda: (ada.read("packing.md"), ada.read("trip.md")), ("socks\n", bob.read("trip.md")))
    guide.follow("Commit")
    assert subprocess.run(["git", "pull", "-q"], cwd=bob.folder, env=bob.environment, check=False,
                          capture_output=True).returncode
    bob.replace("trip.md", "two", "2")
    guide.follow("Catch up")
    guide.check(" M trip.md\n")

    ada.git("commit", "-am", "More")
    ada.git("push")
    cy.git("pull", origin.folder, "main")
    commit(cy, {"from-cy": "hello\n"})
    cy.git("push", origin.folder, "main")
    guide.follow("Take in other people's commits")
    guide.check()

    before = ada.files(), ada.log()
    assert "sharing is paused" in guide.follow("Look at another branch")
    guide.check()
    assert (ada.files(), ada.log()) == before

    guide.follow("Change branch together")
    guide.check()
    assert (bob.read("trip.md"), bob.read("from-cy")) == ("released\n", None)

    guide.follow("Submodules")
    guide.check(" M lib\n")
    assert bob.read("lib/lib.c") == "two\n" and bob.git("-C", "lib", "status", "--short") == ""
    assert guide.left == {}
