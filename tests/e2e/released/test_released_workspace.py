"""A workspace, an invite and a relay's stream that release f182487 wrote read as they did there.

make_workspace.py tells what happened in them. Never make the fixture again: add another."""

import base64
import gzip
import json

from nats_server import serve_fixture  # noqa: F401
from pinned import FIXTURE, files_of, port_of, readdressed, reading_of, released_fields, resolve_all


def load(name):
    return json.loads((FIXTURE / f"{name}.json").read_text())


def assert_reads(reading, released):
    assert reading["files"] == released["files"]
    for part in reading:
        assert released_fields(reading[part], released[part]) == released[part], part


def stored_workspace(team):
    ada = team.person("ada")
    for path, file in load("offline")["files"].items():
        ada.write(path, file["bytes"].encode("latin-1"))
        (ada.folder / path).chmod(0o755 if file["runnable"] else 0o644)
    ada.write(".covim/store.db", gzip.decompress((FIXTURE / "store.db.gz").read_bytes()))
    return ada


def assert_is_merged(person):
    assert_reads({"files": files_of(person), "report": person.report()}, load("online"))


def test_the_workspace_reads_as_released_also_after_a_restart(team):
    ada = stored_workspace(team)
    for _ in range(2):
        assert_reads(reading_of(ada), load("offline"))
        ada.run("stop")


def test_the_draft_meets_the_waiting_changes_and_every_conflict_can_be_resolved(team):
    ada = stored_workspace(team)
    ada.run("online")
    assert_is_merged(ada)
    resolve_all(ada)
    assert files_of(ada) == load("online")["resolved"]


def test_the_invite_joins(team):
    released = load("invite")
    # The ports are long gone. All else of the invite that joins is the release's.
    assert readdressed(**released) == released["invite"]
    ada, cy = stored_workspace(team), team.person("cy")
    ada.run("online")
    ada.share()
    cy.join(readdressed(released["invite"], port=port_of(ada)))
    assert_is_merged(cy)


def test_the_relays_stream_reads_as_released(team, serve):
    relay, stream, cy = serve(), load("stream"), team.person("cy")
    created = relay.request(f"$JS.API.STREAM.CREATE.{stream['config']['name']}", stream["config"])
    assert "error" not in created, created
    (subject,) = stream["config"]["subjects"]
    for _ in range(1, stream["first"]):
        relay.request(subject, b"purged")
    relay.api("PURGE")
    for message in stream["messages"]:
        relay.append(base64.b64decode(message))
    cy.join(readdressed(load("invite")["invite"], relay=relay.url))
    assert_reads(reading_of(cy), load("published"))
