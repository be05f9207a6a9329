"""Workspaces that meet through real NATS servers."""
import os
import random

from nats_server import cluster_settings, dead_address_fixture, meet, serve_fixture  # noqa: F401
from nats_server import share
from people import level, lines, until


def names_in_reach(person):
    return sorted(peer["name"] for peer in person.ask("status")["peers"])


def test_two_people_who_are_never_online_together(team, serve):
    relay = serve()
    ada, bob = team.person("adalovelace"), team.person("bobnoyce")
    ada.write("plans.txt", lines("surprise one", "", "two"))
    invite = share(ada, relay.url)
    assert ada.status()["listen"] is None
    ada.run("stop")

    bob.join(invite)
    bob.replace("plans.txt", "two", "2")
    bob.sync()
    bob.run("stop")
    ada.replace("plans.txt", "one", "1")
    ada.sync()
    assert ada.read("plans.txt") == lines("surprise 1", "", "2")
    ada.run("stop")
    bob.sync()
    assert bob.read("plans.txt") == lines("surprise 1", "", "2")

    messages = relay.state()["messages"]
    bob.run("stop")
    bob.sync()
    assert relay.state()["messages"] == messages
    stored = relay.stored_bytes() + b"".join(relay.message(i + 1) for i in range(messages))
    assert not any(word in stored for word in (b"surprise", b"plans", b"lovelace", b"noyce"))


def test_changes_and_presence_cross_between_relay_and_direct_links(team, serve, dead_address):
    ada, bob = team.pair({"f": "one\n"})
    cy = team.person("cy")
    invite = share(bob, serve().url, options=("--advertise", dead_address))
    cy.join(invite)
    until(lambda: {"ada", "bob"} <= set(names_in_reach(cy)))
    until(lambda: names_in_reach(ada), ["bob", "cy"])
    ada.write("f", "two\n")
    until(lambda: cy.read("f"), "two\n")
    cy.write("f", "three\n")
    cy.sync()
    ada.sync()
    assert ada.read("f") == "three\n"
    cy.run("stop")
    until(lambda: names_in_reach(ada), ["bob"])


def test_what_is_larger_than_the_payload_limit_is_split(team, serve):
    large = os.urandom(3 << 20)
    _, bob, _ = meet(team, serve("max_payload: 4096").url, {"large": large})
    assert bob.files() == {"large": large}


def test_a_late_joiner_reads_a_snapshot_and_the_tail(team, serve):
    relay = serve()
    ada, bob, invite = meet(team, relay.url, {"f": "0\n"})
    for _ in range(8):
        relay.append(os.urandom(60000))
    history = relay.state()
    ada.write("f", "0\n1\n")
    ada.sync()
    bob.sync()
    bob.write("f", "0\n1\n2\n")
    bob.sync()
    state = relay.state()
    assert state["first_seq"] > history["last_seq"] and state["bytes"] < 5000
    ada.run("stop")
    bob.run("stop")
    cy = team.person("cy")
    cy.join(invite)
    assert cy.read("f") == "0\n1\n2\n"


def test_forged_changed_replayed_and_foreign_messages_are_dropped(team, serve):
    relay, elsewhere = serve(), serve()
    ada, bob, invite = meet(team, relay.url, {"f": "one\n"})
    other = team.person("other")
    other.write("foreign", "theirs\n")
    share(other, elsewhere.url)
    first = relay.message(1)
    ada.write("f", "two\n")
    ada.sync()
    for message in b"x", os.urandom(200), first[:-1] + b"\0\0", first, elsewhere.message(1):
        relay.append(message)
    cy = team.person("cy")
    cy.join(invite)
    assert level(ada, bob, cy) == {"f": b"two\n"}


def test_lost_messages_are_noticed_and_filled(team, serve):
    relay = serve()
    ada, bob, invite = meet(team, relay.url, {"f": "0\n"})
    bob.run("stop")
    for text in "0\n1\n", "0\n1\n2\n":
        ada.write("f", text)
        ada.sync()
    ada.run("stop")
    relay.api("MSG.DELETE", {"seq": relay.state()["last_seq"] - 1})
    assert "has lost changes" in bob.fails("sync")
    ada.sync()
    bob.sync()
    assert bob.read("f") == "0\n1\n2\n"

    for loss in "PURGE", "DELETE":
        relay.api(loss)
        ada.sync()
        late = team.person(loss.lower())
        late.join(invite)
        assert late.read("f") == "0\n1\n2\n"
        late.run("stop")


def test_messages_that_expired_unread_come_from_whoever_is_there(team, serve):
    relay = serve()
    ada, bob, _ = meet(team, relay.url, {"f": "one\n"})
    bob.run("stop")
    ada.write("f", "two\n")
    ada.sync()
    relay.configure(max_age=10**8, duplicate_window=10**8)
    until(lambda: relay.state()["messages"], 0)
    relay.configure(max_age=0)
    bob.sync()
    until(lambda: bob.read("f"), "two\n")


def test_a_stream_that_grew_back_with_other_messages_is_read_again(team, serve):
    relay = serve()
    ada, bob, _ = meet(team, relay.url, {"f": "one\n"})
    bob.run("stop")
    ada.run("stop")
    length = relay.state()["last_seq"]
    relay.api("DELETE")
    ada.write("f", "two\n")
    ada.sync()
    while relay.state()["last_seq"] < length:
        relay.append(b"filler")
    bob.sync()
    assert bob.read("f") == "two\n"


def test_a_new_secret_empties_the_old_stream_and_stops_its_users(team, serve):
    relay = serve()
    ada, bob, old = meet(team, relay.url, {"f": "one\n"})
    [stream] = relay.streams()
    new = ada.run("share", "--new-secret").stdout.strip()
    until(lambda: bob.ask("status")["connected"], 0)
    bob.write("f", "two\n")
    result = bob.sync()
    assert "wrong secret" in result.stdout + result.stderr
    assert relay.request(f"$JS.API.STREAM.INFO.{stream}")["state"]["messages"] == 1
    assert "wrong secret" in team.person("eve").fails("join", old)
    bob.join(new)
    assert level(bob, ada) == {"f": b"two\n"}


def leader_of(nodes):
    name = nodes[0].api("INFO")["cluster"]["leader"]
    return next(node for node in nodes if node.folder.name == name)


def test_a_cluster_loses_its_leader_during_typing_and_then_every_node(team, serve):
    nodes = [serve(settings) for settings in cluster_settings(3)]
    urls = [node.url for node in nodes]
    people = [team.person(name) for name in ("ada", "bob", "cy")]
    people[0].write("ada", "")
    invite = share(people[0], *urls)
    assert nodes[0].api("INFO")["config"]["num_replicas"] == 3
    for person, url in zip(people, urls):
        person.join(invite)
        # An agent picks its node at random when the list changes.
        while not person.status()["peers"][0]["address"].startswith(url + "/"):
            share(person, *random.sample(urls, 3))

    typed = {person.name: "" for person in people}

    def type_keys(count):
        for _ in range(count):
            person = random.choice(people)
            typed[person.name] += f"{len(typed[person.name])}\n"
            person.write(person.name, typed[person.name])
            person.ask("flush")

    def all_have_every_key():
        return all((person.read(name) or "") == text
                   for person in people for name, text in typed.items())

    type_keys(20)
    leader_of(nodes).kill()
    type_keys(40)
    until(all_have_every_key)

    for node in nodes:
        node.kill()
    type_keys(10)
    result = people[0].sync()
    assert "unreachable" in result.stdout + result.stderr
    for node in nodes:
        node.start()
    until(all_have_every_key)
    assert all(person.conflicts() == [] for person in people)
