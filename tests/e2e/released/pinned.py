"""What the release's workspace fixture pins, for the script that made it and the tests."""

import base64
import hashlib
import json

from people import ROOT

FIXTURE = ROOT / "tests/fixtures/format-1/workspace"
STATUS_FIELDS = ("shared", "chosen", "files", "unpublished", "waiting", "conflicts", "notices")
CHOICES = {"versions": "2", "edited-deleted": "restore", "moved-deleted": "restore",
           "clones": "1", "orphan": "restore", "same-name": "1"}
INVITE_PREFIX = "covim1_"
INVITE_KEY = slice(3, 43)


def files_of(person):
    """Each file's bytes as Latin-1, and whether it can be run."""
    return {path: {"bytes": content.decode("latin-1"),
                   "runnable": bool((person.folder / path).stat().st_mode & 0o100)}
            for path, content in sorted(person.files().items())}


def reading_of(person):
    """All that the commands say of a workspace, but for what depends on the machine."""
    status, files = person.status(), files_of(person)
    return {
        "status": {field: status[field] for field in STATUS_FIELDS},
        "files": files,
        "report": person.report(),
        "log": person.log("--limit", "1000"),
        "blame": {path: json.loads(person.run("blame", path, "--json").stdout)
                  for path, file in files.items() if "\0" not in file["bytes"]},
        "preview": json.loads(person.run("preview", "--json").stdout),
    }


def resolve_all(person):
    """Takes the choice that needs what each conflict hides."""
    while conflicts := person.ask("conflicts")["conflicts"]:
        person.run("resolve", conflicts[0]["id"], CHOICES[conflicts[0]["kind"]])


def released_fields(value, released):
    """`value` without the fields that later versions added to the records of `released`."""
    if isinstance(value, dict) and isinstance(released, dict):
        return {key: released_fields(value[key], released[key]) for key in released if key in value}
    if isinstance(value, list) and isinstance(released, list):
        return [*map(released_fields, value, released), *value[len(released):]]
    return value


def number(value):
    return bytes([value]) if value < 0x80 else bytes([value & 0x7f | 0x80]) + number(value >> 7)


def readdressed(invite, port=None, relay=None):
    """An invite of format 1 with the same key, for a port of 127.0.0.1 or a relay."""
    body = base64.urlsafe_b64decode(invite.removeprefix(INVITE_PREFIX) + "==")[INVITE_KEY]
    if port:
        body += bytes([1, 127, 0, 0, 1]) + number(port)
    if relay:
        body += bytes([4]) + number(len(relay)) + relay.encode()
    low, high = (3 + len(body) + 4).to_bytes(2, "little")
    body = bytes([low, high, low ^ high ^ 0xff]) + body
    body += hashlib.blake2b(body, digest_size=32).digest()[:4]
    return INVITE_PREFIX + base64.urlsafe_b64encode(body).decode().rstrip("=")


def port_of(person):
    return int(person.status()["listen"].removeprefix("127.0.0.1:"))
