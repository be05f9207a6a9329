"""What released versions wrote must open for ever. Never make a fixture again: add another.

In format-1, Ada is offline by choice with a draft, a change by Bob waits, and a conflict is open.
Its addresses were removed, so it listens and dials nowhere. The bundle has what she published."""

import contextlib
import shutil
import sqlite3

from people import ROOT, lines

FIXTURE = ROOT / "tests/fixtures/format-1"
PUBLISHED = {
    "trip.md": lines("We leave on Thursday.", "Sunday: the cliffs.", "Monday: home.").encode(),
    "notes/renamed.txt": "caf\xe9\r\nth\xe9".encode("latin-1"),
    "logo.bin": b"\0second\n",
    "run.sh": b"#!/bin/sh\n",
}


def stored_workspace(team):
    ada = team.person("ada")
    shutil.copytree(FIXTURE / "files", ada.folder, dirs_exist_ok=True)
    (ada.folder / ".covim").mkdir()
    shutil.copy(FIXTURE / "store.db", ada.folder / ".covim")
    return ada


def check_conflict(person):
    (conflict,) = person.conflicts()
    assert [(version["author"], version["text"]) for version in conflict["versions"]] == [
        ("ada", "We leave on Thursday."), ("bob", "We leave on Saturday.")]


def test_the_stored_workspace_opens(team):
    ada = stored_workspace(team)
    status = ada.status()
    assert [status[key] for key in ("chosen", "files", "unpublished", "waiting")] == [True, 4, 1, 1]
    check_conflict(ada)
    assert "deleted the file" in [change["summary"] for change in ada.log("gone.txt")]
    ada.run("online")
    assert ada.files() == {**PUBLISHED, "trip.md": lines(
        "We leave on Thursday.", "Sunday: the tall cliffs.", "Monday: home by train.").encode()}


def test_the_bundle_opens(team):
    ada, cy = stored_workspace(team), team.person("cy")
    invite = ada.share()
    with ada.paused():
        cy.run("join", invite, "--bundle", FIXTURE / "changes.bundle")
        assert cy.files() == PUBLISHED and (cy.folder / "run.sh").stat().st_mode & 0o100
        check_conflict(cy)


def test_a_store_from_a_newer_version_is_refused_and_left_untouched(team):
    ada = stored_workspace(team)
    with contextlib.closing(sqlite3.connect(ada.folder / ".covim/store.db")) as store:
        store.execute("PRAGMA user_version = 3")
    before = ada.files(), ada.read(".covim/store.db")
    for command in "status", "sync", "serve":
        assert "format 3, from a newer version of covim" in ada.fails(command)
    assert (ada.files(), ada.read(".covim/store.db")) == before


def test_a_bundle_from_a_newer_version_is_refused_and_changes_nothing(team):
    ada = stored_workspace(team)
    before = ada.files()
    newer = bytearray((FIXTURE / "changes.bundle").read_bytes())
    newer[len("covim bundle\n")] = 3
    (team.folder / "newer").write_bytes(newer)
    assert "newer" in ada.fails("bundle", "--apply", "../newer").replace("../newer", "")
    assert ada.files() == before
