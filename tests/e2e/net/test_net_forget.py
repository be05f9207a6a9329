"""Dropping a route, and what a join that reaches nobody suggests."""
from nats_server import serve_fixture  # noqa: F401
from people import LOOPBACK, level, until
from transit_relay import routes, share_via, transit_fixture  # noqa: F401


def addresses(person):
    return [peer["address"] for peer in person.status()["peers"]]


def test_a_stale_address_is_dropped_for_good(team):
    ada, bob = team.pair({"f": "one\n"})
    old, old_invite = ada.status()["listen"], ada.share()
    ada.run("forget", old)
    assert ada.status()["listen"] is None
    assert "share with --via" in team.person("cy").fails("join", old_invite)
    assert "names no address" in team.person("dee").fails("join", ada.run("invite").stdout)
    bob.join(ada.share())
    new = ada.status()["listen"]
    assert sorted(addresses(bob)) == sorted([old, new])
    assert f"in use: {old}, {new}" in bob.fails("forget", "127.0.0.1:1")
    bob.run("forget", old)
    bob.run("stop")
    bob.write("f", "two\n")
    assert level(bob, ada) == {"f": b"two\n"}
    assert addresses(bob) == [new]


def test_a_nats_relay_is_dropped(team, serve):
    relay = serve("authorization { user: ada, password: sesame }")
    ada, bob = team.person("ada"), team.person("bob")
    plain = ada.share()
    bob.join(ada.share("--relay", relay.url.replace("//", "//ada:sesame@")))
    assert "sesame" not in ada.fails("forget", "127.0.0.1:1")
    relay.kill()
    ada.run("forget", relay.url)
    bob.run("forget", relay.url.removeprefix("nats://"))
    assert ada.run("invite").stdout.strip() == plain
    assert "unreachable" not in bob.sync().stdout
    assert [peer["route"] for peer in bob.status()["peers"]] == ["direct"]


def test_a_transit_relay_is_dropped_on_either_side(team, transit):
    ada, bob, cy = map(team.person, ("ada", "bob", "cy"))
    only_transit = share_via(ada, transit)
    bob.join(share_via(ada, transit, *LOOPBACK))
    for person in ada, bob:
        person.run("forget", transit.address)
    assert ada.status()["via"] is None
    assert "have the one who shared run 'covim sync'" in cy.fails("join", only_transit)
    until(lambda: routes(bob), ["direct"])
    ada.run("stop")
    until(lambda: len(routes(bob)), 0)
    assert len(addresses(bob)) == 1


def test_an_invite_from_before_a_forget_asks_for_a_new_one(team, transit):
    ada, bob = team.person("ada"), team.person("bob")
    old = share_via(ada, transit)
    ada.run("forget", transit.address)
    new = share_via(ada, transit)
    assert "ask for a new invite" in bob.fails("join", old)
    bob.join(new)
