"""People whose folders are git repositories."""

import json
import shutil

from people import lines

TEXT = lines(*(f"line {word} of the text" for word in "one two three four five six".split()))


def write_all(person, files):
    for path, content in files.items():
        person.write(path, content)


def commit(person, files=None, message="Change"):
    write_all(person, files or {})
    person.git("add", "-A")
    person.git("commit", "-q", "--allow-empty", "-m", message)


def repository(person, files, *options):
    person.git("init", "-q", "-b", "main", *options)
    commit(person, files, "Start")
    return person


def joined(team, ada, *paths):
    """Ada shares, and Bob joins with an empty folder."""
    bob = team.person("bob")
    bob.join(ada.share(*paths))
    return bob


def received(sender, receiver):
    """The names of the files that the receiver has once both have synced."""
    sender.sync()
    receiver.sync()
    return sorted(receiver.files())


def listing(person):
    return json.loads(person.run("files", "--json").stdout)


def wrap_git(person, folder, script):
    """Puts a `git` first on the PATH that runs the script, and then the real one."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "git").write_text(f'#!/bin/sh\n{script}\nexec {shutil.which("git")} "$@"\n')
    (folder / "git").chmod(0o755)
    person.environment["PATH"] = f"{folder}:{person.environment['PATH']}"
