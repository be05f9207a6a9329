"""Binary files cost what changes in them."""

import random

import pytest
from people import apart, level

MB = 1 << 20


def versions(size, count, compressible=False):
    """A file, and then each of `count` small changes: bytes replaced, inserted or removed."""
    chance = random.Random(size)
    data = bytearray(chance.randbytes(size))
    if compressible:
        data = data.translate(bytes(byte & 15 for byte in range(256)))
    for _ in range(count + 1):
        data[0] = 0
        yield bytes(data)
        at = chance.randrange(1, len(data))
        data[at:at + chance.choice([0, 100, 200])] = chance.randbytes(100)


def store_bytes(person):
    return sum(path.stat().st_size for path in (person.folder / ".covim").glob("store.db*"))


def bundle_bytes(person, path):
    person.run("bundle", path)
    return path.stat().st_size


@pytest.mark.parametrize("size, count, compressible", [(MB, 20, True), (MB, 20, False),
                                                       (2 * MB, 30, False)])
def test_stores_and_late_joins_grow_by_the_changes(team, tmp_path, size, count, compressible):
    first, *later = versions(size, count, compressible)
    ada, bob = team.pair({"image": first})
    at_first = bundle_bytes(ada, tmp_path / "first")
    for number, version in enumerate(later):
        author, other = (ada, bob) if number % 3 else (bob, ada)
        author.write("image", version)
        author.sync()
        assert (other.folder / "image").read_bytes() == version
        assert store_bytes(ada) < 2 * size + 2 * MB > store_bytes(bob)
    growth = bundle_bytes(ada, tmp_path / "last") - at_first
    print("store and log:", store_bytes(ada), "growth of a join:", growth)
    assert growth < count * 2000
    cy = team.person("cy")
    cy.join(ada.run("invite").stdout)
    cy.run("stop")
    assert cy.files() == {"image": later[-1]} and store_bytes(cy) < size + MB // 4
    cy.run("restore", "--at", cy.log()[count - 3]["id"])
    assert level(cy, ada, bob) == {"image": later[2]} and ada.conflicts() == []


def test_a_clone_with_an_earlier_version_follows(team):
    first, second, third = versions(50000, 2)
    ada, bob = team.person("ada"), team.person("bob")
    for version in first, second, third:
        ada.write("image", version)
        invite = ada.share()
    bob.write("image", second)
    bob.join(invite)
    assert level(ada, bob) == {"image": third} and bob.conflicts() == []


def test_two_ways_to_the_same_bytes_are_one_file_and_to_others_a_conflict(team):
    first, second, third, fourth, fifth = versions(50000, 4)
    ada, bob = team.pair({"image": first})
    with apart(ada, bob):
        ada.write("image", second)
        ada.sync()
        ada.write("image", third)
        bob.write("image", third)
    assert level(ada, bob) == {"image": third} and ada.conflicts() == bob.conflicts() == []
    with apart(ada, bob):
        ada.write("image", fourth)
        bob.write("image", fifth)
    assert sorted(level(ada, bob).values()) == sorted([fourth, fifth])
    [conflict] = ada.conflicts()
    assert all(f"binary, {len(version)} bytes" in str(conflict) for version in (fourth, fifth))
