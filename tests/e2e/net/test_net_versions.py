"""Members whose covim is older or newer, played by messages that the test seals."""
import base64
import ctypes
import ctypes.util
import hmac
import os
import socket
import time

from nats_server import meet, serve_fixture  # noqa: F401
from people import until

GREETING_KEY, LOG_KEY, PRESENCE_KEY = 1, 5, 6
sodium = ctypes.CDLL(ctypes.util.find_library("sodium"))


def derive(invite, purpose):
    secret = base64.urlsafe_b64decode(invite.removeprefix("covim1_") + "===")[11:43]
    key = ctypes.create_string_buffer(32)
    sodium.crypto_kdf_derive_from_key(
        key, ctypes.c_size_t(32), ctypes.c_uint64(purpose), b"covimnet", secret)
    return key


def seal(invite, purpose, text):
    key, sealed = derive(invite, purpose), ctypes.create_string_buffer(len(text) + 16)
    nonce = os.urandom(24)
    sodium.crypto_aead_xchacha20poly1305_ietf_encrypt(
        sealed, None, text, ctypes.c_uint64(len(text)), None, ctypes.c_uint64(0), None, nonce, key)
    return nonce + sealed.raw


def number(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)


def show_old_presence(relay, invite, version):
    """That of an agent named cy, in version 1. An odd `version` says that it has left."""
    frame = bytes([10, 9, version, 2]) + b"cy"
    data = seal(invite, PRESENCE_KEY, b"\1\4" + number(int(time.time())) + frame)
    subject = relay.api("INFO")["config"]["subjects"][0].replace(".log", ".here")
    with socket.create_connection(("127.0.0.1", relay.port)) as link:
        link.sendall(f'CONNECT {{"verbose":false}}\r\nPUB {subject} {len(data)}\r\n'.encode()
                     + data + b"\r\nPING\r\n")
        with link.makefile("rb") as lines:
            assert b"PONG\r\n" in lines


def errors(person):
    return [peer["error"] for peer in person.ask("status")["peers"] if peer.get("error")]


def test_a_member_with_version_1_is_named_until_it_leaves(team, serve):
    relay = serve()
    ada, _, invite = meet(team, relay.url, {"f": "one\n"})
    show_old_presence(relay, invite, 2)
    advice = "cy speaks protocol version 1 and this covim version 2; upgrade there"
    until(lambda: errors(ada), [advice])
    assert advice in ada.sync().stdout
    show_old_presence(relay, invite, 3)
    until(lambda: errors(ada), [])


def test_newer_rules_on_the_relay_are_named_and_our_work_still_goes_there(team, serve):
    relay = serve()
    ada, bob, invite = meet(team, relay.url, {"f": "one\n"})
    relay.append(seal(invite, LOG_KEY, bytes([2, 100, 1])))
    ada.write("f", "two\n")
    refusal = ada.fails("sync")
    assert "version 100 of the merge rules" in refusal and "upgrade here" in refusal
    until(lambda: bob.read("f"), "two\n")
    messages = relay.state()["messages"]
    for person in ada, bob, ada:
        person.run("stop")
        person.fails("sync")
    assert relay.state()["messages"] == messages


def test_a_listener_that_dials_nobody_says_whom_it_refused(team):
    ada = team.person("ada")
    invite = ada.share()
    assert ada.sync().stdout == "no peer is in reach; your work is saved here\n"
    greeting = b"covim\1" + os.urandom(32)
    tag = hmac.digest(derive(invite, GREETING_KEY).raw, greeting, "sha512")[:32]
    with socket.create_connection(tuple(ada.status()["listen"].split(":"))) as link:
        link.sendall(greeting + tag)
        assert link.makefile("rb").read() == b"covim\2"
    assert "speaks protocol version 1" in ada.sync().stdout
