"""Relays that refuse, and relays that want TLS or credentials."""
import concurrent.futures
import contextlib
import os
import re
import socket
import subprocess

import pytest

from nats_operator import operator_setup
from nats_server import dead_address_fixture, meet, serve_fixture, share  # noqa: F401
from people import PROGRAM, ROOT, level


def assert_share_fails(team, url, cause, *options):
    ada = team.person(f"ada{len(team.people)}")
    ada.write("f", "one\n")
    message = ada.fails("share", "--relay", url, *options)
    assert cause in message
    assert [path.name for path in ada.folder.iterdir()] == ["f"]
    return message


def with_login(relay, login):
    return relay.url.replace("//", f"//{login}@")


def test_f16_an_unreachable_relay_is_named(team, serve, dead_address):
    assert_share_fails(team, f"nats://{dead_address}", "unreachable")
    assert_share_fails(team, dead_address, "not a relay URL")


def test_a_relay_without_jetstream_is_named(team, serve):
    assert_share_fails(team, serve(jetstream=False).url, "has no JetStream")


def test_passwords_work_and_stay_out_of_messages(team, serve):
    relay = serve("authorization { user: ada, password: sesame }")
    assert_share_fails(team, relay.url, "refused the credentials")
    assert "barley" not in assert_share_fails(team, with_login(relay, "ada:barley"), "credentials")
    ada, bob, _ = meet(team, with_login(relay, "ada:sesame"), {"f": "one\n"})
    assert bob.read("f") == "one\n"
    relay.kill()
    result = ada.sync()
    shown = result.stdout + result.stderr + ada.run("status").stdout + ada.read(".covim/log")
    assert relay.url in shown and "sesame" not in shown


@pytest.mark.parametrize("discard", ["new", "old"])
def test_a_full_stream_is_named_and_loses_nothing(team, serve, discard):
    relay = serve()
    ada, bob, _ = meet(team, relay.url, {"f": "one\n"})
    relay.configure(max_bytes=100000, discard=discard)
    large = os.urandom(400000)
    ada.write("large", large)
    assert "is full" in ada.fails("sync")
    relay.configure(max_bytes=-1)
    assert level(ada, bob) == {"f": b"one\n", "large": large}


def test_a_full_account_is_named_and_loses_nothing(team, serve):
    relay = serve(documented("accounts").replace("1G", "100K"))
    ada, bob, _ = meet(team, with_login(relay, "blue:change-me-1"), {"f": "one\n"})
    assert_share_fails(team, relay.url, "refused the credentials")
    large = os.urandom(400000)
    ada.write("large", large)
    assert "is full" in ada.fails("sync")
    relay.kill()
    settings = relay.folder / "conf"
    settings.write_text(settings.read_text().replace("100K", "100M"))
    relay.start()
    assert level(ada, bob) == {"f": b"one\n", "large": large}


@pytest.mark.parametrize("limits, megabytes", [
    ("max_file: 1G", 256), ("max_file: 50MB", 32), ("max_file: 1G, disk_max_stream_bytes: 5MB", 4)])
def test_an_account_that_wants_a_size_gets_one_that_fits(team, serve, limits, megabytes):
    relay = serve(f"""accounts {{ hosted {{ users: [{{ user: u, password: p }}]
                      jetstream: {{ {limits}, max_bytes_required: true }} }} }}
                      no_auth_user: u""")
    ada, bob, _ = meet(team, relay.url, {"f": "one\n"})
    assert relay.api("INFO")["config"]["max_bytes"] == megabytes << 20
    bob.write("f", "two\n")
    assert level(bob, ada) == {"f": b"two\n"}


def test_a_creds_file_admits_and_stays_out_of_the_invite(team, serve, tmp_path):
    settings, creds = operator_setup()
    (tmp_path / "user.creds").write_text(creds)
    (tmp_path / "stranger.creds").write_text(operator_setup()[1])
    relay = serve(settings)
    assert_share_fails(team, relay.url, "refused the credentials", "--relay-creds",
                       tmp_path / "stranger.creds")
    assert_share_fails(team, relay.url, "No such file", "--relay-creds", tmp_path / "none")
    ada, bob = team.person("ada"), team.person("bob")
    ada.write("f", "one\n")
    invite = share(ada, relay.url, options=("--relay-creds", tmp_path / "user.creds"))
    assert "refused the credentials" in bob.fails("join", invite)
    bob.environment["COVIM_RELAY_CREDS"] = str(tmp_path / "user.creds")
    bob.join(invite)
    assert bob.read("f") == "one\n"


@pytest.fixture(name="tls")
def tls_fixture(serve, tmp_path):
    """A relay that wants TLS and a client certificate, its URL, and the options to reach it."""
    certificate, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                    "ec_paramgen_curve:prime256v1", "-nodes", "-subj", "/CN=test", "-addext",
                    "subjectAltName=DNS:localhost", "-keyout", key, "-out", certificate],
                   check=True, capture_output=True)
    relay = serve(f'tls {{ cert_file: "{certificate}", key_file: "{key}", '
                  f'ca_file: "{certificate}", verify: true, timeout: 30 }}')
    files = ("--relay-ca", certificate, "--relay-cert", certificate, "--relay-key", key)
    return relay, f"tls://localhost:{relay.port}", files


def test_tls_checks_the_server_and_the_client(team, serve, tls):
    relay, url, files = tls
    assert_share_fails(team, url, "TLS")
    assert_share_fails(team, url, "TLS", *files[:2])
    assert_share_fails(team, f"tls://127.0.0.1:{relay.port}", "TLS", *files)
    assert_share_fails(team, serve().url.replace("nats:", "tls:"), "TLS")
    ada, bob = team.person("ada"), team.person("bob")
    ada.write("f", "one\n")
    bob.run("join", share(ada, url, options=files), *files)
    assert bob.read("f") == "one\n"


def test_optional_tls_works_or_is_named(team, serve, tls):
    _, _, (_, certificate, *_, key) = tls
    relay = serve(f'tls {{ cert_file: "{certificate}", key_file: "{key}" }}\nallow_non_tls: true')
    result = team.person("ada").run("share", "--relay", f"tls://localhost:{relay.port}",
                                    "--relay-ca", certificate, status=None)
    assert result.returncode == 0 or "allow_non_tls" in result.stderr  # by libnats's version


def test_a_server_that_waits_for_the_tls_handshake_is_named(team, serve):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert_share_fails(team, f"tls://127.0.0.1:{silent.getsockname()[1]}", "handshake_first")


def test_an_agent_stops_cleanly_while_it_sets_up_tls(team, tls):
    relay, url, files = tls
    ada = team.person("ada")
    ada.write("f", "one\n")
    share(ada, url, options=files)
    # An endless list of authorities keeps the next connection busy in OpenSSL.
    authority = files[1]
    certificate = authority.read_bytes()
    authority.unlink()
    os.mkfifo(authority)
    relay.kill()
    with concurrent.futures.ThreadPoolExecutor() as pool, authority.open("wb", 0) as pipe:
        stopped = pool.submit(ada.run, "stop")
        with contextlib.suppress(BrokenPipeError):
            while not stopped.done():
                pipe.write(certificate)
        stopped.result()
    assert ada.read(".covim/log") == ""


def documented(marker):
    """The block of configuration in docs/guide/relay.md that holds `marker`."""
    blocks = re.findall(r"```conf\n(.*?)```", (ROOT / "docs/guide/relay.md").read_text(), re.S)
    return next(block for block in blocks if marker in block)


def test_the_documented_permissions_admit_one_workspace_only(team, serve):
    relay = serve()
    ada, bob, _ = meet(team, relay.url, {"f": "one\n"})
    [stream] = relay.streams()
    assert stream in ada.status()["peers"][0]["address"]
    guarded = serve(documented("permissions").replace("NAME", stream.removeprefix("COVIM_")))
    url = with_login(guarded, "notes:change-me")
    bob.join(share(ada, url))
    bob.write("f", "two\n")
    assert level(bob, ada) == {"f": b"two\n"}
    assert_share_fails(team, url, "Permissions Violation")


@pytest.mark.parametrize("subject, allowed", [
    ("$JS.FC.COVIM_NAME.consumer.id", True), ("$JS.FC._.account.COVIM_NAME.consumer.id", True),
    ("$JS.FC._.account.COVIM_OTHER.consumer.id", False)])
def test_the_documented_permissions_cover_both_forms_of_flow_control(serve, subject, allowed):
    relay = serve(documented("permissions"))
    with socket.create_connection(("127.0.0.1", relay.port)) as link, link.makefile("rb") as lines:
        lines.readline()
        link.sendall(b'CONNECT {"verbose":false,"user":"notes","pass":"change-me"}\r\n'
                     + f"PUB {subject} 0\r\n\r\nPING\r\n".encode())
        assert (lines.readline() == b"PONG\r\n") == allowed


def test_a_build_without_libnats_says_so_and_uses_direct_links(team, serve):
    without_nats = PROGRAM.parent / "without-nats/covim"
    if not without_nats.exists():
        pytest.skip("`make test-e2e` builds the program for this")
    relay = serve()
    ada, bob = team.person("ada"), team.person("bob")
    ada.write("f", "one\n")
    invite = ada.share("--relay", relay.url)
    bob.program = without_nats
    assert "built without libnats" in bob.fails("share", "--relay", relay.url)
    bob.join(invite)
    assert bob.read("f") == "one\n"
    assert "built without libnats" in bob.run("status").stdout
